//! Turns memory that the system refuses into `error[memory-limit]`, wherever it was asked for.
//!
//! Rust aborts when an ordinary allocation fails. Reading, compiling and writing a program allocate
//! in too many places to check each, and have nothing to save when they fail. So the allocator
//! calls [`refused`], which ends the process in good order. Only a running program has output to
//! write first. The VM checks its own allocations, and runs inside [`recoverable`].
#![allow(unsafe_code)]

use std::cell::Cell;
use std::io::{self, Write};

use crate::{signals, unfinished};

const LIMIT_STATUS: i32 = 3;
/// The VM makes sure of a reserve before it asks for a smaller block. If one is refused all the
/// same, nobody is prepared for it, and Rust would abort.
const MIN_RECOVERABLE_BYTES: usize = 128 << 10;

thread_local! {
    /// It is never set on the VM's own threads.
    static REFUSAL_ENDS_PROCESS: Cell<bool> = const { Cell::new(false) };
}

/// From now on, an allocation that the system refuses to this thread ends the process.
pub(crate) fn end_process_on_refusal() {
    REFUSAL_ENDS_PROCESS.set(true);
    #[cfg(target_os = "linux")]
    stack::grow_in_advance();
}

/// Runs `work`, which checks every allocation that may be refused, and goes on in its own way.
pub(crate) fn recoverable<T>(work: impl FnOnce() -> T) -> T {
    let before = REFUSAL_ENDS_PROCESS.replace(false);
    let result = work();
    REFUSAL_ENDS_PROCESS.set(before);
    result
}

/// The system has refused a block of this size. Returns only inside [`recoverable`], or on another
/// thread, and only for a large block.
#[cold]
pub(crate) fn refused(bytes: usize) {
    if !REFUSAL_ENDS_PROCESS.get() && bytes >= MIN_RECOVERABLE_BYTES {
        return;
    }
    unfinished::remove();
    // Standard error has no buffer, so this allocates nothing.
    let _ = write!(
        io::stderr(),
        "error[memory-limit]: the system refused {bytes} more bytes of memory\n  \
         = help: a limit such as `ulimit -v` may be too low for a program of this size\n"
    );
    signals::pass_on();
    signals::exit(LIMIT_STATUS);
}

/// Under `ulimit -v` the main thread's stack competes with the heap, and a stack that cannot grow
/// is a crash that nothing can catch. So it takes its share first.
#[cfg(target_os = "linux")]
mod stack {
    use std::hint::black_box;

    /// Several times what the deepest nesting of macros and includes takes.
    const BYTES: usize = 1 << 20;

    pub(super) fn grow_in_advance() {
        let mut space = libc::rlimit {
            rlim_cur: 0,
            rlim_max: 0,
        };
        let mut stack = space;
        // SAFETY: each call only fills in the struct that it is given.
        unsafe {
            libc::getrlimit(libc::RLIMIT_AS, &mut space);
            if space.rlim_cur == libc::RLIM_INFINITY {
                return;
            }
            libc::getrlimit(libc::RLIMIT_STACK, &mut stack);
        }
        if stack.rlim_cur >= 4 * BYTES as libc::rlim_t {
            // If there is no room even now, this allocation is refused and says so.
            drop(black_box(Vec::<u8>::with_capacity(BYTES)));
            touch();
        }
    }

    #[inline(never)]
    fn touch() {
        black_box(&mut [0_u8; BYTES]);
    }
}
