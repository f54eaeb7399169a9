//! Assembly to a module: files and includes. `docs/assembly.md` describes the notation.

mod labels;
mod lexer;
mod literal;
mod statement;

use std::io;

use ahash::{AHashMap, AHashSet};

use self::labels::Labels;
use self::lexer::{Lexer, is_word_character};
use self::literal::Value;
use self::statement::Line;
pub(crate) use self::statement::statement_length;
use crate::limits::{MAX_INCLUDE_DEPTH, MAX_SOURCE_BYTES, require_memory, too_large};
use crate::module::Parts;
use crate::text::{abbreviate, escape};
use crate::{Code, Diagnostic, Diagnostics, Module, Position, Source};

/// Assembles one file. It reads no other files, so `include` is an error.
///
/// # Errors
/// Every problem in the text.
pub fn assemble(source: Source) -> Result<Module, Diagnostics> {
    assemble_with_includes(source, |_, _| Err(io::Error::other("includes are not available here")))
}

/// Assembles a file and the files that it includes.
///
/// `open` gets the including file and the name as it is written there. Files whose [`Source::name`] is the same count
/// as one, and are included once. The new ones are numbered from 1, as [`Position::file`] refers to them.
///
/// # Errors
/// Every problem in the text, and the errors of `open`.
pub fn assemble_with_includes(
    source: Source,
    mut open: impl FnMut(&Source, &str) -> io::Result<Source>,
) -> Result<Module, Diagnostics> {
    let mut assembler = Assembler {
        open: &mut open,
        parts: Parts::default(),
        problems: Diagnostics::default(),
        labels: Labels::default(),
        constants: AHashMap::new(),
        scope: String::new(),
        included: AHashSet::new(),
        depth: 0,
        bytes_read: 0,
        bytes_made: 0,
    };
    assembler.file(source)?;
    assembler.labels.report_undefined(&assembler.parts, &mut assembler.problems);
    assembler.problems.sort();
    if assembler.problems.is_empty() { Ok(Module { parts: assembler.parts }) } else { Err(assembler.problems) }
}

/// Whether a label's name can be written without quotes.
pub(crate) fn is_plain_label(name: &str) -> bool {
    !name.is_empty() && !name.starts_with('.') && name.chars().all(is_word_character)
}

struct Assembler<'a> {
    open: &'a mut dyn FnMut(&Source, &str) -> io::Result<Source>,
    parts: Parts,
    problems: Diagnostics,
    labels: Labels,
    constants: AHashMap<String, (Value, Position)>,
    /// The last global label, to which local labels belong.
    scope: String,
    included: AHashSet<String>,
    depth: usize,
    bytes_read: usize,
    /// The size of the result, which strings, constants and scopes can make far larger than the text.
    bytes_made: usize,
}

impl Assembler<'_> {
    /// Assembles a file unless it is already included. Problems are collected; only a limit ends the work.
    fn file(&mut self, source: Source) -> Result<(), Diagnostic> {
        if !self.included.insert(source.name().to_owned()) {
            return Ok(());
        }
        self.bytes_read += source.text().len();
        if self.bytes_read > MAX_SOURCE_BYTES {
            return Err(too_large("the assembly, with what it includes,"));
        }
        let file = self.parts.sources.len() as u32;
        self.parts.sources.push(source.clone());
        for (text, number) in source.text().split(|&byte| byte == b'\n').zip(1..) {
            require_memory(text.len() * 4)?;
            let mut line = Line::new(Lexer::new(text), file, number);
            match self.line(&mut line) {
                Err(limit) if matches!(limit.code(), Code::SizeLimit | Code::MemoryLimit) => return Err(limit),
                Err(problem) => self.problems.push_with(|| problem),
                Ok(()) => {}
            }
        }
        let last = self.parts.statements.last();
        self.parts.end = Some(last.map_or(Position::new(0, 1, 1), |statement| statement.position));
        Ok(())
    }

    fn include(&mut self, name: &str, position: Position) -> Result<(), Diagnostic> {
        if self.depth == MAX_INCLUDE_DEPTH {
            let message = format!("includes are nested more than {MAX_INCLUDE_DEPTH} deep");
            return Err(Diagnostic::error(Code::SizeLimit, message).at(position, "included here"));
        }
        let source = (self.open)(&self.parts.sources[position.file() as usize], name).map_err(|error| {
            let code = if error.kind() == io::ErrorKind::FileTooLarge { Code::SizeLimit } else { Code::Io };
            let message = format!("cannot include `{}`: {}", abbreviate(name), escape(&error.to_string()));
            Diagnostic::error(code, message).at(position, "included here")
        })?;
        let scope = std::mem::take(&mut self.scope);
        self.depth += 1;
        let outcome = self.file(source);
        self.depth -= 1;
        self.scope = scope;
        outcome
    }
}
