//! What each step does. The table in `steps.rs` describes the steps and their operands.
//!
//! A handler does the usual case inline, and leaves the rest to its slow path. That calls the
//! runtime, and deoptimises if the runtime refuses.

mod arithmetic;
mod control;
mod heap;
mod moves;
mod probes;
mod streams;

use ws_number::Word;

use super::dispatch::{Continuation, Frame};
use super::operands::Decoded;
use crate::fast::raw::Outcome;
use crate::fast::runtime::REFUSED;

impl<Next: Continuation> Frame<Next> {
    /// Finishes a step with the result of a runtime function.
    #[inline(always)]
    fn produce_unless_refused<const MODE: usize>(
        self,
        place: Decoded<MODE>,
        result: Word,
    ) -> Outcome {
        if result == REFUSED {
            self.deoptimise()
        } else {
            self.produce(place, result)
        }
    }

    /// Finishes a step that has no result, with the answer of a runtime function.
    #[inline(always)]
    fn next_unless_refused(self, answer: Word) -> Outcome {
        if answer == REFUSED {
            self.deoptimise()
        } else {
            self.next()
        }
    }

    /// Tells the native compiler that this trace needs code for big integers.
    #[inline(always)]
    fn count_big_integer(&self) {
        self.own_gate().big_integers.update(|count| count + 1);
    }

    /// Tells the native compiler that this trace needs code for cells outside the flat heap.
    #[inline(always)]
    fn count_far_cell(&self) {
        self.own_gate().far_cells.update(|count| count + 1);
    }
}

/// `base + offset`, with no test for overflow or for a handle. Either gives a word that is not the
/// address of any cell in the flat heap, a window or a tile.
#[inline(always)]
fn address(base: Word, offset: Word) -> Word {
    Word(base.0.wrapping_add(offset.0))
}
