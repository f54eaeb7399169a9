//! From the middle of a trace back to the state of the exact engine.
#![allow(unsafe_code)]

use smallvec::SmallVec;
use ws_number::{Operator, Word};

use super::Tiers;
use super::hot::Stopped;
use crate::exact::Core;
use crate::fast::interp::Location;
use crate::fast::raw::Site;
use crate::fast::trace::ir::{ContextId, End, HeadId, Inst, Snapshot, Term, ValueId};
use crate::fast::trace::{Graph, STACK_HEADROOM};
use crate::fault::Fault;
use crate::memory::{Memory, Variable};

/// The cause of a deoptimisation is in the unit at a snapshot. This many steps more take the exact engine into it.
const HOLD_MARGIN: u64 = 2;

impl Tiers<'_> {
    /// Hands over to the exact engine after `site` has deoptimised. The state is whole even after an error.
    pub(super) fn deoptimise(
        &mut self,
        core: &mut Core,
        stopped: &Stopped,
        site: Site,
    ) -> Result<(), Fault> {
        let (head, trace) = stopped.trace_at(&self.heads, site);
        let is_planned = site.inst() == trace.insts.len() && matches!(trace.end, End::Leave(_));
        if stopped.region.is_some() && !is_planned {
            let last_snapshot = trace.snapshots.last();
            self.hold_until =
                core.steps + last_snapshot.map_or(0, |last| u64::from(last.steps) + HOLD_MARGIN);
            self.last_deoptimised = Some((head, core.slow_paths));
        }

        let snapshot = trace.snapshot_at(site.inst());
        let snapshot = snapshot.expect("only what has a snapshot deoptimises");

        // All values are read before any is written, since they may be in each other's places.
        let mut bases: SmallVec<[Word; 16]> = SmallVec::new();
        for term in snapshot.terms() {
            bases.push(match term.base {
                // SAFETY: the engine has just stopped at this site, and the value is in its snapshot.
                Some(value) => unsafe { self.read_value(core, stopped, site, value) },
                None => Word::ZERO,
            });
        }
        restore(core, &self.heads.graph, snapshot, &bases)
    }

    /// A value of the trace that has deoptimised.
    ///
    /// # Safety
    /// Nothing may have touched the stack since the engine stopped at `site`. The value must be in the site's
    /// snapshot, or be one of its operands.
    pub(super) unsafe fn read_value(
        &self,
        core: &Core,
        stopped: &Stopped,
        site: Site,
        value: ValueId,
    ) -> Word {
        let (head, trace) = stopped.trace_at(&self.heads, site);
        let location = if stopped.region.is_none() {
            let built = self.heads.built(head);
            let place = built.and_then(|built| built.code.place(value, site.inst()));
            place.expect("a value that is in use has a place")
        } else if let Inst::Slot(slot) = trace.insts[value.index()] {
            Location::Slot(slot)
        } else {
            return self.raw.saved[value.index()];
        };

        match location {
            Location::Const(word) => word,
            Location::Cell(variable) => core.memory.heap[variable],
            Location::Slot(slot) => {
                let stack = &core.memory.stack;
                let index = stack.len().checked_add_signed(slot as isize);
                let index = index.expect("the trace has checked the stack's depth");
                assert!(slot < STACK_HEADROOM as i32);
                // SAFETY: the place is on the stack or within the headroom, which is allocated. The engine has
                // written it, since it holds a value that is in use.
                unsafe { *stack.as_ptr().add(index) }
            }
        }
    }
}

/// Hands over to the exact engine at a head whose trace cannot start. The headroom of the trace
/// that has led there has room for what the head takes for granted.
pub(super) fn stop_before(core: &mut Core, graph: &Graph, id: HeadId) {
    let head = graph.head(id);
    core.memory.stack.extend(head.constant);
    push_frames(core, graph, head.context);
    core.pc = graph.head_origin(id);
}

/// Puts inlined calls on the call stack, for which the headroom has room.
fn push_frames(core: &mut Core, graph: &Graph, context: ContextId) {
    if context != ContextId::ROOT {
        core.memory.calls.extend(graph.frames(context));
    }
}

/// Applies `snapshot` to a machine that is otherwise as it was when the trace started. `bases` has the computed part
/// of each of its terms.
fn restore(
    core: &mut Core,
    graph: &Graph,
    snapshot: &Snapshot,
    bases: &[Word],
) -> Result<(), Fault> {
    let (stack_bases, variable_bases) = bases.split_at(snapshot.stack.values.len());
    let bottom = core.memory.stack.len() - snapshot.stack.base.unsigned_abs() as usize;
    core.memory.stack.truncate(bottom);
    core.memory.stack.extend_from_slice(stack_bases);
    for (&(variable, _), &base) in snapshot.cells.iter().zip(variable_bases) {
        core.memory.heap[variable] = base;
    }
    push_frames(core, graph, snapshot.context);
    core.pc = snapshot.pc;
    core.steps += u64::from(snapshot.steps);

    // The additions come last, when the collector can see every base, because they may make big integers.
    let on_stack = (bottom..).map(Place::Stack).zip(&snapshot.stack.values);
    let in_cells = snapshot.cells.iter();
    let in_cells = in_cells.map(|(variable, term)| (Place::Cell(*variable), term));
    complete_additions(core, on_stack.chain(in_cells))
}

/// Where a snapshot puts a value.
#[derive(Clone, Copy)]
enum Place {
    Stack(usize),
    Cell(Variable),
}

impl Place {
    fn word(self, memory: &mut Memory) -> &mut Word {
        match self {
            Place::Stack(index) => &mut memory.stack[index],
            Place::Cell(variable) => &mut memory.heap[variable],
        }
    }
}

/// Adds to the base in each place the offset of its term.
///
/// Places with the same term get one big integer between them, as they would have in the exact engine. Copies would
/// count towards the memory limit.
fn complete_additions<'a>(
    core: &mut Core,
    terms: impl Iterator<Item = (Place, &'a Term)>,
) -> Result<(), Fault> {
    let mut big_sums: SmallVec<[(Place, &Term); 8]> = SmallVec::new();
    let mut repeats: SmallVec<[(Place, Place); 8]> = SmallVec::new();
    for (place, term) in terms.filter(|(_, term)| term.offset != Word::ZERO) {
        let word = place.word(&mut core.memory);
        if let Some(sum) = Operator::Add.on_words(*word, term.offset) {
            *word = sum;
        } else if let Some(&(first, _)) = big_sums.iter().find(|(_, other)| *other == term) {
            // A base that only one place holds can be added to where it lies.
            *word = Word::ZERO;
            repeats.push((place, first));
        } else {
            big_sums.push((place, term));
        }
    }

    let mut fault = None;
    for (place, term) in big_sums {
        let base = *place.word(&mut core.memory);
        let sum = core.complete_addition(base, term.offset, &mut fault);
        *place.word(&mut core.memory) = sum;
    }
    for (place, first) in repeats {
        let sum = *first.word(&mut core.memory);
        *place.word(&mut core.memory) = sum;
    }
    fault.map_or(Ok(()), Err)
}
