//! The table of the interpreter's steps.
//!
//! An entry gives a step's name, its line in a listing, and its operands:
//!
//! ```text
//! offset: Word in e             the operand `offset` is a `Word`, packed in the field `e`
//! base: Operand<B: ANY> in b    the step has a handler for each mode `B` of the set `ANY`
//! ```
//!
//! The fields `b` and `c` of a [`ThreadedOp`] have 64 bits, and `a`, `d` and `e` have 32, so an
//! operand that may be a constant goes in `b` or `c`. Nothing but this table says which field
//! holds what. The sets of modes are:
//!
//! | set | modes |
//! |---|---|
//! | `PLACE` | a slot or a variable |
//! | `VALUE` | a place, or the last result |
//! | `STORED` | a place, or a constant |
//! | `ANY` | a place, the last result, or a constant |
//! | `OPERATOR`, `CONDITION` | every operator, every condition |
//! | `EQUALITY` | the conditions `Equal` and `NotEqual` |
//!
//! A step with a `result` also makes it the last result, which stays in a processor register.
//! [`define_steps`] says what is generated from an entry, and `handlers` what each step does.
//!
//! [`ThreadedOp`]: super::code::ThreadedOp

use ws_number::{Operator, Word};

use super::operands::{
    BranchTarget, Calls, Consume, Counter, Exit, Operand, PowerOfTwo, Return, Rounding, Slots,
    Strict, Table,
};
use super::table::define_steps;
use crate::fast::trace::ir::{Condition, Floor};

