//! Fits the system's allocator to the memory limit.
#![allow(unsafe_code)]

/// glibc serves blocks of up to 32 MiB from its heap, where growing one copies it and freeing one keeps its pages, and
/// gives each thread a heap of its own. Beside a small limit that would be much.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(crate) fn fit_to(max_memory: u64) {
    let largest_from_heap = (max_memory / 64).max(256 << 10);
    if largest_from_heap < 32 << 20 {
        // SAFETY: these only set parameters, and no other thread runs yet.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, largest_from_heap as i32);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 4 * largest_from_heap as i32);
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(crate) fn fit_to(_max_memory: u64) {}
