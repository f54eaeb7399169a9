//! Operands of the steps that leave a trace.

use std::fmt::{self, Display, Formatter};
use std::ptr;
use std::sync::Arc;

use ws_bytecode::internal::Offset;

use super::Encode;
use super::immediates::Slots;
use crate::fast::interp::code::{Linker, ThreadedOp};
use crate::fast::interp::gate::Gate;
use crate::fast::trace::counter::{ExitCounter, Tier};
use crate::fast::trace::ir::{Case, HeadId};

/// One or two return addresses, the outer one first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Calls {
    pub(crate) count: usize,
    pub(crate) addresses: [u32; Calls::MAX],
}

impl Calls {
    pub(crate) const MAX: usize = 2;

    pub(crate) fn new(return_addresses: &[Offset]) -> Calls {
        let mut addresses = [0; Calls::MAX];
        for (index, address) in return_addresses.iter().enumerate() {
            addresses[index] = address.0;
        }
        let count = return_addresses.len();
        Calls { count, addresses }
    }
}

impl Encode for Calls {
    type Fields = [i64; 2];
    type Decoded = Calls;

    fn encode(&self, _: &mut Linker) -> [i64; 2] {
        let [outer, inner] = self.addresses.map(i64::from);
        [self.count as i64, inner << 32 | outer]
    }

    #[inline(always)]
    fn decode([count, both]: [i64; 2]) -> Calls {
        Calls {
            count: count as usize,
            addresses: [both as u32, (both >> 32) as u32],
        }
    }
}

impl Display for Calls {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", &self.addresses[..self.count])
    }
}

/// What a trace has done by the time that it is left. Until then it moves no stack pointer and
/// counts no steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Progress {
    pub(crate) stack: Slots,
    /// The source instructions that have run. Never zero.
    pub(crate) steps: u32,
}

impl Display for Progress {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "(stack {}, {} steps)", self.stack, self.steps)
    }
}

/// A way to the trace at a known head.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit {
    pub(crate) target: HeadId,
    pub(crate) progress: Progress,
}

/// A way to the trace at the top of the call stack.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Return {
    /// The head of the trace that returns, whose gate records where to.
    pub(crate) from: HeadId,
    pub(crate) progress: Progress,
}

/// An [`Exit`] or a [`Return`] as a handler gets it.
#[derive(Clone, Copy)]
pub(crate) struct DecodedExit {
    pub(crate) gate: *const Gate,
    pub(crate) stack_bytes: isize,
    pub(crate) steps: i64,
}

impl DecodedExit {
    fn encode(gate: *const Gate, progress: Progress, linker: &mut Linker) -> [i64; 3] {
        assert!(progress.steps > 0, "every exit uses fuel");
        let [stack_bytes] = progress.stack.encode(linker);
        let address = gate.expose_provenance() as i64;
        [address, stack_bytes, progress.steps.into()]
    }

    #[inline(always)]
    fn decode([address, stack_bytes, steps]: [i64; 3]) -> DecodedExit {
        DecodedExit {
            gate: ptr::with_exposed_provenance(address as usize),
            stack_bytes: stack_bytes as isize,
            steps,
        }
    }
}

impl Encode for Exit {
    type Fields = [i64; 3];
    type Decoded = DecodedExit;

    fn encode(&self, linker: &mut Linker) -> [i64; 3] {
        DecodedExit::encode(linker.link_to(self.target), self.progress, linker)
    }

    #[inline(always)]
    fn decode(fields: [i64; 3]) -> DecodedExit {
        DecodedExit::decode(fields)
    }
}

impl Display for Exit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "head {} {}", self.target.0, self.progress)
    }
}

impl Encode for Return {
    type Fields = [i64; 3];
    type Decoded = DecodedExit;

    fn encode(&self, linker: &mut Linker) -> [i64; 3] {
        DecodedExit::encode(linker.gate(self.from), self.progress, linker)
    }

    #[inline(always)]
    fn decode(fields: [i64; 3]) -> DecodedExit {
        DecodedExit::decode(fields)
    }
}

impl Display for Return {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.progress.fmt(f)
    }
}

/// Where a branch goes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum BranchTarget {
    /// Straight to another trace.
    Exit(Exit),
    /// To the step with this index, which starts a stub: the moves and the jump of an exit.
    Stub(usize),
}

/// A [`BranchTarget`] as a handler gets it.
pub(crate) enum DecodedTarget {
    Exit(DecodedExit),
    Stub { bytes_ahead: usize },
}

/// A stub is packed as an exit of no steps, which no real exit is.
impl Encode for BranchTarget {
    type Fields = [i64; 3];
    type Decoded = DecodedTarget;

    fn encode(&self, linker: &mut Linker) -> [i64; 3] {
        match self {
            BranchTarget::Exit(exit) => exit.encode(linker),
            BranchTarget::Stub(index) => {
                let bytes_ahead = linker.ops_until(*index) * size_of::<ThreadedOp>();
                [bytes_ahead as i64, 0, 0]
            }
        }
    }

    #[inline(always)]
    fn decode(fields: [i64; 3]) -> DecodedTarget {
        match fields {
            [bytes_ahead, _, 0] => DecodedTarget::Stub {
                bytes_ahead: bytes_ahead as usize,
            },
            _ => DecodedTarget::Exit(DecodedExit::decode(fields)),
        }
    }
}

impl Display for BranchTarget {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            BranchTarget::Exit(exit) => write!(f, "jump {}", exit),
            BranchTarget::Stub(index) => write!(f, "go to {index}"),
        }
    }
}

/// The cases of a switch. There is at least one.
#[derive(Clone, Debug)]
pub(crate) struct Table(pub(crate) Arc<[Case]>);

/// A [`Table`] as a handler gets it.
#[derive(Clone, Copy)]
pub(crate) struct DecodedTable {
    pub(crate) cases: *const Case,
    pub(crate) last_index: u64,
}

impl Encode for Table {
    type Fields = [i64; 2];
    type Decoded = DecodedTable;

    fn encode(&self, linker: &mut Linker) -> [i64; 2] {
        assert!(!self.0.is_empty());
        linker.keep_table(Arc::clone(&self.0));
        let address = self.0.as_ptr().expose_provenance();
        [address as i64, self.0.len() as i64 - 1]
    }

    #[inline(always)]
    fn decode([address, last_index]: [i64; 2]) -> DecodedTable {
        DecodedTable {
            cases: ptr::with_exposed_provenance(address as usize),
            last_index: last_index as u64,
        }
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} entries", self.0.len())
    }
}

/// The interpreter's half of an exit's counter.
#[derive(Clone, Debug)]
pub(crate) struct Counter(pub(crate) ExitCounter);

/// A [`Counter`] as a handler gets it.
pub(crate) struct DecodedCounter(pub(crate) *mut u64);

impl Encode for Counter {
    type Fields = [i64; 1];
    type Decoded = DecodedCounter;

    fn encode(&self, linker: &mut Linker) -> [i64; 1] {
        linker.keep_alive(self.0.clone());
        [self.0.address(Tier::Interpreter) as i64]
    }

    #[inline(always)]
    fn decode([address]: [i64; 1]) -> DecodedCounter {
        DecodedCounter(ptr::with_exposed_provenance_mut(address as usize))
    }
}

impl Display for Counter {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("exit")
    }
}
