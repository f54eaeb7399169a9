//! Values that do not fit a word, and their collector.
//!
//! Tracing, in place of counting references, is what lets every engine copy and drop words without looking at them.

use std::borrow::Cow;

use num_bigint::BigInt;
use ws_bytecode::internal::Offset;

use crate::fault::Fault;
use crate::number::big::limbs;
use crate::number::{Operator, Wide, Word};

/// What is counted for an object besides its digits: its place in the table and the allocator's overhead.
pub(crate) const OBJECT_BYTES: usize = 64;
/// What is counted for a failure's message.
const FAILURE_BYTES: usize = 256;

pub(crate) enum Object {
    Free,
    Wide(Wide),
    /// An integer that is too large to be `Wide`.
    Big(BigInt),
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
        Wide::from_big(&value).map_or(Object::Big(value), Object::Wide)
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        match self {
            Object::Free => 0,
            Object::Wide(wide) => OBJECT_BYTES + 8 * wide.limbs(),
            Object::Big(big) => OBJECT_BYTES + 8 * limbs(big),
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
    peak_bytes: usize,
}

impl Objects {
    pub(crate) fn new(pool: &[BigInt]) -> Objects {
        let table = pool.iter().cloned().map(Object::integer).collect();
        Objects { table, pool_length: pool.len(), free: Vec::new(), bytes: 0, peak_bytes: 0 }
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(crate) fn peak_bytes(&self) -> usize {
        self.peak_bytes.max(self.bytes)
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
            _ => None,
        }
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
        if let Some(Object::Big(big)) = self.get(word) { Some(limbs(big)) } else { self.wide(word).map(Wide::limbs) }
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
            _ => self.integer(self.resolve(word)).map_or(0, |integer| integer.bits()),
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
        self.bytes = 0;
        for index in (self.pool_length..kept).rev() {
            if live[index] {
                self.bytes += self.table[index].bytes();
            } else {
                self.table[index] = Object::Free;
                self.free.push(index);
            }
        }
    }
}
