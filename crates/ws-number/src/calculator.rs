//! Signed arithmetic on integers of any size.

use crate::divide::{self, Reciprocal};
use crate::integer::Integer;
use crate::limbs::{self, compare, exact_log2, increment, join, longer_first, shift_right};
use crate::modular::Moduli;
use crate::multiply::multiply;
use crate::span::Span;
use crate::transform::Transforms;
use crate::word::Operator;

/// A quotient's room has one more limb for rounding, and one of scratch space.
const SPARE_QUOTIENT_LIMBS: usize = 2;

/// Which results of a division the caller will use. Leaving one out is often quicker.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    /// Whether the quotient must be right.
    pub quotient: bool,
    /// Whether the remainder must be right.
    pub remainder: bool,
}

impl Wanted {
    /// Both results.
    pub const BOTH: Wanted = Wanted {
        quotient: true,
        remainder: true,
    };

    /// The one result that a dividing operator gives.
    #[inline(always)]
    pub fn by(operator: Operator) -> Wanted {
        let quotient = operator.floored() == Operator::Div;
        Wanted {
            quotient,
            remainder: !quotient,
        }
    }
}

/// The results of a division. One that was not [`Wanted`] may be anything.
#[derive(Clone, Debug)]
pub struct DivMod {
    /// It lies before the remainder in the room.
    pub quotient: Span,
    /// It lies after the quotient in the room.
    pub remainder: Span,
}

/// Does arithmetic, and keeps the tables that are worth remembering between operations.
#[derive(Clone, Default)]
pub struct Calculator {
    reciprocal: Reciprocal,
    moduli: Moduli,
    transforms: Transforms,
}

impl Calculator {
    /// A calculator that multiplies huge numbers with `transforms`.
    pub fn new(transforms: Transforms) -> Calculator {
        Calculator {
            reciprocal: Reciprocal::default(),
            moduli: Moduli::default(),
            transforms,
        }
    }

    /// The transforms that it was made with.
    pub fn transforms(&self) -> &Transforms {
        &self.transforms
    }

    /// Computes `a op b` in `room`, which has the limbs of the operation's `Cost`.
    ///
    /// A divisor must not be zero.
    #[inline(always)]
    pub fn apply(
        &mut self,
        operator: Operator,
        a: &Integer,
        b: &Integer,
        room: &mut [u64],
    ) -> Span {
        match operator {
            Operator::Add => add(a, a.negative, b, b.negative, room),
            Operator::Sub => add(a, a.negative, b, !b.negative, room),
            Operator::Mul => self.multiply(a, b, room),
            Operator::Div | Operator::Mod | Operator::Quot | Operator::Rem => {
                let wanted = Wanted::by(operator);
                let results = self.divide(operator, a, b, room, wanted);
                if wanted.quotient {
                    results.quotient
                } else {
                    results.remainder
                }
            }
        }
    }

    #[inline(always)]
    fn multiply(&self, a: &Integer, b: &Integer, room: &mut [u64]) -> Span {
        let negative = a.negative != b.negative;
        let (long, short) = longer_first(a, b);
        if short.is_empty() {
            return Span {
                negative,
                limbs: 0..0,
            };
        }

        let length = long.len() + short.len();
        multiply(&mut room[..length], long, short, &self.transforms);
        Span {
            negative,
            limbs: 0..length,
        }
    }

    /// Computes `(a * b + addend) op modulus` in `room`, where `op` is `Mod` or `Rem`. The room has
    /// the limbs of [`Cost::of_mul_mod`](crate::cost::Cost::of_mul_mod).
    ///
    /// `None` unless the modulus has recurred in divisions, and the operands suit it.
    #[inline(always)]
    pub fn mul_mod(
        &self,
        operator: Operator,
        [a, b]: [&Integer; 2],
        addend: &Integer,
        modulus: &Integer,
        room: &mut [u64],
    ) -> Option<Span> {
        let divisor: &[u64] = modulus;
        let product_limbs = a.len() + b.len();
        let sum_limbs = product_limbs.max(addend.len()) + 1;
        let prepared = self.moduli.find(divisor, sum_limbs)?;

        let dividend = if addend.is_empty() {
            self.multiply(a, b, room)
        } else {
            let (sum, scratch) = room.split_at_mut(sum_limbs);
            let product = self.multiply(a, b, scratch);
            let magnitude = product.trimmed(scratch);
            add(magnitude, product.negative, addend, addend.negative, sum)
        };

        let length = dividend.trimmed(room).len();
        if length < divisor.len() {
            room[length..divisor.len()].fill(0);
        } else {
            prepared.reduce(&mut room[..length]);
        }

        let remainder = &mut room[..divisor.len()];
        let rounds = dividend.negative != modulus.negative
            && !operator.truncates()
            && remainder.iter().any(|&limb| limb != 0);
        if rounds {
            limbs::subtract_from(divisor, remainder);
        }
        Some(Span {
            negative: dividend.negative != rounds,
            limbs: 0..divisor.len(),
        })
    }

