//! Runs the corpus on a `wsvm` for another target.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::outcome::Outcome;
use crate::paths::{files_in, root};

pub(super) const ENGINES: [&str; 3] = ["interp", "auto", "native"];

/// Which inputs the programs get.
#[derive(Clone, Copy)]
pub(super) enum Size {
    Small,
    Full,
}

/// `wsvm` gives the command that starts it.
pub(super) fn check(wsvm: impl Fn() -> Command, engine: &str, size: Size) -> Outcome {
    let corpus = root().join("corpus");
    let (cases, inputs) = match size {
        Size::Small => (corpus.join("small"), "small"),
        Size::Full => (corpus.clone(), "full"),
    };

    let programs = files_in(&corpus, "ws")?;
    let mut native = 0;
    for program in &programs {
        let case = cases.join(program.strip_prefix(&corpus)?);
        native += run(wsvm(), program, &case, engine)?;
    }

    let should_compile = engine != "interp";
    if (native > 0) != should_compile {
        let message = format!("--engine {engine} ran {native} instructions as native code");
        return Err(message.into());
    }
    let count = programs.len();
    println!(
        "{engine}: {count} programs gave the right output for their {inputs} inputs, \
         with {native} native instructions"
    );
    Ok(())
}

/// Checks the output against the files beside `case`, and returns how many instructions ran as
/// native code.
fn run(mut wsvm: Command, program: &Path, case: &Path, engine: &str) -> Outcome<u64> {
    let input = match File::open(case.with_extension("in")) {
        Ok(file) => file.into(),
        Err(_) => Stdio::null(),
    };
    let output = wsvm
        .args(["run", "--stats", "--engine", engine])
        .arg(program)
        .stdin(input)
        .output()?;

    let stats = String::from_utf8_lossy(&output.stderr);
    let status = output.status;
    if !status.success() || output.stdout != fs::read(case.with_extension("out"))? {
        let name = program.display();
        return Err(format!("{name} is wrong on --engine {engine} ({status})\n{stats}").into());
    }

    let row = stats
        .lines()
        .find_map(|line| line.strip_prefix("as native code:"));
    let count = row.and_then(|row| row.split_whitespace().next());
    Ok(count
        .ok_or("--stats has no count of native instructions")?
        .parse()?)
}
