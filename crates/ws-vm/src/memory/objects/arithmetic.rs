//! Arithmetic whose operands and results are objects. The caller has made room for each result.

use ws_number::{
    Affine, Cost, MIN_AFFINE_LIMBS, Operator, OwnedInteger, Span, Wanted, Word, add_small_in_place,
    with_limb,
};

use super::object::{LIMB_BYTES, OBJECT_BYTES, Object};
use super::{Objects, view};

/// After `div` and `mod` have had the same operands, so many divisions compute both results.
const PAIRED_DIVISIONS: u8 = 8;

/// The last division. It lets one serve both `div` and `mod`, as in a change of base.
#[derive(Clone, Copy, Default)]
pub(super) struct DivModCache {
    operands: Option<[Word; 2]>,
    quotient: Option<Word>,
    remainder: Option<Word>,
    /// How many more divisions compute both results.
    paired_divisions: u8,
}

impl DivModCache {
    /// Must come before a handle gets another value.
    pub(super) fn forget_handles(&mut self) {
        self.operands = None;
        self.quotient = None;
        self.remainder = None;
    }

    /// Follows a collection. What has survived stays, or the memory that a program takes would
    /// depend on the times of its collections.
    pub(super) fn forget_the_dead(&mut self, marks: &[bool]) {
        let is_alive = |word: &Word| word.object().is_none_or(|index| marks[index]);
        self.operands = self
            .operands
            .filter(|operands| operands.iter().all(is_alive));
        self.quotient = self.quotient.filter(is_alive);
        self.remainder = self.remainder.filter(is_alive);
    }

    /// Follows a division whose dividend was never an object.
    #[inline(always)]
    fn note_unpaired_division(&mut self) {
        self.paired_divisions = self.paired_divisions.saturating_sub(1);
        self.forget_handles();
    }

    /// The result, if the last division has left it.
    #[inline(always)]
    fn look_up(&mut self, operator: Operator, operands: [Word; 2]) -> Option<Word> {
        if self.operands.replace(operands) != Some(operands) {
            self.paired_divisions = self.paired_divisions.saturating_sub(1);
            self.quotient = None;
            self.remainder = None;
            return None;
        }
        self.paired_divisions = PAIRED_DIVISIONS;
        self.result(operator)
    }

    #[inline(always)]
    fn result(&self, operator: Operator) -> Option<Word> {
        if Wanted::by(operator).quotient {
            self.quotient
        } else {
            self.remainder
        }
    }
}

impl Objects {
    /// `a op b`, or `None` if either is no integer. The caller has ruled out a zero divisor.
    #[inline(always)]
    pub(crate) fn insert_result(&mut self, operator: Operator, a: Word, b: Word) -> Option<Word> {
        let room_start = self.top;
        let (used, room) = self.limbs.split_at_mut(room_start);
        let x = view(&self.table, used, a)?;
        let y = view(&self.table, used, b)?;
        // By a power of two, two divisions are as cheap as remembering one.
        if !operator.divides() || y.len() == 1 && y[0].is_power_of_two() {
            let result = self.calculator.apply(operator, &x, &y, room);
            return Some(self.keep(room_start, result));
        }

        if let Some(result) = self.div_mod.look_up(operator, [a, b]) {
            return Some(result);
        }
        let is_paired = self.div_mod.paired_divisions > 0;
        let asked = Wanted::by(operator);
        let wanted = if is_paired { Wanted::BOTH } else { asked };
        let results = self.calculator.divide(operator, &x, &y, room, wanted);

        // The quotient lies first in the room, so it must be kept first.
        if wanted.quotient {
            self.div_mod.quotient = Some(self.keep(room_start, results.quotient));
        }
        if wanted.remainder {
            self.div_mod.remainder = Some(self.keep(room_start, results.remainder));
        }
        self.div_mod.result(operator)
    }

    /// `(a * b + addend) op modulus` with no object but the result, if the calculator has prepared
    /// that modulus. The room is that of [`Objects::cost_of_mul_mod`].
    #[inline(always)]
    pub(crate) fn insert_mul_mod(
        &mut self,
        operator: Operator,
        [a, b]: [Word; 2],
        addend: Word,
        modulus: Word,
    ) -> Option<Word> {
        let (used, room) = self.limbs.split_at_mut(self.top);
        let a = view(&self.table, used, a)?;
        let b = view(&self.table, used, b)?;
        let addend = view(&self.table, used, addend)?;
        let modulus = view(&self.table, used, modulus)?;
        let remainder = self
            .calculator
            .mul_mod(operator, [&a, &b], &addend, &modulus, room)?;

        self.div_mod.note_unpaired_division();
        Some(self.keep(self.top, remainder))
    }

    /// It includes the objects that the exact engine makes on the way: the product, the sum, and
    /// the digits of a sum that was deferred. So it fits a limit only where those do.
    #[inline(always)]
    pub(crate) fn cost_of_mul_mod(&self, modulus: Word) -> Option<Cost> {
        let mut cost = Cost::of_mul_mod(self.integer(modulus)?.len())?;
        cost.bytes += 3 * OBJECT_BYTES;
        Some(cost)
    }

