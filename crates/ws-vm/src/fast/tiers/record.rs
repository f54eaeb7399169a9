//! What a run keeps for its dumps. Nothing becomes text until a dump is written.

use std::collections::BTreeMap;
use std::ptr;
use std::sync::Arc;

use ahash::AHashMap;
use smallvec::SmallVec;
use ws_bytecode::internal::Offset;
use ws_number::Word;

use super::heads::Heads;
use crate::fast::trace::counter::Tier;
use crate::fast::trace::ir::{HeadId, Trace};

/// How often something has happened in each fast engine.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    pub(super) interpreter: u64,
    pub(super) native: u64,
}

impl Counts {
    fn increment(&mut self, tier: Tier) {
        match tier {
            Tier::Interpreter => self.interpreter += 1,
            Tier::Native => self.native += 1,
        }
    }

    pub(super) fn total(self) -> u64 {
        self.interpreter + self.native
    }
}

pub(super) struct RecordedHead {
    pub(super) origin: Offset,
    /// Where its inlined calls return to, the outermost first.
    pub(super) frames: SmallVec<[Offset; 2]>,
    pub(super) constant: Option<Word>,
}

pub(super) struct RecordedTrace {
    pub(super) trace: Arc<Trace>,
    /// An index into [`Recorder::heads`], which is also the number that dumps give the trace.
    pub(super) head: usize,
    /// What to add to a [`HeadId`] in the trace to get such an index.
    pub(super) first_head: usize,
    /// The step at which it was built.
    pub(super) built_at: u64,
    /// By instruction and reason. The trace's end has no reason of its own.
    pub(super) deoptimisations: BTreeMap<(usize, Option<&'static str>), Counts>,
}

#[derive(Default)]
pub(super) struct Recorder {
    /// Every head of the run, including those from before traces were last dropped.
    pub(super) heads: Vec<RecordedHead>,
    /// The index there of what is now head 0.
    first_head: usize,
    /// In the order in which they were built.
    pub(super) traces: Vec<RecordedTrace>,
    /// The index of each in `traces`. They are kept alive there, so their addresses tell them
    /// apart.
    trace_indexes: AHashMap<*const Trace, usize>,
    /// The returns to the dispatcher other than deoptimisations, by index in `heads` and reason.
    pub(super) stops: BTreeMap<(usize, &'static str), Counts>,
}

impl Recorder {
    /// The run has dropped its traces, and numbers heads from 0 again.
    pub(super) fn forget_heads(&mut self) {
        self.first_head = self.heads.len();
    }

    fn add_new_heads(&mut self, heads: &Heads) {
        let graph = &heads.graph;
        for index in self.heads.len() - self.first_head..heads.count() {
            let head = HeadId(index as u32);
            self.heads.push(RecordedHead {
                origin: graph.head_origin(head),
                frames: graph.frames(graph.head(head).context),
                constant: graph.head(head).constant,
            });
        }
    }

    /// The head's trace has just been built.
    pub(super) fn add_trace(&mut self, heads: &Heads, head: HeadId, step: u64) {
        self.add_new_heads(heads);
        let trace = &heads.built(head).expect("it has just been built").trace;
        self.trace_indexes
            .insert(Arc::as_ptr(trace), self.traces.len());
        self.traces.push(RecordedTrace {
            trace: Arc::clone(trace),
            head: self.first_head + head.index(),
            first_head: self.first_head,
            built_at: step,
            deoptimisations: BTreeMap::new(),
        });
    }

    pub(super) fn trace(&self, trace: &Trace) -> &RecordedTrace {
        &self.traces[self.trace_indexes[&ptr::from_ref(trace)]]
    }

    pub(super) fn count_stop(
        &mut self,
        heads: &Heads,
        head: HeadId,
        tier: Tier,
        reason: &'static str,
    ) {
        self.add_new_heads(heads);
        let key = (self.first_head + head.index(), reason);
        self.stops.entry(key).or_default().increment(tier);
    }

    pub(super) fn count_deoptimisation(
        &mut self,
        trace: &Trace,
        inst: usize,
        tier: Tier,
        reason: Option<&'static str>,
    ) {
        let index = self.trace_indexes[&ptr::from_ref(trace)];
        let counts = self.traces[index].deoptimisations.entry((inst, reason));
        counts.or_default().increment(tier);
    }
}
