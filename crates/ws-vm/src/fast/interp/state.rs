//! The raw state, together with what only the interpreter needs.

use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use super::crossing::Crossings;
use super::gate::Gate;
use super::log::{Log, Run};
use crate::fast::raw::RawState;

/// The raw state comes first, so a pointer to this is also a pointer to that.
#[repr(C)]
pub(crate) struct Interpreter {
    pub(super) raw: RawState,
    /// The gate of each head.
    pub(super) gates: *const [Rc<Gate>],
    /// For each source instruction, the address of the gate that a `ret` to it enters, or zero.
    pub(super) returns: *const [usize],
    /// The steps that searches have skipped.
    pub(crate) skipped: u64,
    pub(crate) crossings: Crossings,
    pub(super) log: Log,
    #[cfg(not(tail_calls))]
    pub(super) suspended: std::mem::MaybeUninit<super::dispatch::Suspended>,
}

impl Interpreter {
    pub(crate) fn new(raw: RawState) -> Box<Interpreter> {
        Box::new(Interpreter {
            raw,
            gates: &[],
            returns: &[],
            skipped: 0,
            crossings: Crossings::default(),
            log: Log::default(),
            #[cfg(not(tail_calls))]
            suspended: std::mem::MaybeUninit::uninit(),
        })
    }

    /// Gives the next run the gate of each head, and the gate that a `ret` to each instruction
    /// enters.
    pub(crate) fn set_tables(&mut self, gates: &[Rc<Gate>], returns: &[usize]) {
        self.gates = gates;
        self.returns = returns;
    }

    /// Says whether the traces will have `Log` instructions.
    pub(crate) fn keep_log(&mut self, wanted: bool) {
        self.log = if wanted {
            Log::with_room()
        } else {
            Log::default()
        };
    }

    /// Empties the log, and returns as much of `fuel` as the next run may have.
    #[inline]
    pub(crate) fn allowance(&mut self, fuel: u64) -> i64 {
        self.log.clear();
        let most = if self.log.is_kept() {
            Log::MAX_FUEL
        } else {
            i64::MAX as u64
        };
        fuel.min(most) as i64
    }

    /// The passes through traces since [`Interpreter::allowance`], of which `fuel` is left.
    pub(crate) fn take_log(&mut self, fuel: i64) -> &[Run] {
        self.log.finish(fuel)
    }
}

impl Deref for Interpreter {
    type Target = RawState;

    #[inline(always)]
    fn deref(&self) -> &RawState {
        &self.raw
    }
}

impl DerefMut for Interpreter {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut RawState {
        &mut self.raw
    }
}
