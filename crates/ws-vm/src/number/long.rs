//! Integers of many limbs, on which a run of operations with small integers takes one pass over the digits.
//!
//! Factorials, series and changes of base do little else. A result waits as `base * factor + addend` until its digits
//! are read or a coefficient overflows. Its sign and length are exact meanwhile, so no limit can tell that it waits.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::Signed;

use super::Operator;
use super::big::{signed_bits, with_room};

/// Below this, one pass over the digits is as cheap as putting it off.
pub(crate) const MIN_LONG_LIMBS: usize = 16;

/// The function `x * factor + addend`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Linear {
    /// Never zero.
    factor: i64,
    addend: i64,
}

impl Linear {
    /// `x op small`, or `small op x` if `small_is_first`.
    #[inline]
    pub(crate) fn of(operator: Operator, small: i64, small_is_first: bool) -> Option<Linear> {
        let (factor, addend) = match operator {
            Operator::Add => (1, small),
            Operator::Sub if small_is_first => (-1, small),
            Operator::Sub => (1, small.checked_neg()?),
            Operator::Mul if small != 0 => (small, 0),
            _ => return None,
        };
        Some(Linear { factor, addend })
    }

    fn then(self, next: Linear) -> Option<Linear> {
        let addend = self.addend.checked_mul(next.factor)?.checked_add(next.addend)?;
        Some(Linear { factor: self.factor.checked_mul(next.factor)?, addend })
    }
}

#[derive(Clone)]
struct Recipe {
    base: Arc<BigInt>,
    linear: Linear,
}

/// It has either its digits or a recipe for them.
pub(crate) struct Long {
    digits: OnceCell<Arc<BigInt>>,
    recipe: Cell<Option<Recipe>>,
    bits: u64,
    negative: bool,
}

impl Clone for Long {
    fn clone(&self) -> Long {
        let recipe = self.recipe.take();
        self.recipe.set(recipe.clone());
        Long { digits: self.digits.clone(), recipe: Cell::new(recipe), ..*self }
    }
}

impl Long {
    pub(crate) fn new(value: BigInt) -> Long {
        let (bits, negative) = (value.bits(), value.is_negative());
        Long { digits: Arc::new(value).into(), recipe: Cell::new(None), bits, negative }
    }

    /// `None` if the length of the result depends on more than the leading bits of the base.
    fn from_recipe(recipe: Recipe) -> Option<Long> {
        let Recipe { base, linear: Linear { factor, addend } } = &recipe;
        let negative = base.is_negative() != (*factor < 0);
        let dropped = base.bits().checked_sub(64).filter(|&dropped| dropped >= 64)?;
        let top = base.iter_u64_digits().rev().take(2).fold(0, |top, limb| top << 64 | u128::from(limb));
        let leading = top >> (64 - top.leading_zeros());
        // The addend is below the dropped bits, so all it can do here is borrow or carry one.
        let borrow = u128::from(*addend != 0 && (*addend < 0) != negative);
        let factor = u128::from(factor.unsigned_abs());
        let [least, most] = [leading * factor - borrow, (leading + 1) * factor].map(|bound| bound.ilog2() + 1);
        let bits = dropped + u64::from(least);
        (least == most).then(|| Long { digits: OnceCell::new(), recipe: Cell::new(Some(recipe)), bits, negative })
    }

    /// `linear` of this, if this is waiting and the two recipes fit in one.
    pub(crate) fn extend(&self, linear: Linear) -> Option<Long> {
        let recipe = self.recipe.take()?;
        self.recipe.set(Some(recipe.clone()));
        Long::from_recipe(Recipe { linear: recipe.linear.then(linear)?, ..recipe })
    }

    /// `linear` of this, with the digits of this as the base.
    pub(crate) fn derive(&self, linear: Linear) -> Option<Long> {
        Long::from_recipe(Recipe { base: Arc::clone(self.digits()), linear })
    }

    pub(crate) fn digits(&self) -> &Arc<BigInt> {
        self.digits.get_or_init(|| {
            let cook = |Recipe { base, linear }| with_room(&base) * linear.factor + linear.addend;
            Arc::new(self.recipe.take().map(cook).unwrap_or_default())
        })
    }

    /// The same value in a new allocation, if it has its digits and nothing else holds them.
    pub(crate) fn moved(&self) -> Option<Long> {
        self.digits.get().filter(|digits| Arc::strong_count(digits) == 1).map(|digits| Long::new(BigInt::clone(digits)))
    }

    /// The size of the digits if they are yet to be allocated, or else zero.
    #[inline]
    pub(crate) fn waiting_bytes(&self) -> usize {
        if self.digits.get().is_none() { 8 * self.limbs() } else { 0 }
    }

    #[inline]
    pub(crate) fn limbs(&self) -> usize {
        self.bits.div_ceil(64) as usize
    }

    /// The number of bits, with the sign of the value.
    #[inline]
    pub(crate) fn signed_bits(&self) -> i64 {
        signed_bits(self.bits, self.negative)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_waiting_result_has_the_sign_length_and_digits_of_the_real_one() {
        let power = |bits: u32| -> BigInt { BigInt::from(1) << bits };
        // Small factors and addends take these just past a power of two, or just short of one.
        let edges = [1_023, 1_024, 1_025].map(power).into_iter().flat_map(|edge| [&edge / 3, &edge / 10, edge]);
        let near = edges.chain([BigInt::from(7).pow(400)]).flat_map(|value| [&value - 1, &value + 1, value]);
        let smalls = [0, 1, -1, 2, 3, -3, 10, 1 << 31, (1 << 62) - 1, -(1 << 62)];
        let forms = [(Operator::Add, false), (Operator::Sub, false), (Operator::Sub, true), (Operator::Mul, true)];
        let steps: Vec<_> = forms.into_iter().flat_map(|form| smalls.map(|small| (form, small))).collect();
        let linear = |((operator, first), small)| Linear::of(operator, small, first);
        let plain = |value: &BigInt, ((operator, first), small): (_, i64)| match operator {
            Operator::Add => value + small,
            Operator::Sub if first => small - value,
            Operator::Sub => value - small,
            _ => value * small,
        };
        let mut compared = 0;
        for base in near.flat_map(|value| [-&value, value]) {
            for (&one, &two) in steps.iter().flat_map(|one| steps.iter().map(move |two| (one, two))) {
                let Some(first) = linear(one).and_then(|one| Long::new(base.clone()).derive(one)) else { continue };
                let second = linear(two).and_then(|two| first.extend(two));
                let expected = [plain(&base, one), plain(&plain(&base, one), two)];
                for (long, expected) in [first].into_iter().chain(second).zip(expected) {
                    assert_eq!(BigInt::from(long.signed_bits()), expected.signum() * expected.bits());
                    assert_eq!(**long.digits(), expected, "{one:?} {two:?}");
                    compared += 1;
                }
            }
        }
        assert!(compared > 50_000, "only {compared} results waited");
    }
}
