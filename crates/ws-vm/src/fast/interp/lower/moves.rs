//! Orders moves, and pairs them into steps.

use crate::fast::interp::operands::{HasMode, Location, Operand};
use crate::fast::interp::steps::Step;

#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub(super) to: Location,
    pub(super) from: Location,
}

/// Sequentialises a parallel move: no move of the result overwrites the source of a later one.
/// `spare` is a place that holds nothing, for breaking cycles.
pub(super) fn sequentialise(mut parallel: Vec<Move>, spare: Location) -> Vec<Move> {
    let mut sequence = Vec::with_capacity(parallel.len());
    while !parallel.is_empty() {
        let is_read = |place| parallel.iter().any(|other| other.from == place);
        if let Some(ready) = parallel.iter().position(|one| !is_read(one.to)) {
            sequence.push(parallel.swap_remove(ready));
            continue;
        }

        // Only cycles are left. Saving one destination opens its cycle.
        let saved = parallel[0].to;
        sequence.push(Move {
            to: spare,
            from: saved,
        });
        for other in &mut parallel {
            if other.from == saved {
                other.from = spare;
            }
        }
    }
    sequence
}

/// The steps for a sequence of moves, two to a step where that is possible.
pub(super) fn into_steps(sequence: impl Iterator<Item = Move>) -> impl Iterator<Item = Step> {
    let mut moves = sequence.peekable();
    std::iter::from_fn(move || {
        let first = moves.next()?;
        let step = match moves.next_if(|second| can_pair(first, *second)) {
            Some(second) => Step::MoveTwo {
                first_to: first.to.into(),
                first_from: first.from.into(),
                second_to: second.to.into(),
                second_from: second.from.into(),
            },
            None => Step::Move {
                to: first.to.into(),
                from: first.from.into(),
            },
        };
        Some(step)
    })
}

/// A pair reads before it writes, so the second must not need the first. Destinations of different
/// modes stay apart, because such a pair has no fused handlers, and the single moves do.
fn can_pair(first: Move, second: Move) -> bool {
    second.from != first.to && Operand::from(first.to).mode() == Operand::from(second.to).mode()
}
