//! Values that do not fit a word, and their collector.
//!
//! Tracing, in place of counting references, is what lets every engine copy and drop words without looking at them.

use std::borrow::Cow;
use std::cell::Cell;

use num_bigint::BigInt;
use num_traits::Signed;
use ws_bytecode::internal::Offset;

use crate::fault::Fault;
use crate::number::big::{self, limbs, signed_bits};
use crate::number::{Linear, Long, MIN_LONG_LIMBS, Operator, Wide, Word};

/// What is counted for an object besides its digits: its place in the table and the allocator's overhead.
pub(crate) const OBJECT_BYTES: usize = 64;
/// What is counted for a failure's message.
const FAILURE_BYTES: usize = 256;
/// The digits of a waiting result are allocated without asking the system, so all of them must fit its reserve.
const MAX_WAITING_BYTES: usize = 4 << 20;

pub(crate) enum Object {
    Free,
    Wide(Wide),
    /// An integer that is too large to be `Wide` and too small to be `Long`.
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
    pub(crate) fn integer(value: BigInt) -> Object {
        if limbs(&value) >= MIN_LONG_LIMBS {
            return Object::Long(Long::new(value));
        }
        Wide::from_big(&value).map_or(Object::Big(value), Object::Wide)
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Object::Free => 0,
            Object::Wide(wide) => OBJECT_BYTES + 8 * wide.limbs(),
            Object::Big(big) => OBJECT_BYTES + 8 * limbs(big),
            Object::Long(long) => OBJECT_BYTES + 8 * long.limbs(),
            Object::Failure(_) => OBJECT_BYTES + FAILURE_BYTES,
            Object::Pending { .. } | Object::Forced(_) => OBJECT_BYTES,
        }
    }
}

pub(crate) struct Objects {
    /// The program's pool comes first, and is neither counted nor freed.
    table: Vec<Object>,
    pool_length: usize,
    free: Vec<usize>,
    /// Dead objects count until they are collected.
    bytes: usize,
    /// The part of `bytes` that stands for digits of waiting results, and is not allocated yet.
    waiting_bytes: Cell<usize>,
    peak_bytes: usize,
}

impl Objects {
    pub(crate) fn new(pool: &[BigInt]) -> Objects {
        let table = pool.iter().cloned().map(Object::integer).collect();
        Objects {
            table,
            pool_length: pool.len(),
            free: Vec::new(),
            bytes: 0,
            waiting_bytes: Cell::new(0),
            peak_bytes: 0,
        }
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

    /// The most that the table itself, and a collection, may ask of the system at once.
    pub(crate) fn overhead(&self) -> usize {
        self.table.len() * (size_of::<Object>() + 32)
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
        let index = self.free.pop().unwrap_or_else(|| {
            self.table.push(Object::Free);
            self.table.len() - 1
        });
        self.table[index] = object;
        Word::handle(index)
    }

    /// A word for `value`, small if it fits. The caller has made room.
    #[inline]
    pub(crate) fn insert_integer(&mut self, value: BigInt) -> Word {
        i64::try_from(&value).ok().and_then(Word::from_i64).unwrap_or_else(|| self.insert(Object::integer(value)))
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

    /// Frees every object that no word in `roots` leads to.
    pub(crate) fn collect(&mut self, roots: [&[Word]; 2], more_roots: impl Iterator<Item = Word>) {
        self.peak_bytes = self.peak_bytes();
        let mut live = vec![false; self.table.len()];
        let mut pending = Vec::new();
        let mut mark = |root: Word| {
            pending.extend(root.object());
            while let Some(index) = pending.pop() {
                match self.table[index] {
                    _ if std::mem::replace(&mut live[index], true) => {}
                    Object::Pending { a, b, .. } => pending.extend(a.object().into_iter().chain(b.object())),
                    Object::Forced(result) => pending.extend(result.object()),
                    _ => {}
                }
            }
        };
        // Most words are small, and this test of many at once vectorises.
        let has_handle = |chunk: &&[Word]| !Word(chunk.iter().fold(0, |all, word| all | word.0)).is_small();
        let chunks = roots.into_iter().flat_map(|words| words.chunks(64)).filter(has_handle);
        chunks.flatten().copied().chain(more_roots).for_each(&mut mark);

        let kept = live.iter().rposition(|&live| live).map_or(0, |last| last + 1).max(self.pool_length);
        self.table.truncate(kept);
        self.free.clear();
        (self.bytes, self.waiting_bytes) = (0, Cell::new(0));
        for index in (self.pool_length..kept).rev() {
            if live[index] {
                self.bytes += self.table[index].bytes();
                if let Object::Long(long) = &self.table[index] {
                    *self.waiting_bytes.get_mut() += long.waiting_bytes();
                }
            } else {
                self.table[index] = Object::Free;
                self.free.push(index);
            }
        }
    }
}
