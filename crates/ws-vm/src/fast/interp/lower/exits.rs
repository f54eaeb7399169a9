//! Chooses the steps for the ways out of a trace.
//!
//! An exit first puts the stack in order, with a parallel move. A branch cannot do that itself, so
//! if its exit has moves, calls or a counter, it goes to a stub after the end of the trace.

use std::sync::Arc;

use super::Lowering;
use super::moves::{Move, sequentialise};
use crate::fast::interp::operands::{
    BranchTarget, Calls, Counter, Exit, Location, Progress, Return, Slots, Table,
};
use crate::fast::interp::steps::Step;
use crate::fast::trace::counter::ExitCounter;
use crate::fast::trace::ir::{self, Arg, Condition, End, Inst, StackChange, ValueId};

/// The exit of a branch, waiting to get steps of its own.
pub(super) struct Stub<'a> {
    /// The index of the branch's step.
    branch: usize,
    /// From where the values are at the branch.
    moves: Vec<Move>,
    exit: &'a ir::Exit,
}

impl<'a> Lowering<'a> {
    pub(super) fn branch(
        &mut self,
        condition: Condition,
        left: ValueId,
        mut right: Arg,
        exit: &'a ir::Exit,
    ) {
        // With the last result always on the left, there are fewer kinds of step to fuse.
        let mut left = Arg::Value(left);
        if condition.is_equality() && self.is_last(right) {
            std::mem::swap(&mut left, &mut right);
        }
        let left = self.value_operand(left);
        let right = self.any_operand(right);

        // `emit_stubs` changes the target if the exit gets a stub.
        self.emit(Step::Branch {
            condition,
            left,
            right,
            target: BranchTarget::Exit(exit_operand(exit)),
        });
        if self.needs_stub(exit) {
            self.stubs.push(Stub {
                branch: self.steps.len() - 1,
                moves: self.moves_for(&exit.stack),
                exit,
            });
        }
    }

    /// Lowers a last instruction that is a branch, and the jump after it, with their exits
    /// exchanged. The likely way out then takes one step and not two. Most loops end like this.
    ///
    /// Returns false, and does nothing, if the trace ends otherwise or that exit needs a stub.
    pub(super) fn try_inverted_ending(&mut self, last: &'a Inst, end: &'a End) -> bool {
        let (Inst::Branch(condition, left, right, unlikely, _), End::Jump(likely)) = (last, end)
        else {
            return false;
        };
        if self.needs_stub(likely) {
            return false;
        }
        self.branch(condition.negated(), *left, *right, likely);
        self.inst += 1;
        self.jump(self.moves_for(&unlikely.stack), unlikely);
        true
    }

    pub(super) fn end(&mut self, end: &End) {
        match end {
            End::Jump(exit) => self.jump(self.moves_for(&exit.stack), exit),
            End::Return {
                stack,
                steps,
                counter,
                ..
            } => {
                self.count_exit(counter);
                self.ret(stack, *steps);
            }
            End::Switch(switch) => {
                self.count_exit(&switch.counter);
                self.emit(Step::Switch {
                    subject: self.location(Arg::Value(switch.subject)).into(),
                    least: switch.least,
                    table: Table(Arc::clone(&switch.cases)),
                });
            }
            End::Leave(_) => self.emit(Step::Deoptimise {}),
        }
    }

    pub(super) fn emit_stubs(&mut self) {
        for stub in std::mem::take(&mut self.stubs) {
            let start = self.steps.len();
            let Step::Branch { target, .. } = &mut self.steps[stub.branch].step else {
                unreachable!("only a branch has a stub");
            };
            *target = BranchTarget::Stub(start);
            self.jump(stub.moves, stub.exit);
        }
    }

    fn needs_stub(&self, exit: &ir::Exit) -> bool {
        let is_in_place = |(slot, value)| self.location(value) == Location::Slot(slot);
        exit.counter.is_some() || !exit.frames.is_empty() || !exit.stack.writes().all(is_in_place)
    }

    /// The parallel move that makes this change to the stack at the current instruction.
    fn moves_for(&self, change: &StackChange<Arg>) -> Vec<Move> {
        let mut moves = Vec::new();
        for (slot, value) in change.writes() {
            let to = Location::Slot(slot);
            let from = self.location(value);
            if to != from {
                moves.push(Move { to, from });
            }
        }
        moves
    }

    fn count_exit(&mut self, counter: &Option<ExitCounter>) {
        if let Some(counter) = counter {
            let counter = Counter(counter.clone());
            self.emit(Step::CountExit { counter });
        }
    }

    fn queue_parallel_move(&mut self, moves: Vec<Move>) {
        let spare = self.locations.spare();
        self.pending_moves.extend(sequentialise(moves, spare));
    }

    /// Takes the last pending move if it goes to the stack, for an exit's step to do itself.
    fn take_last_move(&mut self) -> Option<Move> {
        self.pending_moves
            .pop_if(|last| matches!(last.to, Location::Slot(_)))
    }

    fn jump(&mut self, moves: Vec<Move>, to: &ir::Exit) {
        self.count_exit(&to.counter);
        self.queue_parallel_move(moves);
        let exit = exit_operand(to);

        let mut calls = to.frames.chunks(Calls::MAX).map(Calls::new);
        if let Some(innermost) = calls.next_back() {
            for calls in calls {
                self.emit(Step::PushCalls { calls });
            }
            return self.emit(Step::Call {
                calls: innermost,
                exit,
            });
        }

        let step = match self.take_last_move() {
            Some(last) => Step::MoveAndJump {
                to: last.to.into(),
                from: last.from.into(),
                exit,
            },
            None => Step::Jump { exit },
        };
        self.emit(step);
    }

    fn ret(&mut self, stack: &StackChange<Arg>, steps: u32) {
        self.queue_parallel_move(self.moves_for(stack));
        let exit = Return {
            from: self.head,
            progress: progress(stack, steps),
        };

        let step = match self.take_last_move() {
            Some(last) => Step::MoveAndRet {
                to: last.to.into(),
                from: last.from.into(),
                exit,
            },
            None => Step::Ret { exit },
        };
        self.emit(step);
    }
}

fn exit_operand(exit: &ir::Exit) -> Exit {
    Exit {
        target: exit.target,
        progress: progress(&exit.stack, exit.steps),
    }
}

fn progress(change: &StackChange<Arg>, steps: u32) -> Progress {
    Progress {
        stack: Slots(change.delta()),
        steps,
    }
}
