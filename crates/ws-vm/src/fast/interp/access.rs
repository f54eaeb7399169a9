//! Every access that a handler makes to the machine's memory.
//!
//! The handlers contain no `unsafe`, so there is no other way, and each access here has a
//! [`check!`] or a test that every build makes. The notes rest on the invariants of
//! [`crate::fast::raw`], which hold for as long as there is a frame.
#![allow(unsafe_code)]

use ws_bytecode::internal::Offset;
use ws_number::Word;

use super::dispatch::{Continuation, Frame};
use super::gate::Gate;
use super::operands::{Calls, Decoded, DecodedCounter, DecodedTable, mode};
use super::state::Interpreter;
use crate::fast::raw::{Outcome, check};
use crate::fast::trace::ir::HeadId;
use crate::memory::RawTiles;

/// The index of a cell that is known to be in the flat heap.
#[derive(Clone, Copy)]
pub(super) struct FlatIndex(usize);

impl FlatIndex {
    #[inline(always)]
    pub(super) fn get(self) -> usize {
        self.0
    }
}

impl<Next: Continuation> Frame<Next> {
    #[inline(always)]
    pub(super) fn state(&self) -> &Interpreter {
        // SAFETY: the state is valid, and is reached only through the one frame that there is.
        unsafe { &*self.state }
    }

    #[inline(always)]
    pub(super) fn state_mut(&mut self) -> &mut Interpreter {
        // SAFETY: as in `state`.
        unsafe { &mut *self.state }
    }

    // Operands

    #[inline(always)]
    fn place<const MODE: usize>(&self, operand: Decoded<MODE>) -> *mut Word {
        if MODE == mode::SLOT {
            let slot = self.sp.wrapping_byte_offset(operand.bits as isize);
            check!(self.state().stack_range().contains(&slot));
            slot
        } else {
            let variable = self.heap.wrapping_byte_offset(operand.bits as isize);
            check!(self.state().variable_range().contains(&variable));
            variable
        }
    }

    #[inline(always)]
    pub(super) fn read<const MODE: usize>(&self, operand: Decoded<MODE>) -> Word {
        if MODE == mode::LAST {
            self.last
        } else if MODE == mode::CONST {
            // SAFETY: `Operand::encode` asserts that a constant is small, which is to say even.
            unsafe { std::hint::assert_unchecked(operand.bits & 1 == 0) };
            Word(operand.bits)
        } else {
            // SAFETY: lowering reads only variables, slots within the depth that the trace needs,
            // and slots of the headroom that an earlier step has written.
            unsafe { *self.place(operand) }
        }
    }

    #[inline(always)]
    pub(super) fn write<const MODE: usize>(&mut self, place: Decoded<MODE>, value: Word) {
        const { assert!(MODE == mode::SLOT || MODE == mode::VARIABLE) };
        // SAFETY: lowering writes only variables, and slots within that depth or the headroom.
        unsafe { *self.place(place) = value };
    }

    /// Stores the step's result, and runs the next step.
    #[inline(always)]
    pub(super) fn produce<const MODE: usize>(
        mut self,
        place: Decoded<MODE>,
        result: Word,
    ) -> Outcome {
        self.write(place, result);
        self.last = result;
        self.next()
    }

    // The heap

    /// The index of the cell at an address, if it is in the flat heap.
    #[inline(always)]
    pub(super) fn flat_index(&self, address: Word) -> Option<FlatIndex> {
        let index = address.as_index();
        if index < self.state().heap_length {
            Some(FlatIndex(index as usize))
        } else {
            None
        }
    }

    #[inline(always)]
    pub(super) fn flat_cell(&self, index: FlatIndex) -> Word {
        // SAFETY: `flat_index` has compared the index with the length, which never shrinks.
        unsafe { *self.heap.add(index.0) }
    }

    #[inline(always)]
    pub(super) fn set_flat_cell(&mut self, index: FlatIndex, value: Word) {
        // SAFETY: as in `flat_cell`.
        unsafe { *self.heap.add(index.0) = value };
    }

    /// For a search, which compares a run of indexes with the length of the flat heap at once.
    #[inline(always)]
    pub(super) fn flat_cell_in_range(&self, index: i64) -> Word {
        check!((index as u64) < self.state().heap_length);
        // SAFETY: the one caller has tested the first and the last index of the run.
        unsafe { *self.heap.offset(index as isize) }
    }

    /// Only for the strict semantics.
    #[inline(always)]
    pub(super) fn is_stored(&self, index: FlatIndex) -> bool {
        check!(index.0 < self.state().stored_length);
        // SAFETY: under the strict semantics there is a flag for each cell of the flat heap.
        unsafe { *self.state().stored.add(index.0) != 0 }
    }

