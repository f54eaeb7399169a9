//! From source instructions back to files, lines and label names.

use ws_syntax::{Position, Source};

use crate::instruction::Offset;

/// Where each source instruction was written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SourceMap {
    /// The main file, then the included ones.
    pub files: Vec<SourceFile>,
    /// One for each source instruction.
    pub positions: Vec<Position>,
    /// Label names in the order of their offsets.
    pub labels: Vec<(Offset, String)>,
}

impl SourceMap {
    /// The labels at exactly `offset`.
    pub fn labels_at(&self, offset: Offset) -> impl Iterator<Item = &str> {
        let first = self.labels.partition_point(|(at, _)| *at < offset);
        self.labels[first..].iter().take_while(move |(at, _)| *at == offset).map(|(_, name)| name.as_str())
    }
}

/// What is recorded of one source file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceFile {
    /// The name without its folder, so that the bytecode does not depend on where it was built.
    pub name: String,
    /// The CRC-32 of the decoded text, to tell whether a file of that name is still the same.
    pub checksum: u32,
}

impl SourceFile {
    /// The record of `source`.
    pub fn of(source: &Source) -> SourceFile {
        let name = source.name().rsplit(std::path::is_separator).next().unwrap_or_default();
        SourceFile { name: name.to_owned(), checksum: crc32fast::hash(source.text()) }
    }
}
