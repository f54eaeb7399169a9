//! The program's input and output. Neither blocks for long, so that the machine can notice a
//! timeout or Ctrl-C: a stream that is not ready gives `Interrupted`, on which the machine checks
//! its limits and tries again.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

use ws_syntax::Diagnostic;

use crate::files;
use crate::files::names::{STANDARD, cannot_read, cannot_write, is_standard};

/// Opens the program's input: a file, or standard input.
pub(super) fn input(path: Option<&Path>) -> Result<Box<dyn Read>, Diagnostic> {
    let path = path.unwrap_or(Path::new(STANDARD));
    let reader = if is_standard(path) {
        platform::reader(io::stdin())
    } else {
        open_file(path).and_then(platform::reader)
    };
    reader.map_err(|error| cannot_read(path, &error))
}

fn open_file(path: &Path) -> io::Result<File> {
    let file = files::read::open(path)?;
    // On Windows a device has no metadata.
    if file.metadata().is_ok_and(|metadata| metadata.is_dir()) {
        return Err(ErrorKind::IsADirectory.into());
    }
    Ok(file)
}

/// Standard output, unbuffered where possible. On Unix, only `has_deadline` keeps a single write
/// from blocking.
pub(super) fn output(has_deadline: bool) -> Result<Box<dyn Write>, Diagnostic> {
    platform::stdout(has_deadline).map_err(|error| cannot_write(Path::new(STANDARD), &error))
}
