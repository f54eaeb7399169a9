//! The `.wsb` file format. `docs/bytecode.md` specifies it.

mod dump;
mod undump;
pub(crate) mod wire;

use crate::Semantics;

/// As in PNG, the high byte and the line endings show a file that was transferred as text.
const MAGIC: [u8; 8] = *b"\x89WSB\r\n\x1a\n";
const VERSION: u16 = 1;
/// A semantics is recorded as its index here.
const SEMANTICS: [Semantics; 3] = [Semantics::Compat, Semantics::Strict, Semantics::Lazy];

/// The most bytes in a `.wsb` file. The largest source that is accepted compiles to less.
pub const MAX_FILE_BYTES: usize = 2047 << 20;

mod section {
    pub(super) const POOL: u8 = 0x01;
    pub(super) const INSTRUCTIONS: u8 = 0x02;
    pub(super) const CODE: u8 = 0x03;
    /// A reader may skip a section from this number on if it does not know it.
    pub(super) const FIRST_OPTIONAL: u8 = 0x80;
    pub(super) const SOURCE_MAP: u8 = 0x80;
}

/// Whether `bytes` start with the magic number of a `.wsb` file.
pub fn is_bytecode(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC)
}
