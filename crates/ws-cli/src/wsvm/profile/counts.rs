//! Counts instructions by place, by subroutine and by chain of calls.

use std::collections::HashMap;

use ws_bytecode::Program;
use ws_bytecode::internal::{Instr, Offset};

/// Deeper or further chains of calls are counted in their callers.
const MAX_CHAIN_DEPTH: u32 = 256;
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
    pub(super) parent: Option<usize>,
    pub(super) subroutine: usize,
    pub(super) own: u64,
    depth: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Frame {
    subroutine: u32,
    chain: u32,
}

pub(super) struct Counts {
    pub(super) steps: u64,
    pub(super) by_instruction: Vec<u64>,
    /// The main program is the first of both.
    pub(super) subroutines: Vec<Subroutine>,
    pub(super) chains: Vec<Chain>,
    subroutine_at: HashMap<Offset, u32>,
    /// The frame that a call makes, by the caller's chain and the target.
    callees: HashMap<(u32, Offset), Frame>,
    current: Frame,
    /// The callers, with a count for equal neighbours, so that deep recursion takes no room.
    callers: Vec<(Frame, u64)>,
    /// The calls that were not recorded for lack of memory.
    unrecorded: u64,
    /// The step up to which `own` has been counted.
    settled: u64,
}

impl Counts {
    pub(super) fn new(program: &Program) -> Counts {
        Counts {
            steps: 0,
            by_instruction: vec![0; program.instructions().len()],
            subroutines: vec![Subroutine { active: 1, ..Subroutine::default() }],
            chains: vec![Chain { parent: None, subroutine: 0, own: 0, depth: 0 }],
            subroutine_at: HashMap::new(),
            callees: HashMap::new(),
            current: Frame { subroutine: 0, chain: 0 },
            callers: Vec::new(),
            unrecorded: 0,
            settled: 0,
        }
    }

    /// Counts an instruction that has run. A `call` belongs to the caller and a `ret` to the callee.
    #[inline]
    pub(super) fn record(&mut self, offset: Offset, instr: Instr) {
        let counts = u64::from(!instr.is_trap());
        self.steps += counts;
        self.by_instruction[offset.index()] += counts;
        match instr {
            Instr::Call(target) => self.call(target),
            Instr::Ret => self.ret(),
            _ => {}
        }
    }

    fn settle(&mut self) {
        let steps = self.steps - std::mem::replace(&mut self.settled, self.steps);
        self.subroutines[self.current.subroutine as usize].own += steps;
        self.chains[self.current.chain as usize].own += steps;
    }

    fn call(&mut self, target: Offset) {
        if self.unrecorded > 0 || self.callers.try_reserve(1).is_err() {
            self.unrecorded += 1;
            return;
        }
        self.settle();
        match self.callers.last_mut() {
            Some((frame, count)) if *frame == self.current => *count += 1,
            _ => self.callers.push((self.current, 1)),
        }
        self.current =
            self.callees.get(&(self.current.chain, target)).copied().unwrap_or_else(|| self.new_frame(target));
        let subroutine = &mut self.subroutines[self.current.subroutine as usize];
        if subroutine.active == 0 {
            subroutine.entered_at = self.steps;
        }
        subroutine.active += 1;
        subroutine.calls += 1;
    }

    fn new_frame(&mut self, target: Offset) -> Frame {
        let subroutine = *self.subroutine_at.entry(target).or_insert_with(|| {
            self.subroutines.push(Subroutine { entry: Some(target), ..Subroutine::default() });
            self.subroutines.len() as u32 - 1
        });
        let (parent, mut frame) = (self.current.chain, Frame { subroutine, chain: self.current.chain });
        let Chain { depth, subroutine: caller, .. } = self.chains[parent as usize];
        if self.callees.len() < MAX_CHAINS {
            if caller != subroutine as usize && depth < MAX_CHAIN_DEPTH {
                frame.chain = self.chains.len() as u32;
                self.chains.push(Chain {
                    parent: Some(parent as usize),
                    subroutine: subroutine as usize,
                    own: 0,
                    depth: depth + 1,
                });
            }
            self.callees.insert((parent, target), frame);
        }
        frame
    }

    fn ret(&mut self) {
        if self.unrecorded > 0 {
            self.unrecorded -= 1;
            return;
        }
        self.settle();
        let subroutine = &mut self.subroutines[self.current.subroutine as usize];
        subroutine.active -= 1;
        if subroutine.active == 0 {
            subroutine.total += self.steps - subroutine.entered_at;
        }
        if let Some((frame, count)) = self.callers.last_mut() {
            (self.current, *count) = (*frame, *count - 1);
        }
        self.callers.pop_if(|(_, count)| *count == 0);
    }

    /// Closes the calls that are still in progress.
    pub(super) fn finish(&mut self) {
        self.settle();
        for subroutine in self.subroutines.iter_mut().filter(|subroutine| subroutine.active > 0) {
            subroutine.total += self.steps - subroutine.entered_at;
        }
    }
}
