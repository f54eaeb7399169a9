//! The values that do not fit a word: a table of objects, and one array for all their limbs.
//!
//! A result is computed at the free end of that array, so no operation on a few limbs allocates.
//! The caller of every `insert` method has made room.

mod arithmetic;
mod capacity;
mod collector;
mod failures;
mod object;

use num_bigint::BigInt;
use ws_number::{Calculator, Integer, Span, Transforms, Wide, Word};

use self::arithmetic::DivModCache;
use self::object::limbs_for;
pub(crate) use self::object::{OBJECT_BYTES, Object, Pending};

#[derive(Clone, Default)]
pub(crate) struct Objects {
    /// The program's pool comes first, and is neither counted nor freed.
    table: Vec<Object>,
    pool_length: usize,
    /// The places from here on that the last collection has not marked are free.
    cursor: usize,
    /// Those from `top` on are free.
    limbs: Vec<u64>,
    top: usize,
    pool_limbs: usize,
    /// These two grow with the table, so that collecting allocates nothing.
    marks: Vec<bool>,
    work_list: Vec<usize>,
    /// The sum of [`Object::bytes`]. Dead objects count until they are collected.
    bytes: usize,
    peak_bytes: usize,
    /// How many objects have survived the last collection.
    survivors: usize,
    /// Whether the run has computed the digits of any deferred affine value.
    has_materialised: bool,
    calculator: Calculator,
    div_mod: DivModCache,
}

/// A free function, so that the caller can write to the rest of the limbs meanwhile.
#[inline(always)]
fn view<'a>(table: &[Object], limbs: &'a [u64], word: Word) -> Option<Integer<'a>> {
    let Some(index) = word.object() else {
        return Some((word.0 >> 1).into());
    };
    // Two tests are quicker than the jump table of a `match`.
    let object = table.get(index)?;
    if let Object::Big {
        negative,
        start,
        length,
    } = *object
    {
        return Some(Integer::new(negative, &limbs[start..start + length]));
    }
    if let Object::Wide(wide) = *object {
        return Some(wide.into());
    }
    None
}

impl Objects {
    pub(super) fn new(transforms: Transforms) -> Objects {
        Objects {
            calculator: Calculator::new(transforms),
            ..Objects::default()
        }
    }

    pub(crate) fn transforms(&self) -> &Transforms {
        self.calculator.transforms()
    }

    /// The bytes that count towards the limit.
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(crate) fn peak_bytes(&self) -> usize {
        self.peak_bytes.max(self.bytes)
    }

    #[inline(always)]
    pub(crate) fn get(&self, word: Word) -> Option<&Object> {
        self.table.get(word.object()?)
    }

    /// `None` for a lazy failure, a pending operation or a deferred affine value.
    #[inline(always)]
    pub(crate) fn integer(&self, word: Word) -> Option<Integer<'_>> {
        view(&self.table, &self.limbs, word)
    }

    /// The same for a word that has been forced without a failure.
    #[inline]
    pub(crate) fn known_integer(&self, word: Word) -> Integer<'_> {
        self.integer(word).expect("the word has been forced")
    }

    /// As [`Objects::integer`], and `None` also for an integer of more than 128 bits.
    #[inline(always)]
    pub(crate) fn wide(&self, word: Word) -> Option<Wide> {
        let Some(index) = word.object() else {
            return Some((word.0 >> 1).into());
        };
        if let Some(&Object::Wide(wide)) = self.table.get(index) {
            Some(wide)
        } else {
            None
        }
    }

    /// The length of an integer, even of a deferred affine value.
    #[inline(always)]
    pub(crate) fn limbs(&self, word: Word) -> Option<usize> {
        match self.get(word) {
            Some(&Object::Big { length, .. }) => Some(length),
            Some(&Object::Affine { signed_bits, .. }) => Some(limbs_for(signed_bits)),
            _ => self.wide(word).map(Wide::limbs),
        }
    }

    /// The [`Integer::signed_bits`] of an integer, even of a deferred affine value.
    #[inline]
    pub(crate) fn signed_bits(&self, word: Word) -> Option<i64> {
        if let Some(&Object::Affine { signed_bits, .. }) = self.get(word) {
            Some(signed_bits)
        } else {
            self.integer(word).map(Integer::signed_bits)
        }
    }

    /// The result of a pending operation that has been forced, or else `word` itself.
    #[inline]
    pub(crate) fn resolve(&self, word: Word) -> Word {
        if let Some(&Object::Forced(result)) = self.get(word) {
            result
        } else {
            word
        }
    }

    /// A lower bound on the bits of a value's magnitude. Zero if it may be zero or fail.
    pub(crate) fn least_bits(&self, word: Word) -> u64 {
        let word = self.resolve(word);
        if let Some(Object::Pending(pending)) = self.get(word) {
            pending.least_bits
        } else {
            self.signed_bits(word).map_or(0, i64::unsigned_abs)
        }
    }

    /// Records the result of a pending operation.
    pub(crate) fn set_forced(&mut self, pending: Word, result: Word) {
        if let Some(index) = pending.object() {
            self.table[index] = Object::Forced(result);
        }
    }

    /// `object` may refer only to words that are alive.
    #[inline(always)]
    pub(crate) fn insert(&mut self, object: Object) -> Word {
        self.bytes += object.bytes();

        while let Some(&is_taken) = self.marks.get(self.cursor) {
            let index = self.cursor;
            self.cursor += 1;
            if !is_taken {
                self.table[index] = object;
                return Word::handle(index);
            }
        }
        self.table.push(object);
        Word::handle(self.table.len() - 1)
    }

    #[inline(always)]
    pub(crate) fn insert_wide(&mut self, wide: Wide) -> Word {
        match wide.to_word() {
            Some(small) => small,
            None => self.insert(Object::Wide(wide)),
        }
    }

    pub(crate) fn insert_big(&mut self, value: &BigInt) -> Word {
        self.insert_limbs(*value < BigInt::ZERO, value.iter_u64_digits())
    }

    pub(crate) fn insert_limbs(
        &mut self,
        negative: bool,
        limbs: impl ExactSizeIterator<Item = u64>,
    ) -> Word {
        let length = limbs.len();
        for (free, limb) in self.limbs[self.top..][..length].iter_mut().zip(limbs) {
            *free = limb;
        }
        self.keep(
            self.top,
            Span {
                negative,
                limbs: 0..length,
            },
        )
    }

    /// Makes a value, in its shortest form, of a result in the room that starts at `room_start`.
    #[inline(always)]
    fn keep(&mut self, room_start: usize, result: Span) -> Word {
        let magnitude = result.trimmed(&self.limbs[room_start..]);
        let negative = result.negative;
        match *magnitude {
            [] => Word::ZERO,
            [low] => self.insert_wide(Wide::new(negative, low.into())),
            [low, high] => {
                let magnitude = u128::from(high) << 64 | u128::from(low);
                self.insert(Object::Wide(Wide::new(negative, magnitude)))
            }
            _ => {
                let length = magnitude.len();
                let found_at = room_start + result.limbs.start;
                let start = self.top;
                if found_at != start {
                    self.limbs.copy_within(found_at..found_at + length, start);
                }
                self.top += length;
                self.insert(Object::Big {
                    negative,
                    start,
                    length,
                })
            }
        }
    }
}
