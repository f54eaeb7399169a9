//! Writes archives. They hold no times or owners, so the same files give the same bytes.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::outcome::Outcome;

const PLAIN_MODE: u32 = 0o644;
const EXECUTABLE_MODE: u32 = 0o755;

/// The start of 1980, which is the earliest time in a zip file. `tar` warns of a time of 0.
const FIXED_TIME: u64 = 315_532_800;

/// A file in an archive.
#[derive(Clone)]
pub(super) struct Entry {
    /// With `/` between folders, on every system.
    pub(super) path: String,
    pub(super) contents: Vec<u8>,
    mode: u32,
}

impl Entry {
    pub(super) fn new(path: impl Into<String>, contents: impl Into<Vec<u8>>) -> Entry {
        Entry {
            path: path.into(),
            contents: contents.into(),
            mode: PLAIN_MODE,
        }
    }

    /// A copy of a file, under the file's own name.
    pub(super) fn read(file: &Path) -> Outcome<Entry> {
        let contents =
            fs::read(file).map_err(|error| format!("cannot read {}: {error}", file.display()))?;
        let name = file.file_name().unwrap_or_default();
        Ok(Entry::new(name.to_string_lossy(), contents))
    }

    pub(super) fn executable(self) -> Entry {
        Entry {
            mode: EXECUTABLE_MODE,
            ..self
        }
    }
}

/// Copies of the entries, moved into a folder.
pub(super) fn inside(folder: &str, entries: &[Entry]) -> Vec<Entry> {
    let mut moved = entries.to_vec();
    for entry in &mut moved {
        entry.path = format!("{folder}/{}", entry.path);
    }
    moved
}

/// Every file in a folder and below it, in the order of their names.
pub(super) fn read_folder(folder: &Path) -> Outcome<Vec<Entry>> {
    let mut entries = Vec::new();
    for child in folder.read_dir()? {
        let child = child?;
        if child.file_type()?.is_dir() {
            let name = child.file_name();
            entries.extend(inside(
                &name.to_string_lossy(),
                &read_folder(&child.path())?,
            ));
        } else {
            entries.push(Entry::read(&child.path())?);
        }
    }
    entries.sort_by(|left, right| left.path.cmp(&right.path));
    Ok(entries)
}

pub(super) fn write_zip(path: &Path, entries: &[Entry]) -> Outcome {
    let mut zip = ZipWriter::new(File::create(path)?);
    for entry in entries {
        let options = SimpleFileOptions::default().unix_permissions(entry.mode);
        zip.start_file(&entry.path, options)?;
        zip.write_all(&entry.contents)?;
    }
    zip.finish()?;
    Ok(())
}

pub(super) fn write_tar_gz(path: &Path, entries: &[Entry]) -> Outcome {
    let gzip = GzEncoder::new(File::create(path)?, Compression::best());
    let mut tar = tar::Builder::new(gzip);
    for entry in entries {
        let mut header = tar::Header::new_gnu();
        header.set_entry_type(tar::EntryType::Regular);
        header.set_size(entry.contents.len() as u64);
        header.set_mode(entry.mode);
        header.set_mtime(FIXED_TIME);
        header.set_uid(0);
        header.set_gid(0);
        tar.append_data(&mut header, &entry.path, entry.contents.as_slice())?;
    }
    tar.into_inner()?.finish()?;
    Ok(())
}
