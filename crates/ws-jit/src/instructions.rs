//! Chooses the translation of each instruction of a trace, and has those of branches and peaks.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use ws_vm::internal::{self as runtime, Arg, Condition, Exit, Inst, RawState, ValueId};

use crate::emitter::{Emitter, FRAME_BYTES, WORD_BYTES};
use crate::interface::Location;
use crate::values::Range;

impl Emitter<'_> {
    /// Translates an instruction, and returns its result if it has one.
    pub(crate) fn instruction(&mut self, inst: &Inst) -> Option<Value> {
        // Operands are results or places of the stack, so none is among these copies.
        self.forget_overwritten(inst);

        match *inst {
            Inst::Word(word) => return Some(self.constant(word.0)),
            Inst::Cell(variable) => return Some(self.read(Location::Cell(variable))),
            Inst::Arithmetic(operator, a, b, _) => return Some(self.arithmetic(operator, a, b)),
            Inst::LowBits(value, addend, bits, _) => {
                return Some(self.low_bits(value, addend, bits));
            }
            Inst::MulMod {
                operator,
                factors,
                addend,
                modulus,
                snapshot: _,
            } => {
                return Some(self.mul_mod(operator, factors, addend, modulus));
            }
            Inst::Load(address, floor, _) => return Some(self.load(address, floor)),
            Inst::ReadChar(take, _) => return Some(self.read_char(take)),
            Inst::ReadInt(take, _) => return Some(self.read_int(take)),

            // A slot is read when it is used, and a run that keeps a log is never compiled.
            Inst::Nop | Inst::Slot(_) | Inst::Log => {}
            Inst::SetCell(variable, value) => {
                let word = self.arg(value);
                self.write(Location::Cell(variable), word);
            }
            Inst::Store(address, value, floor, _) => self.store(address, value, floor),
            Inst::Watch(address, value, _) => self.watch(address, value),
            Inst::PrintChar(value, _) => self.print_char(value),
            Inst::PrintInt(value, _) => self.print_int(value),
            Inst::Branch(condition, a, b, ref exit, _) => self.branch(condition, a, b, exit),
            Inst::Peak(values, calls) => self.peak(values, calls),
        }
        None
    }

    fn branch(&mut self, condition: Condition, a: ValueId, b: Arg, exit: &Exit) {
        let a = self.value(a);
        let b = self.arg(b);
        let holds = self.compare(condition, a, b);

        let taken = self.block_towards(exit.target);
        let passed = self.builder.create_block();
        self.builder.ins().brif(holds, taken, &[], passed, &[]);
        self.builder.switch_to_block(taken);
        self.exit(exit);
        self.builder.switch_to_block(passed);

        // From here on the condition is known not to hold.
        if self.is_known_small(a) && self.is_known_small(b) {
            let bound = self.range(b);
            match condition {
                Condition::Less => self.narrow(a, Range::new(bound.least, Range::SMALL.most)),
                Condition::NotLess => self.narrow(a, Range::new(Range::SMALL.least, bound.most)),
                Condition::Equal | Condition::NotEqual => {}
            }
        }
    }

    /// A value that is not zero if `a` and `b` meet the condition.
    pub(crate) fn compare(&mut self, condition: Condition, a: Value, b: Value) -> Value {
        let test = match condition {
            Condition::Equal => IntCC::Equal,
            Condition::NotEqual => IntCC::NotEqual,
            Condition::Less => IntCC::SignedLessThan,
            Condition::NotLess => IntCC::SignedGreaterThanOrEqual,
        };
        // A handle never equals a small integer, so the words decide.
        if condition.is_equality() && (self.is_known_small(a) || self.is_known_small(b)) {
            return self.builder.ins().icmp(test, a, b);
        }

        let big = self.guard_small(&[a, b]);
        let mut holds = self.builder.ins().icmp(test, a, b);
        if self.node().meets_big_integers {
            // Paths are joined on a whole word.
            holds = self.builder.ins().uextend(I64, holds);
        }
        self.join(big, holds, |emitter| {
            let sign = emitter.call(runtime::compare as _, &[a, b]);
            let holds = emitter.builder.ins().icmp_imm_s(test, sign, 0);
            emitter.builder.ins().uextend(I64, holds)
        })
    }

    fn peak(&mut self, values: u32, calls: u32) {
        let call_top = match self.machine.call_top {
            Some(call_top) => call_top,
            None => self.field(offset_of!(RawState, call_top)),
        };
        self.raise_field(
            offset_of!(RawState, peak_sp),
            self.machine.sp,
            values as i32 * WORD_BYTES,
        );
        self.raise_field(
            offset_of!(RawState, peak_call_top),
            call_top,
            calls as i32 * FRAME_BYTES,
        );
    }

    /// Makes a field of the raw state at least `base + bytes`.
    fn raise_field(&mut self, field: usize, base: Value, bytes: i32) {
        let old = self.field(field);
        let new = self.builder.ins().iadd_imm_s(base, i64::from(bytes));
        let highest = self.builder.ins().umax(old, new);
        self.set_field(field, highest);
    }
}
