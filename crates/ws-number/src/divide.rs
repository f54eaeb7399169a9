//! Division of magnitudes.

use crate::huge;
use crate::kernels::{add_product, is_tuned};
use crate::limbs::{
    bits, compare, decrement, increment, join, shift_right, subtract_in_place, trimmed,
};
use crate::transform::Transforms;

/// Up to this divisor, the sum in [`fold_remainder`] fits 128 bits.
const MAX_FOLDING_DIVISOR: u64 = 1 << 62;
/// A shorter dividend does not repay the three divisions that [`fold_remainder`] needs.
const MIN_FOLDING_LIMBS: usize = 13;
/// A quotient of up to this many bits is nearly always settled by the leading 127 of the dividend.
const MAX_SHORT_QUOTIENT_BITS: u64 = 48;
/// Measured: long division beats dashu and its copies while the divisor or the quotient has up to
/// this many limbs.
const MAX_SCHOOLBOOK_LIMBS: usize = 2 * huge::MIN_LIMBS;
/// The same with the tuned kernels.
const MAX_TUNED_SCHOOLBOOK_LIMBS: usize = 700;

/// Turns dividing by one limb into multiplying.
///
/// The method is that of Möller and Granlund, "Improved division by invariant integers".
#[derive(Clone, Copy, Default)]
pub(crate) struct Reciprocal {
    /// Normalised: its highest bit is set.
    divisor: u64,
    inverse: u64,
}

impl Reciprocal {
    /// The reciprocal of a normalised divisor. `self` caches it, since divisors tend to recur.
    #[inline]
    fn of(&mut self, divisor: u64) -> Reciprocal {
        if self.divisor != divisor {
            self.divisor = divisor;
            self.inverse = (join(!divisor, u64::MAX) / u128::from(divisor)) as u64;
        }
        *self
    }

    /// The quotient and remainder of two limbs, of which `high` is below the divisor.
    #[inline(always)]
    fn divide(self, high: u64, low: u64) -> (u64, u64) {
        let estimate = (u128::from(self.inverse) * u128::from(high)).wrapping_add(join(high, low));
        let mut quotient = ((estimate >> 64) as u64).wrapping_add(1);
        let mut remainder = low.wrapping_sub(quotient.wrapping_mul(self.divisor));

        // This correction is unpredictable, so it uses a mask in place of a branch.
        let too_high = u64::from(remainder > estimate as u64).wrapping_neg();
        quotient = quotient.wrapping_add(too_high);
        remainder = remainder.wrapping_add(too_high & self.divisor);

        if remainder >= self.divisor {
            std::hint::cold_path();
            return (quotient + 1, remainder - self.divisor);
        }
        (quotient, remainder)
    }
}

/// The upper limb of the two after shifting them left.
#[inline(always)]
pub(crate) fn funnel_shift(high: u64, low: u64, shift: u32) -> u64 {
    (join(high, low) << (shift & 63) >> 64) as u64
}

/// Sets `quotient`, which is as long as `a`, and returns the remainder.
pub(crate) fn by_limb(
    quotient: &mut [u64],
    a: &[u64],
    divisor: u64,
    cache: &mut Reciprocal,
) -> u64 {
    let shift = divisor.leading_zeros();
    let reciprocal = cache.of(divisor << shift);

    let mut high = a[a.len() - 1];
    let mut remainder = funnel_shift(0, high, shift);
    for (digit, &low) in quotient[1..].iter_mut().zip(a).rev() {
        (*digit, remainder) = reciprocal.divide(remainder, funnel_shift(high, low, shift));
        high = low;
    }
    (quotient[0], remainder) = reciprocal.divide(remainder, high << shift);
    remainder >> shift
}

/// The remainder alone, by Horner's rule with `2^64` and `2^128` reduced modulo the divisor. That
/// needs no division for each limb. `None` if the operands do not suit it.
pub(crate) fn fold_remainder(a: &[u64], divisor: u64) -> Option<u64> {
    if divisor > MAX_FOLDING_DIVISOR || a.len() < MIN_FOLDING_LIMBS {
        return None;
    }
    let reduce = |value: u128| (value % u128::from(divisor)) as u64;
    let one_limb_up = reduce(join(1, 0));
    let two_limbs_up = reduce(join(one_limb_up, 0));

    let mut sum = 0_u128;
    for &limb in a.iter().rev() {
        let high = (sum >> 64) * u128::from(two_limbs_up);
        let low = u128::from(sum as u64) * u128::from(one_limb_up);
        sum = high + low + u128::from(limb);
    }
    Some(reduce(sum))
}

/// The quotient of numbers of similar size from their leading bits alone, if those settle it and
/// show it to be inexact. Spigot algorithms and Euclid's do little else.
pub(crate) fn short_quotient(a: &[u64], b: &[u64]) -> Option<u64> {
    if b.len() <= 3 || bits(a) > bits(b) + MAX_SHORT_QUOTIENT_BITS {
        return None;
    }
    let dropped = bits(a).checked_sub(127)?;
    let leading = |limbs: &[u64]| {
        let mut top = [0; 3];
        shift_right(&mut top, limbs, dropped);
        join(top[1], top[0])
    };
    let a = leading(a);
    let b = leading(b);

    // The true quotient lies between `a / (b + 1)` and `(a + 1) / b`.
    let least = a / (b + 1);
    let is_settled = a - least * b < b - 1 && a > least * (b + 1);
    is_settled.then_some(least as u64)
}

