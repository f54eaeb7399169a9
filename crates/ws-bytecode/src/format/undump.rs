//! Bytes to a program.

use ws_syntax::internal::Expansion;
use ws_syntax::{Code, Diagnostic, Position};

use super::wire::{Damage, Reader, Wire};
use super::{DIVISIONS, FORMS, MAGIC, MAX_FILE_BYTES, SEMANTICS, VERSION, section};
use crate::Program;
use crate::instruction::{Offset, Op, Unit};
use crate::source_map::{SourceFile, SourceMap};
use crate::verify::verify;

const UPGRADE: &str = "upgrade wsc and wsvm, or compile the source again with this version";

impl Program {
    /// Reads and verifies the contents of a `.wsb` file.
    ///
    /// # Errors
    /// `bad-bytecode` if the file is damaged or from a newer version; `memory-limit` if the system refuses the memory.
    pub fn from_bytes(bytes: &[u8]) -> Result<Program, Diagnostic> {
        read_file(bytes).map_err(|refusal| {
            let (reason, help) = match refusal {
                Refusal::Newer(what) => (format!("needs a newer version of the toolchain: it has {what}"), UPGRADE),
                Refusal::Damaged(Damage::UnknownOpcode) => ("has an unknown opcode".to_owned(), UPGRADE),
                Refusal::Damaged(Damage::Other(why)) => (format!("is damaged: {why}"), "compile the source again"),
                Refusal::Damaged(Damage::OutOfMemory) => {
                    return Diagnostic::error(Code::MemoryLimit, "the system refused the memory to load the bytecode");
                }
            };
            Diagnostic::error(Code::BadBytecode, format!("the bytecode {reason}")).with_help(help)
        })
    }
}

enum Refusal {
    Damaged(Damage),
    Newer(String),
}

impl From<Damage> for Refusal {
    fn from(damage: Damage) -> Refusal {
        Refusal::Damaged(damage)
    }
}

fn damaged<T>(why: &'static str) -> Result<T, Refusal> {
    Err(Damage::Other(why).into())
}

fn read_file(bytes: &[u8]) -> Result<Program, Refusal> {
    if !bytes.starts_with(&MAGIC) && !MAGIC.starts_with(bytes) {
        return damaged("it does not start with the magic number");
    }
    let Some((checked, checksum)) = bytes.split_last_chunk() else { return damaged("the file is cut short") };
    let Some(&[low, high, semantics, flags, ref sections @ ..]) = checked.get(MAGIC.len()..) else {
        return damaged("the file is cut short");
    };
    // The version comes first, because a newer format may have another checksum.
    let version = u16::from_le_bytes([low, high]);
    match version {
        0 => return damaged("its format version is 0"),
        1..=VERSION => {}
        newer => return Err(Refusal::Newer(format!("format {newer}, and this version reads up to {VERSION}"))),
    }
    if bytes.len() > MAX_FILE_BYTES {
        return damaged("the file is larger than any that the compiler writes");
    }
    if crc32fast::hash(checked) != u32::from_le_bytes(*checksum) {
        return damaged("its checksum does not match, so it was cut short or altered");
    }
    let division = DIVISIONS.get(usize::from(flags)).filter(|_| flags == 0 || version >= 2);
    let Some((&semantics, &division)) = SEMANTICS.get(usize::from(semantics)).zip(division) else {
        return Err(Refusal::Newer("an unknown semantics or flag".to_owned()));
    };
    let mut program = Program {
        semantics,
        division,
        pool: Vec::new(),
        instructions: Vec::new(),
        code: Vec::new().into(),
        source_map: None.into(),
        source: None,
    };
    read_sections(Reader::new(sections), &mut program)?;
    verify(&program).or_else(damaged)?;
    Ok(program)
}

fn read_sections(mut file: Reader, program: &mut Program) -> Result<(), Refusal> {
    let mut previous = 0;
    while !file.is_empty() {
        let id = file.byte()?;
        if id <= std::mem::replace(&mut previous, id) {
            return damaged("its sections are repeated or out of order");
        }
        let reader = &mut Reader::new(file.bytes()?);
        match id {
            section::POOL => program.pool = reader.list(Wire::read)?,
            section::INSTRUCTIONS => program.instructions = reader.list(Wire::read)?,
            section::CODE => program.code = read_code(reader)?.into(),
            section::SOURCE_MAP => program.source_map = Some(read_source_map(reader)?).into(),
            section::SOURCE_NOTES if let Some(Some(map)) = program.source_map.get_mut() => {
                read_source_notes(reader, map)?
            }
            _ if id >= section::FIRST_OPTIONAL => continue,
            _ => return Err(Refusal::Newer(format!("the unknown section {id}"))),
        }
        if !reader.is_empty() {
            return damaged("a section has bytes left over");
        }
    }
    Ok(())
}

fn read_code(reader: &mut Reader) -> Result<Vec<Unit>, Damage> {
    let mut origin = 0_u32;
    reader.list(|reader| {
        let op = Op::read(reader)?;
        origin = origin.saturating_add(u32::read(reader)?);
        let steps = reader.byte()?;
        let skipped = if op.target().is_some() { reader.byte()? } else { 0 };
        Ok(Unit { op, origin: Offset(origin), steps, skipped })
    })
}

fn read_source_map(reader: &mut Reader) -> Result<SourceMap, Damage> {
    let files = reader.list(|reader| Ok(SourceFile { name: String::read(reader)?, checksum: u32::read(reader)? }))?;
    let (mut file, mut line) = (0, 1_u32);
    let positions = reader.list(|reader| {
        let change = i64::read(reader)?;
        line = u32::try_from(i64::from(line) + (change >> 1)).or(Err(Damage::Other("a line is out of range")))?;
        if change & 1 == 1 {
            file = u32::read(reader)?;
        }
        Ok(Position::new(file, line, u32::read(reader)?))
    })?;
    let labels = reader.list(|reader| Ok((Offset::read(reader)?, String::read(reader)?)))?;
    let map = SourceMap { files, positions, labels, ..SourceMap::default() };
    Ok(SourceMap { form: map.usual_form(), ..map })
}

fn read_source_notes(reader: &mut Reader, map: &mut SourceMap) -> Result<(), Damage> {
    map.form = *FORMS.get(usize::from(reader.byte()?)).ok_or(Damage::Other("the source has an unknown form"))?;
    map.expansions = reader.list(|reader| {
        let name = String::read(reader)?;
        let call = Position::new(u32::read(reader)?, u32::read(reader)?, u32::read(reader)?);
        Ok(Expansion { name, call, parent: Wire::read(reader)? })
    })?;
    map.expanded = reader.list(|reader| Ok((Offset::read(reader)?, Wire::read(reader)?)))?;
    map.breakpoints = reader.list(Wire::read)?;
    Ok(())
}
