//! Runs compiled Whitespace programs over any [`Read`](std::io::Read) and
//! [`Write`](std::io::Write).
//!
//! ```
//! use std::time::Duration;
//! use ws_bytecode::{Options, compile};
//! use ws_syntax::{Source, assemble};
//! use ws_vm::{Config, Machine};
//!
//! let square = Source::new("square.wsa", "readi 0  retrieve 0  dup  mul  printi  end")?;
//! let (program, _warnings) = compile(&assemble(square)?, &Options::new())?;
//!
//! let config = Config::new().max_steps(1_000).max_memory(1 << 20).timeout(Duration::from_secs(60));
//! let mut output = Vec::new();
//! Machine::new(&program, &config, "12345678901234567890\n".as_bytes(), &mut output).run()?;
//! assert_eq!(output, b"152415787532388367501905199875019052100");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The crate `ws-jit` adds native code, through [`Config::backend`].

mod config;
mod error;
mod exact;
mod fast;
mod fault;
mod inspect;
mod io;
mod machine;
mod memory;
mod settings;

pub use config::Config;
pub use error::Error;
pub use fast::Backend;
pub use fast::tiers::stats::EngineStats;
pub use inspect::{Stats, Value};
pub use machine::{Machine, Status};
pub use settings::{Dump, Encoding, Engine, Eof, Readi};

/// Shared with the other crates of the toolchain. Not public API: it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::exact::Checkpoint;
    pub use crate::fast::Run;
    pub use crate::fast::raw::{Entry, Outcome, RawState, Site};
    pub use crate::fast::runtime::{
        REFUSED, arithmetic, compare, load, mul_mod, print_char, print_int, read_char, read_int,
        store, watch,
    };
    pub use crate::fast::tiers::backend::{Compiler, NativeCode, Node, Region};
    pub use crate::fast::tiers::probes::{Observer, Probes, RunOptions};
    pub use crate::fast::trace::counter::{ExitCounter, Tier};
    pub use crate::fast::trace::ir::*;
    pub use crate::memory::{RawTiles, RawWindow, Variable, mapped_bytes};
    pub use crate::settings::Thresholds;
    pub use ws_number::{Operator, Word};
}
