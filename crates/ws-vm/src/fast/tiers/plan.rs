//! Chooses the traces to compile together.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::Arc;

use ahash::{AHashMap, AHashSet};
use ws_bytecode::internal::Offset;

use super::backend::Node;
use super::heads::Heads;
use super::successors::{Frontier, Inward};
use crate::fast::interp::Gate;
use crate::fast::trace::ir::HeadId;
use crate::settings::Thresholds;

/// A trace with more targets is a table that leads everywhere, and would scatter a part.
const MAX_TARGETS_IN_PART: usize = 1_500;
/// A part is lukewarm if it has had less than one in this many of all entries.
const LUKEWARM_SHARE: u64 = 8;
/// What happens in fewer than one in this many entries is rare: such a trace seeds no region, and
/// such a slow path is not compiled.
const RARITY: u64 = 2_000;
/// An entry to a trace is worth about this many steps: what compiling saves, or what a crossing
/// into it would cost.
const STEPS_PER_ENTRY: u64 = 500;
/// From this many on, big integers, far cells or visits are no accident.
const REGULAR_COUNT: u64 = 24;
/// A trace becomes an entry if at least one in this many of its recent runs has come from the
/// dispatcher.
const VISIT_RARITY: u64 = 16;
/// The most places that a compiled `ret` goes to directly.
const MAX_RETURNS: usize = 32;
/// The cost of compiling a trace doubles each time, but no more often than this.
const MAX_DOUBLINGS: u8 = 24;

/// What the planner knows of a head.
#[derive(Clone, Copy, Default)]
struct Record {
    /// The gate's entries when its count was last restarted.
    old_entries: u64,
    /// The same for its arrivals from native code.
    old_arrivals: u64,
    /// How often the dispatcher has started a fast engine here since then.
    visits: u32,
    ever_visited: bool,
    compilations: u8,
    /// The last compilation's view of the trace.
    compiled_as: Option<Shape>,
}

/// What decides how a trace is compiled.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Shape {
    meets_big_integers: bool,
    meets_far_cells: bool,
    returned_to: u64,
    /// Tells one region from another.
    region: u32,
}

impl Shape {
    fn of(gate: &Gate, region: u32) -> Shape {
        let is_regular = |count: u64| {
            count >= REGULAR_COUNT && count.saturating_mul(RARITY) >= gate.entries.get()
        };
        Shape {
            meets_big_integers: is_regular(gate.big_integers.get()),
            meets_far_cells: is_regular(gate.far_cells.get()),
            returned_to: gate.returned_to.get(),
            region,
        }
    }
}

/// The traces for the next region.
pub(super) struct Choice {
    pub(super) chosen: Vec<HeadId>,
    /// They are only a part of what is warm.
    pub(super) is_part: bool,
    /// That part takes a small share of the time.
    pub(super) is_lukewarm: bool,
}

/// The position of each trace of a region in its order.
type Ranks = AHashMap<HeadId, usize>;

#[derive(Default)]
pub(super) struct Planner {
    /// For each head.
    records: Vec<Record>,
    regions: u32,
}

impl Planner {
    /// Returns whether this is the head's first visit.
    pub(super) fn note_visit(&mut self, head: HeadId) -> bool {
        if self.records.len() <= head.index() {
            self.records.resize(head.index() + 1, Record::default());
        }
        let record = &mut self.records[head.index()];
        record.visits = record.visits.saturating_add(1);
        !std::mem::replace(&mut record.ever_visited, true)
    }

    /// The head's native code has been discarded.
    pub(super) fn forget_code(&mut self, head: HeadId) {
        self.records[head.index()].compiled_as = None;
    }

    /// How often the run has come to the head from outside native code since its count was last
    /// restarted.
    fn recent_entries(&self, heads: &Heads, head: HeadId) -> u64 {
        let record = &self.records[head.index()];
        heads.gate(head).entries.get() - record.old_entries + u64::from(record.visits)
    }

    /// Starts counting recent entries from now.
    pub(super) fn restart(&mut self, heads: &Heads) {
        for head in heads.ids().take(self.records.len()) {
            self.restart_at(heads, head);
        }
    }

    /// The same for one head.
    pub(super) fn restart_at(&mut self, heads: &Heads, head: HeadId) {
        let gate = heads.gate(head);
        let record = &mut self.records[head.index()];
        record.old_entries = gate.entries.get();
        record.old_arrivals = gate.arrivals_from_native.get();
        record.visits = 0;
    }

