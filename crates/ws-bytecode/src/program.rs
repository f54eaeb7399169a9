//! A compiled program.

use num_bigint::BigInt;

use crate::instruction::{Instr, Offset, Unit};
use crate::source_map::SourceMap;
use crate::{Division, Semantics};

/// A compiled program. It comes only from [`compile`](crate::compile) or [`Program::from_bytes`], so its offsets and
/// indexes are always in range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub(crate) semantics: Semantics,
    pub(crate) division: Division,
    pub(crate) pool: Vec<BigInt>,
    pub(crate) instructions: Vec<Instr>,
    pub(crate) code: Vec<Unit>,
    pub(crate) source_map: Option<SourceMap>,
}

impl Program {
    /// The semantics that the program was compiled for.
    pub fn semantics(&self) -> Semantics {
        self.semantics
    }

    /// How the program divides.
    pub fn division(&self) -> Division {
        self.division
    }

    /// The name, without its folder, of the source file with this [`Position::file`](ws_syntax::Position::file).
    /// `None` if the program is stripped.
    pub fn file_name(&self, file: u32) -> Option<&str> {
        Some(&self.source_map.as_ref()?.files.get(file as usize)?.name)
    }

    /// The integers that do not fit 63 bits.
    #[doc(hidden)]
    #[inline]
    pub fn pool(&self) -> &[BigInt] {
        &self.pool
    }

    /// The source instructions, one for one. They define what the program does.
    #[doc(hidden)]
    #[inline]
    pub fn instructions(&self) -> &[Instr] {
        &self.instructions
    }

    /// The optimised code, in the order of its origins.
    #[doc(hidden)]
    #[inline]
    pub fn code(&self) -> &[Unit] {
        &self.code
    }

    /// The unit of optimised code that starts at a source instruction.
    #[doc(hidden)]
    pub fn unit_at(&self, origin: Offset) -> Option<Offset> {
        self.code.binary_search_by_key(&origin, |unit| unit.origin).ok().map(|index| Offset(index as u32))
    }

    #[doc(hidden)]
    pub fn source_map(&self) -> Option<&SourceMap> {
        self.source_map.as_ref()
    }
}
