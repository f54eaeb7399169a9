//! The statements on one line of assembly.

use super::Assembler;
use super::labels::suggest;
use super::lexer::{Kind, Lexer, Token};
use super::literal::{self, Value, looks_numeric};
use crate::lexer::blanks;
use crate::limits::{MAX_ASSEMBLED_TOKENS, require_memory, too_large};
use crate::module::{Flaw, Item, LabelId, Operand};
use crate::opcode::{Opcode, Takes};
use crate::parser::measure;
use crate::text::{abbreviate, closest};
use crate::{Code, Diagnostic, Position};

const DIRECTIVES: [&str; 5] = ["define", "include", "raw", "duplicate", "undefined"];

/// The tokens of a line, with the two of lookahead that tell `name:` from an operand.
pub(super) struct Line<'a> {
    lexer: Lexer<'a>,
    ahead: [Option<Token>; 2],
    file: u32,
    number: u32,
}

impl<'a> Line<'a> {
    pub(super) fn new(mut lexer: Lexer<'a>, file: u32, number: u32) -> Line<'a> {
        let ahead = [lexer.next(), lexer.next()];
        Line { lexer, ahead, file, number }
    }

    fn take_token(&mut self) -> Option<Token> {
        self.ahead.swap(0, 1);
        std::mem::replace(&mut self.ahead[1], self.lexer.next())
    }

    fn take(&mut self) -> Result<Option<(Kind, Position)>, Diagnostic> {
        let Some(token) = self.take_token() else { return Ok(None) };
        let position = Position::new(self.file, self.number, token.column);
        match token.kind {
            Kind::Malformed(why) => Err(bad(why, position)),
            Kind::BadEncoding => Err(Diagnostic::error(Code::BadEncoding, "assembly outside comments must be UTF-8")
                .at(position, "here")
                .with_help("save the file as UTF-8")),
            kind => Ok(Some((kind, position))),
        }
    }

    /// Takes the operand that the statement `name` at `position` must have.
    fn require(&mut self, name: &str, what: &str, position: Position) -> Result<(Kind, Position), Diagnostic> {
        self.take()?.ok_or_else(|| bad(format!("`{name}` needs {what}"), position))
    }

    fn at_definition(&self) -> bool {
        matches!(self.ahead[1], Some(Token { kind: Kind::Colon, .. }))
    }

    /// Whether the next token belongs to the current statement.
    fn at_operand(&self) -> bool {
        match &self.ahead[0] {
            None => false,
            Some(_) if self.at_definition() => false,
            Some(Token { kind: Kind::Word(word), .. }) => !is_keyword(word),
            Some(_) => true,
        }
    }
}

fn is_keyword(word: &str) -> bool {
    Opcode::from_name(word).is_some() || DIRECTIVES.iter().any(|directive| directive.eq_ignore_ascii_case(word))
}

fn keywords<'a>() -> impl Iterator<Item = &'a str> {
    Opcode::ALL.iter().flat_map(|opcode| opcode.names()).copied().chain(DIRECTIVES)
}

fn bad(message: impl Into<String>, position: Position) -> Diagnostic {
    Diagnostic::error(Code::BadInstruction, message).at(position, "here")
}

/// The length in bytes of the statement that `text` starts with: an instruction with its operands, or else one token.
pub(crate) fn statement_length(text: &[u8]) -> usize {
    let mut line = Line::new(Lexer::new(text), 0, 0);
    let Some(first) = line.take_token() else { return 0 };
    let opcode = if let Kind::Word(word) = &first.kind { Opcode::from_name(word) } else { None };
    let mut end = first.end;
    match opcode.map(Opcode::takes) {
        None => {}
        Some(Takes::Label) => end = line.take_token().map_or(end, |label| label.end),
        Some(_) => {
            while line.at_operand() {
                end = line.take_token().map_or(end, |operand| operand.end);
            }
        }
    }
    end
}

impl Assembler<'_> {
    pub(super) fn line(&mut self, line: &mut Line) -> Result<(), Diagnostic> {
        loop {
            let defines_label = line.at_definition();
            let Some((kind, position)) = line.take()? else { return Ok(()) };
            match kind {
                name if defines_label => {
                    line.take()?;
                    self.define_label(name, position)?;
                }
                Kind::Word(word) => match Opcode::from_name(&word) {
                    Some(opcode) => self.instruction(opcode, line, position)?,
                    None => self.directive(&word, line, position)?,
                },
                _ => return Err(bad("expected an instruction", position)),
            }
        }
    }

