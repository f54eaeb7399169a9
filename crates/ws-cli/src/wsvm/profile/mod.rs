//! `wsvm profile`: exact counts of where the instructions went.

mod counts;
mod tables;

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use ws_vm::Status;

use self::counts::Counts;
use super::arguments::RunFlags;
use super::{conclude, open, start};
use crate::output;
use crate::report::Failed;

pub(super) fn profile(
    flags: &RunFlags,
    timeout: Option<Duration>,
    top: usize,
    folded: Option<&Path>,
) -> Result<(), Failed> {
    let compiled = open(flags, timeout)?;
    let (program, fail) = (&compiled.contents.0, |error| compiled.reporter.fail(&error));
    let inputs: Vec<_> =
        compiled.paths.iter().cloned().chain([flags.input.clone().unwrap_or_else(|| "-".into())]).collect();
    folded.map_or(Ok(()), |path| output::protect_inputs(path, &inputs)).map_err(fail)?;

    let mut machine = start(&compiled, flags, timeout, false)?;
    let mut counts = Counts::new(program);
    let outcome = loop {
        let (offset, instr) = machine.next_instruction();
        match machine.step() {
            Ok(status) => {
                counts.record(offset, instr, machine.calls());
                if status == Status::Ended {
                    break Ok(());
                }
            }
            Err(error) => break Err(error),
        }
    };
    let outcome = conclude(&compiled, outcome, machine.has_printed());
    counts.finish();
    let _ = io::stderr().write_all(tables::summary(program, &counts, top).as_bytes());
    let written =
        folded.map_or(Ok(()), |path| output::write(path, &inputs, |file| tables::write_folded(program, &counts, file)));
    written.map_err(fail).and(outcome)
}
