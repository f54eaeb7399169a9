//! The traces of a run, one for each head that has become hot.

use std::rc::Rc;
use std::sync::Arc;

use ws_bytecode::Program;
use ws_bytecode::internal::Offset;
use ws_syntax::internal::can_allocate;

use crate::fast::interp::{Gate, ThreadedCode, lower};
use crate::fast::raw::Site;
use crate::fast::trace::ir::{ContextId, EndReason, HeadId, Inst, Snapshot, Term, Trace};
use crate::fast::trace::{Code, Facts, Graph, MAX_NEW_HEADS, build};

/// Past this many bytes of traces no more are built, and the exact engine runs what is left.
const MAX_BYTES: usize = 256 << 20;
/// The system is asked whether it has memory to spare each time that this many bytes of traces have
/// been built.
const CHECK_INTERVAL: usize = 2 << 20;
/// What it must have to spare then, besides room for the tables to grow.
const RESERVE: usize = 16 * CHECK_INTERVAL;
/// An estimate of the fixed part of a head, and also of a trace.
const RECORD_BYTES: usize = 256;
/// After a head's traces have guessed wrong this often, the next one does not guess.
const MAX_WRONG_GUESSES: u8 = 3;

pub(super) struct Built {
    pub(super) trace: Arc<Trace>,
    pub(super) code: ThreadedCode,
    /// [`Trace::size`], which the planner often asks for.
    pub(super) size: usize,
    /// The same for [`Trace::targets`].
    pub(super) targets: Box<[HeadId]>,
}

/// What the dispatcher knows of a head.
#[derive(Default)]
pub(super) struct Record {
    built: Option<Box<Built>>,
    /// How often the run has come to the head and found no trace that it could start.
    pub(super) misses: u8,
    wrong_guesses: u8,
}

pub(super) struct Heads<'a> {
    program: &'a Program,
    pub(super) graph: Graph<'a>,
    /// `gates` and `records` have an entry for each head of the graph.
    pub(super) gates: Vec<Rc<Gate>>,
    records: Vec<Record>,
    /// For each source instruction, the address of the gate that a `ret` to it enters, or zero.
    /// Unlike null pointers, zeros cost nothing until they are touched. Empty until a trace is built.
    pub(super) returns: Vec<usize>,
    /// The heads that a `ret` has led to.
    pub(super) return_heads: Vec<HeadId>,
    /// An estimate of the memory that all this takes.
    bytes: usize,
    /// The value of `bytes` at which to ask the system again.
    check_at: usize,
}

