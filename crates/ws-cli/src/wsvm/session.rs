//! What `run`, `debug`, `profile` and a built executable share: a program, set up to run on the
//! process's streams and within its limits.

use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use ws_syntax::Code;
use ws_vm::{Config, Error, Machine};

use super::streams;
use crate::flags::compile::CompileFlags;
use crate::flags::machine::MachineFlags;
use crate::load::program::{Compiled, Purpose};
use crate::report::LikelyCause;
use crate::status::Failed;
use crate::{allocator, deadline, load};

/// How soon output appears on a terminal.
pub(super) const FLUSH_INTERVAL: Duration = Duration::from_millis(15);
const MOST_WARNINGS_SHOWN: usize = 5;

#[derive(Args)]
pub(super) struct ProgramFlags {
    /// Source, assembly or bytecode
    pub(super) file: PathBuf,
    #[command(flatten)]
    compile: CompileFlags,
}

#[derive(Args)]
pub(super) struct RunFlags {
    #[command(flatten)]
    pub(super) machine: MachineFlags,
    /// The program's input, in place of standard input
    #[arg(long, value_name = "FILE")]
    pub(super) input: Option<PathBuf>,
}

pub(super) struct Session {
    pub(super) compiled: Compiled,
    pub(super) flags: RunFlags,
    timeout: Option<Duration>,
}

/// What a machine needs to run on the process's streams, and to be stopped by its signals.
pub(super) struct Connection {
    pub(super) config: Config,
    pub(super) input: Box<dyn Read>,
    pub(super) output: Box<dyn Write>,
}

impl Session {
    /// Loads the program that the command line names.
    pub(super) fn open(
        program: &ProgramFlags,
        flags: RunFlags,
        timeout: Option<Duration>,
    ) -> Result<Session, Failed> {
        Session::open_with(flags, timeout, |purpose| {
            load::program::load(&program.file, &program.compile, purpose)
        })
    }

    /// Fits the process to the limits, and lets `load` get the program.
    pub(super) fn open_with(
        flags: RunFlags,
        timeout: Option<Duration>,
        load: impl FnOnce(Purpose) -> Result<Compiled, Failed>,
    ) -> Result<Session, Failed> {
        deadline::set_timeout(timeout);
        let compiled = load(Purpose::of_run(timeout.is_some()))?;
        flags.machine.warn_of_missing_engine();
        allocator::fit_to(flags.machine.max_memory);
        Ok(Session {
            compiled,
            flags,
            timeout,
        })
    }

    /// Opens the streams, and starts the clock of `--timeout`.
    pub(super) fn connect(&self) -> Result<Connection, Failed> {
        let already_spent = deadline::start();
        let started = Instant::now();
        let input = streams::input(self.flags.input.as_deref())
            .map_err(|error| self.compiled.origin.fail(&error))?;
        let output = streams::output(self.timeout.is_some())
            .map_err(|error| self.compiled.origin.fail(&error))?;

        let interrupt = deadline::catch_fatal_signals();
        let mut config = self.flags.machine.config().interrupt(interrupt);
        if let Some(timeout) = self.timeout {
            let clock = move || already_spent + started.elapsed();
            config = config.timeout(timeout).clock(clock);
        }
        if io::stdout().is_terminal() {
            config = config.flush_interval(FLUSH_INTERVAL);
        }
        Ok(Connection {
            config,
            input,
            output,
        })
    }

    /// Shows why a run has failed, or why it may have printed nothing.
    pub(super) fn conclude(
        &self,
        outcome: Result<(), Error>,
        machine: &Machine,
    ) -> Result<(), Failed> {
        let outcome = outcome.map_err(|error| self.fail(&error));
        // An error of the program has named any damage to the file already.
        if machine.printed() == 0 && outcome != Err(Failed::PROGRAM) {
            self.compiled.origin.reporter.explain_silence();
        }
        outcome
    }

    /// Shows a run's error, with the compiler's warnings if they may explain it.
    fn fail(&self, error: &Error) -> Failed {
        if error.io_kind() == Some(ErrorKind::BrokenPipe) {
            return Failed::QUIETLY;
        }
        let failed = self.compiled.origin.fail(error.diagnostic());
        if !matches!(error.code(), Code::Io | Code::Interrupted) {
            self.show_warnings(LikelyCause::Omit);
        }
        failed
    }

    pub(super) fn show_warnings(&self, cause: LikelyCause) {
        let reporter = &self.compiled.origin.reporter;
        reporter.show_all(&self.compiled.warnings, MOST_WARNINGS_SHOWN, cause);
    }
}
