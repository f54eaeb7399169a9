//! One function for a region: a prologue that picks the entry, the blocks of each node, and the
//! epilogues.

use std::mem::offset_of;

use ahash::AHashMap;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, Switch};
use ws_vm::internal::{Node, RawState, Region};

use crate::emitter::{Emitter, Machine, NodeState};
use crate::interface::Interfaces;
use crate::values::Range;

/// Returns the first block of each node.
pub(crate) fn emit_region(
    mut builder: FunctionBuilder,
    region: &Region,
    target: TargetFrontendConfig,
) -> Vec<Block> {
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let raw = builder.block_params(start)[0];
    let entry_node = builder.block_params(start)[1];

    let mut field = |offset: usize| {
        builder
            .ins()
            .load(I64, MemFlagsData::trusted(), raw, offset as i32)
    };
    let has_calls = region.nodes.iter().any(uses_call_stack);
    let machine = Machine {
        call_top: has_calls.then(|| field(offset_of!(RawState, call_top))),
        sp: field(offset_of!(RawState, sp)),
        fuel: field(offset_of!(RawState, fuel)),
    };
    let heap = field(offset_of!(RawState, heap));

    let interfaces = Interfaces::new(region);
    let mut emitter = Emitter {
        builder,
        region,
        interfaces: &interfaces,
        raw,
        heap,
        blocks: Vec::new(),
        epilogues: Vec::new(),
        signatures: AHashMap::new(),
        machine,
        state: NodeState::default(),
    };
    for interface in &interfaces.nodes {
        let block = emitter.builder.create_block();
        emitter.add_parameters(block, interface.carried.len());
        emitter.blocks.push(block);
    }

    emitter.emit_entries(entry_node);
    for index in 0..region.nodes.len() {
        emitter.emit_node(index);
    }
    for epilogue in std::mem::take(&mut emitter.epilogues) {
        emitter.emit_epilogue(epilogue.block);
    }
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(target);
    emitter.blocks
}

fn uses_call_stack(node: &Node) -> bool {
    node.trace.end.is_return() || node.trace.exits().any(|exit| !exit.frames.is_empty())
}

impl Emitter<'_> {
    /// Goes to the node whose index is `entry_node`.
    fn emit_entries(&mut self, entry_node: Value) {
        let mut entries = Vec::new();
        for (index, node) in self.region.nodes.iter().enumerate() {
            if node.is_entry {
                entries.push((index, self.builder.create_block()));
            }
        }

        // The caller always names an entry, so the first needs no test.
        let (_, default) = entries[0];
        let mut switch = Switch::new();
        for &(index, block) in &entries[1..] {
            switch.set_entry(index as u128, block);
        }
        switch.emit(&mut self.builder, entry_node, default);

        for (index, block) in entries {
            self.builder.switch_to_block(block);
            self.enter_from_outside(index);
        }
    }

    /// Starts a block that takes a [`Machine`], and returns its other parameters.
    fn receive(&mut self, block: Block) -> Vec<Value> {
        self.builder.switch_to_block(block);
        let parameters = self.builder.block_params(block);
        let (machine, rest) = parameters.split_at(self.machine.values().count());
        self.machine = Machine {
            sp: machine[0],
            fuel: machine[1],
            call_top: machine.get(2).copied(),
        };
        rest.to_vec()
    }

    fn emit_node(&mut self, index: usize) {
        let trace = &self.region.nodes[index].trace;
        self.state = NodeState {
            index,
            results: vec![None; trace.insts.len()],
            ..NodeState::default()
        };

        let words = self.receive(self.blocks[index]);
        for (carried, word) in self.interfaces.nodes[index].carried.iter().zip(words) {
            self.state.copies.push((carried.location, word));
            if carried.is_small {
                self.narrow(word, Range::SMALL);
            }
        }

        for (position, inst) in trace.insts.iter().enumerate() {
            self.state.inst = position;
            self.state.results[position] = self.instruction(inst);
            if inst.has_effect() || self.region.explains_deoptimisations {
                self.state.shared_deopt_block = None;
            }
        }
        self.state.inst = trace.insts.len();
        self.end(&trace.end);

        for deopt in std::mem::take(&mut self.state.deopt_blocks) {
            self.builder.switch_to_block(deopt.block);
            self.deoptimise(deopt.inst, deopt.snapshot);
        }
    }

    fn emit_epilogue(&mut self, block: Block) {
        let outcome = self.receive(block)[0];
        self.set_field(offset_of!(RawState, sp), self.machine.sp);
        self.set_field(offset_of!(RawState, fuel), self.machine.fuel);
        if let Some(call_top) = self.machine.call_top {
            self.set_field(offset_of!(RawState, call_top), call_top);
        }
        self.builder.ins().return_(&[outcome]);
    }
}
