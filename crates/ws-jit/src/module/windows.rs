//! The pages that hold compiled code on Windows.
//!
//! cranelift-jit's own come from memmap2, which there maps each page as writable and executable
//! before it narrows the rights.
#![allow(unsafe_code)]

use std::{io, ptr};

use cranelift_jit::{BranchProtection, JITMemoryKind, JITMemoryProvider};
use cranelift_module::{ModuleError, ModuleResult};
use windows_sys::Win32::System::Diagnostics::Debug::FlushInstructionCache;
use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_EXECUTE_READ, PAGE_READWRITE, VirtualAlloc,
    VirtualFree, VirtualProtect,
};
use windows_sys::Win32::System::Threading::{FlushProcessWriteBuffers, GetCurrentProcess};

#[derive(Default)]
pub(crate) struct CodePages {
    blocks: Vec<Block>,
}

struct Block {
    start: *mut u8,
    bytes: usize,
}

// SAFETY: pages belong to the process, not to a thread.
unsafe impl Send for CodePages {}

impl JITMemoryProvider for CodePages {
    /// A block starts a page, which suits any alignment of code. A region has no data of its own.
    fn allocate(&mut self, bytes: usize, _align: u64, kind: JITMemoryKind) -> io::Result<*mut u8> {
        if !matches!(kind, JITMemoryKind::Executable) {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let usage = MEM_RESERVE | MEM_COMMIT;
        // SAFETY: with no address given, the call touches no existing memory.
        let start: *mut u8 =
            unsafe { VirtualAlloc(ptr::null(), bytes, usage, PAGE_READWRITE) }.cast();
        if start.is_null() {
            return Err(io::Error::last_os_error());
        }
        self.blocks.push(Block { start, bytes });
        Ok(start)
    }

    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        for block in &self.blocks {
            let start = block.start.cast();
            let mut old_rights = 0;
            // SAFETY: the block is ours, and nothing writes to it any more.
            let is_ready = unsafe {
                VirtualProtect(start, block.bytes, PAGE_EXECUTE_READ, &mut old_rights) != 0
                    && FlushInstructionCache(GetCurrentProcess(), start, block.bytes) != 0
            };
            if !is_ready {
                let err = io::Error::last_os_error();
                return Err(ModuleError::Allocation { err });
            }
        }
        // ARM keeps fetched instructions, until this interrupts each processor.
        if cfg!(target_arch = "aarch64") {
            // SAFETY: it has no requirements.
            unsafe { FlushProcessWriteBuffers() };
        }
        Ok(())
    }

    unsafe fn free_memory(&mut self) {
        for block in self.blocks.drain(..) {
            // SAFETY: the block came from `VirtualAlloc`, and the caller is done with its code.
            unsafe { VirtualFree(block.start.cast(), 0, MEM_RELEASE) };
        }
    }
}
