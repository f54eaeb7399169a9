//! Finds the addresses that deserve a tile.
//!
//! The first tiles are made by a review of the table, for dense cells that the windows have not
//! taken. From then on, a store that seems to continue or start a row gets a tile at once. Such a
//! guess is paid from what earlier tiles have saved, so together they cost no more than their
//! cells would have in the table.

use ws_number::Word;

use super::tiles::{RawTiles, TILE_BYTES, TILE_CELLS, Tile};
use super::windows::REACH;
use super::{FAR_CELL_BYTES, Heap};

/// So many cells cost more in the table than a tile does.
const PAYING_CELLS: usize = TILE_BYTES.div_ceil(FAR_CELL_BYTES);
/// So many cells of a tile are the sign of a row. A sparser run is cheaper in a window with a
/// stride.
const ROW_CELLS: usize = TILE_CELLS / 4;
/// The first tiles are made for this many times a window's least cells.
const WINDOWS_PER_FIRST_TILES: usize = 4;
/// So many rows may start before the first of them must have filled, since a program may fill
/// several grids at once.
const OPEN_ROWS: usize = 4;
/// The bits of an index into the filter.
const FILTER_BITS: u32 = 13;

/// What the heap remembers for these choices.
#[derive(Clone)]
pub(super) struct Tiling {
    /// A Bloom filter, with one hash, of the tiles that would cover a cell of the table. It is
    /// kept up only while `guesses` is true.
    filter: [u64; (1 << FILTER_BITS) / 64],
    /// The latest tiles that were guessed to start a row, the oldest first.
    row_starts: [Option<Tile>; OPEN_ROWS],
    /// No such guess has been wrong since a review last made tiles.
    guesses_row_starts: bool,
    /// No tile has been refused since then.
    guesses: bool,
}

impl Tiling {
    pub(super) fn new() -> Tiling {
        Tiling {
            filter: [0; _],
            row_starts: [None; OPEN_ROWS],
            guesses_row_starts: false,
            guesses: false,
        }
    }

    #[inline]
    pub(super) fn note_far_cell(&mut self, address: i64) {
        if self.guesses {
            let bit = Tile::of(address).hash(u64::BITS - FILTER_BITS);
            self.filter[bit / 64] |= 1 << (bit % 64);
        }
    }

    pub(super) fn forget_far_cells(&mut self) {
        self.filter.fill(0);
    }

    fn may_cover_far_cells(&self, tile: Tile) -> bool {
        let bit = tile.hash(u64::BITS - FILTER_BITS);
        self.filter[bit / 64] & 1 << (bit % 64) != 0
    }
}

/// Why a new cell should get a tile at once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::memory) enum Guess {
    ContinuesRow,
    StartsRow,
}

impl Heap {
    fn may_tile(&self, tile: Tile) -> bool {
        (-REACH..0).contains(&tile.start()) || (self.flat_claim()..REACH).contains(&tile.start())
    }

    /// The tiles to make for the sorted `addresses` of cells in the table.
    pub(super) fn plan_tiles(&self, addresses: &[i64]) -> Vec<Tile> {
        let groups = addresses
            .chunk_by(|&a, &b| Tile::of(a) == Tile::of(b))
            .map(|group| (Tile::of(group[0]), group.len().min(TILE_CELLS - 1)))
            .filter(|&(tile, _)| self.may_tile(tile));

        let mut tiles = Vec::new();
        let mut tiled_cells = 0;
        for (tile, cells) in groups.clone() {
            if cells >= PAYING_CELLS {
                tiles.push(tile);
                tiled_cells += cells;
            }
        }
        if self.tiles.is_empty() && tiled_cells < WINDOWS_PER_FIRST_TILES * self.windows.min_cells {
            return Vec::new();
        }

        // The ends of rows get tiles too, as far as the savings go.
        let paying = tiles.len();
        let mut savings = self.tiles.savings() + tiled_cells * FAR_CELL_BYTES - paying * TILE_BYTES;
        for (tile, cells) in groups.filter(|&(_, cells)| cells < PAYING_CELLS) {
            let loss = TILE_BYTES - cells * FAR_CELL_BYTES;
            let is_tiled = |tile: Tile| {
                tiles[..paying].binary_search(&tile).is_ok() || self.tiles.contains(tile)
            };
            if loss <= savings && tile.neighbours().into_iter().any(is_tiled) {
                savings -= loss;
                tiles.push(tile);
            }
        }
        tiles
    }

