//! The systems for which the commands can be packed, and the oldest version of each that runs them.

use crate::outcome::Outcome;
use crate::tools;

/// The oldest that Rust supports, from 2012. The wheel tags below promise it.
pub(super) const OLDEST_GLIBC: &str = "2.17";
/// The first that runs on Apple silicon. The wheel tags below promise it.
pub(super) const OLDEST_MACOS: &str = "11.0";

#[derive(Clone, Copy)]
pub(super) enum System {
    Linux,
    MacOs,
    Windows,
}

pub(super) struct Platform {
    pub(super) target: String,
    pub(super) system: System,
    /// Python's names for the platform. An old pip knows only the `manylinux2014` form.
    pub(super) wheel_tags: &'static [&'static str],
}

impl Platform {
    pub(super) fn host() -> Outcome<Platform> {
        let target = tools::host()?;
        let (system, wheel_tags): (System, &[&str]) = match target.as_str() {
            "x86_64-unknown-linux-gnu" => (
                System::Linux,
                &["manylinux_2_17_x86_64", "manylinux2014_x86_64"],
            ),
            "aarch64-unknown-linux-gnu" => (
                System::Linux,
                &["manylinux_2_17_aarch64", "manylinux2014_aarch64"],
            ),
            "x86_64-apple-darwin" => (System::MacOs, &["macosx_11_0_x86_64"]),
            "aarch64-apple-darwin" => (System::MacOs, &["macosx_11_0_arm64"]),
            "x86_64-pc-windows-msvc" | "x86_64-pc-windows-gnu" => (System::Windows, &["win_amd64"]),
            "aarch64-pc-windows-msvc" => (System::Windows, &["win_arm64"]),
            _ => return Err(format!("the commands cannot be packed for {target}").into()),
        };
        Ok(Platform {
            target,
            system,
            wheel_tags,
        })
    }
}
