//! The interpreter: traces as threaded code whose operands are places of the stack, variables and constants.

mod dispatch;
mod fuse;
mod gate;
mod locations;
mod lower;
mod select;
mod state;
mod steps;
#[cfg(all(target_arch = "x86_64", unix))]
mod templates;

pub(crate) use gate::Gate;
pub(crate) use locations::Location;
pub(crate) use lower::{Code, lower};
pub(crate) use state::Interpreter;
pub use state::Run;
#[cfg(all(target_arch = "x86_64", unix))]
pub(crate) use templates::Templates;

/// Other processors have none, and go from the interpreter straight to the compiler.
#[cfg(not(all(target_arch = "x86_64", unix)))]
#[derive(Default)]
pub(crate) struct Templates {}

#[cfg(not(all(target_arch = "x86_64", unix)))]
impl Templates {
    pub(crate) fn apply(&mut self, _traces: &[&Code]) {}
}
