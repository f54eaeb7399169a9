//! Loads and stores at computed addresses. Each tries the flat heap, and leaves any other address to
//! `far`.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use ws_vm::internal::{self as runtime, Arg, Floor, RawState, Term, Word};

use crate::emitter::{Emitter, WORD_BYTES};
use crate::far::Address;
use crate::guards::Fallback;
use crate::values::Range;

/// The greatest word that an address in the flat heap can be. No heap that fits in memory is
/// longer.
const MAX_FLAT_ADDRESS: i64 = 1 << 56;

impl Emitter<'_> {
    pub(crate) fn load(&mut self, address: Term, floor: Floor) -> Value {
        let address = self.address(address);
        let mut far = Fallback::slow_path_if(self.node().meets_far_cells);
        let word = self.flat_address(address, floor, &mut far);
        if self.region.strict {
            let flag = self.stored_flag(word);
            let stored = self
                .builder
                .ins()
                .load(I8, MemFlagsData::trusted(), flag, 0);
            let is_unset = self.builder.ins().icmp_imm_s(IntCC::Equal, stored, 0);
            self.divert(&mut far, is_unset);
        }

        let cell = self.flat_cell(word);
        let contents = self.load_word(cell, 0);
        self.join(far, contents, |emitter| emitter.load_far(address))
    }

    pub(crate) fn store(&mut self, address: Term, value: Arg, floor: Floor) {
        let address = self.address(address);
        let value = self.arg(value);
        let mut far = Fallback::slow_path_if(self.node().meets_far_cells);
        let word = self.flat_address(address, floor, &mut far);
        if self.region.strict {
            let flag = self.stored_flag(word);
            let one = self.builder.ins().iconst(I8, 1);
            self.store_at(flag, 0, one);
        }

        let cell = self.flat_cell(word);
        self.store_at(cell, 0, value);
        self.join_without_result(far, |emitter| emitter.store_far(address, value));
    }

    /// Asks the runtime only about an address between the lowest and the highest that are watched.
    pub(crate) fn watch(&mut self, address: Term, value: Arg) {
        let address = self.address(address);
        let value = self.arg(value);
        let start = self.field(offset_of!(RawState, watch_start));
        let span = self.field(offset_of!(RawState, watch_span));
        let word = self.builder.ins().iadd(address.base, address.offset);
        let distance = self.builder.ins().isub(word, start);

        let mut near = Fallback::slow_path();
        self.divert_if(&mut near, IntCC::UnsignedLessThanOrEqual, distance, span);
        self.join_without_result(near, |emitter| {
            emitter.call(runtime::watch as _, &[address.base, address.offset, value]);
        });
    }

    fn address(&mut self, term: Term) -> Address {
        Address {
            term,
            base: self.arg(term.base.map_or(Arg::Const(Word(0)), Arg::Value)),
            offset: self.constant(term.offset.0),
        }
    }

    /// The word of an address in the flat heap. One under the floor deoptimises, and any other goes
    /// to `far`.
    fn flat_address(&mut self, address: Address, floor: Floor, far: &mut Fallback) -> Value {
        let offset = address.term.offset.0;
        let floor = 2 * i64::from(floor.0);
        let bases = self.range(address.base);
        let least = bases.least.saturating_add(offset);
        let most = bases.most.saturating_add(offset);

        // A sum that wraps is far out of range.
        let word = self.builder.ins().iadd(address.base, address.offset);
        if floor > 0 && least < floor {
            let floor = self.constant(floor);
            self.divert_if(
                &mut Fallback::Deoptimise,
                IntCC::UnsignedLessThan,
                word,
                floor,
            );
        }

        // The flat heap never shrinks, so what it has held once it still holds.
        let is_below_checked =
            |&(base, checked): &(Value, i64)| base == address.base && offset <= checked;
        let is_below_end = most < 2 * self.region.flat_cells as i64
            || self.state.flat_addresses.iter().any(is_below_checked);
        if least < 0 || !is_below_end {
            self.divert_unless_small(far, &[address.base]);
            let end = self.field(offset_of!(RawState, heap_end));
            self.divert_if(far, IntCC::UnsignedGreaterThanOrEqual, word, end);
        }

        // Without a slow path those guards leave the trace, so the base is near the flat heap from
        // here on.
        if address.term.base.is_some() && !self.node().meets_far_cells {
            self.narrow(
                address.base,
                Range::new(floor - offset, MAX_FLAT_ADDRESS - offset),
            );
            self.state.flat_addresses.push((address.base, offset));
        }
        word
    }

    /// A pointer to the cell at an address in the flat heap, whose word is twice the index.
    fn flat_cell(&mut self, word: Value) -> Value {
        let bytes = self
            .builder
            .ins()
            .ishl_imm_u(word, i64::from(WORD_BYTES.ilog2() - 1));
        self.builder.ins().iadd(self.heap, bytes)
    }

    /// Under strict: a pointer to the byte that says whether that cell has been stored.
    fn stored_flag(&mut self, word: Value) -> Value {
        let flags = self.field(offset_of!(RawState, stored));
        let index = self.builder.ins().ushr_imm_u(word, 1);
        self.builder.ins().iadd(flags, index)
    }
}
