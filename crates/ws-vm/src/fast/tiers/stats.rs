//! What the engines have done.

use std::time::{Duration, Instant};

/// What each engine has done so far, from [`Machine::engine_stats`](crate::Machine::engine_stats).
///
/// These figures are for tuning. They differ between runs, since native code is compiled on another
/// thread, and between releases. The three counts of steps add up to
/// [`Stats::steps`](crate::Stats::steps).
///
/// A debugger starts the engines afresh whenever it goes back or changes where the run stops. The
/// figures and the dumps then start again too, and all earlier steps count for the exact engine.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EngineStats {
    /// The steps that the exact engine ran, with those of each pass through a trace that ended by
    /// handing over to it.
    pub exact_steps: u64,
    /// The steps that the interpreter ran.
    pub interpreted_steps: u64,
    /// How many of those it skipped, in loops that only search for a cell.
    pub skipped_steps: u64,
    /// The steps that ran as native code.
    pub native_steps: u64,
    /// How many traces were built.
    pub traces: u64,
    /// How many regions of traces were compiled to native code and put to use.
    pub regions: u64,
    /// The time spent building traces, with the optimised code for them. Zero in WebAssembly.
    pub trace_time: Duration,
    /// The time spent compiling those regions, which is usually on another thread.
    pub compile_time: Duration,
}

/// Runs `work`, and adds the time that it takes to `total`.
pub(super) fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    // The standard library has no clock there.
    if cfg!(target_family = "wasm") {
        return work();
    }
    let started = Instant::now();
    let result = work();
    *total += started.elapsed();
    result
}
