//! Multiplication of magnitudes.

use crate::huge;
use crate::kernels::{add_product, is_tuned, product};
use crate::limbs::{add, add_in_place, exact_log2, increment, join, negate, shift_left, split};
use crate::transform::Transforms;

/// Measured: with the tuned kernels, long multiplication beats dashu and its copies while the
/// shorter factor has up to this many limbs.
const MAX_TUNED_PRODUCT_LIMBS: usize = 96;
/// The same for a square.
const MAX_TUNED_SQUARE_LIMBS: usize = 224;
/// Below this length, [`schoolbook_square`] saves less than its second pass costs.
const MIN_SQUARE_LIMBS: usize = 9;
/// Measured: from this length, three squares of half the length are quicker than one.
const MIN_KARATSUBA_LIMBS: usize = 80;
/// [`karatsuba_square`] needs three times the length, and a few limbs for each level of recursion.
const KARATSUBA_SCRATCH_LIMBS: usize = 3 * MAX_TUNED_SQUARE_LIMBS + 16;

/// Sets `out` to `a * b`. Neither is zero, `b` is no longer than `a`, and `out` is as long as both.
#[inline]
pub(crate) fn multiply(out: &mut [u64], a: &[u64], b: &[u64], transforms: &Transforms) {
    match (a.len(), b.len()) {
        (_, 1) => out[a.len()] = product(out, a, b[0]),
        (2, 2) => multiply_short::<2>(out, a, b),
        (3, 3) => multiply_short::<3>(out, a, b),
        (4, 4) => multiply_short::<4>(out, a, b),
        (5, 5) => multiply_short::<5>(out, a, b),
        (6, 6) => multiply_short::<6>(out, a, b),
        (7, 7) => multiply_short::<7>(out, a, b),
        (8, 8) => multiply_short::<8>(out, a, b),
        _ => multiply_long(out, a, b, transforms),
    }
}

/// With a constant length, the loops unroll and the limbs stay in registers.
#[inline(never)]
fn multiply_short<const LENGTH: usize>(out: &mut [u64], a: &[u64], b: &[u64]) {
    schoolbook(&mut out[..2 * LENGTH], &a[..LENGTH], &b[..LENGTH]);
}

#[inline(always)]
fn schoolbook(out: &mut [u64], a: &[u64], b: &[u64]) {
    out[a.len()] = product(out, a, b[0]);
    for row in 1..b.len() {
        out[row + a.len()] = add_product(&mut out[row..], a, b[row]);
    }
}

fn multiply_long(out: &mut [u64], a: &[u64], b: &[u64], transforms: &Transforms) {
    let (max_product_limbs, max_square_limbs) = if is_tuned() {
        (MAX_TUNED_PRODUCT_LIMBS, MAX_TUNED_SQUARE_LIMBS)
    } else {
        (huge::MIN_LIMBS, huge::MIN_LIMBS)
    };

    if let Some(exponent) = exact_log2(b) {
        multiply_by_power_of_two(out, a, exponent);
    } else if let Some(exponent) = exact_log2(a) {
        multiply_by_power_of_two(out, b, exponent);
    } else if std::ptr::eq(a, b) && (MIN_SQUARE_LIMBS..=max_square_limbs).contains(&a.len()) {
        square(out, a);
    } else if b.len() <= max_product_limbs {
        schoolbook(out, a, b);
    } else {
        huge::multiply(out, a, b, transforms);
    }
}

fn multiply_by_power_of_two(out: &mut [u64], a: &[u64], exponent: u64) {
    let (zeros, rest) = out.split_at_mut((exponent / 64) as usize);
    zeros.fill(0);
    shift_left(rest, a, (exponent % 64) as u32);
}

fn square(out: &mut [u64], a: &[u64]) {
    if a.len() < MIN_KARATSUBA_LIMBS {
        schoolbook_square(out, a);
    } else {
        karatsuba_square(out, a, &mut [0; KARATSUBA_SCRATCH_LIMBS]);
    }
}

/// Karatsuba's method, which squares the two halves and their difference. Twice the product of the
/// halves is the sum of the first two squares less the third.
fn karatsuba_square(out: &mut [u64], a: &[u64], scratch: &mut [u64]) {
    if a.len() < MIN_KARATSUBA_LIMBS {
        return schoolbook_square(out, a);
    }
    let half = a.len().div_ceil(2);
    let (low, high) = a.split_at(half);
    let (difference_squared, scratch) = scratch.split_at_mut(2 * half);

    let difference = &mut out[..half];
    if add::<true>(difference, low, high) {
        negate(difference);
    }
    karatsuba_square(difference_squared, difference, scratch);
    let (low_squared, high_squared) = out.split_at_mut(2 * half);
    karatsuba_square(low_squared, low, scratch);
    karatsuba_square(high_squared, high, scratch);

    let (sum, scratch) = scratch.split_at_mut(2 * half);
    let middle = &mut scratch[..=2 * half];
    let carried = add::<false>(sum, low_squared, high_squared);
    let borrowed = add::<true>(&mut middle[..2 * half], sum, difference_squared);
    middle[2 * half] = u64::from(carried) - u64::from(borrowed);

    let (overlap, above) = out[half..].split_at_mut(middle.len());
    if add_in_place(overlap, middle) {
        increment(above);
    }
}

/// Makes each product of two different limbs only once.
fn schoolbook_square(out: &mut [u64], a: &[u64]) {
    out[..a.len()].fill(0);
    for row in 0..a.len() {
        out[row + a.len()] = add_product(&mut out[2 * row + 1..], &a[row + 1..], a[row]);
    }

    // Double those products, and add the square of each limb.
    let mut shifted_out = 0;
    let mut carry = false;
    for (pair, &limb) in out.as_chunks_mut::<2>().0.iter_mut().zip(a) {
        let products = join(pair[1], pair[0]);
        let diagonal = u128::from(limb) * u128::from(limb);
        let (sum, carried) = (products << 1 | shifted_out).carrying_add(diagonal, carry);
        *pair = split(sum);
        carry = carried;
        shifted_out = products >> 127;
    }
}
