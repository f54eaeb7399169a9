//! Loads and stores outside the flat heap. Each tries the windows, and then the runtime.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use ws_vm::internal::{self as runtime, RawState, RawWindow, Term};

use crate::emitter::{Emitter, WORD_BYTES};
use crate::guards::Fallback;

/// An address as the runtime takes it: two words that are still to be added.
#[derive(Clone, Copy)]
pub(crate) struct Address {
    pub(crate) term: Term,
    pub(crate) base: Value,
    pub(crate) offset: Value,
}

impl Emitter<'_> {
    pub(crate) fn load_far(&mut self, address: Address) -> Value {
        let mut elsewhere = Fallback::slow_path();
        let cell = self.window_cell(address, &mut elsewhere);
        let contents = self.load_word(cell, 0);
        if self.region.strict {
            // That is also what an unset cell of a window holds.
            let unset = self.constant(runtime::REFUSED.0);
            self.divert_if(&mut elsewhere, IntCC::Equal, contents, unset);
        }
        self.join(elsewhere, contents, |emitter| {
            emitter.call(runtime::load as _, &[address.base, address.offset])
        })
    }

    pub(crate) fn store_far(&mut self, address: Address, value: Value) {
        let mut elsewhere = Fallback::slow_path();
        let cell = self.window_cell(address, &mut elsewhere);
        self.store_at(cell, 0, value);
        self.join_without_result(elsewhere, |emitter| {
            emitter.call(runtime::store as _, &[address.base, address.offset, value]);
        });
    }

    /// A pointer to the cell at an address in one of the windows. Any other address goes
    /// `elsewhere`.
    fn window_cell(&mut self, address: Address, elsewhere: &mut Fallback) -> Value {
        let word = self.builder.ins().iadd(address.base, address.offset);
        let found = self.builder.create_block();
        let pointer = self.builder.append_block_param(found, I64);

        // The first is tried even if there is none yet, since it may be opened later.
        let windows = self.region.windows.max(1);
        for window in 0..windows {
            let at = offset_of!(RawState, windows) + window * size_of::<RawWindow>();
            let start = self.field(at + offset_of!(RawWindow, start));
            let inverse = self.field(at + offset_of!(RawWindow, inverse));
            let shift = self.field(at + offset_of!(RawWindow, shift));
            let length = self.field(at + offset_of!(RawWindow, length));

            // Exact division by the stride, as in `RawWindow::cell`. An address between two cells
            // gives a huge index.
            let distance = self.builder.ins().isub(word, start);
            let scaled = self.builder.ins().imul(distance, inverse);
            let index = self.builder.ins().rotr(scaled, shift);

            let is_last = window + 1 == windows;
            let missed = if is_last {
                self.fallback_block(elsewhere)
            } else {
                self.builder.create_block()
            };
            self.branch_if(missed, IntCC::UnsignedGreaterThanOrEqual, index, length);

            let cells = self.field(at + offset_of!(RawWindow, cells));
            let bytes = self
                .builder
                .ins()
                .ishl_imm_u(index, i64::from(WORD_BYTES.ilog2()));
            let cell = self.builder.ins().iadd(cells, bytes);
            self.jump(found, [cell]);
            self.builder
                .switch_to_block(if is_last { found } else { missed });
        }
        pointer
    }
}
