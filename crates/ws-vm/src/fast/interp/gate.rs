//! The way into a head's trace.

use std::cell::{Cell, RefCell};
use std::ptr;
use std::rc::{Rc, Weak};

use ws_bytecode::internal::Offset;
use ws_number::Word;

use super::code::{ThreadedCode, ThreadedOp};
use super::crossing::NativeEntry;
use super::dispatch::{CLOSED, CROSS, Handler};
use crate::fast::trace::ir::HeadId;

/// What the exits to a head point at. It exists before the head's trace does, so code can be linked
/// to it early, and it keeps the counts that guide the native compiler.
///
/// A gate leads into threaded code or native code. If the head has no trace it is closed, and the
/// interpreter returns to its caller there.
///
/// The four fields that every entry uses come first, so that they seldom take two lines of cache.
#[repr(C)]
pub(crate) struct Gate {
    /// The handler of the trace's first op, or [`CROSS`] or [`CLOSED`].
    pub(super) handler: Cell<Handler>,
    /// The trace's first op, or null.
    pub(super) code: Cell<*const ThreadedOp>,
    /// The depth of stack that the trace needs, in bytes.
    pub(super) need_bytes: Cell<usize>,
    /// How often the run has come here outside native code.
    pub(crate) entries: Cell<u64>,
    /// Present if the handler is [`CROSS`].
    pub(super) native: Cell<Option<NativeEntry>>,
    pub(super) head: HeadId,
    /// The ops that hold a copy of `code`.
    incoming: RefCell<Vec<Incoming>>,
    /// How many of those times it has come straight from native code.
    pub(crate) arrivals_from_native: Cell<u64>,
    /// A Bloom filter of the places that the trace has returned to: see [`Gate::return_bit`].
    pub(crate) returned_to: Cell<u64>,
    /// How often the trace has met a big integer.
    pub(crate) big_integers: Cell<u64>,
    /// How often the trace has used a cell outside the flat heap.
    pub(crate) far_cells: Cell<u64>,
}

/// An op with an exit to a gate. Its code is dropped if its trace is rebuilt.
struct Incoming {
    ops: Weak<[ThreadedOp]>,
    index: usize,
}

impl Gate {
    /// A closed gate.
    pub(crate) fn new(head: HeadId) -> Rc<Gate> {
        Rc::new(Gate {
            handler: Cell::new(CLOSED),
            code: Cell::new(ptr::null()),
            need_bytes: Cell::new(0),
            native: Cell::new(None),
            head,
            incoming: RefCell::default(),
            entries: Cell::new(0),
            arrivals_from_native: Cell::new(0),
            returned_to: Cell::new(0),
            big_integers: Cell::new(0),
            far_cells: Cell::new(0),
        })
    }

    /// Opens the gate onto `code`, or with `None` closes it. If that code is dropped, this must be
    /// called again before the interpreter next runs.
    pub(crate) fn lead_to(&self, code: Option<&ThreadedCode>) {
        self.native.set(None);
        if let Some(code) = code {
            self.handler.set(code.ops[0].handler);
            self.code.set(code.ops.as_ptr());
            self.need_bytes.set(code.need * size_of::<Word>());
        } else {
            self.handler.set(CLOSED);
            self.code.set(ptr::null());
            self.need_bytes.set(0);
        }

        self.incoming.borrow_mut().retain(|incoming| {
            let Some(ops) = incoming.ops.upgrade() else {
                return false;
            };
            ops[incoming.index].target_code.set(self.code.get());
            true
        });
    }

    /// Opens the gate onto native code, which checks the depth of the stack itself. If that code is
    /// dropped, [`Gate::lead_to`] must be called before the interpreter next runs.
    pub(crate) fn lead_to_native(&self, entry: NativeEntry) {
        self.lead_to(None);
        self.handler.set(CROSS);
        self.native.set(Some(entry));
    }

    pub(crate) fn is_native(&self) -> bool {
        self.native.get().is_some()
    }

    #[inline(always)]
    pub(crate) fn note_return(&self, to: Offset) {
        self.returned_to.update(|seen| seen | Gate::return_bit(to));
    }

    /// Keeps the `target_code` of `ops[index]` up to date from now on.
    pub(super) fn attach(&self, ops: &Rc<[ThreadedOp]>, index: usize) {
        ops[index].target_code.set(self.code.get());
        let ops = Rc::downgrade(ops);
        self.incoming.borrow_mut().push(Incoming { ops, index });
    }

    /// The bit of `returned_to` for a return address, chosen by Fibonacci hashing.
    #[inline(always)]
    pub(crate) fn return_bit(to: Offset) -> u64 {
        const GOLDEN_RATIO: u32 = 0x9e37_79b1;
        const INDEX_BITS: u32 = u64::BITS.ilog2();
        1 << (to.0.wrapping_mul(GOLDEN_RATIO) >> (u32::BITS - INDEX_BITS))
    }
}
