//! Bounds on what the front end accepts. `docs/limits.md` states them for users.

use crate::{Code, Diagnostic};

/// The most bytes in a source file, or in an assembly file together with what it includes.
pub const MAX_SOURCE_BYTES: usize = 256 << 20;
/// Strings and constants let a short assembly file expand, so its result has a bound of its own.
pub(crate) const MAX_ASSEMBLED_TOKENS: usize = MAX_SOURCE_BYTES;
/// Decimal conversion is not linear in time. Hex literals have no such bound.
pub(crate) const MAX_DECIMAL_DIGITS: usize = 1_000_000;
pub(crate) const MAX_INCLUDE_DEPTH: usize = 64;
pub(crate) const MAX_DIAGNOSTICS: usize = 10_000;

/// Whether the system would grant `bytes` more right now.
///
/// Collections and big integers abort the process when an allocation fails, so work that needs much asks first.
pub fn can_allocate(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(&probe);
    granted
}

/// An error unless the system would grant `bytes` more. Small amounts are taken for granted.
pub fn require_memory(bytes: usize) -> Result<(), Diagnostic> {
    if bytes < 1 << 20 || can_allocate(bytes) {
        return Ok(());
    }
    let message = format!("the system refused the {} MiB of memory that a program of this size needs", bytes >> 20);
    Err(Diagnostic::error(Code::MemoryLimit, message))
}

pub(crate) fn too_large(what: &str) -> Diagnostic {
    Diagnostic::error(Code::SizeLimit, format!("{what} is larger than the limit of {} MiB", MAX_SOURCE_BYTES >> 20))
}
