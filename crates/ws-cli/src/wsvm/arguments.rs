//! The command line of `wsvm`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use clap_complete::Shell;
use ws_vm::{Config, Encoding, Engine, Eof, Readi};

use crate::arguments::CompileFlags;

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
pub(super) struct Arguments {
    #[command(subcommand)]
    pub(super) command: Command,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Run a program
    #[command(after_help = "Examples:\n  wsvm run prog.wsb\n  wsvm run cat.ws --eof -1 --io bytes --input photo.png")]
    Run {
        #[command(flatten)]
        flags: RunFlags,
        /// Stop after this long, such as 2 or 0.5
        #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
        timeout: Option<Duration>,
        /// Print the instructions run, the time and peak sizes to standard error
        #[arg(long)]
        stats: bool,
        /// Print each instruction with the top of the stack to standard error
        #[arg(long)]
        trace: bool,
    },
    /// Step through a program at a prompt
    #[command(
        after_help = "Examples:\n  wsvm debug prog.ws --input input.txt\n  printf 'break loop\\ncontinue\\nstack\\n' | wsvm debug prog.wsa"
    )]
    Debug {
        #[command(flatten)]
        flags: RunFlags,
    },
    /// Run a program, then report to standard error where the instructions went
    #[command(after_help = "Example:\n  wsvm profile prog.wsa --top 5 --folded stacks.txt")]
    Profile {
        #[command(flatten)]
        flags: RunFlags,
        /// Stop after this long, such as 2 or 0.5
        #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
        timeout: Option<Duration>,
        /// How many subroutines and blocks to list
        #[arg(long, value_name = "N", default_value_t = 15)]
        top: usize,
        /// Also write folded stacks, for flame-graph tools
        #[arg(long, value_name = "OUT")]
        folded: Option<PathBuf>,
        /// Also write the count of each instruction
        #[arg(long, value_name = "OUT")]
        counts: Option<PathBuf>,
    },
    /// Print shell completions
    #[command(after_help = "Example:\n  source <(wsvm completions bash)")]
    Completions {
        /// The shell to complete for
        shell: Shell,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    /// Interpret, and compile what gets hot
    Auto,
    /// Only interpret
    Interp,
    /// Compile code the first time it runs
    Native,
}

#[derive(Clone, Copy, ValueEnum)]
enum EncodingName {
    /// Unicode characters as UTF-8
    Utf8,
    /// The values 0 to 255 as single bytes
    Bytes,
    /// As bytes, and printc writes its value modulo 256
    Wrapping,
}

#[derive(Clone, Copy, ValueEnum)]
enum ReadiName {
    /// A whole line, which must be one number
    Line,
    /// Blanks and a number, as scanf does, leaving what follows
    Token,
}

#[derive(Args)]
pub(super) struct RunFlags {
    /// Source, assembly or bytecode
    pub(super) file: PathBuf,
    #[command(flatten)]
    pub(super) compile: CompileFlags,
    /// What runs the program
    #[arg(long, value_name = "NAME", default_value = "auto")]
    engine: EngineName,
    /// At the end of input: fail, leave the cell alone, or store N
    #[arg(long, value_name = "error|keep|N", default_value = "error", value_parser = parse_eof, allow_negative_numbers = true)]
    eof: Eof,
    /// How readc and printc encode characters
    #[arg(long, value_name = "ENCODING", default_value = "utf8")]
    io: EncodingName,
    /// How much input readi takes
    #[arg(long, value_name = "UNIT", default_value = "line")]
    readi: ReadiName,
    /// Running past the last instruction is a normal end
    #[arg(long)]
    implicit_end: bool,
    /// The program's input, in place of standard input
    #[arg(long, value_name = "FILE")]
    pub(super) input: Option<PathBuf>,
    /// Stop after this many source instructions
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// The most memory for stacks, heap and big integers: bytes, or as 64M or 2G
    #[arg(long, value_name = "SIZE", default_value = "2G", value_parser = parse_size)]
    pub(super) max_memory: u64,
}

impl RunFlags {
    pub(super) fn config(&self) -> Config {
        let engine = match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Interp => Engine::Interp,
            EngineName::Native => Engine::Native,
        };
        let config = Config::new()
            .engine(engine)
            .eof(self.eof)
            .encoding(match self.io {
                EncodingName::Utf8 => Encoding::Utf8,
                EncodingName::Bytes => Encoding::Bytes,
                EncodingName::Wrapping => Encoding::Wrapping,
            })
            .readi(if matches!(self.readi, ReadiName::Line) { Readi::Line } else { Readi::Token })
            .implicit_end(self.implicit_end)
            .max_steps(self.max_steps.unwrap_or(u64::MAX))
            .max_memory(self.max_memory);
        #[cfg(feature = "jit")]
        let config = config.backend(ws_jit::backend());
        config
    }
}

/// The process's arguments, with `run` put in if they start with a file or one of its flags.
pub(super) fn with_implied_run() -> Vec<OsString> {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    let is_file_or_flag = |first: &OsString| match &*first.to_string_lossy() {
        "help" | "-h" | "--help" | "-V" | "--version" => false,
        name if Command::has_subcommand(name) => false,
        // Any other word may be a mistyped command, for which clap has a hint.
        name => name.starts_with('-') || name.contains(['.', '/']) || Path::new(first).exists(),
    };
    if arguments.get(1).is_some_and(is_file_or_flag) {
        arguments.insert(1, "run".into());
    }
    arguments
}

fn parse_eof(text: &str) -> Result<Eof, &'static str> {
    match text {
        "error" => Ok(Eof::Error),
        "keep" => Ok(Eof::Keep),
        number => number.parse().map(Eof::Value).or(Err("expected `error`, `keep` or an integer of up to 64 bits")),
    }
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(|letter: char| letter.is_ascii_alphabetic()).unwrap_or(text.len()));
    let units = [["", "B", "B"], ["K", "KB", "KIB"], ["M", "MB", "MIB"], ["G", "GB", "GIB"], ["T", "TB", "TIB"]];
    let scale = units.iter().position(|names| names.contains(&unit)).map(|power| 1_u64 << (10 * power));
    let bytes = number.trim().parse::<f64>().ok().zip(scale).map(|(number, scale)| number * scale as f64);
    let bytes = bytes.filter(|bytes| (0.0..=u64::MAX as f64).contains(bytes));
    bytes.map(|bytes| bytes as u64).ok_or("expected bytes, or a size such as 64M or 2G")
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or("expected seconds, such as 2 or 0.5")
}
