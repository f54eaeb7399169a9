//! The state of the translation of one region, and the smallest pieces of code that the other
//! modules emit.

use ahash::AHashMap;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, MemFlagsData, SigRef, Value};
use cranelift_frontend::FunctionBuilder;
use ws_vm::internal::{Node, Outcome, Region, SnapshotId, Word};

use crate::interface::{Interfaces, Location};
use crate::values::Range;

/// The bytes of a value on the stack or in the heap.
pub(crate) const WORD_BYTES: i32 = size_of::<Word>() as i32;
/// The bytes of a place on the call stack.
pub(crate) const FRAME_BYTES: i32 = size_of::<u32>() as i32;

/// Cranelift's time for a block grows with the square of the jumps to it, so a region has several
/// epilogues.
const JUMPS_PER_EPILOGUE: usize = 64;

/// The parts of the raw state that change from node to node, and so stay in registers.
#[derive(Clone, Copy)]
pub(crate) struct Machine {
    pub(crate) sp: Value,
    pub(crate) fuel: Value,
    /// `None` in a region with no real call or return.
    pub(crate) call_top: Option<Value>,
}

impl Machine {
    pub(crate) fn values(self) -> impl Iterator<Item = Value> {
        [self.sp, self.fuel].into_iter().chain(self.call_top)
    }
}

/// A block that takes a [`Machine`] and an outcome, and returns from native code.
pub(crate) struct Epilogue {
    pub(crate) block: Block,
    jumps: usize,
}

/// A block that deoptimises, and is filled in once its node is done.
pub(crate) struct DeoptBlock {
    pub(crate) block: Block,
    pub(crate) inst: usize,
    pub(crate) snapshot: SnapshotId,
}

/// What is known of the node that is being translated.
#[derive(Default)]
pub(crate) struct NodeState {
    pub(crate) index: usize,
    /// The index of the current instruction.
    pub(crate) inst: usize,
    /// The result of each instruction. A `Slot` has none: it is read only when it is used.
    pub(crate) results: Vec<Option<Value>>,
    /// The words of memory that are also in a register.
    pub(crate) copies: Vec<(Location, Value)>,
    /// The values that are known to be small integers.
    pub(crate) ranges: AHashMap<Value, Range>,
    /// Each base and offset whose sum is known to be an address in the flat heap.
    pub(crate) flat_addresses: Vec<(Value, i64)>,
    pub(crate) deopt_blocks: Vec<DeoptBlock>,
    /// The instructions since the last effect can all deoptimise to the earliest of their
    /// snapshots, in this block.
    pub(crate) shared_deopt_block: Option<Block>,
}

pub(crate) struct Emitter<'a> {
    pub(crate) builder: FunctionBuilder<'a>,
    pub(crate) region: &'a Region,
    pub(crate) interfaces: &'a Interfaces,
    /// The address of the `RawState`.
    pub(crate) raw: Value,
    /// The address of cell 0.
    pub(crate) heap: Value,
    /// The first block of each node.
    pub(crate) blocks: Vec<Block>,
    pub(crate) epilogues: Vec<Epilogue>,
    /// The signature of a function of the runtime, by how many words it takes.
    pub(crate) signatures: AHashMap<usize, SigRef>,
    /// As it was at the start of the current node.
    pub(crate) machine: Machine,
    pub(crate) state: NodeState,
}

impl<'a> Emitter<'a> {
    pub(crate) fn node(&self) -> &'a Node {
        &self.region.nodes[self.state.index]
    }

    pub(crate) fn constant(&mut self, value: i64) -> Value {
        self.builder.ins().iconst(I64, value)
    }

    pub(crate) fn load_word(&mut self, base: Value, offset: i32) -> Value {
        self.builder
            .ins()
            .load(I64, MemFlagsData::trusted(), base, offset)
    }

    /// Stores as many bytes as the type of `value` has.
    pub(crate) fn store_at(&mut self, base: Value, offset: i32, value: Value) {
        self.builder
            .ins()
            .store(MemFlagsData::trusted(), value, base, offset);
    }

    /// Reads the field of the `RawState` at `offset`.
    pub(crate) fn field(&mut self, offset: usize) -> Value {
        self.load_word(self.raw, offset as i32)
    }

    pub(crate) fn set_field(&mut self, offset: usize, value: Value) {
        self.store_at(self.raw, offset as i32, value);
    }

    /// A block that Cranelift lays out away from the hot path.
    pub(crate) fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Makes `block` take a [`Machine`] and then so many words.
    pub(crate) fn add_parameters(&mut self, block: Block, words: usize) {
        for _ in 0..self.machine.values().count() + words {
            self.builder.append_block_param(block, I64);
        }
    }

    pub(crate) fn jump(&mut self, block: Block, values: impl IntoIterator<Item = Value>) {
        let arguments: Vec<BlockArg> = values.into_iter().map(BlockArg::Value).collect();
        self.builder.ins().jump(block, &arguments);
    }

    /// Ends the current block by returning from native code.
    pub(crate) fn leave(&mut self, machine: Machine, outcome: Outcome) {
        let outcome = self.constant(outcome.0 as i64);
        self.leave_with(machine, outcome);
    }

    /// As [`Emitter::leave`], with an outcome that is computed.
    pub(crate) fn leave_with(&mut self, machine: Machine, outcome: Value) {
        let block = match self.epilogues.last_mut() {
            Some(epilogue) if epilogue.jumps < JUMPS_PER_EPILOGUE => {
                epilogue.jumps += 1;
                epilogue.block
            }
            _ => {
                let block = self.cold_block();
                self.add_parameters(block, 1);
                self.epilogues.push(Epilogue { block, jumps: 1 });
                block
            }
        };
        self.jump(block, machine.values().chain([outcome]));
    }
}
