//! What can run, and where jumps really lead.

use crate::instruction::{Instr, Offset, Op, Unit};

/// How a run can come to a unit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// It cannot.
    Dead,
    /// Only from the unit before it.
    Inner,
    /// By a jump or a return, so the unit cannot merge into the one before it.
    Entry,
}

/// Finds how each of `length` units is reached, by a depth-first walk from the first.
pub(super) fn reachability(length: usize, op_at: impl Fn(usize) -> Op) -> Vec<Reach> {
    let mut reach = vec![Reach::Dead; length];
    let mut entries = vec![0];
    while let Some(mut index) = entries.pop() {
        let was_walked = reach[index] != Reach::Dead;
        reach[index] = Reach::Entry;
        if was_walked {
            continue;
        }
        loop {
            let op = op_at(index);
            if let Some(target) = op.target() {
                entries.push(target.index());
            }
            index += 1;
            if let Op::Plain(Instr::Call(_)) = op {
                entries.push(index);
                break;
            }
            if !op.continues() || reach[index] != Reach::Dead {
                break;
            }
            reach[index] = Reach::Inner;
        }
    }
    reach
}

/// Jump threading: sends a jump to a `jmp` straight to that one's target, and removes a `jmp` to
/// the next unit. Returns whether it changed anything.
pub(super) fn thread_jumps(code: &mut [Unit]) -> bool {
    let mut changed = false;
    for index in 0..code.len() {
        if code[index].op.target().is_none() {
            continue;
        }
        let mut unit = code[index];
        skip_jumps(&mut unit, |target| code[target.index()]);
        remove_jump_to_next(&mut unit, index);
        changed |= unit != code[index];
        code[index] = unit;
    }
    changed
}

#[inline]
pub(super) fn skip_jumps(unit: &mut Unit, unit_at: impl Fn(Offset) -> Unit) {
    let Some(target) = unit.op.target_mut() else {
        return;
    };
    loop {
        let hop = unit_at(*target);
        let Op::Plain(Instr::Jmp(next)) = hop.op else {
            return;
        };
        if next == *target {
            return;
        }
        // The count must fit its byte, which also ends the walk round a cycle of jumps.
        let total = u32::from(unit.skipped) + u32::from(hop.steps) + u32::from(hop.skipped);
        let Ok(skipped) = u8::try_from(total) else {
            return;
        };
        *target = next;
        unit.skipped = skipped;
    }
}

fn remove_jump_to_next(unit: &mut Unit, index: usize) {
    if let Op::Plain(Instr::Jmp(target)) = unit.op
        && target.index() == index + 1
        && let Some(steps) = unit.steps.checked_add(unit.skipped)
    {
        unit.op = Op::Need(0);
        unit.steps = steps;
        unit.skipped = 0;
    }
}
