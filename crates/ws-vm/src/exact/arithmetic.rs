//! Arithmetic on any values.

use ws_bytecode::internal::{Instr, Offset};

use super::Core;
use crate::fault::Fault;
use crate::number::big::{self, Cost};
use crate::number::{Operator, Word};

/// Even under the eager semantics a square this large is computed only when it is used. Repeated squaring then meets
/// the memory limit at once, and not after hours of multiplying numbers that do fit.
const POSTPONED_SQUARE_BITS: u64 = 1 << 21;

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

    /// Both operands must be small, or on the stack or in the heap.
    pub(crate) fn combine(&mut self, operator: Operator, a: Word, b: Word) -> Result<Word, Fault> {
        self.surprises.big_integers = self.surprises.big_integers.saturating_add(1);
        if self.lazy {
            return self.lazy_combine(operator, a, b, self.pc);
        }
        if operator == Operator::Mul && a == b && self.memory.objects.least_bits(a) >= POSTPONED_SQUARE_BITS {
            self.require_room_for_product(a, b)?;
            return self.postpone(operator, a, b, self.pc);
        }
        let (a, b) = (self.evaluate(a)?, self.evaluate(b)?);
        self.compute(operator, a, b, None)
    }

    /// Works on integers, whatever it costs. `made_at` is the instruction to blame if it is not the current one.
    pub(super) fn compute(
        &mut self,
        operator: Operator,
        a: Word,
        b: Word,
        made_at: Option<Offset>,
    ) -> Result<Word, Fault> {
        let blame = |fault: Fault| made_at.into_iter().fold(fault, Fault::made_at);
        if operator.divides() && b == Word::ZERO {
            return Err(blame(Fault::zero_divisor(operator, self.memory.objects.integer(a).as_deref())));
        }
        if let Some(result) = operator.on_words(a, b) {
            return Ok(result);
        }
        let cost = self.cost(operator, a, b);
        self.memory.prepare_object(cost).map_err(blame)?;
        if !cost.is_long() {
            return Ok(self.memory.objects.insert_result(operator, a, b).unwrap_or(Word::ZERO));
        }
        self.flush()?;
        let [a, b] = [a, b].map(|word| self.memory.objects.integer(word).unwrap_or_default().into_owned());
        let result = self.watch.supervise(move || big::apply(operator, &a, &b))?;
        Ok(self.memory.objects.insert_integer(result))
    }

    pub(super) fn cost(&self, operator: Operator, a: Word, b: Word) -> Cost {
        let [a, b] = [a, b].map(|word| self.memory.objects.limbs(word).unwrap_or(0));
        Cost::of_limbs(operator, a, b)
    }
}
