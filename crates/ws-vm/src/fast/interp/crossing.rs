//! Runs native code from a gate, and goes on from wherever that code leaves.
//!
//! So one region leads to another, and to interpreted traces, without the dispatcher.
#![allow(unsafe_code)]

use super::dispatch::{Continuation, Frame};
use super::gate::Gate;
use super::state::Interpreter;
use crate::fast::raw::{Entry, Outcome, Stop};
use crate::fast::trace::ir::HeadId;

/// Entering and leaving native code takes about as long as interpreting this many steps.
pub(crate) const STEPS_PER_CROSSING: i64 = 30;
/// The steps that an entry may fall short of that, over several visits, before it is closed.
const MAX_CREDIT: i64 = 256 * STEPS_PER_CROSSING;

/// A gate's way into native code.
#[derive(Clone, Copy)]
pub(crate) struct NativeEntry {
    code: Entry,
    node: u32,
    /// The steps that its recent visits have run beyond what they cost.
    credit: i64,
}

impl NativeEntry {
    pub(crate) fn new(code: Entry, node: u32) -> NativeEntry {
        NativeEntry {
            code,
            node,
            credit: MAX_CREDIT,
        }
    }
}

/// What native code has done in one run of the interpreter.
#[derive(Default)]
pub(crate) struct Crossings {
    pub(crate) count: u64,
    pub(crate) steps: u64,
    /// If the run's outcome is that of native code: the head at which that was entered.
    pub(crate) last_entry: Option<HeadId>,
    /// Whether that entry keeps leaving too soon to repay the crossing.
    pub(crate) is_overdrawn: bool,
}

/// Stands behind a gate that leads to native code. The frame has no op, and its last result is the
/// gate's address.
pub(super) struct Cross;

impl Continuation for Cross {
    #[inline(always)]
    fn run<Next: Continuation>(mut frame: Frame<Next>) -> Outcome {
        let gate = frame.entered_gate();
        let fuel_before = frame.fuel;
        frame.save_registers();
        // SAFETY: `Frame::enter` or the dispatcher has checked the fuel and the headroom, and the
        // gate is live.
        let outcome = unsafe { run_native(frame.state, gate) };
        frame.restore_registers();

        let steps = fuel_before - frame.fuel;
        let is_overdrawn = settle(gate, steps);
        let crossings = &mut frame.state_mut().crossings;
        crossings.count += 1;
        crossings.steps += steps as u64;

        let has_call_headroom = frame.state().call_top <= frame.state().call_limit;
        if !is_overdrawn
            && has_call_headroom
            && let Some(next) = next_gate(&frame, outcome)
        {
            next.arrivals_from_native.update(|count| count + 1);
            return frame.enter(next);
        }

        let crossings = &mut frame.state_mut().crossings;
        crossings.last_entry = Some(gate.head);
        crossings.is_overdrawn = is_overdrawn;
        outcome
    }
}

/// It is not inlined, so that nothing in it can keep the handler from making a tail call.
///
/// # Safety
/// `state` must be that of a frame, and hold its registers. The gate's native code must be live.
#[inline(never)]
unsafe fn run_native(state: *mut Interpreter, gate: &Gate) -> Outcome {
    match gate.native.get() {
        // SAFETY: the raw state comes first in `state`, and the node is an entry of the code.
        Some(entry) => unsafe { (entry.code)(state.cast(), entry.node) },
        None => Outcome::at(gate.head),
    }
}

/// Credits a visit's steps to its entry. Returns whether the credit has run out, and then renews it.
#[inline(always)]
fn settle(gate: &Gate, steps: i64) -> bool {
    let Some(mut entry) = gate.native.get() else {
        return false;
    };
    let credit = entry.credit + steps - STEPS_PER_CROSSING;
    entry.credit = if (0..MAX_CREDIT).contains(&credit) {
        credit
    } else {
        MAX_CREDIT
    };
    gate.native.set(Some(entry));
    credit < 0
}

/// The gate at which the run goes on, unless the dispatcher has to see to the outcome.
#[inline(always)]
fn next_gate<'run, Next: Continuation>(
    frame: &Frame<Next>,
    outcome: Outcome,
) -> Option<&'run Gate> {
    match outcome.unpack() {
        Stop::At(head) => Some(frame.gate_at(head)),
        Stop::Returned(head, to) => {
            frame.gate_at(head).note_return(to);
            frame.return_gate(to)
        }
        Stop::Refused(_) | Stop::Deoptimised(_) | Stop::NoCaller(_) => None,
    }
}
