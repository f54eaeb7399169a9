//! The machine's state as raw pointers, which is how the interpreter and native code see it.
//!
//! Both rely on these invariants. They hold whenever a trace starts, and each way into a trace
//! checks those that it could have broken.
//! - The stack holds at least [`Trace::need`](crate::internal::Trace::need) values.
//! - `sp <= stack_limit` and `call_top <= call_limit`, so the headroom for one trace is free above
//!   both.
//! - The flat heap has at least `heap_length` cells, and holds every variable that a trace names.
//! - `output..output_end` is free, and `input..input_end` is initialised.
//!
//! No buffer that these pointers point into is moved or freed during [`RawState::run`], and no
//! garbage is collected.
#![allow(unsafe_code)]

use std::ops::Range;
use std::ptr;

use ws_bytecode::Division;
use ws_bytecode::internal::Offset;
use ws_number::Word;

use crate::exact::Core;
use crate::fast::trace::ir::HeadId;
use crate::fast::trace::{CALL_HEADROOM, STACK_HEADROOM};
use crate::memory::{MAX_WINDOWS, MOVED_CELLS, Memory, RawTiles, RawWindow};
use crate::settings::{Encoding, Readi, Settings};

/// Whether the interpreter tests the bounds that it otherwise takes on trust: in debug builds, and
/// with the feature `checked`. Native code is the same in every build.
pub(crate) const CHECKED: bool = cfg!(any(debug_assertions, feature = "checked"));

/// Asserts, in [`CHECKED`] builds, something that `unsafe` code relies on.
macro_rules! check {
    ($condition:expr) => {
        if $crate::fast::raw::CHECKED {
            assert!($condition);
        }
    };
}
pub(crate) use check;

/// An instruction of a trace, or its end. The trace is named by its head, or in native code by its
/// node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Site(u32);

impl Site {
    /// More than any trace has.
    pub const MAX_INSTS: usize = 512;
    pub(crate) const MAX_TRACES: usize = 1 << 21;

    /// Instruction `inst` of trace number `trace`.
    pub fn new(trace: usize, inst: usize) -> Site {
        Site((trace * Site::MAX_INSTS + inst) as u32)
    }

    #[inline]
    pub(crate) fn trace(self) -> usize {
        self.0 as usize / Site::MAX_INSTS
    }

    pub(crate) fn inst(self) -> usize {
        self.0 as usize % Site::MAX_INSTS
    }
}

/// Why a fast engine came back, as a `Stop` packed in one register.
///
/// The top two bits are a tag, the next 30 a head or a site, and the low 32 a return address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Outcome(pub u64);

/// An [`Outcome`], unpacked. Its constructors describe the cases.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stop {
    At(HeadId),
    Refused(HeadId),
    Deoptimised(Site),
    Returned(HeadId, Offset),
    NoCaller(Site),
}

/// Runs native code from the node with the given index, which must be an entry.
pub type Entry = unsafe extern "C" fn(*mut RawState, u32) -> Outcome;

impl Outcome {
    const TAG_SHIFT: u32 = 62;
    /// The position of the head or the site.
    pub const INDEX_SHIFT: u32 = 32;
    const INDEX_MASK: u32 = (1 << (Outcome::TAG_SHIFT - Outcome::INDEX_SHIFT)) - 1;

    const AT: u64 = 0;
    const REFUSED: u64 = 1;
    const DEOPTIMISED: u64 = 2;
    const RETURNED: u64 = 3;

    /// The return address that stands for an empty call stack.
    const NO_CALLER: u32 = u32::MAX;

    /// Asks the interpreter's loop to call the next handler. It never leaves the interpreter, and
    /// is no real outcome, since only a `ret` sets low bits.
    #[cfg(not(tail_calls))]
    pub(crate) const SUSPENDED: Outcome = Outcome(1);

    #[inline]
    fn pack(tag: u64, index: u32) -> Outcome {
        Outcome(tag << Outcome::TAG_SHIFT | u64::from(index) << Outcome::INDEX_SHIFT)
    }

    /// The run has reached this head.
    #[inline]
    pub fn at(head: HeadId) -> Outcome {
        Outcome::pack(Outcome::AT, head.0)
    }

    /// The run has reached this head, and native code for it exists but cannot start.
    pub fn refused(head: HeadId) -> Outcome {
        Outcome::pack(Outcome::REFUSED, head.0)
    }

