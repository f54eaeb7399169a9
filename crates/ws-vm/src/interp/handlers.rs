//! What each instruction of threaded code does. `A`, `B` and `D` are the kinds of its operands and its result.
//!
//! A handler must not lend out a local, or its last call would stop being a jump. Rare paths are handlers too.
#![allow(unsafe_code)]

use std::cell::Cell;

use ws_bytecode::internal::Offset;

use super::dispatch::{Frame, Gate, Op, handlers, kind};
use crate::number::{Operator, Word};
use crate::registers::{Outcome, Registers};
use crate::runtime::{self, REFUSED};
use crate::trace::ir::Condition;

/// Indexed by the parameter `OPERATOR`. The last is `Sub` with its operands exchanged, as only `b` can be a constant.
pub(super) const OPERATORS: [Operator; 6] =
    [Operator::Add, Operator::Sub, Operator::Mul, Operator::Div, Operator::Mod, Operator::Sub];
pub(super) const REVERSED_SUB: usize = 5;
/// Indexed by the parameter `CONDITION`.
pub(super) const CONDITIONS: [Condition; 4] =
    [Condition::Equal, Condition::NotEqual, Condition::Less, Condition::NotLess];

#[inline(always)]
fn count(counter: &Cell<u64>) {
    counter.set(counter.get() + 1);
}

