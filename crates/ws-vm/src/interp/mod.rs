//! The interpreter: traces as threaded code whose operands are places of the stack, variables and constants.

mod dispatch;
mod handlers;
mod lower;
mod places;
mod select;

pub(crate) use dispatch::{Gate, Suspended};
pub(crate) use lower::{Code, lower};
pub(crate) use places::Place;
