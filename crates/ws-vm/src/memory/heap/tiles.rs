//! Tiles: short aligned arrays, for any number of dense runs outside the flat heap.
//!
//! All tiles lie in one array, each as a header and then its cells. A hash table finds any of them,
//! and a direct-mapped cache before it lets the fast engines find most with no call.
//!
//! Only the cells have a price and draw on the budget. Headers, hash table and cache add less than
//! a sixteenth, beyond a first [`ROOMY_CACHE`]. That is the budget's share for the allocator, which
//! keeps nothing for itself of so long an array.

use std::cell::Cell;
use std::ops::Range;

use ahash::RandomState;
use hashbrown::HashTable;
use ws_number::Word;

use super::windows::Plan;
use super::{CELL_BYTES, FAR_CELL_BYTES};
use crate::memory::budget::{Budget, Refusal};
use crate::memory::pages::{LARGE_PAGE_BYTES, Pages};

pub(super) const TILE_CELLS: usize = 64;
/// The price of a tile.
pub(in crate::memory) const TILE_BYTES: usize = TILE_CELLS * CELL_BYTES;
/// A header and the cells.
const TILE_WORDS: usize = 1 + TILE_CELLS;
/// When the directory grows, the cache grows to at least [`ROOMY_ENTRIES`] for each tile, up to
/// this length. Beyond it, it grows to one or two for each.
const ROOMY_CACHE: usize = 1 << 16;
const ROOMY_ENTRIES: usize = 8;

/// The addresses that one tile would cover, by their quotient by [`TILE_CELLS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::memory) struct Tile(i64);

impl Tile {
    #[inline]
    pub(super) fn of(address: i64) -> Tile {
        Tile(address >> TILE_CELLS.ilog2())
    }

    #[inline]
    fn of_header(header: Word) -> Tile {
        Tile(header.0 >> RawTiles::TILE_SHIFT)
    }

    #[inline]
    pub(super) fn start(self) -> i64 {
        self.0 << TILE_CELLS.ilog2()
    }

    pub(super) fn addresses(self) -> Range<i64> {
        self.start()..self.start() + TILE_CELLS as i64
    }

    pub(super) fn neighbours(self) -> [Tile; 2] {
        [Tile(self.0 - 1), Tile(self.0 + 1)]
    }

    /// Fibonacci hashing, to an index of `64 - shift` bits.
    #[inline(always)]
    pub(super) fn hash(self, shift: u32) -> usize {
        (self.0.wrapping_mul(RawTiles::MULTIPLIER) as u64 >> shift) as usize
    }
}

/// The tiles as the fast engines see them. To find the cell whose address is `word`, unless
/// `shift` says that there are no tiles:
///
/// 1. Take the entry of the cache at `((word >> TILE_SHIFT) * MULTIPLIER) >> shift`. It is the index
///    of a header in `words`.
/// 2. That is the right tile if the header differs from `word` only in `CELL_BITS`.
/// 3. Those bits of `word` give the cell, counted from the word after the header.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct RawTiles {
    /// It has `64 - shift` bits of index.
    pub cache: *const u32,
    /// See `cache`.
    pub shift: u64,
    /// A cell that was never stored holds [`REFUSED`](crate::internal::REFUSED).
    pub words: *mut Word,
}

impl RawTiles {
    /// The bits of an address's word below the number of its tile.
    pub const TILE_SHIFT: u32 = TILE_CELLS.ilog2() + 1;
    /// Those bits without the tag, so that a handle matches no tile.
    pub const CELL_BITS: i64 = 2 * (TILE_CELLS as i64 - 1);
    /// 2^64 divided by the golden ratio.
    pub const MULTIPLIER: i64 = 0x9e37_79b9_7f4a_7c15_u64 as i64;
    /// Stands in for a cell that belongs to a window, and is never overwritten. It is a negative
    /// handle, which no value is.
    pub const IN_WINDOW: Word = Word(-3);

    /// The `shift` if there are no tiles.
    pub const EMPTY_SHIFT: u64 = 63;

