//! The list of dialects. Each is one file.

pub(super) mod nebula;
mod whitelips;
pub(super) mod wsc;

use std::fmt;

use super::builder::{Builder, Outcome};
use super::files::Files;
use crate::Source;

/// Reads a main file, and what it includes, into a builder.
pub(super) type Read = fn(&mut Builder, &mut Files, &Source) -> Outcome;

/// An assembly language for Whitespace. It displays as the name that `--dialect` takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Ours.
    #[default]
    Wsc,
    /// That of the Whitelips IDE. Its programs divide as JavaScript does, unless the compiler is told otherwise.
    Whitelips,
    /// Ours, except that `;` separates statements.
    Nebula,
}

impl Dialect {
    pub(super) const ALL: [Dialect; 3] = [Dialect::Wsc, Dialect::Nebula, Dialect::Whitelips];

    pub(super) fn reader(self) -> Read {
        match self {
            Dialect::Wsc => wsc::read,
            Dialect::Whitelips => whitelips::read,
            Dialect::Nebula => nebula::read,
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Dialect::Wsc => "wsc",
            Dialect::Whitelips => "whitelips",
            Dialect::Nebula => "nebula",
        })
    }
}
