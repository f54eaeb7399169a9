//! Tells whether two names or streams lead to the same regular file.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;

use std::io;
use std::path::Path;

use super::names::is_standard;

pub(crate) use platform::FileId;

impl FileId {
    /// The regular file that reading `path` would read. `-` is the one behind standard input.
    pub(crate) fn of_input(path: &Path) -> Option<FileId> {
        if is_standard(path) {
            FileId::of_stream(io::stdin())
        } else {
            FileId::of_path(path)
        }
    }

    /// The regular file that writing `path` would change. `-` is the one behind standard output.
    pub(crate) fn of_output(path: &Path) -> Option<FileId> {
        if is_standard(path) {
            FileId::of_stream(io::stdout())
        } else {
            FileId::of_path(path)
        }
    }
}
