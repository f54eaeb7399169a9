//! Tests of the libraries together. Programs are written in assembly.

mod bytecode;
mod corpus;
mod debugger;
mod dialects;
mod engines;
mod grids;
mod habits;
mod interrupts;
mod lazy;
mod library;
mod limits;
mod minifier;
mod notations;
mod optimiser;
mod profiler;
mod properties;
mod semantics;
mod source_forms;
mod stack_checker;
mod streams;

use ws_bytecode::Semantics;
use ws_testkit::{ALL_SEMANTICS, Setup, run_everywhere};

/// What every engine prints, then `!code` for an error at run time or `#code` for one of
/// compilation.
#[track_caller]
fn outcome(setup: &Setup) -> String {
    match run_everywhere(setup) {
        Ok(run) => run.summary(),
        Err(code) => format!("#{code}"),
    }
}

#[track_caller]
fn under(semantics: Semantics, assembly: &str) -> String {
    outcome(&Setup::new(assembly, semantics))
}
