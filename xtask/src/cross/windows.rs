//! Windows on x86-64, under Wine.

use std::ffi::OsStr;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::corpus::{self, ENGINES, Size};
use crate::outcome::Outcome;
use crate::{target, tools};

pub(super) const TARGET: &str = "x86_64-pc-windows-gnu";
const LINKER: &str = "x86_64-w64-mingw32-gcc";
const WINE: &str = "wine";
const WINE_SERVER: &str = "wineserver";
const PACKAGES: [&str; 3] = ["gcc-mingw-w64-x86-64", "wine", "wine64"];

/// Rust's standard library takes its random numbers from this library, which Wine 8 lacks.
const RANDOM_LIBRARY: &str = "drive_c/windows/system32/bcryptprimitives.dll";
const RANDOM_SOURCE: &str = "\
#include <stddef.h>
unsigned char SystemFunction036(void *buffer, unsigned long length);
__declspec(dllexport) int ProcessPrng(void *buffer, size_t length) {
    return SystemFunction036(buffer, length);
}
";

/// It is a debug build, in which the interpreter checks its bounds and Cranelift its input. That is
/// slow, so only the default engine gets the full inputs.
pub(super) fn test() -> Outcome {
    let tools_needed = [LINKER, WINE, WINE_SERVER];
    if tools_needed
        .iter()
        .any(|tool| tools::find_on_path(tool).is_none())
    {
        tools::install_packages("Wine or a linker for Windows", &PACKAGES)?;
    }
    let folder = tools::scratch("cross")?;
    let mut cargo = target::cargo_test(TARGET)?;

    let wine = Wine::start(folder.join("wine"))?;
    wine.set_environment(&mut cargo);
    cargo
        .env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER", LINKER)
        .env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", WINE)
        .args(["--package", "ws-cli", "--test", "commands", "--target-dir"])
        .arg(&folder);
    tools::run(&mut cargo)?;

    let wsvm = || {
        let mut command = wine.command(WINE);
        command.arg(folder.join(TARGET).join("debug/wsvm.exe"));
        command
    };
    for engine in ENGINES {
        corpus::check(wsvm, engine, Size::Small)?;
    }
    corpus::check(wsvm, "auto", Size::Full)
}

/// A Wine prefix of our own, whose server runs until this is dropped.
struct Wine {
    prefix: PathBuf,
}

impl Wine {
    fn start(prefix: PathBuf) -> Outcome<Wine> {
        fs::create_dir_all(&prefix)?;
        let wine = Wine { prefix };
        // An interrupted run may have left its server behind.
        wine.stop();
        tools::run(wine.command(WINE_SERVER).arg("--persistent"))?;
        // This starts Wine's services, which would otherwise hold on to the pipes of the first test.
        let mut boot = wine.command(WINE);
        tools::run(
            boot.arg("wineboot")
                .stdout(Stdio::null())
                .stderr(Stdio::null()),
        )?;

        let library = wine.prefix.join(RANDOM_LIBRARY);
        if !library.exists() {
            let source = wine.prefix.join("random.c");
            fs::write(&source, RANDOM_SOURCE)?;
            let mut compiler = Command::new(LINKER);
            compiler.arg(source).args(["-shared", "-ladvapi32", "-o"]);
            tools::run(compiler.arg(library))?;
        }
        Ok(wine)
    }

    /// Ends the processes of this prefix, if there are any.
    fn stop(&self) {
        for action in ["--kill", "--wait"] {
            let _ = self.command(WINE_SERVER).arg(action).status();
        }
    }

    fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        self.set_environment(&mut command);
        command
    }

    fn set_environment(&self, command: &mut Command) {
        command
            .env("WINEPREFIX", &self.prefix)
            .env("WINEDEBUG", "-all")
            // Wine would offer to download .NET and a browser engine, and add to the desktop's menus.
            .env("WINEDLLOVERRIDES", "mscoree,mshtml,winemenubuilder.exe=")
            // The locale decides which characters a file's name may have.
            .env("LC_ALL", "C.UTF-8");
    }
}

impl Drop for Wine {
    fn drop(&mut self) {
        self.stop();
    }
}
