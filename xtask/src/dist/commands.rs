//! Packs `wsc` and `wsvm` as an archive and as a Python wheel.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::Command;

use flate2::read::GzDecoder;
use tempfile::TempDir;
use zip::ZipArchive;

use super::archive::{self, Entry, inside};
use super::platform::{Platform, System};
use super::python::{self, Environment};
use super::{NAME, VERSION, build, licences, man, trial, wheel};
use crate::outcome::Outcome;
use crate::paths::root;
use crate::tools;

/// Returns the packages, each of which has been installed and tried.
pub(super) fn pack(folder: &Path) -> Outcome<Vec<PathBuf>> {
    let platform = Platform::host()?;
    python::require()?;
    let binaries = build::build(&platform)?;

    let mut commands = Vec::new();
    let mut man_pages = Vec::new();
    let mut completions = Vec::new();
    for (name, program) in [("wsc", &binaries.wsc), ("wsvm", &binaries.wsvm)] {
        commands.push(Entry::read(program)?.executable());
        man_pages.extend(man::pages(name, program)?);
        completions.extend(completion_scripts(name, program)?);
    }

    let readme = Entry::read(&root().join("crates/ws-cli/README.md"))?;
    let linked = licences::of_crates("ws-cli", &platform.target)?;
    let licences = [
        Entry::read(&root().join("LICENSE"))?,
        Entry::new(licences::FILE_NAME, licences::notice(&linked)),
    ];

    let contents = wheel::Contents {
        commands: &commands,
        man_pages: &man_pages,
        licences: &licences,
        readme: &readme,
    };
    let wheel = wheel::write(folder, &platform, &contents)?;
    try_wheel(&wheel)?;

    let mut entries = commands;
    entries.push(readme);
    entries.push(Entry::read(&root().join("CHANGELOG.md"))?);
    entries.extend(licences);
    entries.extend(inside("man/man1", &man_pages));
    entries.extend(inside("completions", &completions));
    let archive = write_and_try_archive(folder, &platform, &entries)?;
    Ok(vec![archive, wheel])
}

/// Each has the name under which its shell looks for it.
fn completion_scripts(name: &str, program: &Path) -> Outcome<Vec<Entry>> {
    let files = [
        ("bash", format!("{name}.bash")),
        ("elvish", format!("{name}.elv")),
        ("fish", format!("{name}.fish")),
        ("powershell", format!("_{name}.ps1")),
        ("zsh", format!("_{name}")),
    ];
    let mut scripts = Vec::new();
    for (shell, file) in files {
        let script = tools::output_of(Command::new(program).args(["completions", shell]))?;
        scripts.push(Entry::new(file, script + "\n"));
    }
    Ok(scripts)
}

fn write_and_try_archive(
    folder: &Path,
    platform: &Platform,
    entries: &[Entry],
) -> Outcome<PathBuf> {
    let name = format!("{NAME}-{VERSION}-{}", platform.target);
    let entries = inside(&name, entries);
    let unpacked = TempDir::new()?;
    let path = match platform.system {
        System::Linux | System::MacOs => {
            let path = folder.join(format!("{name}.tar.gz"));
            archive::write_tar_gz(&path, &entries)?;
            tar::Archive::new(GzDecoder::new(File::open(&path)?)).unpack(&unpacked)?;
            path
        }
        System::Windows => {
            let path = folder.join(format!("{name}.zip"));
            archive::write_zip(&path, &entries)?;
            ZipArchive::new(File::open(&path)?)?.extract(&unpacked)?;
            path
        }
    };
    trial::try_commands(&unpacked.path().join(name))?;
    Ok(path)
}

fn try_wheel(wheel: &Path) -> Outcome {
    let folder = TempDir::new()?;
    let environment = Environment::open_or_create(folder.path())?;
    tools::run(environment.pip_install().arg("--no-index").arg(wheel))?;
    trial::try_commands(&environment.programs)
}
