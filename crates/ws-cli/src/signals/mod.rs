//! Catches Ctrl-C and the request to terminate, so that the process can write its output before it
//! dies of them.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod platform;

pub(crate) use platform::{catch_ctrl_c, catch_fatal, exit, pass_on, survive_file_size_limit};
