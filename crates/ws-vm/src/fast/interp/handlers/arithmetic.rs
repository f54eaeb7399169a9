//! Steps that compute. A small integer is held doubled, so a mask or a bias is doubled too.

use ws_number::{Operator, Word};

use crate::fast::interp::dispatch::{Continuation, Execute, Frame, SlowPath};
use crate::fast::interp::steps::{
    Arithmetic, LowBits, MulMod, ShiftRight, SignedLowBits, SubtractFrom, WideMulMod,
};
use crate::fast::raw::Outcome;
use crate::fast::runtime::{self, REFUSED};

impl<const OP: usize, const R: usize, const A: usize, const B: usize> Execute
    for Arithmetic<OP, R, A, B>
{
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        let left = frame.read(self.left());
        let right = frame.read(self.right());
        match self.operator().on_words(left, right) {
            Some(result) => frame.produce(self.result(), result),
            None => frame.slow_path(self),
        }
    }
}

impl<const OP: usize, const R: usize, const A: usize, const B: usize> SlowPath
    for Arithmetic<OP, R, A, B>
{
    #[inline(always)]
    fn execute_slowly(self, mut frame: Frame) -> Outcome {
        let left = frame.read(self.left());
        let right = frame.read(self.right());
        let result = big_arithmetic(&mut frame, self.operator(), left, right);
        frame.produce_unless_refused(self.result(), result)
    }
}

impl<const R: usize, const A: usize> Execute for SubtractFrom<R, A> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        let subtrahend = frame.read(self.subtrahend());
        match Operator::Sub.on_words(self.minuend(), subtrahend) {
            Some(result) => frame.produce(self.result(), result),
            None => frame.slow_path(self),
        }
    }
}

impl<const R: usize, const A: usize> SlowPath for SubtractFrom<R, A> {
    #[inline(always)]
    fn execute_slowly(self, mut frame: Frame) -> Outcome {
        let subtrahend = frame.read(self.subtrahend());
        let result = big_arithmetic(&mut frame, Operator::Sub, self.minuend(), subtrahend);
        frame.produce_unless_refused(self.result(), result)
    }
}

impl<const R: usize, const A: usize> Execute for ShiftRight<R, A> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        let dividend = frame.read(self.dividend());
        if !dividend.is_small() {
            return frame.slow_path(self);
        }
        let biased = dividend.0 + if_negative(dividend, self.rounding().bias);
        let shifted = biased >> self.divisor().exponent;
        // The bit that was shifted into the tag is not part of the quotient.
        frame.produce(self.result(), Word(shifted & !1))
    }
}

impl<const R: usize, const A: usize> SlowPath for ShiftRight<R, A> {
    #[inline(always)]
    fn execute_slowly(self, mut frame: Frame) -> Outcome {
        let dividend = frame.read(self.dividend());
        let operator = if self.rounding().truncates() {
            Operator::Quot
        } else {
            Operator::Div
        };
        let result = big_arithmetic(&mut frame, operator, dividend, self.divisor().word);
        frame.produce_unless_refused(self.result(), result)
    }
}

impl<const R: usize, const A: usize> Execute for SignedLowBits<R, A> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        let dividend = frame.read(self.dividend());
        if !dividend.is_small() {
            return frame.slow_path(self);
        }
        let mask = self.mask();
        let bias = if_negative(dividend, mask);
        frame.produce(self.result(), Word(((dividend.0 + bias) & mask.0) - bias))
    }
}

impl<const R: usize, const A: usize> SlowPath for SignedLowBits<R, A> {
    #[inline(always)]
    fn execute_slowly(self, mut frame: Frame) -> Outcome {
        let dividend = frame.read(self.dividend());
        let result = big_arithmetic(&mut frame, Operator::Rem, dividend, modulus_of(self.mask()));
        frame.produce_unless_refused(self.result(), result)
    }
}

impl<const R: usize, const A: usize> Execute for LowBits<R, A> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        let value = frame.read(self.value());
        if !value.is_small() {
            return frame.slow_path(self);
        }
        frame.produce(self.result(), low_bits(value, self.addend(), self.mask()))
    }
}

