//! A growable array of zeros that costs nothing until it is touched.

#[cfg_attr(any(unix, windows), path = "mapped.rs")]
#[cfg_attr(not(any(unix, windows)), path = "allocated.rs")]
mod storage;

#[cfg(any(unix, windows))]
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod mapping;

use std::rc::Rc;

use ws_number::Word;

use self::storage::Storage;
pub use self::storage::mapped_bytes;

const PAGE_BYTES: usize = 4096;
pub(super) const LARGE_PAGE_BYTES: usize = 2 << 20;
/// A packed page's place in its list, and the allocator's header.
const PACKED_PAGE_OVERHEAD: usize = 64;

#[derive(Default)]
pub(super) struct Pages {
    storage: Storage,
    /// The contents of a clone, until [`Pages::unpack`].
    packed: Option<Packed>,
}

#[derive(Clone)]
struct Packed {
    length: usize,
    /// Each page that is not all zeros, with its offset.
    pages: Rc<[(usize, Box<[u8]>)]>,
}

/// A clone is packed, and seems empty until [`Pages::unpack`].
impl Clone for Pages {
    fn clone(&self) -> Pages {
        let pack = || Packed {
            length: self.bytes().len(),
            pages: used_pages(self.bytes())
                .map(|(offset, page)| (offset, page.into()))
                .collect(),
        };
        Pages {
            storage: Storage::default(),
            packed: Some(self.packed.clone().unwrap_or_else(pack)),
        }
    }
}

/// The pages that are not all zeros, with their offsets.
fn used_pages(bytes: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let offsets = (0..).step_by(PAGE_BYTES);
    offsets
        .zip(bytes.chunks(PAGE_BYTES))
        .filter(|(_, page)| **page != [0; PAGE_BYTES][..page.len()])
}

impl Pages {
    /// Whether the system has so much address space right now.
    pub(super) fn can_map(bytes: usize) -> bool {
        Storage::can_map(bytes)
    }

    /// Grows to `bytes`, keeping the contents. Returns false, and changes nothing, if the system
    /// refuses.
    pub(super) fn grow(&mut self, bytes: usize) -> bool {
        bytes <= self.bytes().len() || self.storage.grow(bytes)
    }

    /// Says that all of it is likely to be used, so that the system may take fewer and larger
    /// pages.
    pub(super) fn expect_dense(&self) {
        if self.bytes().len() >= LARGE_PAGE_BYTES {
            self.storage.advise_large_pages();
        }
    }

    /// Makes a clone usable. Returns false if the system refuses.
    pub(super) fn unpack(&mut self) -> bool {
        let Some(packed) = self.packed.take() else {
            return true;
        };
        if !self.grow(packed.length) {
            return false;
        }
        for (offset, page) in packed.pages.iter() {
            self.bytes_mut()[*offset..][..page.len()].copy_from_slice(page);
        }
        true
    }

    /// The indexes of the words on pages that are not all zeros.
    pub(super) fn used_words(&self) -> impl Iterator<Item = usize> {
        const WORD: usize = size_of::<Word>();
        used_pages(self.bytes())
            .flat_map(|(offset, page)| offset / WORD..(offset + page.len()) / WORD)
    }

    /// The size of a clone.
    pub(super) fn cloned_bytes(&self) -> usize {
        used_pages(self.bytes()).count() * (PAGE_BYTES + PACKED_PAGE_OVERHEAD)
    }

    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        self.storage.bytes()
    }

    #[inline]
    pub(super) fn bytes_mut(&mut self) -> &mut [u8] {
        self.storage.bytes_mut()
    }

    #[inline]
    pub(super) fn words(&self) -> &[Word] {
        self.storage.words()
    }

    #[inline]
    pub(super) fn words_mut(&mut self) -> &mut [Word] {
        self.storage.words_mut()
    }
}
