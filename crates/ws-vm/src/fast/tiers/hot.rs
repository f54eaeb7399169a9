//! The dispatcher: builds traces, starts a fast engine on them, and sees to whatever makes it come
//! back.
#![allow(unsafe_code)]

use std::rc::Rc;

use super::Tiers;
use super::deoptimise::stop_before;
use super::heads::Heads;
use super::native::Compiled;
use super::probes::RunOptions;
use super::stats::timed;
use crate::exact::Core;
use crate::fast::raw::{RawState, Site, Stop};
use crate::fast::trace::ir::{End, HeadId, Trace};
use crate::fast::trace::{CALL_HEADROOM, Facts, MAX_TRACE_STEPS, STACK_HEADROOM};
use crate::fault::Fault;
use crate::settings::Dump;

/// How often a trace may find the stack too shallow before it is rebuilt for a shallower one.
const MAX_SHALLOW_MISSES: u8 = 8;
/// A head that an exit leads to gets its trace this many times sooner than a place that the exact
/// engine finds. It still waits a little, since a few runs in the exact engine show which way its
/// branches go.
const EXIT_HEAD_SPEEDUP: u8 = 6;
/// Building takes no steps, so the limits are also checked after every so many traces.
const TRACES_PER_POLL: u64 = 256;
/// Beside this many operations on limbs, the time to interpret a step does not matter.
const HIDING_WORK_PER_STEP: u64 = 64;
/// About what an observer keeps for each unit of a trace.
const OBSERVER_BYTES_PER_UNIT: usize = 32;

/// How one run of a fast engine has ended.
pub(super) struct Stopped {
    pub(super) stop: Stop,
    /// The native code that has stopped, or `None` for the interpreter.
    pub(super) region: Option<Rc<Compiled>>,
}

impl Stopped {
    /// The trace that a site is in. Native code numbers traces by node, and the interpreter by
    /// head.
    pub(super) fn trace_at<'a>(&'a self, heads: &'a Heads, site: Site) -> (HeadId, &'a Trace) {
        match &self.region {
            Some(compiled) => {
                let node = &compiled.region.nodes[site.trace()];
                (node.head, &node.trace)
            }
            None => {
                let head = HeadId(site.trace() as u32);
                let built = heads.built(head).expect("only what is built can run");
                (head, &built.trace)
            }
        }
    }
}

