//! Values that do not fit a word.

use std::borrow::Cow;
use std::cell::Cell;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::Signed;
use ws_bytecode::internal::Offset;

use super::system::system_has;
use crate::fault::Fault;
use crate::number::big::{self, limbs, signed_bits};
use crate::number::{Linear, Long, MIN_LONG_LIMBS, Operator, Wide, Word};

/// What is counted for an object besides its digits: its place in the table and the allocator's overhead.
pub(crate) const OBJECT_BYTES: usize = 64;
/// What is counted for a failure's message.
const FAILURE_BYTES: usize = 256;
/// The digits of a waiting result are allocated without asking the system, so all of them must fit its reserve.
const MAX_WAITING_BYTES: usize = 4 << 20;
/// Once objects take this much, the second allocation of a `Long` is spent only where it is a small part of the whole.
const FRUGAL_BYTES: usize = 1 << 20;
const FRUGAL_LONG_LIMBS: usize = 48;
/// Locations kept free for objects that cannot be refused: the sums of one snapshot.
const SPARE_PLACES: usize = 128;

#[derive(Clone)]
pub(crate) enum Object {
    /// Holds the next free place.
    Free(Option<usize>),
    Wide(Wide),
    /// An integer that is too large to be `Wide` and not worth making `Long`.
    Big(BigInt),
    Long(Long),
    /// Lazy: a value that fails when it is forced.
    Failure(Fault),
    /// An operation that was too costly to run before it is known to be needed.
    Pending {
        operator: Operator,
        a: Word,
        b: Word,
        made_at: Offset,
        /// The result has at least this many bits. Zero if it may be zero or fail.
        least_bits: u64,
    },
    /// What a `Pending` came to.
    Forced(Word),
}

impl Object {
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Object::Free(_) => 0,
            Object::Wide(wide) => OBJECT_BYTES + 8 * wide.limbs(),
            Object::Big(big) => OBJECT_BYTES + 8 * limbs(big),
            Object::Long(long) => OBJECT_BYTES + 8 * long.limbs(),
            Object::Failure(fault) => OBJECT_BYTES + FAILURE_BYTES.max(fault.bytes()),
            Object::Pending { .. } | Object::Forced(_) => OBJECT_BYTES,
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Objects {
    /// The program's pool comes first, and is neither counted nor freed.
    pub(super) table: Vec<Object>,
    pub(super) pool_length: usize,
    pub(super) first_free: Option<usize>,
    /// The collector's scratch space. It grows with the table, so that collecting allocates nothing.
    pub(super) marks: Vec<bool>,
    pub(super) work_list: Vec<usize>,
    /// Dead objects count until they are collected.
    pub(super) bytes: usize,
    /// The part of `bytes` that stands for digits of waiting results, and is not allocated yet.
    pub(super) waiting_bytes: Cell<usize>,
    pub(super) peak_bytes: usize,
}

impl Objects {
    /// The table must be empty.
    pub(super) fn load_pool(&mut self, pool: &[BigInt]) {
        self.table = pool.iter().map(|value| self.object_for(value.clone())).collect();
        self.pool_length = pool.len();
    }

    #[inline]
    pub(super) fn object_for(&self, value: BigInt) -> Object {
        if limbs(&value) >= if self.bytes < FRUGAL_BYTES { MIN_LONG_LIMBS } else { FRUGAL_LONG_LIMBS } {
            return Object::Long(Long::new(value));
        }
        Wide::from_big(&value).map_or(Object::Big(value), Object::Wide)
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline]
    pub(crate) fn allocated_bytes(&self) -> usize {
        self.bytes - self.waiting_bytes.get()
    }

    pub(crate) fn peak_bytes(&self) -> usize {
        self.peak_bytes.max(self.allocated_bytes())
    }

    /// Whether the table takes another object without growing.
    #[inline]
    pub(super) fn has_place(&self) -> bool {
        self.table.len() + SPARE_PLACES < self.table.capacity()
    }

    /// Returns false if the system refuses.
    pub(super) fn grow(&mut self) -> bool {
        let places = self.table.len() + self.table.len() / 8 + 2 * SPARE_PLACES;
        system_has(places * OBJECT_BYTES / 2)
            && self.marks.try_reserve_exact(places).is_ok()
            && self.work_list.try_reserve_exact(places).is_ok()
            && self.table.try_reserve_exact(places - self.table.len()).is_ok()
    }

    /// Gives back the places at the end of the table.
    pub(super) fn shrink(&mut self) {
        let places = self.table.len() + 2 * SPARE_PLACES;
        self.table.shrink_to(places);
        self.marks.shrink_to(places);
        self.work_list.shrink_to(places);
    }

    #[inline]
    pub(crate) fn get(&self, word: Word) -> Option<&Object> {
        self.table.get(word.object()?)
    }

