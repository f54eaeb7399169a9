//! Finds, builds and runs the programs that the tasks need.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::outcome::Outcome;
use crate::paths::root;

/// A folder under `target/`, made if need be.
pub(crate) fn scratch(name: &str) -> Outcome<PathBuf> {
    let folder = root().join("target").join(name);
    std::fs::create_dir_all(&folder)?;
    Ok(folder)
}

pub(crate) fn run(command: &mut Command) -> Outcome {
    let status = command
        .current_dir(root())
        .status()
        .map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !status.success() {
        return Err(format!("{command:?} ended with {status}").into());
    }
    Ok(())
}

/// What a command prints, if it succeeds.
pub(crate) fn output_of(command: &mut Command) -> Outcome<String> {
    let output = command
        .current_dir(root())
        .output()
        .map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?} ended with {}", output.status).into());
    }
    Ok(String::from_utf8(output.stdout)?.trim().to_owned())
}

pub(crate) fn host() -> Outcome<String> {
    output_of(Command::new("rustc").args(["--print", "host-tuple"]))
}

/// A flag of rustc's that keeps the builder's home folder out of a published file.
pub(crate) fn flag_to_hide_home() -> String {
    let home = std::env::home_dir().unwrap_or_default();
    format!("--remap-path-prefix={}=~", home.display())
}

pub(crate) fn find_on_path(name: &str) -> Option<PathBuf> {
    std::env::split_paths(&std::env::var_os("PATH")?)
        .map(|folder| executable(folder, name))
        .find(|path| path.is_file())
}

/// Whether the tasks may change the system: under CI, or when the user has asked for it.
pub(crate) fn may_install() -> bool {
    let is_on = |variable: &str| {
        std::env::var(variable).is_ok_and(|value| !matches!(value.as_str(), "" | "0" | "false"))
    };
    is_on("CI") || is_on("WS_INSTALL")
}

/// Installs Debian's packages if the tasks [may](may_install). Otherwise the error names them.
pub(crate) fn install_packages(purpose: &str, packages: &[&str]) -> Outcome {
    let names = packages.join(" ");
    let missing = format!("{purpose} is missing; on Debian, run `apt-get install {names}`");
    if !may_install() {
        return Err(format!("{missing}, or set WS_INSTALL=1 to have this task do it").into());
    }
    apt_install(packages).map_err(|error| format!("{missing}\n{error}").into())
}

fn apt_install(packages: &[&str]) -> Outcome {
    let is_root = output_of(Command::new("id").arg("-u"))? == "0";
    let apt = || {
        let mut apt = Command::new(if is_root { "env" } else { "sudo" });
        apt.args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "--quiet"]);
        apt
    };
    run(apt().arg("update"))?;
    run(apt()
        .args(["install", "--yes", "--no-install-recommends"])
        .args(packages))
}

/// The path of the program `name` in `folder`, with this system's extension.
pub(crate) fn executable(folder: impl AsRef<Path>, name: &str) -> PathBuf {
    folder
        .as_ref()
        .join(name)
        .with_extension(std::env::consts::EXE_EXTENSION)
}

/// The release build of `wsc` or `wsvm`.
pub(crate) fn ours(name: &str) -> Outcome<PathBuf> {
    let target = root().join("target");
    let mut cargo = Command::new("cargo");
    cargo.args(["build", "--quiet", "--release", "--package", "ws-cli"]);
    run(cargo.arg("--target-dir").arg(&target))?;
    Ok(executable(target.join("release"), name))
}

/// Absolute paths of the two commands.
pub(crate) struct Binaries {
    pub(crate) wsc: PathBuf,
    pub(crate) wsvm: PathBuf,
}

impl Binaries {
    /// Those in `folder`, or else a release build.
    pub(crate) fn find_or_build(folder: Option<&Path>) -> Outcome<Binaries> {
        let find = |name: &str| -> Outcome<PathBuf> {
            let Some(folder) = folder else {
                return ours(name);
            };
            let path = executable(folder, name);
            path.canonicalize()
                .map_err(|error| format!("cannot find {}: {error}", path.display()).into())
        };
        Ok(Binaries {
            wsc: find("wsc")?,
            wsvm: find("wsvm")?,
        })
    }
}

/// whitespacers, whose binary is also called `wsc`, so it stays under `target/`.
pub(crate) fn whitespacers() -> Outcome<PathBuf> {
    let folder = scratch("whitespacers")?;
    let binary = executable(folder.join("bin"), "wsc");
    if !binary.exists() {
        run(Command::new("cargo")
            .args(["install", "whitespacers", "--version", "1.3.0", "--root"])
            .arg(folder))?;
    }
    Ok(binary)
}

/// A Rust program that does nothing: the least that starting a process costs.
pub(crate) fn empty_program() -> Outcome<PathBuf> {
    let folder = scratch("scale")?;
    let source = folder.join("empty.rs");
    let binary = executable(&folder, "empty");
    std::fs::write(&source, "fn main() {}")?;
    run(Command::new("rustc")
        .arg("-O")
        .arg(source)
        .arg("-o")
        .arg(&binary))?;
    Ok(binary)
}
