//! Windows cannot tell whether a write to a pipe would block, or whether a console has a whole line.
//! So another thread makes such calls, and the machine waits for it only a moment at a time.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use crate::files::identity::FileId;
use crate::{console, deadline};

const MOMENT: Duration = Duration::from_millis(20);
const TIME_FOR_HANDLER: Duration = Duration::from_millis(100);
/// The most that one call reads or writes.
const CHUNK_BYTES: usize = 64 << 10;

pub(super) fn reader(
    stream: impl Read + AsHandle + AsRawHandle + Send + 'static,
) -> io::Result<Box<dyn Read>> {
    if is_regular_file(&stream) {
        return Ok(Box::new(stream));
    }
    let mut stream = console::reader(stream);
    let mut buffer = vec![0; CHUNK_BYTES];
    let worker = Worker::start(move |()| {
        match stream.read(&mut buffer) {
            Ok(length) => Ok(buffer[..length].to_vec()),
            Err(error) => {
                // Ctrl-C ends a console's read before its handler has run. Another read would take
                // the next line from the shell.
                if error.kind() == ErrorKind::Interrupted {
                    thread::sleep(TIME_FOR_HANDLER);
                }
                Err(error)
            }
        }
    })?;
    Ok(Box::new(Reader {
        worker,
        unread: VecDeque::new(),
    }))
}

pub(super) fn stdout(_has_deadline: bool) -> io::Result<Box<dyn Write>> {
    if is_regular_file(io::stdout()) {
        return Ok(Box::new(io::stdout()));
    }
    let mut stream = console::writer(io::stdout());
    let worker = Worker::start(move |chunk: Vec<u8>| {
        stream.write_all(&chunk)?;
        stream.flush()
    })?;
    Ok(Box::new(Stdout { worker }))
}

/// Such a file never blocks for long.
fn is_regular_file(stream: impl AsHandle) -> bool {
    FileId::of_stream(stream).is_some()
}

/// It reads only on demand, so that it takes no line that was typed for the debugger or the shell.
struct Reader {
    worker: Worker<(), Vec<u8>>,
    unread: VecDeque<u8>,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.is_empty() {
            if !self.worker.is_busy {
                self.worker.give(());
            }
            self.unread = self.worker.wait_a_moment()?.into();
        }
        self.unread.read(buffer)
    }
}

struct Stdout {
    worker: Worker<Vec<u8>, ()>,
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.flush()?;
        let length = bytes.len().min(CHUNK_BYTES);
        self.worker.give(bytes[..length].to_vec());
        Ok(length)
    }

    fn flush(&mut self) -> io::Result<()> {
        while self.worker.is_busy {
            match self.worker.wait_a_moment() {
                // When a run has to stop, a reader that is merely slow still gets the output so far.
                Err(error) if error.kind() == ErrorKind::Interrupted && !deadline::is_near() => {}
                outcome => return outcome,
            }
        }
        Ok(())
    }
}

/// A thread that makes one blocking call at a time.
struct Worker<Request, Reply> {
    requests: Sender<Request>,
    replies: Receiver<io::Result<Reply>>,
    /// A request has been given, and its reply has not been taken.
    is_busy: bool,
}

impl<Request: Send + 'static, Reply: Send + 'static> Worker<Request, Reply> {
    fn start(
        mut call: impl FnMut(Request) -> io::Result<Reply> + Send + 'static,
    ) -> io::Result<Worker<Request, Reply>> {
        let (requests, received) = mpsc::channel();
        let (reply, replies) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            for request in received {
                let _ = reply.send(call(request));
            }
        })?;
        Ok(Worker {
            requests,
            replies,
            is_busy: false,
        })
    }

    fn give(&mut self, request: Request) {
        // If the thread is gone, the wait for its reply says so.
        let _ = self.requests.send(request);
        self.is_busy = true;
    }

    /// The reply, or `Interrupted` if there is none yet.
    fn wait_a_moment(&mut self) -> io::Result<Reply> {
        let reply = match self.replies.recv_timeout(MOMENT) {
            Ok(reply) => reply,
            Err(RecvTimeoutError::Timeout) => return Err(ErrorKind::Interrupted.into()),
            Err(error @ RecvTimeoutError::Disconnected) => Err(io::Error::other(error)),
        };
        self.is_busy = false;
        reply
    }
}
