//! The two commands, run as a user runs them.

// The harness.
mod finished;
mod folder;
mod process;

// Tests for every system.
mod compile;
mod debugger;
mod diagnostics;
mod dumps;
mod foreign;
mod idle_flags;
mod lsp;
mod minify;
mod pipes;
mod portability;
mod profile;
mod reading;
mod run;
mod stack;

// Tests for Windows.
#[cfg(windows)]
mod console;
#[cfg(windows)]
mod devices;

// Tests that use a shell and symbolic links.
#[cfg(unix)]
mod outputs;

// Tests that use a shell with GNU's tools, signals or `/proc`.
#[cfg(target_os = "linux")]
mod build;
#[cfg(target_os = "linux")]
mod cleanup;
#[cfg(target_os = "linux")]
mod manual;
#[cfg(target_os = "linux")]
mod memory;
#[cfg(target_os = "linux")]
mod refused_memory;
#[cfg(target_os = "linux")]
mod stopping;
#[cfg(target_os = "linux")]
mod streams;