impl Tiers<'_> {
    /// Runs traces from `head` on, and returns with the state that the exact engine needs.
    pub(super) fn run_traces(
        &mut self,
        core: &mut Core,
        mut head: HeadId,
        options: &mut RunOptions,
    ) -> Result<(), Fault> {
        let last_step = options.until.min(core.settings.max_steps);
        let mut native_refused = false;
        loop {
            let fuel = match self.fuel(core, last_step) {
                Some(fuel) if self.prepare(core, head, options) => self.raw.allowance(fuel),
                _ => {
                    stop_before(core, &self.heads.graph, head);
                    return Ok(());
                }
            };

            let steps_before = core.steps;
            let regions_before = self.regions();
            let stopped = self.run_once(core, head, fuel, native_refused);
            native_refused = matches!(stopped.stop, Stop::Refused(_)) && self.raw.fuel >= 0;
            if self.recorder.is_some() {
                self.record_stop(core, &stopped);
            }

            let next = self.take_over(core, &stopped);
            if let Some(observer) = &mut options.observer {
                let fuel_left = fuel - (core.steps - steps_before) as i64;
                observer.ran(self.raw.take_log(fuel_left));
            }
            // Compiling takes no steps, so a slice that compiles much would outlast any timeout.
            if self.regions() != regions_before && next.is_ok() && core.poll().is_err() {
                self.poll_at = 0;
            }
            match next? {
                Some(next) => head = next,
                None => return Ok(()),
            }

            // Between slices the run stays in traces unless it has to stop, which the exact engine
            // will then report.
            if core.steps >= self.poll_at && core.poll().is_ok() {
                self.start_slice(core);
            }
        }
    }

    fn regions(&self) -> u64 {
        self.native.as_ref().map_or(0, |native| native.regions)
    }

    /// The steps until the next poll, or fewer if an engine that runs over them might pass
    /// `last_step`.
    fn fuel(&self, core: &Core, last_step: u64) -> Option<u64> {
        let native_overrun = self.native.as_ref().map_or(0, |native| native.overrun);
        let overrun = MAX_TRACE_STEPS.max(native_overrun);
        let until_limit = last_step
            .saturating_sub(core.steps)
            .checked_sub(overrun + 1)?;
        let until_poll = self.poll_at.checked_sub(core.steps)?;
        Some(until_limit.min(until_poll))
    }

    /// Makes sure that the head has a trace that can start now, building one if the head is warm.
    fn prepare(&mut self, core: &mut Core, head: HeadId, options: &mut RunOptions) -> bool {
        if !core.memory.try_headroom(STACK_HEADROOM, CALL_HEADROOM) {
            return false;
        }
        let allowed_misses = match self.heads.built(head) {
            Some(built) if built.trace.need as usize <= core.memory.stack.len() => return true,
            Some(_) => MAX_SHALLOW_MISSES,
            None => {
                // What the exact engine has seen there before counts too.
                let origin = self.heads.graph.head_origin(head);
                let wanted = self.thresholds.arrivals.div_ceil(EXIT_HEAD_SPEEDUP);
                wanted.saturating_sub(self.profile.arrivals[origin.index()])
            }
        };

        let misses = &mut self.heads.record(head).misses;
        if *misses < allowed_misses {
            *misses += 1;
            return false;
        }
        self.build(core, head, options)
    }

    /// Builds the head's trace, in place of any that it has. Returns `false` if there is no room
    /// for it.
    #[cold]
    fn build(&mut self, core: &mut Core, head: HeadId, options: &mut RunOptions) -> bool {
        if let Some(native) = &mut self.native {
            native.forget(&self.heads, head);
        }
        let mut path = Vec::new();
        let facts = Facts {
            memory: &mut core.memory,
            profile: &self.profile,
            may_guess: self.heads.may_guess(head),
            track_peaks: core.settings.track_peaks,
            count_exits: core.settings.dumps.contains(&Dump::Exits),
            path: options.observer.is_some().then_some(&mut path),
        };
        if !timed(&mut self.stats.trace_time, || self.heads.build(head, facts)) {
            return false;
        }

        // The exact engine hands over as soon as it next jumps there.
        if self.heads.graph.head(head).constant.is_none() {
            let origin = self.heads.graph.head_origin(head);
            let arrivals = &mut self.profile.arrivals[origin.index()];
            *arrivals = self.thresholds.arrivals.max(*arrivals);
        }

        self.stats.traces += 1;
        if self.stats.traces.is_multiple_of(TRACES_PER_POLL) {
            self.poll_at = core.steps;
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.add_trace(&self.heads, head, core.steps);
        }
        if let Some(observer) = &mut options.observer {
            let graph = &self.heads.graph;
            observer.define(head.index(), &graph.frames(graph.head(head).context), &path);
            self.heads.count_bytes(OBSERVER_BYTES_PER_UNIT * path.len());
        }
        true
    }

    /// Starts a prepared head: in native code if it has some that has not just refused, and else in
    /// the interpreter.
    fn run_once(
        &mut self,
        core: &mut Core,
        head: HeadId,
        fuel: i64,
        native_refused: bool,
    ) -> Stopped {
        let heads = &self.heads;
        if let Some(native) = &mut self.native {
            native.visit(heads, head, native_refused);
        }
        let gate = (!native_refused).then(|| heads.gate(head));
        let built = heads.built(head).expect("the head is prepared");
        self.raw.set_tables(&heads.gates, &heads.returns);

        let steps_before = core.steps;
        let work_before = core.memory.work_left();
        // SAFETY: `prepare` has checked the depth and the headroom. The traces were built for this
        // machine, whose flat heap never shrinks. `heads` keeps every gate and all threaded code
        // alive, and `native` the code that a gate leads to.
        let outcome = unsafe {
            let raw = &raw mut *self.raw;
            RawState::run(raw.cast(), core, fuel, || built.code.run(raw, gate))
        };
        let crossings = std::mem::take(&mut self.raw.crossings);
        let skipped = std::mem::take(&mut self.raw.skipped);
        let interpreted = core.steps - steps_before - crossings.steps;
        self.stats.interpreted_steps += interpreted;
        self.stats.skipped_steps += skipped;

        let mut region = None;
        if let Some(native) = &mut self.native {
            region = crossings.last_entry.and_then(|head| native.region_at(head));
            native.windows = core.memory.heap.windows.count();
            native.flat_cells = core.memory.heap.direct_length();
            // No compiler would have sped up the rounds of a search, or work on long integers.
            let work = work_before.saturating_sub(core.memory.work_left()) as u64;
            let lost = (interpreted - skipped).saturating_sub(work / HIDING_WORK_PER_STEP);
            native.account(heads, &crossings, lost);
        }
        Stopped {
            stop: outcome.unpack(),
            region,
        }
    }

    /// Drops the code that has just deoptimised, if the exact engine has seen one of its guesses fail.
    fn discard_if_refuted(&mut self, stopped: &Stopped, site: Site) {
        let (head, trace) = stopped.trace_at(&self.heads, site);
        if !self.profile.refutes(trace) {
            return;
        }
        if let (Some(native), Some(compiled)) = (&mut self.native, &stopped.region) {
            native.discard(&self.heads, compiled);
        }

        // Native code may have been compiled from a trace that has been replaced already.
        let built = self.heads.built(head);
        if built.is_some_and(|built| self.profile.refutes(&built.trace)) {
            self.heads.discard(head);
        }
    }

    /// The head at which to go on after a fast engine has stopped, or `None` if the exact engine
    /// has its state.
    fn take_over(&mut self, core: &mut Core, stopped: &Stopped) -> Result<Option<HeadId>, Fault> {
        match stopped.stop {
            Stop::At(next) | Stop::Refused(next) => Ok(Some(next)),
            Stop::Deoptimised(site) => {
                self.deoptimise(core, stopped, site)?;
                self.discard_if_refuted(stopped, site);
                Ok(None)
            }
            Stop::Returned(head, to) => {
                self.heads.gate(head).note_return(to);
                core.pc = to;
                Ok(self.heads.return_head(to))
            }
            // There was no call to return to, so the `ret` is taken back for the exact engine to
            // run.
            Stop::NoCaller(site) => {
                let (_, trace) = stopped.trace_at(&self.heads, site);
                if let End::Return {
                    from: (origin, steps),
                    ..
                } = trace.end
                {
                    core.pc = origin;
                    core.steps -= u64::from(steps);
                }
                Ok(None)
            }
        }
    }
}
