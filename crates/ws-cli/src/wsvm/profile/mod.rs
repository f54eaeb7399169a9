//! `wsvm profile`: exact counts of where the instructions went.

mod counts;
mod tables;

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use ws_vm::Status;

use self::counts::Counts;
use super::arguments::RunFlags;
use super::{report, start};
use crate::report::Failed;
use crate::{files, load};

pub(super) fn profile(
    flags: &RunFlags,
    timeout: Option<Duration>,
    top: usize,
    folded: Option<&Path>,
) -> Result<(), Failed> {
    let compiled = load::open_program(&flags.file, &flags.compile)?;
    let (program, fail) = (&compiled.contents.0, |error| compiled.reporter.fail(&error));
    let inputs: Vec<_> = compiled.paths.iter().chain(&flags.input).cloned().collect();
    folded.map_or(Ok(()), |path| files::protect_inputs(path, &inputs)).map_err(fail)?;

    let (mut machine, signals) = start(&compiled, flags, timeout, false)?;
    let mut counts = Counts::new(program);
    let outcome = loop {
        let (offset, instr) = machine.next_instruction();
        match machine.step() {
            Ok(status) => {
                counts.record(offset, instr);
                if status == Status::Ended {
                    break Ok(());
                }
            }
            Err(error) => break Err(report(&compiled, &error)),
        }
    };
    counts.finish();
    let _ = io::stderr().write_all(tables::summary(program, &counts, top).as_bytes());
    let written =
        folded.map_or(Ok(()), |path| files::write(path, tables::folded(program, &counts).as_bytes(), &inputs));
    let outcome = written.map_err(fail).and(outcome);
    signals.pass_on();
    outcome
}
