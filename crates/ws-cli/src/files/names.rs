//! Paths, and how messages show them.

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::path::{self, Component, Path, PathBuf, Prefix};

use ws_syntax::internal::escape;
use ws_syntax::{Code, Diagnostic};

/// The path that stands for standard input or output.
pub(crate) const STANDARD: &str = "-";

pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == STANDARD
}

/// Whether Windows takes the path for a device or a named pipe, as it does `NUL` and `CON`.
/// There the name must tell, since a device has no metadata.
pub(crate) fn is_device(path: &Path) -> bool {
    if !cfg!(windows) {
        return false;
    }
    // The reserved names differ between versions, so the system is asked. `NUL` becomes `\\.\NUL`.
    let Ok(absolute) = path::absolute(path) else {
        return false;
    };
    let Some(Component::Prefix(prefix)) = absolute.components().next() else {
        return false;
    };
    let is_pipe = |name: &OsStr| name.eq_ignore_ascii_case("pipe");
    match prefix.kind() {
        // With more after the device, as in `\\.\C:\name`, it is a file on a volume.
        Prefix::DeviceNS(device) => is_pipe(device) || absolute.file_name().is_none(),
        Prefix::Verbatim(name) | Prefix::UNC(_, name) | Prefix::VerbatimUNC(_, name) => {
            is_pipe(name)
        }
        Prefix::Disk(_) | Prefix::VerbatimDisk(_) => false,
    }
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// The default output for `input`: the same path with another extension, or standard output for
/// standard input.
pub(crate) fn beside(input: &Path, extension: &str) -> PathBuf {
    if is_standard(input) {
        STANDARD.into()
    } else {
        input.with_extension(extension)
    }
}

/// The name of an input file. It may hold control characters; see [`quoted`].
pub(crate) fn display(path: &Path) -> String {
    if is_standard(path) {
        "<stdin>".to_owned()
    } else {
        path.to_string_lossy().into_owned()
    }
}

/// The name of a file, ready to go into a message.
pub(crate) fn quoted(path: &Path) -> String {
    format!("`{}`", escape(&display(path)))
}

pub(crate) fn cannot_read(path: &Path, error: &io::Error) -> Diagnostic {
    let code = match error.kind() {
        ErrorKind::FileTooLarge => Code::SizeLimit,
        ErrorKind::OutOfMemory => Code::MemoryLimit,
        _ => Code::Io,
    };
    let cause = escape(&error.to_string());
    Diagnostic::error(code, format!("cannot read {}: {cause}", quoted(path)))
}

pub(crate) fn cannot_write(path: &Path, error: &io::Error) -> Diagnostic {
    let code = match error.kind() {
        ErrorKind::OutOfMemory => Code::MemoryLimit,
        _ => Code::Io,
    };
    let cause = escape(&error.to_string());
    let message = if is_standard(path) {
        format!("cannot write to standard output: {cause}")
    } else {
        format!("cannot write {}: {cause}", quoted(path))
    };
    Diagnostic::error(code, message)
}
