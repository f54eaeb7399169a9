//! Uses installed commands outside the checkout, as their user would.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::outcome::Outcome;
use crate::paths::root;
use crate::tools::{self, Binaries};

/// It reads input, recurses, and runs for long enough to become native code.
const PROGRAM: &str = "queens";

/// Compiles, runs, minifies and builds a program of the corpus with the commands in `installed`.
pub(super) fn try_commands(installed: &Path) -> Outcome {
    let Binaries { wsc, wsvm } = Binaries::find_or_build(Some(installed))?;
    let folder = TempDir::new()?;
    let original = root().join("corpus").join(PROGRAM);
    fs::copy(original.with_extension("ws"), folder.path().join("a.ws"))?;
    fs::copy(original.with_extension("in"), folder.path().join("a.in"))?;
    let expected = fs::read(original.with_extension("out"))?;

    run(&folder, &wsc, "compile a.ws")?;
    run(&folder, &wsc, "minify a.ws -o short.ws")?;
    run(&folder, &wsc, "build a.ws")?;

    let built = tools::executable(&folder, "a");
    let runs = [
        (&wsvm, "run a.wsb --input a.in --engine interp"),
        (&wsvm, "run a.wsb --input a.in --engine native"),
        (&wsvm, "run short.ws --input a.in"),
        (&built, "--input a.in"),
    ];
    for (program, arguments) in runs {
        if run(&folder, program, arguments)? != expected {
            let program = program.display();
            return Err(format!("`{program} {arguments}` is wrong for {PROGRAM}").into());
        }
    }
    Ok(())
}

/// What the program prints, if it succeeds. `arguments` is split at spaces.
fn run(folder: &TempDir, program: &Path, arguments: &str) -> Outcome<Vec<u8>> {
    let mut command = Command::new(program);
    command.args(arguments.split(' ')).current_dir(folder);
    let output = command
        .output()
        .map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{command:?} ended with {}\n{errors}", output.status).into());
    }
    Ok(output.stdout)
}
