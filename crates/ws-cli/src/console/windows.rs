//! The console speaks UTF-16, whatever its code page. Files and pipes carry bytes unchanged.
//!
//! The standard library converts too, but only for the standard streams and not for `CON`. It also
//! passes on the carriage return of Enter, and fails on output that is not UTF-8.
#![allow(unsafe_code)]

use std::collections::VecDeque;
use std::io::{self, ErrorKind, IsTerminal, Read, Write};
use std::os::windows::io::{AsRawHandle, RawHandle};
use std::ptr;

use windows_sys::Win32::Foundation::{
    ERROR_OPERATION_ABORTED, ERROR_PIPE_NOT_CONNECTED, GetLastError, SetLastError,
};
use windows_sys::Win32::System::Console::{
    CONSOLE_MODE, CONSOLE_READCONSOLE_CONTROL, ENABLE_PROCESSED_OUTPUT,
    ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, ReadConsoleW, SetConsoleMode,
    WriteConsoleW,
};

/// The most UTF-16 units in one call. Old consoles refuse much more.
const MAX_UNITS: usize = 4096;
const CTRL_Z: u16 = 0x1a;
const CARRIAGE_RETURN: u16 = 0x0d;
const HIGH_SURROGATES: std::ops::Range<u16> = 0xd800..0xdc00;

/// `None` for anything but a console.
fn console_mode(stream: &impl AsRawHandle) -> Option<CONSOLE_MODE> {
    let mut mode = 0;
    // SAFETY: the call only fills in `mode`, and refuses a handle that is no console.
    let is_console = unsafe { GetConsoleMode(stream.as_raw_handle(), &mut mode) } != 0;
    is_console.then_some(mode)
}

/// A console acts on escape sequences only once it has been asked to.
pub(crate) fn stderr_shows_colour() -> bool {
    let stderr = io::stderr();
    let Some(mode) = console_mode(&stderr) else {
        // The terminals of MSYS2 and Cygwin are pipes.
        return stderr.is_terminal();
    };
    let mode = mode | ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING;
    // SAFETY: the call touches no memory of ours.
    unsafe { SetConsoleMode(stderr.as_raw_handle(), mode) != 0 }
}

pub(crate) fn reader(stream: impl Read + AsRawHandle) -> impl Read {
    Reader {
        is_console: console_mode(&stream).is_some(),
        stream,
        typed: VecDeque::new(),
    }
}

struct Reader<T> {
    stream: T,
    is_console: bool,
    /// What has been typed and not yet read, in UTF-8.
    typed: VecDeque<u8>,
}

impl<T: Read + AsRawHandle> Read for Reader<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.is_console {
            return match self.stream.read(buffer).map_err(name_broken_pipe) {
                Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(0),
                outcome => outcome,
            };
        }
        if self.typed.is_empty() {
            self.typed = read_line(self.stream.as_raw_handle())?.into_bytes().into();
        }
        self.typed.read(buffer)
    }
}

/// Ctrl-Z acts as Ctrl-D does on Unix: it hands over the line so far, and an empty one is the end
/// of input.
fn read_line(console: RawHandle) -> io::Result<String> {
    let mut units = read_units(console)?;
    // A long line may have been cut within a character, or between the two that Enter gives.
    while let Some(last) = units.last()
        && (HIGH_SURROGATES.contains(last) || *last == CARRIAGE_RETURN)
    {
        let more = read_units(console)?;
        if more.is_empty() {
            break;
        }
        units.extend(more);
    }

    if let Some(end) = units.iter().position(|&unit| unit == CTRL_Z) {
        units.truncate(end);
    }
    Ok(String::from_utf16_lossy(&units).replace("\r\n", "\n"))
}

fn read_units(console: RawHandle) -> io::Result<Vec<u16>> {
    let control = CONSOLE_READCONSOLE_CONTROL {
        nLength: size_of::<CONSOLE_READCONSOLE_CONTROL>() as u32,
        nInitialChars: 0,
        dwCtrlWakeupMask: 1 << CTRL_Z,
        dwControlKeyState: 0,
    };
    let mut units = vec![0_u16; MAX_UNITS];
    let buffer = units.as_mut_ptr().cast();
    let mut count = 0;
    // SAFETY: the buffer has room for so many units, and the last error is the thread's own.
    let (has_read, last_error) = unsafe {
        SetLastError(0);
        let result = ReadConsoleW(console, buffer, MAX_UNITS as u32, &mut count, &control);
        (result != 0, GetLastError())
    };

    // Ctrl-C ends the call with success and no text, which must not pass for the end of input.
    if count == 0 && last_error == ERROR_OPERATION_ABORTED {
        return Err(ErrorKind::Interrupted.into());
    }
    if !has_read {
        return Err(io::Error::from_raw_os_error(last_error as i32));
    }
    units.truncate(count as usize);
    Ok(units)
}

pub(crate) fn writer(stream: impl Write + AsRawHandle) -> impl Write {
    Writer {
        is_console: console_mode(&stream).is_some() || is_screen(stream.as_raw_handle()),
        stream,
        unfinished: Vec::new(),
    }
}

/// Asking for the mode takes the right to read, which a handle for `CON` lacks. Writing no text does
/// not, and only a console accepts it.
fn is_screen(handle: RawHandle) -> bool {
    // SAFETY: the call reads no text, and fills in a count.
    unsafe { WriteConsoleW(handle, [0].as_ptr(), 0, &mut 0, ptr::null()) != 0 }
}

struct Writer<T> {
    stream: T,
    is_console: bool,
    /// The start of a character whose other bytes are yet to come.
    unfinished: Vec<u8>,
}

impl<T: Write + AsRawHandle> Write for Writer<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.is_console {
            return self.stream.write(bytes).map_err(name_broken_pipe);
        }
        let taken = bytes.len().min(MAX_UNITS);
        self.unfinished.extend_from_slice(&bytes[..taken]);
        let finished = self.unfinished.len() - unfinished_bytes(&self.unfinished);
        let text = String::from_utf8_lossy(&self.unfinished[..finished]);
        let units: Vec<u16> = text.encode_utf16().collect();
        self.unfinished.drain(..finished);

        write_units(self.stream.as_raw_handle(), &units)?;
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush().map_err(name_broken_pipe)
    }
}

/// How many bytes at the end are the start of a character that lacks the rest.
fn unfinished_bytes(bytes: &[u8]) -> usize {
    let Some(chunk) = bytes.utf8_chunks().last() else {
        return 0;
    };
    match str::from_utf8(chunk.invalid()) {
        Err(error) if error.error_len().is_none() => chunk.invalid().len(),
        _ => 0,
    }
}

fn write_units(console: RawHandle, mut units: &[u16]) -> io::Result<()> {
    while !units.is_empty() {
        let length = units.len() as u32;
        let mut count = 0;
        // SAFETY: the call reads so many units, and fills in `count`.
        if unsafe { WriteConsoleW(console, units.as_ptr(), length, &mut count, ptr::null()) } == 0 {
            return Err(io::Error::last_os_error());
        }
        if count == 0 {
            return Err(ErrorKind::WriteZero.into());
        }
        units = &units[count as usize..];
    }
    Ok(())
}

/// Windows has three errors for a pipe whose other end has gone. The standard library knows two.
fn name_broken_pipe(error: io::Error) -> io::Error {
    if error.raw_os_error() == Some(ERROR_PIPE_NOT_CONNECTED as i32) {
        ErrorKind::BrokenPipe.into()
    } else {
        error
    }
}