    /// One tile with no cell of its own, so that a search is safe in an empty cache.
    pub(crate) const NONE: RawTiles = RawTiles {
        cache: [0, 0].as_ptr(),
        shift: RawTiles::EMPTY_SHIFT,
        words: [RawTiles::IN_WINDOW; TILE_WORDS].as_ptr().cast_mut(),
    };

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.shift == RawTiles::EMPTY_SHIFT
    }

    /// The entry of the cache for an address.
    #[inline(always)]
    pub(crate) fn entry(&self, address: Word) -> *const u32 {
        let index = Tile::of_header(address).hash(self.shift as u32);
        self.cache.wrapping_add(index)
    }

    /// How many words after `header` the cell at an address lies, if it is in that tile.
    #[inline(always)]
    pub(crate) fn distance(header: Word, address: Word) -> Option<usize> {
        let is_inside = (header.0 ^ address.0) & !RawTiles::CELL_BITS == 0;
        is_inside.then_some(1 + (address.0 & RawTiles::CELL_BITS) as usize / 2)
    }
}

const _: () = assert!(RawTiles::IN_WINDOW.0 != Word::UNSET.0);

fn is_stored(cell: Word) -> bool {
    cell != Word::UNSET && cell != RawTiles::IN_WINDOW
}

#[derive(Clone, Default)]
pub(crate) struct Tiles {
    /// A header is a small integer: the tile's first address, plus the number of its cells that
    /// were in use when they were last counted.
    pages: Pages,
    /// The index of each header.
    directory: HashTable<u32>,
    /// Random, so that no program can choose addresses that collide.
    keys: RandomState,
    /// Its length is a power of two. Every entry is the index of some header.
    cache: Vec<Cell<u32>>,
    /// The sum of the counts in the headers.
    counted_cells: usize,
    /// The first address of the lowest tile above the flat heap.
    lowest_positive: Option<i64>,
}

