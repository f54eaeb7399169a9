//! The fast path of the front end: from source without flaws straight to instructions.
//!
//! It has no messages. On any flaw, and if the system refuses memory, it gives `None`, and the
//! caller turns to the parser and the checker.

mod labels;
mod mapper;
mod numbers;

use ws_syntax::Source;
use ws_syntax::internal::{Opcode, Takes, scan, without_comments};

use self::labels::Labels;
use self::mapper::Mapper;
use crate::codegen::without_number;
use crate::division::Division;
use crate::instruction::{Instr, Offset};
use crate::program::{PendingMap, Program};
use crate::semantics::Semantics;

/// Few programs have fewer blanks for each instruction than this.
const USUAL_BLANKS_PER_INSTRUCTION: usize = 6;

/// When the source map is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MapTime {
    /// In the same pass, so that the program need not keep its source.
    Now,
    /// In a pass of its own, if anything asks for it.
    WhenNeeded,
    /// The program is stripped.
    Never,
}

/// What parsing and compiling at `-O1` would give, or `None` if they might have anything to say.
pub fn compile_quickly(
    source: &Source,
    semantics: Semantics,
    division: Division,
    map: MapTime,
) -> Option<Program> {
    match map {
        MapTime::Now => scan_program::<true>(source, semantics, division),
        MapTime::Never => scan_program::<false>(source, semantics, division),
        MapTime::WhenNeeded => {
            let mut program = scan_program::<false>(source, semantics, division)?;
            program.pending_map = Some(PendingMap::Source(source.clone()));
            Some(program)
        }
    }
}

/// The packed map of source that [`compile_quickly`] has accepted.
pub(crate) fn map_of_source(
    source: &Source,
    semantics: Semantics,
    division: Division,
) -> Option<PendingMap> {
    scan_program::<true>(source, semantics, division)?.pending_map
}

/// `WITH_MAP` is a constant so that the scan without a map has none of that code in its loop.
fn scan_program<const WITH_MAP: bool>(
    source: &Source,
    semantics: Semantics,
    division: Division,
) -> Option<Program> {
    let is_lazy = semantics == Semantics::Lazy;
    if is_lazy && str::from_utf8(source.text()).is_err() {
        return None;
    }
    let blanks = without_comments(source.text())?;
    let mut labels = Labels::for_source_of(blanks.len())?;
    let mut mapper = Mapper::new(source, &blanks);
    let mut pool = Vec::new();
    let mut instructions = Vec::new();
    // Reserving now spares moving them later, and costs nothing until the pages are touched.
    let usual_count = blanks.len() / USUAL_BLANKS_PER_INSTRUCTION;
    instructions.try_reserve_exact(usual_count).ok()?;

    let spare_line_feeds = scan(&blanks, |opcode, operand| {
        let offset = Offset(instructions.len() as u32);
        if WITH_MAP {
            mapper.record(opcode, operand, offset)?;
        }
        let label = match opcode.takes() {
            Takes::Label => labels.number(operand)?,
            _ => 0,
        };
        let instr = match opcode {
            Opcode::Push => numbers::push(operand, &mut pool)?,
            Opcode::Copy => Instr::Copy(numbers::short(operand)?),
            Opcode::Slide => Instr::Slide(numbers::short(operand)?),
            Opcode::Label => return labels.define(label, offset),
            // Until the scan is over, a jump holds its label's number in place of an offset.
            _ => without_number(opcode, Offset(label)),
        };
        instructions.try_reserve(1).ok()?;
        instructions.push(instr);
        Some(())
    })?;
    for target in instructions.iter_mut().filter_map(Instr::target_mut) {
        *target = labels.offset(target.0)?;
    }

    // The reference parser takes spare line feeds for an unfinished instruction.
    let trap = if is_lazy && spare_line_feeds > 0 {
        Instr::BadInstruction
    } else {
        Instr::NoEnd
    };
    instructions.try_reserve_exact(1).ok()?;
    instructions.push(trap);
    instructions.shrink_to_fit();

    let mut program = Program::new(semantics, division, pool, instructions);
    if WITH_MAP {
        program.pending_map = Some(mapper.finish(trap)?);
    }
    Some(program)
}
