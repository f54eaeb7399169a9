//! The raw state, with what only the interpreter needs.

use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};
use std::ptr;
use std::rc::Rc;

use super::Gate;
use super::dispatch::Suspended;
use crate::fast::raw::RawState;
use crate::number::Word;

/// A pointer to it is also one to its raw state.
#[repr(C)]
pub(crate) struct Interpreter {
    pub(super) state: RawState,
    /// The gate of each head.
    pub(crate) gates: *const Rc<Gate>,
    /// For each source instruction, the gate that a `ret` to it enters, or null.
    pub(crate) returns: *const *const Gate,
    /// An operand on its way to a slow handler.
    pub(super) operand: Word,
    /// Where the interpreter is, when it runs without tail calls.
    #[cfg_attr(tail_calls, allow(dead_code))]
    pub(super) frame: MaybeUninit<Suspended>,
}

impl Interpreter {
    pub(crate) fn new(state: RawState) -> Box<Interpreter> {
        Box::new(Interpreter {
            state,
            gates: ptr::null(),
            returns: ptr::null(),
            operand: Word::ZERO,
            frame: MaybeUninit::uninit(),
        })
    }
}

impl Deref for Interpreter {
    type Target = RawState;

    #[inline(always)]
    fn deref(&self) -> &RawState {
        &self.state
    }
}

impl DerefMut for Interpreter {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut RawState {
        &mut self.state
    }
}
