//! Jumps through a table.

use std::cmp::Reverse;
use std::mem::offset_of;

use ahash::AHashMap;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, MemFlagsData, Value};
use ws_vm::internal::{Arg, Case, Condition, Outcome, Switch, Word};

use crate::emitter::Emitter;
use crate::guards::Fallback;

/// The most cases that are tested one by one, before the table.
const MAX_LIKELY_CASES: usize = 10;
/// Each must take at least one in this many of the runs that get as far as its test.
const LIKELY_SHARE: u64 = 8;
/// Each entry of a jump table takes time to compile. So if a long table has more than this many
/// entries for each one that stays in the region, those are searched for.
const SPARSENESS: usize = 8;

impl Emitter<'_> {
    /// Ends the current block. Only the cases that stay in the region get code of their own, since
    /// a table may have thousands.
    pub(crate) fn switch(&mut self, switch: &Switch) {
        // An exit counts only once it can no longer deoptimise, so counting keeps to the table.
        if switch.counter.is_none() {
            self.test_likely_cases(switch);
        }
        let index = self.case_index(switch);
        self.count(switch.counter.as_ref());

        let elsewhere = self.cold_block();
        let mut blocks = AHashMap::new();
        let mut inside = Vec::new();
        let mut entries = Vec::new();
        for (position, &case) in switch.cases.iter().enumerate() {
            if self.interfaces.index(case.target).is_some() {
                let block = *blocks.entry(case).or_insert_with(|| {
                    let block = self.builder.create_block();
                    inside.push((block, case));
                    block
                });
                entries.push((position, block));
            }
        }

        let short_index = self.builder.ins().ireduce(I32, index);
        if switch.cases.len() > Switch::SHORT.max(SPARSENESS * entries.len()) {
            self.search(short_index, &entries, elsewhere);
        } else {
            self.jump_through_table(short_index, &entries, elsewhere);
        }

        for (block, case) in inside {
            self.builder.switch_to_block(block);
            self.take_case(case);
        }
        self.builder.switch_to_block(elsewhere);
        self.leave_by_case(switch, index);
    }

    /// Goes to the block that `entries`, which are sorted, have for `index`.
    fn jump_through_table(&mut self, index: Value, entries: &[(usize, Block)], default: Block) {
        let graph = &mut self.builder.func.dfg;
        let mut table = Vec::new();
        for &(position, block) in entries {
            table.resize_with(position, || graph.block_call(default, &[]));
            table.push(graph.block_call(block, &[]));
        }
        let table = JumpTableData::new(graph.block_call(default, &[]), &table);
        let table = self.builder.create_jump_table(table);
        self.builder.ins().br_table(index, table);
    }

    /// The same by binary search.
    fn search(&mut self, index: Value, entries: &[(usize, Block)], default: Block) {
        let mut search = cranelift_frontend::Switch::new();
        for &(position, block) in entries {
            search.set_entry(position as u128, block);
        }
        search.emit(&mut self.builder, index, default);
    }

    /// Processors predict a few conditional jumps far better than one through a table.
    fn test_likely_cases(&mut self, switch: &Switch) {
        let subject = self.value(switch.subject);
        for index in self.likely_cases(switch) {
            let value = self.arg(Arg::Const(Word(switch.least.0 + 2 * index as i64)));
            let taken = self.builder.create_block();
            let passed = self.builder.create_block();
            let is_equal = self.builder.ins().icmp(IntCC::Equal, subject, value);
            self.builder.ins().brif(is_equal, taken, &[], passed, &[]);
            self.builder.switch_to_block(taken);
            self.take_case(switch.cases[index]);
            self.builder.switch_to_block(passed);
        }
    }

    /// Their indexes, the likeliest first. A node's weight says nothing about one value of several
    /// that lead to it, so those are left out.
    fn likely_cases(&self, switch: &Switch) -> Vec<usize> {
        let mut indexes: AHashMap<usize, Vec<usize>> = AHashMap::new();
        for (index, case) in switch.cases.iter().enumerate() {
            if let Some(node) = self.interfaces.index(case.target) {
                indexes.entry(node).or_default().push(index);
            }
        }

        let mut remaining = 0;
        let mut candidates = Vec::new();
        for (node, indexes) in indexes {
            let weight = self.region.nodes[node].weight;
            remaining += weight;
            if let [index] = indexes[..] {
                candidates.push((Reverse(weight), index));
            }
        }
        candidates.sort_unstable();

        let mut likely = Vec::new();
        for (Reverse(weight), index) in candidates.into_iter().take(MAX_LIKELY_CASES) {
            if weight * LIKELY_SHARE < remaining {
                break;
            }
            remaining -= weight;
            likely.push(index);
        }
        likely
    }

    /// The index of the subject's case, which is within the table.
    fn case_index(&mut self, switch: &Switch) -> Value {
        let subject = self.value(switch.subject);
        let least = self.arg(Arg::Const(switch.least));
        let last = self.constant(switch.cases.len() as i64 - 1);

        // Rotating puts the tag in the top bit, so a handle comes out huge, as a lower value does.
        let distance = self.builder.ins().isub(subject, least);
        let index = self.builder.ins().rotr_imm_u(distance, 1);
        let mut beyond = Fallback::slow_path();
        self.divert_if(&mut beyond, IntCC::UnsignedGreaterThan, index, last);

        // What the slow path learns does not hold on the fast one.
        let ranges = self.state.ranges.clone();
        let index = self.join(beyond, index, |emitter| {
            let is_lower = emitter.compare(Condition::Less, subject, least);
            let first = emitter.constant(0);
            emitter.builder.ins().select(is_lower, first, last)
        });
        self.state.ranges = ranges;
        index
    }

    /// Leaves native code for the head that the trace's own table has at `index`. The region keeps
    /// that table alive.
    fn leave_by_case(&mut self, switch: &Switch, index: Value) {
        let bytes = self
            .builder
            .ins()
            .imul_imm_s(index, size_of::<Case>() as i64);
        let start = switch.cases.as_ptr().expose_provenance();
        let case = self.builder.ins().iadd_imm_s(bytes, start as i64);
        let mut field = |offset: usize| {
            self.builder
                .ins()
                .uload32(MemFlagsData::trusted(), case, offset as i32)
        };
        let target = field(offset_of!(Case, target));
        let steps = field(offset_of!(Case, steps));

        let mut machine = self.machine;
        machine.fuel = self.builder.ins().isub(machine.fuel, steps);
        // The tag of `Outcome::at` is zero.
        let outcome = self
            .builder
            .ins()
            .ishl_imm_u(target, i64::from(Outcome::INDEX_SHIFT));
        self.leave_with(machine, outcome);
    }
}
