//! Project chores, run as `cargo xtask`.

mod audit;
mod bench;
mod corpus;
mod cross;
mod dist;
mod editors;
mod fuzz;
mod measure;
mod npm;
mod outcome;
mod paths;
mod playground;
mod sanitize;
mod scale;
mod stress;
mod sweep;
mod target;
mod tools;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

/// Project chores
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Rebuild the .ws files of the corpus from their assembly
    Corpus,
    /// Compare engines and peers on a folder of programs, as whole processes
    Bench(bench::Options),
    /// Measure start-up, growth with ten times the work, and what debugging costs
    Scale(scale::Options),
    /// Run every command under a range of `ulimit -v`, and fail on a crash or on lost output
    Sweep(sweep::Options),
    /// Build the playground, and serve or test it
    Playground(playground::Options),
    /// Test or check the code for another system
    Cross(cross::Options),
    /// Run the corpus on each engine, and the engine tests, under Valgrind's Memcheck
    Sanitize(sanitize::Options),
    /// Check or pack the VS Code extension, and test or time the language server
    Editors(editors::Options),
    /// Run the fuzz targets; needs a C++ compiler
    Fuzz(fuzz::Options),
    /// Write the packages of a release to target/dist
    Dist(dist::Options),
    /// Check the dependencies with cargo-deny, and the GitHub workflows with actionlint
    Audit,
    /// Run one command and print its cost
    #[command(hide = true)]
    Measure {
        input: PathBuf,
        output: PathBuf,
        command: Vec<OsString>,
    },
}

fn main() -> ExitCode {
    if let Some(status) = fuzz::wrap_compiler() {
        return status;
    }
    let outcome = match Task::parse() {
        Task::Corpus => corpus::rebuild(),
        Task::Bench(options) => bench::bench(&options),
        Task::Scale(options) => scale::scale(&options),
        Task::Sweep(options) => sweep::sweep(&options),
        Task::Playground(options) => playground::playground(&options),
        Task::Cross(options) => cross::cross(&options),
        Task::Sanitize(options) => sanitize::sanitize(&options),
        Task::Editors(options) => editors::editors(&options),
        Task::Fuzz(options) => fuzz::fuzz(&options),
        Task::Dist(options) => dist::dist(&options),
        Task::Audit => audit::audit(),
        Task::Measure {
            input,
            output,
            command,
        } => measure::print_report(&command, &input, &output),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