    fn instruction(&mut self, opcode: Opcode, line: &mut Line, position: Position) -> Result<(), Diagnostic> {
        let name = opcode.mnemonic();
        if opcode.takes() == Takes::Label {
            let (label, at) = line.require(name, "a label", position)?;
            if opcode == Opcode::Label {
                return self.define_label(label, position);
            }
            let label = self.label(label, at)?;
            return self.emit(opcode, Operand::Label(label), position);
        }
        if opcode.takes() == Takes::Number && !line.at_operand() {
            return Err(bad(format!("`{name}` needs a number"), position));
        }
        let mut complete = false;
        while line.at_operand() {
            let (operand, at) = line.require(name, "a number", position)?;
            match (opcode, self.value(operand, at)?) {
                (Opcode::Dup | Opcode::Drop | Opcode::Ret | Opcode::End, _) => {
                    return Err(bad(format!("`{name}` takes no operand"), at));
                }
                (Opcode::Copy | Opcode::Slide, Value::Number(count)) => return self.emit(opcode, count, position),
                (Opcode::Push, Value::Text(text)) => {
                    let mut characters = std::iter::once('\0').chain(text.chars().rev());
                    characters.try_for_each(|character| self.emit(Opcode::Push, code_of(character), position))?;
                }
                (Opcode::PrintC, Value::Text(text)) => text.chars().try_for_each(|character| {
                    self.emit(Opcode::Push, code_of(character), position)?;
                    self.emit(opcode, Operand::None, position)
                })?,
                (_, Value::Text(_)) => return Err(bad(format!("`{name}` cannot take a string"), at)),
                (Opcode::PrintC, Value::Number(code)) => {
                    self.emit(Opcode::Push, code, position)?;
                    self.emit(opcode, Operand::None, position)?;
                }
                (_, Value::Number(number)) => self.emit(Opcode::Push, number, position)?,
            }
            complete = matches!(opcode, Opcode::Push | Opcode::PrintC);
        }
        if complete { Ok(()) } else { self.emit(opcode, Operand::None, position) }
    }

    fn directive(&mut self, word: &str, line: &mut Line, position: Position) -> Result<(), Diagnostic> {
        match word.to_ascii_lowercase().as_str() {
            "define" => self.define_constant(line, position),
            "include" => match line.require("include", "a file name", position)? {
                (Kind::Text(name), at) => self.include(&name, at),
                (_, at) => Err(bad("`include` needs a file name in double quotes", at)),
            },
            "raw" => self.raw(line, position),
            name @ ("duplicate" | "undefined") => {
                let (label, at) = line.require(name, "a label", position)?;
                let label = self.label(label, at)?;
                if name == "duplicate" {
                    return self.emit(Opcode::Label, Operand::Label(label), position);
                }
                self.labels.allow_undefined(label);
                Ok(())
            }
            _ if word.contains('\0') => Err(Diagnostic::error(Code::BadEncoding, "the text has NUL characters")
                .at(position, "here")
                .with_help("if it is UTF-16 without a byte-order mark, save it as UTF-8")),
            _ => {
                let error = bad(format!("unknown instruction `{}`", abbreviate(word)), position);
                Err(suggest(error, closest(word, keywords())))
            }
        }
    }

    fn define_constant(&mut self, line: &mut Line, position: Position) -> Result<(), Diagnostic> {
        let name = match line.require("define", "a name and a value", position)? {
            (Kind::Word(name), _) if !is_keyword(&name) && !looks_numeric(&name) && name != "?" => name,
            (_, at) => return Err(bad("a constant needs a name that is no number, instruction or directive", at)),
        };
        let (value, at) = line.require("define", "a value", position)?;
        let value = self.value(value, at)?;
        if let Some(&(_, first)) = self.constants.get(&name) {
            let message = format!("constant `{}` is defined twice", abbreviate(&name));
            let error = Diagnostic::error(Code::DuplicateLabel, message);
            return Err(error.at(position, "defined again here").at(first, "first defined here"));
        }
        if self.constants.len() == self.constants.capacity() {
            require_memory(self.constants.len() * 400)?;
        }
        self.constants.insert(name, (value, position));
        Ok(())
    }

