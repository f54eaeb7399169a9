//! The embedding API.

mod debugging;

use std::fmt;
use std::io::{self, Read, Write};

use ws_bytecode::Program;
use ws_syntax::{Code, Position};

use crate::config::Config;
use crate::error::Error;
use crate::exact::{Core, Flow};
use crate::fast::tiers::probes::{Probes, RunOptions};
use crate::fast::tiers::stats::EngineStats;
use crate::fast::{Backend, Tiers};
use crate::fault::Fault;
use crate::inspect::{Stats, Value};
use crate::settings::Dump;

/// A machine that is run by single steps checks the clock once in this many.
const STEPS_PER_POLL: u64 = 4096;

/// Where a machine stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// There is an instruction to run next.
    Paused,
    /// The program has ended.
    Ended,
}

/// One run of a program.
///
/// After an error the stacks are as they were before the failing instruction, and running on gives
/// the same error. The exception is `interrupted`: once the flag is cleared, the run goes on as if
/// it had never been stopped. It does the same after a reader or writer has reported
/// [`io::ErrorKind::WouldBlock`].
pub struct Machine<'a> {
    core: Core<'a>,
    tiers: Tiers<'a>,
    backend: Option<Backend>,
    /// How the program ended, if it has. Its output may still be waiting.
    finished: Option<Result<Status, Fault>>,
    /// The run was stopped from outside, so the next step looks whether the cause has gone.
    was_stopped: bool,
}

impl<'a> Machine<'a> {
    /// A machine before the program's first instruction. It does its own buffering, so it may read
    /// ahead in `input`.
    pub fn new(
        program: &'a Program,
        config: &Config,
        input: impl Read + 'a,
        output: impl Write + 'a,
    ) -> Machine<'a> {
        let mut core = Core::new(program, &config.settings, input, output);
        let loaded = core.memory.load_pool(program.pool());
        Machine {
            core,
            tiers: Tiers::new(
                program,
                &config.settings,
                config.backend.clone(),
                Probes::default(),
            ),
            backend: config.backend.clone(),
            finished: loaded.err().map(Err),
            was_stopped: false,
        }
    }

    /// Runs the program to its end.
    ///
    /// # Errors
    /// A fault of the program, a limit, or an error of the reader or writer. The output so far has
    /// been written.
    pub fn run(&mut self) -> Result<(), Error> {
        while self.run_for(u64::MAX)? == Status::Paused {}
        Ok(())
    }

    /// Runs `steps` source instructions at full speed, or fewer if the program ends, and flushes
    /// the output.
    ///
    /// # Errors
    /// As [`Machine::run`].
    pub fn run_for(&mut self, steps: u64) -> Result<Status, Error> {
        self.run_with(&mut RunOptions {
            until: self.core.steps.saturating_add(steps),
            floor: 0,
            observer: None,
        })
    }

    /// Runs one source instruction. Output stays buffered until the run stops or [`Machine::flush`]
    /// is called.
    ///
    /// # Errors
    /// As [`Machine::run`].
    #[inline]
    pub fn step(&mut self) -> Result<Status, Error> {
        if let Some(outcome) = &self.finished {
            return self.stop(outcome.clone());
        }

        let before = self.core.steps;
        let should_poll = std::mem::take(&mut self.was_stopped)
            || before.is_multiple_of(STEPS_PER_POLL)
            || self.core.memory.needs_poll();
        if should_poll && let Err(fault) = self.core.safepoint() {
            return self.stop(Err(fault));
        }

        // Labels are no steps, so there may be several to pass.
        while self.core.steps == before {
            match self.core.step(|_| ()) {
                Err(fault) => return self.stop(Err(fault)),
                Ok(Flow::Ended) => return self.stop(Ok(Status::Ended)),
                Ok(Flow::Next | Flow::Passed | Flow::Jumped | Flow::Held) => {}
            }
        }
        Ok(Status::Paused)
    }

    /// Writes the buffered output.
    ///
    /// # Errors
    /// An error of the writer.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.core
            .flush()
            .map_err(|fault| Error::new(fault, &self.core))
    }

    /// Every way out of a run leads through here, and writes the output so far.
    #[cold]
    fn stop(&mut self, outcome: Result<Status, Fault>) -> Result<Status, Error> {
        let is_final = match &outcome {
            Ok(status) => *status == Status::Ended,
            Err(fault) => !fault.is_resumable(),
        };
        if is_final {
            self.finished = Some(outcome.clone());
        }

        let outcome = match (outcome, self.core.flush()) {
            (outcome, Ok(())) => outcome,
            // Lost output is the graver news, unless a stream has failed already or the flush has
            // merely run out of time.
            (Err(fault), Err(unwritten))
                if fault.code() == Code::Io || unwritten.code() == Code::TimeLimit =>
            {
                Err(fault)
            }
            (_, Err(unwritten)) => {
                if !unwritten.is_resumable() {
                    self.finished = Some(Err(unwritten.clone()));
                }
                Err(unwritten)
            }
        };
        self.was_stopped = outcome.is_err();
        outcome.map_err(|fault| Error::new(fault, &self.core))
    }

    /// The values on the stack, from the bottom to the top.
    pub fn stack(&self) -> impl DoubleEndedIterator<Item = Value<'_>> + ExactSizeIterator {
        self.core
            .memory
            .stack
            .iter()
            .map(|&word| self.core.value(word))
    }

    /// The value of a heap cell, or `None` if the semantics call it unset.
    pub fn cell(&self, address: i64) -> Option<Value<'_>> {
        self.big_cell(&address.into())
    }

    /// Where the next instruction was written, unless the program is stripped.
    pub fn position(&self) -> Option<Position> {
        Some(self.core.program.source_map()?.positions[self.core.pc.index()])
    }

    /// What the run has used so far.
    pub fn stats(&self) -> Stats {
        let core = &self.core;
        let tracked = |peak: usize| core.settings.track_peaks.then_some(peak as u64);
        Stats {
            steps: core.steps,
            peak_stack: tracked(core.peak_stack),
            peak_calls: tracked(core.peak_calls),
            heap_bytes: core.memory.heap.counted_bytes() as u64,
            peak_big_bytes: core.memory.objects.peak_bytes() as u64,
            native_steps: self.tiers.native_steps(),
        }
    }

    /// What each engine has done so far.
    pub fn engine_stats(&self) -> EngineStats {
        self.tiers.stats(self.core.steps)
    }

    /// Writes a dump of the run so far, which may have ended, failed or only paused.
    ///
    /// ```
    /// use ws_bytecode::{Options, compile};
    /// use ws_syntax::{Source, assemble};
    /// use ws_vm::{Config, Dump, Machine};
    ///
    /// let source = Source::new("loop.wsa", "push 100  next: sub 1  dup jz done  jmp next  done: end")?;
    /// let (program, _warnings) = compile(&assemble(source)?, &Options::new())?;
    /// let config = Config::new().record(Dump::Traces);
    /// let mut machine = Machine::new(&program, &config, std::io::empty(), std::io::sink());
    /// machine.run()?;
    ///
    /// let mut text = Vec::new();
    /// machine.write_dump(Dump::Traces, &mut text)?;
    /// assert!(String::from_utf8(text)?.contains("loop.wsa:1:17"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// An error of `out`, or [`io::ErrorKind::InvalidInput`] if [`Config::record`] was not given
    /// this dump.
    pub fn write_dump(&self, dump: Dump, mut out: impl Write) -> io::Result<()> {
        self.tiers.write_dump(&self.core, dump, &mut out)
    }
}

impl fmt::Debug for Machine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Machine")
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}
