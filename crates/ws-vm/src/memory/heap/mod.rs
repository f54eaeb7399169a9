//! The heap: a flat array from address 0, windows for a few long runs at any stride, tiles for
//! any number of other dense runs, and hash tables for the rest.
//!
//! A cell in a table is called far, or huge if its address does not fit 64 bits.

mod contents;
mod growth;
mod planning;
mod table;
#[cfg(test)]
mod tests;
mod tiles;
mod tiling;
mod windows;

use std::ops::{Index, IndexMut};

use ws_bytecode::Semantics;
use ws_number::{Integer, Word};

use self::growth::Growth;
use self::table::Table;
pub use self::tiles::RawTiles;
use self::tiles::Tiles;
pub(super) use self::tiles::{TILE_BYTES, Tile};
use self::tiling::Tiling;
use self::windows::Windows;
pub use self::windows::{MAX_WINDOWS, RawWindow};
use super::budget::{Budget, Refusal};
use super::pages::Pages;

const CELL_BYTES: usize = size_of::<Word>();
/// The price of a far cell, which covers the table's spare room.
pub(super) const FAR_CELL_BYTES: usize = 48;
/// What the allocator adds to the block that holds a huge address.
const BLOCK_OVERHEAD: usize = 16;
/// The places before the flat array, to which far cells move when a trace uses them as variables.
pub(crate) const MOVED_CELLS: usize = 512;
/// The fast engines hold a variable's offset in bytes in 32 bits.
const VARIABLE_REACH: usize = 1 << 28;

/// The price of a cell whose address does not fit 64 bits.
pub(super) fn huge_cell_bytes(address: Integer) -> usize {
    3 * FAR_CELL_BYTES + size_of_val(&*address)
}

/// A heap cell that needs no check, by its distance from address 0 of the flat heap. Far cells are
/// moved before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(pub i32);

impl Variable {
    /// What the far table holds for a cell that has moved here: a negative handle, which no value
    /// is.
    fn to_forwarding(self) -> Word {
        Word(i64::from(self.0) << 1 | 1)
    }

    /// Where the cell of this entry of the far table has moved, if it has.
    #[inline]
    fn from_forwarding(entry: Word) -> Option<Variable> {
        (entry.0 < 0 && !entry.is_small()).then_some(Variable((entry.0 >> 1) as i32))
    }
}

#[derive(Clone)]
pub(crate) struct Heap {
    semantics: Semantics,
    /// The moved cells, then the flat array.
    pages: Pages,
    moved: usize,
    /// The cells in the flat array.
    length: usize,
    /// The memory limit keeps the flat array shorter than this.
    max_length: usize,
    /// Strict: for each flat cell, a byte that is 1 once it is stored.
    stored: Pages,
    /// Lazy: one more than the highest address stored. Below it, unset cells hold 0.
    lazy_top: u64,
    pub(crate) windows: Windows,
    pub(crate) tiles: Tiles,
    far: Table<i64>,
    /// A window or a tile has taken in a moved cell, so traces that use it as a variable must go.
    pub(crate) has_lost_variables: bool,
    /// By magnitude: the positive addresses, then the negative.
    huge: [Table<Box<[u64]>>; 2],
    /// The price of the huge cells.
    huge_bytes: usize,
    /// What their addresses really take.
    huge_key_bytes: usize,
    growth: Growth,
    tiling: Tiling,
}

impl Heap {
    pub(super) fn new(semantics: Semantics, memory_limit: usize, window_cells: usize) -> Heap {
        let blank = if semantics == Semantics::Strict {
            Word::UNSET
        } else {
            Word::ZERO
        };
        Heap {
            semantics,
            pages: Pages::default(),
            moved: 0,
            length: 0,
            max_length: memory_limit / CELL_BYTES + 1,
            stored: Pages::default(),
            lazy_top: 0,
            windows: Windows::new(blank, window_cells),
            tiles: Tiles::default(),
            far: Table::default(),
            has_lost_variables: false,
            huge: Default::default(),
            huge_bytes: 0,
            huge_key_bytes: 0,
            growth: Growth::new(memory_limit, window_cells),
            tiling: Tiling::new(),
        }
    }

    pub(crate) fn is_lazy(&self) -> bool {
        self.semantics == Semantics::Lazy
    }

    #[inline]
    fn is_strict(&self) -> bool {
        self.semantics == Semantics::Strict
    }

