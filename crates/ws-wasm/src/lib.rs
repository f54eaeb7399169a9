//! The libraries for JavaScript. `npm/` makes a package of them. Offsets are in UTF-16 units, as JavaScript counts.

mod offsets;
mod options;
mod problem;
mod program;
mod session;
mod view;

pub use program::{Program, language_of};
pub use session::Session;
