//! The interpreter: traces as threaded code whose operands are places of the stack, variables and constants.

mod dispatch;
mod fuse;
mod gate;
mod lower;
mod places;
mod select;
mod steps;

pub(crate) use dispatch::Suspended;
pub(crate) use gate::Gate;
pub(crate) use lower::{Code, lower};
pub(crate) use places::Place;
