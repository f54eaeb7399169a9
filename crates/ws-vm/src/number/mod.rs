//! Integers: one machine word each, with big ones behind a handle.

pub(crate) mod big;
mod line;
mod long;
mod wide;
mod word;

pub(crate) use line::{is_c_space, parse_line, plain_line, plain_token};
pub(crate) use long::{Linear, Long, MIN_LONG_LIMBS};
pub(crate) use wide::Wide;
pub use word::{Operator, Word};
