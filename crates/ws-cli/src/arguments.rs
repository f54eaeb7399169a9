//! The parts of the command line that both commands have.

use std::io::Write;

use clap::error::ContextValue;
use clap::{Args, CommandFactory, Parser, ValueEnum};
use clap_complete::Shell;
use ws_bytecode::{OptLevel, Options, Semantics};
use ws_syntax::internal::escape;

use crate::report::{Failed, Reporter};
use crate::{output, signals};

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
    signals::survive_file_size_limit();
    // clap prints the name that the command was started under, and quotes arguments, all as they are.
    let mut arguments = std::env::args_os();
    let name = arguments.next().map(|name| escape(&name.to_string_lossy()).into());
    T::try_parse_from(name.into_iter().chain(arguments)).map_err(|mut error| {
        let quoted: Vec<_> = error.context().filter_map(|(kind, value)| Some((kind, escaped(value)?))).collect();
        quoted.into_iter().for_each(|(kind, value)| drop(error.insert(kind, value)));
        let text = error.render().to_string();
        if !error.use_stderr() {
            return print(text.as_bytes()).err().unwrap_or(Failed::QUIETLY);
        }
        let _ = write!(std::io::stderr(), "{}", text.replacen("error:", "error[usage]:", 1));
        Failed::USAGE
    })
}

/// A part of clap's message that may hold users' text. The usage, a `StyledStr`, is clap's own and has several lines.
fn escaped(value: &ContextValue) -> Option<ContextValue> {
    Some(match value {
        ContextValue::String(text) => ContextValue::String(escape(text)),
        ContextValue::Strings(texts) => ContextValue::Strings(texts.iter().map(|text| escape(text)).collect()),
        ContextValue::StyledStrs(tips) => {
            ContextValue::StyledStrs(tips.iter().map(|tip| escape(&tip.to_string()).into()).collect())
        }
        _ => return None,
    })
}

pub(crate) fn print_completions<T: CommandFactory>(shell: Shell) -> Result<(), Failed> {
    let (mut command, mut script) = (T::command(), Vec::new());
    let name = command.get_name().to_owned();
    clap_complete::generate(shell, &mut command, name, &mut script);
    print(&script)
}

fn print(text: &[u8]) -> Result<(), Failed> {
    output::write_stdout(text).map_err(|error| Reporter::default().fail(&error))
}
