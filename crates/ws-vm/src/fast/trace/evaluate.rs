//! What each unit of optimised code does to the symbolic state.

use ws_bytecode::Semantics;
use ws_bytecode::internal::{Instr, Offset, Op};
use ws_number::{Operator, Word};

use super::cells::Habit;
use super::ir::{Arg, Condition, Inst, SnapshotId, Term, Variable};
use super::symbolic::Symbolic;
use crate::memory::Memory;

/// A deeper `copy` or `slide` is left to the exact engine.
const MAX_REACH: i64 = 1 << 16;

/// Where control goes from a unit. The builder decides what the trace makes of it.
pub(super) enum Control {
    Next,
    Jump(Offset),
    Branch(Branch),
    Call(Offset),
    Return,
    /// The unit divides by a constant zero. The state is as it was before it.
    ZeroDivisor,
    /// No trace can hold the unit.
    Unsupported,
}

/// A jump to `target` if `a` and `b` meet the condition.
pub(super) struct Branch {
    pub(super) condition: Condition,
    pub(super) a: Term,
    pub(super) b: Term,
    /// How many values it pops. They are still on the stack.
    pub(super) popped: usize,
    pub(super) target: Offset,
}

/// The depth of stack on which a unit cannot fail for lack of values, or `None` if a trace cannot
/// hold it.
pub(super) fn needed_depth(op: Op, semantics: Semantics) -> Option<i64> {
    use Instr::*;

    let depth = match op {
        // Except under strict, a negative count slides nothing.
        Op::Plain(Slide(..0)) if semantics != Semantics::Strict => 1,
        Op::Plain(Copy(reach @ 0..MAX_REACH) | Slide(reach @ 0..MAX_REACH)) => reach + 1,
        Op::Need(depth) if i64::from(depth) < MAX_REACH => depth.into(),
        Op::Plain(Copy(_) | Slide(_)) | Op::Need(_) => return None,

        Op::Plain(Push(_) | PushBig(_) | Call(_) | Jmp(_) | Ret) => 0,
        Op::RetrieveAt(_) | Op::StoreConst(..) => 0,

        Op::Plain(Dup | Drop | Retrieve | Jz(_) | Jn(_) | PrintC | PrintI | ReadC | ReadI) => 1,
        Op::AddConst(_) | Op::SubFromConst(_) | Op::MulConst(_) => 1,
        Op::DivConst(_) | Op::ModConst(_) | Op::JeqConst(..) | Op::JltConst(..) => 1,
        Op::PushUnder(_) | Op::StoreAt(_) | Op::StoreValue(_) => 1,

        Op::Plain(Swap | Add | Sub | Mul | Div | Mod | Store) | Op::Jeq(_) | Op::Jlt(_) => 2,

        Op::Plain(End | NoEnd | BadInstruction | BadEncoding | UndefinedLabel) => return None,
        Op::Plain(PushSignless | CopySignless | SlideSignless | Label) => return None,
    };
    Some(depth)
}

/// Whether the unit takes an address from the stack. Its last source instruction then uses it.
pub(super) fn takes_address(op: Op) -> bool {
    use Instr::*;

    matches!(
        op,
        Op::Plain(Retrieve | Store | ReadC | ReadI) | Op::StoreValue(_)
    )
}

pub(super) struct Evaluator<'a> {
    pub(super) state: &'a mut Symbolic,
    pub(super) memory: &'a mut Memory,
    /// `None` unless the unit may use a computed address, and the trace may guess its floor.
    pub(super) habit: Option<Habit>,
    /// What `div` and `mod` stand for under the program's division.
    pub(super) quotient: Operator,
    pub(super) remainder: Operator,
}

/// Where an operand of a unit comes from.
#[derive(Clone, Copy)]
enum Operand {
    Stack,
    Given(Term),
}

fn given(constant: impl Into<Word>) -> Operand {
    Operand::Given(Term::constant(constant))
}

/// Two operands, and how many of them are on the stack.
struct Pair {
    a: Term,
    b: Term,
    popped: usize,
}

