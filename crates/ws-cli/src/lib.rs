//! The commands `wsc` and `wsvm`. This library exists only so that they can share code; to embed
//! the toolchain, use `ws-syntax`, `ws-bytecode` and `ws-vm`.

// The modules stand in layers. Each uses only its own layer and those before it, and never in a
// circle.

// The process.
mod allocator;
mod console;
mod deadline;
mod out_of_memory;
mod signals;
mod unfinished;

// Files and messages.
mod files;
mod render;
mod report;
mod status;

// What the subcommands share.
mod command_line;
mod executable;
mod flags;
mod load;

// The commands, with one file or folder to a subcommand. `wsc` uses `wsvm` when it has been built
// into a program's executable.
mod wsc;
mod wsvm;

#[doc(hidden)]
pub use {allocator::Allocator, wsc::main as wsc_main, wsvm::main as wsvm_main};
