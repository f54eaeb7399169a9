//! What the tests and the fuzzers share: an oracle, a generator of programs, and ways to run and
//! compare them.

mod choices;
pub mod fuzz;
mod generator;
mod harness;
mod interrupts;
mod oracle;
mod program;
mod stutter;
mod trial;

pub use choices::Choices;
pub use generator::puzzles::generate_text;
pub use generator::{Style, generate};
pub use harness::{
    ALL_SEMANTICS, Route, Run, Setup, Tier, build, build_with, engines, reseal, run,
    run_everywhere, seeds,
};
pub use interrupts::{Cause, Interrupts, Schedule};
pub use oracle::{
    CellWrite, Failure, Habits, Peaks, STEP_LIMIT, Verdict, Visit, WATCHED_CELLS, interpret,
    portable,
};
pub use program::{Instruction, to_assembly};
pub use trial::Trial;

/// Runs the manual's example as a doc test.
#[cfg(all(doctest, feature = "jit"))]
#[doc = include_str!("../../../docs/embedding.md")]
struct Embedding;

/// Runs the example in each library's README as a doc test.
#[cfg(all(doctest, feature = "jit"))]
mod readmes {
    #[doc = include_str!("../../ws-analysis/README.md")]
    struct Analysis;

    #[doc = include_str!("../../ws-bytecode/README.md")]
    struct Bytecode;

    #[doc = include_str!("../../ws-debug/README.md")]
    struct Debug;

    #[doc = include_str!("../../ws-jit/README.md")]
    struct Jit;

    #[doc = include_str!("../../ws-minify/README.md")]
    struct Minify;

    #[doc = include_str!("../../ws-syntax/README.md")]
    struct Syntax;

    #[doc = include_str!("../../ws-vm/README.md")]
    struct Vm;
}
