//! Threaded code: steps in their packed form, each with the address of its handler.

use std::cell::Cell;
use std::ptr;
use std::rc::Rc;
use std::sync::Arc;

use smallvec::SmallVec;

use super::dispatch::Handler;
use super::fuse::fused_handler;
use super::gate::Gate;
use super::lower::{Allocation, Lowered, PlacedStep};
use super::operands::Location;
use crate::fast::raw::Site;
use crate::fast::trace::counter::ExitCounter;
use crate::fast::trace::ir::{Case, HeadId, ValueId};

/// One step, packed.
pub(super) struct ThreadedOp {
    pub(super) handler: Handler,
    /// For a step with an exit, a copy of the target gate's `code`, which the gate keeps up to
    /// date. Reading it from the gate would put a second load in the way of every loop.
    pub(super) target_code: Cell<*const ThreadedOp>,
    pub(super) fields: Fields,
    /// The trace instruction that the step comes from.
    pub(super) site: Site,
}

/// The operands of a step. The table in `steps.rs` says which is where.
///
/// It is packed so that the site fits in what would be padding.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Fields {
    pub(super) b: i64,
    pub(super) c: i64,
    pub(super) a: i32,
    pub(super) d: i32,
    pub(super) e: i32,
}

const _: () = assert!(size_of::<ThreadedOp>() <= 48);

impl Fields {
    /// Converts an operand to the type of its field.
    pub(super) fn narrow<Field: TryFrom<i64>>(bits: i64) -> Field {
        match Field::try_from(bits) {
            Ok(field) => field,
            Err(_) => unreachable!("the operand {bits} does not fit its field"),
        }
    }
}

/// The threaded code of one trace.
pub(crate) struct ThreadedCode {
    /// Never empty. The last one leaves the trace.
    pub(super) ops: Rc<[ThreadedOp]>,
    /// The depth of stack that the trace needs.
    pub(super) need: usize,
    allocations: Box<[Option<Allocation>]>,
    /// The ops hold the addresses of these.
    _counters: Box<[ExitCounter]>,
    _table: Option<Arc<[Case]>>,
}

impl ThreadedCode {
    pub(super) fn new(lowered: Lowered, head: HeadId, gates: &[Rc<Gate>]) -> ThreadedCode {
        let steps = &lowered.steps;
        let mut linker = Linker {
            gates,
            index: 0,
            count: steps.len(),
            links: SmallVec::new(),
            counters: Vec::new(),
            table: None,
        };

        let pack = |(index, placed): (usize, &PlacedStep)| {
            linker.index = index;
            let next = steps.get(index + 1);
            let fused = next.and_then(|next| fused_handler(&placed.step, &next.step));
            ThreadedOp {
                handler: fused.unwrap_or_else(|| placed.step.handler()),
                target_code: Cell::new(ptr::null()),
                fields: placed.step.encode(&mut linker),
                site: Site::new(head.index(), placed.inst),
            }
        };
        let ops: Rc<[ThreadedOp]> = steps.iter().enumerate().map(pack).collect();
        for (index, target) in linker.links {
            gates[target.index()].attach(&ops, index);
        }

        ThreadedCode {
            ops,
            need: lowered.need,
            allocations: lowered.allocations.into(),
            _counters: linker.counters.into(),
            _table: linker.table,
        }
    }

    /// Where a value of its snapshot is when instruction `inst` deoptimises.
    pub(crate) fn place(&self, value: ValueId, inst: usize) -> Option<Location> {
        self.allocations[value.index()].map(|allocation| allocation.at(inst))
    }

    /// The memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.ops) + size_of_val(&*self.allocations)
    }
}

/// Gives an operand the addresses that it needs while its step is packed.
pub(super) struct Linker<'a> {
    gates: &'a [Rc<Gate>],
    /// The index of the step, and the number of steps.
    index: usize,
    count: usize,
    /// The index of each step that has an exit, with its target.
    links: SmallVec<[(usize, HeadId); 4]>,
    counters: Vec<ExitCounter>,
    table: Option<Arc<[Case]>>,
}

impl Linker<'_> {
    pub(super) fn gate(&self, head: HeadId) -> *const Gate {
        Rc::as_ptr(&self.gates[head.index()])
    }

    /// The gate of the step's one exit. It will keep the op's `target_code` up to date.
    pub(super) fn link_to(&mut self, target: HeadId) -> *const Gate {
        self.links.push((self.index, target));
        self.gate(target)
    }

    /// Makes a counter live as long as the code.
    pub(super) fn keep_alive(&mut self, counter: ExitCounter) {
        self.counters.push(counter);
    }

    /// Makes the trace's one table live as long as the code.
    pub(super) fn keep_table(&mut self, cases: Arc<[Case]>) {
        assert!(self.table.is_none());
        assert!(
            cases
                .iter()
                .all(|case| case.steps > 0 && case.target.index() < self.gates.len())
        );
        self.table = Some(cases);
    }

    /// How far ahead a later step is.
    pub(super) fn ops_until(&self, later: usize) -> usize {
        assert!(self.index < later && later < self.count);
        later - self.index
    }
}
