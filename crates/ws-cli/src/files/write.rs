//! Writes files whole or not at all, and never over an input.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use ws_syntax::{Code, Diagnostic};

use super::identity::FileId;
use super::names::{STANDARD, cannot_write, is_device, is_standard, quoted};
use crate::{console, deadline, unfinished};

/// The most symbolic links to follow in a row, which is as many as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Data,
    /// Whoever may read the file may run it.
    Executable,
}

pub(crate) fn to_stdout(contents: &[u8]) -> Result<(), Diagnostic> {
    to_path(Path::new(STANDARD), Kind::Data, &[], |stdout| {
        stdout.write_all(contents)
    })
}

/// Lets `fill` write a file, or standard output for `-`, but never over one of `inputs`. It is no
/// error if the reader of standard output has gone away.
pub(crate) fn to_path(
    path: &Path,
    kind: Kind,
    inputs: &[PathBuf],
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Diagnostic> {
    protect_inputs(path, inputs)?;

    let written = if is_standard(path) {
        match write_buffered(console::writer(io::stdout().lock()), fill) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            written => written,
        }
    } else {
        write_named(path, kind, fill)
    };
    written.map_err(|error| cannot_write(path, &error))
}

fn write_named(
    path: &Path,
    kind: Kind,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    match destination(path)? {
        Destination::Stdout => write_buffered(io::stdout(), fill),
        Destination::Stderr => write_buffered(io::stderr(), fill),
        Destination::Special(path) => {
            write_buffered(console::writer(platform::open_special(&path)?), fill)
        }
        Destination::File { path, old } => replace(&path, old.as_ref(), kind, fill),
    }
}

/// Fails if writing to `output` would change one of `inputs`.
pub(crate) fn protect_inputs(output: &Path, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    let Some(output) = FileId::of_output(output) else {
        return Ok(());
    };
    for input in inputs {
        if FileId::of_input(input).as_ref() == Some(&output) {
            let message = format!("the output would overwrite the input {}", quoted(input));
            let error = Diagnostic::error(Code::Usage, message);
            return Err(error.with_help("name another file for the output"));
        }
    }
    Ok(())
}

/// Whether writing both paths would leave only the second's contents. A stream takes both.
pub(crate) fn would_replace_each_other(first: &Path, second: &Path) -> bool {
    let first = replaced_path(first);
    first.is_some() && first == replaced_path(second)
}

/// The canonical path of the file that writing `path` would make or replace.
fn replaced_path(path: &Path) -> Option<PathBuf> {
    if is_standard(path) {
        return None;
    }
    let Destination::File { path, .. } = destination(path).ok()? else {
        return None;
    };
    // On Windows this drops the dots and spaces that end a name, as opening the file would.
    let path = std::path::absolute(path).ok()?;
    let folder = fs::canonicalize(folder_of(&path)).ok()?;
    let name = path.file_name()?;
    // By default, their file systems ignore case.
    if cfg!(any(windows, target_os = "macos")) {
        return Some(folder.join(name.to_string_lossy().to_lowercase()));
    }
    Some(folder.join(name))
}

enum Destination {
    Stdout,
    Stderr,
    /// A device, a pipe or an open file descriptor. It is written to, not replaced.
    Special(PathBuf),
    File {
        /// Where the links, if any, lead.
        path: PathBuf,
        /// The file that is there now.
        old: Option<Metadata>,
    },
}