/// Long division: Knuth's Algorithm D, normalising only the limbs that each estimate looks at.
///
/// `a` is at least `b`, which has two limbs or more. `quotient` is one longer than the difference
/// of their lengths, and `rest` one longer than `a`. The remainder is left at the start of `rest`.
pub(crate) fn by_limbs(
    quotient: &mut [u64],
    rest: &mut [u64],
    a: &[u64],
    b: &[u64],
    cache: &mut Reciprocal,
    transforms: &Transforms,
) {
    let max_limbs = if is_tuned() {
        MAX_TUNED_SCHOOLBOOK_LIMBS
    } else {
        MAX_SCHOOLBOOK_LIMBS
    };
    if quotient.len().min(b.len()) > max_limbs {
        huge::divide(quotient, &mut rest[..b.len()], a, b, transforms);
        return;
    }

    // `rest` holds the complement of the dividend, on which subtracting a multiple is adding it.
    // That lets division use the kernel of multiplication.
    for (rest, limb) in rest.iter_mut().zip(a) {
        *rest = !limb;
    }
    rest[a.len()] = u64::MAX;

    let length = b.len();
    let shift = b[length - 1].leading_zeros();
    let reciprocal = cache.of(funnel_shift(b[length - 1], b[length - 2], shift));
    let third_limb = if length > 2 { b[length - 3] } else { 0 };
    let divisor_low = funnel_shift(b[length - 2], third_limb, shift);

    for (place, digit) in quotient.iter_mut().enumerate().rev() {
        let window = &mut rest[place..=place + length];
        *digit = estimate_digit(window, shift, reciprocal, divisor_low);
        if *digit == 0 {
            continue;
        }

        let (top, window) = window.split_last_mut().expect("a window has limbs");
        let (sum, mut is_negative) = top.overflowing_add(add_product(window, b, *digit));
        *top = sum;
        // The estimate was too high, so the divisor is added back.
        while is_negative {
            *digit -= 1;
            if subtract_in_place(window, b) {
                is_negative = !decrement(std::slice::from_mut(top));
            }
        }
    }

    for limb in &mut rest[..length] {
        *limb = !*limb;
    }
}

/// The next limb of the quotient or a little more, from the top of the complemented dividend.
#[inline(always)]
fn estimate_digit(window: &[u64], shift: u32, reciprocal: Reciprocal, divisor_low: u64) -> u64 {
    let top = window.len() - 1;
    let fourth_limb = if top > 2 { !window[top - 3] } else { 0 };
    let high = funnel_shift(!window[top], !window[top - 1], shift);
    let middle = funnel_shift(!window[top - 1], !window[top - 2], shift);
    let low = funnel_shift(!window[top - 2], fourth_limb, shift);
    if high >= reciprocal.divisor {
        return u64::MAX;
    }

    let (estimate, remainder) = reciprocal.divide(high, middle);
    let is_too_high = u128::from(estimate) * u128::from(divisor_low) > join(remainder, low);
    estimate - u64::from(is_too_high)
}

/// Whether this is `2^p - c`, where `c` fits a limb. Elliptic curves use such primes.
#[inline]
pub(crate) fn is_pseudo_mersenne(limbs: &[u64]) -> bool {
    let [low, middle @ .., top] = limbs else {
        return false;
    };
    *low != 0 && top & top.wrapping_add(1) == 0 && middle.iter().all(|&limb| limb == u64::MAX)
}

/// The remainder by a pseudo-Mersenne number `2^p - c` of four limbs or more: whatever lies above
/// bit `p` is multiplied by `c` and added to the rest.
///
/// Returns false for any other divisor. `scratch` is as long as `rest` less `b`.
pub(crate) fn by_pseudo_mersenne(
    rest: &mut [u64],
    scratch: &mut [u64],
    a: &[u64],
    b: &[u64],
) -> bool {
    let [low, _, _, .., top] = b else {
        return false;
    };
    if !is_pseudo_mersenne(b) || a.len() > 2 * b.len() {
        return false;
    }

    let power = bits(b);
    let length = b.len();
    rest[..a.len()].copy_from_slice(a);
    rest[a.len()] = 0;
    let mut used = a.len();
    while bits(trimmed(&rest[..used])) > power {
        let high_length = shift_right(scratch, trimmed(&rest[..used]), power);
        let high = trimmed(&scratch[..high_length]);
        rest[length - 1] &= top;
        rest[length..used].fill(0);

        let carry = add_product(rest, high, low.wrapping_neg());
        let (sum, carried) = rest[high.len()].overflowing_add(carry);
        rest[high.len()] = sum;
        if carried {
            increment(&mut rest[high.len() + 1..]);
        }
        used = (length + 2).min(a.len() + 1);
    }

    if compare(trimmed(&rest[..length]), b).is_ge() {
        subtract_in_place(rest, b);
    }
    true
}
