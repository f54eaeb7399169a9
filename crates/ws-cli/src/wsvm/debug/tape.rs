//! The program's streams under the debugger. Input is recorded, so that a run can be repeated up to an earlier step.

use std::cell::RefCell;
use std::io::{self, ErrorKind, Read, Write};
use std::rc::Rc;

use super::console::{Console, Reply};

const CHUNK_BYTES: usize = 32 << 10;
const MAX_RECORDED_BYTES: usize = 256 << 20;

struct Recording {
    /// What each read gave. An empty chunk is an end of input, after which a terminal may give more.
    chunks: Vec<Vec<u8>>,
    bytes: usize,
    /// Without a file, the user is asked.
    file: Option<Box<dyn Read>>,
    console: Rc<RefCell<Console>>,
}

impl Recording {
    fn record_more(&mut self) -> io::Result<()> {
        if self.bytes > MAX_RECORDED_BYTES {
            return Err(io::Error::other(format!("the debugger records at most {} MiB", MAX_RECORDED_BYTES >> 20)));
        }
        let chunk = match &mut self.file {
            Some(file) => {
                let mut chunk = [0; CHUNK_BYTES];
                file.read(&mut chunk).map(|count| chunk[..count].to_vec())?
            }
            None => self.ask()?,
        };
        self.bytes += chunk.len() + size_of::<Vec<u8>>();
        self.chunks.push(chunk);
        Ok(())
    }

    fn ask(&self) -> io::Result<Vec<u8>> {
        let mut console = self.console.borrow_mut();
        match console.ask("input> ") {
            Reply::Line(line) => Ok((line + "\n").into_bytes()),
            Reply::End => Ok(Vec::new()),
            Reply::Interrupted => {
                console.set_interrupt(true);
                Err(ErrorKind::Interrupted.into())
            }
        }
    }
}

/// A position in the recorded input.
pub(super) struct Tape {
    recording: Rc<RefCell<Recording>>,
    chunk: usize,
    offset: usize,
}

impl Tape {
    pub(super) fn new(file: Option<Box<dyn Read>>, console: Rc<RefCell<Console>>) -> Tape {
        let recording = Recording { chunks: Vec::new(), bytes: 0, file, console };
        Tape { recording: Rc::new(RefCell::new(recording)), chunk: 0, offset: 0 }
    }

    /// The same input from its start.
    pub(super) fn rewound(&self) -> Tape {
        Tape { recording: Rc::clone(&self.recording), chunk: 0, offset: 0 }
    }

    /// Forgets what was typed, so that a new run asks again.
    pub(super) fn forget_typed(&self) {
        let mut recording = self.recording.borrow_mut();
        if recording.file.is_none() {
            (recording.chunks, recording.bytes) = (Vec::new(), 0);
        }
    }
}

impl Read for Tape {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut recording = self.recording.borrow_mut();
        if self.chunk == recording.chunks.len() {
            recording.record_more()?;
        }
        let chunk = &recording.chunks[self.chunk];
        let count = (&chunk[self.offset..]).read(buffer)?;
        self.offset += count;
        if self.offset == chunk.len() {
            (self.chunk, self.offset) = (self.chunk + 1, 0);
        }
        Ok(count)
    }
}

/// The program's output.
pub(super) struct Screen(pub(super) Rc<RefCell<Console>>);

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().show_output(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
