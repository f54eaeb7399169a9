//! Storing to the heap, and making room for it.

use ws_number::Word;

use super::Memory;
use super::budget::Refusal;
use super::heap::{FAR_CELL_BYTES, TILE_BYTES, Tile, huge_cell_bytes};
use crate::fault::Fault;

const WHAT: &str = "the heap";

impl Memory {
    /// Whether a store may change a watched cell. `None` stands for a value that is not known yet.
    pub(crate) fn may_change_watched(&self, address: i64, value: Option<Word>) -> bool {
        self.watched.iter().any(|&cell| {
            if cell == address {
                return value.is_none() || self.heap.get(address) != value;
            }
            // Under the lazy semantics a store gives the unset cells below it a value.
            self.heap.is_lazy() && (0..address).contains(&cell) && self.heap.get(cell).is_none()
        })
    }

    /// Stores without collecting or growing anything, and returns whether that was possible.
    #[inline]
    pub(crate) fn try_store(&mut self, address: i64, value: Word) -> bool {
        if self.heap.overwrite(address, value) {
            return true;
        }
        if self.heap.growth_for(address).is_some()
            || self.heap.wants_plans(address)
            || self.room() < FAR_CELL_BYTES
        {
            return false;
        }
        self.cancel_credit();
        if let Some(guess) = self.heap.guess_tile(address) {
            return self.room() >= TILE_BYTES
                && self.heap.try_store_in_new_tile(address, value, guess);
        }
        self.heap.try_insert_far(address, value)
    }

    /// `value` must be on the stack or held.
    pub(crate) fn store(&mut self, address: i64, value: Word) -> Result<(), Fault> {
        if self.try_store(address, value) {
            return Ok(());
        }
        if let Some(length) = self.heap.growth_for(address) {
            self.grow_flat(length)?;
            if self.heap.overwrite(address, value) {
                return Ok(());
            }
        }
        if self.heap.wants_plans(address) {
            self.add_planned_arrays(address)?;
            if self.heap.overwrite(address, value) {
                return Ok(());
            }
        }
        if let Some(guess) = self.heap.guess_tile(address) {
            match self.reserve_tiles(1) {
                Err(fault) if fault.should_retry() => return Err(fault),
                Ok(()) if self.heap.try_store_in_new_tile(address, value, guess) => return Ok(()),
                Ok(()) | Err(_) => self.heap.give_up_guessing(),
            }
        }

        self.make_room(FAR_CELL_BYTES, WHAT)?;
        self.draw(WHAT, |memory| {
            memory.heap.insert_far(address, value, &mut memory.budget)
        })
    }

    /// If there is no room for the array, the cells that asked for it are left to the table.
    fn grow_flat(&mut self, length: usize) -> Result<(), Fault> {
        let bytes = self.heap.bytes_to_grow(length);
        match self.add_array(bytes, |memory| memory.heap.grow(length, &mut memory.budget)) {
            Ok(()) => {}
            Err(fault) if fault.should_retry() => return Err(fault),
            Err(_) => self.heap.give_up_growth(),
        }
        Ok(())
    }

    /// Makes or enlarges the windows and tiles that a new far cell calls for, where there is room
    /// for them.
    fn add_planned_arrays(&mut self, address: i64) -> Result<(), Fault> {
        let scratch = self.heap.bytes_to_plan();
        self.close_gaps_for(scratch)?;
        let may_sort = self
            .draw(WHAT, |memory| memory.budget.check_scratch(scratch))
            .is_ok();
        let state = self.heap.planning_state();
        let plans = self.heap.plan(address, may_sort);

        // Twice the price of a tile covers its header.
        let mut all_bytes = 2 * TILE_BYTES * plans.tiles.len();
        for plan in &plans.windows {
            all_bytes = all_bytes.saturating_add(self.heap.windows.bytes_for(plan));
        }
        if let Err(fault) = self.close_gaps_for(all_bytes) {
            self.heap.undo_planning(state);
            return Err(fault);
        }

        for plan in plans.windows {
            let bytes = self.heap.windows.bytes_for(&plan);
            // Without the window its cells stay in the table, which is only slower.
            let _ = self.add_array(bytes, |memory| {
                memory.heap.open_window(plan, &mut memory.budget)
            });
        }
        self.add_tiles(&plans.tiles);
        Ok(())
    }

    /// Fails, to be tried again after a compaction, if gaps in the table of objects may keep the
    /// budget from granting `bytes`. Plans that are half carried out cannot wait for one.
    fn close_gaps_for(&mut self, bytes: usize) -> Result<(), Fault> {
        self.update_budget();
        if bytes > self.budget.left() && self.objects.table_bytes() > self.budget.tolerable_gaps() {
            self.collect();
            if self.is_compaction_due {
                return Err(self.fault_for(Refusal::Budget, WHAT));
            }
        }
        Ok(())
    }

    /// Without room for the tiles their cells stay in the table too.
    fn add_tiles(&mut self, tiles: &[Tile]) {
        if !tiles.is_empty() && self.reserve_tiles(tiles.len()).is_ok() {
            self.heap.add_planned_tiles(tiles);
            self.shrink_far();
        }
    }

    fn reserve_tiles(&mut self, count: usize) -> Result<(), Fault> {
        self.make_room(count * TILE_BYTES, WHAT)?;
        self.draw(WHAT, |memory| {
            memory.heap.tiles.reserve(count, &mut memory.budget)
        })
    }

    /// Lets `grow` add `bytes` to an array of the heap, which takes over cells from the table.
    fn add_array(
        &mut self,
        bytes: usize,
        grow: impl FnMut(&mut Memory) -> Result<(), Refusal>,
    ) -> Result<(), Fault> {
        self.make_room(bytes, WHAT)?;
        self.draw(WHAT, grow)?;
        self.shrink_far();
        Ok(())
    }

    fn shrink_far(&mut self) {
        // A table that cannot shrink still works, and the budget goes on counting it.
        let _ = self.draw(WHAT, |memory| memory.heap.shrink_far(&mut memory.budget));
    }

    /// Stores to a cell whose address does not fit 64 bits, if it exists. Returns whether it does.
    pub(crate) fn try_store_huge(&mut self, address: Word, value: Word) -> bool {
        self.heap
            .overwrite_huge(self.objects.known_integer(address), value)
    }

    /// Adds such a cell. `address` and `value` must be on the stack or held.
    pub(crate) fn store_huge(&mut self, address: Word, value: Word) -> Result<(), Fault> {
        self.make_room(huge_cell_bytes(self.objects.known_integer(address)), WHAT)?;
        self.draw(WHAT, |memory| {
            let address = memory.objects.known_integer(address);
            memory.heap.insert_huge(address, value, &mut memory.budget)
        })
    }
}
