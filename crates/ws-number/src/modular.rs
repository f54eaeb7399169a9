//! Remainders by a modulus that recurs, as in cryptography and tests for primality.
//!
//! Long division finds one limb of the quotient at a time, and each waits for the one before. Here
//! every limb above the modulus's length is multiplied by the remainder of its place value, from a
//! table, and those products do not depend on each other. Their sum is only a little longer than
//! the modulus, so one step of Barrett's reduction, with the modulus's reciprocal, finishes it.

use crate::divide::{self, Reciprocal, funnel_shift, is_pseudo_mersenne};
use crate::kernels::add_product;
use crate::limbs::{bits, exact_log2, join, negate, split, subtract_in_place};
use crate::transform::Transforms;

/// The table of a longer modulus would crowd the processor's first cache.
const MAX_MODULUS_LIMBS: usize = 40;
/// A longer pseudo-Mersenne modulus is quicker by its own method.
const MAX_PSEUDO_MERSENNE_LIMBS: usize = 8;
/// A dividend may be this much longer than a product of two remainders.
const SPARE_DIVIDEND_LIMBS: usize = 3;
/// How many moduli are kept.
const KEPT_MODULI: usize = 8;
/// A modulus is prepared after the work of so many long divisions of a product. Preparing takes as
/// long as about three, so a program whose moduli never recur loses little.
const DIVISIONS_PER_PREPARATION: usize = 64;

/// The moduli that have been prepared lately. They take at most 120 kB.
#[derive(Default)]
pub(crate) struct Moduli {
    kept: Vec<Modulus>,
    /// Which of them is replaced next, once there are [`KEPT_MODULI`].
    oldest: usize,
    /// The limbs of quotients that long division has had to find since the last preparation.
    missed_limbs: usize,
}

/// A copy starts empty, so that a debugger's checkpoints do not hold the tables.
impl Clone for Moduli {
    fn clone(&self) -> Moduli {
        Moduli::default()
    }
}

impl Moduli {
    /// The prepared form of `modulus`, if there is one and it can reduce a dividend of this length.
    #[inline(always)]
    #[expect(clippy::manual_find, reason = "`Iterator::find` is not inlined")]
    pub(crate) fn find(&self, modulus: &[u64], dividend_limbs: usize) -> Option<&Modulus> {
        if !suits(modulus.len(), dividend_limbs) {
            return None;
        }
        for kept in &self.kept {
            if kept.is(modulus) {
                return Some(kept);
            }
        }
        None
    }

    /// Records a remainder for which [`Moduli::find`] had nothing, and now and then prepares its
    /// modulus. The more often a modulus is missed, the likelier it is to be the one.
    #[inline]
    pub(crate) fn note_miss(
        &mut self,
        modulus: &[u64],
        dividend_limbs: usize,
        transforms: &Transforms,
    ) {
        let length = modulus.len();
        if !suits(length, dividend_limbs)
            || length > MAX_PSEUDO_MERSENNE_LIMBS && is_pseudo_mersenne(modulus)
        {
            return;
        }
        self.missed_limbs += dividend_limbs.saturating_sub(length);
        if self.missed_limbs >= DIVISIONS_PER_PREPARATION * length {
            self.missed_limbs = 0;
            self.prepare(modulus, transforms);
        }
    }

    /// Does nothing if the system refuses the memory, since long division needs none.
    #[cold]
    fn prepare(&mut self, modulus: &[u64], transforms: &Transforms) {
        let Some(prepared) = Modulus::new(modulus, transforms) else {
            return;
        };
        if self.kept.len() == KEPT_MODULI {
            self.kept[self.oldest] = prepared;
            self.oldest = (self.oldest + 1) % KEPT_MODULI;
        } else if self.kept.try_reserve(1).is_ok() {
            self.kept.push(prepared);
        }
    }
}

/// The longest dividend for a modulus of this length, unless such a modulus is never prepared.
#[inline(always)]
pub(crate) fn max_dividend_limbs(modulus_limbs: usize) -> Option<usize> {
    if !(2..=MAX_MODULUS_LIMBS).contains(&modulus_limbs) {
        return None;
    }
    Some(2 * modulus_limbs + SPARE_DIVIDEND_LIMBS)
}

#[inline(always)]
fn suits(modulus_limbs: usize, dividend_limbs: usize) -> bool {
    max_dividend_limbs(modulus_limbs).is_some_and(|most| dividend_limbs <= most)
}

