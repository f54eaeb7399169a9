//! Anonymous mappings on Windows. Those of memmap2 are views of the paging file, of which no part
//! can be given back.
#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut};
use std::{io, ptr, slice};

use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_DECOMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_READWRITE, VirtualAlloc, VirtualFree,
};

pub(super) struct Mapping {
    start: *mut u8,
    length: usize,
}

// SAFETY: it owns its bytes, as a `Box<[u8]>` does.
unsafe impl Send for Mapping {}
// SAFETY: as above.
unsafe impl Sync for Mapping {}

impl Mapping {
    pub(super) fn map_anon(length: usize) -> io::Result<Mapping> {
        let kind = MEM_RESERVE | MEM_COMMIT;
        // SAFETY: with no address given, the call touches no existing memory.
        let start = unsafe { VirtualAlloc(ptr::null(), length.max(1), kind, PAGE_READWRITE) };
        if start.is_null() {
            return Err(io::Error::last_os_error());
        }
        Ok(Mapping {
            start: start.cast(),
            length,
        })
    }
}

impl Deref for Mapping {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: the mapping owns so many bytes, which the system has filled with zeros.
        unsafe { slice::from_raw_parts(self.start, self.length) }
    }
}

impl DerefMut for Mapping {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`.
        unsafe { slice::from_raw_parts_mut(self.start, self.length) }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the pages came from `VirtualAlloc`, and nothing borrows them.
        unsafe { VirtualFree(self.start.cast(), 0, MEM_RELEASE) };
    }
}

/// Frees the memory behind some pages.
///
/// # Safety
/// The range must start a page and lie within a [`Mapping`], which may not use it again.
pub(super) unsafe fn give_back(start: *mut u8, bytes: usize) {
    // SAFETY: the caller's promise. The addresses stay taken until the mapping is dropped.
    unsafe { VirtualFree(start.cast(), bytes, MEM_DECOMMIT) };
}
