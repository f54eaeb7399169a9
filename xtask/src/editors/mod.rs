//! `cargo xtask editors`.

mod bench;

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::{Args, ValueEnum};

use crate::npm;
use crate::outcome::Outcome;
use crate::tools::{self, Binaries};

pub(crate) const EXTENSION: &str = "editors/vscode";

#[derive(Args)]
pub(crate) struct Options {
    action: Action,
    /// The folder of the wsc and wsvm to use [default: a fresh release build]
    #[arg(long, value_name = "DIR")]
    bin: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Action {
    /// Check the VS Code extension with Prettier, tsc and ESLint, and bundle it
    Check,
    /// Write the VS Code extension to target/editors
    Pack,
    /// Drive the language server from headless Neovim
    Neovim,
    /// Time the language server's answers to an edit in 10,000 lines
    Bench,
}

pub(crate) fn editors(options: &Options) -> Outcome {
    let binaries = || Binaries::find_or_build(options.bin.as_deref());
    match options.action {
        Action::Check => {
            install_dependencies()?;
            tools::run(&mut npm::command(EXTENSION, &["run", "check"]))?;
            tools::run(&mut npm::command(EXTENSION, &["run", "build"]))
        }
        Action::Pack => pack(&tools::scratch("editors")?.join("whitespace-wsc.vsix")),
        Action::Neovim => drive_from_neovim(&binaries()?.wsc),
        Action::Bench => bench::bench(&binaries()?.wsc),
    }
}

pub(crate) fn install_dependencies() -> Outcome {
    // Nothing that the extension needs has to be built or downloaded by a script.
    npm::install_dependencies(EXTENSION, &["--ignore-scripts"])
}

/// Writes the VS Code extension to `path`.
pub(crate) fn pack(path: &Path) -> Outcome {
    install_dependencies()?;
    tools::run(npm::command(EXTENSION, &["run", "pack", "--", "--out"]).arg(path))
}

fn drive_from_neovim(wsc: &Path) -> Outcome {
    if tools::find_on_path("nvim").is_none() {
        tools::install_packages("Neovim", &["neovim"])?;
    }
    let inherited = env::var_os("PATH").unwrap_or_default();
    let own_folder = wsc.parent().map(Path::to_owned);
    let path = env::join_paths(own_folder.into_iter().chain(env::split_paths(&inherited)))?;

    // Neovim keeps its logs in these folders.
    let scratch = tools::scratch("editors")?;
    let mut neovim = Command::new("nvim");
    neovim
        .args(["--headless", "--clean", "-n"])
        .args(["-c", "luafile editors/neovim/test.lua"])
        // The script quits by itself, unless it cannot be loaded.
        .args(["-c", "cquit"])
        .env("PATH", path)
        .env("XDG_CACHE_HOME", &scratch)
        .env("XDG_STATE_HOME", &scratch)
        .stdin(Stdio::null());
    tools::run(&mut neovim)
}
