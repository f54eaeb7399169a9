//! A compiled program.

use num_bigint::BigInt;

use crate::instruction::{Instr, Offset, Unit};
use crate::optimise::optimise;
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

    /// Code with one unit for each source instruction.
    #[doc(hidden)]
    pub fn plain_code(&self) -> Vec<Unit> {
        (0..).zip(&self.instructions).map(|(origin, &instr)| Unit::plain(instr, Offset(origin))).collect()
    }

    /// Optimised code with a `label`, which no rule or jump passes over, before each of the sorted `stops`.
    #[doc(hidden)]
    pub fn code_stopping_at(&self, stops: &[Offset]) -> Vec<Unit> {
        let mut code = Vec::with_capacity(self.instructions.len() + stops.len());
        for (origin, &(mut instr)) in (0..).map(Offset).zip(&self.instructions) {
            code.extend(stops.binary_search(&origin).is_ok().then(|| Unit::plain(Instr::Label, origin)));
            if let Some(target) = instr.target_mut() {
                target.0 += stops.partition_point(|stop| stop < target) as u32;
            }
            code.push(Unit::plain(instr, origin));
        }
        optimise(&mut code, self.division);
        code
    }

    #[doc(hidden)]
    pub fn source_map(&self) -> Option<&SourceMap> {
        self.source_map.as_ref()
    }
}
