//! Where a trace may go on, as far as the run has shown.
//!
//! A gate records the places that its trace has returned to in a Bloom filter, so they are found by
//! trying candidates, and there may be too many. Trying every candidate for every trace would take
//! quadratic time, which each type here avoids in its own way.

use super::heads::Heads;
use crate::fast::interp::Gate;
use crate::fast::trace::ir::HeadId;

/// For a search through all the traces, which need not hear of a head twice.
pub(super) struct Frontier<'a> {
    heads: &'a Heads<'a>,
    /// The bits of the filter whose heads have been given.
    given: u64,
}

impl<'a> Frontier<'a> {
    pub(super) fn new(heads: &'a Heads<'a>) -> Frontier<'a> {
        Frontier { heads, given: 0 }
    }

    /// The trace's successors, without the places to return to that have been given before.
    pub(super) fn beyond(&mut self, head: HeadId) -> impl Iterator<Item = HeadId> + use<'a> {
        let bits = self.heads.gate(head).returned_to.get() & !self.given;
        self.given |= bits;
        targets(self.heads, head).chain(in_filter(self.heads, &self.heads.return_heads, bits))
    }
}

/// For the ways into the traces of one region.
pub(super) struct Inward<'a> {
    heads: &'a Heads<'a>,
    /// The region's heads that a `ret` has led to.
    return_heads: Vec<HeadId>,
}

impl<'a> Inward<'a> {
    pub(super) fn new(heads: &'a Heads<'a>, is_inside: impl Fn(HeadId) -> bool) -> Inward<'a> {
        let mut return_heads = heads.return_heads.clone();
        return_heads.retain(|&head| is_inside(head));
        Inward {
            heads,
            return_heads,
        }
    }

    /// The region's heads that the trace may have returned to.
    pub(super) fn returns(&self, head: HeadId) -> impl Iterator<Item = HeadId> {
        let bits = self.heads.gate(head).returned_to.get();
        in_filter(self.heads, &self.return_heads, bits)
    }

    /// Those, after the targets of its exits, which may lie outside.
    pub(super) fn successors(&self, head: HeadId) -> impl Iterator<Item = HeadId> {
        targets(self.heads, head).chain(self.returns(head))
    }
}

fn targets<'a>(heads: &'a Heads<'a>, head: HeadId) -> impl Iterator<Item = HeadId> + use<'a> {
    let built = heads.built(head).into_iter();
    built.flat_map(|built| built.targets.iter().copied())
}

fn in_filter<'a>(
    heads: &'a Heads,
    candidates: &'a [HeadId],
    bits: u64,
) -> impl Iterator<Item = HeadId> + use<'a> {
    let candidates = if bits == 0 { &[] } else { candidates };
    let is_in = move |&to: &HeadId| bits & Gate::return_bit(heads.graph.head_origin(to)) != 0;
    candidates.iter().copied().filter(is_in)
}