handlers! {
    /// `d = b`
    fn copy<const B: u8, const D: u8>(frame) {
        frame.write::<D>(frame.op().d, frame.read::<B>(frame.op().b));
        frame.next()
    }

    /// `d = b`, where `b` is any word.
    fn word<const D: u8>(frame) {
        frame.produce::<D>(Word(frame.op().b))
    }

    /// `d = b` and `e = c` at once, both to the stack or both to variables.
    fn copy_two<const B: u8, const C: u8, const D: u8>(frame) {
        let (first, second) = (frame.read::<B>(frame.op().b), frame.read::<C>(frame.op().c));
        frame.write::<D>(frame.op().d, first);
        frame.write::<D>(frame.op().e, second);
        frame.next()
    }

    /// `d = a op b`
    fn arithmetic<const OPERATOR: usize, const A: u8, const B: u8, const D: u8>(frame) {
        let (a, b) = (frame.read::<A>(frame.op().a), frame.read::<B>(frame.op().b));
        let (a, b) = if OPERATOR == REVERSED_SUB { (b, a) } else { (a, b) };
        match OPERATORS[OPERATOR].on_words(a, b) {
            Some(result) => frame.produce::<D>(result),
            None => frame.slowly(a, b, big_arithmetic::<OPERATOR, D>),
        }
    }

    #[cold]
    #[inline(never)]
    fn big_arithmetic<const OPERATOR: usize, const D: u8>(frame) {
        count(&frame.own_gate().big_integers);
        frame.produce_unless_refused::<D>(runtime::arithmetic(frame.registers, OPERATORS[OPERATOR], frame.last, frame.registers().operand))
    }

    /// `d = a / b`, where `b` is 2 to the power `e`.
    fn shift_right<const A: u8, const D: u8>(frame) {
        match frame.read::<A>(frame.op().a) {
            a if a.is_small() => frame.produce::<D>(Word(a.0 >> frame.op().e & !1)),
            a => frame.slowly(a, Word(frame.op().b), big_arithmetic::<{ Operator::Div as usize }, D>),
        }
    }

    /// `d = (a + c) & b`. The sum may wrap, since only its low bits count.
    fn low_bits<const A: u8, const D: u8>(frame) {
        match frame.read::<A>(frame.op().a) {
            a if a.is_small() => frame.produce::<D>(Word(a.0.wrapping_add(frame.op().c) & frame.op().b)),
            a => frame.slowly(a, Word(frame.op().b + 2), big_low_bits::<D>),
        }
    }

    #[cold]
    #[inline(never)]
    fn big_low_bits<const D: u8>(frame) {
        count(&frame.own_gate().big_integers);
        match runtime::arithmetic(frame.registers, Operator::Mod, frame.last, frame.registers().operand) {
            REFUSED => frame.give_up(),
            low => frame.produce::<D>(Word(low.0.wrapping_add(frame.op().c) & frame.op().b)),
        }
    }

    /// `d = (a * b + e) mod c`
    fn mul_mod<const A: u8, const B: u8, const C: u8, const D: u8>(frame) {
        let (a, b, modulus) = (frame.read::<A>(frame.op().a), frame.read::<B>(frame.op().b), frame.read::<C>(frame.op().c));
        let sum = Operator::Mul.on_words(a, b).and_then(|product| Operator::Add.on_small(product, Word(frame.op().e.into())));
        match sum.filter(|_| modulus.is_small()).and_then(|sum| Operator::Mod.on_small(sum, modulus)) {
            Some(result) => frame.produce::<D>(result),
            None => frame.slowly(a, b, wide_mul_mod::<C, D>),
        }
    }

    /// `C` is never `LAST`, which holds the first factor by now.
    #[inline(never)]
    fn wide_mul_mod<const C: u8, const D: u8>(frame) {
        let (a, b, modulus) = (frame.last, frame.registers().operand, frame.read::<C>(frame.op().c));
        if !Word(a.0 | b.0 | modulus.0).is_small() {
            count(&frame.own_gate().big_integers);
        }
        frame.produce_unless_refused::<D>(runtime::mul_mod(frame.registers, a, b, Word(frame.op().e.into()), modulus))
    }

    /// `d = heap[b + e]`
    fn load<const STRICT: bool, const B: u8, const D: u8>(frame) {
        let base = frame.read::<B>(frame.op().b);
        match frame.direct_index(base) {
            Some(index) if !STRICT || *frame.registers().stored.add(index) != 0 => frame.produce::<D>(*frame.heap.add(index)),
            _ => frame.slowly(base, Word::ZERO, far_load::<D>),
        }
    }

    #[cold]
    #[inline(never)]
    fn far_load<const D: u8>(frame) {
        count(&frame.own_gate().far_cells);
        frame.produce_unless_refused::<D>(runtime::load(frame.registers, frame.last, Word(frame.op().e.into())))
    }

    /// `heap[b + e] = c`
    fn store<const STRICT: bool, const B: u8, const C: u8>(frame) {
        let (base, value) = (frame.read::<B>(frame.op().b), frame.read::<C>(frame.op().c));
        let Some(index) = frame.direct_index(base) else { return frame.call(far_store::<B, C>) };
        *frame.heap.add(index) = value;
        if STRICT {
            *frame.registers().stored.add(index) = 1;
        }
        frame.next()
    }

    #[cold]
    #[inline(never)]
    fn far_store<const B: u8, const C: u8>(frame) {
        let (base, value) = (frame.read::<B>(frame.op().b), frame.read::<C>(frame.op().c));
        count(&frame.own_gate().far_cells);
        frame.next_unless_refused(runtime::store(frame.registers, base, Word(frame.op().e.into()), value))
    }

    /// Writes `b` as a character.
    fn print_char<const B: u8>(frame) {
        let (code, registers) = (frame.read::<B>(frame.op().b).as_index(), frame.registers());
        if code >= registers.byte_limit || registers.output == registers.output_end {
            return frame.call(print_wide_char::<B>);
        }
        let output = registers.output;
        registers.output = output.add(1);
        *output = code as u8;
        frame.next()
    }

    #[cold]
    #[inline(never)]
    fn print_wide_char<const B: u8>(frame) {
        frame.next_unless_refused(runtime::print_char(frame.registers, frame.read::<B>(frame.op().b)))
    }

    /// Writes `b` in decimal.
    fn print_int<const B: u8>(frame) {
        frame.next_unless_refused(runtime::print_int(frame.registers, frame.read::<B>(frame.op().b)))
    }

    /// `d` = the next character. The input moves on by `e`.
    fn read_char<const D: u8>(frame) {
        let input = frame.registers().input;
        if input == frame.registers().input_end || u64::from(*input) >= frame.registers().byte_limit {
            return frame.give_up();
        }
        frame.registers().input = input.add(frame.op().e as usize);
        frame.produce::<D>(u32::from(*input).into())
    }

    /// Records depths of `d` bytes above the stack and `e` above the call stack.
    fn peak(frame) {
        let registers = frame.registers();
        registers.peak_sp = registers.peak_sp.max(frame.sp.addr() + frame.op().d as usize);
        registers.peak_call_top = registers.peak_call_top.max(registers.call_top.addr() + frame.op().e as usize);
        frame.next()
    }

    /// If `a` and `b` meet the condition, takes the exit to `c`, or unless `DIRECT` skips `c` instructions to one.
    fn branch<const CONDITION: usize, const CHECKED: bool, const DIRECT: bool, const A: u8, const B: u8>(frame) {
        let (a, b) = (frame.read::<A>(frame.op().a), frame.read::<B>(frame.op().b));
        if CHECKED && !Word(a.0 | b.0).is_small() {
            return frame.call(big_branch::<CONDITION, DIRECT, A, B>);
        }
        frame.branch::<DIRECT>(CONDITIONS[CONDITION].holds(a, b))
    }

    #[cold]
    #[inline(never)]
    fn big_branch<const CONDITION: usize, const DIRECT: bool, const A: u8, const B: u8>(frame) {
        count(&frame.own_gate().big_integers);
        match runtime::compare(frame.registers, frame.read::<A>(frame.op().a), frame.read::<B>(frame.op().b)) {
            REFUSED => frame.give_up(),
            sign => frame.branch::<DIRECT>(CONDITIONS[CONDITION].holds(sign, Word::ZERO)),
        }
    }

    /// Takes the exit to `c`.
    fn jump(frame) {
        frame.branch::<true>(true)
    }

    /// `a = b`, then takes the exit to `c`.
    fn copy_and_jump<const B: u8>(frame) {
        frame.write::<{ kind::SLOT }>(frame.op().a, frame.read::<B>(frame.op().b));
        frame.branch::<true>(true)
    }

    /// Pushes the `a` offsets in `b`, one or two, on the call stack.
    fn push_frames(frame) {
        frame.push_frames();
        frame.next()
    }

    /// The same, then takes the exit to `c`.
    fn call(frame) {
        frame.push_frames();
        let target = frame.target();
        frame.commit();
        if frame.registers().call_top > frame.registers().call_limit { frame.stop_at(&*target) } else { frame.enter(target) }
    }

    /// Takes an exit to the top of the call stack. `c` is the trace's own gate.
    fn ret(frame) {
        frame.ret()
    }

    /// `a = b`, then the same.
    fn copy_and_ret<const B: u8>(frame) {
        frame.write::<{ kind::SLOT }>(frame.op().a, frame.read::<B>(frame.op().b));
        frame.ret()
    }

    /// Hands over to the exact engine.
    fn leave(frame) {
        frame.give_up()
    }
}

