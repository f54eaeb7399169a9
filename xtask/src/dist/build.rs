//! Builds the commands so that they run on other machines than this one.

use std::env;
use std::process::Command;

use super::platform::{OLDEST_GLIBC, OLDEST_MACOS, Platform, System};
use super::python::Environment;
use crate::outcome::Outcome;
use crate::tools::{self, Binaries};

/// Zig's linker can link against an older glibc than the machine has. PyPI has builds of both.
const ZIG_PACKAGES: [&str; 2] = ["cargo-zigbuild==0.24.0", "ziglang==0.17.1"];

pub(super) fn build(platform: &Platform) -> Outcome<Binaries> {
    let target = &platform.target;
    let mut flags = vec![tools::flag_to_hide_home()];
    let mut cargo = Command::new("cargo");
    match platform.system {
        System::Linux => {
            cargo = cargo_zigbuild()?;
            cargo.args(["--target", &format!("{target}.{OLDEST_GLIBC}")]);
        }
        System::MacOs => {
            cargo.args(["build", "--target", target]);
            cargo.env("MACOSX_DEPLOYMENT_TARGET", OLDEST_MACOS);
        }
        System::Windows => {
            cargo.args(["build", "--target", target]);
            // Otherwise the commands, and what `wsc build` writes, need Visual C++'s DLLs.
            flags.push("-Ctarget-feature=+crt-static".to_owned());
        }
    }

    let folder = tools::scratch("dist-build")?;
    cargo
        .env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"))
        .args(["--locked", "--profile", "packaged", "--package", "ws-cli"])
        .arg("--target-dir")
        .arg(&folder);
    tools::run(&mut cargo)?;
    Binaries::find_or_build(Some(&folder.join(target).join("packaged")))
}

/// Stands for `cargo build`. Its tools are kept under `target/`.
fn cargo_zigbuild() -> Outcome<Command> {
    let environment = Environment::open_or_create(&tools::scratch("dist-tools")?)?;
    tools::run(environment.pip_install().args(ZIG_PACKAGES))?;

    // It finds Zig through the first Python on the PATH.
    let mut path = vec![environment.programs.clone()];
    path.extend(env::split_paths(&env::var_os("PATH").unwrap_or_default()));

    let mut cargo = Command::new(environment.programs.join("cargo-zigbuild"));
    cargo.env("PATH", env::join_paths(path)?).arg("zigbuild");
    Ok(cargo)
}
