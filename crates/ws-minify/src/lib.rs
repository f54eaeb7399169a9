//! Turns a program into the shortest equivalent Whitespace that it can find.
//!
//! Equivalent means the same output, and the same success or failure, for every input under the chosen semantics. The
//! kind of an error, the steps and the memory may change. The result is the same on every run.
//!
//! ```
//! use ws_syntax::{Source, assemble};
//!
//! let module = assemble(Source::new("a.wsa", "jmp start  start: push 2  add 3  printi  end")?)?;
//! assert_eq!(ws_minify::minify(&module, &ws_minify::Options::new())?, b"   \t \t\n\t\n \t\n\n\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod constants;
mod flow;
mod graph;
mod inline;
mod minify;
mod outline;
mod packing;
mod peephole;
mod tails;
mod writer;

pub use minify::{Options, minify};
