//! Ctrl-C and its like: noted, acted on when nothing can be lost, and then passed on.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub(crate) struct Signals {
    /// Set by every signal that is caught.
    pub(crate) raised: Arc<AtomicBool>,
    last: Arc<AtomicUsize>,
}

impl Signals {
    /// Catches Ctrl-C and the request to terminate.
    pub(crate) fn catch_all() -> Signals {
        Signals::catch(&[SIGINT, SIGTERM])
    }

    pub(crate) fn catch_ctrl_c() -> Signals {
        Signals::catch(&[SIGINT])
    }

    /// A signal that cannot be caught keeps its default action, which is all that is left to do about it.
    fn catch(signals: &[i32]) -> Signals {
        let (raised, last) = (Arc::default(), Arc::default());
        for &signal in signals {
            let _ = flag::register_usize(signal, Arc::clone(&last), signal as usize);
            let _ = flag::register(signal, Arc::clone(&raised));
        }
        // Passing `ulimit -f` then fails the write, which is reported, and does not kill the process.
        #[cfg(unix)]
        let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        Signals { raised, last }
    }

    /// If a signal was caught, dies of it, so that a calling shell knows and stops too.
    pub(crate) fn pass_on(&self) {
        if let signal @ 1.. = self.last.load(Ordering::SeqCst) {
            let _ = signal_hook::low_level::emulate_default_handler(signal as i32);
        }
    }
}
