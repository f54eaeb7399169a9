//! A program to bytes.

use ws_syntax::Position;

use super::wire::{Wire, write_bytes, write_list};
use super::{DIVISIONS, FORMS, MAGIC, SEMANTICS, section};
use crate::Program;
use crate::instruction::Unit;
use crate::source_map::SourceMap;

impl Program {
    /// The contents of a `.wsb` file. The same source and options always give the same bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut file = MAGIC.to_vec();
        let flags = index_in(&DIVISIONS, &self.division);
        file.extend(if flags == 0 { 1_u16 } else { 2 }.to_le_bytes());
        file.extend([index_in(&SEMANTICS, &self.semantics), flags]);
        let mut payload = Vec::new();
        let mut add = |id: u8, write: &dyn Fn(&mut Vec<u8>)| {
            payload.clear();
            write(&mut payload);
            file.push(id);
            write_bytes(&mut file, &payload);
        };
        add(section::POOL, &|out| write_list(out, &self.pool, Wire::write));
        add(section::INSTRUCTIONS, &|out| write_list(out, &self.instructions, Wire::write));
        add(section::CODE, &|out| write_code(out, self.code()));
        if let Some(map) = self.source_map() {
            add(section::SOURCE_MAP, &|out| write_source_map(out, map));
            if map.form != map.usual_form() || !map.expansions.is_empty() || !map.breakpoints.is_empty() {
                add(section::SOURCE_NOTES, &|out| write_source_notes(out, map));
            }
        }
        file.extend(crc32fast::hash(&file).to_le_bytes());
        file
    }
}

fn index_in<T: PartialEq>(list: &[T], item: &T) -> u8 {
    list.iter().take_while(|&known| known != item).count() as u8
}

fn write_code(out: &mut Vec<u8>, code: &[Unit]) {
    let mut previous_origin = 0;
    write_list(out, code, |unit, out| {
        unit.op.write(out);
        (unit.origin.0 - std::mem::replace(&mut previous_origin, unit.origin.0)).write(out);
        out.push(unit.steps);
        if unit.op.target().is_some() {
            out.push(unit.skipped);
        }
    });
}

fn write_source_map(out: &mut Vec<u8>, map: &SourceMap) {
    write_list(out, &map.files, |file, out| {
        file.name.write(out);
        file.checksum.write(out);
    });
    let mut previous = Position::new(0, 1, 1);
    write_list(out, &map.positions, |&position, out| {
        let changes_file = position.file() != previous.file();
        ((i64::from(position.line()) - i64::from(previous.line())) << 1 | i64::from(changes_file)).write(out);
        if changes_file {
            position.file().write(out);
        }
        position.column().write(out);
        previous = position;
    });
    write_list(out, &map.labels, |(offset, name), out| {
        offset.write(out);
        name.write(out);
    });
}

fn write_source_notes(out: &mut Vec<u8>, map: &SourceMap) {
    out.push(index_in(&FORMS, &map.form));
    write_list(out, &map.expansions, |expansion, out| {
        expansion.name.write(out);
        [expansion.call.file(), expansion.call.line(), expansion.call.column()].iter().for_each(|part| part.write(out));
        expansion.parent.write(out);
    });
    write_list(out, &map.expanded, |(offset, expansion), out| {
        offset.write(out);
        expansion.write(out);
    });
    write_list(out, &map.breakpoints, Wire::write);
}
