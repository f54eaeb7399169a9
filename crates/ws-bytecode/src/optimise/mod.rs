//! The peephole optimiser.
//!
//! It only ever merges neighbouring units, redirects jumps and deletes what cannot run. So each
//! unit keeps the promise stated on [`Unit`], and with it the program's errors, positions and step
//! counts.

mod flow;
mod on_demand;
mod rules;
#[cfg(test)]
mod tests;

use self::flow::{Reach, reachability, thread_jumps};
use crate::division::Division;
use crate::instruction::{Instr, Offset, Op, Unit};

/// Real programs reach the fixed point in a few rounds. Without this bound, a chain built to need
/// one round for each of its links would take quadratic time.
const MAX_ROUNDS: usize = 16;

/// The optimised form of the `length` units that `unit_at` gives.
///
/// They come through a function so that the unoptimised code is never in memory as a whole.
pub(crate) fn optimise(
    length: usize,
    unit_at: impl Fn(usize) -> Unit,
    division: Division,
) -> Vec<Unit> {
    let mut code = Vec::with_capacity(length);
    let first_reach = reachability(length, |index| unit_at(index).op);
    sweep(&mut code, |_, index| unit_at(index), &first_reach, division);
    drop(first_reach);

    for round in 1..=MAX_ROUNDS {
        let has_threaded = thread_jumps(&mut code);
        let reach = reachability(code.len(), |index| code[index].op);
        if round == MAX_ROUNDS || !(has_threaded || can_improve(&code, &reach, division)) {
            break;
        }
        sweep(&mut code, |code, index| code[index], &reach, division);
    }
    code.shrink_to_fit();
    code
}

/// Whether another sweep would change anything.
fn can_improve(code: &[Unit], reach: &[Reach], division: Division) -> bool {
    let can_merge = |index: usize| {
        reach[index] == Reach::Inner && merge(code[index - 1], code[index], division).is_some()
    };
    reach.contains(&Reach::Dead) || (1..code.len()).any(can_merge)
}

/// Drops the dead units, applies the rules to the rest, and leaves the result in `code`.
///
/// `read` gives the unit at an index. It may take it from `code` itself, because the result never
/// grows past the place that is being read.
fn sweep(
    code: &mut Vec<Unit>,
    read: impl Fn(&[Unit], usize) -> Unit,
    reach: &[Reach],
    division: Division,
) {
    let mut moved_to = vec![Offset(0); reach.len()];
    // The result so far is `code[..length]`. Nothing merges into a unit before `last_entry`.
    let mut length = 0;
    let mut last_entry = 0;
    for (index, &reach) in reach.iter().enumerate() {
        match reach {
            Reach::Dead => continue,
            Reach::Inner => {}
            Reach::Entry => {
                moved_to[index] = Offset(length as u32);
                last_entry = length;
            }
        }

        let mut unit = read(code, index);
        unit.op = rules::simplify(unit.op);
        while length > last_entry
            && let Some(merged) = merge(code[length - 1], unit, division)
        {
            unit = merged;
            length -= 1;
        }
        if length < code.len() {
            code[length] = unit;
        } else {
            code.push(unit);
        }
        length += 1;
    }

    code.truncate(length);
    for unit in code {
        if let Some(target) = unit.op.target_mut() {
            *target = moved_to[target.index()];
        }
    }
}

/// The one unit that stands for two neighbours, if a rule fuses them.
#[inline(always)]
fn merge(first: Unit, second: Unit, division: Division) -> Option<Unit> {
    // A trap or a label is no step, and only the exact engine runs it.
    if let Op::Plain(instr) = second.op
        && (instr.is_trap() || instr == Instr::Label)
    {
        return None;
    }
    let op = rules::simplify(rules::fuse(first.op, second.op, division)?);
    let steps = first.steps.checked_add(second.steps)?;
    // A branch on a constant may have folded to no jump at all.
    let skipped = match op.target() {
        Some(_) => second.skipped,
        None => 0,
    };
    Some(Unit {
        op,
        origin: first.origin,
        steps,
        skipped,
    })
}
