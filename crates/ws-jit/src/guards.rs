//! Guards, and where they lead when they fail: to a slow path, or out of native code.
//!
//! An instruction makes a [`Fallback`], emits its fast path with guards that divert to it, and ends
//! with [`Emitter::join`], which emits the slow path if any guard needs it.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Block, InstBuilder, SigRef, Signature, Value};
use ws_vm::internal::{Inst, Outcome, REFUSED, RawState, Site, SnapshotId, ValueId, Word};

use crate::emitter::{DeoptBlock, Emitter};
use crate::values::Range;

/// Where a guard leads when it fails.
pub(crate) enum Fallback {
    Deoptimise,
    /// A cold block, which is made when a guard first needs it.
    SlowPath(Option<Block>),
}

impl Fallback {
    pub(crate) fn slow_path() -> Fallback {
        Fallback::SlowPath(None)
    }

    /// A slow path costs compile time and forgets ranges, so a node gets it only if its trace has
    /// needed it.
    pub(crate) fn slow_path_if(is_needed: bool) -> Fallback {
        if is_needed {
            Fallback::slow_path()
        } else {
            Fallback::Deoptimise
        }
    }
}

impl Emitter<'_> {
    pub(crate) fn fallback_block(&mut self, fallback: &mut Fallback) -> Block {
        match fallback {
            Fallback::Deoptimise => self.deopt_block(),
            Fallback::SlowPath(block) => *block.get_or_insert_with(|| self.cold_block()),
        }
    }

    /// Ends a fast path whose result is `fast`. If a guard has diverted to a slow path, emits
    /// `slow` there, and returns the result of whichever runs.
    pub(crate) fn join(
        &mut self,
        fallback: Fallback,
        fast: Value,
        slow: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let Fallback::SlowPath(Some(slow_block)) = fallback else {
            return fast;
        };
        let joined = self.builder.create_block();
        let result = self.builder.append_block_param(joined, I64);
        self.jump(joined, [fast]);

        self.builder.switch_to_block(slow_block);
        let slow = slow(self);
        self.jump(joined, [slow]);

        self.builder.switch_to_block(joined);
        result
    }

    /// As [`Emitter::join`], for an instruction that has no result.
    pub(crate) fn join_without_result(&mut self, fallback: Fallback, slow: impl FnOnce(&mut Self)) {
        let Fallback::SlowPath(Some(slow_block)) = fallback else {
            return;
        };
        let joined = self.builder.create_block();
        self.jump(joined, []);

        self.builder.switch_to_block(slow_block);
        slow(self);
        self.jump(joined, []);

        self.builder.switch_to_block(joined);
    }

    /// Goes to `block` if `condition` is not zero, and otherwise on in a new block as cold as the
    /// current one.
    pub(crate) fn branch_to(&mut self, block: Block, condition: Value) {
        let current = self.builder.current_block();
        let is_cold = current.is_some_and(|current| self.builder.func.layout.is_cold(current));
        let next = if is_cold {
            self.cold_block()
        } else {
            self.builder.create_block()
        };
        self.builder.ins().brif(condition, block, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    pub(crate) fn branch_if(&mut self, block: Block, test: IntCC, a: Value, b: Value) {
        let condition = self.builder.ins().icmp(test, a, b);
        self.branch_to(block, condition);
    }

    /// A guard that fails if `condition` is not zero.
    pub(crate) fn divert(&mut self, fallback: &mut Fallback, condition: Value) {
        let block = self.fallback_block(fallback);
        self.branch_to(block, condition);
    }

    /// A guard that fails if `a` and `b` meet the test.
    pub(crate) fn divert_if(&mut self, fallback: &mut Fallback, test: IntCC, a: Value, b: Value) {
        let block = self.fallback_block(fallback);
        self.branch_if(block, test, a, b);
    }

    /// A guard that fails unless all of `words` are small. It emits nothing for those that are
    /// known to be.
    pub(crate) fn divert_unless_small(&mut self, fallback: &mut Fallback, words: &[Value]) {
        let mut all_bits = None;
        for &word in words {
            if !self.is_known_small(word) {
                all_bits = Some(match all_bits {
                    Some(bits) => self.builder.ins().bor(bits, word),
                    None => word,
                });
            }
        }
        if let Some(bits) = all_bits {
            let tag = self.builder.ins().band_imm_u(bits, 1);
            self.divert(fallback, tag);
        }
    }

    /// Starts an instruction whose fast path is for small `operands`. Returns its fallback for
    /// anything bigger.
    pub(crate) fn guard_small(&mut self, operands: &[Value]) -> Fallback {
        let handles_big_integers = self.node().meets_big_integers;
        let mut fallback = Fallback::slow_path_if(handles_big_integers);
        self.divert_unless_small(&mut fallback, operands);

        // Without a slow path the guard leaves the trace, so the operands are small from here on.
        if !handles_big_integers {
            for &operand in operands {
                self.narrow(operand, Range::SMALL);
            }
        }
        fallback
    }

    /// Calls a function of the runtime with the raw state and `words`, and deoptimises if it
    /// refuses.
    pub(crate) fn call(&mut self, function: *const (), words: &[Value]) -> Value {
        let signature = self.signature(words.len());
        let address = self.constant(function.expose_provenance() as i64);
        let refused = self.constant(REFUSED.0);
        let arguments = [&[self.raw], words].concat();
        let call = self
            .builder
            .ins()
            .call_indirect(signature, address, &arguments);

        let result = self.builder.inst_results(call)[0];
        self.divert_if(&mut Fallback::Deoptimise, IntCC::Equal, result, refused);
        result
    }

    fn signature(&mut self, words: usize) -> SigRef {
        *self.signatures.entry(words).or_insert_with(|| {
            let mut signature = Signature::new(self.builder.func.signature.call_conv);
            signature.params.resize(1 + words, AbiParam::new(I64));
            signature.returns.push(AbiParam::new(I64));
            self.builder.import_signature(signature)
        })
    }

    /// The block in which the current instruction deoptimises.
    fn deopt_block(&mut self) -> Block {
        if let Some(block) = self.state.shared_deopt_block {
            return block;
        }
        let block = self.cold_block();
        let inst = self.state.inst;
        let snapshot = self.node().trace.snapshot_id_at(inst);
        self.state.deopt_blocks.push(DeoptBlock {
            block,
            inst,
            snapshot: snapshot.expect("only what has a snapshot deoptimises"),
        });
        self.state.shared_deopt_block = Some(block);
        block
    }

    /// Ends the current block: saves the values that the VM needs to apply the snapshot, and leaves
    /// native code.
    pub(crate) fn deoptimise(&mut self, inst: usize, snapshot: SnapshotId) {
        let trace = &self.node().trace;
        let mut values: Vec<ValueId> = trace.snapshots[snapshot.index()].values().collect();
        if self.region.explains_deoptimisations
            && let Some(inst) = trace.insts.get(inst)
        {
            values.extend(inst.operands());
        }
        values.sort_by_key(|value| value.0);
        values.dedup();

        for value in values {
            // The stack is as it was when the trace started, so the VM finds these itself.
            if matches!(trace.insts[value.index()], Inst::Slot(_)) {
                continue;
            }
            let word = self.value(value);
            self.set_field(
                offset_of!(RawState, saved) + value.index() * size_of::<Word>(),
                word,
            );
        }
        let site = Site::new(self.state.index, inst);
        self.leave(self.machine, Outcome::deoptimised(site));
    }
}