impl Evaluator<'_> {
    /// The stack must be as deep as [`needed_depth`] says.
    pub(super) fn evaluate(&mut self, op: Op) -> Control {
        use Condition::{Equal, Less};
        use Instr::*;
        use Operand::Stack;

        match op {
            Op::Need(_) => {}
            Op::Plain(Push(k)) => self.state.push(Term::constant(k)),
            Op::Plain(PushBig(index)) => {
                let handle = self.state.emit(Inst::Word(Word::handle(index.0 as usize)));
                self.state.push(Term::computed(handle));
            }
            Op::PushUnder(k) => self.push_swapped(Stack, given(k)),
            Op::Plain(Swap) => self.push_swapped(Stack, Stack),
            Op::Plain(Dup) => self.copy(0),
            Op::Plain(Copy(depth)) => self.copy(depth as usize),
            Op::Plain(Drop) => self.state.pop(1),
            Op::Plain(Slide(count)) => {
                let top = self.state.peek(0);
                self.replace(count.max(0) as usize + 1, top);
            }

            Op::Plain(Div | Mod) if self.state.peek(0) == Term::constant(0_u32) => {
                return Control::ZeroDivisor;
            }
            Op::Plain(Add) => self.arithmetic(Operator::Add, Stack, Stack),
            Op::Plain(Sub) => self.arithmetic(Operator::Sub, Stack, Stack),
            Op::Plain(Mul) => self.arithmetic(Operator::Mul, Stack, Stack),
            Op::Plain(Div) => self.arithmetic(self.quotient, Stack, Stack),
            Op::Plain(Mod) => self.arithmetic(self.remainder, Stack, Stack),
            Op::AddConst(k) => self.arithmetic(Operator::Add, Stack, given(k)),
            Op::SubFromConst(k) => self.arithmetic(Operator::Sub, given(k), Stack),
            Op::MulConst(k) => self.arithmetic(Operator::Mul, Stack, given(k)),
            Op::DivConst(k) => self.arithmetic(self.quotient, Stack, given(k)),
            Op::ModConst(k) => self.arithmetic(self.remainder, Stack, given(k)),

            Op::Plain(Retrieve) => {
                let address = self.state.peek(0);
                let contents = self.retrieve(address);
                self.replace(1, contents);
            }
            Op::RetrieveAt(address) => {
                let contents = self.retrieve(Term::constant(address));
                self.state.push(contents);
            }
            Op::Plain(Store) => self.store(Stack, Stack),
            Op::StoreAt(address) => self.store(given(address), Stack),
            Op::StoreValue(k) => self.store(Stack, given(k)),
            Op::StoreConst(address, k) => self.store(given(address), given(k)),

            Op::Plain(PrintC) => self.print(Inst::PrintChar),
            Op::Plain(PrintI) => self.print(Inst::PrintInt),
            Op::Plain(ReadC) => self.read(Inst::ReadChar),
            Op::Plain(ReadI) => self.read(Inst::ReadInt),

            Op::Plain(Jz(to)) => return self.branch(Equal, given(0_u32), to),
            Op::Plain(Jn(to)) => return self.branch(Less, given(0_u32), to),
            Op::Jeq(to) => return self.branch(Equal, Stack, to),
            Op::Jlt(to) => return self.branch(Less, Stack, to),
            Op::JeqConst(k, to) => return self.branch(Equal, given(k), to),
            Op::JltConst(k, to) => return self.branch(Less, given(k), to),
            Op::Plain(Jmp(to)) => return Control::Jump(to),
            Op::Plain(Call(to)) => return Control::Call(to),
            Op::Plain(Ret) => return Control::Return,

            Op::Plain(
                End | NoEnd | BadInstruction | BadEncoding | UndefinedLabel | PushSignless
                | CopySignless | SlideSignless | Label,
            ) => return Control::Unsupported,
        }
        Control::Next
    }

    /// Looks at two operands without popping them. If both are on the stack, `b` is the top.
    fn operands(&mut self, a: Operand, b: Operand) -> Pair {
        let ([a, b], popped) = match (a, b) {
            (Operand::Stack, Operand::Stack) => (self.state.top(), 2),
            (Operand::Stack, Operand::Given(b)) => ([self.state.peek(0), b], 1),
            (Operand::Given(a), Operand::Stack) => ([a, self.state.peek(0)], 1),
            (Operand::Given(a), Operand::Given(b)) => ([a, b], 0),
        };
        Pair { a, b, popped }
    }

    fn replace(&mut self, popped: usize, result: Term) {
        self.state.pop(popped);
        self.state.push(result);
    }

    fn copy(&mut self, depth: usize) {
        let value = self.state.peek(depth);
        self.state.push(value);
    }

    fn push_swapped(&mut self, a: Operand, b: Operand) {
        let Pair { a, b, popped } = self.operands(a, b);
        self.replace(popped, b);
        self.state.push(a);
    }

    fn arithmetic(&mut self, operator: Operator, a: Operand, b: Operand) {
        let Pair { a, b, popped } = self.operands(a, b);
        let result = self.state.arithmetic(operator, a, b);
        self.replace(popped, result);
    }

    fn branch(&mut self, condition: Condition, bound: Operand, target: Offset) -> Control {
        let Pair { a, b, popped } = self.operands(Operand::Stack, bound);
        Control::Branch(Branch {
            condition,
            a,
            b,
            popped,
            target,
        })
    }

    /// The variable at an address, if that is a constant and the cell needs no check.
    fn variable(&mut self, address: Term) -> Option<Variable> {
        self.memory.heap.variable(address.as_constant()?.small()?)
    }

    /// The variable at an address, unless a debugger has to see each store to it.
    fn unwatched_variable(&mut self, address: Term) -> Option<Variable> {
        let variable = self.variable(address)?;
        let is_watched = self.memory.watched.contains(&address.offset.small()?);
        (!is_watched).then_some(variable)
    }

    fn has_watches(&self) -> bool {
        !self.memory.watched.is_empty()
    }

    fn retrieve(&mut self, address: Term) -> Term {
        match self.variable(address) {
            Some(variable) => self.state.read_variable(variable),
            None => self.state.load(address, self.habit),
        }
    }

    fn store(&mut self, address: Operand, contents: Operand) {
        self.state.make_room_for_variable();
        let Pair {
            a: address,
            b: contents,
            popped,
        } = self.operands(address, contents);

        match self.unwatched_variable(address) {
            Some(variable) => self.state.write_variable(variable, contents),
            None => self
                .state
                .store(address, contents, self.habit, self.has_watches()),
        }
        self.state.pop(popped);
    }

    fn print(&mut self, inst: fn(Arg, SnapshotId) -> Inst) {
        let value = self.state.peek(0);
        let value = self.state.materialise(value);
        self.state.emit_guarded(|snapshot| inst(value, snapshot));
        self.state.pop(1);
    }

    fn read(&mut self, inst: fn(bool, SnapshotId) -> Inst) {
        let peek = |snapshot| inst(false, snapshot);
        let take = |snapshot| inst(true, snapshot);

        self.state.make_room_for_variable();
        let address = self.state.peek(0);
        if let Some(variable) = self.unwatched_variable(address) {
            let value = Term::computed(self.state.emit_guarded(take));
            self.state.write_variable(variable, value);
        } else {
            // The store can deoptimise, so the input is taken only after it, when taking cannot
            // fail.
            let value = Term::computed(self.state.emit_guarded(peek));
            self.state
                .store(address, value, self.habit, self.has_watches());
            self.state.emit_guarded(take);
        }
        self.state.pop(1);
    }
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use crate::fast::trace::testing::check_trace;

    #[test]
    fn input_goes_straight_to_a_variable() {
        check_trace(
            "readc 3  readi 4  ret",
            expect![[r#"
            needs 0
              v0 = read_char                               | @1 [0: 3]
              v1 = read_int                                | @3 [0: 4] var3=v0
              var3 = v0
              var4 = v1
              return [0:] +5 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn input_for_a_computed_address_is_taken_after_the_store() {
        check_trace(
            "readc  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              v1 = peek_char                               | @0 [0:]
              store v0, v1                                 | @0 [0:]
              v3 = read_char                               | @0 [0:]
              return [1:] +2 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_big_constant_comes_from_the_pool() {
        check_trace(
            "add 0x10000000000000000  ret",
            expect![[r#"
            needs 1
              v0 = const pool#0
              v1 = slot -1
              v2 = add v1, v0                              | @1 [0: v0]
              return [1: v2] +3 (the caller is not known)
        "#]],
        );
    }

    #[test]
    fn a_constant_zero_divisor_is_left_to_the_exact_engine() {
        check_trace(
            "add 1  div 0  ret",
            expect![[r#"
            needs 1
              v0 = slot -1
              leave (division by zero)                     | @3 [1: v0+1 0]
        "#]],
        );
    }
}
