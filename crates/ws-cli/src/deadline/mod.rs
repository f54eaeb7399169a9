//! The last resort behind `--timeout` and signals: a timer that ends the process wherever it is
//! blocked.
//!
//! The machine stops by itself in time, and writes its output before any long work that it cannot
//! interrupt. But opening a FIFO, or writing to a full pipe, can block for ever, and
//! signal-hook installs its handlers with `SA_RESTART`, so no signal breaks such a call.
#![allow(unsafe_code)]

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod timer;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::signals;

/// The grace period: how long the process may live after it has been told to stop. With the exit
/// itself, that stays under two seconds.
const GRACE: Duration = Duration::from_millis(1_900);
/// The last part of the grace period, which is kept for saying why the run has stopped.
const TIME_TO_REPORT: Duration = Duration::from_millis(100);

const MESSAGE: &[u8] = b"error[time-limit]: the time limit was reached during a wait or a \
    step that cannot be interrupted\n\
    = help: `--timeout` sets the limit\n";
const LIMIT_STATUS: i32 = 3;

/// The part of `--timeout` that has been used. It runs only while the process waits or the program
/// runs.
struct Budget {
    timeout: Option<Duration>,
    spent: Duration,
    running_since: Option<Instant>,
}

static BUDGET: Mutex<Budget> = Mutex::new(Budget {
    timeout: None,
    spent: Duration::ZERO,
    running_since: None,
});

fn with_budget<T>(action: impl FnOnce(&mut Budget) -> T) -> T {
    let mut budget = BUDGET.lock().unwrap_or_else(PoisonError::into_inner);
    action(&mut budget)
}

/// Sets the timeout. Its clock does not run before [`start`].
pub(crate) fn set_timeout(timeout: Option<Duration>) {
    with_budget(|budget| budget.timeout = timeout);
}

/// Starts the clock, if it is not running, and returns how much of the timeout had been spent.
pub(crate) fn start() -> Duration {
    with_budget(|budget| {
        if let Some(timeout) = budget.timeout
            && budget.running_since.is_none()
        {
            budget.running_since = Some(Instant::now());
            timer::end_within(timeout.saturating_add(GRACE).saturating_sub(budget.spent));
        }
        budget.spent
    })
}

/// Counts the time that `wait` takes towards the timeout. It is for waits before the run starts.
pub(crate) fn counting<T>(wait: impl FnOnce() -> T) -> T {
    start();
    let result = wait();
    with_budget(|budget| {
        if let Some(since) = budget.running_since.take() {
            budget.spent += since.elapsed();
            timer::cancel();
        }
    });
    result
}

/// Catches Ctrl-C and `SIGTERM`, which set the returned flag. The process then has the grace period
/// to reach [`signals::pass_on`], after which it dies wherever it is.
pub(crate) fn catch_fatal_signals() -> Arc<AtomicBool> {
    // SAFETY: setting the timer takes only calls that are safe in a signal handler.
    unsafe { signals::catch_fatal(|| timer::end_within(GRACE)) }
}

/// Whether it is time to give up on output that nobody takes.
pub(crate) fn is_near() -> bool {
    timer::time_left().is_some_and(|left| left <= TIME_TO_REPORT)
}
