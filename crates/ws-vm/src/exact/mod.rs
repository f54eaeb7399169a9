//! The exact engine: one source instruction at a time.
//!
//! It is the definition of what a program does. It runs cold code, everything rare, and every
//! instruction that fails. An instruction that fails or is stopped leaves the stacks, the heap and
//! the output as they were. Input that it has taken waits in the memory, so running it again goes
//! on from there.

mod allocation;
mod arithmetic;
mod checkpoint;
mod instructions;
mod jobs;
mod lazy;
mod pending;
mod readi;
mod streams;
mod worker;

use std::io::{Read, Write};

use ws_bytecode::internal::Offset;
use ws_bytecode::{Program, Semantics};

pub use self::checkpoint::Checkpoint;
use self::worker::Worker;
use crate::fault::Fault;
use crate::io::{Input, Output, StopCheck};
use crate::memory::Memory;
use crate::settings::Settings;

/// The whole state of a run.
pub(crate) struct Core<'a> {
    pub(crate) program: &'a Program,
    pub(crate) settings: Settings,
    pub(crate) memory: Memory,
    pub(crate) input: Input<'a>,
    pub(crate) output: Output<'a>,
    pub(crate) stop_check: StopCheck,
    /// The next source instruction.
    pub(crate) pc: Offset,
    pub(crate) steps: u64,
    pub(crate) peak_stack: usize,
    pub(crate) peak_calls: usize,
    /// Lazy: the signless `slide` that made everything below the stack a failure.
    pub(crate) broken_bottom: Option<Offset>,
    pub(crate) slow_paths: SlowPaths,
    worker: Worker,
    /// Once the line in the memory is whole: whether a line feed ended it. The line stays until it
    /// has become a value.
    line_ended: Option<bool>,
    lazy: bool,
}

/// How often the engine has met what native code does not expect unless it is told to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SlowPaths {
    pub(crate) big_integers: u32,
    pub(crate) far_cells: u32,
}

/// How an instruction left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flow {
    Next,
    /// A conditional jump that was not taken.
    Passed,
    Jumped,
    /// A debugger wants to look before the next instruction. No instruction leaves this way by
    /// itself.
    Held,
    Ended,
}

impl<'a> Core<'a> {
    pub(crate) fn new(
        program: &'a Program,
        settings: &Settings,
        input: impl Read + 'a,
        output: impl Write + 'a,
    ) -> Core<'a> {
        Core {
            program,
            settings: settings.clone(),
            memory: Memory::new(program.semantics(), settings),
            input: Input::new(input),
            output: Output::new(output),
            stop_check: StopCheck::new(settings),
            pc: Offset(0),
            steps: 0,
            peak_stack: 0,
            peak_calls: 0,
            broken_bottom: None,
            slow_paths: SlowPaths::default(),
            worker: Worker::default(),
            line_ended: None,
            lazy: program.semantics() == Semantics::Lazy,
        }
    }

    /// Checks the timeout and the interrupt flag, and flushes the output if that is due.
    pub(crate) fn poll(&mut self) -> Result<(), Fault> {
        self.memory.reset_work_budget();
        if self.stop_check.flush_is_due() || self.output.is_overfull() {
            self.flush()?;
        }
        self.stop_check.check()
    }

    /// Compacts the table of objects if that is due, then polls.
    ///
    /// Compaction renumbers handles. Call this only between instructions, with no word in a local.
    pub(crate) fn safepoint(&mut self) -> Result<(), Fault> {
        if self.memory.is_compaction_due() {
            self.memory_for_slow_path(0).compact();
        }
        self.poll()
    }

    pub(crate) fn flush(&mut self) -> Result<(), Fault> {
        self.output.flush(&mut self.stop_check)
    }

    /// Runs one source instruction. If that loads or stores at a small address, `on_address` hears
    /// of it first.
    #[inline(always)]
    pub(crate) fn step(&mut self, on_address: impl FnOnce(i64)) -> Result<Flow, Fault> {
        self.execute(on_address).or_else(|fault| self.retry(fault))
    }

    /// Runs the instruction again if it has failed for want of memory that can be given back only
    /// between instructions: gaps in the table of objects, or the scratch space of an abandoned
    /// job.
    #[cold]
    #[inline(never)]
    fn retry(&mut self, fault: Fault) -> Result<Flow, Fault> {
        let mut outcome = Err(fault);
        while outcome.as_ref().is_err_and(Fault::should_retry) {
            self.worker.wait(&mut self.stop_check)?;
            self.safepoint()?;
            outcome = self.execute(|_| ());
        }
        outcome
    }
}