/// A modulus `m` of `n` limbs and `b` bits, with what it takes to reduce by it.
pub(crate) struct Modulus {
    /// `n`
    length: usize,
    /// Rows of `n` limbs: `m`, then `2^(64 n) - m`, then `2^(64 (n + i)) mod m` for each `i`.
    rows: Vec<u64>,
    /// `64 n - b`
    leading_zeros: u32,
    /// `2^(b + 126) / m`, rounded down.
    reciprocal: u128,
}

impl Modulus {
    /// `None` for a power of two, which needs no table, or if the system refuses the memory.
    fn new(modulus: &[u64], transforms: &Transforms) -> Option<Modulus> {
        if exact_log2(modulus).is_some() {
            return None;
        }
        let length = modulus.len();
        let place_values = length + SPARE_DIVIDEND_LIMBS;
        let mut rows = Vec::new();
        rows.try_reserve_exact((2 + place_values) * length).ok()?;
        rows.extend(modulus);
        rows.extend(modulus);
        negate(&mut rows[length..]);

        let mut prepared = Modulus {
            length,
            rows,
            leading_zeros: modulus[length - 1].leading_zeros(),
            reciprocal: reciprocal_of(modulus, transforms),
        };

        // Each place value is the one before, moved up by a limb and reduced.
        let place_value = &mut [0; MAX_MODULUS_LIMBS][..length];
        place_value[length - 1] = 1;
        for _ in 0..place_values {
            place_value.rotate_right(1);
            let top = std::mem::take(&mut place_value[0]);
            prepared.finish(place_value, top.into());
            prepared.rows.extend_from_slice(place_value);
        }
        Some(prepared)
    }

    /// A loop, because a call of `memcmp` takes longer than a few limbs do.
    #[inline(always)]
    fn is(&self, modulus: &[u64]) -> bool {
        self.length == modulus.len() && self.rows.iter().zip(modulus).all(|(a, b)| a == b)
    }

    /// Leaves the remainder of `value` in its lowest `n` limbs. It must have at least that many.
    #[inline(always)]
    pub(crate) fn reduce(&self, value: &mut [u64]) {
        // With a constant length, the loops unroll and the limbs stay in registers.
        match self.length {
            2 => self.reduce_short::<2>(value),
            3 => self.reduce_short::<3>(value),
            4 => self.reduce_short::<4>(value),
            5 => self.reduce_short::<5>(value),
            6 => self.reduce_short::<6>(value),
            7 => self.reduce_short::<7>(value),
            8 => self.reduce_short::<8>(value),
            _ => self.reduce_long(value),
        }
    }

    #[inline(never)]
    fn reduce_long(&self, value: &mut [u64]) {
        let (low, high) = value.split_at_mut(self.length);
        self.fold(low, high);
    }

    #[inline(never)]
    fn reduce_short<const LENGTH: usize>(&self, value: &mut [u64]) {
        let (low, high) = value.split_at_mut(LENGTH);
        let mut sum: [u64; LENGTH] = std::array::from_fn(|index| low[index]);
        self.fold(&mut sum, high);
        low.copy_from_slice(&sum);
    }

    /// Sets `low`, which has `n` limbs, to the remainder of the number that goes on in `high`.
    #[inline(always)]
    fn fold(&self, low: &mut [u64], high: &[u64]) {
        let length = low.len();
        let mut place_values = &self.rows[2 * length..];
        let mut top = 0;
        for &limb in high {
            let (place_value, rest) = place_values.split_at(length);
            top += u128::from(add_product(low, place_value, limb));
            place_values = rest;
        }
        self.finish(low, top);
    }

    /// The same for a number below `2^(b + 71)`, whose two highest limbs are `top`.
    #[inline(always)]
    fn finish(&self, low: &mut [u64], top: u128) {
        let length = low.len();
        let (modulus, complement) = self.rows[..2 * length].split_at(length);
        let [quotient_low, quotient_high] = split(self.estimate_quotient(low, top));

        // Subtracting a multiple of `m` is adding that of its complement, and taking the quotient
        // off the top. Less than `2 m` is left, so one limb of the top is enough.
        let first_carry = add_product(low, complement, quotient_low);
        let second_carry = add_product(&mut low[1..], &complement[..length - 1], quotient_high);
        let overflow = (top as u64)
            .wrapping_add(first_carry)
            .wrapping_add(second_carry)
            .wrapping_add(complement[length - 1].wrapping_mul(quotient_high))
            .wrapping_sub(quotient_low);

        if overflow != 0 || low.iter().rev().ge(modulus.iter().rev()) {
            std::hint::cold_path();
            subtract_in_place(low, modulus);
        }
    }