    /// Text that is no instruction, so that flawed source survives disassembly.
    fn raw(&mut self, line: &mut Line, position: Position) -> Result<(), Diagnostic> {
        let (operand, at) = line.require("raw", "a string", position)?;
        if let Kind::Text(letters) = operand
            && !letters.is_empty()
            && letters.chars().all(|letter| "STL".contains(letter))
            && let (length, Some(flaw)) = measure(&blanks(&letters).collect::<Vec<u8>>())
            && length == letters.len()
        {
            let flaw = if letters == "L" || letters == "LL" { Flaw::SpareLineFeeds } else { flaw };
            let item = self.parts.flawed(flaw, &letters);
            return self.append(item, letters.len(), position);
        }
        Err(bad("`raw` needs the letters S, T and L of one unknown or unfinished instruction", at))
    }

    fn value(&mut self, kind: Kind, position: Position) -> Result<Value, Diagnostic> {
        match kind {
            Kind::Character(character) => Ok(Value::Number(code_of(character))),
            Kind::Text(text) => Ok(Value::Text(text.into())),
            Kind::Word(word) if word == "?" => Ok(Value::Number(Operand::Signless)),
            Kind::Word(word) if looks_numeric(&word) => {
                let number = literal::number(&word).map_err(|error| error.at(position, "here"))?;
                Ok(Value::Number(self.parts.number(number)))
            }
            Kind::Word(name) => self.constants.get(&name).map(|(value, _)| value.clone()).ok_or_else(|| {
                let message = format!("`{}` is neither an instruction nor a constant defined above", abbreviate(&name));
                // The search is linear in the constants, so a flood of errors goes without it.
                let searched = if self.problems.as_slice().len() < 20 { usize::MAX } else { 0 };
                let known = self.constants.keys().take(searched).map(String::as_str).chain(keywords());
                suggest(bad(message, position), closest(&name, known))
            }),
            _ => Err(bad("expected a number, a character, a string or a constant", position)),
        }
    }

    fn label(&mut self, kind: Kind, position: Position) -> Result<LabelId, Diagnostic> {
        let name = match kind {
            Kind::Word(local) if local.starts_with('.') => format!("{}{local}", self.scope),
            Kind::Word(name) | Kind::Text(name) => name,
            _ => return Err(bad("expected a label", position)),
        };
        self.grow(name.len(), position)?;
        Ok(self.labels.mention(&mut self.parts, name, position))
    }

    fn define_label(&mut self, name: Kind, position: Position) -> Result<(), Diagnostic> {
        if let Kind::Word(global) = &name
            && !global.starts_with('.')
        {
            self.scope.clone_from(global);
        }
        let label = self.label(name, position)?;
        self.labels.define(&self.parts, label, position)?;
        self.emit(Opcode::Label, Operand::Label(label), position)
    }

    fn emit(&mut self, opcode: Opcode, operand: Operand, position: Position) -> Result<(), Diagnostic> {
        let digits = match operand {
            Operand::Big(index) => self.parts.bigs[index as usize].bits() as usize + 2,
            Operand::Small(value) => (66 - value.unsigned_abs().leading_zeros()) as usize,
            _ => 0,
        };
        self.append(Item::Instruction(opcode, operand), opcode.letters().len() + digits, position)
    }

    fn append(&mut self, item: Item, tokens: usize, position: Position) -> Result<(), Diagnostic> {
        let previous = self.parts.statements.last().map(|statement| statement.item);
        if let Some(Item::Flawed(Flaw::CutShort(_) | Flaw::SpareLineFeeds, _)) = previous {
            return Err(bad("nothing can follow an unfinished `raw` instruction", position));
        }
        self.grow(tokens, position)?;
        self.parts.push(item, position)
    }

    fn grow(&mut self, bytes: usize, position: Position) -> Result<(), Diagnostic> {
        let before = self.bytes_made;
        self.bytes_made += bytes;
        if self.bytes_made > MAX_ASSEMBLED_TOKENS {
            return Err(too_large("the assembled program").at(position, "the limit is passed here"));
        }
        if before.leading_zeros() == self.bytes_made.leading_zeros() {
            Ok(())
        } else {
            require_memory(self.bytes_made * 4)
        }
    }
}

fn code_of(character: char) -> Operand {
    Operand::Small(u32::from(character).into())
}