impl<const R: usize, const A: usize> SlowPath for LowBits<R, A> {
    #[inline(always)]
    fn execute_slowly(self, mut frame: Frame) -> Outcome {
        let value = frame.read(self.value());
        let reduced = big_arithmetic(&mut frame, Operator::Mod, value, modulus_of(self.mask()));
        if reduced == REFUSED {
            return frame.deoptimise();
        }
        frame.produce(self.result(), low_bits(reduced, self.addend(), self.mask()))
    }
}

impl<const R: usize, const A: usize, const B: usize, const M: usize> Execute
    for MulMod<R, A, B, M>
{
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        let left = frame.read(self.left());
        let right = frame.read(self.right());
        let modulus = frame.read(self.modulus());
        match narrow_mul_mod(&frame, left, right, self.addend(), modulus) {
            Some(result) => frame.produce(self.result(), result),
            None => frame.slow_path(self),
        }
    }
}

impl<const R: usize, const A: usize, const B: usize, const M: usize> SlowPath
    for MulMod<R, A, B, M>
{
    #[inline(always)]
    fn execute_slowly(self, mut frame: Frame) -> Outcome {
        let left = frame.read(self.left());
        let right = frame.read(self.right());
        let modulus = frame.read(self.modulus());
        let result = wide_mul_mod(&mut frame, left, right, self.addend(), modulus);
        frame.produce_unless_refused(self.result(), result)
    }
}

impl<const R: usize, const A: usize, const B: usize, const S: usize, const M: usize> Execute
    for WideMulMod<R, A, B, S, M>
{
    #[inline(always)]
    fn execute<Next: Continuation>(self, mut frame: Frame<Next>) -> Outcome {
        let left = frame.read(self.left());
        let right = frame.read(self.right());
        let addend = frame.read(self.addend());
        let modulus = frame.read(self.modulus());
        if addend.is_small()
            && let Some(result) = narrow_mul_mod(&frame, left, right, addend, modulus)
        {
            return frame.produce(self.result(), result);
        }
        let result = wide_mul_mod(&mut frame, left, right, addend, modulus);
        frame.produce_unless_refused(self.result(), result)
    }
}

#[inline(always)]
fn big_arithmetic(frame: &mut Frame, operator: Operator, left: Word, right: Word) -> Word {
    frame.count_big_integer();
    runtime::arithmetic(operator)(frame.state_mut(), left, right)
}

/// The result, if every value on the way to it is small. `addend` must be.
#[inline(always)]
fn narrow_mul_mod<Next: Continuation>(
    frame: &Frame<Next>,
    left: Word,
    right: Word,
    addend: Word,
    modulus: Word,
) -> Option<Word> {
    let product = Operator::Mul.on_words(left, right)?;
    let sum = Operator::Add.on_small(product, addend)?;
    if !modulus.is_small() {
        return None;
    }
    let operator = Operator::Mod.under(frame.state().division);
    operator.on_small(sum, modulus)
}

#[inline(always)]
fn wide_mul_mod<Next: Continuation>(
    frame: &mut Frame<Next>,
    left: Word,
    right: Word,
    addend: Word,
    modulus: Word,
) -> Word {
    // Native code needs no path for big integers if only the product is one.
    if !Word(left.0 | right.0 | addend.0 | modulus.0).is_small() {
        frame.count_big_integer();
    }
    runtime::mul_mod(frame.state_mut(), left, right, addend, modulus)
}

/// `bias` if `value` is negative, and otherwise zero, without a branch.
#[inline(always)]
fn if_negative(value: Word, bias: Word) -> i64 {
    (value.0 >> 63) & bias.0
}

/// The sum may wrap, since only its low bits count.
#[inline(always)]
fn low_bits(value: Word, addend: Word, mask: Word) -> Word {
    Word(value.0.wrapping_add(addend.0) & mask.0)
}

/// `mask + 1`
#[inline(always)]
fn modulus_of(mask: Word) -> Word {
    Word(mask.0 + 2)
}
