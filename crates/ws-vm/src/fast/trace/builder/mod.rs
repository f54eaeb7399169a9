//! Chooses a trace's path through the optimised code, and where it ends.

mod tables;
#[cfg(test)]
mod tests;

use smallvec::SmallVec;
use ws_bytecode::Semantics;
use ws_bytecode::internal::{Instr, Offset, Op, Unit};
use ws_number::Operator;

use super::cells::Habit;
use super::counter::ExitCounter;
use super::evaluate::{Branch, Control, Evaluator, needed_depth, takes_address};
use super::fold::Test;
use super::graph::Graph;
use super::ir::{ContextId, End, EndReason, Exit, HeadId, Inst, Term, Trace};
use super::liveness::remove_dead;
use super::peaks::Peak;
use super::profile::{Arrival, Profile};
use super::symbolic::{Point, Symbolic};
use crate::memory::Memory;

/// A trace takes in no further unit once it has this many instructions, or this many steps.
pub(super) const MAX_INSTS: usize = 160;
pub(super) const MAX_STEPS: u32 = 2_000;
/// Past this many instructions a trace stops where paths merge, which bounds how much code is
/// copied.
const MAX_INSTS_BEFORE_MERGE: usize = 24;
/// A loop's test is copied to the loop's end if it is at most this many units.
const MAX_ROTATED_UNITS: usize = 8;

/// What is known of the run when a trace is built.
pub(crate) struct Facts<'a> {
    pub(crate) memory: &'a mut Memory,
    pub(crate) profile: &'a Profile,
    /// Whether the trace may guess floors.
    pub(crate) may_guess: bool,
    pub(crate) track_peaks: bool,
    /// Whether each exit gets an [`ExitCounter`].
    pub(crate) count_exits: bool,
    /// If the run is observed: gets the origin of each unit, and the trace logs each time that it
    /// starts.
    pub(crate) path: Option<&'a mut Vec<Offset>>,
}

/// Builds the trace that starts at `head`. It needs no deeper a stack than the present one.
pub(crate) fn build<'a>(graph: &'a mut Graph, head: HeadId, facts: Facts<'a>) -> Trace {
    let mut builder = Builder::new(graph, head, facts);
    let (end, end_reason) = loop {
        if let Some(ending) = builder.advance() {
            break ending;
        }
    };

    let mut trace = Trace {
        need: builder.need,
        insts: builder.state.insts,
        end,
        end_reason,
        snapshots: builder.state.snapshots,
        guesses: builder.state.guesses,
    };
    trace.insts.shrink_to_fit();
    trace.snapshots.shrink_to_fit();
    remove_dead(&mut trace);
    trace
}

type Ending = (End, EndReason);

struct Builder<'a, 'b> {
    graph: &'a mut Graph<'b>,
    facts: Facts<'a>,
    state: Symbolic,
    /// The unit to take in next, and its place.
    unit: Unit,
    place: Offset,
    approach: Approach,
    /// The depth of stack that the trace needs so far.
    need: u32,
    /// The starts of loops that the trace has passed.
    visited: Vec<(Offset, ContextId)>,
    /// The trace ends at the next branch. This is loop rotation: a loop's test is at the bottom of
    /// its body's trace.
    in_loop_test: bool,
    peak: Peak,
}

/// How a trace comes to a unit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Approach {
    /// From the unit before, which cannot jump.
    Straight,
    /// By a jump to an earlier place.
    Backward,
    /// It starts there, or the last unit could jump, call or return.
    Other,
}

/// A unit's place, and the steps from the start of the trace to it.
#[derive(Clone, Copy)]
struct Successor {
    place: Offset,
    steps: u32,
}

impl<'a, 'b> Builder<'a, 'b> {
    fn new(graph: &'a mut Graph<'b>, head: HeadId, facts: Facts<'a>) -> Builder<'a, 'b> {
        let head = graph.head(head);
        let unit = graph.code.unit(head.unit);
        let start = Point {
            pc: unit.origin,
            steps: 0,
            context: head.context,
        };
        let is_lazy = graph.code.program.semantics() == Semantics::Lazy;
        let regroups_sums = !facts.memory.objects.has_materialised();
        let mut state = Symbolic::new(start, is_lazy, regroups_sums);
        if let Some(constant) = head.constant {
            state.push(Term::constant(constant));
        }
        if facts.path.is_some() {
            state.emit(Inst::Log);
        }
        Builder {
            graph,
            facts,
            state,
            unit,
            place: head.unit,
            approach: Approach::Other,
            need: 0,
            visited: Vec::new(),
            in_loop_test: false,
            peak: Peak::default(),
        }
    }

