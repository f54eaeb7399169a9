//! Decides where each value of a trace lives, so that few have to be moved.
//!
//! A value that comes from the stack or a variable is used where it is. A result goes straight to
//! the variable or the slot that it is bound for, if nothing still needs what is there. Otherwise
//! it gets a temporary: a slot above everything that the trace pushes.

use super::moves::Move;
use crate::fast::interp::operands::Location;
use crate::fast::trace::ir::{Arg, Inst, Trace, ValueId, Variable};

/// Where a value is through the whole trace.
#[derive(Clone, Copy)]
pub(crate) struct Allocation {
    first: Location,
    eviction: Option<Eviction>,
}

/// A value's move out of a variable that is about to be overwritten.
#[derive(Clone, Copy)]
struct Eviction {
    /// The instruction before which it moves.
    inst: u16,
    temporary: i32,
}

impl Allocation {
    /// Where the value is when instruction `inst` runs.
    pub(crate) fn at(self, inst: usize) -> Location {
        match self.eviction {
            Some(eviction) if inst >= eviction.inst.into() => Location::Slot(eviction.temporary),
            _ => self.first,
        }
    }
}

/// A value is named by the index of its instruction.
pub(super) struct Locations<'a> {
    trace: &'a Trace,
    allocations: Vec<Option<Allocation>>,
    /// The values that have a place, less some that are needed no more. One that is on the stack
    /// when the trace starts has its place even before the instruction that names it.
    placed: Vec<usize>,
    /// For each value, the last instruction that needs it.
    last_use: Vec<usize>,
    /// For each instruction, the lowest slot that every later exit and snapshot overwrites or
    /// drops.
    free_from: Vec<i32>,
    next_temporary: i32,
    /// Whether any value lives in a variable. If none does, a store need not look for one.
    uses_variables: bool,
}

