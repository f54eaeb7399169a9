//! Each read and write first asks whether it would block.

use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};

use rustix::event::{PollFlags, Timespec};
use rustix::io::Errno;

use crate::deadline;

const POLL_TIMEOUT: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 20_000_000,
};
/// What a pipe that is ready takes without blocking.
const PIPE_BYTES: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

pub(super) fn reader(stream: impl AsFd + 'static) -> io::Result<Box<dyn Read>> {
    Ok(Box::new(Reader(stream)))
}

pub(super) fn stdout(has_deadline: bool) -> io::Result<Box<dyn Write>> {
    let most_at_once = if has_deadline { PIPE_BYTES } else { usize::MAX };
    Ok(Box::new(Stdout { most_at_once }))
}

struct Reader<T>(T);

impl<T: AsFd> Read for Reader<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !becomes_ready(&self.0, PollFlags::IN) {
            return Err(ErrorKind::Interrupted.into());
        }
        rustix::io::read(&self.0, buffer).map_err(to_io_error)
    }
}

struct Stdout {
    most_at_once: usize,
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // When a run has to stop, a reader that is merely slow still gets the output so far.
        while !becomes_ready(io::stdout(), PollFlags::OUT) {
            if deadline::is_near() {
                return Err(ErrorKind::Interrupted.into());
            }
        }
        let length = bytes.len().min(self.most_at_once);
        rustix::io::write(io::stdout(), &bytes[..length]).map_err(to_io_error)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Waits a moment for the stream. One that cannot be polled counts as ready, so that the read
/// or write reports what is wrong with it.
fn becomes_ready(stream: impl AsFd, flags: PollFlags) -> bool {
    loop {
        match poll(stream.as_fd(), flags) {
            Err(Errno::INTR) => {}
            Ok(is_ready) => return is_ready,
            Err(_) => return true,
        }
    }
}

#[cfg(not(target_os = "macos"))]
fn poll(stream: BorrowedFd, flags: PollFlags) -> Result<bool, Errno> {
    use rustix::event::{self, PollFd};

    let ready = event::poll(&mut [PollFd::new(&stream, flags)], Some(&POLL_TIMEOUT))?;
    Ok(ready > 0)
}

/// The `poll` of macOS refuses `/dev/tty`, and misses the end of a named pipe. Its `select` does not.
#[cfg(target_os = "macos")]
#[allow(unsafe_code)]
fn poll(stream: BorrowedFd, flags: PollFlags) -> Result<bool, Errno> {
    use std::os::fd::AsRawFd;

    use rustix::event::{FdSetElement, fd_set_insert, fd_set_num_elements, select};

    let bound = stream.as_raw_fd() + 1;
    let mut set = vec![FdSetElement::default(); fd_set_num_elements(1, bound)];
    fd_set_insert(&mut set, stream.as_raw_fd());
    let (readers, writers) = if flags == PollFlags::IN {
        (Some(&mut set[..]), None)
    } else {
        (None, Some(&mut set[..]))
    };
    // SAFETY: the only descriptor in the set is borrowed, and so is open.
    let ready = unsafe { select(bound, readers, writers, None, Some(&POLL_TIMEOUT)) }?;
    Ok(ready > 0)
}

fn to_io_error(error: Errno) -> io::Error {
    if error == Errno::AGAIN {
        ErrorKind::Interrupted.into()
    } else {
        error.into()
    }
}
