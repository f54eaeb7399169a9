//! The layout of a built executable: a copy of `wsc`, which holds the whole VM, and then a payload.
//!
//! The payload is a line of flags, followed by bytecode. A stamp inside the copy says that it is a
//! built executable, and where the payload lies. So `wsc` itself reads no file at its start, and a
//! copy that has been cut short can tell. On macOS a new signature follows the payload.
#![allow(unsafe_code)]

#[cfg(any(target_os = "macos", test))]
mod mach_o;

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use ws_syntax::{Code, Diagnostic};

const MARK_BYTES: usize = 16;
const STAMP_BYTES: usize = MARK_BYTES + 3 * size_of::<u64>();

/// A mark to find it by, and then a [`Location`], which is all zeros in `wsc` itself.
static STAMP: [u8; STAMP_BYTES] =
    *b"\xf3wsc cargo 1\x9d\x07\xe2\xb8\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";

fn own_stamp() -> [u8; STAMP_BYTES] {
    // SAFETY: it is an ordinary static. The read is volatile because building changes the value in
    // the file, so the compiler must not assume it.
    unsafe { std::ptr::read_volatile(&raw const STAMP) }
}

/// Where the payload is in the file. Each field is stored as 64 bits, little-endian.
struct Location {
    offset: u64,
    length: u64,
    crc32: u64,
}

impl Location {
    fn read_from(stamp: &[u8; STAMP_BYTES]) -> Location {
        let (fields, _) = stamp[MARK_BYTES..].as_chunks();
        Location {
            offset: u64::from_le_bytes(fields[0]),
            length: u64::from_le_bytes(fields[1]),
            crc32: u64::from_le_bytes(fields[2]),
        }
    }

    fn write_to(&self, stamp: &mut [u8]) {
        let fields = [self.offset, self.length, self.crc32].map(u64::to_le_bytes);
        stamp[MARK_BYTES..STAMP_BYTES].copy_from_slice(fields.as_flattened());
    }
}

/// What a built executable runs.
pub(crate) struct Payload {
    /// Flags of a run. None holds a blank.
    pub(crate) arguments: Vec<String>,
    pub(crate) bytecode: Vec<u8>,
}

impl Payload {
    /// The payload of the running executable, or `None` in `wsc` itself.
    pub(crate) fn own() -> Result<Option<Payload>, Diagnostic> {
        let location = Location::read_from(&own_stamp());
        if location.offset == 0 {
            return Ok(None);
        }

        let bytes = read_own(&location).map_err(|error| {
            let message = format!("this executable cannot read itself: {error}");
            Diagnostic::error(Code::Io, message)
        })?;
        if u64::from(crc32fast::hash(&bytes)) != location.crc32 {
            return Err(damaged());
        }
        Payload::from_bytes(bytes).map(Some).ok_or_else(damaged)
    }

    fn from_bytes(mut bytes: Vec<u8>) -> Option<Payload> {
        let line_end = bytes.iter().position(|&byte| byte == b'\n')?;
        let line = String::from_utf8_lossy(&bytes[..line_end]);
        let arguments = line.split_whitespace().map(str::to_owned).collect();
        bytes.drain(..=line_end);
        Some(Payload {
            arguments,
            bytecode: bytes,
        })
    }

    fn to_bytes(&self) -> Vec<u8> {
        let line = self.arguments.join(" ");
        [line.as_bytes(), b"\n", &self.bytecode].concat()
    }
}

fn damaged() -> Diagnostic {
    let message = "this executable is damaged: it was cut short, stripped or altered";
    Diagnostic::error(Code::BadBytecode, message).with_help("build it again")
}

/// The contents of an executable that is ready to be written.
pub(crate) struct Executable(Vec<u8>);

impl Executable {
    pub(crate) fn new(payload: &Payload) -> io::Result<Executable> {
        let mut wsc = fs::read(own_path()?)?;
        let stamp = own_stamp();
        // Comparing one byte first is several times faster than a call of `memcmp` at each place.
        let stamp_offset = wsc
            .windows(STAMP_BYTES)
            .position(|window| window[0] == stamp[0] && window == stamp)
            .ok_or_else(|| io::Error::other("it has been packed or altered"))?;

        #[cfg(target_os = "macos")]
        let signature = mach_o::remove_signature(&mut wsc)?;

        let payload = payload.to_bytes();
        let location = Location {
            offset: wsc.len() as u64,
            length: payload.len() as u64,
            crc32: crc32fast::hash(&payload).into(),
        };
        location.write_to(&mut wsc[stamp_offset..]);
        wsc.reserve_exact(payload.len());
        wsc.extend(payload);

        #[cfg(target_os = "macos")]
        if let Some(signature) = signature {
            signature.renew(&mut wsc)?;
        }
        Ok(Executable(wsc))
    }

    pub(crate) fn write_to(&self, file: &mut dyn Write) -> io::Result<()> {
        file.write_all(&self.0)
    }
}

fn read_own(location: &Location) -> io::Result<Vec<u8>> {
    let mut file = File::open(own_path()?)?;
    file.seek(SeekFrom::Start(location.offset))?;
    let mut bytes = Vec::new();
    file.take(location.length).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A path that leads to the running file. On Linux it does so even if the file has been renamed or
/// replaced since.
pub(crate) fn own_path() -> io::Result<PathBuf> {
    #[cfg(target_os = "linux")]
    if let Some(path) = linux::own_path() {
        return Ok(path);
    }
    std::env::current_exe()
}

#[cfg(target_os = "linux")]
mod linux {
    use std::ffi::OsStr;
    use std::fs;
    use std::os::unix::ffi::OsStrExt;
    use std::path::{Path, PathBuf};

    pub(super) fn own_path() -> Option<PathBuf> {
        // Started as `ld.so ./program`, the process has the dynamic loader as its executable.
        if has_no_separate_loader()
            && let Some(path) = file_mapped_at((&raw const super::STAMP).addr())
            && path.exists()
        {
            return Some(path);
        }
        let running = Path::new("/proc/self/exe");
        running.exists().then(|| running.to_owned())
    }

    /// Whether the kernel has started a static executable, which the dynamic loader is.
    fn has_no_separate_loader() -> bool {
        // SAFETY: the call only looks a number up.
        unsafe { libc::getauxval(libc::AT_BASE) == 0 }
    }

    /// Each line of the table is `START-END permissions offset device inode path`.
    fn file_mapped_at(address: usize) -> Option<PathBuf> {
        let table = fs::read("/proc/self/maps").ok()?;
        for line in table.split(|&byte| byte == b'\n') {
            let mut fields = line.splitn(6, |&byte| byte == b' ');
            let (start, end) = str::from_utf8(fields.next()?).ok()?.split_once('-')?;
            let start = usize::from_str_radix(start, 16).ok()?;
            let end = usize::from_str_radix(end, 16).ok()?;
            if (start..end).contains(&address) {
                let path = fields.last()?.trim_ascii_start();
                return Some(OsStr::from_bytes(path).into());
            }
        }
        None
    }
}