    /// Everything that is warm, if one region can hold it and some trace stands out. Otherwise a part
    /// of what is still interpreted, or if there is none, the hottest traces again.
    pub(super) fn choose(&mut self, heads: &Heads, thresholds: &Thresholds) -> Choice {
        self.records.resize(heads.count(), Record::default());
        let repays = |head: HeadId| {
            self.recent_entries(heads, head) * STEPS_PER_ENTRY
                > size(heads, head) * thresholds.steps_per_instruction
        };

        let (chosen, is_whole) = self.hot_region(heads, thresholds.region_size, repays);
        // If thousands of traces are equally warm, each is rare and none is chosen. They too are
        // compiled in parts.
        let part = if is_whole && !chosen.is_empty() {
            Vec::new()
        } else {
            self.new_part(heads, thresholds.part_size, repays)
        };
        if part.is_empty() {
            return Choice {
                chosen,
                is_part: false,
                is_lukewarm: false,
            };
        }

        let entries = |head: HeadId| heads.gate(head).entries.get();
        let in_part: u64 = part.iter().copied().map(entries).sum();
        let in_all: u64 = heads.ids().map(entries).sum();
        Choice {
            chosen: part,
            is_part: true,
            is_lukewarm: in_part < in_all / LUKEWARM_SHARE,
        }
    }

    /// The traces that have been hot outside native code, the hottest first, and then those that
    /// they lead to. The flag says whether all of them have fitted.
    fn hot_region(
        &self,
        heads: &Heads,
        region_size: usize,
        repays: impl Fn(HeadId) -> bool,
    ) -> (Vec<HeadId>, bool) {
        let mut waiting = self.hottest(heads);
        waiting.retain(|&head| repays(head));
        let mut seen: AHashSet<HeadId> = waiting.iter().copied().collect();
        let mut frontier = Frontier::new(heads);
        let mut chosen = Vec::new();
        let mut total_size = 0;
        while let Some(head) = waiting.pop_front() {
            let Some(built) = heads.built(head) else {
                continue;
            };
            total_size += built.size;
            if total_size > region_size {
                return (chosen, false);
            }
            chosen.push(head);

            for next in frontier.beyond(head) {
                let is_warm = repays(next) || self.is_compiled(next);
                if is_warm && seen.insert(next) {
                    waiting.push_back(next);
                }
            }
        }
        (chosen, true)
    }

    /// Warm traces that are still interpreted. The search is depth-first, so that a run which enters
    /// the part stays in it for as long as it can.
    fn new_part(
        &self,
        heads: &Heads,
        part_size: usize,
        repays: impl Fn(HeadId) -> bool,
    ) -> Vec<HeadId> {
        let is_wanted = |head: HeadId| {
            let is_local = heads
                .built(head)
                .is_some_and(|built| built.targets.len() <= MAX_TARGETS_IN_PART);
            is_local && !heads.gate(head).is_native() && repays(head)
        };
        let mut waiting: Vec<HeadId> = heads.ids().filter(|&head| is_wanted(head)).collect();
        waiting.sort_by_cached_key(|&head| self.recent_entries(heads, head));

        let mut seen = AHashSet::new();
        let mut frontier = Frontier::new(heads);
        let mut part = Vec::new();
        let mut total_size = 0;
        while total_size < part_size as u64
            && let Some(head) = waiting.pop()
        {
            if seen.insert(head) {
                part.push(head);
                total_size += size(heads, head);
                waiting.extend(frontier.beyond(head).filter(|&next| is_wanted(next)));
            }
        }
        part
    }

    fn is_compiled(&self, head: HeadId) -> bool {
        self.records[head.index()].compiled_as.is_some()
    }

    /// The traces whose recent entries are not rare among all, the hottest first.
    fn hottest(&self, heads: &Heads) -> VecDeque<HeadId> {
        let mut counts = Vec::new();
        let mut total = 0;
        for head in heads.ids() {
            if heads.built(head).is_some() {
                let entries = self.recent_entries(heads, head);
                total += entries;
                counts.push((entries, head));
            }
        }

        counts.retain(|&(entries, _)| entries > total / RARITY);
        counts.sort_unstable_by_key(|&count| Reverse(count));
        counts.into_iter().map(|(_, head)| head).collect()
    }

    /// The size of the traces, in which one counts double for each time that it has been compiled
    /// before.
    pub(super) fn weighted_size(&self, heads: &Heads, chosen: &[HeadId]) -> u64 {
        let mut total = 0;
        for &head in chosen {
            let doublings = self.records[head.index()].compilations.min(MAX_DOUBLINGS);
            total += size(heads, head) << doublings;
        }
        total
    }

