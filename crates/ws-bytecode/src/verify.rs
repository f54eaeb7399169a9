//! Proves what the VM takes on trust from a loaded program.
//!
//! It does not prove that the optimised code agrees with the source instructions. The VM is safe when they differ,
//! because it checks the stack and heap for whichever of them it runs.

use std::num::NonZeroU32;

use ws_syntax::internal::Expansion;

use crate::instruction::{Instr, Op, Small};
use crate::source_map::SourceMap;
use crate::{Program, Semantics};

type Verdict = Result<(), &'static str>;

fn ensure(condition: bool, otherwise: &'static str) -> Verdict {
    if condition { Ok(()) } else { Err(otherwise) }
}

pub(crate) fn verify(program: &Program) -> Verdict {
    let (Program { pool, instructions, .. }, code) = (program, program.code());
    let is_small = |value| i64::try_from(value).is_ok_and(|value| Small::new(value).is_some());
    ensure(!pool.iter().any(is_small), "the pool holds a small integer")?;

    verify_section(program, instructions.iter().map(|&instr| Op::Plain(instr)))?;
    verify_section(program, code.iter().map(|unit| unit.op))?;

    ensure(code.is_sorted_by(|a, b| a.origin < b.origin), "the origins of the code do not rise")?;
    ensure(code.iter().all(|unit| unit.origin.index() < instructions.len()), "an origin is out of range")?;
    // Otherwise a loop could run for ever below the step limit.
    ensure(code.iter().all(|unit| unit.steps > 0), "a unit of code stands for no instruction")?;
    program.source_map().map_or(Ok(()), |map| verify_source_map(map, instructions.len()))
}

fn verify_section(program: &Program, ops: impl ExactSizeIterator<Item = Op>) -> Verdict {
    let length = ops.len();
    let mut continues = true;
    for op in ops {
        ensure(op.target().is_none_or(|target| target.index() < length), "a jump is out of range")?;
        match op {
            Op::Plain(Instr::PushBig(index)) => {
                ensure((index.0 as usize) < program.pool.len(), "a pool index is out of range")?;
            }
            Op::Plain(Instr::PushSignless | Instr::CopySignless | Instr::SlideSignless | Instr::Label) => {
                ensure(program.semantics == Semantics::Lazy, "a lazy instruction is in an eager program")?;
            }
            Op::DivConst(divisor) | Op::ModConst(divisor) => ensure(divisor.get() != 0, "a constant divisor is 0")?,
            _ => {}
        }
        continues = op.continues();
    }
    ensure(!continues, "a section of code is missing or runs past its end")
}

fn verify_source_map(map: &SourceMap, instructions: usize) -> Verdict {
    ensure(map.positions.len() == instructions, "the source map does not cover the instructions")?;
    ensure(map.positions.iter().all(|at| (at.file() as usize) < map.files.len()), "a file index is out of range")?;
    ensure(map.labels.is_sorted_by_key(|(offset, _)| *offset), "the labels are out of order")?;
    ensure(map.labels.iter().all(|(offset, _)| offset.index() < instructions), "a label is out of range")?;
    ensure(map.breakpoints.iter().all(|offset| offset.index() < instructions), "a breakpoint is out of range")?;
    ensure(map.expanded.is_sorted_by_key(|(offset, _)| *offset), "the expansions are out of order")?;
    let is_below = |number: Option<NonZeroU32>, bound: usize| number.map_or(0, NonZeroU32::get) as usize <= bound;
    let mut depths = vec![0_u8];
    for Expansion { call, parent, .. } in &map.expansions {
        let is_sound = is_below(*parent, depths.len() - 1) && (call.file() as usize) < map.files.len();
        ensure(is_sound, "an expansion is out of range")?;
        let depth = depths[parent.map_or(0, NonZeroU32::get) as usize].checked_add(1);
        depths.push(depth.ok_or("macros are nested too deep")?);
    }
    ensure(map.expanded.iter().all(|run| is_below(run.1, map.expansions.len())), "an expansion is out of range")
}