fn destination(path: &Path) -> io::Result<Destination> {
    if is_device(path) {
        return Ok(Destination::Special(path.to_owned()));
    }

    // Replacing the file behind a standard stream would lose all else that is written to it.
    let file = FileId::of_path(path);
    if file.is_some() && file == FileId::of_stream(io::stdout()) {
        return Ok(Destination::Stdout);
    }
    if file.is_some() && file == FileId::of_stream(io::stderr()) {
        return Ok(Destination::Stderr);
    }

    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let existing = match fs::symlink_metadata(&path) {
            Ok(existing) => existing,
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Ok(Destination::File { path, old: None });
            }
            Err(error) => return Err(error),
        };
        let is_special = !existing.is_file() && !existing.is_symlink();
        if is_special || names_descriptor(&path) {
            return Ok(Destination::Special(path));
        }
        if existing.is_file() {
            let old = Some(existing);
            return Ok(Destination::File { path, old });
        }
        path = folder_of(&path).join(fs::read_link(&path)?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// Whether the path names an open file descriptor, as `/dev/fd/3` does.
fn names_descriptor(path: &Path) -> bool {
    let Ok(folder) = fs::canonicalize(folder_of(path)) else {
        return false;
    };
    folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"))
}

fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

fn write_buffered(
    stream: impl Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffered = BufWriter::new(stream);
    fill(&mut buffered)?;
    buffered.flush()
}

/// Writes a temporary file beside `target`, and renames it. tempfile removes the file on every
/// error.
fn replace(
    target: &Path,
    old: Option<&Metadata>,
    kind: Kind,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    // From here on, a signal waits until the temporary file is renamed or removed.
    deadline::catch_fatal_signals();
    let temporary = tempfile::Builder::new()
        .prefix(".wsc-")
        .make_in(folder_of(target), |path| File::create_new(path))?;
    unfinished::remember(temporary.path());

    let file = temporary.as_file();
    if let Some(old) = old {
        platform::keep_access(file, old)?;
    }
    if kind == Kind::Executable {
        platform::make_executable(file)?;
    }
    write_buffered(file, fill)?;
    // Without this, a crash could leave neither the old contents nor the new.
    if old.is_some() {
        platform::sync(file)?;
    }

    // On Windows, tempfile's `persist` fails on a long path, and while another process reads the
    // target. The standard library's rename does not.
    let mut temporary = temporary.into_temp_path();
    fs::rename(&temporary, target)?;
    temporary.disable_cleanup(true);
    Ok(())
}

#[cfg(unix)]
mod platform {
    use std::fs::{File, Metadata, Permissions};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    use std::path::Path;

    pub(super) fn open_special(path: &Path) -> io::Result<File> {
        File::options().append(true).open(path)
    }

    pub(super) fn keep_access(file: &File, old: &Metadata) -> io::Result<()> {
        // Only a privileged user may give a file away. For any other, the new file is their own.
        let _ = fchown(file, Some(old.uid()), Some(old.gid()));
        file.set_permissions(old.permissions())
    }

    pub(super) fn sync(file: &File) -> io::Result<()> {
        let outcome = file.sync_data();
        // On macOS that asks the drive to empty its cache, which a network share cannot do.
        if cfg!(target_os = "macos")
            && let Err(error) = &outcome
            && error.raw_os_error() == Some(libc::ENOTSUP)
        {
            return plain_sync(file);
        }
        outcome
    }

    #[allow(unsafe_code)]
    fn plain_sync(file: &File) -> io::Result<()> {
        // SAFETY: the descriptor is open, and the call touches no memory.
        if unsafe { libc::fsync(file.as_raw_fd()) } != 0 {
            return Err(io::Error::last_os_error());
        }
        Ok(())
    }

    pub(super) fn make_executable(file: &File) -> io::Result<()> {
        let mode = file.metadata()?.mode();
        let read_bits = mode & 0o444;
        let execute_bits = read_bits >> 2;
        file.set_permissions(Permissions::from_mode(mode | execute_bits))
    }
}

#[cfg(windows)]
mod platform {
    use std::fs::{File, Metadata};
    use std::io::{self, ErrorKind};
    use std::path::Path;

    /// `CON` is the screen only to those who ask for the plain right to write.
    pub(super) fn open_special(path: &Path) -> io::Result<File> {
        File::options().write(true).open(path)
    }

    /// The new file has the access rights that its folder hands down.
    pub(super) fn keep_access(_file: &File, old: &Metadata) -> io::Result<()> {
        if old.permissions().readonly() {
            let cause = "it is read-only";
            return Err(io::Error::new(ErrorKind::PermissionDenied, cause));
        }
        Ok(())
    }

    pub(super) fn sync(file: &File) -> io::Result<()> {
        file.sync_data()
    }

    pub(super) fn make_executable(_file: &File) -> io::Result<()> {
        Ok(())
    }
}
