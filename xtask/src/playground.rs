//! `cargo xtask playground`.

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::{Args, ValueEnum};

use crate::outcome::Outcome;
use crate::tools::{self, Binaries};
use crate::{npm, target};

pub(crate) const FOLDER: &str = "playground";
pub(crate) const NPM_PACKAGE: &str = "crates/ws-wasm/npm";
pub(crate) const TARGET: &str = "wasm32-unknown-unknown";

/// A browser that the tests drive.
struct Browser {
    name: &'static str,
    /// The environment variable that names its executable, for us and for the tests.
    variable: &'static str,
    commands: &'static [&'static str],
    debian_package: &'static str,
}

const CHROMIUM: Browser = Browser {
    name: "Chromium",
    variable: "CHROMIUM",
    commands: &[
        "chromium",
        "chromium-browser",
        "google-chrome",
        "google-chrome-stable",
    ],
    debian_package: "chromium",
};

const FIREFOX: Browser = Browser {
    name: "Firefox",
    variable: "FIREFOX",
    commands: &["firefox", "firefox-esr"],
    debian_package: "firefox-esr",
};

impl Browser {
    fn find(&self) -> Option<PathBuf> {
        match std::env::var_os(self.variable) {
            Some(path) => Some(path.into()),
            None => self.commands.iter().copied().find_map(tools::find_on_path),
        }
    }

    fn find_or_install(&self) -> Outcome<PathBuf> {
        let description = format!(
            "{} (on the PATH, or named by ${})",
            self.name, self.variable
        );
        if self.find().is_none() {
            tools::install_packages(&description, &[self.debian_package])?;
        }
        self.find()
            .ok_or_else(|| format!("{description} is missing").into())
    }
}

#[derive(Args)]
pub(crate) struct Options {
    #[arg(default_value = "serve")]
    action: Action,
    /// The folder of the wsc and wsvm to compare with [default: a fresh release build]
    #[arg(long, value_name = "DIR")]
    bin: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Action {
    /// Build it, and serve it on this machine
    Serve,
    /// Write playground/dist
    Build,
    /// Build it, check it with Prettier, tsc and ESLint, and test it in Chromium, in Firefox and
    /// under Node
    Test,
    /// Build it, and compare its speed in Chromium with that of `wsvm --engine interp`
    Bench,
}

pub(crate) fn playground(options: &Options) -> Outcome {
    build()?;
    let bin = options.bin.as_deref();
    match options.action {
        Action::Build => Ok(()),
        Action::Serve => tools::run(&mut npm::command(FOLDER, &["run", "serve"])),
        Action::Test => run_with_browsers("test", &[CHROMIUM, FIREFOX], bin),
        Action::Bench => run_with_browsers("bench", &[CHROMIUM], bin),
    }
}

/// Fills the `dist` folders of the npm package and of the playground.
pub(crate) fn build() -> Outcome {
    npm::require()?;
    build_package()?;
    npm::install_dependencies(FOLDER, &[])?;
    tools::run(&mut npm::command(FOLDER, &["run", "build"]))
}

/// Runs a script of `package.json`, and tells it where the browsers and `wsvm` are.
fn run_with_browsers(script: &str, browsers: &[Browser], bin: Option<&Path>) -> Outcome {
    let mut command = npm::command(FOLDER, &["run", script]);
    for browser in browsers {
        command.env(browser.variable, browser.find_or_install()?);
    }
    tools::run(command.env("WSVM", Binaries::find_or_build(bin)?.wsvm))
}

/// The linker of rustup's toolchain, if it has one. Debian's compiler would look for a linker of
/// its own.
fn bundled_linker() -> Outcome<Option<PathBuf>> {
    let sysroot = tools::output_of(Command::new("rustc").args(["--print", "sysroot"]))?;
    let linker = Path::new(&sysroot)
        .join("lib/rustlib")
        .join(tools::host()?)
        .join("bin/rust-lld");
    Ok(linker.exists().then_some(linker))
}

/// Compiles `ws-wasm`, and returns the path of the module.
fn build_module() -> Outcome<PathBuf> {
    let folder = tools::scratch("web")?;
    let mut cargo = target::cargo_build(TARGET, "std,panic_abort")?;
    if let Some(linker) = bundled_linker()? {
        cargo.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker);
    }

    let flags = [
        "-Ctarget-feature=+tail-call",
        // `xtask-bindgen` completes the interpreter's tail calls.
        "--cfg=ws_rewritten_tail_calls",
        &tools::flag_to_hide_home(),
    ];
    cargo.env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"));
    cargo.args(["--profile", "wasm", "--package", "ws-wasm"]);
    tools::run(cargo.arg("--target-dir").arg(&folder))?;
    Ok(folder.join(TARGET).join("wasm/ws_wasm.wasm"))
}

/// Fills `crates/ws-wasm/npm/dist`.
fn build_package() -> Outcome {
    let module = build_module()?;
    let mut bindgen = Command::new("cargo");
    bindgen.args(["run", "--quiet", "--package", "xtask-bindgen", "--"]);
    tools::run(bindgen.arg(module).arg(Path::new(NPM_PACKAGE).join("dist")))
}