    /// As [`Calculator::apply`] for a dividing operator, which only says how to round.
    #[inline(always)]
    pub fn divide(
        &mut self,
        operator: Operator,
        dividend: &Integer,
        divisor: &Integer,
        room: &mut [u64],
        wanted: Wanted,
    ) -> DivMod {
        let signs_differ = dividend.negative != divisor.negative;
        let may_round = signs_differ && !operator.truncates();
        let a: &[u64] = dividend;
        let b: &[u64] = divisor;

        let digits = a.len().saturating_sub(b.len()) + 1;
        let rest_start = digits + SPARE_QUOTIENT_LIMBS;
        let (quotient, rest) = room.split_at_mut(rest_start);
        quotient[digits] = 0;

        let rest_length = if let Some(exponent) = exact_log2(b) {
            if wanted.quotient {
                quotient[0] = 0;
                shift_right(quotient, a, exponent);
            }
            if wanted.remainder || may_round {
                low_bits(rest, a, b)
            } else {
                0
            }
        } else {
            self.divide_magnitudes(quotient, rest, a, b, wanted)
        };

        if may_round && rest[..rest_length].iter().any(|&limb| limb != 0) {
            // Rounding a negative quotient down makes its magnitude larger by one, and turns the
            // remainder into its distance from the divisor.
            increment(&mut quotient[..=digits]);
            rest[rest_length..b.len()].fill(0);
            limbs::subtract_from(b, rest);
            return DivMod {
                quotient: Span {
                    negative: true,
                    limbs: 0..digits + 1,
                },
                remainder: Span {
                    negative: divisor.negative,
                    limbs: rest_start..rest_start + b.len(),
                },
            };
        }

        DivMod {
            quotient: Span {
                negative: signs_differ,
                limbs: 0..digits,
            },
            remainder: Span {
                negative: dividend.negative,
                limbs: rest_start..rest_start + rest_length,
            },
        }
    }

    /// Divides by the quickest method that gives what is wanted, and returns the length of the
    /// remainder. A remainder that is not wanted is right only in whether it is zero.
    fn divide_magnitudes(
        &mut self,
        quotient: &mut [u64],
        rest: &mut [u64],
        a: &[u64],
        b: &[u64],
        wanted: Wanted,
    ) -> usize {
        let digits = quotient.len() - SPARE_QUOTIENT_LIMBS;

        if compare(a, b).is_lt() {
            let kept = if wanted.remainder {
                a
            } else {
                &a[a.len().saturating_sub(1)..]
            };
            quotient[0] = 0;
            limbs::copy(&mut rest[..kept.len()], kept);
            return kept.len();
        }

        if let [divisor] = *b {
            if !wanted.quotient
                && let Some(remainder) = divide::fold_remainder(a, divisor)
            {
                rest[0] = remainder;
            } else {
                rest[0] =
                    divide::by_limb(&mut quotient[..digits], a, divisor, &mut self.reciprocal);
            }
            return 1;
        }

        if !wanted.remainder
            && let Some(short) = divide::short_quotient(a, b)
        {
            quotient[..digits].fill(0);
            quotient[0] = short;
            rest[0] = 1;
            return 1;
        }

        if !wanted.quotient {
            if let Some(modulus) = self.moduli.find(b, a.len()) {
                let rest = &mut rest[..a.len()];
                rest.copy_from_slice(a);
                modulus.reduce(rest);
                return b.len();
            }
            self.moduli.note_miss(b, a.len(), &self.transforms);
        }

        if wanted.quotient || !divide::by_pseudo_mersenne(rest, quotient, a, b) {
            let quotient = &mut quotient[..digits];
            divide::by_limbs(quotient, rest, a, b, &mut self.reciprocal, &self.transforms);
        }
        b.len()
    }
}

