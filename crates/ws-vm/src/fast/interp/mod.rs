//! The interpreter, which runs traces as threaded code.
//!
//! Its instructions are called steps. Their operands are slots of the stack, variables and
//! constants, so most trace instructions become one step, and stack shuffles become none.
//!
//! | module | job |
//! |---|---|
//! | `steps` | the table of steps, from which `table` generates their types, packing and printer |
//! | `operands` | what the steps' operands can be |
//! | `lower` | turns a trace into steps |
//! | `fuse` | chooses the pairs of steps that share a handler |
//! | `code` | packs steps into threaded code |
//! | `handlers` | what each step does |
//! | `dispatch`, `crossing`, `access` | how handlers pass control, call native code and reach memory: all the `unsafe` code |
//! | `gate`, `state`, `log` | what the interpreter shares with the code that starts it |
//!
//! The `unsafe` code does not check the operands that it is given, except in
//! [checked builds](crate::fast::raw::CHECKED). It relies on `lower` to name only places that the
//! trace may use, and on each handler to do only what its step says. A mistake in either is a
//! mistake in memory safety, though they contain no `unsafe`.

mod access;
mod code;
mod crossing;
mod dispatch;
mod fuse;
mod gate;
mod handlers;
mod log;
mod lower;
mod operands;
mod state;
mod steps;
mod table;

use std::fmt::Display;
use std::rc::Rc;

use ws_bytecode::Semantics;

use self::lower::lower_to_steps;
use crate::fast::trace::ir::{HeadId, Trace};

pub(crate) use code::ThreadedCode;
pub(crate) use crossing::{Crossings, NativeEntry, STEPS_PER_CROSSING};
pub(crate) use gate::Gate;
pub use log::Run;
pub(crate) use operands::Location;
pub(crate) use state::Interpreter;

/// The threaded code for the trace at `head`. `gates` holds the gate of every head.
pub(crate) fn lower(
    trace: &Trace,
    head: HeadId,
    gates: &[Rc<Gate>],
    semantics: Semantics,
) -> ThreadedCode {
    ThreadedCode::new(lower_to_steps(trace, head, semantics), head, gates)
}

/// The steps of that code, one to a line. A `+` marks a step that is fused with the next.
pub(crate) fn listing(trace: &Trace, head: HeadId, semantics: Semantics) -> impl Display + use<> {
    lower_to_steps(trace, head, semantics)
}