    /// The start and length of a positive `Big` that is too short to be deferred.
    #[inline(always)]
    pub(crate) fn few_limbs(&self, word: Word) -> Option<(usize, usize)> {
        if let Object::Big {
            negative: false,
            start,
            length,
        } = *self.get(word)?
            && length < MIN_AFFINE_LIMBS
        {
            return Some((start, length));
        }
        None
    }

    /// Such an integer `op` a positive limb, if there is a short cut. It needs one limb more.
    #[inline(always)]
    pub(crate) fn insert_with_limb(
        &mut self,
        operator: Operator,
        (start, length): (usize, usize),
        b: u64,
    ) -> Option<Word> {
        let (used, room) = self.limbs.split_at_mut(self.top);
        if operator.floored() == Operator::Mod {
            if !b.is_power_of_two() {
                return None;
            }
            let low_bits = used[start] & (b - 1);
            return Some(Word(2 * low_bits as i64));
        }

        if !with_limb(
            operator,
            &mut room[..length + 1],
            &used[start..start + length],
            b,
        ) {
            return None;
        }
        Some(self.keep(
            self.top,
            Span {
                negative: false,
                limbs: 0..length + 1,
            },
        ))
    }

    /// `a op b` as a deferred affine value, if it can be one.
    #[inline(always)]
    pub(crate) fn defer_affine(&self, operator: Operator, a: Word, b: Word) -> Option<Object> {
        let (small, long) = if a.is_small() { (a, b) } else { (b, a) };
        let step = Affine::of(operator, small.small()?, a.is_small())?;
        let (base, function) = match *self.get(long)? {
            Object::Big { length, .. } if length >= MIN_AFFINE_LIMBS => (long, step),
            Object::Affine { base, function, .. } => (base, function.then(step)?),
            _ => return None,
        };
        let signed_bits = function.signed_bits(self.integer(base)?)?;
        Some(Object::Affine {
            base,
            function,
            signed_bits,
        })
    }

    /// Whether the run has computed the digits of any deferred affine value.
    #[inline]
    pub(crate) fn has_materialised(&self) -> bool {
        self.has_materialised
    }

    /// The limbs that [`Objects::materialise`] needs, if the word is a deferred affine value.
    #[inline(always)]
    pub(crate) fn limbs_to_materialise(&self, word: Word) -> Option<usize> {
        let Object::Affine { base, .. } = *self.get(word)? else {
            return None;
        };
        Some(self.limbs(base)? + 1)
    }

    /// Computes the digits of a deferred affine value.
    pub(in crate::memory) fn materialise(&mut self, word: Word) -> Option<()> {
        let Object::Affine { base, function, .. } = *self.get(word)? else {
            return None;
        };
        let (used, room) = self.limbs.split_at_mut(self.top);
        let value = function
            .apply(view(&self.table, used, base)?, room)
            .read(room);
        let length = value.len();

        self.table[word.object()?] = Object::Big {
            negative: value.negative,
            start: self.top,
            length,
        };
        self.top += length;
        self.bytes += LIMB_BYTES * length;
        self.has_materialised = true;
        Some(())
    }

    /// The digits of a deferred affine value, for a look from outside that changes nothing.
    pub(crate) fn preview(&self, word: Word) -> Option<OwnedInteger> {
        let Object::Affine { base, function, .. } = *self.get(word)? else {
            return None;
        };
        let mut room = vec![0; self.limbs_to_materialise(word)?];
        let result = function.apply(self.integer(base)?, &mut room);
        Some(OwnedInteger::from_room(room, result))
    }

    /// Makes a deferred affine value stand for `word + offset`, if that can be deferred too.
    pub(in crate::memory) fn add_to_deferred(&mut self, word: Word, offset: Word) -> Option<Word> {
        let Object::Affine { .. } = self.get(word)? else {
            return None;
        };
        self.div_mod.forget_handles();
        self.table[word.object()?] = self.defer_affine(Operator::Add, word, offset)?;
        Some(word)
    }

    /// Frees a big integer that is not in the pool, and makes `word + addend` of its limbs. It
    /// needs three free limbs.
    pub(in crate::memory) fn add_in_place(&mut self, word: Word, addend: i64) -> Option<Word> {
        self.div_mod.forget_handles();
        let index = word.object().filter(|&index| index >= self.pool_length)?;
        let value = self.integer(word)?;
        let negative = value.negative;
        let length = value.len();

        // The digits go to the start of the free limbs, where they have room for a carry.
        if let Object::Big { start, .. } = self.table[index] {
            self.limbs[start..self.top].rotate_left(length);
            self.top -= length;
            for object in &mut self.table {
                if let Some((other_start, _)) = object.extent_mut()
                    && *other_start >= start + length
                {
                    *other_start -= length;
                }
            }
        } else {
            let digits = value.to_vec();
            self.limbs[self.top..][..length].copy_from_slice(&digits);
        }
        self.bytes -= self.table[index].bytes();
        self.table[index] = Object::Free(None);

        let magnitude = &mut self.limbs[self.top..][..=length];
        magnitude[length] = 0;
        add_small_in_place(magnitude, negative, addend);
        Some(self.keep(
            self.top,
            Span {
                negative,
                limbs: 0..length + 1,
            },
        ))
    }
}
