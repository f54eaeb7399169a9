//! Reads files within a bound, and writes them whole or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use ws_bytecode::internal::MAX_FILE_BYTES;
use ws_syntax::internal::{MAX_SOURCE_BYTES, escape};
use ws_syntax::{Code, Diagnostic};

use crate::signals::Signals;

/// Whether the path is `-`, which stands for standard input or output.
pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

pub(crate) fn display(path: &Path) -> String {
    if is_standard(path) { "<stdin>".to_owned() } else { path.to_string_lossy().into_owned() }
}

pub(crate) fn failure(action: &str, path: &Path, error: &io::Error) -> Diagnostic {
    let code = match error.kind() {
        ErrorKind::FileTooLarge if action == "read" => Code::SizeLimit,
        ErrorKind::OutOfMemory => Code::MemoryLimit,
        _ => Code::Io,
    };
    Diagnostic::error(code, escape(&format!("cannot {action} `{}`: {error}", display(path))))
}

/// Reads a program of any kind.
pub(crate) fn read(path: &Path) -> io::Result<Vec<u8>> {
    if is_standard(path) {
        return read_bounded(io::stdin().lock(), 0);
    }
    let file = File::open(path)?;
    read_bounded(&file, file.metadata()?.len())
}

/// The same for a file that a program names. A device or a pipe could block for ever, so it must be a regular file.
pub(crate) fn read_regular(path: &Path) -> io::Result<Vec<u8>> {
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    read(&Path::new(".").join(path))
}

fn read_bounded(mut reader: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.by_ref().take(16).read_to_end(&mut bytes)?;
    let limit = if ws_bytecode::is_bytecode(&bytes) { MAX_FILE_BYTES } else { MAX_SOURCE_BYTES };
    let too_large =
        || io::Error::new(ErrorKind::FileTooLarge, format!("it is larger than the limit of {} MiB", limit >> 20));
    if expected > limit as u64 {
        return Err(too_large());
    }
    bytes.try_reserve_exact(expected as usize)?;
    reader.by_ref().take((limit - bytes.len()) as u64).read_to_end(&mut bytes)?;
    if bytes.len() == limit && reader.read(&mut [0])? > 0 { Err(too_large()) } else { Ok(bytes) }
}

/// A reader that has gone away is no error.
pub(crate) fn write_stdout(contents: &[u8]) -> Result<(), Diagnostic> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(contents).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(Code::Io, format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Fails if writing to `path` would replace one of `inputs`.
pub(crate) fn protect_inputs(path: &Path, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    let replaceable = !is_standard(path) && path.is_file();
    match inputs.iter().find(|input| replaceable && !is_standard(input) && is_same_file(input, path)) {
        Some(input) => {
            let message = escape(&format!("the output would overwrite the input `{}`", display(input)));
            Err(Diagnostic::error(Code::Usage, message).with_help("name another file for the output"))
        }
        None => Ok(()),
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).map(|metadata| (metadata.dev(), metadata.ino()))
    };
    #[cfg(not(unix))]
    let identity = fs::canonicalize;
    matches!((identity(a), identity(b)), (Ok(a), Ok(b)) if a == b)
}

/// Writes a file, or standard output for `-`, but never over one of `inputs`.
pub(crate) fn write(path: &Path, contents: &[u8], inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    if is_standard(path) {
        return write_stdout(contents);
    }
    protect_inputs(path, inputs)?;
    let written = match fs::metadata(path) {
        // A device or pipe has no contents to keep, and must stay what it is.
        Ok(existing) if !existing.is_file() => fs::write(path, contents),
        Ok(existing) => {
            fs::canonicalize(path).and_then(|target| replace(&target, contents, Some(existing.permissions())))
        }
        Err(_) => replace(path, contents, None),
    };
    written.map_err(|error| failure("write", path, &error))
}

/// Writes beside the target and renames. `old` is the permissions of the file being replaced.
fn replace(target: &Path, contents: &[u8], old: Option<fs::Permissions>) -> io::Result<()> {
    // A signal waits until the temporary file is renamed or removed.
    let signals = Signals::catch_all();
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let outcome =
        tempfile::Builder::new().prefix(".wsc-").make_in(folder, |path| File::create_new(path)).and_then(|mut file| {
            file.as_file_mut().write_all(contents)?;
            if let Some(permissions) = old {
                file.as_file().set_permissions(permissions)?;
                file.as_file().sync_data()?;
            }
            file.persist(target).map(drop).map_err(|error| error.error)
        });
    signals.pass_on();
    outcome
}
