//! What can be asked of the debugger, and what comes of it.

use std::fmt;

use ws_vm::Error;

use crate::stops::Hit;

/// A way to move through a run. The first four and `ReverseContinue` end early at a breakpoint or a watched change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Motion {
    /// So many instructions.
    Step(u64),
    /// The same, where a call up to its return counts as one, and so does a call of a macro.
    Next(u64),
    /// Until the current subroutine has returned.
    Finish,
    /// To the end.
    Continue,
    /// So many instructions backwards.
    Back(u64),
    /// Backwards to the last breakpoint, or to the instruction that made the last watched change.
    ReverseContinue,
    /// To the state after this many steps, or to the end if that comes first. Output is not written a second time.
    GoTo(u64),
}

/// How a motion has ended or paused.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// It has gone all the way, or met a stop.
    Stopped(Hit),
    /// Going backwards has met no stop.
    AtStart,
    /// The program has ended.
    Ended,
    /// The program has failed, with its state as it was before the failing instruction.
    Failed(Error),
    /// The interrupt flag is set.
    Interrupted,
    /// The program waits for the [`Tape`](crate::Tape). Running on continues the motion.
    NeedsInput,
}

/// Why a motion cannot start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// There is no way forward from the end.
    HasEnded,
    /// Nor from an error.
    HasFailed,
    /// There is no subroutine to finish.
    InMainProgram,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Refusal::HasEnded => "the program has ended",
            Refusal::HasFailed => "the program has failed",
            Refusal::InMainProgram => "the program is in no subroutine",
        })
    }
}

impl std::error::Error for Refusal {}
