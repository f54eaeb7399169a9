//! When the flat array grows, and when far cells move to windows and tiles.
//!
//! The choices depend on the program's stores alone, and not on the engine, because they decide
//! what the limit counts.

use std::ops::Range;

use ws_number::Word;

use super::tiles::Tile;
use super::windows::Plan;
use super::{CELL_BYTES, Heap, MOVED_CELLS, Variable};
use crate::memory::budget::{Budget, Refusal};
use crate::memory::pages::LARGE_PAGE_BYTES;

const LARGE_PAGE_CELLS: usize = LARGE_PAGE_BYTES / CELL_BYTES;
const FIRST_FLAT_CELLS: usize = 512;
/// The flat array grows at once to any address below this, since untouched pages are free. It
/// covers the programs that keep a stack just under 2^24.
const FREE_REACH: usize = (1 << 24) + (1 << 16);
/// A store this close to the end of the flat array is the sign of a program that fills its heap.
const FILLING_DISTANCE: usize = 16;
/// One far cell costs as much as this many flat ones.
const FLAT_CELLS_PER_FAR: i64 = (super::FAR_CELL_BYTES / CELL_BYTES) as i64;
/// The table is first searched for dense runs when it has this many times a window's least cells.
const WINDOWS_PER_REVIEW: usize = 8;
/// So many of the last far cells are remembered, as a sample of how the program picks addresses.
const RECENT_CELLS: usize = 16;
/// So many of them must have neighbours for a large table to be sorted.
const MIN_RECENT_NEIGHBOURS: usize = 4;
/// Up to this length, sorting the table takes too little time to matter.
const SHORT_TABLE: usize = 4096;
/// A review looks at every tile, so it waits until the table has a cell for so many of them.
const TILES_PER_REVIEWED_CELL: usize = 8;

/// The windows to make or enlarge, and then the tiles to make.
#[derive(Default)]
pub(in crate::memory) struct Plans {
    pub(in crate::memory) windows: Vec<Plan>,
    pub(in crate::memory) tiles: Vec<Tile>,
}

/// All that [`Heap::plan`] changes.
pub(in crate::memory) struct PlanningState {
    review_at: usize,
    sparse_windows: Vec<bool>,
}

/// What the heap remembers for these choices.
#[derive(Clone)]
pub(super) struct Growth {
    /// Below this address, any store makes the flat array grow.
    free_reach: usize,
    /// How many far cells the next growth of the flat array would take in.
    near_cells: usize,
    /// The length of the table at which it is searched for dense runs.
    review_at: usize,
    recent: [i64; RECENT_CELLS],
}

impl Growth {
    pub(super) fn new(memory_limit: usize, window_cells: usize) -> Growth {
        Growth {
            // The array is counted whole, so one stray address may take only an eighth of the
            // limit.
            free_reach: FREE_REACH.min(memory_limit / 8 / CELL_BYTES),
            near_cells: 0,
            review_at: WINDOWS_PER_REVIEW * window_cells,
            recent: [0; RECENT_CELLS],
        }
    }
}

impl Heap {
    /// The addresses that the flat array would take in by its next growth past the free reach.
    #[inline]
    fn next_span(&self) -> Range<i64> {
        let end = self.length + self.length / 4 + FIRST_FLAT_CELLS;
        self.length as i64..end as i64
    }

    /// No window or tile starts between 0 and this address.
    pub(super) fn flat_claim(&self) -> i64 {
        self.length.max(self.growth.free_reach) as i64
    }

    /// Follows the insertion of a far cell.
    #[inline]
    pub(super) fn note_far_cell(&mut self, address: i64) {
        self.growth.recent[(self.far.len() - 1) % RECENT_CELLS] = address;
        self.tiling.note_far_cell(address);
        if self.next_span().contains(&address) {
            self.growth.near_cells += 1;
        }
    }

    /// The length that the flat array should grow to for a new cell, if it should.
    #[inline]
    pub(in crate::memory) fn growth_for(&self, address: i64) -> Option<usize> {
        let wanted = self.wanted_length(usize::try_from(address).ok()?)?;

        // The array must stop short of the next window or tile.
        let end = self.length as i64;
        let free = self.windows.free_range(end, 0);
        let length = (wanted as i64)
            .min(free.end() + 1)
            .min(self.tiles.flat_bound());
        (free.contains(&end) && address < length).then_some(length as usize)
    }

    #[inline]
    fn wanted_length(&self, index: usize) -> Option<usize> {
        let free_reach = self.growth.free_reach;
        if index < free_reach {
            let is_filling =
                index >= LARGE_PAGE_CELLS / 4 && index < self.length + FILLING_DISTANCE;
            let length = if is_filling {
                (2 * index).next_multiple_of(LARGE_PAGE_CELLS) - MOVED_CELLS
            } else {
                // An odd length keeps a wide stride from looking like filling.
                (2 * index + 1).max(FIRST_FLAT_CELLS)
            };
            return Some(length.min(free_reach));
        }

        // Past the free reach it grows for the very next cell, or when so many cells are near that
        // it takes no more memory than the table.
        let span = self.next_span();
        let is_next = index == self.length && free_reach > 0;
        let is_cheaper = span.contains(&(index as i64))
            && self.growth.near_cells as i64 * FLAT_CELLS_PER_FAR >= span.end - span.start;
        (is_next || is_cheaper).then_some(span.end as usize)
    }

    /// The price of growing the flat array to `length`.
    pub(in crate::memory) fn bytes_to_grow(&self, length: usize) -> usize {
        self.flat_bytes(length - self.length)
    }

