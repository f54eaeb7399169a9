//! Chooses a trace's path through the optimised code, and where it ends.

use smallvec::SmallVec;
use ws_bytecode::Semantics;
use ws_bytecode::internal::{Instr, Offset, Op, Unit};
use ws_number::{Operator, Word};

use super::cells::{Habit, LowestAddresses};
use super::counter::ExitCounter;
use super::evaluate::{Branch, Control, Evaluator, needed_depth, takes_address};
use super::fold::Test;
use super::graph::{Arrival, Graph};
use super::ir::{Case, ContextId, End, EndReason, Exit, HeadId, Inst, Switch, Trace};
use super::liveness::remove_dead;
use super::peaks::Peak;
use super::replay::source_of;
use super::switch::{Comparison, Reader, Subject};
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
/// A branch with this much bias nearly always goes one way.
const STRONG_BIAS: u8 = 12;

/// What is known of the run when a trace is built.
pub(crate) struct Facts<'a> {
    pub(crate) memory: &'a mut Memory,
    /// For each conditional jump of the source, how much more often it was taken than not. Zero if
    /// it never ran.
    pub(crate) bias: &'a [i8],
    /// `None` if the trace must guess no floors.
    pub(crate) lowest_addresses: Option<&'a LowestAddresses>,
    /// For each source instruction, zero if the run is not known to have jumped there.
    pub(crate) arrivals: &'a [u8],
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
    /// The unit to take in next.
    unit: Offset,
    /// The depth of stack that the trace needs so far.
    need: u32,
    /// The starts of loops that the trace has passed.
    visited: Vec<(Offset, ContextId)>,
    /// The trace ends at the next branch. This is loop rotation: a loop's test is at the bottom of
    /// its body's trace.
    in_loop_test: bool,
    /// It has come to the current unit from the one before, and not by a jump.
    has_fallen_through: bool,
    peak: Peak,
}

/// A unit, and the steps from the start of the trace to it.
#[derive(Clone, Copy)]
struct Successor {
    unit: Offset,
    steps: u32,
}

impl<'a, 'b> Builder<'a, 'b> {
    fn new(graph: &'a mut Graph<'b>, head: HeadId, facts: Facts<'a>) -> Builder<'a, 'b> {
        let head = graph.head(head);
        let start = Point {
            pc: graph.origin(head.unit),
            steps: 0,
            context: head.context,
        };
        let is_lazy = graph.program.semantics() == Semantics::Lazy;
        let regroups_sums = !facts.memory.objects.has_materialised();
        let mut state = Symbolic::new(start, is_lazy, regroups_sums);
        if facts.path.is_some() {
            state.emit(Inst::Log);
        }
        Builder {
            graph,
            facts,
            state,
            unit: head.unit,
            need: 0,
            visited: Vec::new(),
            in_loop_test: false,
            has_fallen_through: false,
            peak: Peak::default(),
        }
    }

    fn current(&self) -> Unit {
        self.graph.code()[self.unit.index()]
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

        if let Some(first) = self.table_ahead() {
            // Many traces may lead to one table, which is too large to copy into each.
            if !at_start {
                return Some(self.end_with_jump(EndReason::BeforeTable));
            }
            if let Some(switch) = self.switch(&first) {
                return Some((End::Switch(switch), EndReason::Table));
            }
        }

        let unit = self.current();
        let Some(needed) = needed_depth(unit.op, self.graph.program.semantics()) else {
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
        let here = (self.unit, self.state.point.context);
        match self.graph.arrival(self.unit) {
            // In compiled code every label has a jump back to it, from the tree of comparisons that
            // stands for a computed jump. Most of those labels start no loop.
            Arrival::Loop if self.falls_into_unused_label() => {}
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
                if length >= MAX_INSTS_BEFORE_MERGE && !self.state.has_constant_on_top() {
                    return Some(EndReason::Merge);
                }
            }
            Arrival::Never | Arrival::OneWay => {}
        }

        let is_full =
            length >= MAX_INSTS || self.state.point.steps >= MAX_STEPS || self.state.is_full();
        is_full.then_some(EndReason::Full)
    }

    /// Whether the trace has fallen through to a label that the run has never jumped to.
    fn falls_into_unused_label(&self) -> bool {
        self.has_fallen_through && self.facts.arrivals[self.state.point.pc.index()] == 0
    }

