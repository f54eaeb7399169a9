//! The stack as a trace knows it, and the instructions emitted so far. `fold` adds arithmetic, and
//! `cells` the heap.
//!
//! Values are [`Term`]s, so adding a constant costs nothing until the sum is needed. An operation
//! emits its instructions before it pops its operands: until then a snapshot describes the state
//! before the current unit.

use smallvec::SmallVec;
use ws_bytecode::internal::Offset;
use ws_number::{Operator, Word};

use super::ir::{
    Arg, ContextId, Floor, Inst, Snapshot, SnapshotId, StackChange, Term, ValueId, Variable,
};

/// The most values that a trace holds apart from the real stack.
pub(super) const MAX_VALUES: usize = 64;

/// Where the trace has got to.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) pc: Offset,
    pub(super) steps: u32,
    pub(super) context: ContextId,
}

/// A variable whose contents the trace knows.
pub(super) struct KnownVariable {
    pub(super) variable: Variable,
    pub(super) contents: Term,
    /// The store has been deferred, so the heap is out of date.
    pub(super) is_dirty: bool,
}

/// A cell that the trace has reached through a computed address, and whose contents it still knows.
pub(super) struct KnownElement {
    pub(super) address: Term,
    /// That of the load or store which reached it.
    pub(super) floor: Floor,
    pub(super) contents: Term,
}

pub(super) struct Symbolic {
    pub(super) insts: Vec<Inst>,
    pub(super) snapshots: Vec<Snapshot>,
    pub(super) point: Point,
    /// What the trace has done to the stack so far.
    stack: StackChange<Term>,
    pub(super) variables: Vec<KnownVariable>,
    /// The oldest comes first.
    pub(super) elements: Vec<KnownElement>,
    /// See [`Trace::guesses`](super::ir::Trace::guesses).
    pub(super) guesses: Vec<(Offset, Floor)>,
    /// Whether any computed value may be a deferred failure.
    pub(super) is_lazy: bool,
    /// Whether an operation on `x + j` may become one on `x`.
    ///
    /// If `x` is a deferred affine value, that computes its digits, which then count towards the
    /// memory limit for as long as it lives. The exact engine computes only those of the sum.
    pub(super) regroups_sums: bool,
}

impl Symbolic {
    pub(super) fn new(point: Point, is_lazy: bool, regroups_sums: bool) -> Symbolic {
        Symbolic {
            insts: Vec::with_capacity(32),
            snapshots: Vec::with_capacity(16),
            point,
            stack: StackChange {
                base: 0,
                values: SmallVec::new(),
            },
            variables: Vec::new(),
            elements: Vec::new(),
            guesses: Vec::new(),
            is_lazy,
            regroups_sums,
        }
    }

    pub(super) fn emit(&mut self, inst: Inst) -> ValueId {
        self.insts.push(inst);
        ValueId(self.insts.len() as u16 - 1)
    }

    /// Emits an instruction that can deoptimise to the state before the current unit.
    pub(super) fn emit_guarded(&mut self, inst: impl FnOnce(SnapshotId) -> Inst) -> ValueId {
        let snapshot = self.snapshot();
        self.emit(inst(snapshot))
    }

    /// The first instruction so far that `is_wanted` accepts.
    pub(super) fn find(&self, is_wanted: impl Fn(&Inst) -> bool) -> Option<ValueId> {
        let index = self.insts.iter().position(is_wanted)?;
        Some(ValueId(index as u16))
    }

    pub(super) fn snapshot(&mut self) -> SnapshotId {
        let dirty = self.variables.iter().filter(|known| known.is_dirty);
        self.snapshots.push(Snapshot {
            pc: self.point.pc,
            steps: self.point.steps,
            context: self.point.context,
            stack: StackChange {
                base: self.stack.base,
                values: SmallVec::from_slice(&self.stack.values),
            },
            cells: dirty
                .map(|known| (known.variable, known.contents))
                .collect(),
        });
        SnapshotId(self.snapshots.len() as u16 - 1)
    }

    /// How much deeper the stack is than when the trace started.
    pub(super) fn delta(&self) -> i32 {
        self.stack.delta()
    }

    /// Whether the values that one more unit can push might be too many.
    pub(super) fn is_full(&self) -> bool {
        self.stack.values.len() + 2 > MAX_VALUES
    }

    /// The value `depth` places below the top, if the trace has pushed it and it is a constant.
    pub(super) fn constant_at(&self, depth: usize) -> Option<Word> {
        self.stack.values.iter().rev().nth(depth)?.as_constant()
    }