define_steps! {
    /// Copies a value.
    Move "move {to} <- {from}" {
        to: Operand<T: PLACE> in d,
        from: Operand<F: STORED> in b,
    }

    /// Two moves at once: both sources are read before either destination is written.
    MoveTwo "move {first_to} <- {first_from}, {second_to} <- {second_from}" {
        first_to: Operand<T: PLACE> in d,
        first_from: Operand<F: STORED> in b,
        second_to: Operand<U: PLACE> in e,
        second_from: Operand<G: STORED> in c,
    }

    /// Any word, which unlike a constant operand may be a handle.
    Constant "{result} = constant {word}" {
        result: Operand<R: PLACE> in d,
        word: Word in b,
    }

    /// Applies an operator.
    Arithmetic "{result} = {operator} {left}, {right}" {
        operator: Operator<OP: OPERATOR>,
        result: Operand<R: PLACE> in d,
        left: Operand<A: VALUE> in a,
        right: Operand<B: ANY> in b,
    }

    /// Subtracts from a constant, which `Arithmetic` cannot have on its left.
    SubtractFrom "{result} = subtract_from {minuend}, {subtrahend}" {
        result: Operand<R: PLACE> in d,
        minuend: Word in b,
        subtrahend: Operand<A: VALUE> in a,
    }

    /// Divides by a power of two.
    ShiftRight "{result} = shift_right {dividend}, {divisor}{rounding}" {
        result: Operand<R: PLACE> in d,
        dividend: Operand<A: VALUE> in a,
        divisor: PowerOfTwo in b e,
        rounding: Rounding in c,
    }

    /// The remainder of a truncating division by a power of two, which is `mask + 1`.
    SignedLowBits "{result} = signed_low_bits {dividend}, mask {mask}" {
        result: Operand<R: PLACE> in d,
        dividend: Operand<A: VALUE> in a,
        mask: Word in b,
    }

    /// `(value + addend) mod (mask + 1)`, where the modulus is a power of two.
    LowBits "{result} = low_bits {value} + {addend}, mask {mask}" {
        result: Operand<R: PLACE> in d,
        value: Operand<A: VALUE> in a,
        addend: Word in c,
        mask: Word in b,
    }

    /// `(left * right + addend) mod modulus`, rounded as the program's division is.
    MulMod "{result} = mul_mod {left} * {right} + {addend}, {modulus}" {
        result: Operand<R: PLACE> in d,
        left: Operand<A: VALUE> in a,
        right: Operand<B: ANY> in b,
        addend: Word in e,
        modulus: Operand<M: STORED> in c,
    }

    /// `MulMod` for an addend that is computed or too long for its field, and is in a slot.
    WideMulMod "{result} = wide_mul_mod {left} * {right} + {addend}, {modulus}" {
        result: Operand<R: PLACE> in d,
        left: Operand<A: VALUE> in a,
        right: Operand<B: ANY> in b,
        addend: Operand<S: [SLOT]> in e,
        modulus: Operand<M: STORED> in c,
    }

    /// Reads any cell of the heap but those under the floor.
    Load "{result} = load {base} + {offset}{floor}{strict}" {
        result: Operand<R: PLACE> in d,
        base: Operand<B: ANY> in b,
        offset: Word in e,
        floor: Floor in c,
        strict: Strict in a,
    }

    /// Writes any cell of the heap but those under the floor.
    Store "store {base} + {offset} <- {value}{floor}{strict}" {
        base: Operand<B: ANY> in b,
        offset: Word in e,
        value: Operand<V: ANY> in c,
        floor: Floor in d,
        strict: Strict in a,
    }

    /// Starts a search loop by skipping the rounds in which the cell at `pointer + offset` and
    /// `bound` meet the condition. The rest of the trace does the round that is left.
    SkipRounds "skip_rounds while [{pointer} + {offset}] {condition} {bound}: stride {stride}, {steps} steps" {
        condition: Condition<C: EQUALITY>,
        pointer: Operand<P: PLACE> in a,
        offset: Word in e,
        bound: Word in b,
        stride: i64 in c,
        steps: u32 in d,
    }

    /// Deoptimises if the store with these operands may change a cell that a debugger watches.
    Watch "watch {base} + {offset} <- {value}" {
        base: Operand<B: ANY> in b,
        offset: Word in e,
        value: Operand<V: ANY> in c,
    }

    /// Records for the profiler that the trace has started.
    Log "log" {}

    /// Records that the stack and the call stack have been this much deeper than they are.
    Peak "peak stack {stack}, calls {calls}" {
        stack: Slots in d,
        calls: u32 in e,
    }

    /// Counts an exit, for `--dump exits`.
    CountExit "count {counter}" {
        counter: Counter in b,
    }

    /// Writes a character.
    PrintChar "print_char {value}" {
        value: Operand<V: ANY> in b,
    }

    /// Writes a small integer in decimal.
    PrintInt "print_int {value}" {
        value: Operand<V: ANY> in b,
    }

    /// Reads a character.
    ReadChar "{result} = read_char{consume}" {
        result: Operand<R: PLACE> in d,
        consume: Consume in e,
    }

    /// Reads a number.
    ReadInt "{result} = read_int{consume}" {
        result: Operand<R: PLACE> in d,
        consume: Consume in e,
    }

    /// Goes to the target if the condition holds.
    Branch "if {left} {condition} {right}: {target}" {
        condition: Condition<C: CONDITION>,
        left: Operand<A: VALUE> in a,
        right: Operand<B: ANY> in b,
        target: BranchTarget in c d e,
    }

    /// Goes on to another trace.
    Jump "jump {exit}" {
        exit: Exit in c d e,
    }

    /// `Move`, and then `Jump`.
    MoveAndJump "move {to} <- {from} and jump {exit}" {
        to: Operand<T: [SLOT]> in a,
        from: Operand<F: STORED> in b,
        exit: Exit in c d e,
    }

    /// Goes on to the trace that a table has for the subject.
    Switch "switch {subject} from {least}, {table}" {
        subject: Operand<S: PLACE> in a,
        least: Word in b,
        table: Table in c d,
    }

    /// Pushes return addresses on the call stack.
    PushCalls "push_calls {calls}" {
        calls: Calls in a b,
    }

    /// `PushCalls`, and then `Jump`.
    Call "push_calls {calls} and jump {exit}" {
        calls: Calls in a b,
        exit: Exit in c d e,
    }

    /// Goes on to the trace at the return address that it pops.
    Ret "ret {exit}" {
        exit: Return in c d e,
    }

    /// `Move`, and then `Ret`.
    MoveAndRet "move {to} <- {from} and ret {exit}" {
        to: Operand<T: [SLOT]> in a,
        from: Operand<F: STORED> in b,
        exit: Return in c d e,
    }

    /// Hands the run to the exact engine.
    Deoptimise "deoptimise" {}
}
