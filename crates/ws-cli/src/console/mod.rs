//! Makes a stream behave on every system as it does on Unix: a terminal speaks UTF-8 and ends its
//! lines with a line feed, and a pipe that has no reader gives `BrokenPipe`.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;

pub(crate) use platform::{reader, stderr_shows_colour, writer};
