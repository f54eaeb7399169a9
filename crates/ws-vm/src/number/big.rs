//! Arithmetic on big integers, and what it will cost.

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::Signed;

use super::Operator;

/// From this much [`Cost::work`] on, one operation takes long enough to need watching: about 10 ms.
const LONG_WORK: usize = 1 << 24;

/// Up to this, the sum in [`fold_remainder`] fits 128 bits.
const MAX_FOLDING_DIVISOR: u64 = 1 << 62;

/// An upper estimate, known before an operation starts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cost {
    /// The result and any scratch space.
    pub(crate) bytes: usize,
    /// In operations on 64-bit limbs.
    pub(crate) work: usize,
}

impl Cost {
    #[inline]
    pub(crate) fn of_limbs(operator: Operator, a: usize, b: usize) -> Cost {
        let (limbs, work) = match operator {
            Operator::Add | Operator::Sub => (a.max(b) + 1, a.max(b)),
            // Above 32 limbs the algorithms are recursive and hold partial results.
            Operator::Mul => ((a + b) * if a.min(b) > 32 { 6 } else { 1 }, a.saturating_mul(b)),
            Operator::Div if b <= 1 => (a + 1, 4 * a),
            Operator::Mod if b <= 1 => (1, 4 * a),
            Operator::Div | Operator::Mod => {
                ((a + b) * if b > 32 { 6 } else { 2 }, (a.saturating_sub(b) + 1).saturating_mul(b))
            }
        };
        // A long operation works on copies.
        let copies = if work >= LONG_WORK { a + b } else { 0 };
        Cost { bytes: (limbs + copies) * 8, work }
    }

    /// Converting a number of `limbs` limbs to or from decimal.
    pub(crate) fn of_decimal(limbs: usize) -> Cost {
        Cost { bytes: limbs * 96, work: limbs.saturating_mul(limbs) }
    }

    pub(crate) fn is_long(self) -> bool {
        self.work >= LONG_WORK
    }
}

#[inline]
pub(crate) fn limbs(value: &BigInt) -> usize {
    value.iter_u64_digits().len()
}

#[inline]
pub(crate) fn signed_bits(bits: u64, negative: bool) -> i64 {
    if negative { -(bits as i64) } else { bits as i64 }
}

/// `b` must not be zero for a division.
pub(crate) fn apply(operator: Operator, a: &BigInt, b: &BigInt) -> BigInt {
    match operator {
        Operator::Add => a + b,
        Operator::Sub => a - b,
        Operator::Mul => a * b,
        Operator::Div => short_quotient(a, b).unwrap_or_else(|| a.div_floor(b)),
        Operator::Mod => modulo(a, b),
    }
}

/// The quotient of positive numbers of similar size from their leading bits alone, when those settle it.
/// Spigot algorithms and Euclid's do little else.
fn short_quotient(a: &BigInt, b: &BigInt) -> Option<BigInt> {
    if !a.is_positive() || !b.is_positive() || b.bits() < 128 || a.bits() > b.bits() + 48 {
        return None;
    }
    let shift = a.bits().max(b.bits()) - 127;
    let (a, b) = (u128::try_from(a >> shift).ok()?, u128::try_from(b >> shift).ok()?);
    // The dropped bits put the true quotient between these two.
    let (least, most) = (a / (b + 1), (a + 1) / b);
    (least == most).then(|| least.into())
}

fn modulo(a: &BigInt, b: &BigInt) -> BigInt {
    let divisor = b.magnitude();
    let remainder = match (u64::try_from(divisor), u128::try_from(divisor)) {
        // Hashes and generators wrap to 32 or 64 bits this way.
        (_, Ok(wide)) if wide.is_power_of_two() => {
            let low = a.iter_u64_digits().take(2).rev().fold(0, |low, limb| low << 64 | u128::from(limb));
            BigUint::from(low & (wide - 1))
        }
        (Ok(limb @ ..=MAX_FOLDING_DIVISOR), _) if limbs(a) > 4 => fold_remainder(a, limb).into(),
        (Ok(limb), _) => a.magnitude() % limb,
        _ => a.magnitude() % divisor,
    };
    let rounds = a.sign() != b.sign() && remainder != BigUint::ZERO;
    let sign = if b.is_negative() { Sign::Minus } else { Sign::Plus };
    BigInt::from_biguint(sign, if rounds { divisor - remainder } else { remainder })
}

/// The remainder of a magnitude with no division for each limb: every shift by a limb is multiplied by its remainder.
fn fold_remainder(a: &BigInt, divisor: u64) -> u64 {
    let shifted = |value: u64| ((u128::from(value) << 64) % u128::from(divisor)) as u64;
    let (once, times) = (shifted(1), |a: u64, b: u64| u128::from(a) * u128::from(b));
    let twice = shifted(once);
    let fold = |sum: u128, limb: u64| times((sum >> 64) as u64, twice) + times(sum as u64, once) + u128::from(limb);
    (a.iter_u64_digits().rev().fold(0, fold) % u128::from(divisor)) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortcuts_of_division_agree_with_the_long_way() {
        let ones = |bits: u32| (BigInt::from(1) << bits) - 1;
        let mut values: Vec<BigInt> = [2, 62, 63, 64, 128, 320, 340, 2_000].map(ones).into();
        values.extend([10.into(), ones(32) + 1, ones(62) - 56, BigInt::from(7).pow(120), BigInt::from(7).pow(900)]);
        values.extend(values.clone().into_iter().map(|value| -value));
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            assert_eq!((apply(Operator::Div, a, b), apply(Operator::Mod, a, b)), a.div_mod_floor(b), "{a} and {b}");
        }
    }
}