    /// `None` for a lazy failure or a pending operation.
    #[inline]
    pub(crate) fn integer(&self, word: Word) -> Option<Cow<'_, BigInt>> {
        match (word.small(), self.get(word)) {
            (Some(small), _) => Some(Cow::Owned(small.into())),
            (_, Some(Object::Wide(wide))) => Some(Cow::Owned(wide.to_big())),
            (_, Some(Object::Big(big))) => Some(Cow::Borrowed(big)),
            (_, Some(Object::Long(long))) => Some(Cow::Borrowed(self.digits(long))),
            _ => None,
        }
    }

    /// The same, with no borrow and no copy of long digits.
    pub(crate) fn shared(&self, word: Word) -> Option<Arc<BigInt>> {
        let integer = self.integer(word)?;
        Some(if let Some(Object::Long(long)) = self.get(word) {
            Arc::clone(long.digits())
        } else {
            integer.into_owned().into()
        })
    }

    fn digits<'a>(&self, long: &'a Long) -> &'a BigInt {
        self.waiting_bytes.update(|bytes| bytes - long.waiting_bytes());
        long.digits()
    }

    /// The same, and `None` also for an integer of more than 128 bits.
    #[inline]
    pub(crate) fn wide(&self, word: Word) -> Option<Wide> {
        match (word.small(), self.get(word)) {
            (Some(small), _) => Some(small.into()),
            (_, Some(&Object::Wide(wide))) => Some(wide),
            _ => None,
        }
    }

    /// The length of an integer.
    #[inline]
    pub(crate) fn limbs(&self, word: Word) -> Option<usize> {
        match self.get(word) {
            Some(Object::Big(big)) => Some(limbs(big)),
            Some(Object::Long(long)) => Some(long.limbs()),
            _ => self.wide(word).map(Wide::limbs),
        }
    }

    /// The bits of an integer, with its sign. Where two of these differ, they are in the order of the integers.
    #[inline]
    pub(crate) fn signed_bits(&self, word: Word) -> Option<i64> {
        match self.get(word) {
            Some(Object::Big(big)) => Some(signed_bits(big.bits(), big.is_negative())),
            Some(Object::Long(long)) => Some(long.signed_bits()),
            _ => self.wide(word).map(|wide| signed_bits(wide.bits().into(), wide.is_negative())),
        }
    }

    /// The result of a pending operation that has been forced, or else `word` itself.
    #[inline]
    pub(crate) fn resolve(&self, word: Word) -> Word {
        if let Some(Object::Forced(result)) = self.get(word) { *result } else { word }
    }

    /// A lower bound on the bits of a value's magnitude. Zero if it may be zero or fail.
    pub(crate) fn least_bits(&self, word: Word) -> u64 {
        match self.get(self.resolve(word)) {
            Some(&Object::Pending { least_bits, .. }) => least_bits,
            _ => self.signed_bits(self.resolve(word)).map_or(0, i64::unsigned_abs),
        }
    }

    pub(crate) fn settle(&mut self, pending: Word, result: Word) {
        if let Some(index) = pending.object() {
            self.table[index] = Object::Forced(result);
        }
    }

    /// The caller has made room.
    #[inline(always)]
    pub(crate) fn insert(&mut self, object: Object) -> Word {
        self.bytes += object.bytes();
        let Some(index) = self.first_free else {
            self.table.push(object);
            return Word::handle(self.table.len() - 1);
        };
        if let Object::Free(next) = std::mem::replace(&mut self.table[index], object) {
            self.first_free = next;
        }
        Word::handle(index)
    }

    /// A word for `value`, small if it fits. The caller has made room.
    #[inline]
    pub(crate) fn insert_integer(&mut self, value: BigInt) -> Word {
        i64::try_from(&value).ok().and_then(Word::from_i64).unwrap_or_else(|| self.insert(self.object_for(value)))
    }

    /// `a op b`, or `None` if either is no integer. The caller has made room, and ruled out a zero divisor.
    #[inline]
    pub(crate) fn insert_result(&mut self, operator: Operator, a: Word, b: Word) -> Option<Word> {
        if let Some(long) = self.waiting_result(operator, a, b) {
            *self.waiting_bytes.get_mut() += long.waiting_bytes();
            return Some(self.insert(Object::Long(long)));
        }
        let result = big::apply(operator, self.integer(a)?.as_ref(), self.integer(b)?.as_ref());
        Some(self.insert_integer(result))
    }

    #[inline]
    fn waiting_result(&self, operator: Operator, a: Word, b: Word) -> Option<Long> {
        let (small, other) = if a.is_small() { (a, b) } else { (b, a) };
        let Object::Long(long) = self.get(other)? else { return None };
        let linear = Linear::of(operator, small.small()?, a.is_small())?;
        if self.waiting_bytes.get() + 8 * long.limbs() > MAX_WAITING_BYTES {
            return None;
        }
        long.extend(linear).or_else(|| {
            self.digits(long);
            long.derive(linear)
        })
    }
}
