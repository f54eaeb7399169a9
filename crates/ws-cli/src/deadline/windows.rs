//! The timer is a thread that sleeps until the deadline.

use std::fs::File;
use std::io::{self, Write};
use std::os::windows::io::AsHandle;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::{LIMIT_STATUS, MESSAGE};
use crate::{signals, unfinished};

/// How long standard error may take to accept the message.
const TIME_TO_WRITE: Duration = Duration::from_millis(50);

struct Timer {
    deadline: Option<Instant>,
    has_thread: bool,
}

static TIMER: Mutex<Timer> = Mutex::new(Timer {
    deadline: None,
    has_thread: false,
});
static CHANGED: Condvar = Condvar::new();

fn lock() -> MutexGuard<'static, Timer> {
    TIMER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// An earlier deadline stands.
pub(super) fn end_within(time: Duration) {
    // A time that the clock cannot express never comes.
    let Some(deadline) = Instant::now().checked_add(time) else {
        return;
    };
    let mut timer = lock();
    if timer.deadline.is_some_and(|earlier| earlier <= deadline) {
        return;
    }
    timer.deadline = Some(deadline);
    if !timer.has_thread {
        timer.has_thread = thread::Builder::new().spawn(watch).is_ok();
    }
    CHANGED.notify_one();
}

pub(super) fn time_left() -> Option<Duration> {
    lock().time_left()
}

pub(super) fn cancel() {
    lock().deadline = None;
}

impl Timer {
    fn time_left(&self) -> Option<Duration> {
        Some(self.deadline?.saturating_duration_since(Instant::now()))
    }
}

fn watch() {
    let mut timer = lock();
    loop {
        let left = timer.time_left().unwrap_or(Duration::MAX);
        if left.is_zero() {
            expire();
        }
        let woken = CHANGED.wait_timeout(timer, left);
        (timer, _) = woken.unwrap_or_else(PoisonError::into_inner);
    }
}

fn expire() -> ! {
    unfinished::remove();
    signals::pass_on();

    // Standard error may be a full pipe, and nothing tells that beforehand.
    let (done, is_done) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || done.send(write_message()));
    let _ = is_done.recv_timeout(TIME_TO_WRITE);
    signals::exit(LIMIT_STATUS)
}

/// Goes round the lock on standard error, which the main thread may hold.
fn write_message() -> io::Result<()> {
    let handle = io::stderr().as_handle().try_clone_to_owned()?;
    File::from(handle).write_all(MESSAGE)
}
