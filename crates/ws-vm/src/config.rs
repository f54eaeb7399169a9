//! The settings of a run.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::Backend;

/// What runs the program. The choice changes nothing that a program can observe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Interprets, and compiles what gets hot on another thread.
    #[default]
    Auto,
    /// Only interprets.
    Interp,
    /// Compiles code the first time it runs.
    Native,
}

/// What `readc` and `readi` do at the end of input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Eof {
    /// Fail with `end-of-input`.
    #[default]
    Error,
    /// Leave the cell alone.
    Keep,
    /// Store this value.
    Value(i64),
}

/// How `readc` and `printc` encode characters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// Unicode scalar values as UTF-8.
    #[default]
    Utf8,
    /// The values 0 to 255 as single bytes.
    Bytes,
    /// As `Bytes`, and `printc` writes any value modulo 256, as C's `putchar` does.
    Wrapping,
}

/// How much input `readi` takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Readi {
    /// A whole line, which must be one number.
    #[default]
    Line,
    /// Blanks, a sign and decimal digits, as C's `scanf("%d")` does. What follows is left.
    Token,
}

/// When code moves up to a faster tier.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// How often the exact engine arrives at an instruction before a trace is built there.
    pub arrivals: u8,
    /// How many interpreted steps pay for compiling one instruction of a trace to native code.
    pub steps_per_instruction: u64,
    /// How many steps run between two looks at the clock, the interrupt flag and the compiler.
    pub slice: u64,
    /// Whether to compile on another thread.
    pub background: bool,
    /// From this many operations on limbs, one operation on big integers is long enough to need watching.
    pub long_work: usize,
    /// Even under the eager semantics, a square of an integer this long is computed only when it is used. Repeated
    /// squaring then meets the memory limit at once, and not after hours of multiplying numbers that do fit.
    pub postponed_square_bits: u64,
}

impl Default for Thresholds {
    fn default() -> Thresholds {
        Thresholds {
            arrivals: 16,
            steps_per_instruction: 4_000,
            slice: 1 << 18,
            background: true,
            long_work: 1 << 24,
            postponed_square_bits: 1 << 21,
        }
    }
}

/// Gives the time since the run began.
#[derive(Clone)]
pub(crate) struct Clock(pub(crate) Arc<dyn Fn() -> Duration + Send + Sync>);

impl fmt::Debug for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Clock")
    }
}

/// The settings of a run. The default limits memory to 2 GiB and nothing else.
#[derive(Clone, Debug)]
#[must_use]
pub struct Config {
    pub(crate) engine: Engine,
    pub(crate) backend: Option<Backend>,
    pub(crate) eof: Eof,
    pub(crate) encoding: Encoding,
    pub(crate) readi: Readi,
    pub(crate) implicit_end: bool,
    pub(crate) max_steps: u64,
    pub(crate) max_memory: u64,
    pub(crate) timeout: Option<Duration>,
    pub(crate) clock: Option<Clock>,
    pub(crate) flush_interval: Option<Duration>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) track_peaks: bool,
    pub(crate) thresholds: Thresholds,
}

impl Default for Config {
    fn default() -> Config {
        Config {
            engine: Engine::default(),
            backend: None,
            eof: Eof::default(),
            encoding: Encoding::default(),
            readi: Readi::default(),
            implicit_end: false,
            max_steps: u64::MAX,
            max_memory: 2 << 30,
            timeout: None,
            clock: None,
            flush_interval: None,
            interrupt: None,
            track_peaks: false,
            thresholds: Thresholds::default(),
        }
    }
}

impl Config {
    /// The default settings.
    pub fn new() -> Config {
        Config::default()
    }

    /// Chooses the engine. Without a [`backend`](Config::backend), and under the lazy semantics, all of them interpret.
    pub fn engine(self, engine: Engine) -> Config {
        Config { engine, ..self }
    }

    /// Supplies the compiler of native code, `ws_jit::backend()`.
    pub fn backend(self, backend: Backend) -> Config {
        Config { backend: Some(backend), ..self }
    }

    /// Chooses what reads do at the end of input.
    pub fn eof(self, eof: Eof) -> Config {
        Config { eof, ..self }
    }

    /// Chooses how characters are read and written.
    pub fn encoding(self, encoding: Encoding) -> Config {
        Config { encoding, ..self }
    }

    /// Chooses how numbers are read.
    pub fn readi(self, readi: Readi) -> Config {
        Config { readi, ..self }
    }

    /// Makes running past the last instruction a normal end.
    pub fn implicit_end(self, implicit_end: bool) -> Config {
        Config { implicit_end, ..self }
    }

    /// Allows this many source instructions. Labels are not counted.
    pub fn max_steps(self, max_steps: u64) -> Config {
        Config { max_steps, ..self }
    }

    /// Allows this many bytes for the stacks, the heap, big integers and a line of input.
    pub fn max_memory(self, bytes: u64) -> Config {
        Config { max_memory: bytes, ..self }
    }

    /// Allows this much time from [`Machine::new`](crate::Machine::new).
    ///
    /// A reader or writer that blocks holds the machine up. If it returns [`std::io::ErrorKind::Interrupted`] now and
    /// then, the machine checks the time and tries again.
    pub fn timeout(self, timeout: Duration) -> Config {
        Config { timeout: Some(timeout), ..self }
    }

    /// Flushes output about this often, for a person who is watching. It is always flushed before a read that may
    /// block and when the run stops.
    pub fn flush_interval(self, interval: Duration) -> Config {
        Config { flush_interval: Some(interval), ..self }
    }

    /// Stops the run with `interrupted` soon after `flag` is set. Once the flag is cleared the run can go on.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Config {
        Config { interrupt: Some(flag), ..self }
    }

    /// Records the deepest stack and call stack for [`Stats`](crate::Stats), at a small cost in speed.
    pub fn track_peaks(self, track_peaks: bool) -> Config {
        Config { track_peaks, ..self }
    }

    /// Replaces the system's clock. It gives the time since the run began.
    #[doc(hidden)]
    pub fn clock(self, clock: impl Fn() -> Duration + Send + Sync + 'static) -> Config {
        Config { clock: Some(Clock(Arc::new(clock))), ..self }
    }

    #[doc(hidden)]
    pub fn thresholds(self, thresholds: Thresholds) -> Config {
        Config { thresholds, ..self }
    }
}