    /// Whether the trace has done nothing but pop, as at the leaf of a tree of comparisons.
    fn has_only_dropped(&self) -> bool {
        self.state.insts.is_empty() && self.state.delta() < 0
    }

    /// Whether the first transfer of control from here is near, and is a conditional jump.
    fn reaches_test_soon(&self) -> bool {
        let ahead = &self.graph.code()[self.unit.index()..];
        for unit in ahead.iter().take(MAX_ROTATED_UNITS) {
            if !unit.op.continues() || matches!(unit.op, Op::Plain(Instr::Call(_))) {
                return false;
            }
            if unit.op.target().is_some() {
                return true;
            }
        }
        false
    }

    fn reader(&self) -> Reader<'_> {
        Reader {
            program: self.graph.program,
            code: self.graph.code(),
            tables: &self.graph.tables,
            track_peaks: self.facts.track_peaks,
        }
    }

    /// The comparison that starts here, if it is the first of a tree that should be a table.
    fn table_ahead(&mut self) -> Option<Comparison> {
        // An observer takes each trace for one path. A jump belongs to the trace that comes to it.
        if self.facts.path.is_some() || self.current().op.target().is_some() {
            return None;
        }
        let first = self.reader().comparison(self.unit)?;
        let is_decided = match first.subject {
            Subject::Stack(depth) => self.state.has_constant_at(depth),
            Subject::Cell(address) => {
                let variable = self.facts.memory.heap.variable(address)?;
                self.state.holds_constant(variable)
            }
        };
        let may_add = self.graph.tables.may_add(self.graph.code().len());
        if is_decided || !may_add || self.is_usually_the_last(&first) {
            return None;
        }

        if !self.graph.tables.roots.contains(&self.unit) {
            self.reader().tree(self.unit)?;
            self.graph.tables.roots.insert(self.unit);
        }
        Some(first)
    }

    /// Whether hardly any value gets past this comparison to another, so that a branch is quicker.
    fn is_usually_the_last(&self, comparison: &Comparison) -> bool {
        let bias = self.bias(comparison.branch);
        let likely = if bias > 0 {
            comparison.taken
        } else {
            comparison.not_taken
        };
        bias.unsigned_abs() >= STRONG_BIAS && self.reader().comparison(likely.unit).is_none()
    }

    /// The table that a trace starts with. `None`, with nothing emitted, if the stack is too shallow.
    fn switch(&mut self, first: &Comparison) -> Option<Switch> {
        let tree = self.reader().tree(self.unit)?;
        let values = tree.values();
        let least = Word::from_i64(*values.start())?;
        let subject = match first.subject {
            Subject::Stack(depth) if depth >= self.facts.memory.stack.len() => return None,
            Subject::Stack(depth) => {
                self.need = depth as u32 + 1;
                self.state.peek(depth)
            }
            Subject::Cell(address) => {
                let variable = self.facts.memory.heap.variable(address)?;
                self.state.read_variable(variable)
            }
        };

        let context = self.state.point.context;
        if self.facts.track_peaks {
            let calls = self.graph.depth(context) as u32;
            self.state.emit(Inst::Peak(first.peak.values, calls));
        }
        let cases = values.map(|value| {
            let way = tree.way_of(value);
            self.graph.tables.count_work(way.steps as usize);
            Case {
                target: self.graph.head_at(way.unit, context),
                steps: way.steps,
            }
        });
        Some(Switch {
            subject: subject.base.expect("a trace starts with no constants"),
            least,
            cases: cases.collect(),
            snapshot: self.state.snapshot(),
            counter: self.counter(),
        })
    }

    /// Emits a `Peak` if the unit takes the stacks to a new depth. Returns `false` if that cannot
    /// be known.
    fn note_peak(&mut self, unit: Unit) -> bool {
        let values = self.state.delta();
        let calls = self.graph.depth(self.state.point.context) as u32;
        let Some(peak) = self.peak.after(self.graph.program, unit, values, calls) else {
            return false;
        };
        if peak != self.peak {
            self.peak = peak;
            self.state.emit(Inst::Peak(peak.values, peak.calls));
        }
        true
    }

    fn evaluate(&mut self, op: Op) -> Option<Ending> {
        let division = self.graph.program.division();
        let mut evaluator = Evaluator {
            habit: self.habit(),
            state: &mut self.state,
            memory: self.facts.memory,
            quotient: Operator::Div.under(division),
            remainder: Operator::Mod.under(division),
        };
        match evaluator.evaluate(op) {
            Control::Next => self.move_to(self.falling_through()),
            Control::Jump(target) => self.move_to(self.jumping_to(target)),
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
            unit: self.unit.next(),
            steps: self.state.point.steps + u32::from(self.current().steps),
        }
    }

    fn jumping_to(&self, target: Offset) -> Successor {
        Successor {
            unit: target,
            steps: self.falling_through().steps + u32::from(self.current().skipped),
        }
    }

    /// Completes the current unit.
    fn move_to(&mut self, next: Successor) {
        self.has_fallen_through = next.unit == self.unit.next();
        self.unit = next.unit;
        self.state.point.steps = next.steps;
        self.state.point.pc = self.graph.origin(next.unit);
    }

    /// Follows the likelier way, and makes the other a side exit.
    fn branch(&mut self, branch: Branch) -> Option<Ending> {
        let taken = self.jumping_to(branch.target);
        let not_taken = self.falling_through();
        let (condition, a, b) = match self.state.test(branch.condition, branch.a, branch.b) {
            Test::Open(condition, a, b) => (condition, a, b),
            Test::Decided(holds) => {
                self.state.pop(branch.popped);
                self.move_to(if holds { taken } else { not_taken });
                return None;
            }
        };

        let bias = self.bias(self.unit);
        let (exit_condition, likely, unlikely) = if bias > 0 {
            (condition.negated(), taken, not_taken)
        } else {
            (condition, not_taken, taken)
        };
        let exit = Box::new(self.exit(unlikely, self.state.point.context, branch.popped));
        self.state
            .emit_guarded(|snapshot| Inst::Branch(exit_condition, a, b, exit, snapshot));
        self.state.pop(branch.popped);
        self.move_to(likely);

        if self.in_loop_test {
            Some(self.end_with_jump(EndReason::RotatedLoop))
        } else if bias == 0 {
            Some(self.end_with_jump(EndReason::UnseenBranch))
        } else {
            None
        }
    }

    /// The source instruction with which a unit ends.
    fn last_source(&self, unit: Offset) -> Option<Offset> {
        let unit = self.graph.code()[unit.index()];
        let (pc, _) = source_of(self.graph.program, unit, false).last()?;
        Some(pc)
    }

    /// The bias of the conditional jump with which a unit ends.
    fn bias(&self, unit: Offset) -> i8 {
        self.last_source(unit)
            .map_or(0, |pc| self.facts.bias[pc.index()])
    }

    fn habit(&self) -> Option<Habit> {
        if !takes_address(self.current().op) {
            return None;
        }
        let at = self.last_source(self.unit)?;
        let floor = self.facts.lowest_addresses?.floor(at);
        Some(Habit { at, floor })
    }

    fn call(&mut self, callee: Offset) -> Option<Ending> {
        let context = self.state.point.context;
        let return_to = self.unit.next();
        if let Some(inner) = self.graph.inline(context, callee, return_to) {
            self.state.point.context = inner;
            self.move_to(self.jumping_to(callee));
            return None;
        }

        // The callee starts with no inlined calls, so those in progress go on the call stack before
        // this one.
        let mut exit = self.exit(self.jumping_to(callee), ContextId::ROOT, 0);
        exit.frames = self.graph.frames(context);
        exit.frames.push(self.graph.origin(return_to));
        Some((End::Jump(exit), EndReason::Call))
    }

    fn ret(&mut self) -> Option<Ending> {
        if let Some(call) = self.graph.innermost_call(self.state.point.context) {
            self.state.point.context = call.parent;
            self.move_to(self.jumping_to(call.return_to));
            return None;
        }

        let unit = self.current();
        let end = End::Return {
            stack: self.state.flush(0),
            steps: self.falling_through().steps,
            from: (unit.origin, unit.steps),
            counter: self.counter(),
        };
        Some((end, EndReason::Return))
    }

    /// An exit that pops `popped` values on its way to `to`.
    fn exit(&mut self, to: Successor, context: ContextId, popped: usize) -> Exit {
        Exit {
            stack: self.state.flush(popped),
            frames: SmallVec::new(),
            steps: to.steps,
            target: self.graph.head_at(to.unit, context),
            counter: self.counter(),
        }
    }

    fn counter(&self) -> Option<ExitCounter> {
        self.facts.count_exits.then(ExitCounter::default)
    }

    /// Leaves the current unit to another trace.
    fn end_with_jump(&mut self, reason: EndReason) -> Ending {
        let here = Successor {
            unit: self.unit,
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

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::{MAX_INSTS, MAX_INSTS_BEFORE_MERGE};
    use crate::fast::trace::ir::EndReason;
    use crate::fast::trace::testing::{Built, Setup, check_trace};

    const FORK: &str = "jz zero  push 1 ret  zero: push 2 ret";

    fn with_bias(bias: i8) -> Setup {
        Setup {
            bias,
            ..Setup::default()
        }
    }

    #[test]
    fn a_trace_follows_the_likelier_way() {
        with_bias(-5).check(
            FORK,
            expect![[r#"
            needs 1
              v0 = slot -1
              if v0 == 0 exit zero [1:] +1                 | @0 [0:]
              return [1: 1] +3 (the caller is not known)
        "#]],
        );
        with_bias(5).check(
            FORK,
            expect![[r#"
            needs 1
              v0 = slot -1
              if v0 != 0 exit @1 [1:] +1                   | @0 [0:]
              return [1: 2] +3 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_trace_ends_at_a_branch_that_has_never_run() {
        with_bias(0).check(
            FORK,
            expect![[r#"
            needs 1
              v0 = slot -1
              if v0 == 0 exit zero [1:] +1                 | @0 [0:]
              jump @1 [1:] +1 (the branch had never run)
        "#]],
        );
    }

    #[test]
    fn a_loop_is_rotated_so_that_its_test_ends_its_body() {
        check_trace(
            "test: dup jz done  start: sub 1  jmp test  done: end",
            expect![[r#"
                needs 1
                  v0 = slot -1
                  v1 = add v0, -1                              | @1 [1: v0-1 v0-1]
                  if v0 == 1 exit done [1: v1] +5              | @1 [1: v1 v1]
                  jump start [1: v1] +5 (after a loop's test)
            "#]],
        );
    }

    #[test]
    fn a_trace_ends_where_a_loop_without_a_test_starts() {
        check_trace(
            "push 0  again: add 1  jmp again",
            expect![[r#"
            needs 0
              jump again [0: 0] +1 (a loop starts)
        "#]],
        );
    }

    #[test]
    fn a_trace_falls_through_a_label_that_has_never_been_jumped_to() {
        let setup = Setup {
            arrivals: 0,
            ..Setup::default()
        };
        setup.check(
            "push 0  again: add 1  jmp again",
            expect![[r#"
            needs 0
              jump again [0: 1] +4 (a loop starts)
        "#]],
        );
    }

    #[test]
    fn the_leaf_of_a_tree_goes_on_into_its_case() {
        check_trace(
            "jmp start  case: printc 65  ret  start: drop  jmp case",
            expect![[r#"
                needs 1
                  print_char 65                                | @2 [1: 65]
                  return [1:] +5 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn only_a_short_trace_or_a_constant_on_top_goes_on_where_paths_merge() {
        let end_reason = |prints: usize, top: &str| {
            let body = "printc 65 ".repeat(prints);
            let assembly = format!("dup jz merge  {body} {top}  merge: ret");
            Built::new(&assembly).trace.end_reason
        };
        assert_eq!(end_reason(1, ""), EndReason::Return);
        assert_eq!(end_reason(MAX_INSTS_BEFORE_MERGE, ""), EndReason::Merge);
        assert_eq!(
            end_reason(MAX_INSTS_BEFORE_MERGE, "push 1"),
            EndReason::Return
        );
    }

    #[test]
    fn a_long_path_is_cut() {
        let trace = Built::new(&"printc 65 ".repeat(2 * MAX_INSTS)).trace;
        assert_eq!(trace.end_reason, EndReason::Full);
        assert_eq!(trace.insts.len(), MAX_INSTS);
    }

    #[test]
    fn a_trace_needs_no_deeper_a_stack_than_there_is() {
        let setup = Setup {
            depth: 2,
            ..Setup::default()
        };
        setup.check(
            "mul mul ret",
            expect![[r#"
            needs 2
              v0 = slot -2
              v1 = slot -1
              v2 = mul v0, v1                              | @0 [0:]
              jump @1 [2: v2] +1 (the stack was too shallow)
        "#]],
        );
    }

    #[test]
    fn the_end_of_the_program_is_left_to_the_exact_engine() {
        check_trace(
            "store 3 7  add 1  end",
            expect![[r#"
            needs 1
              v0 = slot -1
              leave (only the exact engine runs this)      | @5 [1: v0+1] var3=7
        "#]],
        );
    }
}