    /// Only for the strict semantics.
    #[inline(always)]
    pub(super) fn mark_stored(&mut self, index: FlatIndex) {
        check!(index.0 < self.state().stored_length);
        // SAFETY: as in `is_stored`.
        unsafe { *self.state().stored.add(index.0) = 1 };
    }

    /// The cell at an address, if it is in a tile that the cache has.
    #[inline(always)]
    pub(super) fn tile_cell(&mut self, address: Word) -> Option<&mut Word> {
        let tiles = self.state().tiles;
        if tiles.is_empty() {
            return None;
        }
        // SAFETY: the shift keeps an entry inside the cache, each entry is the index of a header,
        // and a whole tile follows that. Neither array moves during a run.
        let cell = unsafe {
            let header = tiles.words.add(*tiles.entry(address) as usize);
            &mut *header.add(RawTiles::distance(*header, address)?)
        };
        (*cell != RawTiles::IN_WINDOW).then_some(cell)
    }

    /// The cell at an address, if it is in a window.
    #[inline(always)]
    pub(super) fn window_cell(&mut self, address: Word) -> Option<&mut Word> {
        for window in &self.state().windows {
            if window.length == 0 {
                break;
            }
            if let Some(cell) = window.cell(address) {
                // SAFETY: `cell` has compared the index with the window's length, and no window
                // moves during a run.
                return Some(unsafe { &mut *cell });
            }
        }
        None
    }

    // The call stack

    #[inline(always)]
    pub(super) fn push_calls(&mut self, calls: Calls) {
        let top = self.state().call_top;
        check!(top.wrapping_add(Calls::MAX) <= self.state().call_stack_end());
        self.state_mut().call_top = top.wrapping_add(calls.count);
        // SAFETY: the headroom holds all the calls of a trace, and one more. Writing both addresses
        // whatever the count saves a branch.
        unsafe {
            top.write(calls.addresses[0]);
            top.add(1).write(calls.addresses[1]);
        }
    }

    /// The top of the call stack, unless that is at its floor.
    #[inline(always)]
    pub(super) fn caller(&self) -> Option<Offset> {
        let state = self.state();
        if state.call_top == state.call_base {
            return None;
        }
        check!(state.call_base < state.call_top && state.call_top <= state.call_stack_end());
        // SAFETY: everything between the floor and the top has been written.
        Some(Offset(unsafe { *state.call_top.sub(1) }))
    }

    #[inline(always)]
    pub(super) fn pop_call(&mut self) -> Option<Offset> {
        let caller = self.caller()?;
        let state = self.state_mut();
        state.call_top = state.call_top.wrapping_sub(1);
        Some(caller)
    }

    // Gates and counters

    #[inline(always)]
    pub(super) fn increment(&mut self, counter: DecodedCounter) {
        // SAFETY: the running code keeps its counters alive, and only this thread uses them.
        unsafe { *counter.0 += 1 };
    }

    /// The gate of the running trace.
    #[inline(always)]
    pub(super) fn own_gate(&self) -> &Gate {
        self.gate_at(HeadId(self.site().trace() as u32))
    }

    /// The gate of a head that running code names.
    #[inline(always)]
    pub(super) fn gate_at<'run>(&self, head: HeadId) -> &'run Gate {
        let gates = self.state().gates;
        check!(head.index() < gates.len());
        // SAFETY: the table is live, and has a gate for every trace and every head that one names.
        unsafe { (&*gates).get_unchecked(head.index()) }
    }

    /// The gate and the steps of a case. An index past the end of the table gives the last one.
    #[inline(always)]
    pub(super) fn case<'run>(&self, table: DecodedTable, index: u64) -> (&'run Gate, i64) {
        // SAFETY: the running code keeps its table alive, and the index is within it.
        let case = unsafe { *table.cases.add(index.min(table.last_index) as usize) };
        (self.gate_at(case.target), case.steps.into())
    }

    /// The gate that a `ret` to this instruction enters, if one has gone there before.
    #[inline(always)]
    pub(super) fn return_gate<'run>(&self, to: Offset) -> Option<&'run Gate> {
        let returns = self.state().returns;
        check!(to.index() < returns.len());
        // SAFETY: the table is live and has an entry for each instruction of the program, and the
        // call stack holds only offsets of those. An entry is zero or a live gate's address.
        unsafe {
            let address = *(&*returns).get_unchecked(to.index());
            std::ptr::with_exposed_provenance::<Gate>(address).as_ref()
        }
    }
}
