//! Sums and differences of long slices, four limbs at a time.
//!
//! A carry nearly always stops in the next limb, so each limb's can be worked out alone. At the
//! first block in which one goes further, the work is left to the caller's ordinary loop.
#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::{
    __m256i, _mm256_add_epi64, _mm256_andnot_si256, _mm256_blend_epi32, _mm256_castsi256_pd,
    _mm256_cmpgt_epi64, _mm256_loadu_si256, _mm256_movemask_pd, _mm256_or_si256,
    _mm256_permute4x64_epi64, _mm256_set1_epi64x, _mm256_setzero_si256, _mm256_storeu_si256,
    _mm256_sub_epi64, _mm256_xor_si256,
};

const LANES: usize = 4;
/// The limbs between two checks for a carry that goes further.
const BLOCK: usize = 4 * LANES;
/// Shorter slices do not repay the call.
const MIN_LIMBS: usize = 4 * BLOCK;

/// Adds or subtracts the lowest limbs of slices of one length, perhaps none. Returns their number
/// and the carry out of them. It may write to the rest of `out` too.
#[inline]
pub(super) fn add<const SUBTRACT: bool>(out: &mut [u64], a: &[u64], b: &[u64]) -> (usize, bool) {
    if a.len() < MIN_LIMBS || !is_x86_feature_detected!("avx2") {
        return (0, false);
    }
    // SAFETY: the processor has these instructions.
    unsafe { add_blocks::<SUBTRACT>(out, a, b) }
}

#[target_feature(enable = "avx2")]
fn add_blocks<const SUBTRACT: bool>(out: &mut [u64], a: &[u64], b: &[u64]) -> (usize, bool) {
    // AVX2 compares only signed numbers, so the top bits are flipped meanwhile.
    let flip = _mm256_set1_epi64x(i64::MIN);
    // The lowest lane is -1 if the limbs so far have carried.
    let mut carry = _mm256_setzero_si256();
    let mut done = 0;

    let out_blocks = out.as_chunks_mut::<BLOCK>().0.iter_mut();
    let in_blocks = a
        .as_chunks::<BLOCK>()
        .0
        .iter()
        .zip(b.as_chunks::<BLOCK>().0);
    for (out, (a, b)) in out_blocks.zip(in_blocks) {
        let carry_before = carry;
        let mut wrapped = _mm256_setzero_si256();
        for vector in 0..BLOCK / LANES {
            let a = _mm256_xor_si256(load(&a.as_chunks().0[vector]), flip);
            let b = load(&b.as_chunks().0[vector]);
            let (partial, carries_out) = if SUBTRACT {
                let difference = _mm256_sub_epi64(a, b);
                (difference, _mm256_cmpgt_epi64(difference, a))
            } else {
                let sum = _mm256_add_epi64(a, b);
                (sum, _mm256_cmpgt_epi64(a, sum))
            };

            // Each carry moves up a lane, and the highest comes round to wait for the next vector.
            let rotated = _mm256_permute4x64_epi64::<0b10_01_00_11>(opaque(carries_out));
            let carries_in = _mm256_blend_epi32::<0b0000_0011>(rotated, carry);
            carry = rotated;

            // A carry that wraps a limb round changes its top bit against the carry's direction.
            let (result, wraps) = if SUBTRACT {
                let result = _mm256_add_epi64(partial, carries_in);
                (result, _mm256_andnot_si256(result, partial))
            } else {
                let result = _mm256_sub_epi64(partial, carries_in);
                (result, _mm256_andnot_si256(partial, result))
            };
            wrapped = _mm256_or_si256(wrapped, wraps);
            let result = _mm256_xor_si256(result, flip);
            store(&mut out.as_chunks_mut().0[vector], result);
        }

        if top_bits(wrapped) != 0 {
            carry = carry_before;
            break;
        }
        done += BLOCK;
    }
    (done, top_bits(carry) & 1 != 0)
}

#[inline]
#[target_feature(enable = "avx2")]
fn load(limbs: &[u64; LANES]) -> __m256i {
    // SAFETY: the array is as long as a vector, which needs no alignment here.
    unsafe { _mm256_loadu_si256(limbs.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn store(limbs: &mut [u64; LANES], vector: __m256i) {
    // SAFETY: as in `load`.
    unsafe { _mm256_storeu_si256(limbs.as_mut_ptr().cast(), vector) }
}

/// Hides that the vector comes from a comparison. Knowing that, the compiler would pack and unpack it
/// in four instructions to shuffle it.
#[inline]
#[target_feature(enable = "avx2")]
fn opaque(mut vector: __m256i) -> __m256i {
    // SAFETY: there is no instruction.
    unsafe {
        asm!("/* {0} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

/// The top bit of each lane, that of the lowest lane in bit 0.
#[inline]
#[target_feature(enable = "avx2")]
fn top_bits(vector: __m256i) -> i32 {
    _mm256_movemask_pd(_mm256_castsi256_pd(vector))
}
