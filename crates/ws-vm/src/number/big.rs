//! Arithmetic on big integers, and what it will cost.

use dashu_int::UBig;
use num_bigint::{BigInt, BigUint, Sign};
use num_traits::Signed;

use super::Operator;

/// With a divisor longer than this, num-bigint pads both operands to a power of two and holds up to a dozen copies.
/// dashu divides in place.
const MAX_SHORT_DIVISOR: usize = 64;
/// From this many limbs on, the copy that trims a difference is worth counting.
const HUGE_LIMBS: usize = 1 << 17;

/// Up to this, the sum in [`fold_remainder`] fits 128 bits.
const MAX_FOLDING_DIVISOR: u64 = 1 << 62;

/// An estimate, known before an operation starts. A test holds the real memory to 1.25 times it.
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
            Operator::Add | Operator::Sub if a >= HUGE_LIMBS && a.abs_diff(b) <= 1 => (a + a / 4, a),
            Operator::Add | Operator::Sub => (a.max(b) + 1, a.max(b)),
            // Above 32 limbs the algorithms are recursive and hold partial results.
            Operator::Mul if a.min(b) > 32 => (2 * (a + b) + 8 * a.min(b), a.saturating_mul(b)),
            Operator::Mul => (a + b, a.saturating_mul(b)),
            Operator::Div | Operator::Quot if b <= 1 => (2 * a + 1, 4 * a),
            Operator::Mod | Operator::Rem if b <= 1 => (1, 4 * a),
            Operator::Div | Operator::Mod | Operator::Quot | Operator::Rem => {
                let limbs = if b > MAX_SHORT_DIVISOR { (3 * a + 12 * b).min(6 * (a + b)) } else { 3 * (a + b) };
                (limbs, (a.saturating_sub(b) + 1).saturating_mul(b).max(a))
            }
        };
        Cost { bytes: limbs.saturating_mul(8), work }
    }

    /// Converting a number of `limbs` limbs to or from decimal.
    pub(crate) fn of_decimal(limbs: usize) -> Cost {
        Cost { bytes: limbs.saturating_mul(96), work: limbs.saturating_mul(limbs) }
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
///
/// The result has little spare capacity, which the memory limit could not see. num-bigint doubles its vector for a
/// carry out of the top limb, shrinks it only when less than half is used, and clones it exactly.
pub(crate) fn apply(operator: Operator, a: &BigInt, b: &BigInt) -> BigInt {
    let (long, short) = if limbs(a) < limbs(b) { (b, a) } else { (a, b) };
    match operator {
        Operator::Add | Operator::Sub => {
            let sum = match operator {
                Operator::Add if may_carry(long) => with_room(long) + short,
                Operator::Add => a + b,
                _ if !may_carry(long) => a - b,
                _ if std::ptr::eq(long, a) => with_room(a) - b,
                _ => -with_room(b) + a,
            };
            if limbs(&sum) < limbs(long) - limbs(long) / 16 { exact_copy(sum) } else { sum }
        }
        Operator::Mul if limbs(short) == 1 => with_room(long) * short,
        Operator::Mul => a * b,
        Operator::Div | Operator::Quot => short_quotient(a, b).unwrap_or_else(|| quotient(a, b, operator.truncates())),
        Operator::Mod | Operator::Rem => exact_copy(modulo(a, b, operator.truncates())),
    }
}

fn may_carry(value: &BigInt) -> bool {
    value.bits().is_multiple_of(64)
}

/// A copy that can grow by a limb or two in place.
pub(super) fn with_room(value: &BigInt) -> BigInt {
    let mut roomy = BigInt::from(1) << (64 * (limbs(value) + 1));
    roomy.clone_from(value);
    roomy
}

fn exact_copy(value: BigInt) -> BigInt {
    if limbs(&value) > 2 { BigInt::clone(&value) } else { value }
}

fn to_dashu(value: &BigInt) -> UBig {
    UBig::from_le_bytes(&value.magnitude().to_bytes_le())
}

fn from_dashu(value: UBig) -> BigUint {
    let bytes = value.to_le_bytes();
    drop(value);
    BigUint::from_bytes_le(&bytes)
}

fn quotient(a: &BigInt, b: &BigInt, truncates: bool) -> BigInt {
    let is_long = limbs(b) > MAX_SHORT_DIVISOR;
    if a.is_negative() == b.is_negative() || *a == BigInt::ZERO || truncates {
        let magnitude = if is_long { from_dashu(to_dashu(a) / to_dashu(b)) } else { a.magnitude() / b.magnitude() };
        return BigInt::from_biguint(a.sign() * b.sign(), magnitude);
    }
    // Rounding a negative quotient down rounds its magnitude up.
    let magnitude = if is_long {
        from_dashu((to_dashu(a) - 1_u8) / to_dashu(b) + 1_u8)
    } else {
        (a.magnitude() - 1_u8) / b.magnitude() + 1_u8
    };
    BigInt::from_biguint(Sign::Minus, magnitude)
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

fn modulo(a: &BigInt, b: &BigInt, truncates: bool) -> BigInt {
    let divisor = b.magnitude();
    let remainder = match (u64::try_from(divisor), u128::try_from(divisor)) {
        // Hashes and generators wrap to 32 or 64 bits this way.
        (_, Ok(wide)) if wide.is_power_of_two() => {
            let low = a.iter_u64_digits().take(2).rev().fold(0, |low, limb| low << 64 | u128::from(limb));
            BigUint::from(low & (wide - 1))
        }
        (Ok(limb @ ..=MAX_FOLDING_DIVISOR), _) if limbs(a) > 4 => fold_remainder(a, limb).into(),
        // num-bigint would copy the dividend.
        (Ok(limb), _) => a
            .iter_u64_digits()
            .rev()
            .fold(0, |rest: u128, low| (rest << 64 | u128::from(low)) % u128::from(limb))
            .into(),
        _ if limbs(b) > MAX_SHORT_DIVISOR => from_dashu(to_dashu(a) % to_dashu(b)),
        _ => a.magnitude() % divisor,
    };
    if truncates {
        return BigInt::from_biguint(a.sign(), remainder);
    }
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
    use num_integer::Integer;

    use super::*;

    #[test]
    fn the_shortcuts_agree_with_the_long_way() {
        let ones = |bits: u32| (BigInt::from(1) << bits) - 1;
        let mut values: Vec<BigInt> =
            [2, 62, 63, 64, 128, 320, 340, 2_000, 4_096, 4_097, 4_160, 9_000, 20_000].map(ones).into();
        values.extend([10.into(), ones(32) + 1, ones(62) - 56, BigInt::from(7).pow(120), BigInt::from(7).pow(900)]);
        values.extend(values.clone().into_iter().map(|value| -value));
        for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
            assert_eq!((apply(Operator::Div, a, b), apply(Operator::Mod, a, b)), a.div_mod_floor(b), "{a} and {b}");
            assert_eq!((apply(Operator::Quot, a, b), apply(Operator::Rem, a, b)), a.div_rem(b), "{a} and {b}");
            let others = [Operator::Add, Operator::Sub, Operator::Mul].map(|operator| apply(operator, a, b));
            assert_eq!(others, [a + b, a - b, a * b], "{a} and {b}");
        }
    }
}