    /// Takes in one more unit, or ends the trace.
    fn advance(&mut self) -> Option<Ending> {
        let at_start = self.state.point.steps == 0;
        // This comes first even at the start, since it notes the loop that the trace may start in.
        if let Some(reason) = self.reason_to_stop()
            && !at_start
        {
            return Some(self.end_with_jump(reason));
        }

        if let Some(ending) = self.end_at_table() {
            return Some(ending);
        }

        let unit = self.unit;
        let Some(needed) = needed_depth(unit.op, self.graph.code.program.semantics()) else {
            return Some(self.end_with_leave(EndReason::Unsupported));
        };
        let need = (needed - i64::from(self.state.delta())).max(0) as usize;
        if need > self.facts.memory.stack.len() {
            // This path is not the one that the run is about to take, or else the stack is too
            // shallow for it.
            return Some(if at_start {
                self.end_with_leave(EndReason::ShallowStack)
            } else {
                self.end_with_jump(EndReason::ShallowStack)
            });
        }
        self.need = self.need.max(need as u32);

        if self.facts.track_peaks && !self.note_peak(unit) {
            return Some(self.end_with_leave(EndReason::UnknownPeak));
        }
        if let Some(path) = &mut self.facts.path {
            path.push(unit.origin);
        }
        self.evaluate(unit.op)
    }

    /// Why the trace should end before the current unit, if it should.
    fn reason_to_stop(&mut self) -> Option<EndReason> {
        let length = self.state.insts.len();
        let here = (self.place, self.state.point.context);
        match self.arrival() {
            Arrival::Loop if self.has_only_dropped() && !self.visited.contains(&here) => {
                self.visited.push(here);
            }
            Arrival::Loop => {
                if self.visited.contains(&here) || !self.reaches_test_soon() {
                    return Some(EndReason::Loop);
                }
                self.visited.push(here);
                self.in_loop_test = true;
            }
            Arrival::Merge => {
                // A constant on top is usually a truth value that the next branch tests, so going
                // on decides it.
                if length >= MAX_INSTS_BEFORE_MERGE && self.state.constant_at(0).is_none() {
                    return Some(EndReason::Merge);
                }
            }
            Arrival::Single => {}
        }

        let is_full =
            length >= MAX_INSTS || self.state.point.steps >= MAX_STEPS || self.state.is_full();
        is_full.then_some(EndReason::Full)
    }

    fn arrival(&self) -> Arrival {
        if self.approach == Approach::Backward {
            Arrival::Loop
        } else {
            self.facts.profile.arrival(self.unit.origin)
        }
    }

    /// Whether the trace has done nothing but pop, as at the leaf of a tree of comparisons.
    fn has_only_dropped(&self) -> bool {
        self.state.insts.is_empty() && self.state.delta() < 0
    }

    /// Whether a conditional jump is near, with no call or return before it.
    fn reaches_test_soon(&self) -> bool {
        let code = &self.graph.code;
        let mut place = self.place;
        for _ in 0..MAX_ROTATED_UNITS {
            let unit = code.unit(place);
            place = match unit.op {
                Op::Plain(Instr::Jmp(target)) => target,
                Op::Plain(Instr::Call(_)) => return false,
                op if !op.continues() => return false,
                op if op.target().is_some() => return true,
                _ => code.after(place, unit),
            };
        }
        false
    }

    /// Emits a `Peak` if the unit takes the stacks to a new depth. Returns `false` if that cannot
    /// be known.
    fn note_peak(&mut self, unit: Unit) -> bool {
        let values = self.state.delta();
        let calls = self.graph.depth(self.state.point.context) as u32;
        let Some(peak) = self
            .peak
            .after(self.graph.code.program, unit, values, calls)
        else {
            return false;
        };
        if peak != self.peak {
            self.peak = peak;
            self.state.emit(Inst::Peak(peak.values, peak.calls));
        }
        true
    }

    fn evaluate(&mut self, op: Op) -> Option<Ending> {
        let division = self.graph.code.program.division();
        let mut evaluator = Evaluator {
            habit: self.habit(),
            state: &mut self.state,
            memory: self.facts.memory,
            quotient: Operator::Div.under(division),
            remainder: Operator::Mod.under(division),
        };
        match evaluator.evaluate(op) {
            Control::Next => self.move_to(self.falling_through(), Approach::Straight),
            Control::Jump(target) => self.follow(self.jumping_to(target)),
            Control::Branch(branch) => return self.branch(branch),
            Control::Call(callee) => return self.call(callee),
            Control::Return => return self.ret(),
            Control::ZeroDivisor => return Some(self.end_with_leave(EndReason::ZeroDivisor)),
            Control::Unsupported => return Some(self.end_with_leave(EndReason::Unsupported)),
        }
        None
    }

    fn falling_through(&self) -> Successor {
        Successor {
            place: self.graph.code.after(self.place, self.unit),
            steps: self.state.point.steps + u32::from(self.unit.steps),
        }
    }

    fn jumping_to(&self, target: Offset) -> Successor {
        Successor {
            place: target,
            steps: self.falling_through().steps + u32::from(self.unit.skipped),
        }
    }

    /// Completes the current unit.
    #[inline]
    fn move_to(&mut self, next: Successor, approach: Approach) {
        self.unit = self.graph.code.unit(next.place);
        self.place = next.place;
        self.approach = approach;
        self.state.point.steps = next.steps;
        self.state.point.pc = self.unit.origin;
    }

    /// Completes a jump, whether it is taken or not.
    fn follow(&mut self, next: Successor) {
        if next.place <= self.place {
            self.move_to(next, Approach::Backward);
        } else {
            self.move_to(next, Approach::Other);
        }
    }

