//! Ctrl-C is `SIGINT`, and the request to terminate is `SIGTERM`.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

/// The signal that the process is to die of, or 0.
static FATAL: AtomicI32 = AtomicI32::new(0);

/// Catches Ctrl-C and the request to terminate. Each sets the returned flag and calls `on_signal`,
/// and the process dies of it in [`pass_on`]. Only the first call installs the handlers.
///
/// # Safety
///
/// `on_signal` must be safe to call from a signal handler.
pub(crate) unsafe fn catch_fatal(on_signal: fn()) -> Arc<AtomicBool> {
    static RAISED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

    let raised = RAISED.get_or_init(|| {
        let raised = Arc::<AtomicBool>::default();
        for signal in [SIGINT, SIGTERM] {
            if is_ignored(signal) {
                continue;
            }
            let raised = Arc::clone(&raised);
            let handler = move || {
                FATAL.store(signal, Ordering::SeqCst);
                raised.store(true, Ordering::SeqCst);
                on_signal();
            };
            // SAFETY: the handler only stores to atomics and calls `on_signal`. A signal that
            // cannot be caught keeps its default action, which is all that can be done about it.
            let _ = unsafe { low_level::register(signal, handler) };
        }
        raised
    });
    Arc::clone(raised)
}

/// Catches Ctrl-C, which only sets the flag.
pub(crate) fn catch_ctrl_c() -> Arc<AtomicBool> {
    let raised = Arc::<AtomicBool>::default();
    if !is_ignored(SIGINT) {
        let _ = flag::register(SIGINT, Arc::clone(&raised));
    }
    raised
}

/// Makes a write past `ulimit -f` fail with an error, where it would kill the process.
pub(crate) fn survive_file_size_limit() {
    // SAFETY: ignoring a signal runs no code.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// If a fatal signal was caught, dies of it, so that a calling shell knows and stops too.
pub(crate) fn pass_on() {
    let signal = FATAL.load(Ordering::SeqCst);
    if signal != 0 {
        let _ = low_level::emulate_default_handler(signal);
    }
}

/// Ends the process at once, whatever its threads are doing. A signal handler may call this.
pub(crate) fn exit(status: i32) -> ! {
    low_level::exit(status)
}

/// Whether the process was started with the signal ignored. `nohup` and a shell's `&` rely on it
/// staying so, and signal-hook would override it.
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}