/// Sets the start of `out` to `a` modulo a power of two, and returns its length.
#[inline(always)]
fn low_bits(out: &mut [u64], a: &[u64], power: &[u64]) -> usize {
    let length = a.len().min(power.len());
    for (out, limb) in out.iter_mut().zip(&a[..length]) {
        *out = *limb;
    }
    let top = power.len() - 1;
    out[top] &= power[top] - 1;
    length
}

#[inline(always)]
fn add(a: &[u64], a_negative: bool, b: &[u64], b_negative: bool, room: &mut [u64]) -> Span {
    let same_sign = a_negative == b_negative;
    let b_goes_first = if same_sign {
        a.len() < b.len()
    } else {
        compare(a, b).is_lt()
    };
    let (long, short, negative) = if b_goes_first {
        (b, a, b_negative)
    } else {
        (a, b, a_negative)
    };

    let out = &mut room[..long.len()];
    let carried = if same_sign {
        limbs::add::<false>(out, long, short)
    } else {
        limbs::add::<true>(out, long, short)
    };
    room[long.len()] = carried.into();
    Span {
        negative,
        limbs: 0..long.len() + 1,
    }
}

/// A short cut for the commonest operations on a positive number of a few limbs and a positive
/// limb, as in packing text into an integer.
///
/// Sets `out`, which is one limb longer than `a`, and returns whether the short cut applied.
#[inline(always)]
pub fn with_limb(operator: Operator, out: &mut [u64], a: &[u64], b: u64) -> bool {
    let Some((top, out)) = out.split_last_mut() else {
        return false;
    };

    let mut carry = 0;
    match operator {
        Operator::Mul => {
            for (out, limb) in out.iter_mut().zip(a) {
                (*out, carry) = limb.carrying_mul(b, carry);
            }
        }
        Operator::Add => {
            carry = b;
            for (out, limb) in out.iter_mut().zip(a) {
                (*out, carry) = limb.carrying_mul_add(1, carry, 0);
            }
        }
        Operator::Div | Operator::Quot if b.is_power_of_two() => {
            let shift = b.trailing_zeros() & 63;
            let mut high = 0;
            for (out, &limb) in out.iter_mut().zip(a).rev() {
                *out = (join(high, limb) >> shift) as u64;
                high = limb;
            }
        }
        Operator::Sub | Operator::Div | Operator::Mod | Operator::Quot | Operator::Rem => {
            return false;
        }
    }
    *top = carry;
    true
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;
    use num_integer::Integer as _;

    use super::*;
    use crate::cost::Cost;
    use crate::integer::OwnedInteger;

    /// Fills the room beforehand, to show a limb that an operation has failed to write.
    const JUNK: u64 = 0xdead_beef_0000_0007;

    fn power_of_two(bits: u32) -> BigInt {
        BigInt::from(1) << bits
    }

    fn check(a: &BigInt, b: &BigInt) {
        check_with(a, b, &Transforms::default());
    }

    /// Compares every operation on `a` and `b` with num-bigint's.
    fn check_with(a: &BigInt, b: &BigInt, transforms: &Transforms) {
        let owned = [a, b].map(OwnedInteger::from);
        let x = owned[0].view();
        // Squaring is chosen when both operands are the same slice.
        let y = if a == b { x } else { owned[1].view() };
        let room_for = |operator| vec![JUNK; Cost::of_limbs(operator, x.len(), y.len()).limbs];
        let check_one = |operator, expected: &BigInt| {
            let room = &mut room_for(operator);
            let result = Calculator::new(transforms.clone()).apply(operator, &x, &y, room);
            assert!(
                result.read(room).to_big() == *expected,
                "{operator:?} of {a:x} and {b:x}"
            );
        };

        check_one(Operator::Add, &(a + b));
        check_one(Operator::Sub, &(a - b));
        check_one(Operator::Mul, &(a * b));
        if *b == BigInt::ZERO {
            return;
        }

        let divisions = [
            (Operator::Div, Operator::Mod, a.div_mod_floor(b)),
            (Operator::Quot, Operator::Rem, a.div_rem(b)),
        ];
        for (divide, modulo, expected) in divisions {
            check_one(divide, &expected.0);
            check_one(modulo, &expected.1);

            let room = &mut room_for(divide);
            let both =
                Calculator::new(transforms.clone()).divide(divide, &x, &y, room, Wanted::BOTH);
            let actual = (
                both.quotient.read(room).to_big(),
                both.remainder.read(room).to_big(),
            );
            assert!(actual == expected, "both of {a:x} and {b:x}");
        }
    }

    #[test]
    fn every_path_agrees_with_num_bigint_on_short_numbers() {
        let mut values = Vec::new();
        for bits in [
            0, 1, 62, 64, 65, 128, 191, 192, 256, 320, 384, 521, 832, 1_024, 2_112,
        ] {
            let power = power_of_two(bits);
            let mixed = BigInt::from(7).pow(bits) % &power;
            for value in [
                &power - 1,
                &power - 977,
                &power - u64::MAX,
                &power + 1,
                mixed,
                power,
            ] {
                values.extend([-&value, value]);
            }
        }
        for a in &values {
            for b in &values {
                check(a, b);
                check(&(a * b - 1), b);
            }
        }
    }

    #[test]
    fn every_path_agrees_with_num_bigint_around_its_thresholds() {
        for limbs in [31, 32, 33, 64, 65, 96, 97, 224, 225, 700, 702] {
            let bits = 64 * limbs - 3;
            let ones: BigInt = power_of_two(bits) - 1;
            let mixed = BigInt::from(7).pow(bits) % power_of_two(bits);
            check(&mixed, &mixed);
            check(&-(mixed.pow(2) << 2_u8), &ones);
            check(&ones.pow(2), &mixed);
        }
    }

    #[test]
    fn products_end_at_every_place_in_a_block() {
        let ones = |limbs: u32| -> BigInt { power_of_two(64 * limbs) - 1 };
        for a in (31..60).chain([104, 105, 415, 416]) {
            for b in [32, 45, a, 416] {
                check(&ones(a), &ones(b));
                check(&(ones(a) / 1_000_003), &(ones(b) / -977));
            }
        }
    }

    #[test]
    fn carries_start_and_stop_at_every_limb() {
        let power = |limbs: u32| power_of_two(64 * limbs);
        let filler = BigInt::from(3).pow(1_700);
        for start in 0..42 {
            for end in start..42 {
                let high = &filler >> (64 * end) << (64 * end);
                check(
                    &(&high + power(end) - power(start)),
                    &(power(42) + power(start)),
                );
                check(&(power(43) + &high), &(&high + power(start)));
            }
        }
    }

    #[test]
    fn squares_of_every_length_agree_with_num_bigint() {
        for limbs in (1..12).chain(78..84).chain(157..165).chain(221..225) {
            let ones: BigInt = power_of_two(64 * limbs) - 1;
            let mixed = BigInt::from(7).pow(23 * limbs) & &ones;
            let high_half = &ones >> (32 * limbs) << (32 * limbs);
            for value in [ones, mixed, high_half] {
                check(&value, &value);
            }
        }
    }

    #[test]
    fn long_division_corrects_its_estimates() {
        const LIMBS: [u64; 6] = [0, 1, 1 << 63, (1 << 63) - 1, u64::MAX - 1, u64::MAX];
        // Each digit of `code` in base 6 picks one limb.
        let number = |code: usize, length: u32| {
            let mut number = BigInt::ZERO;
            for place in 0..length {
                number = (number << 64) + LIMBS[code / 6_usize.pow(place) % 6];
            }
            number
        };
        for code in (0..6_usize.pow(7)).step_by(5) {
            check(&number(code, 4), &number(code / 6_usize.pow(4), 3));
        }
    }

    #[test]
    fn transforms_and_reciprocals_agree_with_num_bigint() {
        // All ones give the largest sums, and a divisor near a power of two the worst estimates.
        let shapes = |limbs: u32| -> [BigInt; 3] {
            let power = power_of_two(64 * limbs);
            [
                &power - 1,
                BigInt::from(7).pow(23 * limbs) % &power,
                (power >> 9) + 1,
            ]
        };
        let lengths = [
            (199, 4_000),
            (200, 4_000),
            (255, 256),
            (256, 257),
            (511, 512),
            (701, 702),
            (1_024, 5_000),
            (4_000, 900),
        ];
        for transforms in &[1 << 20, usize::MAX].map(Transforms::within) {
            for (a_limbs, b_limbs) in lengths {
                for (a, b) in shapes(a_limbs).iter().zip(&shapes(b_limbs)) {
                    let product = a * b;
                    check_with(a, b, transforms);
                    check_with(b, b, transforms);
                    check_with(&product, a, transforms);
                    check_with(&(&product - 1), b, transforms);
                    check_with(&(1 - &product), a, transforms);
                }
            }
        }
    }
}
