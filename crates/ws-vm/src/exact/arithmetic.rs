//! Arithmetic on any values.

use ws_bytecode::internal::Instr;
use ws_number::{Cost, Operator, Wide, Word};

use super::Core;
use crate::fault::Fault;
use crate::memory::{Object, Pending};

/// An operation that takes no more than this for each limb of its result is a few passes over the
/// digits, which never take long enough to need a thread.
const LINEAR_WORK_PER_LIMB: usize = 4;

impl Core<'_> {
    #[inline(always)]
    pub(super) fn arithmetic(&mut self, instr: Instr, operator: Operator) -> Result<(), Fault> {
        let [a, b] = self.top(instr)?;
        let result = match operator.on_words(a, b) {
            Some(result) => result,
            None => self.combine(operator, a, b)?,
        };
        self.replace(2, [result]);
        Ok(())
    }

    /// `a op b` for any values. Both must be small, or on the stack or in the heap.
    fn combine(&mut self, operator: Operator, a: Word, b: Word) -> Result<Word, Fault> {
        self.slow_paths.big_integers = self.slow_paths.big_integers.saturating_add(1);
        if self.lazy {
            return self.lazy_combine(operator, a, b);
        }

        let is_square = operator == Operator::Mul && a == b;
        if is_square
            && self.memory.objects.least_bits(a) >= self.settings.thresholds.postponed_square_bits
        {
            self.require_room_for_product(a, b)?;
            return self.postpone(operator, a, b);
        }

        let a = self.evaluate(a)?;
        let b = self.evaluate(b)?;
        self.compute(operator, a, b)
    }

    /// `a op b` for integers, whatever it costs.
    pub(super) fn compute(&mut self, operator: Operator, a: Word, b: Word) -> Result<Word, Fault> {
        if operator.divides() && b == Word::ZERO {
            return Err(self.zero_divisor(operator, a)?);
        }
        if let Some(result) = operator.on_words(a, b) {
            return Ok(result);
        }

        if self.memory.objects.defer_affine(operator, a, b).is_none() {
            self.materialise(a)?;
            self.materialise(b)?;
        }
        if let Some(deferred) = self.memory.objects.defer_affine(operator, a, b) {
            return self.allocate(deferred);
        }

        let cost = self.cost(operator, a, b);
        if self.is_long(cost) && cost.work > LINEAR_WORK_PER_LIMB * cost.limbs {
            return self.compute_long(operator, a, b, cost);
        }
        self.prepare_object(cost)?;
        let result = self.memory.objects.insert_result(operator, a, b);
        Ok(result.expect("both operands have their digits"))
    }

    /// The fault of dividing by zero. The outer error is one of computing the dividend, to show it.
    pub(super) fn zero_divisor(
        &mut self,
        operator: Operator,
        dividend: Word,
    ) -> Result<Fault, Fault> {
        self.materialise(dividend)?;
        Ok(Fault::zero_divisor(
            operator,
            self.memory.objects.integer(dividend),
        ))
    }

    /// `base + offset`, for an addition that a trace has counted as done. The caller overwrites the
    /// place of `base`, on the stack or in the heap, with the sum.
    ///
    /// The addition cannot be left out. So if the run has to stop, the sum is given all the same,
    /// and the cause goes to `stop`. Only if there is no room for it is it a pending operation.
    pub(crate) fn complete_addition(
        &mut self,
        base: Word,
        offset: Word,
        stop: &mut Option<Fault>,
    ) -> Word {
        if offset == Word::ZERO {
            return base;
        }
        if let Some(sum) = Operator::Add.on_words(base, offset) {
            return sum;
        }

        // A snapshot has many additions, and near the limit each may collect.
        if stop.is_none() && self.memory.needs_poll() {
            *stop = self.poll().err();
        }
        if stop.is_none() || self.is_quick_sum(base, offset) {
            match self.add_late(base, offset) {
                Ok(sum) => return sum,
                // The next safepoint will make room, and the sum is computed when it is used.
                Err(fault) if fault.should_retry() => {}
                Err(fault) => _ = stop.get_or_insert(fault),
            }
        }
        self.add_without_room(base, offset)
    }

    /// Whether the sum needs nothing forced and nothing given back.
    fn is_quick_sum(&self, base: Word, offset: Word) -> bool {
        let is_pending = matches!(self.memory.objects.get(base), Some(Object::Pending(_)));
        !is_pending && self.memory.has_room_for_sum(base, offset)
    }

    fn add_late(&mut self, base: Word, offset: Word) -> Result<Word, Fault> {
        if !base.is_small()
            && !self.memory.has_room_for_sum(base, offset)
            && let Some(sum) = self.memory_for_slow_path(0).add_in_place(base, offset)
        {
            return Ok(sum);
        }
        self.combine(Operator::Add, base, offset)
    }

    /// Takes one of the places that the table of objects keeps in reserve.
    fn add_without_room(&mut self, base: Word, offset: Word) -> Word {
        let objects = &mut self.memory.objects;
        let base = objects.resolve(base);
        // Under the eager semantics a handle must never stand for a small integer, which this sum
        // could be.
        if let Some(wide) = objects.wide(base)
            && let Some(sum) = Wide::apply(Operator::Add, wide, (offset.0 >> 1).into())
        {
            return objects.insert_wide(sum);
        }
        objects.insert(Object::Pending(Pending {
            operator: Operator::Add,
            a: base,
            b: offset,
            made_at: self.pc,
            least_bits: 0,
        }))
    }

    pub(super) fn cost(&self, operator: Operator, a: Word, b: Word) -> Cost {
        let limbs = |word| self.memory.objects.limbs(word).unwrap_or(0);
        Cost::of_limbs(operator, limbs(a), limbs(b))
    }
}

