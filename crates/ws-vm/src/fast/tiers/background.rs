//! The thread on which a region is compiled.

use std::io;
use std::sync::{LazyLock, mpsc};
use std::thread::{self, JoinHandle};

/// Counting the cores takes system calls, so it is done once, and only when the answer matters.
pub(super) fn has_spare_core() -> bool {
    static ANSWER: LazyLock<bool> =
        LazyLock::new(|| thread::available_parallelism().is_ok_and(|cores| cores.get() > 1));
    *ANSWER
}

/// Starts `work` on a new thread, and if possible on another core than the caller's.
pub(super) fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> io::Result<JoinHandle<T>> {
    let (hold, held) = mpsc::channel::<()>();
    let thread = thread::Builder::new()
        .name("ws-jit".to_owned())
        .spawn(move || {
            // This returns when `hold` is dropped.
            let _ = held.recv();
            work()
        })?;
    #[cfg(target_os = "linux")]
    if may_set_affinity() {
        keep_off_this_core(&thread);
    }
    drop(hold);
    Ok(thread)
}

/// False under any filter of system calls, a container's included. A usual one of systemd's kills
/// the process for setting an affinity, and there is no telling which filter it is.
#[cfg(target_os = "linux")]
fn may_set_affinity() -> bool {
    let status = std::fs::read_to_string("/proc/thread-self/status");
    status.is_ok_and(|status| status.contains("\nSeccomp:\t0\n"))
}

/// Linux often leaves a new thread on its parent's core for longer than a compilation takes, while
/// another core is idle.
///
/// The thread must not have ended, or the C library would move the caller in its place.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn keep_off_this_core<T>(thread: &JoinHandle<T>) {
    use std::os::unix::thread::JoinHandleExt;

    const SET_BYTES: usize = size_of::<libc::cpu_set_t>();

    // SAFETY: all zeros are the empty set, each call gets the set's size, the core's number is
    // within it, and the thread has not been joined.
    unsafe {
        let mut cores: libc::cpu_set_t = std::mem::zeroed();
        if let Ok(here) = usize::try_from(libc::sched_getcpu())
            && here < 8 * SET_BYTES
            && libc::sched_getaffinity(0, SET_BYTES, &mut cores) == 0
        {
            libc::CPU_CLR(here, &mut cores);
            // With no other core this fails, and the thread stays where it is.
            let id = thread.as_pthread_t() as libc::pthread_t;
            libc::pthread_setaffinity_np(id, SET_BYTES, &cores);
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::{may_set_affinity, spawn};

    /// How many cores the calling thread may run on.
    fn allowed_cores() -> u32 {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        let mut lines = status.lines();
        let mask = lines.find_map(|line| line.strip_prefix("Cpus_allowed:"));
        let digits = mask.unwrap().chars().filter_map(|digit| digit.to_digit(16));
        digits.map(u32::count_ones).sum()
    }

    #[test]
    fn the_new_thread_gives_up_one_core_and_its_parent_none() {
        let before = allowed_cores();
        let in_thread = spawn(allowed_cores).unwrap().join().unwrap();
        let given_up = u32::from(may_set_affinity() && before > 1);
        assert_eq!(in_thread, before - given_up);
        assert_eq!(allowed_cores(), before);
    }
}
