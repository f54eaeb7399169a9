//! Frees the objects that nothing leads to, and packs the rest.
//!
//! Tracing, in place of counting references, is what lets every engine copy and drop words without looking at them.

use std::cell::Cell;

use super::objects::{Object, Objects};
use crate::number::Word;

/// A larger object leaves whole pages when it is freed, so it need not move.
const MAX_MOVED_BYTES: usize = 64 << 10;
/// Objects move in batches. One at a time, each would land in the hole that the last has left.
const BATCH_BYTES: usize = 256 << 10;

impl Object {
    fn words_mut(&mut self) -> [Option<&mut Word>; 2] {
        match self {
            Object::Pending { a, b, .. } => [Some(a), Some(b)],
            Object::Forced(result) => [Some(result), None],
            _ => [None, None],
        }
    }

    /// The same object in a new allocation, if it has one that is worth moving.
    fn moved(&self) -> Option<Object> {
        match self {
            _ if self.bytes() > MAX_MOVED_BYTES => None,
            Object::Big(big) => Some(Object::Big(big.clone())),
            Object::Long(long) => long.moved().map(Object::Long),
            Object::Failure(fault) => Some(Object::Failure(fault.clone())),
            _ => None,
        }
    }
}

impl Objects {
    /// Frees every object that no word in `roots` leads to.
    pub(super) fn collect(&mut self, roots: [&[Word]; 2], more_roots: impl Iterator<Item = Word>) {
        self.peak_bytes = self.peak_bytes();
        let Objects { table, marks, work_list, .. } = self;
        marks.resize(table.len(), false);
        let mut mark = |root: Word| {
            let mut is_new = |index: &usize| !std::mem::replace(&mut marks[*index], true);
            work_list.extend(root.object().filter(&mut is_new));
            while let Some(index) = work_list.pop() {
                let held = table[index].words_mut().into_iter().flatten().filter_map(|word| word.object());
                work_list.extend(held.filter(&mut is_new));
            }
        };
        // Most words are small, and this test of many at once vectorises.
        let has_handle = |chunk: &&[Word]| !Word(chunk.iter().fold(0, |all, word| all | word.0)).is_small();
        let chunks = roots.into_iter().flat_map(|words| words.chunks(64)).filter(has_handle);
        chunks.flatten().copied().chain(more_roots).for_each(&mut mark);

        let kept = self.marks.iter().rposition(|&live| live).map_or(0, |last| last + 1).max(self.pool_length);
        self.table.truncate(kept);
        (self.first_free, self.bytes, self.waiting_bytes) = (None, 0, Cell::new(0));
        for index in (self.pool_length..kept).rev() {
            if self.marks[index] {
                self.bytes += self.table[index].bytes();
                if let Object::Long(long) = &self.table[index] {
                    *self.waiting_bytes.get_mut() += long.waiting_bytes();
                }
            } else {
                self.table[index] = Object::Free(self.first_free.replace(index));
            }
        }
        self.marks.clear();
    }

    /// Closes the gaps in the table. `each_root` must hand its argument every word outside the table.
    pub(super) fn renumber(&mut self, each_root: impl FnOnce(&dyn Fn(&mut Word))) {
        let is_free = |object: &Object| matches!(object, Object::Free(_));
        let length = self.table.iter().filter(|object| !is_free(object)).count();
        // An object past the new end moves to a gap, and the place that it leaves says where it went.
        let (kept, moved) = self.table.split_at_mut(length);
        let gaps = kept.iter_mut().enumerate().filter(|(_, object)| is_free(object));
        for ((index, gap), object) in gaps.zip(moved.iter_mut().filter(|object| !is_free(object))) {
            *gap = std::mem::replace(object, Object::Free(Some(index)));
        }
        let moved_to = |word: Word| match moved.get(word.object()?.checked_sub(length)?)? {
            Object::Free(index) => index.map(Word::handle),
            _ => None,
        };
        let forward = |word: &mut Word| moved_to(*word).into_iter().for_each(|new| *word = new);
        kept.iter_mut().flat_map(Object::words_mut).flatten().for_each(forward);
        each_root(&forward);
        self.table.truncate(length);
        self.first_free = None;
        self.shrink();
    }

    /// Allocates the small objects again, so that they fill the holes between them and whole pages come free.
    pub(super) fn pack(&mut self) {
        let (mut old, mut bytes) = (Vec::new(), 0);
        for object in &mut self.table[self.pool_length..] {
            let Some(moved) = object.moved() else { continue };
            bytes += moved.bytes();
            old.push(std::mem::replace(object, moved));
            if bytes > BATCH_BYTES {
                old.clear();
                bytes = 0;
            }
        }
    }
}
