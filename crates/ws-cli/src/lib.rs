//! The commands `wsc` and `wsvm`. This library exists only so that they can share code; to embed the toolchain, use
//! `ws-syntax`, `ws-bytecode` and `ws-vm`.

mod allocator;
mod arguments;
mod carrier;
mod deadline;
mod files;
mod includes;
mod load;
mod machine_flags;
mod output;
mod report;
mod signals;
mod wsc;
mod wsvm;

#[doc(hidden)]
pub use {wsc::main as wsc_main, wsvm::main as wsvm_main};

#[doc(hidden)]
pub use allocator::Allocator;
