//! The ways from one node to the next.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData};
use cranelift_frontend::Switch;
use ws_vm::internal::{
    Arg, Case, End, Exit, ExitCounter, HeadId, Outcome, RawState, Site, StackChange, Tier,
};

use crate::emitter::{Emitter, FRAME_BYTES, Machine, WORD_BYTES};
use crate::guards::Fallback;
use crate::interface::Location;

/// A node this many times rarer than the current one is kept out of its way.
const RARE: u64 = 64;
/// So many of the likeliest places to return to are tested one by one, and the rest by binary
/// search.
const LIKELY_RETURNS: usize = 3;

/// What an edge has done to the machine.
#[derive(Clone, Copy)]
struct Edge {
    machine: Machine,
    /// How much deeper the stack has become.
    delta: i32,
    /// The depth that the stack is known to have after it.
    depth: i64,
    pushed_frames: bool,
    /// It goes to the same or an earlier node, so it checks the fuel.
    closes_cycle: bool,
}

impl Emitter<'_> {
    /// The VM has checked the headroom and the fuel.
    pub(crate) fn enter_from_outside(&mut self, index: usize) {
        self.state.copies.clear();
        let edge = Edge {
            machine: self.machine,
            delta: 0,
            depth: 0,
            pushed_frames: false,
            closes_cycle: false,
        };
        self.enter(index, edge);
    }

    /// A block for the way to `head`, which is cold if that way is rare or leaves the region.
    pub(crate) fn block_towards(&mut self, head: HeadId) -> Block {
        match self.interfaces.index(head) {
            Some(index) if self.region.nodes[index].weight >= self.node().weight / RARE => {
                self.builder.create_block()
            }
            _ => self.cold_block(),
        }
    }

    pub(crate) fn end(&mut self, end: &End) {
        match end {
            End::Jump(exit) => self.exit(exit),
            End::Return {
                stack,
                steps,
                counter,
                ..
            } => {
                self.count(counter.as_ref());
                self.ret(stack, *steps);
            }
            End::Switch(switch) => self.switch(switch),
            End::Leave(snapshot) => self.deoptimise(self.node().trace.insts.len(), *snapshot),
        }
    }

    /// Ends the current block. What is known about memory is left as it was, for the code after a
    /// branch.
    pub(crate) fn exit(&mut self, exit: &Exit) {
        self.count(exit.counter.as_ref());
        let copies = self.state.copies.clone();
        let mut edge = self.commit(&exit.stack, exit.steps);

        if let Some(top) = edge.machine.call_top
            && !exit.frames.is_empty()
        {
            let mut bytes = 0;
            for frame in &exit.frames {
                let return_to = self.builder.ins().iconst(I32, i64::from(frame.0));
                self.store_at(top, bytes, return_to);
                bytes += FRAME_BYTES;
            }
            edge.machine.call_top = Some(self.builder.ins().iadd_imm_s(top, i64::from(bytes)));
            edge.pushed_frames = true;
        }

        self.go_to(exit.target, edge);
        self.state.copies = copies;
    }

    /// Ends the current block, as a case of a switch does.
    pub(crate) fn take_case(&mut self, case: Case) {
        self.exit(&Exit {
            stack: StackChange {
                base: 0,
                values: Default::default(),
            },
            frames: Default::default(),
            steps: case.steps,
            target: case.target,
            counter: None,
        });
    }

    pub(crate) fn count(&mut self, counter: Option<&ExitCounter>) {
        if let Some(counter) = counter {
            let address = self.constant(counter.address(Tier::Native) as i64);
            let old = self.load_word(address, 0);
            let new = self.builder.ins().iadd_imm_s(old, 1);
            self.store_at(address, 0, new);
        }
    }

    /// Writes the stack, and takes the steps from the fuel.
    fn commit(&mut self, change: &StackChange<Arg>, steps: u32) -> Edge {
        // All values are read before any is written, since they may be in each other's places.
        let mut writes = Vec::new();
        for (slot, arg) in self.node().trace.moves(change) {
            writes.push((slot, self.arg(arg)));
        }
        for (slot, word) in writes {
            self.write(Location::Slot(slot), word);
        }

        let delta = change.delta();
        let mut machine = self.machine;
        machine.sp = self
            .builder
            .ins()
            .iadd_imm_s(machine.sp, i64::from(delta * WORD_BYTES));
        machine.fuel = self
            .builder
            .ins()
            .iadd_imm_s(machine.fuel, -i64::from(steps));
        Edge {
            machine,
            delta,
            depth: self.interfaces.nodes[self.state.index].depth + i64::from(delta),
            pushed_frames: false,
            closes_cycle: false,
        }
    }

    fn go_to(&mut self, head: HeadId, mut edge: Edge) {
        match self.interfaces.index(head) {
            Some(index) => {
                edge.closes_cycle = index <= self.state.index;
                self.enter(index, edge);
            }
            None => self.leave(edge.machine, Outcome::at(head)),
        }
    }

    /// Makes the checks that the node needs and the edge does not imply, and jumps to it.
    fn enter(&mut self, index: usize, edge: Edge) {
        let machine = edge.machine;
        let node = &self.region.nodes[index];
        let mut refusal = Fallback::slow_path();

        if edge.closes_cycle {
            let zero = self.constant(0);
            self.divert_if(&mut refusal, IntCC::SignedLessThan, machine.fuel, zero);
        }
        if edge.delta > 0 {
            let limit = self.field(offset_of!(RawState, stack_limit));
            self.divert_if(&mut refusal, IntCC::UnsignedGreaterThan, machine.sp, limit);
        }
        if let Some(top) = machine.call_top
            && edge.pushed_frames
        {
            let limit = self.field(offset_of!(RawState, call_limit));
            self.divert_if(&mut refusal, IntCC::UnsignedGreaterThan, top, limit);
        }
        let need = i64::from(node.trace.need);
        if edge.depth < need {
            let lowest = self
                .builder
                .ins()
                .iadd_imm_s(machine.sp, -need * i64::from(WORD_BYTES));
            let base = self.field(offset_of!(RawState, stack_base));
            self.divert_if(&mut refusal, IntCC::SignedLessThan, lowest, base);
        }

        let mut words = Vec::new();
        let mut must_be_small = Vec::new();
        for carried in &self.interfaces.nodes[index].carried {
            let word = self.read(carried.location.shifted(edge.delta));
            words.push(word);
            if carried.is_small {
                must_be_small.push(word);
            }
        }
        self.divert_unless_small(&mut refusal, &must_be_small);
        self.jump(self.blocks[index], machine.values().chain(words));

        if let Fallback::SlowPath(Some(block)) = refusal {
            self.builder.switch_to_block(block);
            self.leave(machine, Outcome::refused(node.head));
        }
    }

    /// Calls live on the VM's own call stack, so no depth of recursion touches the native one.
    fn ret(&mut self, change: &StackChange<Arg>, steps: u32) {
        let mut edge = self.commit(change, steps);
        let before_pop = edge.machine;
        let no_caller = self.cold_block();
        let elsewhere = self.cold_block();

        let top = before_pop
            .call_top
            .expect("a region that returns carries the call stack");
        let base = self.field(offset_of!(RawState, call_base));
        self.branch_if(no_caller, IntCC::Equal, top, base);
        let to = self
            .builder
            .ins()
            .load(I32, MemFlagsData::trusted(), top, -FRAME_BYTES);
        edge.machine.call_top = Some(self.builder.ins().iadd_imm_s(top, -i64::from(FRAME_BYTES)));

        let mut ways = Vec::new();
        let mut switch = Switch::new();
        for (rank, &(offset, head)) in self.node().returns.iter().enumerate() {
            let block = self.block_towards(head);
            ways.push((block, head));
            if rank < LIKELY_RETURNS {
                let offset = self.builder.ins().iconst(I32, i64::from(offset.0));
                self.branch_if(block, IntCC::Equal, to, offset);
            } else {
                switch.set_entry(offset.0.into(), block);
            }
        }
        switch.emit(&mut self.builder, to, elsewhere);

        let copies = self.state.copies.clone();
        for (block, head) in ways {
            self.builder.switch_to_block(block);
            self.go_to(head, edge);
            self.state.copies.clone_from(&copies);
        }

        let site = Site::new(self.state.index, 0);
        self.builder.switch_to_block(no_caller);
        self.leave(before_pop, Outcome::no_caller(site));

        // The place is the low half of the outcome.
        self.builder.switch_to_block(elsewhere);
        let to = self.builder.ins().uextend(I64, to);
        let high_half = Outcome::returned(self.node().head, 0).0 as i64;
        let outcome = self.builder.ins().bor_imm_s(to, high_half);
        self.leave_with(edge.machine, outcome);
    }
}