impl<'a> Heads<'a> {
    pub(super) fn new(code: Code<'a>) -> Heads<'a> {
        Heads {
            program: code.program,
            graph: Graph::new(code),
            gates: Vec::new(),
            records: Vec::new(),
            returns: Vec::new(),
            return_heads: Vec::new(),
            bytes: 0,
            check_at: 0,
        }
    }

    /// Drops every head and trace.
    pub(super) fn clear(&mut self) {
        *self = Heads::new(self.graph.code.clone());
    }

    pub(super) fn count(&self) -> usize {
        self.gates.len()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = HeadId> + use<> {
        (0..self.count() as u32).map(HeadId)
    }

    #[inline]
    pub(super) fn gate(&self, head: HeadId) -> &Gate {
        &self.gates[head.index()]
    }

    #[inline]
    pub(super) fn built(&self, head: HeadId) -> Option<&Built> {
        self.records[head.index()].built.as_deref()
    }

    pub(super) fn record(&mut self, head: HeadId) -> &mut Record {
        &mut self.records[head.index()]
    }

    /// Whether traces have taken all the memory that they may.
    pub(super) fn is_full(&self) -> bool {
        self.bytes >= MAX_BYTES
    }

    /// Whether there is room for another trace and the heads that it may add.
    fn has_room(&mut self) -> bool {
        if self.bytes >= self.check_at {
            let mut tables = self.graph.code.bytes_to_come();
            if self.returns.is_empty() {
                tables += self.program.instructions().len() * size_of::<usize>();
            }
            if self.is_full() || !can_allocate(tables + self.bytes / 2 + RESERVE) {
                // A refusal is final.
                self.bytes = MAX_BYTES.max(self.bytes);
                return false;
            }
            self.check_at = self.bytes + CHECK_INTERVAL;
        }
        self.graph.head_count() + MAX_NEW_HEADS < Site::MAX_TRACES
    }

    /// Counts what an observer keeps about a trace.
    pub(super) fn count_bytes(&mut self, bytes: usize) {
        self.bytes += bytes;
    }

    /// Catches up with the heads that the graph has made.
    fn add_gates(&mut self) {
        for index in self.gates.len()..self.graph.head_count() {
            self.gates.push(Gate::new(HeadId(index as u32)));
            self.records.push(Record::default());
            self.bytes += RECORD_BYTES;
        }
    }

    /// The head at a source instruction with no inlined call, if a unit starts there.
    pub(super) fn root_head(&mut self, pc: Offset) -> Option<HeadId> {
        if !self.has_room() {
            return None;
        }
        let unit = self.graph.code.place_of(pc)?;
        let head = self.graph.head_at(unit, ContextId::ROOT);
        self.add_gates();
        Some(head)
    }

    /// The head at a place that a `ret` has led to. From now on the interpreter goes there by
    /// itself.
    pub(super) fn return_head(&mut self, pc: Offset) -> Option<HeadId> {
        if self.returns[pc.index()] != 0 {
            let (head, _) = self.graph.find_head(pc, &[])?;
            return Some(head);
        }
        let head = self.root_head(pc)?;
        self.returns[pc.index()] = Rc::as_ptr(&self.gates[head.index()]).expose_provenance();
        self.return_heads.push(head);
        Some(head)
    }

    /// Builds the head's trace, in place of any that it has, and opens its gate. Returns false if
    /// there is no room.
    pub(super) fn build(&mut self, head: HeadId, facts: Facts) -> bool {
        if !self.has_room() {
            return false;
        }
        if self.returns.is_empty() {
            self.returns = vec![0; self.program.instructions().len()];
        }

        let trace = Arc::new(build(&mut self.graph, head, facts));
        self.add_gates();
        let code = lower(&trace, head, &self.gates, self.program.semantics());
        let mut targets: Vec<HeadId> = trace.targets().collect();
        targets.dedup();
        let targets: Box<[HeadId]> = targets.into();
        self.bytes += code.bytes() + bytes_of(&trace) + size_of_val(&*targets);

        // What follows a trace that was cut is as warm. If each piece of a long path had to wait
        // its turn, the exact engine would run the rest of the path again for each.
        if let Some(exit) = trace.end.exit()
            && trace.end_reason == EndReason::Full
            && self.built(exit.target).is_none()
        {
            self.record(exit.target).misses = u8::MAX;
        }

        self.record(head).built = Some(Box::new(Built {
            size: trace.size(),
            targets,
            trace,
            code,
        }));
        self.record(head).misses = 0;
        self.open_gate(head);
        true
    }

    /// Whether the head's next trace may guess floors.
    pub(super) fn may_guess(&self, head: HeadId) -> bool {
        self.records[head.index()].wrong_guesses < MAX_WRONG_GUESSES
    }

    /// Drops a trace that has guessed wrong. Another is built when the run next comes there.
    pub(super) fn discard(&mut self, head: HeadId) {
        self.record(head).built = None;
        self.open_gate(head);
        self.record(head).wrong_guesses += 1;
    }

    /// Makes the gate lead to the head's threaded code, or closes it if there is none.
    pub(super) fn open_gate(&self, head: HeadId) {
        self.gate(head)
            .lead_to(self.built(head).map(|built| &built.code));
    }
}

/// An estimate that counts each snapshot twice, for the exit that may go with it.
fn bytes_of(trace: &Trace) -> usize {
    let mut bytes = RECORD_BYTES + trace.insts.capacity() * size_of::<Inst>();
    bytes += size_of_val(trace.end.cases()) + size_of_val(&*trace.guesses);
    for snapshot in &trace.snapshots {
        let terms = snapshot.stack.values.len() + snapshot.cells.len();
        bytes += 2 * (size_of::<Snapshot>() + terms * size_of::<Term>());
    }
    bytes
}