impl<'a> Locations<'a> {
    pub(super) fn new(trace: &'a Trace) -> Locations<'a> {
        let count = trace.insts.len();
        let mut locations = Locations {
            trace,
            allocations: vec![None; count],
            placed: Vec::with_capacity(count),
            last_use: vec![0; count],
            free_from: vec![i32::MIN; count + 1],
            next_temporary: 0,
            uses_variables: false,
        };

        for (index, inst) in trace.insts.iter().enumerate() {
            if let Inst::Slot(slot) = *inst {
                locations.place(index, Location::Slot(slot));
            }
        }

        // The index `count` stands for the end of the trace.
        let mut free_from = i32::MIN;
        for index in (0..=count).rev() {
            locations.free_from[index] = free_from;
            trace.for_each_use(index, |value| {
                let last_use = &mut locations.last_use[value.index()];
                *last_use = index.max(*last_use);
            });
            if let Some(change) = trace.exit_change_at(index) {
                free_from = free_from.max(change.base);
                locations.next_temporary = locations.next_temporary.max(change.delta());
            }
            if let Some(snapshot) = trace.snapshot_at(index) {
                free_from = free_from.max(snapshot.stack.base);
            }
        }
        locations
    }

    pub(super) fn into_allocations(self) -> Vec<Option<Allocation>> {
        self.allocations
    }

    /// Where an operand is when instruction `inst` runs.
    pub(super) fn of(&self, arg: Arg, inst: usize) -> Location {
        match arg {
            Arg::Const(word) => Location::Const(word),
            Arg::Value(value) => self.allocations[value.index()]
                .expect("a value is placed before it is used")
                .at(inst),
        }
    }

    /// Records where the value of `inst` is.
    pub(super) fn place(&mut self, inst: usize, place: Location) {
        self.uses_variables |= matches!(place, Location::Cell(_));
        self.placed.push(inst);
        self.allocations[inst] = Some(Allocation {
            first: place,
            eviction: None,
        });
    }

    /// A slot that nothing else will use.
    pub(super) fn temporary(&mut self) -> i32 {
        let slot = self.next_temporary;
        self.next_temporary += 1;
        slot
    }

    /// A slot that is free until the next temporary is taken.
    pub(super) fn spare(&self) -> Location {
        Location::Slot(self.next_temporary)
    }

    /// How many slots above the stack the trace may write, the spare one included.
    pub(super) fn slots_used(&self) -> usize {
        self.next_temporary as usize + 1
    }

    /// Gives temporaries to the values that `inst` may overwrite, and returns the moves to them.
    pub(super) fn evict(&mut self, inst: usize) -> Vec<Move> {
        let writer = &self.trace.insts[inst];
        if !self.uses_variables || !writer.has_effect() {
            return Vec::new();
        }
        let is_at_risk = |place| matches!(place, Location::Cell(cell) if writer.may_write(cell));
        let evicted: Vec<(usize, Location)> = self
            .live_after(inst)
            .filter(|&(_, place)| is_at_risk(place))
            .collect();

        let mut moves = Vec::new();
        for (value, from) in evicted {
            let temporary = self.temporary();
            let inst = inst as u16;
            self.allocations[value] = Some(Allocation {
                first: from,
                eviction: Some(Eviction { inst, temporary }),
            });
            let to = Location::Slot(temporary);
            moves.push(Move { to, from });
        }
        moves
    }

    /// Chooses and records the place for the result of `inst`.
    pub(super) fn place_result(&mut self, inst: usize) -> Location {
        self.placed.retain(|&value| self.last_use[value] > inst);
        let place = if let Some(variable) = self.destined_variable(inst)
            && self.is_vacant(Location::Cell(variable), inst)
        {
            Location::Cell(variable)
        } else if let Some(slot) = self.destined_slot(inst)
            && self.is_vacant(Location::Slot(slot), inst)
        {
            Location::Slot(slot)
        } else {
            Location::Slot(self.temporary())
        };
        self.place(inst, place);
        place
    }

    /// The values that exist at `inst` and are needed after it, each with its place.
    fn live_after(&self, inst: usize) -> impl Iterator<Item = (usize, Location)> {
        self.placed
            .iter()
            .copied()
            .filter(move |&value| self.last_use[value] > inst)
            .filter_map(move |value| Some((value, self.allocations[value]?.at(inst))))
    }

    fn is_vacant(&self, place: Location, inst: usize) -> bool {
        self.live_after(inst).all(|(_, taken)| taken != place)
    }

    /// The variable that the result of `inst` is stored in later, if it may be stored there now.
    fn destined_variable(&self, inst: usize) -> Option<Variable> {
        let result = Arg::Value(ValueId(inst as u16));
        let later = &self.trace.insts[inst + 1..];
        for (distance, candidate) in later.iter().enumerate() {
            if let Inst::SetCell(variable, stored) = *candidate
                && stored == result
            {
                let is_noticed = later[..distance]
                    .iter()
                    .any(|between| self.notices_early_store(between, variable));
                return (!is_noticed).then_some(variable);
            }
        }
        None
    }

    /// Whether it would matter to `inst` if a later store to the variable came before it.
    fn notices_early_store(&self, inst: &Inst, variable: Variable) -> bool {
        if inst.exit().is_some() || inst.may_read(variable) || inst.may_write(variable) {
            return true;
        }
        let Some(snapshot) = inst.snapshot() else {
            return false;
        };
        // Deoptimising would show the new value, unless the snapshot overwrites the variable.
        let stores = &self.trace.snapshots[snapshot.index()].cells;
        stores.iter().all(|&(stored, _)| stored != variable)
    }

    /// The slot where the last exit that keeps the result of `inst` wants it, if no later exit or
    /// snapshot relies on what is in that slot.
    fn destined_slot(&self, inst: usize) -> Option<i32> {
        let result = Arg::Value(ValueId(inst as u16));
        for index in (inst + 1..=self.trace.insts.len()).rev() {
            if let Some(change) = self.trace.exit_change_at(index)
                && let Some((slot, _)) = change.writes().find(|&(_, value)| value == result)
            {
                return (slot >= self.free_from[inst]).then_some(slot);
            }
        }
        None
    }
}
