//! Pages from the global allocator, for targets that have no mappings, such as WebAssembly.
#![allow(unsafe_code)]

use std::slice;

use ws_number::Word;

/// The bytes that the machines of this thread have mapped: none on this target.
pub fn mapped_bytes() -> usize {
    0
}

#[derive(Default)]
pub(super) struct Storage(Vec<Word>);

impl Storage {
    pub(super) fn can_map(_bytes: usize) -> bool {
        false
    }

    pub(super) fn grow(&mut self, bytes: usize) -> bool {
        let words = bytes.div_ceil(size_of::<Word>());
        if self.0.try_reserve_exact(words - self.0.len()).is_err() {
            return false;
        }
        self.0.resize(words, Word::ZERO);
        true
    }

    pub(super) fn advise_large_pages(&self) {}

    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: a word is an integer, so every byte of it is initialised.
        unsafe { slice::from_raw_parts(self.0.as_ptr().cast(), size_of_val(self.words())) }
    }

    #[inline]
    pub(super) fn bytes_mut(&mut self) -> &mut [u8] {
        let length = size_of_val(self.words());
        // SAFETY: as above, and any bytes make a word.
        unsafe { slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), length) }
    }

    #[inline]
    pub(super) fn words(&self) -> &[Word] {
        &self.0
    }

    #[inline]
    pub(super) fn words_mut(&mut self) -> &mut [Word] {
        &mut self.0
    }
}
