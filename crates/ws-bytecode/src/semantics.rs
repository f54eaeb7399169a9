//! The three readings of the language.

use std::fmt;

/// How the disputed cases of the language behave. `docs/semantics.md` has the table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Semantics {
    /// Eager, and accepts what people have really written.
    #[default]
    Compat,
    /// Anything doubtful is an error.
    Strict,
    /// The reference interpreter, wspace 0.3: a value fails only when it is forced.
    Lazy,
}

impl fmt::Display for Semantics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Semantics::Compat => "compat",
            Semantics::Strict => "strict",
            Semantics::Lazy => "lazy",
        })
    }
}
