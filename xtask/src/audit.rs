//! `cargo xtask audit`: checks the dependencies and the GitHub workflows.

use std::path::PathBuf;
use std::process::Command;

use crate::outcome::Outcome;
use crate::paths::{files_in, root};
use crate::tools;

/// A program of which conda-forge has a build. Compiling it would take minutes.
struct Checker {
    name: &'static str,
    /// What is fetched if the `PATH` has none.
    version: &'static str,
}

const CARGO_DENY: Checker = Checker {
    name: "cargo-deny",
    version: "0.19",
};

const ACTIONLINT: Checker = Checker {
    name: "actionlint",
    version: "1.7",
};

pub(crate) fn audit() -> Outcome {
    // Advisories are left out: they come from a Git host, and change while the project does not.
    let mut deny = Command::new(CARGO_DENY.find_or_fetch()?);
    tools::run(deny.args(["--locked", "check", "licenses", "bans", "sources"]))?;

    let workflows = files_in(&root().join(".github/workflows"), "yml")?;
    tools::run(Command::new(ACTIONLINT.find_or_fetch()?).args(&workflows))?;
    println!("actionlint passed {} workflows", workflows.len());
    Ok(())
}

impl Checker {
    /// The program on the `PATH`, or else a copy that micromamba puts under `target/`.
    fn find_or_fetch(&self) -> Outcome<PathBuf> {
        let Checker { name, version } = self;
        if let Some(program) = tools::find_on_path(name) {
            return Ok(program);
        }

        let prefix = tools::scratch("audit")?.join(format!("{name}-{version}"));
        let program = tools::executable(prefix.join("bin"), name);
        if program.exists() {
            return Ok(program);
        }

        let micromamba = tools::find_on_path("micromamba").ok_or_else(|| {
            format!("{name} is missing; put it on the PATH, or micromamba, which can fetch it")
        })?;
        let mut create = Command::new(micromamba);
        create
            .args(["create", "--quiet", "--yes", "--channel", "conda-forge"])
            .arg("--prefix")
            .arg(&prefix)
            .arg(format!("{name}={version}"));
        tools::run(&mut create)?;
        Ok(program)
    }
}
