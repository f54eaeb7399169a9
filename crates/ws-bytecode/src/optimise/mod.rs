//! The peephole optimiser.
//!
//! It only ever merges neighbouring units, redirects jumps and deletes what cannot run, so each unit keeps the promise
//! stated on [`Unit`], and with it the program's errors, positions and step counts.

mod flow;
mod rules;

use crate::Division;
use crate::instruction::{Instr, Offset, Op, Unit};

/// Real programs reach the fixed point in a few rounds. A chain built to need one round for each of its links would
/// take quadratic time without this bound.
const MAX_ROUNDS: usize = 16;

pub(crate) fn optimise(code: &mut Vec<Unit>, division: Division) {
    let mut marks = flow::mark(code);
    for _ in 0..MAX_ROUNDS {
        sweep(code, &marks, division);
        let threaded = flow::thread_jumps(code);
        marks = flow::mark(code);
        if !threaded && !can_improve(code, &marks, division) {
            return;
        }
    }
}

/// What the flow of control makes of a unit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Dead,
    /// Only the unit before it leads here.
    Inner,
    /// A jump or a return leads here, so it cannot merge into the unit before it.
    Entry,
}

/// Whether another sweep would change anything.
fn can_improve(code: &[Unit], marks: &[Mark], division: Division) -> bool {
    let mergeable =
        |(pair, mark): (&[Unit], &Mark)| *mark == Mark::Inner && merge(pair[0], pair[1], division).is_some();
    marks.contains(&Mark::Dead) || code.windows(2).zip(&marks[1..]).any(mergeable)
}

/// Drops dead units and applies the rules to the rest, in place.
fn sweep(code: &mut Vec<Unit>, marks: &[Mark], division: Division) {
    let mut moved_to = vec![Offset(0); code.len()];
    let (mut length, mut last_entry) = (0, 0);
    for (index, &mark) in marks.iter().enumerate().filter(|(_, mark)| **mark != Mark::Dead) {
        if mark == Mark::Entry {
            moved_to[index] = Offset(length as u32);
            last_entry = length;
        }
        let mut unit = Unit { op: rules::simplify(code[index].op), ..code[index] };
        while let Some(merged) = code[last_entry..length].last().and_then(|&previous| merge(previous, unit, division)) {
            (unit, length) = (merged, length - 1);
        }
        code[length] = unit;
        length += 1;
    }
    code.truncate(length);
    for target in code.iter_mut().filter_map(|unit| unit.op.target_mut()) {
        *target = moved_to[target.index()];
    }
}

#[inline]
fn merge(first: Unit, second: Unit, division: Division) -> Option<Unit> {
    // A trap or label is no step, and only the exact engine runs it.
    if matches!(second.op, Op::Plain(instr) if instr.is_trap() || instr == Instr::Label) {
        return None;
    }
    let op = rules::simplify(rules::fuse(first.op, second.op, division)?);
    let steps = first.steps.checked_add(second.steps)?;
    let skipped = if op.target().is_some() { second.skipped } else { 0 };
    Some(Unit { op, origin: first.origin, steps, skipped })
}