impl Tiles {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.directory.len()
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.directory.is_empty()
    }

    /// Their price.
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.len() * TILE_BYTES
    }

    /// What they draw on the budget.
    #[inline]
    pub(super) fn allocated_bytes(&self) -> usize {
        self.capacity() * TILE_BYTES
    }

    /// The size of a clone.
    pub(super) fn cloned_bytes(&self) -> usize {
        self.pages.cloned_bytes() + self.directory.allocation_size() + size_of_val(&self.cache[..])
    }

    /// Makes a clone usable. Returns false if the system refuses.
    pub(super) fn unpack(&mut self) -> bool {
        self.pages.unpack()
    }

    /// At least how much more their cells would cost in the table of far cells.
    pub(super) fn savings(&self) -> usize {
        (self.counted_cells.saturating_mul(FAR_CELL_BYTES)).saturating_sub(self.bytes())
    }

    /// The address that the flat heap must stop short of.
    #[inline]
    pub(super) fn flat_bound(&self) -> i64 {
        self.lowest_positive.unwrap_or(i64::MAX)
    }

    #[inline]
    fn capacity(&self) -> usize {
        self.pages.words().len() / TILE_WORDS
    }

    #[inline]
    fn cache_shift(&self) -> u32 {
        u64::BITS - self.cache.len().trailing_zeros()
    }

    /// The index of a tile's header. It leaves the tile in the cache.
    #[inline]
    fn find(&self, tile: Tile) -> Option<usize> {
        if self.is_empty() {
            return None;
        }
        let words = self.pages.words();
        let is_wanted = |&header: &u32| Tile::of_header(words[header as usize]) == tile;
        let entry = &self.cache[tile.hash(self.cache_shift())];
        if !is_wanted(&entry.get()) {
            entry.set(*self.directory.find(self.keys.hash_one(tile.0), is_wanted)?);
        }
        Some(entry.get() as usize)
    }

    pub(super) fn contains(&self, tile: Tile) -> bool {
        self.find(tile).is_some()
    }

    #[inline(always)]
    fn index(&self, address: i64) -> Option<usize> {
        // A heap of scattered cells pays for no call.
        if self.is_empty() {
            return None;
        }
        let tile = Tile::of(address);
        Some(self.find(tile)? + 1 + (address - tile.start()) as usize)
    }

    /// The cell at an address that no window has. It is [`Word::UNSET`] if it was never stored.
    #[inline]
    pub(super) fn get(&self, address: i64) -> Option<Word> {
        Some(self.pages.words()[self.index(address)?])
    }

    #[inline]
    pub(super) fn get_mut(&mut self, address: i64) -> Option<&mut Word> {
        let index = self.index(address)?;
        Some(&mut self.pages.words_mut()[index])
    }

    /// How many cells of a tile are in use, which then count towards the savings. The count is capped
    /// at 63, the most that a header holds.
    pub(super) fn count_cells(&mut self, tile: Tile) -> usize {
        let Some(index) = self.find(tile) else {
            return 0;
        };
        let words = &mut self.pages.words_mut()[index..][..TILE_WORDS];
        let before = (words[0].0 & RawTiles::CELL_BITS) as usize / 2;
        let stored = words[1..].iter().filter(|&&cell| is_stored(cell));
        let count = stored.count().min(TILE_CELLS - 1);

        words[0] = Word(2 * (tile.start() + count as i64));
        self.counted_cells = self.counted_cells - before + count;
        count
    }

    /// Whether one more tile can be added with nothing moved.
    pub(super) fn has_room(&self) -> bool {
        self.len() < self.capacity().min(self.directory.capacity())
    }

    /// Makes room for `more` tiles.
    pub(in crate::memory) fn reserve(
        &mut self,
        more: usize,
        budget: &mut Budget,
    ) -> Result<(), Refusal> {
        const BYTES: usize = TILE_WORDS * CELL_BYTES;

        let needed = self.len() + more;
        if u32::try_from(needed.saturating_mul(TILE_WORDS)).is_err() {
            return Err(Refusal::System);
        }
        if needed > self.capacity() {
            let wanted = needed.min(budget.lasting_spare() / BYTES);
            budget.with_spare(wanted, BYTES, |budget, spare| {
                // The system gives large pages only to whole ones.
                let most = (needed + spare) * BYTES;
                let whole = most - most % LARGE_PAGE_BYTES;
                let bytes = if whole >= needed * BYTES { whole } else { most };
                budget.grow_pages(&mut self.pages, bytes)
            })?;
            self.pages.expect_dense();
        }
        if needed > self.directory.capacity() {
            self.grow_index(needed, budget)?;
        }
        Ok(())
    }

    fn grow_index(&mut self, tiles: usize, budget: &mut Budget) -> Result<(), Refusal> {
        let roomy = (ROOMY_ENTRIES * tiles).min(ROOMY_CACHE);
        let entries = tiles.max(roomy).next_power_of_two();
        // The directory takes at most two and a half times the cache.
        budget.check_system(4 * entries * size_of::<u32>())?;

        let added = entries.saturating_sub(self.cache.len());
        self.cache.try_reserve_exact(added)?;
        self.cache.resize(self.cache.len() + added, Cell::new(0));

        let words = self.pages.words();
        let hash_of = |&header: &u32| {
            self.keys
                .hash_one(Tile::of_header(words[header as usize]).0)
        };
        self.directory
            .try_reserve(tiles - self.directory.len(), hash_of)
            .map_err(|_| Refusal::System)
    }

    /// Adds a tile for which there is room, and returns its cells.
    pub(super) fn add(&mut self, tile: Tile) -> &mut [Word] {
        assert!(self.has_room());
        let index = self.len() * TILE_WORDS;
        self.cache[tile.hash(self.cache_shift())].set(index as u32);
        if tile.start() >= 0 {
            self.lowest_positive = Some(self.flat_bound().min(tile.start()));
        }

        let words = self.pages.words_mut();
        words[index] = Word(2 * tile.start());
        let hash_of = |&header: &u32| {
            self.keys
                .hash_one(Tile::of_header(words[header as usize]).0)
        };
        self.directory
            .insert_unique(self.keys.hash_one(tile.0), index as u32, hash_of);

        let cells = &mut words[index + 1..][..TILE_CELLS];
        cells.fill(Word::UNSET);
        cells
    }

    fn words(&self) -> &[Word] {
        &self.pages.words()[..self.len() * TILE_WORDS]
    }

    /// Each tile with its cells.
    fn iter(&self) -> impl Iterator<Item = (Tile, &[Word])> {
        let (tiles, _) = self.words().as_chunks::<TILE_WORDS>();
        tiles
            .iter()
            .map(|words| (Tile::of_header(words[0]), &words[1..]))
    }

    /// Gives up the cells that a window now covers, and calls `take` with each that was stored.
    pub(super) fn cede(&mut self, plan: Plan, mut take: impl FnMut(i64, Word)) {
        for index in (0..self.len()).map(|number| number * TILE_WORDS) {
            let words = &mut self.pages.words_mut()[index..][..TILE_WORDS];
            let tile = Tile::of_header(words[0]);
            let mut has_lost_cells = false;
            for offset in plan.offsets_in(tile.addresses()) {
                let cell = std::mem::replace(&mut words[1 + offset], RawTiles::IN_WINDOW);
                if is_stored(cell) {
                    take(tile.start() + offset as i64, cell);
                    has_lost_cells = true;
                }
            }
            if has_lost_cells {
                self.count_cells(tile);
            }
        }
    }

    /// Whether a window with this plan would cover tiles at stride 1, and so pay for their cells
    /// again. More tiles hold such a run at the same price, which they cannot do for a wider stride.
    pub(super) fn obstruct(&self, plan: Plan) -> bool {
        plan.stride == 1
            && self.iter().any(|(tile, cells)| {
                plan.offsets_in(tile.addresses())
                    .any(|offset| cells[offset] != RawTiles::IN_WINDOW)
            })
    }

    /// Each address that has been stored, with its value.
    pub(super) fn entries(&self) -> impl Iterator<Item = (i64, Word)> {
        self.iter()
            .flat_map(|(tile, cells)| tile.addresses().zip(cells.iter().copied()))
            .filter(|&(_, cell)| is_stored(cell))
    }

    /// All their values, among small integers and [`Word::UNSET`].
    pub(super) fn arrays(&self) -> impl Iterator<Item = &[Word]> {
        self.words().split(|&word| word == RawTiles::IN_WINDOW)
    }

    /// The same, word by word.
    pub(super) fn words_mut(&mut self) -> impl Iterator<Item = &mut Word> {
        let length = self.len() * TILE_WORDS;
        let words = self.pages.words_mut()[..length].iter_mut();
        words.filter(|word| **word != RawTiles::IN_WINDOW)
    }

    /// Describes the tiles for the fast engines.
    #[inline]
    pub(crate) fn expose(&mut self) -> RawTiles {
        if self.is_empty() {
            return RawTiles::NONE;
        }
        RawTiles {
            cache: self.cache.as_ptr().cast(),
            shift: self.cache_shift().into(),
            words: self.pages.words_mut().as_mut_ptr(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROW: i64 = 1_000_000_000;

    /// Adds the first tile of a row, with one cell in use.
    fn add_row(tiles: &mut Tiles, row: i64) {
        tiles.reserve(1, &mut Budget::new(1 << 30)).unwrap();
        tiles.add(Tile::of(row * ROW))[5] = Word(2 * row);
    }

    #[test]
    fn every_tile_is_found_after_the_index_has_grown() {
        let mut tiles = Tiles::default();
        for row in -3_000..3_000 {
            add_row(&mut tiles, row);
        }
        for row in -3_000..3_000 {
            assert_eq!(tiles.get(row * ROW + 5), Some(Word(2 * row)));
            assert_eq!(tiles.get(row * ROW + 63), Some(Word::UNSET));
            assert_eq!(tiles.get(row * ROW + 64), None);
            assert_eq!(tiles.get(row * ROW - 1), None);
        }
    }

    #[test]
    fn what_has_no_price_stays_within_a_sixteenth() {
        let mut tiles = Tiles::default();
        for row in 0..60_000 {
            add_row(&mut tiles, row);
            let index = tiles.directory.allocation_size() + size_of_val(&tiles.cache[..]);
            let allowed = tiles.bytes() / 16 + ROOMY_CACHE * size_of::<u32>();
            assert!(index + tiles.len() * CELL_BYTES <= allowed, "{row}");
        }
    }

    #[test]
    fn a_header_matches_its_own_addresses_and_no_handle() {
        let header = Word(2 * (-128 + 17));
        assert_eq!(RawTiles::distance(header, Word(2 * -128)), Some(1));
        assert_eq!(RawTiles::distance(header, Word(2 * -65)), Some(64));
        assert_eq!(RawTiles::distance(header, Word(2 * -64)), None);
        assert_eq!(RawTiles::distance(header, Word(2 * -129)), None);
        assert_eq!(RawTiles::distance(header, Word(2 * -100 + 1)), None);
    }
}
