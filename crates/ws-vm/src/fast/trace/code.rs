//! The units that traces are built from.

use std::rc::Rc;

use ws_bytecode::Program;
use ws_bytecode::internal::{Offset, Unit};

use super::replay::source_of;

/// Where units come from. That also decides what their places are, which jumps have as targets.
#[derive(Clone)]
pub(crate) enum Form {
    /// The program's own code, in which a unit's place is its index.
    Stored,
    /// Each is optimised when it is asked for, and its place is its origin. A trace deoptimises at
    /// each of these source instructions, which are sorted.
    OnDemand(Rc<[Offset]>),
    /// One for each source instruction.
    Plain,
}

#[derive(Clone)]
pub(crate) struct Code<'a> {
    pub(crate) program: &'a Program,
    form: Form,
}

impl<'a> Code<'a> {
    /// The code of a run that nobody looks into.
    pub(crate) fn of(program: &'a Program) -> Code<'a> {
        if program.has_own_code() {
            Code::in_form(program, Form::Stored)
        } else {
            Code::in_form(program, Form::OnDemand(Rc::default()))
        }
    }

    pub(crate) fn in_form(program: &'a Program, form: Form) -> Code<'a> {
        Code { program, form }
    }

    fn is_stored(&self) -> bool {
        matches!(self.form, Form::Stored)
    }

    /// What asking for the first unit may allocate.
    pub(crate) fn bytes_to_come(&self) -> usize {
        if self.is_stored() {
            self.program.code_bytes_to_come()
        } else {
            0
        }
    }

    pub(super) fn unit(&self, place: Offset) -> Unit {
        match &self.form {
            Form::Stored => self.program.code()[place.index()],
            Form::OnDemand(stops) => self.program.unit_from(place, stops),
            Form::Plain => self.program.plain_unit(place),
        }
    }

    /// The place to which `unit`, the one at `place`, falls through.
    #[inline]
    pub(super) fn after(&self, place: Offset, unit: Unit) -> Offset {
        if self.is_stored() {
            place.next()
        } else {
            Offset(place.0 + u32::from(unit.steps))
        }
    }

    /// The source instruction with which the unit at a place starts.
    #[inline]
    pub(super) fn origin(&self, place: Offset) -> Offset {
        if self.is_stored() {
            self.program.code()[place.index()].origin
        } else {
            place
        }
    }

    /// The source instruction with which a unit ends.
    pub(super) fn last_source(&self, unit: Unit) -> Option<Offset> {
        if self.is_stored() && unit.steps > 1 {
            let (pc, _) = source_of(self.program, unit, false).last()?;
            Some(pc)
        } else {
            Some(Offset(unit.origin.0 + u32::from(unit.steps) - 1))
        }
    }

    /// The place of the unit that starts at a source instruction, if one does.
    pub(crate) fn place_of(&self, origin: Offset) -> Option<Offset> {
        if !self.is_stored() {
            return Some(origin);
        }
        let units = self.program.code();
        let index = units.binary_search_by_key(&origin, |unit| unit.origin);
        Some(Offset(index.ok()? as u32))
    }
}