    /// The bytes that count towards the limit.
    #[inline]
    pub(crate) fn counted_bytes(&self) -> usize {
        let tables = self.far.len() * FAR_CELL_BYTES + self.huge_bytes;
        self.flat_bytes(self.length) + self.windows.bytes() + self.tiles.bytes() + tables
    }

    /// The bytes that it really takes, if every page is touched.
    #[inline]
    pub(super) fn allocated_bytes(&self) -> usize {
        self.pages.bytes().len()
            + self.stored.bytes().len()
            + self.windows.bytes()
            + self.tiles.allocated_bytes()
            + self.table_bytes()
    }

    #[inline]
    fn table_bytes(&self) -> usize {
        let [positive, negative] = &self.huge;
        self.far.allocated_bytes()
            + positive.allocated_bytes()
            + negative.allocated_bytes()
            + self.huge_key_bytes
    }

    #[inline]
    fn flat_bytes(&self, cells: usize) -> usize {
        cells * (CELL_BYTES + usize::from(self.is_strict()))
    }

    /// The size of a clone.
    pub(super) fn cloned_bytes(&self) -> usize {
        let arrays = self.windows.pages().chain([&self.pages, &self.stored]);
        arrays.map(Pages::cloned_bytes).sum::<usize>()
            + self.tiles.cloned_bytes()
            + self.table_bytes()
    }

    /// Makes a clone usable.
    pub(super) fn unpack(&mut self) -> Result<(), Refusal> {
        for pages in self
            .windows
            .pages_mut()
            .chain([&mut self.pages, &mut self.stored])
        {
            if !pages.unpack() {
                return Err(Refusal::System);
            }
        }
        if !self.tiles.unpack() {
            return Err(Refusal::System);
        }
        Ok(())
    }

    /// The flat cells that can be read and written with no bookkeeping, except for strict's bytes.
    /// It never falls.
    #[inline]
    pub(crate) fn direct_length(&self) -> usize {
        if self.is_lazy() {
            self.lazy_top.min(self.length as u64) as usize
        } else {
            self.length
        }
    }

    /// The cell, if it can be used from now on with no check at all. It may move the flat array.
    pub(crate) fn variable(&mut self, address: i64) -> Option<Variable> {
        // Only a cell that the flat array can never take in may move, or it would come to be in two
        // places.
        if let Ok(index) = usize::try_from(address)
            && index < self.max_length
        {
            let is_direct =
                index < self.direct_length().min(VARIABLE_REACH) && self.get(address).is_some();
            return is_direct.then_some(Variable(index as i32));
        }
        let entry = self.far.get(&address)?;
        Variable::from_forwarding(entry).or_else(|| self.move_far(address))
    }

    fn move_far(&mut self, address: i64) -> Option<Variable> {
        if self.moved == MOVED_CELLS || !self.pages.grow(MOVED_CELLS * CELL_BYTES) {
            return None;
        }
        self.moved += 1;
        let variable = Variable(-(self.moved as i32));
        self[variable] = std::mem::replace(self.far.get_mut(&address)?, variable.to_forwarding());
        Some(variable)
    }

    /// The value behind an entry of the far table.
    #[inline]
    fn value_of(&self, entry: Word) -> Word {
        match Variable::from_forwarding(entry) {
            Some(variable) => self[variable],
            None => entry,
        }
    }

    #[inline]
    pub(crate) fn flat(&self) -> &[Word] {
        self.pages.words().get(MOVED_CELLS..).unwrap_or_default()
    }

    /// Address 0, from which variables are counted.
    #[inline]
    pub(crate) fn origin(&mut self) -> *mut Word {
        self.pages
            .words_mut()
            .as_mut_ptr()
            .wrapping_add(MOVED_CELLS)
    }

    #[inline]
    pub(crate) fn stored_mut(&mut self) -> &mut [u8] {
        self.stored.bytes_mut()
    }

    /// `None` if the semantics call the cell unset.
    #[inline]
    pub(crate) fn get(&self, address: i64) -> Option<Word> {
        if self.is_lazy() && (address < 0 || address as u64 >= self.lazy_top) {
            return None;
        }
        if let Ok(index) = usize::try_from(address)
            && let Some(&word) = self.flat().get(index)
        {
            let is_unset = self.is_strict() && self.stored.bytes()[index] == 0;
            return (!is_unset).then_some(word);
        }
        if let Some(word) = self.windows.get(address) {
            return (word != Word::UNSET).then_some(word);
        }
        if let Some(word) = self.tiles.get(address) {
            return if word == Word::UNSET {
                self.never_stored()
            } else {
                Some(word)
            };
        }
        match self.far.get(&address) {
            Some(entry) => Some(self.value_of(entry)),
            None => self.never_stored(),
        }
    }

