//! Linux on aarch64, under qemu.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::corpus::{self, ENGINES, Size};
use crate::outcome::Outcome;
use crate::{target, tools};

pub(super) const TARGET: &str = "aarch64-unknown-linux-gnu";
const LINKER: &str = "aarch64-linux-gnu-gcc";
const EMULATOR: &str = "qemu-aarch64";
const SYSROOT: &str = "/usr/aarch64-linux-gnu";
const PACKAGES: [&str; 3] = [
    "gcc-aarch64-linux-gnu",
    "libc6-dev-arm64-cross",
    "qemu-user",
];

pub(super) fn test() -> Outcome {
    let wsvm = build()?;
    let emulated = || {
        let mut emulator = Command::new(EMULATOR);
        emulator.args(["-L", SYSROOT]).arg(&wsvm);
        emulator
    };
    for engine in ENGINES {
        corpus::check(emulated, engine, Size::Full)?;
    }
    Ok(())
}

/// Builds `wsvm` for the target, and returns its path.
fn build() -> Outcome<PathBuf> {
    let has_tools = tools::find_on_path(LINKER).is_some()
        && tools::find_on_path(EMULATOR).is_some()
        && Path::new(SYSROOT).exists();
    if !has_tools {
        tools::install_packages("a linker or an emulator for aarch64", &PACKAGES)?;
    }

    let folder = tools::scratch("cross")?;
    let mut cargo = target::cargo_build(TARGET, "std")?;
    cargo
        .env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", LINKER)
        .args(["--release", "--bin", "wsvm", "--target-dir"])
        .arg(&folder);
    tools::run(&mut cargo)?;
    Ok(folder.join(TARGET).join("release/wsvm"))
}
