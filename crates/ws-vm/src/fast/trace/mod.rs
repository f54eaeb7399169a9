//! Hot bytecode to traces: straight paths in which stack shuffles, jumps and small calls have
//! vanished.
//!
//! The interpreter and the native compiler both start from traces, so every optimisation here
//! serves both.
//!
//! | modules | job |
//! |---|---|
//! | `ir`, `properties`, `display`, `counter` | what a trace is |
//! | `code`, `profile` | what it is built from |
//! | `graph`, `builder` | which path it takes, and which calls it inlines |
//! | `evaluate`, `symbolic`, `fold`, `cells` | what the units on that path become |
//! | `switch` | the comparisons that become one jump through a table |
//! | `replay`, `peaks` | the source instructions behind a unit, and how deep they make the stacks |
//! | `liveness`, `search` | passes over a finished trace |

mod builder;
mod cells;
mod code;
pub(crate) mod counter;
pub(crate) mod display;
mod evaluate;
mod fold;
mod graph;
pub(crate) mod ir;
mod liveness;
mod peaks;
mod profile;
mod properties;
mod replay;
pub(crate) mod search;
mod switch;
mod symbolic;
#[cfg(test)]
pub(crate) mod testing;

use ws_bytecode::internal::MAX_UNIT_STEPS;

pub(crate) use builder::{Facts, build};
pub(crate) use code::{Code, Form};
pub(crate) use graph::Graph;
pub(crate) use profile::Profile;

/// The places that must be free above the stack whenever a trace starts: for what it pushes, for
/// its temporaries, and for what its source instructions would have pushed, which keeps the memory
/// limit exact.
pub(crate) const STACK_HEADROOM: usize = 2 * symbolic::MAX_VALUES
    + cells::MAX_VARIABLES
    + builder::MAX_INSTS
    + MAX_UNIT_STEPS as usize
    + 64;

/// The places that must be free above the call stack: for one trace's calls, and the inlined calls
/// of the next.
pub(crate) const CALL_HEADROOM: usize = 2 * (graph::MAX_INLINE_DEPTH + 1);

/// The most steps that one trace runs.
pub(crate) const MAX_TRACE_STEPS: u64 = builder::MAX_STEPS as u64 + 2 * MAX_UNIT_STEPS as u64;

/// The most heads that building one trace adds.
pub(crate) const MAX_NEW_HEADS: usize = 2 * switch::MAX_COMPARISONS;
