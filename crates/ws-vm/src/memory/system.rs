//! What the VM asks of the system's allocator, and gives back to it.
#![allow(unsafe_code)]

use ws_syntax::internal::can_allocate;

/// What the system must have left, for small allocations, threads and reporting an error.
pub(super) const SYSTEM_RESERVE: usize = 24 << 20;

/// Whether the system would grant `bytes` and still have its reserve. Small amounts come out of the reserve.
pub(super) fn system_has(bytes: usize) -> bool {
    bytes < 1 << 20 || can_allocate(bytes.saturating_add(SYSTEM_RESERVE))
}

/// Whether an array of `bytes` may get `extra` more. Once it is large, even a small step must leave the reserve.
pub(super) fn may_grow(bytes: usize, extra: usize) -> bool {
    bytes.saturating_add(extra) < 1 << 20 || can_allocate(extra.saturating_add(SYSTEM_RESERVE))
}

/// glibc keeps freed pages below the top of its heap until it is told to return them.
pub(super) fn return_free_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it has no requirements, and is safe to call from any thread.
    unsafe {
        libc::malloc_trim(0);
    }
}