    /// The quotient of such a number, or one less if it is within `2^-51` above a whole number.
    #[inline(always)]
    fn estimate_quotient(&self, low: &[u64], top: u128) -> u128 {
        let [second, first] = split(top);
        let third = low[low.len() - 1];
        let fourth = low[low.len() - 2];
        let shifted = |high, low| funnel_shift(high, low, self.leading_zeros);

        // The number divided by `2^(b - 56)`, which leaves at most 127 bits.
        let leading = join(shifted(first, second), shifted(second, third)) << 56
            | u128::from(shifted(third, fourth) >> 8);

        // `leading * reciprocal / 2^182`, without the low halves of the partial products.
        let [a_low, a_high] = split(leading).map(u128::from);
        let [b_low, b_high] = split(self.reciprocal).map(u128::from);
        let upper_half = a_high * b_high + ((a_high * b_low) >> 64) + ((a_low * b_high) >> 64);
        upper_half >> 54
    }
}

/// See [`Modulus::reciprocal`].
fn reciprocal_of(modulus: &[u64], transforms: &Transforms) -> u128 {
    let exponent = bits(modulus) + 126;
    let length = modulus.len() + 2;
    let power = &mut [0; MAX_MODULUS_LIMBS + 2][..length];
    power[(exponent / 64) as usize] = 1 << (exponent % 64);

    let mut quotient = [0; 3];
    let rest = &mut [0; MAX_MODULUS_LIMBS + 3][..=length];
    let cache = &mut Reciprocal::default();
    divide::by_limbs(&mut quotient, rest, power, modulus, cache, transforms);
    join(quotient[1], quotient[0])
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;
    use num_integer::Integer as _;

    use super::*;
    use crate::calculator::Calculator;
    use crate::cost::Cost;
    use crate::integer::OwnedInteger;
    use crate::word::Operator;

    /// Fills the room beforehand, to show a limb that an operation has failed to write.
    const JUNK: u64 = 0xdead_beef_0000_0007;
    const LENGTHS: [usize; 11] = [2, 3, 4, 5, 6, 7, 8, 9, 10, 17, MAX_MODULUS_LIMBS];

    fn power_of_two(bits: usize) -> BigInt {
        BigInt::from(1) << bits
    }

    /// Up to `limbs` limbs, of which half are at some edge.
    fn random(rng: &mut fastrand::Rng, limbs: usize) -> BigInt {
        const EDGES: [u64; 4] = [0, 1, 1 << 63, u64::MAX];
        let mut number = BigInt::ZERO;
        for _ in 0..limbs {
            let edge = EDGES.get(rng.usize(..2 * EDGES.len()));
            number = (number << 64) + edge.copied().unwrap_or_else(|| rng.u64(..));
        }
        number
    }

    /// Moduli of this length, with a top limb of all ones, of 1, and of other widths.
    fn moduli(rng: &mut fastrand::Rng, length: usize) -> Vec<BigInt> {
        let lowest = power_of_two(64 * (length - 1));
        let mut moduli = vec![&lowest + 1, power_of_two(64 * length) - 1];
        for top in [1, 2, 255, 256, 1 << 63, u64::MAX, rng.u64(1..)] {
            moduli.push(&lowest * top + (random(rng, length - 1) | BigInt::from(1)));
        }
        moduli
    }

    fn limbs_of(number: &BigInt) -> Vec<u64> {
        number.magnitude().to_u64_digits()
    }

    #[test]
    fn remainders_agree_with_num_bigint() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for length in LENGTHS {
            for modulus in moduli(rng, length) {
                let prepared = Modulus::new(&limbs_of(&modulus), &Transforms::default()).unwrap();
                for limbs in length..=2 * length + SPARE_DIVIDEND_LIMBS {
                    let any = random(rng, limbs);
                    // The estimate for a multiple, or a little more, is too low and is corrected.
                    let multiple = &any / &modulus * &modulus;
                    let dividends = [
                        power_of_two(64 * limbs) - 1,
                        &multiple + 1,
                        (&multiple - BigInt::from(1)).max(BigInt::ZERO),
                        multiple,
                        any,
                    ];
                    for dividend in dividends {
                        let mut value = limbs_of(&dividend);
                        if value.len() > limbs {
                            continue;
                        }
                        value.resize(limbs, 0);
                        prepared.reduce(&mut value);

                        let mut expected = limbs_of(&(&dividend % &modulus));
                        expected.resize(length, 0);
                        assert_eq!(value[..length], expected, "{dividend:x} mod {modulus:x}");
                    }
                }
            }
        }
    }

    fn remainder(
        calculator: &mut Calculator,
        operator: Operator,
        operands: [&BigInt; 2],
    ) -> BigInt {
        let owned = operands.map(OwnedInteger::from);
        let [a, b] = owned.each_ref().map(OwnedInteger::view);
        let room = &mut vec![JUNK; Cost::of_limbs(operator, a.len(), b.len()).limbs];
        calculator.apply(operator, &a, &b, room).read(room).to_big()
    }

    fn mul_mod(
        calculator: &Calculator,
        operator: Operator,
        operands: [&BigInt; 4],
    ) -> Option<BigInt> {
        let owned = operands.map(OwnedInteger::from);
        let [a, b, addend, modulus] = owned.each_ref().map(OwnedInteger::view);
        let cost = Cost::of_mul_mod(modulus.len())?;
        let room = &mut vec![JUNK; cost.limbs];
        let result = calculator.mul_mod(operator, [&a, &b], &addend, &modulus, room)?;
        Some(result.read(room).to_big())
    }

    /// Divides by each modulus in turn, often enough for all to be prepared.
    fn calculator_for(moduli: &[BigInt]) -> Calculator {
        let mut calculator = Calculator::default();
        for _ in 0..2 * DIVISIONS_PER_PREPARATION * moduli.len() {
            for modulus in moduli {
                let dividend = modulus << (64 * limbs_of(modulus).len());
                remainder(&mut calculator, Operator::Mod, [&dividend, modulus]);
            }
        }
        calculator
    }

    #[test]
    fn signed_products_agree_with_num_bigint() {
        let rng = &mut fastrand::Rng::with_seed(2);
        for length in LENGTHS {
            let magnitude = power_of_two(64 * length - 9) + random(rng, length - 1) * 2 + 1;
            let mut calculator = calculator_for(std::slice::from_ref(&magnitude));
            for _ in 0..300 {
                let modulus = if rng.bool() {
                    -&magnitude
                } else {
                    magnitude.clone()
                };
                let [a, b, addend] = [length + 1, length + 1, 2 * length + 2].map(|most| {
                    let limbs = [0, 1, length, length, most][rng.usize(..5)];
                    let number = match rng.u8(..8) {
                        0 => magnitude.clone(),
                        _ => random(rng, limbs),
                    };
                    if rng.bool() { -number } else { number }
                });

                let dividend = &a * &b + &addend;
                for (operator, expected) in [
                    (Operator::Mod, dividend.mod_floor(&modulus)),
                    (Operator::Rem, &dividend % &modulus),
                ] {
                    let fused = mul_mod(&calculator, operator, [&a, &b, &addend, &modulus]);
                    assert_eq!(fused.as_ref(), Some(&expected), "{a} * {b} + {addend}");
                    let plain = remainder(&mut calculator, operator, [&dividend, &modulus]);
                    assert_eq!(plain, expected, "{dividend} {operator:?} {modulus}");
                }
            }
        }
    }

    #[test]
    fn moduli_that_take_turns_are_all_kept() {
        let moduli = [1, 3, 5].map(|high| power_of_two(200) * high + 7);
        let calculator = calculator_for(&moduli);
        let [a, b, c] = &moduli;
        for modulus in &moduli {
            let actual = mul_mod(&calculator, Operator::Mod, [a, b, c, modulus]);
            assert_eq!(actual, Some((a * b + c) % modulus));
        }

        let unseen = a + 2;
        assert_eq!(
            mul_mod(&calculator, Operator::Mod, [a, b, c, &unseen]),
            None
        );
        let too_long = a.pow(3);
        assert_eq!(
            mul_mod(&calculator, Operator::Mod, [&too_long, b, c, a]),
            None
        );
    }

    #[test]
    fn the_oldest_modulus_makes_way() {
        let mut moduli = Moduli::default();
        let count = KEPT_MODULI as u64 + 2;
        for low in 1..=count {
            moduli.prepare(&[low, 5], &Transforms::default());
        }
        for low in 1..=count {
            assert_eq!(moduli.find(&[low, 5], 4).is_some(), low > 2);
        }
    }
}
