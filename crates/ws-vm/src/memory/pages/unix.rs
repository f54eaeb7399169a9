//! Anonymous mappings on Unix.
#![allow(unsafe_code)]

pub(super) use memmap2::MmapMut as Mapping;

/// Frees the memory behind some pages at once, which `madvise` does not do on macOS.
///
/// # Safety
/// The range must start a page and lie within a [`Mapping`], which may not use it again.
pub(super) unsafe fn give_back(start: *mut u8, bytes: usize) {
    let flags = libc::MAP_FIXED | libc::MAP_PRIVATE | libc::MAP_ANON;
    // SAFETY: it replaces only these pages. The addresses stay taken until the mapping is dropped.
    unsafe { libc::mmap(start.cast(), bytes, libc::PROT_NONE, flags, -1, 0) };
}
