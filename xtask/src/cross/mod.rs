//! `cargo xtask cross`.

mod aarch64;
mod corpus;
mod windows;

use clap::{Args, ValueEnum};

use crate::outcome::Outcome;
use crate::{target, tools};

const MACOS_TARGET: &str = "aarch64-apple-darwin";

#[derive(Args)]
pub(crate) struct Options {
    #[arg(default_value = "aarch64")]
    system: System,
    /// Only run Clippy for that system, which takes no linker and no emulator
    #[arg(long)]
    clippy: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum System {
    /// Run the corpus on each engine under qemu
    Aarch64,
    /// Run the command tests and the corpus under Wine
    Windows,
    /// Run Clippy, since only a Mac can link for macOS
    Macos,
}

pub(crate) fn cross(options: &Options) -> Outcome {
    match options.system {
        System::Aarch64 if options.clippy => clippy(aarch64::TARGET),
        System::Aarch64 => aarch64::test(),
        System::Windows if options.clippy => clippy(windows::TARGET),
        System::Windows => windows::test(),
        System::Macos => clippy(MACOS_TARGET),
    }
}

fn clippy(target: &str) -> Outcome {
    let mut clippy = target::cargo_clippy(target)?;
    clippy
        .args(["--locked", "--workspace", "--all-targets"])
        // Criterion needs a C compiler for the target.
        .args(["--exclude", "ws-benches", "--target-dir"])
        .arg(tools::scratch("cross")?)
        .args(["--", "-D", "warnings"]);
    tools::run(&mut clippy)
}
