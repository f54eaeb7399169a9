//! Finds a way to build for another target.

use std::path::Path;
use std::process::Command;

use crate::outcome::Outcome;
use crate::tools;

const DEBIAN_PACKAGES: [&str; 3] = ["rustc-web", "cargo-web", "rust-web-src"];
const DEBIAN_RUSTC: &str = "/usr/bin/rustc";
const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_CLIPPY_PACKAGE: &str = "rust-web-clippy";
const DEBIAN_CLIPPY: &str = "/usr/bin/cargo-clippy";

/// `cargo build` for `target`. If rustup cannot fetch the target's standard library, Debian's Rust
/// builds `std_crates` from source.
pub(crate) fn cargo_build(target: &str, std_crates: &str) -> Outcome<Command> {
    cargo("build", target, std_crates)
}

/// The same for `cargo test`.
pub(crate) fn cargo_test(target: &str) -> Outcome<Command> {
    cargo("test", target, "std")
}

/// The same for `cargo clippy`.
pub(crate) fn cargo_clippy(target: &str) -> Outcome<Command> {
    if rustup_provides(target) {
        return Ok(usual_cargo("clippy", target));
    }
    if !Path::new(DEBIAN_CLIPPY).exists() {
        tools::install_packages("Debian's Clippy", &[DEBIAN_CLIPPY_PACKAGE])?;
    }
    // Asked for `clippy`, even Debian's Cargo would start rustup's.
    debian_cargo(DEBIAN_CLIPPY, "clippy", target, "std")
}

fn cargo(subcommand: &str, target: &str, std_crates: &str) -> Outcome<Command> {
    if rustup_provides(target) {
        Ok(usual_cargo(subcommand, target))
    } else {
        debian_cargo(DEBIAN_CARGO, subcommand, target, std_crates)
    }
}

fn usual_cargo(subcommand: &str, target: &str) -> Command {
    let mut cargo = Command::new("cargo");
    cargo.args([subcommand, "--target", target]);
    cargo
}

fn debian_cargo(
    program: &str,
    subcommand: &str,
    target: &str,
    std_crates: &str,
) -> Outcome<Command> {
    if !has_debian_rust() {
        let purpose = format!("the standard library for {target} (`rustup target add {target}`)");
        tools::install_packages(&purpose, &DEBIAN_PACKAGES)?;
    }
    let mut cargo = Command::new(program);
    cargo
        .args([subcommand, "--target", target])
        .arg(format!("-Zbuild-std={std_crates}"))
        .env("CARGO", DEBIAN_CARGO)
        .env("RUSTC", DEBIAN_RUSTC)
        .env("RUSTC_BOOTSTRAP", "1");
    Ok(cargo)
}

fn rustup_provides(target: &str) -> bool {
    is_installed(target) || fetch(target).is_ok()
}

fn is_installed(target: &str) -> bool {
    let mut rustc = Command::new("rustc");
    rustc.args(["--print", "target-libdir", "--target", target]);
    tools::output_of(&mut rustc).is_ok_and(|folder| Path::new(&folder).exists())
}

fn fetch(target: &str) -> Outcome<String> {
    tools::output_of(Command::new("rustup").args(["target", "add", target]))
}

fn has_debian_rust() -> bool {
    let Ok(sysroot) = tools::output_of(Command::new(DEBIAN_RUSTC).args(["--print", "sysroot"]))
    else {
        return false;
    };
    Path::new(&sysroot)
        .join("lib/rustlib/src/rust/library")
        .exists()
}
