//! `wsvm`: run, debug and profile.

pub(crate) mod built;
mod debug;
mod dump;
mod profile;
mod run;
mod session;
mod stack;
mod stats;
mod streams;
mod trace;

use std::ffi::{OsStr, OsString};
use std::path::{self, Path};
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use clap_complete::Shell;

use crate::command_line;
use crate::status::{self, Failed};

/// Run, debug and profile Whitespace programs
///
/// FILE is Whitespace source, assembly (.wsa) or bytecode (.wsb). `wsvm FILE` is `wsvm run FILE`.
#[derive(Parser)]
#[command(
    name = "wsvm",
    version,
    propagate_version = true,
    args_override_self = true,
    after_help = "\
Examples:
  wsvm prog.ws < input.txt
  wsvm run --timeout 2 --max-memory 64M stranger.ws
  wsvm debug prog.wsa
  wsvm profile prog.ws --folded stacks.txt

Exit status: 0 success, 1 the program is at fault, 2 wrong usage or a bad file, 3 a limit was reached"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Debug(debug::Arguments),
    Profile(profile::Arguments),
    /// Print shell completions
    #[command(after_help = "Example:\n  source <(wsvm completions bash)")]
    Completions {
        /// The shell to complete for
        shell: Shell,
    },
}

/// Runs `wsvm` on the process's arguments.
pub fn main() -> ExitCode {
    status::run_command(dispatch)
}

fn dispatch() -> Result<(), Failed> {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    if words.get(1).is_some_and(|first| implies_run(first)) {
        words.insert(1, "run".into());
    }

    let arguments: Arguments = command_line::parse(words)?;
    match arguments.command {
        Command::Run(arguments) => run::run(arguments),
        Command::Debug(arguments) => debug::run(arguments),
        Command::Profile(arguments) => profile::run(arguments),
        Command::Completions { shell } => command_line::print_completions::<Arguments>(shell),
    }
}

/// Whether the first argument is a file or a flag of `wsvm run`, and not a subcommand.
fn implies_run(first: &OsStr) -> bool {
    match &*first.to_string_lossy() {
        "help" | "-h" | "--help" | "-V" | "--version" => false,
        word if Command::has_subcommand(word) => false,
        // Any other plain word may be a mistyped subcommand, for which clap has a hint.
        word => {
            let looks_like_path = word.contains('.') || word.contains(path::is_separator);
            word.starts_with('-') || looks_like_path || Path::new(first).exists()
        }
    }
}
