//! What the exact engine has seen of each source instruction.
//!
//! The builder learns of loops and merges from it, and so needs no pass over the whole program. Each
//! table starts as zeros, whose pages are touched only where code runs.

use ws_bytecode::internal::{Instr, Offset};

use super::ir::{Floor, Trace};

/// In [`Profile::flags`]: the instruction is a jump, and has been taken.
const HAS_JUMPED: u8 = 1;
/// A jump has come to the instruction.
const IS_TARGET: u8 = 2;
/// There is also another way to it.
const IS_MERGE: u8 = 4;
/// A jump has come back to it.
const IS_LOOP: u8 = 8;

/// How the run has come to an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arrival {
    /// In one way at most.
    Single,
    Merge,
    Loop,
}

#[derive(Default)]
pub(crate) struct Profile {
    /// How often the run has jumped there, up to the threshold at which the place is hot. The
    /// dispatcher raises it where there is a trace, and where there can be none.
    pub(crate) arrivals: Vec<u8>,
    flags: Vec<u8>,
    /// See [`Profile::bias`].
    biases: Vec<i8>,
    /// The floor of the lowest address, inverted so that zero stands for no address.
    inverted_floors: Vec<u16>,
}

impl Profile {
    pub(crate) const BYTES_PER_INSTRUCTION: usize = 5;

    pub(crate) fn new(instructions: usize) -> Profile {
        Profile {
            arrivals: vec![0; instructions],
            flags: vec![0; instructions],
            biases: vec![0; instructions],
            inverted_floors: vec![0; instructions],
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.arrivals.is_empty()
    }

    /// The instruction loads or stores at this address.
    #[inline]
    pub(crate) fn note_address(&mut self, at: Offset, address: i64) {
        let inverted = &mut self.inverted_floors[at.index()];
        *inverted = (!Floor::at(address).0).max(*inverted);
    }

    /// The instruction, which can jump, call or return, has done so or has not.
    #[inline]
    pub(crate) fn note_branch(&mut self, instructions: &[Instr], at: Offset, is_taken: bool) {
        let vote = if is_taken { 1 } else { -1 };
        let bias = &mut self.biases[at.index()];
        // Zero is skipped, since it stands for a branch that has never run.
        *bias = if *bias == -vote {
            vote
        } else {
            bias.saturating_add(vote)
        };

        if is_taken && self.flags[at.index()] & HAS_JUMPED == 0 {
            self.note_first_jump(instructions, at);
        }
    }

    #[cold]
    pub(super) fn note_first_jump(&mut self, instructions: &[Instr], at: Offset) {
        self.flags[at.index()] |= HAS_JUMPED;
        // A call is either inlined or ends its trace, so it makes no merge.
        let (Instr::Jmp(target) | Instr::Jz(target) | Instr::Jn(target)) = instructions[at.index()]
        else {
            return;
        };

        let before = instructions[..target.index()].last();
        let may_fall_in = before.is_some_and(|instr| instr.continues());
        let flags = &mut self.flags[target.index()];
        if may_fall_in || *flags & IS_TARGET != 0 {
            *flags |= IS_MERGE;
        }
        if target <= at {
            *flags |= IS_LOOP;
        }
        *flags |= IS_TARGET;
    }

    #[inline]
    pub(super) fn arrival(&self, at: Offset) -> Arrival {
        let flags = self.flags[at.index()];
        if flags & IS_LOOP != 0 {
            Arrival::Loop
        } else if flags & IS_MERGE != 0 {
            Arrival::Merge
        } else {
            Arrival::Single
        }
    }

    /// How much more often a conditional jump was taken than not. Zero if it never ran.
    pub(super) fn bias(&self, at: Offset) -> i8 {
        self.biases[at.index()]
    }

    /// The highest floor that the instruction has not gone under.
    pub(super) fn floor(&self, at: Offset) -> Floor {
        Floor(!self.inverted_floors[at.index()])
    }

    /// Whether the run has gone under a floor that the trace has guessed.
    pub(crate) fn refutes(&self, trace: &Trace) -> bool {
        let mut guesses = trace.guesses.iter();
        guesses.any(|&(at, floor)| self.floor(at) < floor)
    }
}