    /// False if the traces are already in one region, and the run has shown nothing new about them.
    pub(super) fn would_change_code(&self, heads: &Heads, chosen: &[HeadId]) -> bool {
        let compiled_as = |head: HeadId| self.records[head.index()].compiled_as;
        let Some(&first) = chosen.first() else {
            return false;
        };
        let Some(Shape { region, .. }) = compiled_as(first) else {
            return true;
        };
        chosen
            .iter()
            .any(|&head| compiled_as(head) != Some(Shape::of(heads.gate(head), region)))
    }

    /// The region of the chosen traces, in reverse postorder.
    pub(super) fn nodes(&mut self, heads: &Heads, chosen: &[HeadId]) -> Vec<Node> {
        self.regions += 1;
        self.records.resize(heads.count(), Record::default());
        let members: AHashSet<HeadId> = chosen.iter().copied().collect();
        let inward = Inward::new(heads, |head| members.contains(&head));
        let order = reverse_postorder(&inward, chosen);
        let ranks: Ranks = order.iter().copied().zip(0..).collect();
        let entries = self.entries(heads, &inward, chosen, &ranks);

        let mut nodes = Vec::new();
        for head in order {
            let Some(built) = heads.built(head) else {
                continue;
            };
            let gate = heads.gate(head);
            let shape = Shape::of(gate, self.regions);
            let record = &mut self.records[head.index()];
            record.compiled_as = Some(shape);
            record.compilations = record.compilations.saturating_add(1);

            nodes.push(Node {
                head,
                trace: Arc::clone(&built.trace),
                is_entry: entries.contains(&head),
                weight: gate.entries.get(),
                meets_big_integers: shape.meets_big_integers,
                meets_far_cells: shape.meets_far_cells,
                returns: likely_returns(heads, &inward, head),
            });
        }
        nodes
    }

    /// A region's entries: its hottest trace, the heads of its loops, where the dispatcher
    /// or other native code keeps starting, and where the warm traces outside it lead.
    fn entries(
        &self,
        heads: &Heads,
        inward: &Inward,
        chosen: &[HeadId],
        ranks: &Ranks,
    ) -> AHashSet<HeadId> {
        let mut entries = AHashSet::new();
        entries.extend(chosen.first());
        if chosen.len() == 1 {
            return entries;
        }

        for outside in heads.ids() {
            let passes = self.recent_entries(heads, outside);
            if ranks.contains_key(&outside) || passes == 0 {
                continue;
            }
            for next in inward
                .successors(outside)
                .filter(|next| ranks.contains_key(next))
            {
                if passes * VISIT_RARITY >= self.recent_entries(heads, next) {
                    entries.insert(next);
                }
            }
        }

        for &head in chosen {
            let record = &self.records[head.index()];
            let arrivals = heads.gate(head).arrivals_from_native.get() - record.old_arrivals;
            let visits = u64::from(record.visits) + arrivals;
            let is_regular = arrivals > 0 || visits >= REGULAR_COUNT;
            if is_regular && visits * VISIT_RARITY >= self.recent_entries(heads, head) {
                entries.insert(head);
            }

            let rank = ranks[&head];
            for next in inward.successors(head) {
                let is_back_edge = ranks.get(&next).is_some_and(|&next_rank| next_rank <= rank);
                if is_back_edge {
                    entries.insert(next);
                }
            }
        }
        entries
    }
}

fn size(heads: &Heads, head: HeadId) -> u64 {
    heads.built(head).map_or(0, |built| built.size as u64)
}

/// The places in the region that the trace may have returned to, the hottest first.
fn likely_returns(heads: &Heads, inward: &Inward, head: HeadId) -> Vec<(Offset, HeadId)> {
    let with_origin = |to: HeadId| (heads.graph.head_origin(to), to);
    let mut likely: Vec<_> = inward.returns(head).map(with_origin).collect();
    likely.sort_by_key(|&(_, to)| Reverse(heads.gate(to).entries.get()));
    likely.truncate(MAX_RETURNS);
    likely
}

/// A depth-first search with its own stack, since a region can be deeper than the native one
/// allows.
fn reverse_postorder(inward: &Inward, chosen: &[HeadId]) -> Vec<HeadId> {
    let mut unseen: AHashSet<HeadId> = chosen.iter().copied().collect();
    let mut order = Vec::new();
    let mut path = Vec::new();
    for &root in chosen {
        if unseen.remove(&root) {
            path.push((root, inward.successors(root)));
        }
        while let Some((head, rest)) = path.last_mut() {
            match rest.find(|next| unseen.remove(next)) {
                Some(next) => path.push((next, inward.successors(next))),
                None => {
                    order.push(*head);
                    path.pop();
                }
            }
        }
    }
    order.reverse();
    order
}
