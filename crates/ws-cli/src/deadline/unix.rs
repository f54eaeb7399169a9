//! The timer is the process's alarm.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use std::{mem, ptr};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::{LIMIT_STATUS, MESSAGE};
use crate::{signals, unfinished};

/// About three years. Some systems refuse a longer timer.
const MAX_TIMER_SECONDS: u64 = 100_000_000;

/// Whether we have set the timer. A process can also inherit one.
static IS_OURS: AtomicBool = AtomicBool::new(false);

/// Uses only calls that are safe in a signal handler.
extern "C" fn expire(_: libc::c_int) {
    unfinished::remove();
    signals::pass_on();
    let stderr = rustix::stdio::stderr();
    let mut streams = [PollFd::new(&stderr, PollFlags::OUT)];
    let is_writable_at_once = poll(&mut streams, Some(&Timespec::default())) == Ok(1);
    if is_writable_at_once {
        let _ = rustix::io::write(stderr, MESSAGE);
    }
    signals::exit(LIMIT_STATUS);
}

fn remaining() -> Option<Duration> {
    // SAFETY: zeros are a valid `itimerval`, and the call only fills it in.
    let left = unsafe {
        let mut timer: libc::itimerval = mem::zeroed();
        libc::getitimer(libc::ITIMER_REAL, &mut timer);
        timer.it_value
    };
    let left = Duration::new(left.tv_sec as u64, left.tv_usec as u32 * 1_000);
    if left.is_zero() { None } else { Some(left) }
}

fn set(time: Duration) {
    // SAFETY: zeros are a valid `itimerval`, and the call only reads it.
    unsafe {
        let mut timer: libc::itimerval = mem::zeroed();
        timer.it_value.tv_sec = time.as_secs().min(MAX_TIMER_SECONDS) as _;
        timer.it_value.tv_usec = time.subsec_micros() as _;
        libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut());
    }
}

/// An earlier alarm stands, whether it is ours or was set by whoever started the process.
pub(super) fn end_within(time: Duration) {
    if remaining().is_some_and(|left| left <= time) {
        return;
    }
    // SAFETY: `expire` is safe as a handler, and the set is initialised before it is read.
    unsafe {
        libc::signal(libc::SIGALRM, expire as *const () as libc::sighandler_t);
        let mut alarm: libc::sigset_t = mem::zeroed();
        libc::sigemptyset(&mut alarm);
        libc::sigaddset(&mut alarm, libc::SIGALRM);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &alarm, ptr::null_mut());
    }
    IS_OURS.store(true, Ordering::SeqCst);
    set(time.max(Duration::from_millis(1)));
}

/// How long until our own alarm, if there is one.
pub(super) fn time_left() -> Option<Duration> {
    if IS_OURS.load(Ordering::SeqCst) {
        remaining()
    } else {
        None
    }
}

pub(super) fn cancel() {
    if IS_OURS.swap(false, Ordering::SeqCst) {
        set(Duration::ZERO);
    }
}