    /// Adds the tiles of a review, for which there is room.
    pub(in crate::memory) fn add_planned_tiles(&mut self, tiles: &[Tile]) {
        self.windows.has_tiles = true;
        self.tiling.row_starts = [None; OPEN_ROWS];
        self.tiling.guesses_row_starts = true;
        self.tiling.guesses = true;

        for &tile in tiles {
            self.add_tile(tile);
        }
        self.take_in_far_cells();
        for &tile in tiles {
            self.tiles.count_cells(tile);
        }
        self.bring_review_forward();
    }

    fn add_tile(&mut self, tile: Tile) {
        let cells = self.tiles.add(tile);
        for window in &self.windows.list {
            for offset in window.plan.offsets_in(tile.addresses()) {
                cells[offset] = RawTiles::IN_WINDOW;
            }
        }
    }

    /// Whether a new cell should get a tile at once. Asking again gives the same answer.
    #[inline]
    pub(in crate::memory) fn guess_tile(&mut self, address: i64) -> Option<Guess> {
        if self.tiling.guesses {
            self.weigh_tile(address)
        } else {
            None
        }
    }

    fn weigh_tile(&mut self, address: i64) -> Option<Guess> {
        let tile = Tile::of(address);
        if !self.may_tile(tile) {
            return None;
        }
        let guess = if self.borders_row(tile) || self.follows_far_row(address) {
            Guess::ContinuesRow
        } else if self.expects_row_start() {
            Guess::StartsRow
        } else {
            return None;
        };

        // Only a review moves cells out of the table, since they may be variables.
        let is_possible = self.tiles.savings() >= TILE_BYTES && !self.has_far_cell_beside(address);
        is_possible.then_some(guess)
    }

    /// Whether the table has a cell that the tile for `address` would cover. The nearest are tried
    /// first.
    fn has_far_cell_beside(&self, address: i64) -> bool {
        self.tiling.may_cover_far_cells(Tile::of(address))
            && (1..TILE_CELLS as i64).any(|bits| self.far.get(&(address ^ bits)).is_some())
    }

    fn borders_row(&mut self, tile: Tile) -> bool {
        let [below, above] = tile.neighbours();
        self.tiles.count_cells(below) >= ROW_CELLS || self.tiles.count_cells(above) >= ROW_CELLS
    }

    /// Whether a row in the table leads up to `address`, at the edge of its tile.
    fn follows_far_row(&self, address: i64) -> bool {
        [-1, 1].into_iter().any(|step| {
            Tile::of(address + step) != Tile::of(address)
                && (1..=ROW_CELLS as i64)
                    .all(|back| self.far.get(&(address + back * step)).is_some())
        })
    }

    fn expects_row_start(&mut self) -> bool {
        if self.tiling.guesses_row_starts
            && let Some(oldest) = self.tiling.row_starts[0]
        {
            self.tiling.guesses_row_starts =
                self.tiles.count_cells(oldest) >= ROW_CELLS || self.borders_row(oldest);
        }
        self.tiling.guesses_row_starts
    }

    /// Stores to a new tile, if that moves nothing. Returns whether it did.
    pub(in crate::memory) fn try_store_in_new_tile(
        &mut self,
        address: i64,
        value: Word,
        guess: Guess,
    ) -> bool {
        if !self.tiles.has_room() {
            return false;
        }
        let tile = Tile::of(address);
        self.add_tile(tile);
        if guess == Guess::StartsRow {
            self.tiling.row_starts.rotate_left(1);
            self.tiling.row_starts[OPEN_ROWS - 1] = Some(tile);
        }
        self.overwrite(address, value)
    }

    /// After a tile was refused, leaves new cells to the table until a review makes tiles again.
    pub(in crate::memory) fn give_up_guessing(&mut self) {
        self.tiling.guesses = false;
    }
}
