//! A compiled program.

use std::sync::OnceLock;

use num_bigint::BigInt;
use ws_syntax::Source;

use crate::division::Division;
use crate::format::map::read_map;
use crate::format::sections::read_code;
use crate::format::wire::{Items, Packed, Reader};
use crate::instruction::{Instr, Offset, Unit};
use crate::optimise::optimise;
use crate::quick::map_of_source;
use crate::semantics::Semantics;
use crate::source_map::SourceMap;

/// A compiled program. It comes only from [`compile`](crate::compile) or [`Program::from_bytes`],
/// so its offsets and indexes are always in range.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) semantics: Semantics,
    pub(crate) division: Division,
    pub(crate) pool: Vec<BigInt>,
    pub(crate) instructions: Vec<Instr>,
    /// Made on first use, from `packed_code` or else from the instructions.
    pub(crate) code: OnceLock<Vec<Unit>>,
    /// See [`Program::has_own_code`].
    pub(crate) has_own_code: bool,
    /// Made on first use, from `pending_map`.
    pub(crate) source_map: OnceLock<Option<SourceMap>>,
    /// The section of a file that holds the code, if it has not been decoded at once.
    pub(crate) packed_code: Option<Packed>,
    pub(crate) pending_map: Option<PendingMap>,
}

/// What the source map is made from when it is first needed.
#[derive(Clone, Debug)]
pub(crate) enum PendingMap {
    /// Source without flaws.
    Source(Source),
    /// The map as it is in a file.
    Packed {
        /// The map without its positions and labels.
        outline: SourceMap,
        section: Packed,
    },
}

impl PartialEq for Program {
    fn eq(&self, other: &Program) -> bool {
        self.semantics == other.semantics
            && self.division == other.division
            && self.pool == other.pool
            && self.instructions == other.instructions
            && self.code() == other.code()
            && self.source_map() == other.source_map()
    }
}

impl Eq for Program {}

impl Program {
    pub(crate) fn new(
        semantics: Semantics,
        division: Division,
        pool: Vec<BigInt>,
        instructions: Vec<Instr>,
    ) -> Program {
        Program {
            semantics,
            division,
            pool,
            instructions,
            code: OnceLock::new(),
            has_own_code: false,
            source_map: OnceLock::new(),
            packed_code: None,
            pending_map: None,
        }
    }

    /// The semantics that the program was compiled for.
    pub fn semantics(&self) -> Semantics {
        self.semantics
    }

    /// How the program divides.
    pub fn division(&self) -> Division {
        self.division
    }

    /// The name, without its folder, of the source file with this
    /// [`Position::file`](ws_syntax::Position::file). `None` if the program is stripped.
    pub fn file_name(&self, file: u32) -> Option<&str> {
        Some(&self.source_outline()?.files.get(file as usize)?.name)
    }

    /// Drops the source map, as compiling with [`Options::strip`](crate::Options::strip) does.
    #[doc(hidden)]
    pub fn strip(&mut self) {
        self.source_map = OnceLock::from(None);
        self.pending_map = None;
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
        self.code
            .get_or_init(|| self.unpack_code().unwrap_or_else(|| self.optimised_code()))
    }

    /// Whether the code came with the program, from a file or from `-O0`. If not, a run does without
    /// [`Program::code`], and makes the units that it needs with [`Program::unit_from`].
    #[doc(hidden)]
    pub fn has_own_code(&self) -> bool {
        self.has_own_code
    }

    fn unpack_code(&self) -> Option<Vec<Unit>> {
        let mut reader = Reader::new(self.packed_code.as_ref()?.bytes());
        read_code(&mut reader, self, Items::Keep).ok()
    }

    /// What the first call of [`Program::code`] may allocate.
    #[doc(hidden)]
    pub fn code_bytes_to_come(&self) -> usize {
        if self.code.get().is_some() {
            0
        } else {
            self.instructions.len() * 2 * size_of::<Unit>()
        }
    }

    fn optimised_code(&self) -> Vec<Unit> {
        let unit_at = |index| self.plain_unit(Offset(index as u32));
        optimise(self.instructions.len(), unit_at, self.division)
    }

    /// The unit for one source instruction alone.
    #[doc(hidden)]
    #[inline]
    pub fn plain_unit(&self, origin: Offset) -> Unit {
        Unit::plain(self.instructions[origin.index()], origin)
    }

    /// Gives the program code with one unit for each source instruction.
    pub(crate) fn use_plain_code(&mut self) {
        let origins = (0..self.instructions.len() as u32).map(Offset);
        let code: Vec<Unit> = origins.map(|origin| self.plain_unit(origin)).collect();
        self.code = code.into();
        self.has_own_code = true;
    }

    /// `None` if the program is stripped, or the system refuses the memory.
    #[doc(hidden)]
    pub fn source_map(&self) -> Option<&SourceMap> {
        self.source_map
            .get_or_init(|| self.make_source_map(self.pending_map.as_ref()?))
            .as_ref()
    }

    /// As [`Program::source_map`], but its positions and labels may be missing, which saves
    /// decoding them.
    #[doc(hidden)]
    pub fn source_outline(&self) -> Option<&SourceMap> {
        match &self.pending_map {
            Some(PendingMap::Packed { outline, .. }) => Some(outline),
            Some(PendingMap::Source(_)) | None => self.source_map(),
        }
    }

    /// The source map as its section of a file, if the program holds it in that form.
    pub(crate) fn packed_map(&self) -> Option<&[u8]> {
        match &self.pending_map {
            Some(PendingMap::Packed { section, .. }) => Some(section.bytes()),
            Some(PendingMap::Source(_)) | None => None,
        }
    }

    fn make_source_map(&self, pending: &PendingMap) -> Option<SourceMap> {
        match pending {
            PendingMap::Source(source) => {
                self.make_source_map(&map_of_source(source, self.semantics, self.division)?)
            }
            PendingMap::Packed { outline, section } => {
                let mut reader = Reader::new(section.bytes());
                let decoded = read_map(&mut reader, self.instructions.len(), Items::Keep).ok()?;
                Some(SourceMap {
                    positions: decoded.positions,
                    labels: decoded.labels,
                    ..outline.clone()
                })
            }
        }
    }
}