/// Each method requires a frame that a handler has received.
#[allow(unsafe_op_in_unsafe_fn, reason = "every line rests on the same invariants, those of `Registers`")]
impl Frame {
    /// Goes on in a slow handler that has a result, with `a` as `last` and `b` as the spare operand.
    #[inline(always)]
    unsafe fn slowly(mut self, a: Word, b: Word, handler: super::dispatch::Handler) -> Outcome {
        std::hint::cold_path();
        (self.last, self.registers().operand) = (a, b);
        self.call(handler)
    }

    #[inline(always)]
    unsafe fn produce_unless_refused<const D: u8>(self, result: Word) -> Outcome {
        if result == REFUSED { self.give_up() } else { self.produce::<D>(result) }
    }

    #[inline(always)]
    unsafe fn next_unless_refused(self, result: Word) -> Outcome {
        if result == REFUSED { self.give_up() } else { self.next() }
    }

    /// `base + e`, if that cell can be used directly. A sum that wraps is far out of range.
    #[inline(always)]
    unsafe fn direct_index(&self, base: Word) -> Option<usize> {
        let index = Word(base.0.wrapping_add(self.op().e.into())).as_index();
        (index < self.registers().heap_length).then_some(index as usize)
    }

    #[inline(always)]
    unsafe fn branch<const DIRECT: bool>(mut self, taken: bool) -> Outcome {
        if !taken {
            return self.next();
        }
        if !DIRECT {
            // Keeps the two ways apart: as a conditional move, the test would delay every later instruction.
            std::hint::cold_path();
            return self.skip(self.op().c as usize);
        }
        let target = self.target();
        self.commit();
        self.enter(target)
    }

    #[inline(always)]
    unsafe fn push_frames(&self) {
        let (top, frames) = (self.registers().call_top, self.op().b);
        self.registers().call_top = top.add(self.op().a as usize);
        top.write(frames as u32);
        top.add(1).write((frames >> 32) as u32);
    }

    #[inline(always)]
    unsafe fn ret(mut self) -> Outcome {
        self.commit();
        let (registers, site) = (self.registers(), self.op().site);
        if registers.call_top == registers.call_base {
            return self.leave(Outcome::returned(site, Outcome::NO_CALLER));
        }
        registers.call_top = registers.call_top.sub(1);
        let to = Offset(*registers.call_top);
        let seen = &(*self.target()).returned_to;
        seen.set(seen.get() | Gate::return_bit(to));
        match *registers.returns.add(to.index()) {
            gate if gate.is_null() => self.leave(Outcome::returned(site, to.0)),
            gate => self.enter(gate),
        }
    }
}
