//! What an operation on big integers will take, known before it starts.

use crate::huge::MIN_LIMBS;
use crate::modular::max_dividend_limbs;
use crate::word::Operator;

const LIMB_BYTES: usize = size_of::<u64>();
/// A division may give two objects, and the overhead of the second counts as scratch space.
const SECOND_RESULT_LIMBS: usize = 8;
/// The digits, the powers of five with their reciprocals, and the scratch space of two threads.
const DECIMAL_BYTES_PER_LIMB: usize = 128;

/// The memory and time of an operation.
///
/// It depends on the lengths of the operands alone, and not on the processor, so that a program
/// meets its memory limit at the same point on every machine. Raising it would refuse programs that
/// fit a limit today. dashu really takes up to a fifth more, which a test with a counting allocator
/// holds within the promised peak.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    /// The room that the result is computed in.
    pub limbs: usize,
    /// That room and all other scratch space.
    pub bytes: usize,
    /// The time, in operations on limbs.
    pub work: usize,
}

impl Cost {
    #[inline(always)]
    fn new(limbs: usize, scratch_limbs: usize, work: usize) -> Cost {
        Cost {
            limbs,
            bytes: limbs
                .saturating_add(scratch_limbs)
                .saturating_mul(LIMB_BYTES),
            work,
        }
    }

    /// Of `a op b`, for operands of these lengths.
    #[inline(always)]
    pub fn of_limbs(operator: Operator, a: usize, b: usize) -> Cost {
        match operator {
            Operator::Add | Operator::Sub => Cost::new(a.max(b) + 1, 0, a.max(b)),
            Operator::Mul => Cost::of_product(a, b),
            Operator::Div | Operator::Mod | Operator::Quot | Operator::Rem => {
                Cost::of_division(a, b)
            }
        }
    }

    #[inline(always)]
    fn of_product(a: usize, b: usize) -> Cost {
        // Measured on dashu, with the copies of the operands and of the result.
        let scratch = if a.min(b) > MIN_LIMBS {
            (4 * (a + b) + 8 * a.min(b)).min(7 * (a + b))
        } else {
            0
        };
        Cost::new(a + b, scratch, a.saturating_mul(b))
    }

    #[inline(always)]
    fn of_division(a: usize, b: usize) -> Cost {
        if b <= 1 {
            return Cost::new(a + 6, SECOND_RESULT_LIMBS, 4 * a);
        }

        let quotient = a.saturating_sub(b) + 1;
        // Measured on dashu, with the copies of the operands and of the results.
        let scratch = if quotient.min(b) > MIN_LIMBS {
            (3 * a + 12 * b).min(5 * (a + b))
        } else {
            SECOND_RESULT_LIMBS
        };
        Cost::new(
            quotient + a.max(b) + 4,
            scratch,
            quotient.saturating_mul(b).max(a),
        )
    }

    /// Of `(a * b + addend) mod modulus` as one operation, or `None` if a modulus of this length
    /// is never prepared. It is that of the three operations together on the longest operands that
    /// suit the modulus, so it fits a limit only where they do.
    #[inline(always)]
    pub fn of_mul_mod(modulus: usize) -> Option<Cost> {
        let longest = max_dividend_limbs(modulus)?;
        let product = Cost::of_product(longest / 2, longest / 2);
        let sum = Cost::of_one_pass(longest);
        let remainder = Cost::of_division(longest, modulus);
        Some(Cost {
            limbs: product.limbs + sum.limbs,
            bytes: product.bytes + sum.bytes + remainder.bytes,
            work: product.work + remainder.work,
        })
    }

    /// Of writing a result of `limbs` limbs in one pass, with no scratch space.
    #[inline(always)]
    pub fn of_one_pass(limbs: usize) -> Cost {
        Cost::new(limbs, 0, limbs)
    }

    /// Of converting a number of `limbs` limbs to or from decimal.
    pub fn of_decimal(limbs: usize) -> Cost {
        Cost {
            limbs: 0,
            bytes: limbs.saturating_mul(DECIMAL_BYTES_PER_LIMB),
            work: limbs.saturating_mul(limbs),
        }
    }

    /// The bytes that the operation allocates by itself, and frees before it returns.
    #[inline(always)]
    pub fn scratch_bytes(self) -> usize {
        self.bytes - self.limbs * LIMB_BYTES
    }
}
