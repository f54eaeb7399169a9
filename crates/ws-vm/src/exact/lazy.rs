//! wspace's laziness without its thunks.
//!
//! Deferred computations are pure, so they run at once and a failure becomes a value. Only an operation that is very
//! long, or too large for the memory limit, waits to see whether it is needed.

use std::borrow::Cow;

use num_bigint::BigInt;
use num_traits::Signed;
use ws_bytecode::internal::{Instr, Offset};
use ws_syntax::Code;

use super::Core;
use crate::fault::Fault;
use crate::memory::Object;
use crate::number::{Operator, Word};

/// What the operands of an operation say before it is computed.
enum Verdict {
    /// This operand fails, and is forced before the other.
    Inherits(Word),
    /// This operand has to be forced first.
    Awaits(Word),
    ZeroDivisor,
    Computable,
}

impl Core<'_> {
    /// The integer that a word on the stack stands for.
    pub(super) fn force(&mut self, word: Word) -> Result<Cow<'_, BigInt>, Fault> {
        let word = self.evaluate(word)?;
        match self.memory.objects.get(word) {
            Some(Object::Failure(fault)) => Err(fault.clone()),
            _ => Ok(self.memory.objects.integer(word).unwrap_or_default()),
        }
    }

    /// Runs the pending operations behind a word on the stack. The result is an integer or a failure.
    pub(super) fn evaluate(&mut self, word: Word) -> Result<Word, Fault> {
        // A chain can be millions long, so the native stack will not do.
        let mut waiting = Vec::new();
        let mut current = word;
        loop {
            let Some(&Object::Pending { operator, a, b, made_at, least_bits }) = self.memory.objects.get(current)
            else {
                let Some(parent) = waiting.pop() else { return Ok(self.memory.objects.resolve(word)) };
                current = parent;
                continue;
            };
            if least_bits > 0 {
                self.require_room_for_product(a, b).map_err(|fault| fault.made_at(made_at))?;
            }
            let [a, b] = [a, b].map(|operand| self.memory.objects.resolve(operand));
            let result = match self.judge(operator, a, b) {
                Verdict::Awaits(operand) => {
                    waiting.try_reserve(1).map_err(|_| Fault::memory_refused("deferred values"))?;
                    waiting.push(std::mem::replace(&mut current, operand));
                    continue;
                }
                Verdict::Inherits(failure) => failure,
                Verdict::ZeroDivisor => self.defer_zero_divisor(operator, a, made_at)?,
                Verdict::Computable => self.compute(operator, a, b, Some(made_at))?,
            };
            self.memory.objects.settle(current, result);
            if self.memory.is_overworked() {
                self.poll()?;
            }
        }
    }

    fn judge(&self, operator: Operator, a: Word, b: Word) -> Verdict {
        let check = |operand| match self.memory.objects.get(operand) {
            Some(Object::Failure(_)) => Some(Verdict::Inherits(operand)),
            Some(Object::Pending { .. }) => Some(Verdict::Awaits(operand)),
            _ => None,
        };
        // The order in which GHC's `Integer` forces its operands decides which error wins.
        let (first, second) = if operator == Operator::Mul { (a, b) } else { (b, a) };
        let zero_divisor = (operator.divides() && b == Word::ZERO).then_some(Verdict::ZeroDivisor);
        check(first).or(zero_divisor).or_else(|| check(second)).unwrap_or(Verdict::Computable)
    }

    pub(super) fn lazy_combine(
        &mut self,
        operator: Operator,
        a: Word,
        b: Word,
        made_at: Offset,
    ) -> Result<Word, Fault> {
        let [a, b] = [a, b].map(|operand| self.memory.objects.resolve(operand));
        match self.judge(operator, a, b) {
            Verdict::Inherits(failure) => return Ok(failure),
            Verdict::ZeroDivisor => return self.defer_zero_divisor(operator, a, made_at),
            Verdict::Computable if !self.cost(operator, a, b).is_long() => match self.compute(operator, a, b, None) {
                Err(fault) if fault.code() == Code::MemoryLimit => {}
                outcome => return outcome,
            },
            Verdict::Computable | Verdict::Awaits(_) => {}
        }
        self.postpone(operator, a, b, made_at)
    }

    fn defer_zero_divisor(&mut self, operator: Operator, dividend: Word, made_at: Offset) -> Result<Word, Fault> {
        let fault = Fault::zero_divisor(operator, self.memory.objects.integer(dividend).as_deref());
        self.defer(fault.made_at(made_at))
    }

    pub(super) fn defer(&mut self, fault: Fault) -> Result<Word, Fault> {
        self.memory.allocate(Object::Failure(fault))
    }

    #[cold]
    pub(super) fn push_failure(&mut self, fault: Fault) -> Result<(), Fault> {
        // The place comes first, because making room for it could collect the failure.
        self.push(Word::ZERO)?;
        let failure = self.defer(fault).inspect_err(|_| self.replace(1, []))?;
        self.replace(1, [failure]);
        Ok(())
    }

    pub(super) fn failed_copy(&self, index: i64) -> Fault {
        match self.broken_bottom {
            Some(slide) if index >= 0 => Fault::missing_sign("slide").made_at(slide),
            _ => Fault::copy_range(index, self.memory.stack.len()).made_at(self.pc),
        }
    }

    /// Reads the cell now, so the value is of the heap as it was. That takes the address, even if it is pending.
    pub(super) fn lazy_retrieve(&mut self, address: Word) -> Result<Word, Fault> {
        let address = match self.evaluate(address) {
            Err(fault) if fault.code() == Code::MemoryLimit => return self.defer(fault),
            outcome => outcome?,
        };
        let Some(integer) = self.memory.objects.integer(address) else { return Ok(address) };
        let low = integer.iter_u64_digits().next().unwrap_or(0) as i64;
        let wrapped = if integer.is_negative() { low.wrapping_neg() } else { low };
        let fault = match self.memory.heap.get(wrapped) {
            Some(word) => return Ok(word),
            None if wrapped < 0 => Fault::negative_address(Instr::Retrieve, &wrapped.into()),
            None => Fault::unset_address(&wrapped.into()),
        };
        self.defer(fault.made_at(self.pc))
    }

    /// wspace finds an instruction's clause by matching the stack against each clause before it, so most instructions
    /// look two places deep whether or not they use them.
    #[cold]
    pub(super) fn force_stack(&self, instr: Instr, slide: Offset) -> Result<(), Fault> {
        let places = match instr {
            Instr::Push(_) | Instr::PushBig(_) | Instr::PushSignless => 0,
            Instr::Dup | Instr::Copy(_) | Instr::CopySignless | Instr::Slide(_) | Instr::SlideSignless => 1,
            Instr::NoEnd | Instr::BadInstruction | Instr::BadEncoding | Instr::UndefinedLabel => 0,
            _ => 2,
        };
        if self.memory.stack.len() < places { Err(Fault::missing_sign("slide").made_at(slide)) } else { Ok(()) }
    }
}
