//! Magnitudes as slices of limbs, the lowest first: comparing, adding and shifting.
//!
//! Results go into the caller's room, so nothing allocates. No crate offers its algorithms on
//! slices, and for a few limbs an allocation would cost more than the arithmetic.

use std::cmp::Ordering;

use crate::kernels;

#[inline(always)]
pub(crate) fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// The two limbs of `value`, the lowest first.
#[inline(always)]
pub(crate) fn split(value: u128) -> [u64; 2] {
    [value as u64, (value >> 64) as u64]
}

#[inline(always)]
pub(crate) fn longer_first<'a>(a: &'a [u64], b: &'a [u64]) -> (&'a [u64], &'a [u64]) {
    if a.len() < b.len() { (b, a) } else { (a, b) }
}

/// `limbs` without the zeros on top.
#[inline(always)]
pub(crate) fn trimmed(mut limbs: &[u64]) -> &[u64] {
    while let [rest @ .., 0] = limbs {
        limbs = rest;
    }
    limbs
}

#[inline]
pub(crate) fn bits(a: &[u64]) -> u64 {
    match a.last() {
        Some(top) => 64 * a.len() as u64 - u64::from(top.leading_zeros()),
        None => 0,
    }
}

#[inline]
pub(crate) fn compare(a: &[u64], b: &[u64]) -> Ordering {
    a.len()
        .cmp(&b.len())
        .then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

/// The exponent, if `a` is a power of two.
#[inline(always)]
pub(crate) fn exact_log2(a: &[u64]) -> Option<u64> {
    let (top, rest) = a.split_last()?;
    if top.is_power_of_two() && rest.iter().all(|&limb| limb == 0) {
        Some(bits(a) - 1)
    } else {
        None
    }
}

/// Adds one, and returns whether it was carried out of the top.
#[inline]
pub(crate) fn increment(limbs: &mut [u64]) -> bool {
    for limb in limbs {
        *limb = limb.wrapping_add(1);
        if *limb != 0 {
            return false;
        }
    }
    true
}

/// Subtracts one, and returns whether it was borrowed from beyond the top.
#[inline]
pub(crate) fn decrement(limbs: &mut [u64]) -> bool {
    for limb in limbs {
        *limb = limb.wrapping_sub(1);
        if *limb != u64::MAX {
            return false;
        }
    }
    true
}

/// Adds `addend` to the integer with this magnitude and sign.
///
/// The magnitude must be larger than the addend's, and its top limb must have room for a carry.
#[inline]
pub fn add_small_in_place(magnitude: &mut [u64], negative: bool, addend: i64) {
    if (addend < 0) == negative {
        let (low, carried) = magnitude[0].overflowing_add(addend.unsigned_abs());
        magnitude[0] = low;
        if carried {
            increment(&mut magnitude[1..]);
        }
    } else {
        let (low, borrowed) = magnitude[0].overflowing_sub(addend.unsigned_abs());
        magnitude[0] = low;
        if borrowed {
            decrement(&mut magnitude[1..]);
        }
    }
}

/// Sets `out` to `a + b`, or with `SUBTRACT` to `a - b`, and returns the carry.
///
/// `b` is no longer than `a`, and `out` is as long as `a`.
#[inline]
pub(crate) fn add<const SUBTRACT: bool>(out: &mut [u64], a: &[u64], b: &[u64]) -> bool {
    let (out_low, out_high) = out.split_at_mut(b.len());
    let (a_low, a_high) = a.split_at(b.len());
    let carried = kernels::add::<SUBTRACT>(out_low, a_low, b);
    copy(out_high, a_high);

    if !carried {
        false
    } else if SUBTRACT {
        decrement(out_high)
    } else {
        increment(out_high)
    }
}

/// Replaces the limbs with their two's complement.
pub(crate) fn negate(limbs: &mut [u64]) {
    for limb in limbs.iter_mut() {
        *limb = !*limb;
    }
    increment(limbs);
}

/// Adds `b` to the start of `to`, and returns the carry.
pub(crate) fn add_in_place(to: &mut [u64], b: &[u64]) -> bool {
    // Multiplying by one is quicker than the loop that the compiler makes of an addition.
    kernels::add_product(to, b, 1) != 0
}

/// Subtracts `b` from the start of `from`, and returns the borrow.
pub(crate) fn subtract_in_place(from: &mut [u64], b: &[u64]) -> bool {
    let mut borrow = false;
    for (limb, &b) in from.iter_mut().zip(b) {
        (*limb, borrow) = limb.borrowing_sub(b, borrow);
    }
    borrow
}

/// Sets the start of `b` to `minuend - b`, which must not be negative.
#[inline]
pub(crate) fn subtract_from(minuend: &[u64], b: &mut [u64]) {
    let mut borrow = false;
    for (b, limb) in b.iter_mut().zip(minuend) {
        (*b, borrow) = limb.borrowing_sub(*b, borrow);
    }
}

/// Skips the call of `memcpy` when there is nothing to copy, which is the usual case.
#[inline(always)]
pub(crate) fn copy(out: &mut [u64], a: &[u64]) {
    if !a.is_empty() {
        out.copy_from_slice(a);
    }
}

/// Sets `out`, which is one limb longer than `a`, to `a << shift`. The shift is below 64.
#[inline]
pub(crate) fn shift_left(out: &mut [u64], a: &[u64], shift: u32) {
    // Two steps, because a single shift by 64 would overflow.
    let spill = |limb: u64| limb >> 1 >> (63 - shift);
    out[0] = a[0] << shift;
    out[a.len()] = spill(a[a.len() - 1]);
    for (out, (&low, &high)) in out[1..].iter_mut().zip(a.iter().zip(&a[1..])) {
        *out = high << shift | spill(low);
    }
}

/// Sets the start of `out` to `a >> bits`, and returns its length.
#[inline]
pub(crate) fn shift_right(out: &mut [u64], a: &[u64], bits: u64) -> usize {
    let dropped_limbs = (bits / 64).min(a.len() as u64) as usize;
    let shift = bits % 64;
    let a = &a[dropped_limbs..];
    let Some((top, rest)) = a.split_last() else {
        return 0;
    };

    out[rest.len()] = top >> shift;
    for (out, (low, high)) in out.iter_mut().zip(rest.iter().zip(&a[1..])) {
        // Two steps, because a single shift by 64 would overflow.
        *out = low >> shift | high << 1 << (63 - shift);
    }
    a.len()
}
