//! Steps that use the heap at a computed address.

use ws_number::Word;

use super::address;
use crate::fast::interp::dispatch::{Continuation, Execute, Frame, SlowPath};
use crate::fast::interp::steps::{Load, SkipRounds, Store};
use crate::fast::raw::Outcome;
use crate::fast::runtime;

/// A search checks its fuel and its range once for this many rounds.
const ROUNDS_PER_CHECK: i64 = 8;

impl<const R: usize, const B: usize> Execute for Load<R, B> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        let base = frame.read(self.base());
        let address = address(base, self.offset());
        if address.as_index() < self.floor() {
            return frame.deoptimise();
        }
        if let Some(index) = frame.flat_index(address)
            && (!self.strict() || frame.is_stored(index))
        {
            let value = frame.flat_cell(index);
            return frame.produce(self.result(), value);
        }
        frame.slow_path(self)
    }
}

impl<const R: usize, const B: usize> SlowPath for Load<R, B> {
    #[inline(always)]
    fn execute_slowly(self, mut frame: Frame) -> Outcome {
        frame.count_far_cell();
        let base = frame.read(self.base());
        let address = address(base, self.offset());
        // Under the strict semantics, a cell that was never stored holds a refusal.
        let value = if let Some(&mut value) = frame.tile_cell(address) {
            let is_zero = value == Word::UNSET && !self.strict();
            if is_zero { Word::ZERO } else { value }
        } else if let Some(&mut value) = frame.window_cell(address) {
            value
        } else {
            runtime::load(frame.state_mut(), base, self.offset())
        };
        frame.produce_unless_refused(self.result(), value)
    }
}

impl<const B: usize, const V: usize> Execute for Store<B, V> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, mut frame: Frame<Next>) -> Outcome {
        let base = frame.read(self.base());
        let address = address(base, self.offset());
        if address.as_index() < self.floor() {
            return frame.deoptimise();
        }
        let Some(index) = frame.flat_index(address) else {
            return frame.slow_path(self);
        };
        frame.set_flat_cell(index, frame.read(self.value()));
        if self.strict() {
            frame.mark_stored(index);
        }
        frame.next()
    }
}

impl<const B: usize, const V: usize> SlowPath for Store<B, V> {
    #[inline(always)]
    fn execute_slowly(self, mut frame: Frame) -> Outcome {
        frame.count_far_cell();
        let base = frame.read(self.base());
        let value = frame.read(self.value());
        let address = address(base, self.offset());
        if let Some(cell) = frame.tile_cell(address) {
            *cell = value;
            return frame.next();
        }
        if let Some(cell) = frame.window_cell(address) {
            *cell = value;
            return frame.next();
        }
        let answer = runtime::store(frame.state_mut(), base, self.offset(), value);
        frame.next_unless_refused(answer)
    }
}

impl<const C: usize, const P: usize> Execute for SkipRounds<C, P> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, mut frame: Frame<Next>) -> Outcome {
        let pointer = frame.read(self.pointer());
        let Some(start) = frame.flat_index(address(pointer, self.offset())) else {
            return frame.next();
        };
        let start = start.get() as i64;

        // The search stays in the flat heap. If its pointer is a cell there, it stays on one side
        // of that cell, which is out of date until the search ends.
        let length = frame.state().heap_length as i64;
        let allowed = match self.pointer().variable().map(|own| i64::from(own.0)) {
            Some(own) if own == start => 0..0,
            Some(own) if own > start => 0..own,
            Some(own) if own >= 0 => own + 1..length,
            _ => 0..length,
        };

        let stride = self.stride();
        let steps = self.steps();
        let bound = self.bound();
        let fuel_before = frame.fuel;
        let mut index = start;
        while frame.fuel >= ROUNDS_PER_CHECK * steps
            && allowed.contains(&(index + ROUNDS_PER_CHECK * stride))
        {
            let mut rounds = 0;
            while rounds < ROUNDS_PER_CHECK
                && self
                    .condition()
                    .holds(frame.flat_cell_in_range(index + rounds * stride), bound)
            {
                rounds += 1;
            }
            index += rounds * stride;
            frame.fuel -= rounds * steps;
            if rounds < ROUNDS_PER_CHECK {
                break;
            }
        }

        frame.state_mut().skipped += (fuel_before - frame.fuel) as u64;
        frame.write(self.pointer(), Word(pointer.0 + 2 * (index - start)));
        frame.next()
    }
}
