//! Turns a trace into steps.
//!
//! `locations` decides where each value lives. `instructions` chooses the steps for each trace
//! instruction, `exits` those for the ways out, and `moves` orders and pairs the moves between
//! them.

mod exits;
mod instructions;
mod locations;
mod moves;
#[cfg(test)]
mod tests;

use std::fmt;

use ws_bytecode::Semantics;

use self::exits::Stub;
use self::locations::Locations;
use self::moves::Move;
use super::fuse::fused_handler;
use super::operands::{Location, Operand};
use super::steps::Step;
use crate::fast::raw::Site;
use crate::fast::trace::STACK_HEADROOM;
use crate::fast::trace::ir::{Arg, HeadId, Trace, ValueId};
use crate::fast::trace::search::as_search;

pub(super) use locations::Allocation;

/// The steps of a trace, before they are packed.
pub(super) struct Lowered {
    pub(super) steps: Vec<PlacedStep>,
    /// The depth of stack that the trace needs.
    pub(super) need: usize,
    /// Where the value of each instruction is.
    pub(super) allocations: Vec<Option<Allocation>>,
}

pub(super) struct PlacedStep {
    pub(super) step: Step,
    /// The index of the trace instruction whose snapshot applies if the step deoptimises.
    pub(super) inst: usize,
}

impl fmt::Display for Lowered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, PlacedStep { step, .. }) in self.steps.iter().enumerate() {
            let next = self.steps.get(index + 1);
            let is_fused = next.is_some_and(|next| fused_handler(step, &next.step).is_some());
            let mark = if is_fused { '+' } else { ' ' };
            writeln!(f, "{index:>3} {mark} {step}")?;
        }
        Ok(())
    }
}

pub(super) fn lower_to_steps(trace: &Trace, head: HeadId, semantics: Semantics) -> Lowered {
    assert!(trace.insts.len() < Site::MAX_INSTS);
    let mut lowering = Lowering {
        head,
        semantics,
        locations: Locations::new(trace),
        steps: Vec::with_capacity(trace.insts.len() + 1),
        inst: 0,
        last: None,
        pending_moves: Vec::new(),
        stubs: Vec::new(),
    };

    if let Some(search) = as_search(trace, head) {
        lowering.search(&search);
    }

    // The last instruction may be lowered together with the end.
    let mut has_ended = false;
    for (index, inst) in trace.insts.iter().enumerate() {
        lowering.inst = index;
        if index + 1 == trace.insts.len() && lowering.try_inverted_ending(inst, &trace.end) {
            has_ended = true;
        } else {
            lowering.instruction(inst);
        }
    }
    if !has_ended {
        lowering.inst = trace.insts.len();
        lowering.end(&trace.end);
    }
    lowering.emit_stubs();

    assert!(lowering.locations.slots_used() <= STACK_HEADROOM);
    Lowered {
        steps: lowering.steps,
        need: trace.need as usize,
        allocations: lowering.locations.into_allocations(),
    }
}

struct Lowering<'a> {
    head: HeadId,
    semantics: Semantics,
    locations: Locations<'a>,
    steps: Vec<PlacedStep>,
    /// The index of the instruction that is being lowered. For the end, it is the number of them.
    inst: usize,
    /// The value that is the last result.
    last: Option<ValueId>,
    /// Moves that must precede the next step, in order. They wait so that they can be paired.
    pending_moves: Vec<Move>,
    stubs: Vec<Stub<'a>>,
}

impl Lowering<'_> {
    /// Appends the pending moves, and then the step.
    fn emit(&mut self, step: Step) {
        for step in moves::into_steps(self.pending_moves.drain(..)) {
            self.steps.push(PlacedStep {
                step,
                inst: self.inst,
            });
        }
        self.steps.push(PlacedStep {
            step,
            inst: self.inst,
        });
    }

    fn location(&self, arg: Arg) -> Location {
        self.locations.of(arg, self.inst)
    }

    fn is_last(&self, arg: Arg) -> bool {
        self.last.is_some() && arg.value() == self.last
    }

    /// An operand of the set `ANY`.
    fn any_operand(&self, arg: Arg) -> Operand {
        if self.is_last(arg) {
            Operand::Last
        } else {
            self.location(arg).into()
        }
    }

    /// An operand of the set `VALUE`. A constant is first moved to a temporary.
    fn value_operand(&mut self, arg: Arg) -> Operand {
        match arg {
            Arg::Value(_) => self.any_operand(arg),
            Arg::Const(word) => {
                let temporary = Location::Slot(self.locations.temporary());
                self.pending_moves.push(Move {
                    to: temporary,
                    from: Location::Const(word),
                });
                temporary.into()
            }
        }
    }

    /// The place for the current instruction's result. Ask for it after the operands, because from
    /// here on the last result is this one.
    fn result(&mut self) -> Operand {
        self.last = Some(ValueId(self.inst as u16));
        self.locations.place_result(self.inst).into()
    }
}
