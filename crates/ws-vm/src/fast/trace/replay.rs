//! The source instructions behind a unit, for the branch profile and for peak depths.
//!
//! The file does not list them, but the only jumps inside a unit are unconditional or test constants.

use ws_bytecode::internal::{Instr, Offset, Unit};
use ws_bytecode::{Division, Program};

use crate::number::{Operator, Word};

/// The source instructions that `unit` stands for, in order.
pub(super) fn source_of(program: &Program, unit: Unit) -> impl Iterator<Item = (Offset, Instr)> {
    let at = |pc: Offset| Some((pc, *program.instructions().get(pc.index())?));
    let mut known = Vec::new();
    std::iter::successors(at(unit.origin), move |&(pc, instr)| at(next(pc, instr, program.division(), &mut known)))
        .take(unit.steps.into())
}

/// `known` is the top of the stack, with `None` for what is no constant.
fn next(pc: Offset, instr: Instr, division: Division, known: &mut Vec<Option<Word>>) -> Offset {
    let mut pop = || known.pop().flatten();
    let mut fold = |operator: Operator| pop().zip(pop()).and_then(|(b, a)| operator.under(division).on_words(a, b));
    let result = match instr {
        Instr::Jmp(target) => return target,
        Instr::Jz(target) => return if pop() == Some(Word::ZERO) { target } else { pc.next() },
        Instr::Jn(target) => return if pop().is_some_and(|word| word.0 < 0) { target } else { pc.next() },
        Instr::Push(value) => Some(value.into()),
        Instr::Add => fold(Operator::Add),
        Instr::Sub => fold(Operator::Sub),
        Instr::Mul => fold(Operator::Mul),
        Instr::Div => fold(Operator::Div),
        Instr::Mod => fold(Operator::Mod),
        Instr::Dup | Instr::Copy(0) => known.last().copied().flatten(),
        Instr::Swap => {
            let (b, a) = (pop(), pop());
            known.push(b);
            a
        }
        Instr::Drop => {
            pop();
            return pc.next();
        }
        Instr::Slide(0) => pop(),
        _ => None,
    };
    known.push(result);
    pc.next()
}

/// How much an instruction deepens the stack, or at least no less than that.
pub(super) fn stack_effect(instr: Instr) -> i32 {
    match instr {
        Instr::Push(_) | Instr::PushBig(_) | Instr::Dup | Instr::Copy(_) => 1,
        Instr::Add | Instr::Sub | Instr::Mul | Instr::Div | Instr::Mod | Instr::Drop | Instr::Jz(_) | Instr::Jn(_) => {
            -1
        }
        _ => 0,
    }
}
