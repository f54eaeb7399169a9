//! Finds the instruction that the user means.

use ws_bytecode::Program;
use ws_bytecode::internal::{Instr, Offset, SourceMap};
use ws_syntax::internal::{abbreviate, closest};

/// `#N`, a label, `LINE` or `FILE:LINE`. A line without an instruction means the next that has one.
pub(super) fn find(program: &Program, place: &str) -> Result<Offset, String> {
    let instructions = program.instructions();
    let found = match (place.strip_prefix(['#', '*', '@']).map(str::parse::<u32>), program.source_map()) {
        (Some(Ok(number)), _) if (number as usize) < instructions.len() => Offset(number),
        (Some(Ok(_)), _) => return Err(format!("the last instruction is #{}", instructions.len() - 1)),
        (_, Some(map)) => in_source(program, map, place)?,
        (_, None) => return Err("the program is stripped of labels and lines; give an instruction as #N".to_owned()),
    };
    // The lazy semantics can keep labels as instructions, but the debugger never stops at one.
    let skipped = instructions[found.index()..].iter().take_while(|&&instr| instr == Instr::Label).count();
    Ok(Offset(found.0 + skipped as u32))
}

fn in_source(program: &Program, map: &SourceMap, place: &str) -> Result<Offset, String> {
    let name = place.trim_matches('"');
    let label = map.labels.iter().find(|(_, label)| label == name).map(|(offset, _)| *offset);
    let (file, line) = place.rsplit_once(':').map_or((None, place), |(file, line)| (Some(file), line));
    let Ok(line) = line.parse::<u32>() else {
        return label.ok_or_else(|| {
            let similar = closest(name, map.labels.iter().map(|(_, label)| label.as_str()));
            let hint = similar.map(|label| format!("; did you mean `{}`?", abbreviate(label))).unwrap_or_default();
            format!("there is no label `{}`{hint}", abbreviate(name))
        });
    };
    let base_name = file.and_then(|path| path.rsplit(std::path::is_separator).next());
    let file = base_name.map_or(Some(0), |name| map.files.iter().position(|file| file.name == name));
    let file = file.ok_or_else(|| format!("`{}` names no file of the program", abbreviate(place)))?;
    let runnable = map.positions.iter().zip(program.instructions()).zip(0..).filter(|((_, instr), _)| !instr.is_trap());
    let from_line = runnable.filter(|((position, _), _)| position.file() as usize == file && position.line() >= line);
    from_line
        .map(|(_, index)| Offset(index))
        .next()
        .ok_or_else(|| format!("there is no instruction on or after line {line}"))
}
