//! Reads a program's file, up to the limit on its size.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use ws_bytecode::internal::MAX_FILE_BYTES;
use ws_syntax::internal::MAX_SOURCE_BYTES;

use super::names::{is_device, is_standard};
use crate::{console, deadline};

/// Enough of a file's start to tell bytecode from source.
const HEADER_BYTES: u64 = 16;

/// Reads a file that the user has named. Waiting for a pipe or a device counts towards `--timeout`.
pub(crate) fn named_by_user(path: &Path) -> io::Result<Vec<u8>> {
    if is_standard(path) {
        return deadline::counting(|| read_bounded(console::reader(io::stdin().lock()), 0));
    }
    match size_if_regular(path)? {
        Some(size) => read_bounded(open(path)?, size),
        None => deadline::counting(|| read_bounded(console::reader(open(path)?), 0)),
    }
}

/// Reads a file that a program names. It must be a regular file, because a device or a pipe could
/// block for ever.
pub(crate) fn named_by_program(path: &Path) -> io::Result<Vec<u8>> {
    match size_if_regular(path)? {
        Some(size) => read_bounded(open(path)?, size),
        None => Err(io::Error::other("it is not a regular file")),
    }
}

/// Of a folder, Windows would only say that access is denied.
pub(crate) fn open(path: &Path) -> io::Result<File> {
    File::open(path).map_err(|error| {
        if path.is_dir() {
            ErrorKind::IsADirectory.into()
        } else {
            error
        }
    })
}

fn size_if_regular(path: &Path) -> io::Result<Option<u64>> {
    if is_device(path) {
        return Ok(None);
    }
    let metadata = fs::metadata(path)?;
    Ok(metadata.is_file().then_some(metadata.len()))
}

fn read_bounded(mut reader: impl Read, expected_bytes: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.by_ref().take(HEADER_BYTES).read_to_end(&mut bytes)?;
    let limit = if ws_bytecode::is_bytecode(&bytes) {
        MAX_FILE_BYTES
    } else {
        MAX_SOURCE_BYTES
    };
    if expected_bytes > limit as u64 {
        return Err(too_large(limit));
    }

    bytes.try_reserve_exact(expected_bytes as usize)?;
    let room = (limit - bytes.len()) as u64;
    reader.by_ref().take(room).read_to_end(&mut bytes)?;
    if bytes.len() == limit && reader.read(&mut [0])? > 0 {
        return Err(too_large(limit));
    }
    Ok(bytes)
}

fn too_large(limit: usize) -> io::Error {
    let message = format!("it is larger than the limit of {} MiB", limit >> 20);
    io::Error::new(ErrorKind::FileTooLarge, message)
}
