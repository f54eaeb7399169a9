//! Buffered input and output. The fast engines work on the buffers; only the exact engine touches the streams.

mod alarm;
mod encoding;
mod input;
mod output;

pub(crate) use alarm::Alarm;
pub(crate) use input::Input;
pub(crate) use output::Output;

const BUFFER_BYTES: usize = 64 << 10;
