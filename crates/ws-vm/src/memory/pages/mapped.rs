//! Pages in an anonymous mapping, which the system fills with zeros as they are touched.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::slice;

use ws_number::Word;

use super::mapping::{self, Mapping};
use super::used_pages;

/// How much of a mapping is copied before it is given back. It is a multiple of any size of page.
const PART_BYTES: usize = 1 << 20;

thread_local! {
    static MAPPED_BYTES: Cell<usize> = const { Cell::new(0) };
}

/// The bytes that the machines of this thread have mapped, which no global allocator sees.
pub fn mapped_bytes() -> usize {
    MAPPED_BYTES.get()
}

#[derive(Default)]
pub(super) struct Storage {
    map: Option<Mapping>,
    empty: Empty,
}

/// No bytes, at an address that suits a word.
#[derive(Default)]
#[repr(align(8))]
struct Empty([u8; 0]);

impl Storage {
    pub(super) fn can_map(bytes: usize) -> bool {
        Mapping::map_anon(bytes).is_ok()
    }

    pub(super) fn grow(&mut self, bytes: usize) -> bool {
        let added = bytes - self.bytes().len();
        let has_grown = self.remap(bytes);
        if has_grown {
            MAPPED_BYTES.set(mapped_bytes() + added);
        }
        has_grown
    }

    /// Only Linux can move a mapping's pages. Elsewhere those in use are copied.
    fn remap(&mut self, bytes: usize) -> bool {
        #[cfg(target_os = "linux")]
        if let Some(map) = &mut self.map {
            let options = memmap2::RemapOptions::new().may_move(true);
            // SAFETY: the mapping is anonymous, so no file can be shorter, and `&mut self` rules
            // out borrows. memmap2 leaves the mapping as it was if the call fails.
            return unsafe { map.remap(bytes, options) }.is_ok();
        }

        let Ok(mut larger) = Mapping::map_anon(bytes) else {
            return false;
        };
        if let Some(old) = self.map.take() {
            move_contents(old, &mut larger);
        }
        self.map = Some(larger);
        true
    }

    pub(super) fn advise_large_pages(&self) {
        #[cfg(target_os = "linux")]
        if let Some(map) = &self.map {
            // It is only advice, which a system without such pages refuses.
            let _ = map.advise(memmap2::Advice::HugePage);
        }
    }

    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        self.map.as_deref().unwrap_or(&self.empty.0)
    }

    #[inline]
    pub(super) fn bytes_mut(&mut self) -> &mut [u8] {
        self.map.as_deref_mut().unwrap_or(&mut self.empty.0)
    }

    #[inline]
    pub(super) fn words(&self) -> &[Word] {
        let bytes = self.bytes();
        // SAFETY: any eight bytes are a `Word`, and both a mapping and `Empty` are aligned for one.
        unsafe { slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len() / size_of::<Word>()) }
    }

    #[inline]
    pub(super) fn words_mut(&mut self) -> &mut [Word] {
        let bytes = self.bytes_mut();
        // SAFETY: as in `words`.
        unsafe {
            slice::from_raw_parts_mut(bytes.as_mut_ptr().cast(), bytes.len() / size_of::<Word>())
        }
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        // A machine stays on the thread that has made it.
        MAPPED_BYTES.set(mapped_bytes() - self.bytes().len());
    }
}

/// Copies the pages in use to `target`, which is all zeros. It gives them back as it goes, so that
/// the contents are never in memory twice.
fn move_contents(mut source: Mapping, target: &mut [u8]) {
    let total = source.len();
    let start = source.as_mut_ptr();
    for part_offset in (0..total).step_by(PART_BYTES) {
        let length = PART_BYTES.min(total - part_offset);
        let part_start = start.wrapping_add(part_offset);
        // SAFETY: the part lies within the mapping, and has not been given back yet.
        let part = unsafe { slice::from_raw_parts(part_start, length) };
        for (offset, page) in used_pages(part) {
            target[part_offset + offset..][..page.len()].copy_from_slice(page);
        }
        // SAFETY: the part starts a page of the mapping, and is not used again.
        unsafe { mapping::give_back(part_start, length) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moving_keeps_every_byte() {
        let length = 2 * PART_BYTES + 5_000;
        let mut expected = vec![0; 3 * PART_BYTES];
        for offset in [
            0,
            PART_BYTES - 1,
            PART_BYTES,
            2 * PART_BYTES + 1,
            length - 1,
        ] {
            expected[offset] = 7;
        }
        let mut source = Mapping::map_anon(length).unwrap();
        source.copy_from_slice(&expected[..length]);

        let mut target = vec![0; expected.len()];
        move_contents(source, &mut target);
        assert!(target == expected);
    }
}