    /// The same for an address of any size.
    pub(crate) fn get_big(&self, address: Integer) -> Option<Word> {
        match address.to_i64() {
            Some(short) => self.get(short),
            None => self.huge[usize::from(address.negative)]
                .get(&address)
                .or(self.never_stored()),
        }
    }

    #[inline]
    fn never_stored(&self) -> Option<Word> {
        (!self.is_strict()).then_some(Word::ZERO)
    }

    /// Whether the semantics allow a store at this address.
    #[inline]
    pub(crate) fn allows(&self, address: i64) -> bool {
        address >= 0 || !self.is_lazy()
    }

    /// Stores if that takes no more memory, and returns whether it did.
    #[inline]
    pub(crate) fn overwrite(&mut self, address: i64, value: Word) -> bool {
        if (0..self.length as i64).contains(&address) {
            self.pages.words_mut()[MOVED_CELLS + address as usize] = value;
            if let Some(stored) = self.stored.bytes_mut().get_mut(address as usize) {
                *stored = 1;
            }
            self.raise_lazy_top(address);
            return true;
        }
        if let Some(cell) = self
            .windows
            .get_mut(address)
            .or_else(|| self.tiles.get_mut(address))
        {
            *cell = value;
            self.raise_lazy_top(address);
            return true;
        }

        let Some(entry) = self.far.get_mut(&address) else {
            return false;
        };
        match Variable::from_forwarding(*entry) {
            Some(variable) => self[variable] = value,
            None => *entry = value,
        }
        true
    }

    #[inline]
    fn raise_lazy_top(&mut self, address: i64) {
        if let Ok(address) = u64::try_from(address) {
            self.lazy_top = self.lazy_top.max(address + 1);
        }
    }

    /// Adds a cell that `overwrite` did not find, if the table has room. Returns whether it had.
    #[inline]
    pub(super) fn try_insert_far(&mut self, address: i64, value: Word) -> bool {
        if !self.far.try_insert(address, value) {
            return false;
        }
        self.note_far_cell(address);
        self.raise_lazy_top(address);
        true
    }

    /// Adds a cell that `overwrite` did not find.
    pub(super) fn insert_far(
        &mut self,
        address: i64,
        value: Word,
        budget: &mut Budget,
    ) -> Result<(), Refusal> {
        self.far.reserve(&address, budget)?;
        assert!(self.try_insert_far(address, value), "the table has room");
        Ok(())
    }

    /// Stores to a huge cell if it exists, and returns whether it does.
    pub(super) fn overwrite_huge(&mut self, address: Integer, value: Word) -> bool {
        let Some(cell) = self.huge[usize::from(address.negative)].get_mut(&address) else {
            return false;
        };
        *cell = value;
        true
    }

    /// Adds a cell that `overwrite_huge` did not find.
    pub(super) fn insert_huge(
        &mut self,
        address: Integer,
        value: Word,
        budget: &mut Budget,
    ) -> Result<(), Refusal> {
        let table = &mut self.huge[usize::from(address.negative)];
        let key_bytes = size_of_val(&*address) + BLOCK_OVERHEAD;
        table.reserve(&address, budget)?;
        budget.take(key_bytes)?;
        assert!(
            table.try_insert((*address).into(), value),
            "the table has room"
        );

        self.huge_bytes += huge_cell_bytes(address);
        self.huge_key_bytes += key_bytes;
        if !address.negative {
            self.lazy_top = u64::MAX;
        }
        Ok(())
    }
}

impl Index<Variable> for Heap {
    type Output = Word;

    #[inline]
    fn index(&self, variable: Variable) -> &Word {
        &self.pages.words()[MOVED_CELLS.wrapping_add_signed(variable.0 as isize)]
    }
}

impl IndexMut<Variable> for Heap {
    #[inline]
    fn index_mut(&mut self, variable: Variable) -> &mut Word {
        &mut self.pages.words_mut()[MOVED_CELLS.wrapping_add_signed(variable.0 as isize)]
    }
}
