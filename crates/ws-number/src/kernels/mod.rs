//! The three inner loops of long arithmetic.
//!
//! Each has a portable form. On x86-64 most of the work goes to instructions that the compiler does
//! not use by itself.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod x86_64;

/// Within so many additions the compiler keeps the carry in the processor's flag.
const UNROLLED_ADDITIONS: usize = 8;

/// Whether [`add_product`] is about twice as fast as what the compiler makes.
#[inline]
pub(crate) fn is_tuned() -> bool {
    #[cfg(target_arch = "x86_64")]
    return x86_64::has_adx();
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// Sets `out` to `a + b + carry`, or with `SUBTRACT` to `a - b - carry`, and returns the new carry.
#[inline(always)]
fn add_limb<const SUBTRACT: bool>(a: u64, b: u64, carry: u8, out: &mut u64) -> u8 {
    #[cfg(target_arch = "x86_64")]
    return if SUBTRACT {
        std::arch::x86_64::_subborrow_u64(carry, a, b, out)
    } else {
        std::arch::x86_64::_addcarry_u64(carry, a, b, out)
    };
    #[cfg(not(target_arch = "x86_64"))]
    {
        let (result, carried) = if SUBTRACT {
            a.borrowing_sub(b, carry != 0)
        } else {
            a.carrying_add(b, carry != 0)
        };
        *out = result;
        carried.into()
    }
}

/// Adds or subtracts slices of one length, and returns the carry.
#[inline]
pub(crate) fn add<const SUBTRACT: bool>(out: &mut [u64], a: &[u64], b: &[u64]) -> bool {
    #[cfg(target_arch = "x86_64")]
    let (done, carry) = avx2::add::<SUBTRACT>(out, a, b);
    #[cfg(not(target_arch = "x86_64"))]
    let (done, carry) = (0, false);

    let (out_runs, out_rest) = out[done..].as_chunks_mut::<UNROLLED_ADDITIONS>();
    let (a_runs, a_rest) = a[done..].as_chunks::<UNROLLED_ADDITIONS>();
    let (b_runs, b_rest) = b[done..].as_chunks::<UNROLLED_ADDITIONS>();

    let mut carry = u8::from(carry);
    for ((out, a), b) in out_runs.iter_mut().zip(a_runs).zip(b_runs) {
        for index in 0..UNROLLED_ADDITIONS {
            carry = add_limb::<SUBTRACT>(a[index], b[index], carry, &mut out[index]);
        }
    }
    for ((out, &a), &b) in out_rest.iter_mut().zip(a_rest).zip(b_rest) {
        carry = add_limb::<SUBTRACT>(a, b, carry, out);
    }
    carry != 0
}

/// Adds `a * factor` to as many limbs of `out`, and returns the limb that is carried out.
#[inline(always)]
pub(crate) fn add_product(out: &mut [u64], a: &[u64], factor: u64) -> u64 {
    let portable = |out: &mut [u64], a: &[u64]| {
        let mut carry = 0;
        for (out, &limb) in out.iter_mut().zip(a) {
            (*out, carry) = limb.carrying_mul_add(factor, carry, *out);
        }
        carry
    };

    let out = &mut out[..a.len()];
    #[cfg(target_arch = "x86_64")]
    if let Some(carry) = x86_64::add_product(out, a, factor, portable) {
        return carry;
    }
    portable(out, a)
}

/// Sets as many limbs of `out` to `a * factor`, and returns the limb that is carried out.
#[inline]
pub(crate) fn product(out: &mut [u64], a: &[u64], factor: u64) -> u64 {
    let portable = |out: &mut [u64], a: &[u64]| {
        let mut carry = 0;
        for (out, &limb) in out.iter_mut().zip(a) {
            (*out, carry) = limb.carrying_mul(factor, carry);
        }
        carry
    };

    let out = &mut out[..a.len()];
    #[cfg(target_arch = "x86_64")]
    if let Some(carry) = x86_64::product(out, a, factor, portable) {
        return carry;
    }
    portable(out, a)
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::add;

    fn number(limbs: &[u64]) -> BigUint {
        let bytes: Vec<u8> = limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect();
        BigUint::from_bytes_le(&bytes)
    }

    #[track_caller]
    fn check(a: &[u64], b: &[u64]) {
        let unit = BigUint::from(1_u8) << (64 * a.len());
        let mut out = vec![7; a.len()];

        let carry = u8::from(add::<false>(&mut out, a, b));
        assert_eq!(number(&out) + &unit * carry, number(a) + number(b));
        let borrow = u8::from(add::<true>(&mut out, a, b));
        assert_eq!(number(&out) + number(b), number(a) + &unit * borrow);
    }

    fn scrambled(length: usize, seed: u64) -> Vec<u64> {
        let limb = |index: u64| {
            (index + seed)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(29)
        };
        (0..length as u64).map(limb).collect()
    }

    #[test]
    fn sums_and_differences_are_exact_at_every_length() {
        for length in 0..200 {
            check(&scrambled(length, 1), &scrambled(length, 1_000));
        }
    }

    #[test]
    fn a_carry_may_run_through_any_limbs() {
        const LENGTH: usize = 100;
        const TOP: u64 = 1 << 63;
        // The first pair makes a carry and a borrow. Each of the others passes one on, or nearly.
        let source = (TOP, u64::MAX);
        let pairs = [(5, !5), (5, 5), (5, !5 - 1), (6, 5), (TOP - 1, 0), (TOP, 0)];

        for start in 0..LENGTH {
            for (pair, run) in pairs
                .iter()
                .flat_map(|pair| [1, 2, 20].map(|run| (pair, run)))
            {
                let mut a = scrambled(LENGTH, 1);
                let mut b = scrambled(LENGTH, 1_000);
                (a[start], b[start]) = source;
                for index in start + 1..LENGTH.min(start + 1 + run) {
                    (a[index], b[index]) = *pair;
                }
                check(&a, &b);
            }
        }
    }
}
