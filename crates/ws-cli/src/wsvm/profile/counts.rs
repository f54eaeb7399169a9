//! Counts instructions by place, by subroutine and by chain of calls.

use std::collections::HashMap;

use ws_bytecode::Program;
use ws_bytecode::internal::{Instr, Offset};

/// Deeper or further chains of calls are counted in their callers.
const MAX_CHAIN_DEPTH: usize = 256;
const MAX_CHAINS: usize = 200_000;

#[derive(Default)]
pub(super) struct Subroutine {
    /// Its first instruction. `None` for the main program.
    pub(super) entry: Option<Offset>,
    pub(super) calls: u64,
    pub(super) own: u64,
    /// With its callees, and counted once however deep it recurses.
    pub(super) total: u64,
    active: u64,
    entered_at: u64,
}

/// A chain of calls, in which a subroutine that calls itself stands once.
pub(super) struct Chain {
    parent: u32,
    pub(super) subroutine: u32,
    pub(super) own: u64,
}

impl Chain {
    pub(super) fn parent(&self) -> Option<usize> {
        (self.subroutine != 0).then_some(self.parent as usize)
    }
}

pub(super) struct Counts<'a> {
    program: &'a Program,
    pub(super) steps: u64,
    pub(super) by_instruction: Vec<u64>,
    /// The main program is the first of both.
    pub(super) subroutines: Vec<Subroutine>,
    pub(super) chains: Vec<Chain>,
    subroutine_at: HashMap<Offset, u32>,
    /// The chain that a call makes, by the caller's chain and the subroutine.
    callees: HashMap<(u32, u32), u32>,
    subroutine: u32,
    chain: u32,
    /// The depths of the calls that made the chain longer. The machine's call stack has all the others.
    links: Vec<usize>,
    /// The step up to which `own` has been counted.
    settled: u64,
}

impl<'a> Counts<'a> {
    pub(super) fn new(program: &'a Program) -> Counts<'a> {
        Counts {
            program,
            steps: 0,
            by_instruction: vec![0; program.instructions().len()],
            subroutines: vec![Subroutine { active: 1, ..Subroutine::default() }],
            chains: vec![Chain { parent: 0, subroutine: 0, own: 0 }],
            subroutine_at: HashMap::new(),
            callees: HashMap::new(),
            subroutine: 0,
            chain: 0,
            links: Vec::new(),
            settled: 0,
        }
    }

    /// Counts an instruction that has run. A `call` belongs to the caller and a `ret` to the callee.
    #[inline]
    pub(super) fn record(&mut self, offset: Offset, instr: Instr, calls: &[Offset]) {
        let counts = u64::from(!instr.is_trap());
        self.steps += counts;
        self.by_instruction[offset.index()] += counts;
        match instr {
            Instr::Call(target) => self.call(target, calls.len()),
            Instr::Ret => self.ret(calls),
            _ => {}
        }
    }

    fn settle(&mut self) {
        let steps = self.steps - std::mem::replace(&mut self.settled, self.steps);
        self.subroutines[self.subroutine as usize].own += steps;
        self.chains[self.chain as usize].own += steps;
    }

    fn call(&mut self, target: Offset, depth: usize) {
        self.settle();
        self.subroutine = *self.subroutine_at.entry(target).or_insert_with(|| {
            self.subroutines.push(Subroutine { entry: Some(target), ..Subroutine::default() });
            self.subroutines.len() as u32 - 1
        });
        let (parent, subroutine) = (self.chain, self.subroutine);
        if self.chains[parent as usize].subroutine != subroutine && self.links.len() < MAX_CHAIN_DEPTH {
            if self.callees.len() < MAX_CHAINS && !self.callees.contains_key(&(parent, subroutine)) {
                self.callees.insert((parent, subroutine), self.chains.len() as u32);
                self.chains.push(Chain { parent, subroutine, own: 0 });
            }
            if let Some(&chain) = self.callees.get(&(parent, subroutine)) {
                self.chain = chain;
                self.links.push(depth);
            }
        }
        let subroutine = &mut self.subroutines[subroutine as usize];
        if subroutine.active == 0 {
            subroutine.entered_at = self.steps;
        }
        subroutine.active += 1;
        subroutine.calls += 1;
    }

    fn ret(&mut self, calls: &[Offset]) {
        self.settle();
        let subroutine = &mut self.subroutines[self.subroutine as usize];
        subroutine.active -= 1;
        if subroutine.active == 0 {
            subroutine.total += self.steps - subroutine.entered_at;
        }
        if self.links.pop_if(|depth| *depth > calls.len()).is_some() {
            self.chain = self.chains[self.chain as usize].parent;
        }
        self.subroutine = match calls.last().map(|after| self.program.instructions()[after.index() - 1]) {
            Some(Instr::Call(target)) => self.subroutine_at[&target],
            _ => 0,
        };
    }

    /// Closes the calls that are still in progress.
    pub(super) fn finish(&mut self) {
        self.settle();
        for subroutine in self.subroutines.iter_mut().filter(|subroutine| subroutine.active > 0) {
            subroutine.total += self.steps - subroutine.entered_at;
        }
    }
}