    pub(in crate::memory) fn grow(
        &mut self,
        length: usize,
        budget: &mut Budget,
    ) -> Result<(), Refusal> {
        if self.is_strict() {
            budget.grow_pages(&mut self.stored, length)?;
        }
        budget.grow_pages(&mut self.pages, (MOVED_CELLS + length) * CELL_BYTES)?;

        let is_filling = (MOVED_CELLS + length).is_multiple_of(LARGE_PAGE_CELLS);
        if is_filling || self.length >= self.growth.free_reach {
            self.pages.expect_dense();
        }
        self.length = length;
        self.take_in_far_cells();
        Ok(())
    }

    /// After growth was refused, leaves the cells that asked for it to the table.
    pub(in crate::memory) fn give_up_growth(&mut self) {
        self.growth.free_reach = 0;
        self.growth.near_cells = 0;
    }

    #[inline]
    fn is_review_due(&self) -> bool {
        self.far.len() >= self.growth.review_at
    }

    /// Whether a new far cell calls for [`Heap::plan`].
    #[inline]
    pub(in crate::memory) fn wants_plans(&self, address: i64) -> bool {
        self.is_review_due() || self.windows.could_grow_to(address)
    }

    /// The scratch space that [`Heap::plan`] needs for sorting.
    pub(in crate::memory) fn bytes_to_plan(&self) -> usize {
        if self.is_review_due() && self.looks_dense() {
            self.far.len() * size_of::<i64>()
        } else {
            0
        }
    }

    pub(in crate::memory) fn planning_state(&self) -> PlanningState {
        let windows = self.windows.list.iter();
        PlanningState {
            review_at: self.growth.review_at,
            sparse_windows: windows.map(|window| window.is_too_sparse).collect(),
        }
    }

    /// Undoes [`Heap::plan`], so that the next call gives the same plans.
    pub(in crate::memory) fn undo_planning(&mut self, state: PlanningState) {
        self.growth.review_at = state.review_at;
        for (window, is_too_sparse) in self.windows.list.iter_mut().zip(state.sparse_windows) {
            window.is_too_sparse = is_too_sparse;
        }
    }

    /// What to do before a new far cell is added.
    pub(in crate::memory) fn plan(&mut self, address: i64, may_sort: bool) -> Plans {
        let flat_end = self.flat_claim();
        if !self.is_review_due() {
            let growth = self.windows.plan_growth(address, flat_end);
            return Plans {
                windows: Vec::from_iter(growth.filter(|&plan| !self.tiles.obstruct(plan))),
                tiles: Vec::new(),
            };
        }

        self.growth.review_at = 2 * self.far.len();
        if !may_sort || !self.looks_dense() {
            return Plans::default();
        }
        let mut addresses = Vec::with_capacity(self.far.len());
        addresses.extend(self.far.iter().map(|(&address, _)| address));
        addresses.sort_unstable();

        let mut windows = self.windows.review(&addresses, flat_end);
        windows.retain(|&plan| !self.tiles.obstruct(plan));
        addresses.retain(|&address| !windows.iter().any(|plan| plan.contains(address)));
        Plans {
            windows,
            tiles: self.plan_tiles(&addresses),
        }
    }

    /// Whether recent cells have neighbours, near by or at a recent stride. Sorting scattered cells
    /// would be time lost.
    fn looks_dense(&self) -> bool {
        if self.far.len() <= SHORT_TABLE {
            return true;
        }
        let recent = &self.growth.recent;
        let recent_strides = recent[1..]
            .iter()
            .map(|other| other.wrapping_sub(recent[0]));
        (1..=4).chain(recent_strides).any(|stride| {
            let has_neighbour = |address: i64| {
                self.far.get(&address.wrapping_add(stride)).is_some()
                    || self.far.get(&address.wrapping_sub(stride)).is_some()
            };
            recent
                .iter()
                .filter(|&&address| has_neighbour(address))
                .count()
                >= MIN_RECENT_NEIGHBOURS
        })
    }

    pub(in crate::memory) fn open_window(
        &mut self,
        plan: Plan,
        budget: &mut Budget,
    ) -> Result<(), Refusal> {
        self.windows.open(plan, budget)?;
        self.tiles.cede(plan, |address, value| {
            *self.windows.get_mut(address).expect("the window covers it") = value;
        });
        self.take_in_far_cells();
        self.bring_review_forward();
        Ok(())
    }

    /// Follows a move of cells out of the table.
    pub(super) fn bring_review_forward(&mut self) {
        let next_review = (2 * self.far.len()).max(WINDOWS_PER_REVIEW * self.windows.min_cells);
        let earliest = self.tiles.len() / TILES_PER_REVIEWED_CELL;
        self.growth.review_at = self.growth.review_at.min(next_review).max(earliest);
    }

    /// Moves the cells that an array now covers out of the table.
    pub(super) fn take_in_far_cells(&mut self) {
        // Without its table, the heap can overwrite only the cells of its arrays.
        let mut far = std::mem::take(&mut self.far);
        far.retain(|&address, entry| {
            let is_taken = self.overwrite(address, self.value_of(entry));
            if is_taken && let Some(variable) = Variable::from_forwarding(entry) {
                self[variable] = Word::ZERO;
                self.has_lost_variables = true;
            }
            !is_taken
        });

        let span = self.next_span();
        self.growth.near_cells = 0;
        self.tiling.forget_far_cells();
        for (&address, _) in far.iter() {
            self.growth.near_cells += usize::from(span.contains(&address));
            self.tiling.note_far_cell(address);
        }
        self.far = far;
    }

    /// Gives back the table's room for the cells that an array has taken in.
    pub(in crate::memory) fn shrink_far(&mut self, budget: &mut Budget) -> Result<(), Refusal> {
        self.far.shrink(budget)
    }
}
