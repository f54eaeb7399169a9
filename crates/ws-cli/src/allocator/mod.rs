//! Fits the system's allocator to large programs, and to the memory limit.
#![allow(unsafe_code)]

#[cfg(windows)]
mod windows;

#[cfg(not(windows))]
use std::alloc::System;
use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::{AtomicBool, Ordering};

#[cfg(windows)]
use self::windows::System;
use crate::out_of_memory;

/// A block of this size holds at least one large page.
const LARGE_BLOCK_BYTES: usize = 4 << 20;
/// Each block may round up to a large page, which only a limit of this size has room for.
const AMPLE_MEMORY: u64 = 512 << 20;

#[cfg(target_os = "linux")]
const PAGE_BYTES: usize = 4096;

static TAKES_LARGE_PAGES: AtomicBool = AtomicBool::new(true);

/// The system's allocator, with large pages for large blocks. Otherwise page faults take a third of
/// compiling.
pub struct Allocator;

/// Asks for large pages for a new block, if it is large.
#[inline]
fn advised(block: *mut u8, bytes: usize) -> *mut u8 {
    if bytes >= LARGE_BLOCK_BYTES && !block.is_null() && TAKES_LARGE_PAGES.load(Ordering::Relaxed) {
        // The advice covers whole pages, so that a block with its own mapping keeps it in one piece
        // and can still grow.
        #[cfg(target_os = "linux")]
        // SAFETY: this advice changes no contents, and a system that cannot follow it refuses.
        unsafe {
            let offset = block.addr() % PAGE_BYTES;
            let start = block.wrapping_sub(offset);
            libc::madvise(start.cast(), offset + bytes, libc::MADV_HUGEPAGE);
        }
    }
    block
}

/// Reports a block that the system has refused, which usually ends the process.
#[inline]
fn checked(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() {
        out_of_memory::refused(bytes);
    }
    block
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        let block = unsafe { System.alloc(layout) };
        advised(checked(block, layout.size()), layout.size())
    }

    /// Takes no large pages: a zeroed block is often sparse, and costs nothing until it is touched.
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        let block = unsafe { System.realloc(block, layout, bytes) };
        advised(checked(block, bytes), bytes)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Tunes the allocator for a run with this memory limit. Call it before any thread starts.
pub(crate) fn fit_to(max_memory: u64) {
    TAKES_LARGE_PAGES.store(max_memory >= AMPLE_MEMORY, Ordering::Relaxed);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    glibc::fit_to(max_memory);
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc {
    /// Left to itself, glibc comes to serve blocks of up to this size from its heap. There, growing
    /// a block copies it and freeing one keeps its pages.
    const DEFAULT_LARGEST_FROM_HEAP: u64 = 32 << 20;
    /// Below this, mapping each block by itself would be slow.
    const MIN_LARGEST_FROM_HEAP: u64 = 256 << 10;

    pub(super) fn fit_to(max_memory: u64) {
        // What the heap keeps free must stay within a sixteenth of the limit.
        let largest_from_heap = (max_memory / 64).max(MIN_LARGEST_FROM_HEAP);
        let is_limit_small = largest_from_heap < DEFAULT_LARGEST_FROM_HEAP;
        if is_limit_small {
            set(libc::M_MMAP_THRESHOLD, largest_from_heap);
            set(libc::M_TRIM_THRESHOLD, 4 * largest_from_heap);
        }

        // An arena for each thread would keep free pages of its own, and takes address space in
        // steps of 64 MiB, at moments when the VM has just been told that there is enough.
        if is_limit_small || is_address_space_limited() {
            set(libc::M_ARENA_MAX, 1);
        }
    }

    fn set(parameter: libc::c_int, value: u64) {
        // SAFETY: it only sets a parameter, and no other thread runs yet.
        unsafe { libc::mallopt(parameter, value as libc::c_int) };
    }

    fn is_address_space_limited() -> bool {
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: libc::RLIM_INFINITY,
        };
        // SAFETY: the call only fills in the struct that it is given.
        unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
        limit.rlim_cur != libc::RLIM_INFINITY
    }
}
