//! Compiles the hot parts of a running Whitespace program to machine code, with Cranelift.
//!
//! ```
//! use ws_bytecode::{Options, compile};
//! use ws_syntax::{Source, assemble};
//! use ws_vm::{Config, Machine};
//!
//! let countdown = "push 3  next: dup printi  sub 1  dup jz done  jmp next  done: end";
//! let (program, _warnings) = compile(&assemble(Source::new("countdown.wsa", countdown)?)?, &Options::new())?;
//!
//! let mut output = Vec::new();
//! Machine::new(&program, &Config::new().backend(ws_jit::backend()), std::io::empty(), &mut output).run()?;
//! assert_eq!(output, b"321");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// `region` lays out one function for a region, and `interface` decides what its nodes pass in
// registers. `emitter`, `values` and `guards` are the tools with which the other modules translate
// the instructions and exits of traces.
mod arithmetic;
mod division;
mod edges;
mod emitter;
mod far;
mod guards;
mod heap;
mod instructions;
mod interface;
mod module;
mod region;
mod streams;
mod switch;
mod values;

/// The native compiler, for [`ws_vm::Config::backend`].
///
/// It does no work until something is hot. Where the processor is not supported, or the system
/// allows no native code, the run stays in the interpreter.
pub fn backend() -> ws_vm::Backend {
    ws_vm::Backend::new(module::Cranelift::default())
}