#[cfg(test)]
mod tests {
    use std::io;

    use num_bigint::BigInt;
    use ws_bytecode::{Options, Program, compile};
    use ws_syntax::{Code, Source, assemble};

    use super::*;
    use crate::settings::Settings;

    fn empty_program() -> Program {
        let module = assemble(Source::new("test.wsa", "end").unwrap()).unwrap();
        compile(&module, &Options::new()).unwrap().0
    }

    /// A machine with `values` at the bottom of its stack, and zeros on top up to the memory limit.
    fn full_machine<'a>(program: &'a Program, values: &[&BigInt]) -> Core<'a> {
        let settings = Settings {
            max_memory: 20_000,
            ..Settings::default()
        };
        let mut core = Core::new(program, &settings, io::empty(), io::sink());
        core.memory.load_pool(&[]).unwrap();
        for (index, value) in values.iter().enumerate() {
            core.push(Word::ZERO).unwrap();
            core.memory.stack[index] = core.allocate_big(value).unwrap();
        }
        while core.push(Word::ZERO).is_ok() {}
        core
    }

    #[test]
    fn an_addition_that_a_trace_has_put_off_needs_no_room_for_a_second_copy() {
        let program = empty_program();
        let neighbour = BigInt::from(7).pow(500);
        // Each sum changes its length, and the short ones their form too.
        for bits in [62_u32, 64, 128, 192, 64 * 300] {
            let power: BigInt = BigInt::from(1) << bits;
            for (base, addend) in [
                (&power + 2, -5),
                (-&power - 2, 5),
                (2 * &power - 1, 1),
                (&power * &power - 1, 3),
            ] {
                let mut core = full_machine(&program, &[&neighbour, &base, &neighbour]);
                let mut stop = None;
                let offset = Word::from_i64(addend).unwrap();
                core.memory.stack[1] =
                    core.complete_addition(core.memory.stack[1], offset, &mut stop);

                assert!(stop.is_none(), "{bits} bits, {addend}");
                let value = |index: usize| core.value(core.memory.stack[index]).integer().unwrap();
                assert_eq!(value(1), base + addend);
                assert_eq!(value(0), neighbour);
                assert_eq!(value(2), neighbour);
            }
        }
    }

    #[test]
    fn an_addition_to_a_deferred_value_needs_no_room_at_all() {
        let program = empty_program();
        let base = BigInt::from(7).pow(5_000);
        let mut core = full_machine(&program, &[&base]);
        core.memory.stack.truncate(100);
        core.memory.stack[1] = core
            .compute(Operator::Mul, core.memory.stack[0], Word::from(3))
            .unwrap();
        while core.push(Word::ZERO).is_ok() {}

        let mut stop = None;
        let sum = core.complete_addition(core.memory.stack[1], Word::from(5), &mut stop);
        assert!(stop.is_none());
        assert_eq!(core.value(sum).integer(), Some(base * 3 + 5));
    }

    #[test]
    fn an_addition_is_done_although_the_run_has_to_stop() {
        let program = empty_program();
        let base = BigInt::from(7).pow(100);
        let mut core = full_machine(&program, &[&base]);
        core.memory.stack.truncate(1);
        core.memory.stack.shrink_to_fit();

        let mut stop = Some(Fault::step_limit(0));
        let sum = core.complete_addition(core.memory.stack[0], Word::from(5), &mut stop);
        assert_eq!(stop.map(|fault| fault.code()), Some(Code::StepLimit));
        assert_eq!(core.value(sum).integer(), Some(base + 5));
    }

    #[test]
    fn an_integer_with_two_holders_is_never_changed() {
        let program = empty_program();
        let base = BigInt::from(7).pow(500);
        let mut core = full_machine(&program, &[&base]);
        let word = core.memory.stack[0];
        core.memory.stack[1] = word;

        let mut stop = None;
        core.complete_addition(word, Word::from(1), &mut stop);
        assert_eq!(stop.map(|fault| fault.code()), Some(Code::MemoryLimit));
        assert_eq!(core.value(word).integer(), Some(base));
    }
}