    /// The instruction has deoptimised. The stack pointers are as they were when its trace started.
    #[inline]
    pub fn deoptimised(site: Site) -> Outcome {
        Outcome::pack(Outcome::DEOPTIMISED, site.0)
    }

    /// The head's trace has ended with `ret` and popped `offset`, which is the low half of the word.
    #[inline]
    pub fn returned(head: HeadId, offset: u32) -> Outcome {
        Outcome(Outcome::pack(Outcome::RETURNED, head.0).0 | u64::from(offset))
    }

    /// The site's trace has ended with `ret`, and found no call to return to.
    #[inline]
    pub fn no_caller(site: Site) -> Outcome {
        Outcome(Outcome::pack(Outcome::RETURNED, site.0).0 | u64::from(Outcome::NO_CALLER))
    }

    #[inline(always)]
    pub(crate) fn unpack(self) -> Stop {
        let index = (self.0 >> Outcome::INDEX_SHIFT) as u32 & Outcome::INDEX_MASK;
        match self.0 >> Outcome::TAG_SHIFT {
            Outcome::AT => Stop::At(HeadId(index)),
            Outcome::REFUSED => Stop::Refused(HeadId(index)),
            Outcome::DEOPTIMISED => Stop::Deoptimised(Site(index)),
            _ => match self.0 as u32 {
                Outcome::NO_CALLER => Stop::NoCaller(Site(index)),
                offset => Stop::Returned(HeadId(index), Offset(offset)),
            },
        }
    }
}

/// What a fast engine reads and writes.
#[repr(C)]
pub struct RawState {
    /// Just above the top of the stack.
    pub sp: *mut Word,
    /// The bottom of the stack.
    pub stack_base: *mut Word,
    /// The highest `sp` at which a trace may start.
    pub stack_limit: *mut Word,
    /// Just above the top of the call stack.
    pub call_top: *mut u32,
    /// The floor of the call stack. Only the exact engine returns below it.
    pub call_base: *mut u32,
    /// The highest `call_top` at which a trace may start.
    pub call_limit: *mut u32,
    /// The flat heap.
    pub heap: *mut Word,
    /// The cells of it that can be used directly.
    pub heap_length: u64,
    /// `heap_length` as a [`Word`], under the eager semantics.
    pub heap_end: Word,
    /// Under the strict semantics, a byte for each cell of the flat heap: 1 once it is stored.
    pub stored: *mut u8,
    /// Where the next byte of output goes.
    pub output: *mut u8,
    /// The end of the output buffer.
    pub output_end: *mut u8,
    /// The next byte of input.
    pub input: *const u8,
    /// The end of the buffered input.
    pub input_end: *const u8,
    /// Characters below this are read and written as one byte.
    pub byte_limit: u64,
    /// Steps are subtracted from it, and the engine comes back soon after it is negative.
    pub fuel: i64,
    /// The highest `sp` that a `Peak` instruction has recorded, as an address.
    pub peak_sp: usize,
    /// The highest `call_top` that one has recorded, as an address.
    pub peak_call_top: usize,
    /// The lowest watched address, as a word.
    pub watch_start: i64,
    /// How far above `watch_start` a store may change a watched cell.
    pub watch_span: u64,
    /// How many calls lie below `call_base`.
    pub(crate) floor: usize,
    /// The number of bytes at `stored`.
    pub(crate) stored_length: usize,
    /// Null outside [`RawState::run`].
    memory: *mut Memory,
    pub(crate) encoding: Encoding,
    pub(crate) readi: Readi,
    pub(crate) division: Division,
    /// The tiles that can be used directly.
    pub tiles: RawTiles,
    /// The windows that can be used directly, and then empty ones.
    pub windows: [RawWindow; MAX_WINDOWS],
    /// Native code leaves here, at its index, each value of a snapshot that is not a `Slot`.
    pub saved: [Word; Site::MAX_INSTS],
}

