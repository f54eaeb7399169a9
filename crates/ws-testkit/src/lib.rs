//! What the tests and the fuzzers share: an oracle, a generator of programs, and ways to run and compare them.

pub mod fuzz;
mod generator;
mod harness;
mod oracle;
mod program;

pub use generator::{Choices, Style, generate};
pub use harness::{Run, Setup, build, compare_with_oracle, engines, reseal, run, run_everywhere};
pub use oracle::{Verdict, interpret};
pub use program::{Instruction, to_assembly};

/// Runs the manual's example as a doc test.
#[cfg(all(doctest, feature = "jit"))]
#[doc = include_str!("../../../docs/embedding.md")]
struct Embedding;
