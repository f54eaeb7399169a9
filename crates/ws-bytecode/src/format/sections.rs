//! Reads and verifies the sections of a file.

use std::sync::Arc;

use super::map::{read_map, read_notes};
use super::section;
use super::wire::{Damage, Items, Packed, Reader, Wire};
use crate::instruction::{Instr, Offset, Op, Unit};
use crate::program::{PendingMap, Program};
use crate::verify::{UNFINISHED, ensure, verify_op, verify_pool};

const CHECKSUM_BYTES: usize = size_of::<u32>();

/// Why a file is not loaded.
pub(super) enum Refusal {
    Damaged(Damage),
    /// It has this, which a later version of the format may define.
    Newer(String),
}

impl From<Damage> for Refusal {
    fn from(damage: Damage) -> Refusal {
        Refusal::Damaged(damage)
    }
}

/// Fills an empty program from `sections`, which reach up to the file's checksum.
///
/// With the whole file in `shared`, the code and the source map are verified but not yet decoded.
pub(super) fn read_sections(
    mut sections: Reader,
    program: &mut Program,
    shared: Option<&Arc<Vec<u8>>>,
) -> Result<(), Refusal> {
    check_order(sections)?;
    let items = match shared {
        Some(_) => Items::Discard,
        None => Items::Keep,
    };
    let mut has_code = false;
    let mut map = None;
    let mut packed_map = None;

    while !sections.is_empty() {
        let id = sections.byte()?;
        let payload = &mut Reader::new(sections.bytes()?);
        let packed = shared.map(|file| {
            let end = file.len() - CHECKSUM_BYTES - sections.len();
            Packed {
                file: Arc::clone(file),
                range: end - payload.len()..end,
            }
        });
        match id {
            section::POOL => program.pool = payload.list(Wire::read)?,
            section::INSTRUCTIONS => program.instructions = read_instructions(payload, program)?,
            section::CODE => {
                has_code = payload.peek_count()? > 0;
                let code = read_code(payload, program, items)?;
                program.has_own_code = true;
                match packed {
                    Some(packed) => program.packed_code = Some(packed),
                    None => program.code = code.into(),
                }
            }
            section::SOURCE_MAP => {
                map = Some(read_map(payload, program.instructions.len(), items)?);
                packed_map = packed;
            }
            section::SOURCE_NOTES if let Some(map) = &mut map => {
                read_notes(payload, map, program.instructions.len())?;
            }
            _ if id >= section::FIRST_OPTIONAL => continue,
            _ => return Err(Refusal::Newer(format!("the unknown section {id}"))),
        }
        ensure(payload.is_empty(), "a section has bytes left over")?;
    }

    match (map, packed_map) {
        (Some(outline), Some(section)) => {
            program.pending_map = Some(PendingMap::Packed { outline, section });
        }
        (map, _) => program.source_map = map.into(),
    }
    verify_pool(&program.pool)?;
    // The origin of each unit is in range, so a program with code has instructions too.
    ensure(has_code, UNFINISHED)?;
    Ok(())
}

/// The order matters, because each section is verified against those before it.
fn check_order(mut sections: Reader) -> Result<(), Damage> {
    let mut previous = 0;
    while !sections.is_empty() {
        let id = sections.byte()?;
        ensure(id > previous, "its sections are repeated or out of order")?;
        previous = id;
        sections.bytes()?;
    }
    Ok(())
}

fn read_instructions(reader: &mut Reader, program: &Program) -> Result<Vec<Instr>, Damage> {
    let length = reader.peek_count()?;
    reader.indexed_list(Items::Keep, |reader, index| {
        let instr = Instr::read(reader)?;
        verify_op(program, Op::Plain(instr), index, length)?;
        Ok(instr)
    })
}

/// Reads the optimised code, and verifies it against the program's pool and instructions.
pub(crate) fn read_code(
    reader: &mut Reader,
    program: &Program,
    items: Items,
) -> Result<Vec<Unit>, Damage> {
    let length = reader.peek_count()?;
    let mut origin = 0_u32;
    reader.indexed_list(items, |reader, index| {
        let op = Op::read(reader)?;
        let rise = u32::read(reader)?;
        let steps = reader.byte()?;
        let skipped = match op.target() {
            Some(_) => reader.byte()?,
            None => 0,
        };
        origin = origin.saturating_add(rise);

        verify_op(program, op, index, length)?;
        let is_in_order = rise > 0 || index == 0;
        ensure(is_in_order, "the origins of the code do not rise")?;
        let is_in_range = (origin as usize) < program.instructions.len();
        ensure(is_in_range, "an origin is out of range")?;
        // Otherwise a loop could run for ever below the step limit.
        ensure(steps > 0, "a unit of code stands for no instruction")?;
        Ok(Unit {
            op,
            origin: Offset(origin),
            steps,
            skipped,
        })
    })
}
