//! `cargo xtask fuzz`.

use std::fs;
use std::process::Command;

use clap::Args;

use crate::{Outcome, files_in, root, tools};

const TARGETS: [&str; 4] = ["parser", "assembler", "loader", "differential"];

#[derive(Args)]
pub(crate) struct Options {
    /// The targets to run [default: all]
    #[arg(value_parser = TARGETS)]
    targets: Vec<String>,
    /// How long to run each
    #[arg(long, default_value_t = 600)]
    seconds: u32,
    /// `none` tries more inputs in the same time
    #[arg(long, default_value = "address", value_parser = ["address", "none"])]
    sanitizer: String,
}

pub(crate) fn fuzz(options: &Options) -> Outcome {
    for target in TARGETS
        .into_iter()
        .filter(|target| options.targets.is_empty() || options.targets.iter().any(|asked| asked == target))
    {
        seed(target)?;
        let mut command = Command::new("cargo");
        command.args(["+nightly", "fuzz", "run", "--sanitizer", &options.sanitizer, target, "--"]);
        // By default inputs grow with the number of runs, and a slow target never gets past a few bytes.
        command.args(["-len_control=0", "-max_len=4096", "-timeout=30"]);
        tools::run(command.arg(format!("-max_total_time={}", options.seconds)))?;
    }
    Ok(())
}

/// Starts a target's corpus from the project's own programs.
fn seed(target: &str) -> Outcome {
    let (folder, programs) = (root().join("fuzz/corpus").join(target), root().join("corpus"));
    fs::create_dir_all(&folder)?;
    let seeds = match target {
        "parser" => files_in(&programs, "ws")?,
        "assembler" => files_in(&programs, "wsa")?,
        "loader" => {
            let wsc = tools::ours("wsc")?;
            for program in files_in(&programs, "ws")? {
                let output = folder.join(program.file_name().unwrap_or_default()).with_extension("wsb");
                tools::run(Command::new(&wsc).args(["compile", "--strip"]).arg(program).arg("-o").arg(output))?;
            }
            files_in(&root().join("crates/ws-testkit/tests/format-1"), "wsb")?
        }
        _ => Vec::new(),
    };
    seeds.iter().try_for_each(|seed| Ok(fs::copy(seed, folder.join(seed.file_name().unwrap_or_default())).map(drop)?))
}
