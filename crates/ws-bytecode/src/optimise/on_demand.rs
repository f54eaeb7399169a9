//! Optimises one unit at a time, so that a run pays only for the code that gets hot.
//!
//! The rules are those for a whole program, applied from left to right. A unit may start at any
//! source instruction, so it may also take in one that a jump leads to.

use super::flow::skip_jumps;
use super::{merge, rules};
use crate::instruction::{Instr, Offset, Unit};
use crate::program::Program;

impl Program {
    /// The unit for as many instructions from `origin` on as fuse. Its target is a source
    /// instruction, and so is the place `steps` after its origin, to which it falls through.
    ///
    /// `stops` are sorted. No unit takes in one of them, and each is itself a `label`, which only
    /// the exact engine runs.
    #[doc(hidden)]
    #[inline]
    pub fn unit_from(&self, origin: Offset, stops: &[Offset]) -> Unit {
        let source_unit = |at: Offset| {
            if stops.binary_search(&at).is_ok() {
                return Unit::plain(Instr::Label, at);
            }
            let mut unit = self.plain_unit(at);
            unit.op = rules::simplify(unit.op);
            unit
        };

        let mut unit = source_unit(origin);
        while rules::may_fuse_with_next(unit.op) {
            let next = source_unit(Offset(origin.0 + u32::from(unit.steps)));
            match merge(unit, next, self.division) {
                Some(merged) => unit = merged,
                None => break,
            }
        }
        skip_jumps(&mut unit, source_unit);
        unit
    }
}
