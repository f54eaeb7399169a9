//! What the tests and the fuzzers share: an oracle, a generator of programs, and ways to run and compare them.

pub mod fuzz;
mod generator;
mod harness;
mod interrupts;
mod oracle;
mod program;
mod trial;

pub use generator::{Choices, Style, generate};
pub use harness::{Run, Setup, build, build_with, engines, reseal, run, run_everywhere};
pub use interrupts::{Cause, Interrupts, Schedule};
pub use oracle::{Habits, Verdict, interpret};
pub use program::{Instruction, to_assembly};
pub use trial::Trial;

/// Runs the manual's example as a doc test.
#[cfg(all(doctest, feature = "jit"))]
#[doc = include_str!("../../../docs/embedding.md")]
struct Embedding;
