//! The parts of the command line that both commands have.

use std::io::Write;

use clap::{Args, CommandFactory, Parser, ValueEnum};
use clap_complete::Shell;
use ws_bytecode::{OptLevel, Options, Semantics};
use ws_syntax::internal::escape;

use crate::files;
use crate::report::{Failed, Reporter};

#[derive(Clone, Copy, ValueEnum)]
enum SemanticsName {
    /// Eager, and accepts what people have really written (the default)
    Compat,
    /// Anything doubtful is an error
    Strict,
    /// The reference interpreter, wspace 0.3
    Lazy,
}

#[derive(Clone, Copy, ValueEnum)]
enum Level {
    #[value(name = "0")]
    None,
    #[value(name = "1")]
    Full,
}

#[derive(Args, Default)]
pub(crate) struct CompileFlags {
    /// How the disputed cases of the language behave
    #[arg(long, value_name = "NAME")]
    semantics: Option<SemanticsName>,
    /// Optimisation level of the bytecode [default: 1]
    #[arg(short = 'O', value_name = "LEVEL")]
    level: Option<Level>,
}

impl CompileFlags {
    /// The semantics, if the user has asked for one.
    pub(crate) fn semantics(&self) -> Option<Semantics> {
        self.semantics.map(|name| match name {
            SemanticsName::Compat => Semantics::Compat,
            SemanticsName::Strict => Semantics::Strict,
            SemanticsName::Lazy => Semantics::Lazy,
        })
    }

    pub(crate) fn options(&self) -> Options {
        let level = if matches!(self.level, Some(Level::None)) { OptLevel::O0 } else { OptLevel::O1 };
        Options::new().semantics(self.semantics().unwrap_or_default()).opt_level(level)
    }
}

/// Parses the command line. Help and the version come back as an "error" with status 0.
pub(crate) fn parse<T: Parser>() -> Result<T, Failed> {
    T::try_parse().map_err(|error| {
        let text = error.render().to_string();
        if !error.use_stderr() {
            return print(text.as_bytes()).err().unwrap_or(Failed::QUIETLY);
        }
        // The message quotes arguments, which may be file names.
        let lines: Vec<String> = text.lines().map(escape).collect();
        let _ = writeln!(std::io::stderr(), "{}", lines.join("\n").replacen("error:", "error[usage]:", 1));
        Failed::USAGE
    })
}

pub(crate) fn print_completions<T: CommandFactory>(shell: Shell) -> Result<(), Failed> {
    let (mut command, mut script) = (T::command(), Vec::new());
    let name = command.get_name().to_owned();
    clap_complete::generate(shell, &mut command, name, &mut script);
    print(&script)
}

fn print(text: &[u8]) -> Result<(), Failed> {
    files::write_stdout(text).map_err(|error| Reporter::default().fail(&error))
}
