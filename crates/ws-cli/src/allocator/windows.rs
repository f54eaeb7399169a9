//! Lets a large block grow without being in memory twice.
//!
//! The heap of Windows copies a block to make it longer, and only then frees the old one. That would
//! double the peak of a program whose stack fills the memory limit. So a large block gets pages of
//! its own, which are given back one part at a time as they are copied.
#![allow(unsafe_code)]

use std::alloc::{self, GlobalAlloc, Layout};
use std::ptr;

use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_DECOMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_READWRITE, VirtualAlloc, VirtualFree,
};

/// The least size of a block with its own pages, and the size of the parts that it is copied in.
/// From about here on, the heap too asks the system for each block.
const PART_BYTES: usize = 1 << 20;
const PAGE_BYTES: usize = 4096;

pub(super) struct System;

fn has_own_pages(layout: Layout) -> bool {
    layout.size() >= PART_BYTES && layout.align() <= PAGE_BYTES
}

/// Zeroed pages, or null.
fn new_pages(bytes: usize) -> *mut u8 {
    // SAFETY: with no address given, the call touches no existing memory.
    unsafe { VirtualAlloc(ptr::null(), bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE) }.cast()
}

// SAFETY: the layout alone decides where a block comes from, so each goes back to its own source.
unsafe impl GlobalAlloc for System {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if has_own_pages(layout) {
            return new_pages(layout.size());
        }
        // SAFETY: the caller's promise.
        unsafe { alloc::System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if has_own_pages(layout) {
            return new_pages(layout.size());
        }
        // SAFETY: the caller's promise.
        unsafe { alloc::System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new size makes a layout with the old alignment.
        let new_layout = unsafe { Layout::from_size_align_unchecked(bytes, layout.align()) };
        if !has_own_pages(layout) && !has_own_pages(new_layout) {
            // SAFETY: the caller's promise.
            return unsafe { alloc::System.realloc(block, layout, bytes) };
        }

        // Shrinking must not ask for memory: its callers are not prepared for a refusal.
        if has_own_pages(new_layout) && bytes <= layout.size() {
            let tail = bytes.next_multiple_of(PAGE_BYTES);
            if tail < layout.size() {
                // SAFETY: these pages are the block's own, and lie past its new end.
                unsafe { VirtualFree(block.add(tail).cast(), layout.size() - tail, MEM_DECOMMIT) };
            }
            return block;
        }

        // SAFETY: the caller promises that the new size is not zero.
        let moved = unsafe { self.alloc(new_layout) };
        if moved.is_null() {
            return moved;
        }
        let kept = layout.size().min(bytes);
        for offset in (0..kept).step_by(PART_BYTES) {
            let length = PART_BYTES.min(kept - offset);
            // SAFETY: the part lies within both blocks. It starts a page that only the old block
            // uses, if that has its own, and is not read again.
            unsafe {
                ptr::copy_nonoverlapping(block.add(offset), moved.add(offset), length);
                if has_own_pages(layout) {
                    VirtualFree(block.add(offset).cast(), length, MEM_DECOMMIT);
                }
            }
        }
        // SAFETY: the caller's promise.
        unsafe { self.dealloc(block, layout) };
        moved
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if has_own_pages(layout) {
            // SAFETY: the block came from `new_pages`, and the caller is done with it.
            unsafe { VirtualFree(block.cast(), 0, MEM_RELEASE) };
        } else {
            // SAFETY: the caller's promise.
            unsafe { alloc::System.dealloc(block, layout) }
        }
    }
}
