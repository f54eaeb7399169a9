//! A growable array of zeros that costs nothing until it is touched.
#![allow(unsafe_code)]

use memmap2::MmapMut;

use crate::number::Word;

#[derive(Default)]
pub(super) struct Pages(Option<MmapMut>);

impl Pages {
    /// Grows to `bytes`, keeping the contents. Returns false, and changes nothing, if the system refuses.
    pub(super) fn grow(&mut self, bytes: usize) -> bool {
        if bytes <= self.bytes().len() {
            return true;
        }
        // memmap2 leaves a mapping as it was if `remap` fails, and the pages that either call adds are zero.
        #[cfg(target_os = "linux")]
        if let Some(map) = &mut self.0 {
            // SAFETY: the mapping is anonymous, so no file can be shorter than it, and `&mut self` rules out borrows.
            return unsafe { map.remap(bytes, memmap2::RemapOptions::new().may_move(true)) }.is_ok();
        }
        let Ok(mut larger) = MmapMut::map_anon(bytes) else { return false };
        let pages = larger.chunks_mut(4096).zip(self.bytes().chunks(4096));
        for (to, from) in pages.filter(|(_, from)| from.iter().any(|&byte| byte != 0)) {
            to[..from.len()].copy_from_slice(from);
        }
        self.0 = Some(larger);
        true
    }

    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        self.0.as_deref().unwrap_or_default()
    }

    #[inline]
    pub(super) fn bytes_mut(&mut self) -> &mut [u8] {
        self.0.as_deref_mut().unwrap_or_default()
    }

    #[inline]
    pub(super) fn words(&self) -> &[Word] {
        // SAFETY: any eight bytes are a `Word`. A mapping starts on a page, so all of it is in the middle part.
        unsafe { self.bytes().align_to().1 }
    }

    #[inline]
    pub(super) fn words_mut(&mut self) -> &mut [Word] {
        // SAFETY: as in `words`.
        unsafe { self.bytes_mut().align_to_mut().1 }
    }
}