    /// Follows the likelier way, and makes the other a side exit.
    fn branch(&mut self, branch: Branch) -> Option<Ending> {
        let taken = self.jumping_to(branch.target);
        let not_taken = self.falling_through();
        let (condition, a, b) = match self.state.test(branch.condition, branch.a, branch.b) {
            Test::Open(condition, a, b) => (condition, a, b),
            Test::Decided(holds) => {
                self.state.pop(branch.popped);
                self.follow(if holds { taken } else { not_taken });
                return None;
            }
        };

        let bias = self.bias(self.unit);
        let (exit_condition, likely, unlikely) = if bias > 0 {
            (condition.negated(), taken, not_taken)
        } else {
            (condition, not_taken, taken)
        };
        let exit = Box::new(self.exit_of_branch(unlikely, branch.popped));
        self.state
            .emit_guarded(|snapshot| Inst::Branch(exit_condition, a, b, exit, snapshot));
        self.state.pop(branch.popped);

        let reason = if self.in_loop_test {
            EndReason::RotatedLoop
        } else if bias == 0 {
            EndReason::UnseenBranch
        } else {
            self.follow(likely);
            return None;
        };
        // A snapshot would be wrong here, after the pop. None is taken, since the side exit has left
        // nothing to flush.
        Some((End::Jump(self.exit_of_branch(likely, 0)), reason))
    }

    /// If the top of the stack is a constant, the exit leads to a trace that is built for it.
    ///
    /// Compiled code pushes a variable's address, branches to get a truth value, and stores that.
    /// With the address known, the next branch on the variable is decided.
    fn exit_of_branch(&mut self, to: Successor, popped: usize) -> Exit {
        let context = self.state.point.context;
        let origin = self.graph.code.origin(to.place);
        // Not at the start of a loop, whose first round would get a trace of its own. Nor for an
        // observer, which knows only of plain heads.
        let is_wanted = to.place > self.place
            && self.facts.profile.arrival(origin) != Arrival::Loop
            && self.facts.path.is_none();
        if is_wanted
            && let Some(constant) = self.state.constant_at(popped)
            && let Some(target) = self.graph.version_at(to.place, context, constant)
        {
            return self.exit_to(target, to.steps, popped + 1);
        }
        self.exit(to, context, popped)
    }

    /// The bias of the conditional jump with which a unit ends.
    fn bias(&self, unit: Unit) -> i8 {
        let jump = self.graph.code.last_source(unit);
        jump.map_or(0, |at| self.facts.profile.bias(at))
    }

    fn habit(&self) -> Option<Habit> {
        if !takes_address(self.unit.op) || !self.facts.may_guess {
            return None;
        }
        let at = self.graph.code.last_source(self.unit)?;
        let floor = self.facts.profile.floor(at);
        Some(Habit { at, floor })
    }

    fn call(&mut self, callee: Offset) -> Option<Ending> {
        let context = self.state.point.context;
        let return_to = self.falling_through().place;
        if let Some(inner) = self.graph.inline(context, callee, return_to) {
            self.state.point.context = inner;
            self.move_to(self.jumping_to(callee), Approach::Other);
            return None;
        }

        // The callee starts with no inlined calls, so those in progress go on the call stack before
        // this one.
        let mut exit = self.exit(self.jumping_to(callee), ContextId::ROOT, 0);
        exit.frames = self.graph.frames(context);
        exit.frames.push(self.graph.code.origin(return_to));
        Some((End::Jump(exit), EndReason::Call))
    }

    fn ret(&mut self) -> Option<Ending> {
        if let Some(call) = self.graph.innermost_call(self.state.point.context) {
            self.state.point.context = call.parent;
            self.move_to(self.jumping_to(call.return_to), Approach::Other);
            return None;
        }

        let end = End::Return {
            stack: self.state.flush(0),
            steps: self.falling_through().steps,
            from: (self.unit.origin, self.unit.steps),
            counter: self.counter(),
        };
        Some((end, EndReason::Return))
    }

    /// An exit that pops `popped` values on its way to `to`.
    fn exit(&mut self, to: Successor, context: ContextId, popped: usize) -> Exit {
        let target = self.graph.head_at(to.place, context);
        self.exit_to(target, to.steps, popped)
    }

    fn exit_to(&mut self, target: HeadId, steps: u32, popped: usize) -> Exit {
        Exit {
            stack: self.state.flush(popped),
            frames: SmallVec::new(),
            steps,
            target,
            counter: self.counter(),
        }
    }

    fn counter(&self) -> Option<ExitCounter> {
        self.facts.count_exits.then(ExitCounter::default)
    }

    /// Leaves the current unit to another trace.
    fn end_with_jump(&mut self, reason: EndReason) -> Ending {
        let here = Successor {
            place: self.place,
            steps: self.state.point.steps,
        };
        let exit = self.exit(here, self.state.point.context, 0);
        (End::Jump(exit), reason)
    }

    /// Leaves the current unit to the exact engine.
    fn end_with_leave(&mut self, reason: EndReason) -> Ending {
        (End::Leave(self.state.snapshot()), reason)
    }
}