impl RawState {
    pub(crate) fn new(settings: &Settings, division: Division) -> RawState {
        RawState {
            sp: ptr::null_mut(),
            stack_base: ptr::null_mut(),
            stack_limit: ptr::null_mut(),
            call_top: ptr::null_mut(),
            call_base: ptr::null_mut(),
            call_limit: ptr::null_mut(),
            heap: ptr::null_mut(),
            heap_length: 0,
            heap_end: Word::ZERO,
            stored: ptr::null_mut(),
            output: ptr::null_mut(),
            output_end: ptr::null_mut(),
            input: ptr::null(),
            input_end: ptr::null(),
            byte_limit: if settings.encoding == Encoding::Utf8 {
                128
            } else {
                256
            },
            fuel: 0,
            peak_sp: 0,
            peak_call_top: 0,
            watch_start: 0,
            watch_span: 0,
            floor: 0,
            stored_length: 0,
            memory: ptr::null_mut(),
            encoding: settings.encoding,
            readi: settings.readi,
            division,
            tiles: RawTiles::NONE,
            windows: [RawWindow::NONE; MAX_WINDOWS],
            saved: [Word::ZERO; Site::MAX_INSTS],
        }
    }

    /// Sets the range of addresses in which a store has to look at the watched cells.
    pub(crate) fn watch(&mut self, memory: &Memory) {
        let (Some(first), Some(last)) = (memory.watched.first(), memory.watched.last()) else {
            return;
        };
        // Under the lazy semantics, a store at any higher address sets an unset cell to zero.
        let is_unset = |&cell: &i64| cell >= 0 && memory.heap.get(cell).is_none();
        let end = if memory.heap.is_lazy() && memory.watched.iter().any(is_unset) {
            i64::MAX
        } else {
            2 * last
        };
        self.watch_start = 2 * first;
        self.watch_span = self.watch_start.abs_diff(end);
    }

    /// Points the raw state at `core`, lets `engine` run for about `fuel` steps, and updates
    /// `core`.
    ///
    /// # Safety
    /// `raw` must be valid, and borrowed by nothing else. `engine` must keep to this module's
    /// invariants, and leave initialised values below `sp`, `call_top` and `output`.
    #[inline]
    pub(crate) unsafe fn run(
        raw: *mut RawState,
        core: &mut Core,
        fuel: i64,
        engine: impl FnOnce() -> Outcome,
    ) -> Outcome {
        // SAFETY: the caller vouches for `raw`, and the reference ends before the engine starts.
        let start = unsafe { (*raw).point_at(core, fuel) };
        let outcome = engine();
        // SAFETY: the engine has finished with `raw`, and the caller vouches for what it has left.
        unsafe { (*raw).write_back(core, &start) };
        outcome
    }

    #[inline]
    fn point_at(&mut self, core: &mut Core, fuel: i64) -> Start {
        let stack = &mut core.memory.stack;
        assert!(stack.capacity() - stack.len() >= STACK_HEADROOM);
        self.stack_base = stack.as_mut_ptr();
        self.sp = self.stack_base.wrapping_add(stack.len());
        self.stack_limit = self
            .stack_base
            .wrapping_add(stack.capacity() - STACK_HEADROOM);
        self.peak_sp = self.sp.addr();

        let calls = &mut core.memory.calls;
        assert!(calls.capacity() - calls.len() >= CALL_HEADROOM);
        let call_bottom: *mut u32 = calls.as_mut_ptr().cast();
        self.call_base = call_bottom.wrapping_add(self.floor.min(calls.len()));
        self.call_top = call_bottom.wrapping_add(calls.len());
        self.call_limit = call_bottom.wrapping_add(calls.capacity() - CALL_HEADROOM);
        self.peak_call_top = self.call_top.addr();

        let heap = &mut core.memory.heap;
        self.heap = heap.origin();
        self.heap_length = heap.direct_length() as u64;
        self.heap_end = Word(2 * self.heap_length as i64);
        let stored = heap.stored_mut();
        self.stored_length = stored.len();
        self.stored = stored.as_mut_ptr();
        // Under the lazy semantics every far store goes through the heap, which tracks the highest
        // address.
        if !heap.is_lazy() {
            heap.windows.expose(&mut self.windows);
            self.tiles = heap.tiles.expose();
        }

        let output = &mut core.output.buffer;
        let output_base = output.as_mut_ptr();
        self.output = output_base.wrapping_add(output.len());
        self.output_end = output_base.wrapping_add(output.capacity());

        let input = core.input.available().as_ptr_range();
        self.input = input.start;
        self.input_end = input.end;

        self.fuel = fuel;
        core.memory.cancel_credit();
        self.memory = &raw mut core.memory;

        Start {
            call_bottom,
            output_base,
            input: input.start,
            fuel,
        }
    }

