//! The settings that the state of a run and the engines read.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// What runs the program. The choice changes nothing that a program can observe.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Interprets, and compiles what gets hot: on another thread, if there is a core to spare.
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

/// A text about the fast engines, which [`Config::record`](crate::Config::record) asks for and
/// [`Machine::write_dump`](crate::Machine::write_dump) writes. It is for people, and its layout may
/// change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dump {
    /// Each trace with its places in the source, and the regions of traces that were compiled.
    Traces,
    /// How often each exit of each trace was taken, and each deoptimisation with its reason.
    /// Counting slows the run.
    Exits,
    /// The interpreter's code for each trace.
    Steps,
    /// What the native compiler was given for each region: Cranelift's IR.
    Clif,
}

/// When code moves up to a faster tier.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// How often the exact engine arrives at an instruction before a trace is built there.
    pub arrivals: u8,
    /// How many interpreted steps pay for compiling one instruction of a trace to native code.
    pub steps_per_instruction: u64,
    /// The most instructions of traces in one region. The compiler's time grows faster than its
    /// input.
    pub region_size: usize,
    /// The size of each part, when the warm traces are too many for one region.
    pub part_size: usize,
    /// How many steps run between two looks at the clock, the interrupt flag and the compiler.
    pub slice: u64,
    /// Whether to compile on another thread, if there is a core to spare.
    pub background: bool,
    /// From this many operations on limbs, one operation on big integers is long enough to need
    /// watching.
    pub long_work: usize,
    /// Even under the eager semantics, a square of an integer this long is computed only when it is
    /// used. Repeated squaring then meets the memory limit at once, and not after hours of
    /// multiplying numbers that do fit.
    pub postponed_square_bits: u64,
    /// A window is made for at least this many cells, once there are eight times as many far ones.
    /// Fewer stay in the table, where they can become variables.
    pub window_cells: usize,
}

impl Default for Thresholds {
    fn default() -> Thresholds {
        Thresholds {
            arrivals: 16,
            steps_per_instruction: 4_000,
            region_size: 4_000,
            part_size: 1_500,
            slice: 1 << 18,
            background: true,
            long_work: 1 << 24,
            postponed_square_bits: 1 << 21,
            window_cells: 128,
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

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) engine: Engine,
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
    pub(crate) dumps: Vec<Dump>,
    pub(crate) thresholds: Thresholds,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            engine: Engine::default(),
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
            dumps: Vec::new(),
            thresholds: Thresholds::default(),
        }
    }
}
