//! Integers: one machine word each, with big ones behind a handle.

pub(crate) mod big;
mod line;
mod word;

pub(crate) use line::parse_line;
pub use word::{Operator, Word};