    /// How many places on the stack and variables hold `value`, with or without an offset.
    pub(super) fn holders(&self, value: ValueId) -> usize {
        let in_variables = self.variables.iter().map(|known| &known.contents);
        let terms = self.stack.values.iter().chain(in_variables);
        terms.filter(|term| term.base == Some(value)).count()
    }

    /// The value `depth` places below the top.
    pub(super) fn peek(&mut self, depth: usize) -> Term {
        if let Some(&term) = self.stack.values.iter().rev().nth(depth) {
            return term;
        }
        let slot = Inst::Slot(self.delta() - 1 - depth as i32);
        match self.find(|inst| *inst == slot) {
            Some(value) => Term::computed(value),
            None => Term::computed(self.emit(slot)),
        }
    }

    /// The top `N` values, the topmost last.
    pub(super) fn top<const N: usize>(&mut self) -> [Term; N] {
        std::array::from_fn(|index| self.peek(N - 1 - index))
    }

    pub(super) fn pop(&mut self, count: usize) {
        let held = self.stack.values.len();
        self.stack.base -= count.saturating_sub(held) as i32;
        self.stack.values.truncate(held.saturating_sub(count));
    }

    pub(super) fn push(&mut self, term: Term) {
        self.stack.values.push(term);
    }

    /// Does the addition that `term` stands for, once for every place that holds it.
    pub(super) fn materialise(&mut self, term: Term) -> Arg {
        let base = match term.base {
            None => return Arg::Const(term.offset),
            Some(base) if term == Term::computed(base) => return Arg::Value(base),
            Some(base) => base,
        };
        let sum = self.cse(Operator::Add, Arg::Value(base), Arg::Const(term.offset));

        let update = |held: &mut Term| {
            if *held == term {
                *held = Term::computed(sum);
            }
        };
        for value in &mut self.stack.values {
            update(value);
        }
        for known in &mut self.variables {
            update(&mut known.contents);
        }
        for known in &mut self.elements {
            update(&mut known.address);
            update(&mut known.contents);
        }
        Arg::Value(sum)
    }

    /// Emits `a op b`, unless the trace has computed it already: common subexpression elimination.
    pub(super) fn cse(&mut self, operator: Operator, a: Arg, b: Arg) -> ValueId {
        let is_same = |inst: &Inst| match *inst {
            Inst::Arithmetic(other, left, right, _) => other == operator && left == a && right == b,
            _ => false,
        };
        match self.find(is_same) {
            Some(value) => value,
            None => self.emit_guarded(|snapshot| Inst::Arithmetic(operator, a, b, snapshot)),
        }
    }

    /// Prepares an exit that pops `popped` values: does the deferred stores, and the additions in
    /// the values that stay.
    pub(super) fn flush(&mut self, popped: usize) -> StackChange<Arg> {
        self.flush_variables();

        let held = self.stack.values.len();
        let mut values = SmallVec::new();
        for index in 0..held.saturating_sub(popped) {
            values.push(self.materialise(self.stack.values[index]));
        }
        StackChange {
            base: self.stack.base - popped.saturating_sub(held) as i32,
            values,
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::fast::trace::testing::check_trace;

    #[test]
    fn stack_shuffles_emit_nothing() {
        check_trace(
            "swap  copy 2  dup  slide 1  push 7  swap  ret",
            expect![[r#"
                needs 3
                  v0 = slot -2
                  v1 = slot -1
                  v2 = slot -3
                  return [2: v1 v0 7 v2] +7 (the caller is not known)
            "#]],
        );
    }

    #[test]
    fn a_common_subexpression_is_computed_once() {
        check_trace(
            "copy 1 copy 1 mul  copy 2 copy 2 mul  ret",
            expect![[r#"
            needs 2
              v0 = slot -2
              v1 = slot -1
              v2 = mul v0, v1                              | @2 [0: v0 v1]
              return [0: v2 v2] +7 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_sum_is_materialised_once_for_all_that_hold_it() {
        check_trace(
            "add 5  dup  dup printi  dup printi  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              v1 = add v0, 5                               | @4 [1: v0+5 v0+5 v0+5]
              print_int v1                                 | @4 [1: v1 v1 v1]
              print_int v1                                 | @6 [1: v1 v1 v1]
              return [1: v1 v1] +8 (the caller is not known)
        "#]],
        );
    }
}