    /// # Safety
    /// `start` must come from `point_at` for this core, and everything below `sp`, `call_top` and
    /// `output` must be initialised.
    #[inline]
    unsafe fn write_back(&mut self, core: &mut Core, start: &Start) {
        self.memory = ptr::null_mut();

        let depth = distance(self.stack_base, self.sp.addr());
        let calls = distance(start.call_bottom, self.call_top.addr());
        let output = distance(start.output_base, self.output.addr());
        check!(depth <= core.memory.stack.capacity());
        check!(calls <= core.memory.calls.capacity());
        check!(output <= core.output.buffer.capacity());
        // SAFETY: the engine has stayed within the headroom, and the caller vouches for the values.
        unsafe {
            core.memory.stack.set_len(depth);
            core.memory.calls.set_len(calls);
            core.output.buffer.set_len(output);
        }

        core.input.take(distance(start.input, self.input.addr()));
        core.steps += (start.fuel - self.fuel) as u64;
        let peak_stack = distance(self.stack_base, self.peak_sp);
        let peak_calls = distance(start.call_bottom, self.peak_call_top);
        core.peak_stack = core.peak_stack.max(peak_stack);
        core.peak_calls = core.peak_calls.max(peak_calls);
    }
}

/// What an engine and the runtime may use during [`RawState::run`].
impl RawState {
    /// The stack's whole allocation.
    #[inline(always)]
    pub(crate) fn stack_range(&self) -> Range<*mut Word> {
        self.stack_base..self.stack_limit.wrapping_add(STACK_HEADROOM)
    }

    /// The end of the call stack's allocation.
    #[inline(always)]
    pub(crate) fn call_stack_end(&self) -> *mut u32 {
        self.call_limit.wrapping_add(CALL_HEADROOM)
    }

    /// Where variables can be: in the flat heap, or among the far cells that were moved before it.
    #[inline(always)]
    pub(crate) fn variable_range(&self) -> Range<*mut Word> {
        self.heap.wrapping_sub(MOVED_CELLS)..self.heap.wrapping_add(self.heap_length as usize)
    }

    /// The memory, for the runtime. Its stacks are out of date, and no buffer of it may be moved.
    #[inline(always)]
    pub(crate) fn memory(&mut self) -> &mut Memory {
        check!(!self.memory.is_null());
        // SAFETY: only engines call the runtime, and `run` does not use its `&mut Core` meanwhile.
        unsafe { &mut *self.memory }
    }

    /// Appends to the output buffer, unless it is full.
    #[inline(always)]
    pub(crate) fn try_write_byte(&mut self, byte: u8) -> bool {
        let output = self.output;
        if output == self.output_end {
            return false;
        }
        check!(output < self.output_end);
        self.output = output.wrapping_add(1);
        // SAFETY: the byte is before the end of the buffer.
        unsafe { output.write(byte) };
        true
    }

    /// Appends all the bytes to the output buffer, or none if they do not fit.
    #[inline(always)]
    pub(crate) fn try_write(&mut self, bytes: &[u8]) -> bool {
        let output = self.output;
        check!(output <= self.output_end);
        if bytes.len() > distance(output, self.output_end.addr()) {
            return false;
        }
        self.output = output.wrapping_add(bytes.len());
        // SAFETY: the buffer has that much room, and no reference points into its free part.
        unsafe { output.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        true
    }

    /// What is left of the input buffer.
    #[inline(always)]
    pub(crate) fn buffered_input(&self) -> &[u8] {
        check!(!self.input.is_null() && self.input <= self.input_end);
        let length = distance(self.input, self.input_end.addr());
        // SAFETY: the pointers bound a part of the buffer, which nothing writes during a run.
        unsafe { std::slice::from_raw_parts(self.input, length) }
    }

    /// Takes bytes from the front of [`RawState::buffered_input`].
    #[inline(always)]
    pub(crate) fn consume_input(&mut self, count: usize) {
        self.input = self.buffered_input()[count..].as_ptr();
    }
}

/// Where things stood when an engine started.
struct Start {
    call_bottom: *const u32,
    output_base: *const u8,
    input: *const u8,
    fuel: i64,
}

/// The number of elements from `start` up to an address.
#[inline(always)]
fn distance<T>(start: *const T, end: usize) -> usize {
    (end - start.addr()) / size_of::<T>()
}
