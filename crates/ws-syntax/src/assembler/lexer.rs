//! One line of assembly to words, strings and colons.

use crate::source::starts_character;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A mnemonic, name or number.
    Word(String),
    /// The contents of `"…"`.
    Text(String),
    /// The contents of `'…'`.
    Character(char),
    Colon,
    /// Text that cannot be read, and why.
    Malformed(&'static str),
    /// Bytes outside a comment that are not UTF-8.
    BadEncoding,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) column: u32,
    /// The offset in the line just after the token.
    pub(super) end: usize,
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    /// The line up to its first byte that is not UTF-8. Comments may be in any code page.
    line: &'a str,
    cut_short: bool,
    offset: usize,
    column: u32,
}

/// Whether `character` can be part of a word.
pub(super) fn is_word_character(character: char) -> bool {
    !is_separator(character) && !";#:\"'".contains(character)
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || matches!(character, ',' | '\u{feff}' | '\u{1a}')
}

impl<'a> Lexer<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Lexer<'a> {
        let line = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        Lexer { line, cut_short: line.len() < bytes.len(), offset: 0, column: 1 }
    }

    fn rest(&self) -> &'a str {
        &self.line[self.offset..]
    }

    fn advance(&mut self, bytes: usize) -> &'a str {
        let taken = &self.rest()[..bytes];
        self.offset += bytes;
        self.column += taken.bytes().filter(|&byte| starts_character(byte)).count() as u32;
        taken
    }

    fn take_while(&mut self, wanted: fn(char) -> bool) -> &'a str {
        self.advance(self.rest().find(|character| !wanted(character)).unwrap_or(self.rest().len()))
    }

    fn take_character(&mut self) -> Option<char> {
        let character = self.rest().chars().next()?;
        self.advance(character.len_utf8());
        Some(character)
    }

    /// Reads up to the closing `quote`, the opening one having been taken.
    fn quoted(&mut self, quote: char) -> Result<String, Kind> {
        let mut text = String::new();
        loop {
            match self.take_character() {
                Some('\\') => text.push(self.escaped().ok_or(Kind::Malformed("unknown escape in a literal"))?),
                Some(character) if character == quote => return Ok(text),
                Some(character) => text.push(character),
                None if self.cut_short => return Err(Kind::BadEncoding),
                None => return Err(Kind::Malformed("the literal has no closing quote")),
            }
        }
    }

    fn escaped(&mut self) -> Option<char> {
        let hex = match self.take_character()? {
            'n' => return Some('\n'),
            't' => return Some('\t'),
            'r' => return Some('\r'),
            'e' => return Some('\x1b'),
            '0' => return Some('\0'),
            same @ ('\\' | '\'' | '"') => return Some(same),
            'x' => self.rest().get(..2).map(|digits| self.advance(digits.len()))?,
            'u' => self.advance(self.rest().find('}')? + 1).strip_prefix('{')?.strip_suffix('}')?,
            _ => return None,
        };
        char::from_u32(u32::from_str_radix(hex, 16).ok()?)
    }

    fn character(&mut self) -> Result<Kind, Kind> {
        let text = self.quoted('\'')?;
        text.parse().map(Kind::Character).or(Err(Kind::Malformed("a character literal holds exactly one character")))
    }
}

impl Iterator for Lexer<'_> {
    type Item = Token;

    fn next(&mut self) -> Option<Token> {
        self.take_while(is_separator);
        let column = self.column;
        let kind = match self.rest().chars().next() {
            None if std::mem::take(&mut self.cut_short) => Kind::BadEncoding,
            None | Some(';' | '#') => return None,
            Some(first) if is_word_character(first) => Kind::Word(self.take_while(is_word_character).to_owned()),
            Some(_) => match self.take_character()? {
                ':' => Kind::Colon,
                '"' => self.quoted('"').map_or_else(|problem| problem, Kind::Text),
                _ => self.character().unwrap_or_else(|problem| problem),
            },
        };
        Some(Token { kind, column, end: self.offset })
    }
}
