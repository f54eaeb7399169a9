//! Fuzzes the engines against the oracle.

use ws_vm::Engine;

use crate::choices::Choices;
use crate::harness::{ALL_SEMANTICS, Route};
use crate::interrupts::{Cause, Interrupts, Schedule};
use crate::trial::Trial;

/// The interpreter stands twice, because compiling takes most of the time of a run with native
/// code.
const ENGINES: [Engine; 4] = [Engine::Interp, Engine::Auto, Engine::Interp, Engine::Native];

/// Any bytes as the choices of a generated program, which every engine must run as the oracle does,
/// however often it is interrupted.
pub fn differential(bytes: &[u8]) {
    let mut choices = Choices::guided(bytes);
    let semantics = choices.pick(&ALL_SEMANTICS);
    let engine = choices.pick(&ENGINES);
    let route = choices.pick(&Route::ALL);

    let cause = choices.pick(&[None, Some(Cause::Flag), None, Some(Cause::Timeout)]);
    let first = choices.below(64) as u64;
    let gap = choices.pick(&[None, Some(2), Some(9), Some(100)]);
    let mut interrupts = cause.map(|cause| Interrupts::new(Schedule { cause, first, gap }));

    let trial = Trial::new(&mut choices, semantics, engine, 12_000);
    trial.check(&trial.build(route), interrupts.as_mut());
}
