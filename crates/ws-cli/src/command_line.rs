//! Parses a command line with clap, and prints help, usage errors and completions.

use std::ffi::OsString;
use std::io::{self, Write};

use clap::error::ContextValue;
use clap::{Command, CommandFactory, Parser};
use clap_complete::Shell;
use ws_syntax::internal::escape;

use crate::status::Failed;
use crate::{files, report};

/// Parses `arguments`, which start with the command's name. Help and the version are printed here,
/// and come back as [`Failed::QUIETLY`].
pub(crate) fn parse<T: Parser>(arguments: Vec<OsString>) -> Result<T, Failed> {
    parse_with(T::command(), arguments)
}

/// As [`parse`], with a `command` that is that of `T` but for its help.
pub(crate) fn parse_with<T: Parser>(
    mut command: Command,
    mut arguments: Vec<OsString>,
) -> Result<T, Failed> {
    // clap prints the name that the command was started under, control characters and all.
    if let Some(name) = arguments.first_mut() {
        *name = escape(&name.to_string_lossy()).into();
    }
    let parsed = command
        .try_get_matches_from_mut(arguments)
        .and_then(|mut matches| {
            T::from_arg_matches_mut(&mut matches).map_err(|error| error.format(&mut command))
        });
    let mut error = match parsed {
        Ok(parsed) => return Ok(parsed),
        Err(error) => error,
    };

    escape_quoted_arguments(&mut error);
    let text = error.render().to_string();
    if !error.use_stderr() {
        print(text.as_bytes())?;
        return Err(Failed::QUIETLY);
    }
    // clap starts every error with this word, and has no place for a code.
    let text = text.replacen("error:", "error[usage]:", 1);
    let _ = io::stderr().write_all(text.as_bytes());
    Err(Failed::USAGE)
}

/// Escapes the parts of clap's message that may hold the user's text.
fn escape_quoted_arguments(error: &mut clap::Error) {
    let mut replacements = Vec::new();
    for (kind, value) in error.context() {
        let escaped = match value {
            ContextValue::String(text) => ContextValue::String(escape(text)),
            ContextValue::Strings(texts) => {
                ContextValue::Strings(texts.iter().map(|text| escape(text)).collect())
            }
            ContextValue::StyledStrs(tips) => {
                let tips = tips.iter().map(|tip| escape(&tip.to_string()).into());
                ContextValue::StyledStrs(tips.collect())
            }
            // A single `StyledStr` is the usage, which is clap's own and has several lines.
            _ => continue,
        };
        replacements.push((kind, escaped));
    }
    for (kind, escaped) in replacements {
        error.insert(kind, escaped);
    }
}

pub(crate) fn print_completions<T: CommandFactory>(shell: Shell) -> Result<(), Failed> {
    let mut command = T::command();
    // `wsvm FILE` stands for `wsvm run FILE`, so its flags are completed there too.
    if let Some(run) = command.find_subcommand("run") {
        let flags: Vec<_> = run
            .get_arguments()
            .filter(|argument| !argument.is_positional())
            .cloned()
            .collect();
        command = command.args(flags);
    }
    let name = command.get_name().to_owned();
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, name, &mut script);
    print(&script)
}

fn print(text: &[u8]) -> Result<(), Failed> {
    files::write::to_stdout(text).map_err(|error| report::fail(&error))
}
