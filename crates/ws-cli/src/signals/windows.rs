//! The console's control events stand for signals. Windows calls a handler on a new thread, and
//! calls none for Ctrl-C if the process was started with it ignored.
//!
//! The C library's `signal` will not do: its handler lasts for one event, and dying of `SIGINT`
//! there is exit status 3, which to our callers means a limit.
#![allow(unsafe_code)]

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, OnceLock};
use std::thread;

use windows_sys::Win32::Foundation::{FALSE, STATUS_CONTROL_C_EXIT, TRUE};
use windows_sys::Win32::System::Console::{CTRL_BREAK_EVENT, CTRL_C_EVENT, SetConsoleCtrlHandler};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};
use windows_sys::core::BOOL;

/// Raised by an event that the process is to die of.
static FATAL: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static ON_FATAL: OnceLock<fn()> = OnceLock::new();
/// Raised by a Ctrl-C that the process survives.
static CTRL_C: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Catches Ctrl-C, Ctrl-Break and the closing of the console. Each sets the returned flag and calls
/// `on_signal`, and the process dies of it in [`pass_on`]. Only the first call installs the handler.
///
/// # Safety
///
/// There is no requirement here, but there is on Unix.
pub(crate) unsafe fn catch_fatal(on_signal: fn()) -> Arc<AtomicBool> {
    let raised = Arc::clone(&FATAL);
    if ON_FATAL.set(on_signal).is_ok() {
        install(handle_fatal);
    }
    raised
}

extern "system" fn handle_fatal(event: u32) -> BOOL {
    FATAL.store(true, Ordering::SeqCst);
    if let Some(on_signal) = ON_FATAL.get() {
        on_signal();
    }

    // After any other event, Windows ends the process as soon as the handler returns.
    if event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT {
        loop {
            thread::park();
        }
    }
    TRUE
}

/// Catches Ctrl-C, which only sets the flag.
pub(crate) fn catch_ctrl_c() -> Arc<AtomicBool> {
    install(handle_ctrl_c);
    Arc::clone(&CTRL_C)
}

extern "system" fn handle_ctrl_c(event: u32) -> BOOL {
    if event != CTRL_C_EVENT {
        return FALSE;
    }
    CTRL_C.store(true, Ordering::SeqCst);
    TRUE
}

/// If this fails, the events keep their default action, which is all that can be done about it.
fn install(handler: extern "system" fn(u32) -> BOOL) {
    // SAFETY: the handler is safe to call from any thread at any time.
    unsafe { SetConsoleCtrlHandler(Some(handler), TRUE) };
}

/// Windows has no such limit.
pub(crate) fn survive_file_size_limit() {}

/// If a fatal event was caught, ends with the status that tells a calling shell so.
pub(crate) fn pass_on() {
    // Without a handler the flag may not exist yet, and there may be no memory left to make it.
    if ON_FATAL.get().is_some() && FATAL.load(Ordering::SeqCst) {
        exit(STATUS_CONTROL_C_EXIT);
    }
}

/// Ends the process at once, whatever its threads are doing.
pub(crate) fn exit(status: i32) -> ! {
    // SAFETY: the handle of the current process is always valid.
    unsafe { TerminateProcess(GetCurrentProcess(), status as u32) };
    std::process::exit(status)
}
