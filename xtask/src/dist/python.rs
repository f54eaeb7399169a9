//! Python's virtual environments.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::outcome::Outcome;
use crate::tools;

const PYTHON: &str = if cfg!(windows) { "python" } else { "python3" };
const PROGRAMS_FOLDER: &str = if cfg!(windows) { "Scripts" } else { "bin" };

pub(super) struct Environment {
    /// Where pip puts a package's commands.
    pub(super) programs: PathBuf,
}

/// Fails if Python cannot make an environment with pip in it.
pub(super) fn require() -> Outcome {
    let mut probe = Command::new(PYTHON);
    if tools::output_of(probe.args(["-c", "import ensurepip, venv"])).is_err() {
        tools::install_packages("Python 3 with its venv module", &["python3-venv"])?;
    }
    Ok(())
}

impl Environment {
    pub(super) fn open_or_create(folder: &Path) -> Outcome<Environment> {
        let programs = folder.join(PROGRAMS_FOLDER);
        if !tools::executable(&programs, "pip").exists() {
            tools::run(Command::new(PYTHON).args(["-m", "venv"]).arg(folder))?;
        }
        Ok(Environment { programs })
    }

    /// `pip install`, to which the caller adds the packages.
    pub(super) fn pip_install(&self) -> Command {
        let mut pip = Command::new(tools::executable(&self.programs, "python"));
        pip.args(["-m", "pip", "install", "--quiet"])
            .arg("--disable-pip-version-check");
        pip
    }
}
