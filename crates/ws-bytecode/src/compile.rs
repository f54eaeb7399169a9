//! The stages of compilation, in order.

use ws_syntax::internal::{Parts, require_memory};
use ws_syntax::{Diagnostics, Module};

use crate::check::check;
use crate::codegen::generate;
use crate::division::Division;
use crate::outline::Outline;
use crate::program::Program;
use crate::semantics::Semantics;

/// How much the compiler optimises. It changes nothing that a program can observe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptLevel {
    /// One bytecode instruction for each source instruction.
    O0,
    /// Fusing, folding, jump threading and removal of dead code.
    #[default]
    O1,
}

/// Settings for [`compile`]. The default is [`Semantics::Compat`] at [`OptLevel::O1`], with a
/// source map.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    semantics: Semantics,
    division: Option<Division>,
    opt_level: OptLevel,
    strip: bool,
}

impl Options {
    /// The default settings.
    pub fn new() -> Options {
        Options::default()
    }

    /// Chooses the semantics.
    pub fn semantics(self, semantics: Semantics) -> Options {
        Options { semantics, ..self }
    }

    /// Chooses how `div` rounds. By default it rounds down, unless the module's dialect does
    /// otherwise.
    pub fn division(self, division: Division) -> Options {
        Options {
            division: Some(division),
            ..self
        }
    }

    /// Chooses how much to optimise.
    pub fn opt_level(self, opt_level: OptLevel) -> Options {
        Options { opt_level, ..self }
    }

    /// Leaves out the source map, so that errors name instructions by number only.
    pub fn strip(self, strip: bool) -> Options {
        Options { strip, ..self }
    }
}

/// Compiles a module, and returns the program with its warnings.
///
/// # Errors
/// Under [`Semantics::Strict`], every flaw in the module. `memory-limit` if the system refuses the
/// memory.
pub fn compile(module: &Module, options: &Options) -> Result<(Program, Diagnostics), Diagnostics> {
    let parts = module.parts();
    require_memory(memory_to_compile(parts))?;

    let outline = Outline::new(parts, options.semantics);
    let problems = check(&outline);
    if options.semantics == Semantics::Strict && !problems.is_empty() {
        return Err(problems);
    }

    let division = match options.division {
        Some(division) => division,
        None if parts.truncates => Division::Truncate,
        None => Division::Floor,
    };
    let mut program = generate(&outline, division, !options.strip);
    match options.opt_level {
        OptLevel::O0 => program.use_plain_code(),
        // The optimised code is made when it is needed.
        OptLevel::O1 => {}
    }
    Ok((program, problems))
}

/// An upper bound on the bytes that compiling a module and writing its file take.
fn memory_to_compile(parts: &Parts) -> usize {
    const PER_STATEMENT: usize = 128;
    const PER_EXPANSION: usize = 256;
    /// A literal or a name is in the pool or the map, and in a buffer that doubles as it grows.
    const COPIES: usize = 4;
    const PER_ALLOCATION: usize = 64;

    let mut bytes = parts.statements.len() * PER_STATEMENT + parts.expansions.len() * PER_EXPANSION;
    for literal in &parts.bigs {
        bytes += COPIES * (literal.bits() / 8) as usize + PER_ALLOCATION;
    }
    for label in &parts.labels {
        bytes += COPIES * label.name_bytes() + PER_ALLOCATION;
    }
    bytes
}
