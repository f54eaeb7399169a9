//! `cargo xtask dist`: writes the packages of a release to `target/dist`.

mod archive;
mod build;
mod commands;
mod licences;
mod man;
mod platform;
mod python;
mod trial;
mod web;
mod wheel;

use std::fs;
use std::path::Path;

use clap::{Args, ValueEnum};
use sha2::{Digest, Sha256};

use crate::outcome::Outcome;
use crate::tools;

/// The name of the archive and of the Python package. The VS Code extension has it too.
const NAME: &str = "whitespace-wsc";
const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Args)]
pub(crate) struct Options {
    /// Write only these packages [default: all]
    part: Option<Part>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// The archive and the Python wheel, with wsc and wsvm for this system; needs Python
    Commands,
    /// The npm package, the VS Code extension and the playground; needs Node.js
    Web,
}

pub(crate) fn dist(options: &Options) -> Outcome {
    let folder = tools::scratch("dist")?;
    let parts = match options.part {
        Some(part) => vec![part],
        None => vec![Part::Commands, Part::Web],
    };
    for part in parts {
        let packages = match part {
            Part::Commands => commands::pack(&folder)?,
            Part::Web => web::pack(&folder)?,
        };
        for package in packages {
            write_checksum(&package)?;
            let megabytes = package.metadata()?.len() as f64 / 1e6;
            println!("{megabytes:5.1} MB  {}", package.display());
        }
    }
    Ok(())
}

/// Writes `NAME.sha256` beside the package, in the form that `sha256sum --check` reads.
fn write_checksum(package: &Path) -> Outcome {
    let digest = Sha256::digest(fs::read(package)?);
    let hex: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
    let name = package.file_name().unwrap_or_default().display();
    let line = format!("{hex}  {name}\n");
    Ok(fs::write(package.with_added_extension("sha256"), line)?)
}
