//! `wsc build`.

use std::env::consts::EXE_EXTENSION;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use ws_syntax::{Code, Diagnostic};

use super::{bytecode_output, warnings};
use crate::executable::{Executable, Payload};
use crate::files::names::{beside, is_device, is_standard};
use crate::files::write::Kind;
use crate::flags::compile::CompileFlags;
use crate::flags::machine::MachineFlags;
use crate::flags::values::parse_seconds;
use crate::load::program::Purpose;
use crate::status::Failed;
use crate::{load, report};

/// Write an executable that carries the VM and the program
#[derive(Args)]
#[command(after_help = "Example:\n  wsc build cat.ws --eof -1 -o cat")]
pub(super) struct Arguments {
    /// Source, assembly or bytecode
    file: PathBuf,
    /// Where to write [default: FILE without its extension]; on Windows, a name without one gets .exe
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: CompileFlags,
    /// Leave out the source map
    #[arg(long)]
    strip: bool,
    #[command(flatten)]
    machine: MachineFlags,
    /// Stop after this long, such as 2 or 0.5
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

impl Arguments {
    /// The flags that the executable keeps for its runs.
    fn run_flags(&self) -> Vec<String> {
        let mut flags = self.machine.to_arguments();
        if let Some(timeout) = self.timeout {
            flags.push(format!("--timeout={}", timeout.as_secs_f64()));
        }
        flags
    }
}

pub(super) fn run(arguments: Arguments) -> Result<(), Failed> {
    let purpose = Purpose::Build {
        strip: arguments.strip,
    };
    let compiled = load::program::load(&arguments.file, &arguments.flags, purpose)?;
    warnings::show_first(&compiled);

    let output = match &arguments.output {
        Some(output) => runnable_name(output),
        None => beside(&arguments.file, EXE_EXTENSION),
    };
    bytecode_output::refuse_terminal(&output, "an executable")?;
    bytecode_output::finish_code(&compiled)?;

    let payload = Payload {
        arguments: arguments.run_flags(),
        bytecode: compiled.program.to_bytes(),
    };
    let executable = Executable::new(&payload).map_err(|error| {
        let message = format!("`wsc` cannot copy itself: {error}");
        report::fail(&Diagnostic::error(Code::Io, message))
    })?;
    compiled
        .origin
        .write_with(&output, Kind::Executable, |file| executable.write_to(file))
}

/// Windows runs no file that lacks an extension.
fn runnable_name(output: &Path) -> PathBuf {
    let is_file_name = !is_standard(output) && !is_device(output) && !output.is_dir();
    if cfg!(windows) && is_file_name && output.extension().is_none() {
        output.with_extension(EXE_EXTENSION)
    } else {
        output.to_owned()
    }
}
