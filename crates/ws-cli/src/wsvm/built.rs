//! The `main` of an executable that `wsc build` has made.

use std::ffi::OsString;
use std::fs;
use std::time::Duration;

use clap::{CommandFactory, Parser};
use ws_syntax::internal::escape;

use super::run::{self, Reports};
use super::session::{RunFlags, Session};
use crate::executable::{self, Payload};
use crate::flags::values::parse_seconds;
use crate::status::Failed;
use crate::{command_line, load};

/// A Whitespace program, built with `wsc build`. These flags override those that it was built with
#[derive(Parser)]
#[command(args_override_self = true)]
struct Arguments {
    #[command(flatten)]
    flags: RunFlags,
    /// Stop after this long, such as 2 or 0.5
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

pub(crate) fn run(payload: Payload) -> Result<(), Failed> {
    // The stored flags come first, so that the user's override them.
    let mut given = std::env::args_os();
    let name = given.next().unwrap_or_else(|| "program".into());

    // Left to itself, clap would list the stored flags as if they were required.
    let mut command = Arguments::command()
        .override_usage(format!("{} [OPTIONS]", escape(&name.to_string_lossy())));
    if !payload.arguments.is_empty() {
        let stored = escape(&payload.arguments.join(" "));
        command = command.after_help(format!(
            "In place of the defaults above, it was built with:\n  {stored}"
        ));
    }

    let mut words = vec![name];
    words.extend(payload.arguments.into_iter().map(OsString::from));
    words.extend(given);
    let arguments: Arguments = command_line::parse_with(command, words)?;

    // An error shows an excerpt if the source lies beside the executable.
    let path = executable::own_path()
        .and_then(fs::canonicalize)
        .unwrap_or_default();
    let session = Session::open_with(arguments.flags, arguments.timeout, |purpose| {
        load::program::from_bytecode(&path, payload.bytecode, purpose.decode())
    })?;
    run::execute(&session, &Reports::default())
}
