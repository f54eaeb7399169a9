//! Runs npm in one of the project's JavaScript folders.

use std::process::Command;

use crate::outcome::Outcome;
use crate::paths::root;
use crate::tools;

/// On Windows, npm is a batch file, which `Command` finds only by its whole name.
const NPM: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };

/// npm for `folder`, which is relative to the root of the workspace.
pub(crate) fn command(folder: &str, arguments: &[&str]) -> Command {
    let mut npm = Command::new(NPM);
    npm.args(["--prefix", folder]).args(arguments);
    npm
}

/// Installs what the folder's lock file lists, unless that has been done since it last changed.
pub(crate) fn install_dependencies(folder: &str, flags: &[&str]) -> Outcome {
    require()?;

    // A missing file is older than any other.
    let modified = |path: &str| {
        let metadata = root().join(folder).join(path).metadata().ok()?;
        metadata.modified().ok()
    };
    if modified("node_modules/.package-lock.json") < modified("package-lock.json") {
        tools::run(command(folder, &["ci", "--no-audit", "--no-fund"]).args(flags))?;
    }
    Ok(())
}

/// Fails if there is no npm.
pub(crate) fn require() -> Outcome {
    match tools::output_of(Command::new(NPM).arg("--version")) {
        Ok(_) => Ok(()),
        Err(_) => Err("Node.js 20.19 or later is missing, with its npm".into()),
    }
}
