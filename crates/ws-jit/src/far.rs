//! Loads and stores outside the flat heap. Each tries the windows and the tiles, and then the
//! runtime.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use ws_vm::internal::{self as runtime, RawState, RawTiles, RawWindow, Term};

use crate::emitter::{Emitter, WORD_BYTES};
use crate::guards::Fallback;

/// With no more windows than this, a program is likely to have no tiles, so they are tried last.
const FEW_WINDOWS: usize = 2;

/// An address as the runtime takes it: two words that are still to be added.
#[derive(Clone, Copy)]
pub(crate) struct Address {
    pub(crate) term: Term,
    pub(crate) base: Value,
    pub(crate) offset: Value,
}

/// Where a cell may be.
#[derive(Clone, Copy)]
enum Place {
    Window(usize),
    Tile,
}

impl Emitter<'_> {
    pub(crate) fn load_far(&mut self, address: Address) -> Value {
        let mut elsewhere = Fallback::slow_path();
        let cell = self.far_cell(address, &mut elsewhere);
        let mut contents = self.load_word(cell, 0);

        // A cell that was never stored holds a refusal, except in a window under compat.
        let is_unset = self
            .builder
            .ins()
            .icmp_imm_s(IntCC::Equal, contents, runtime::REFUSED.0);
        if self.region.strict {
            self.divert(&mut elsewhere, is_unset);
        } else {
            let zero = self.constant(0);
            contents = self.builder.ins().select(is_unset, zero, contents);
        }
        self.join(elsewhere, contents, |emitter| {
            emitter.call(runtime::load as _, &[address.base, address.offset])
        })
    }

    pub(crate) fn store_far(&mut self, address: Address, value: Value) {
        let mut elsewhere = Fallback::slow_path();
        let cell = self.far_cell(address, &mut elsewhere);
        self.store_at(cell, 0, value);
        self.join_without_result(elsewhere, |emitter| {
            emitter.call(runtime::store as _, &[address.base, address.offset, value]);
        });
    }

    /// A pointer to the cell at an address in a window, or in a tile that the cache has. Any other
    /// address goes `elsewhere`.
    fn far_cell(&mut self, address: Address, elsewhere: &mut Fallback) -> Value {
        let word = self.builder.ins().iadd(address.base, address.offset);
        let found = self.builder.create_block();
        let pointer = self.builder.append_block_param(found, I64);

        // The first window and the tiles are tried even if there are none yet.
        let windows = self.region.windows.max(1);
        let mut places: Vec<Place> = (0..windows).map(Place::Window).collect();
        places.insert(
            if windows <= FEW_WINDOWS { windows } else { 0 },
            Place::Tile,
        );

        for (index, &place) in places.iter().enumerate() {
            let is_last = index + 1 == places.len();
            let missed = if is_last {
                self.fallback_block(elsewhere)
            } else {
                self.builder.create_block()
            };
            let cell = match place {
                Place::Window(window) => self.window_cell(window, word, missed),
                Place::Tile => self.tile_cell(word, missed),
            };
            self.jump(found, [cell]);
            self.builder
                .switch_to_block(if is_last { found } else { missed });
        }
        pointer
    }

    fn window_cell(&mut self, window: usize, word: Value, missed: Block) -> Value {
        let at = offset_of!(RawState, windows) + window * size_of::<RawWindow>();
        let start = self.field(at + offset_of!(RawWindow, start));
        let inverse = self.field(at + offset_of!(RawWindow, inverse));
        let shift = self.field(at + offset_of!(RawWindow, shift));
        let length = self.field(at + offset_of!(RawWindow, length));

        // Exact division by the stride, as in `RawWindow::cell`. An address between two cells gives
        // a huge index.
        let distance = self.builder.ins().isub(word, start);
        let scaled = self.builder.ins().imul(distance, inverse);
        let index = self.builder.ins().rotr(scaled, shift);
        self.branch_if(missed, IntCC::UnsignedGreaterThanOrEqual, index, length);

        let cells = self.field(at + offset_of!(RawWindow, cells));
        self.element(cells, index, WORD_BYTES)
    }

    /// Follows the steps that [`RawTiles`] lists.
    fn tile_cell(&mut self, word: Value, missed: Block) -> Value {
        let shift = self.field(offset_of!(RawState, tiles.shift));
        let empty = self.constant(RawTiles::EMPTY_SHIFT as i64);
        self.branch_if(missed, IntCC::Equal, shift, empty);
        let cache = self.field(offset_of!(RawState, tiles.cache));
        let words = self.field(offset_of!(RawState, tiles.words));

        let tile = self
            .builder
            .ins()
            .sshr_imm_u(word, i64::from(RawTiles::TILE_SHIFT));
        let multiplier = self.constant(RawTiles::MULTIPLIER);
        let product = self.builder.ins().imul(tile, multiplier);
        let hash = self.builder.ins().ushr(product, shift);
        let entry = self.element(cache, hash, size_of::<u32>() as i32);
        let index = self
            .builder
            .ins()
            .uload32(MemFlagsData::trusted(), entry, 0);
        let start = self.element(words, index, WORD_BYTES);

        let header = self.load_word(start, 0);
        let difference = self.builder.ins().bxor(header, word);
        let other_bits = self.constant(!RawTiles::CELL_BITS);
        let mismatch = self.builder.ins().band(difference, other_bits);
        self.branch_to(missed, mismatch);

        // Those bits of the word are twice the cell's index.
        let doubled = self.builder.ins().band_imm_u(word, RawTiles::CELL_BITS);
        let before_cell = self.element(start, doubled, WORD_BYTES / 2);
        let header_bytes = self.constant(WORD_BYTES.into());
        let cell = self.builder.ins().iadd(before_cell, header_bytes);
        let contents = self.load_word(cell, 0);
        let in_window = self.constant(RawTiles::IN_WINDOW.0);
        self.branch_if(missed, IntCC::Equal, contents, in_window);
        cell
    }

    /// A pointer into an array whose elements take a power of two of bytes.
    fn element(&mut self, array: Value, index: Value, bytes: i32) -> Value {
        let offset = self
            .builder
            .ins()
            .ishl_imm_u(index, i64::from(bytes.ilog2()));
        self.builder.ins().iadd(array, offset)
    }
}
