//! Chooses the steps for each trace instruction.

use ws_bytecode::Semantics;
use ws_number::{Operator, Word};

use super::Lowering;
use super::moves::Move;
use crate::fast::interp::operands::{
    Consume, Location, Operand, PowerOfTwo, Rounding, Slots, Strict,
};
use crate::fast::interp::steps::Step;
use crate::fast::trace::ir::{Arg, Inst, Term};
use crate::fast::trace::search::Search;

impl<'a> Lowering<'a> {
    pub(super) fn instruction(&mut self, inst: &'a Inst) {
        if let Inst::SetCell(variable, value) = *inst
            && self.location(value) == Location::Cell(variable)
        {
            // The value was computed straight into the variable.
            return;
        }
        let evictions = self.locations.evict(self.inst);
        self.pending_moves.extend(evictions);

        match *inst {
            // These values are used where they are.
            Inst::Nop | Inst::Slot(_) => {}
            Inst::Cell(variable) => self.locations.place(self.inst, Location::Cell(variable)),

            Inst::SetCell(variable, value) => self.pending_moves.push(Move {
                to: Location::Cell(variable),
                from: self.location(value),
            }),
            Inst::Word(word) => {
                let result = self.result();
                self.emit(Step::Constant { result, word });
            }
            Inst::Arithmetic(operator, left, right, _) => self.arithmetic(operator, left, right),
            Inst::LowBits(value, addend, bits, _) => {
                let value = self.value_operand(Arg::Value(value));
                let result = self.result();
                self.emit(Step::LowBits {
                    result,
                    value,
                    addend,
                    mask: mask_of(bits),
                });
            }
            Inst::MulMod {
                factors,
                addend,
                modulus,
                ..
            } => self.mul_mod(factors, addend, modulus),
            Inst::Load(address, floor, _) => {
                let (base, offset) = self.address(address);
                let result = self.result();
                self.emit(Step::Load {
                    result,
                    base,
                    offset,
                    floor,
                    strict: self.strict(),
                });
            }
            Inst::Store(address, value, floor, _) => {
                let (base, offset) = self.address(address);
                self.emit(Step::Store {
                    base,
                    offset,
                    value: self.any_operand(value),
                    floor,
                    strict: self.strict(),
                });
            }
            Inst::Watch(address, value, _) => {
                let (base, offset) = self.address(address);
                self.emit(Step::Watch {
                    base,
                    offset,
                    value: self.any_operand(value),
                });
            }
            Inst::PrintChar(value, _) => {
                let value = self.any_operand(value);
                self.emit(Step::PrintChar { value });
            }
            Inst::PrintInt(value, _) => {
                let value = self.any_operand(value);
                self.emit(Step::PrintInt { value });
            }
            Inst::ReadChar(consume, _) => {
                let result = self.result();
                let consume = Consume(consume);
                self.emit(Step::ReadChar { result, consume });
            }
            Inst::ReadInt(consume, _) => {
                let result = self.result();
                let consume = Consume(consume);
                self.emit(Step::ReadInt { result, consume });
            }
            Inst::Branch(condition, left, right, ref exit, _) => {
                self.branch(condition, left, right, exit);
            }
            Inst::Peak(stack, calls) => {
                let stack = Slots(stack as i32);
                self.emit(Step::Peak { stack, calls });
            }
            Inst::Log => self.emit(Step::Log {}),
        }
    }

    /// Starts a trace that is a search loop with the step that skips its rounds, if that is exact.
    pub(super) fn search(&mut self, search: &Search) {
        let stops_at_zero = !search.condition.holds(Word::ZERO, search.bound);
        let can_skip = match self.semantics {
            Semantics::Compat => true,
            // A cell that was never stored holds zero, and reading it must fail.
            Semantics::Strict => stops_at_zero,
            // Comparing words would pass over a lazy failure.
            _ => false,
        };
        if !can_skip {
            return;
        }

        let pointer = match *search.pointer {
            Inst::Slot(slot) => Operand::Slot(slot),
            Inst::Cell(variable) => Operand::Variable(variable),
            _ => unreachable!("a search's pointer is a slot or a variable"),
        };
        self.emit(Step::SkipRounds {
            condition: search.condition,
            pointer,
            offset: search.offset,
            bound: search.bound,
            stride: search.stride.0 / 2,
            steps: search.steps,
        });
    }

    fn strict(&self) -> Strict {
        Strict(self.semantics == Semantics::Strict)
    }

    /// The base and the offset of a heap access.
    fn address(&self, address: Term) -> (Operand, Word) {
        match address.base {
            Some(base) => (self.any_operand(Arg::Value(base)), address.offset),
            None => (Operand::Const(address.offset), Word::ZERO),
        }
    }

    fn arithmetic(&mut self, operator: Operator, mut left: Arg, mut right: Arg) {
        if let (Operator::Sub, Arg::Const(minuend)) = (operator, left) {
            let subtrahend = self.value_operand(right);
            let result = self.result();
            return self.emit(Step::SubtractFrom {
                result,
                minuend,
                subtrahend,
            });
        }

        // With the last result always on the left, there are fewer kinds of step to fuse.
        if matches!(operator, Operator::Add | Operator::Mul) && self.is_last(right) {
            std::mem::swap(&mut left, &mut right);
        }
        let power_of_two = match right {
            Arg::Const(word) => PowerOfTwo::of(word),
            Arg::Value(_) => None,
        };

        let left = self.value_operand(left);
        let right = self.any_operand(right);
        let result = self.result();
        // The trace builder has already turned `Mod` by a power of two into `LowBits`.
        let step = match (operator, power_of_two) {
            (Operator::Div | Operator::Quot, Some(divisor)) => {
                let bias = if operator.truncates() {
                    mask_of(divisor.exponent)
                } else {
                    Word::ZERO
                };
                Step::ShiftRight {
                    result,
                    dividend: left,
                    divisor,
                    rounding: Rounding { bias },
                }
            }
            (Operator::Rem, Some(divisor)) => Step::SignedLowBits {
                result,
                dividend: left,
                mask: mask_of(divisor.exponent),
            },
            _ => Step::Arithmetic {
                operator,
                result,
                left,
                right,
            },
        };
        self.emit(step);
    }

    fn mul_mod(&mut self, [left, right]: [Arg; 2], addend: Arg, modulus: Arg) {
        let left = self.value_operand(left);
        let right = self.any_operand(right);
        let addend = self.location(addend);
        let modulus = self.location(modulus).into();
        let result = self.result();

        if let Location::Const(addend) = addend
            && i32::try_from(addend.0).is_ok()
        {
            return self.emit(Step::MulMod {
                result,
                left,
                right,
                addend,
                modulus,
            });
        }

        let spare = self.locations.spare();
        self.pending_moves.push(Move {
            to: spare,
            from: addend,
        });
        self.emit(Step::WideMulMod {
            result,
            left,
            right,
            addend: spare.into(),
            modulus,
        });
    }
}

/// The word for `2^bits - 1`.
fn mask_of(bits: u32) -> Word {
    Word(((1 << bits) - 1) << 1)
}
