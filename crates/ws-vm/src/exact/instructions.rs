//! What each instruction does to the stack, the heap and the program counter.

use ws_bytecode::Semantics;
use ws_bytecode::internal::{Instr, Offset};
use ws_number::{Operator, Word};

use super::{Core, Flow};
use crate::fault::Fault;
use crate::memory::Object;

impl Core<'_> {
    /// Runs the instruction at the program counter, or leaves everything as it was.
    #[inline(always)]
    pub(super) fn execute(&mut self, on_address: impl FnOnce(i64)) -> Result<Flow, Fault> {
        let instr = self.program.instructions()[self.pc.index()];
        if self.steps >= self.settings.max_steps && !instr.is_trap() && instr != Instr::Label {
            return Err(Fault::step_limit(self.settings.max_steps));
        }
        if let Some(slide) = self.broken_bottom {
            self.force_stack(instr, slide)?;
        }
        let report = |address: Word| {
            if let Some(address) = address.small() {
                on_address(address);
            }
        };
        match instr {
            Instr::Push(value) => self.push(value.into())?,
            Instr::PushBig(index) => self.push(Word::handle(index.0 as usize))?,
            Instr::Dup => self.push(self.top::<1>(instr)?[0])?,
            Instr::Copy(index) => self.copy(index)?,
            Instr::Swap => {
                let [a, b] = self.top(instr)?;
                self.replace(2, [b, a]);
            }
            Instr::Drop => {
                self.top::<1>(instr)?;
                self.replace(1, []);
            }
            Instr::Slide(count) => self.slide(instr, count)?,
            Instr::Add => self.arithmetic(instr, Operator::Add)?,
            Instr::Sub => self.arithmetic(instr, Operator::Sub)?,
            Instr::Mul => self.arithmetic(instr, Operator::Mul)?,
            Instr::Div => self.arithmetic(instr, Operator::Div.under(self.program.division()))?,
            Instr::Mod => self.arithmetic(instr, Operator::Mod.under(self.program.division()))?,
            Instr::Store => {
                let [address, value] = self.top(instr)?;
                report(address);
                self.store(instr, address, value)?;
                self.replace(2, []);
            }
            Instr::Retrieve => {
                let [address] = self.top(instr)?;
                report(address);
                let value = self.retrieve(address)?;
                self.replace(1, [value]);
            }
            Instr::Call(target) => {
                self.push_call(self.pc.next())?;
                return Ok(self.go(target, Flow::Jumped));
            }
            Instr::Jmp(target) => return Ok(self.go(target, Flow::Jumped)),
            Instr::Jz(target) => return self.branch(instr, target, |sign| sign == 0),
            Instr::Jn(target) => return self.branch(instr, target, |sign| sign < 0),
            Instr::Ret => {
                let target = self.memory.calls.pop().ok_or_else(Fault::call_underflow)?;
                return Ok(self.go(target, Flow::Jumped));
            }
            Instr::End => return Ok(self.go(self.pc, Flow::Ended)),
            Instr::PrintC => self.print_char()?,
            Instr::PrintI => self.print_int()?,
            Instr::ReadC | Instr::ReadI => {
                if let Some(&address) = self.memory.stack.last() {
                    report(address);
                }
                self.read(instr)?;
            }
            Instr::NoEnd if self.settings.implicit_end => return Ok(Flow::Ended),
            Instr::NoEnd => return Err(Fault::no_end()),
            Instr::BadInstruction => return Err(Fault::bad_instruction()),
            Instr::BadEncoding => return Err(Fault::bad_source_encoding()),
            Instr::UndefinedLabel => {
                return Err(Fault::undefined_label(self.program.label_at(self.pc)));
            }
            Instr::PushSignless => {
                self.push_failure(Fault::missing_sign("push").made_at(self.pc))?
            }
            Instr::CopySignless => {
                self.push_failure(Fault::missing_sign("copy").made_at(self.pc))?
            }
            Instr::SlideSignless => {
                self.slide(instr, i64::MAX)?;
                self.broken_bottom = Some(self.pc);
            }
            Instr::Label => {
                // A label is no step, so only this brings a long row of them to the clock.
                self.memory.charge(1);
                self.pc = self.pc.next();
                return Ok(Flow::Next);
            }
        }
        Ok(self.go(self.pc.next(), Flow::Next))
    }

    /// Completes the instruction.
    #[inline(always)]
    fn go(&mut self, target: Offset, flow: Flow) -> Flow {
        self.pc = target;
        self.steps += 1;
        flow
    }

    /// The top `N` values, the topmost last. They stay on the stack, where the collector sees them.
    #[inline(always)]
    pub(super) fn top<const N: usize>(&self, instr: Instr) -> Result<[Word; N], Fault> {
        match self.memory.stack.last_chunk() {
            Some(values) => Ok(*values),
            None => Err(Fault::underflow(instr, N, self.memory.stack.len())),
        }
    }

    /// Replaces the top `count` values with at most as many.
    #[inline(always)]
    pub(super) fn replace<const N: usize>(&mut self, count: usize, values: [Word; N]) {
        let stack = &mut self.memory.stack;
        let base = stack.len() - count;
        stack[base..base + N].copy_from_slice(&values);
        stack.truncate(base + N);
    }

    #[inline]
    fn copy(&mut self, index: i64) -> Result<(), Fault> {
        let stack = &self.memory.stack;
        if let Ok(index) = usize::try_from(index)
            && index < stack.len()
        {
            self.push(stack[stack.len() - 1 - index])
        } else if self.lazy {
            self.push_failure(self.failed_copy(index))
        } else {
            Err(Fault::copy_range(index, stack.len()))
        }
    }

    #[inline]
    fn slide(&mut self, instr: Instr, count: i64) -> Result<(), Fault> {
        let [top] = self.top(instr)?;
        let below = self.memory.stack.len() - 1;
        let removed = match u64::try_from(count) {
            Ok(count) => count.min(below as u64) as usize,
            Err(_) if self.program.semantics() == Semantics::Strict => below,
            Err(_) => 0,
        };
        self.replace(removed + 1, [top]);
        Ok(())
    }

    #[inline(always)]
    fn branch(
        &mut self,
        instr: Instr,
        target: Offset,
        taken: fn(i64) -> bool,
    ) -> Result<Flow, Fault> {
        let [word] = self.top(instr)?;
        let sign = if word.is_small() {
            word.0
        } else {
            self.sign_of_object(word)?
        };
        self.replace(1, []);
        if taken(sign) {
            Ok(self.go(target, Flow::Jumped))
        } else {
            Ok(self.go(self.pc.next(), Flow::Passed))
        }
    }

    /// A number with the sign of the value behind a handle.
    fn sign_of_object(&mut self, word: Word) -> Result<i64, Fault> {
        self.slow_paths.big_integers = self.slow_paths.big_integers.saturating_add(1);
        if let Some(signed_bits) = self.memory.objects.signed_bits(word) {
            return Ok(signed_bits);
        }
        // The eager semantics postpone no product but the square of a large integer, which is
        // positive.
        if !self.lazy
            && let Some(Object::Pending(pending)) = self.memory.objects.get(word)
            && pending.operator == Operator::Mul
        {
            return Ok(1);
        }
        let word = self.force(word)?;
        Ok(self.memory.objects.known_integer(word).signed_bits())
    }

    /// `value` must be on the stack or held.
    #[inline(always)]
    pub(super) fn store(&mut self, instr: Instr, address: Word, value: Word) -> Result<(), Fault> {
        if let Some(small) = address.small()
            && self.memory.heap.allows(small)
        {
            self.store_at(small, value)?;
        } else {
            self.store_slowly(instr, address, value)?;
        }
        self.note_access(address);
        Ok(())
    }

    /// The address is no small integer, or the semantics do not allow it.
    fn store_slowly(&mut self, instr: Instr, address: Word, value: Word) -> Result<(), Fault> {
        let forced = self.force(address)?;
        let integer = self.memory.objects.known_integer(forced);
        if self.lazy && integer.negative {
            return Err(Fault::negative_address(instr, integer));
        }
        self.store_at_any(forced, value)
    }

    #[inline(always)]
    fn retrieve(&mut self, address: Word) -> Result<Word, Fault> {
        self.note_access(address);
        if let Some(small) = address.small()
            && let Some(value) = self.memory.heap.get(small)
        {
            return Ok(value);
        }
        self.retrieve_slowly(address)
    }

    /// The cell is unset, or its address is no small integer.
    fn retrieve_slowly(&mut self, address: Word) -> Result<Word, Fault> {
        if self.lazy {
            return self.lazy_retrieve(address);
        }

        let address = self.force(address)?;
        // Hashing the address is a pass over its limbs.
        self.memory
            .charge(self.memory.objects.limbs(address).unwrap_or(0));
        let address = self.memory.objects.known_integer(address);
        self.memory
            .heap
            .get_big(address)
            .ok_or_else(|| Fault::unset_address(address))
    }

    #[inline]
    fn note_access(&mut self, address: Word) {
        let is_far = address.as_index() >= self.memory.heap.flat().len() as u64;
        self.slow_paths.far_cells = self.slow_paths.far_cells.saturating_add(is_far.into());
    }
}
