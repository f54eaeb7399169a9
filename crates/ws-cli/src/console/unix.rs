//! Here there is nothing to adapt.

use std::io::{self, IsTerminal, Read, Write};

pub(crate) fn reader(stream: impl Read) -> impl Read {
    stream
}

pub(crate) fn writer(stream: impl Write) -> impl Write {
    stream
}

pub(crate) fn stderr_shows_colour() -> bool {
    io::stderr().is_terminal()
}
