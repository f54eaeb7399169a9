//! How control passes between handlers and between traces.
//!
//! With `tail_calls` (see `build.rs`) each handler jumps to the next with the machine in processor registers.
//! Without, it returns to a loop.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::ptr;
use std::rc::Rc;

use ws_bytecode::internal::Offset;

use super::Code;
use crate::number::Word;
use crate::registers::{Outcome, Registers, Site};
use crate::trace::ir::HeadId;

/// The fields of [`Frame`], as separate arguments so that they stay in processor registers.
pub(crate) type Handler = unsafe fn(*const Op, *mut Word, *mut Word, *mut Registers, Word, i64) -> Outcome;

/// Where an operand is.
pub(super) mod kind {
    /// On the stack, at an offset in bytes from `sp`.
    pub(in crate::interp) const SLOT: u8 = 0;
    /// In the flat heap, at an offset in bytes.
    pub(in crate::interp) const CELL: u8 = 1;
    /// The result of the last handler that had one.
    pub(in crate::interp) const LAST: u8 = 2;
    /// The field itself, a small integer.
    pub(in crate::interp) const CONST: u8 = 3;
}

/// One instruction of threaded code. The handler says what its fields mean.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Op {
    pub(super) handler: Handler,
    /// The second operand.
    pub(super) b: i64,
    /// A gate's address, or a third operand.
    pub(super) c: i64,
    /// The first operand.
    pub(super) a: i32,
    /// Where the result goes, or for an exit how far `sp` moves.
    pub(super) d: i32,
    /// An exit's steps, or a short constant.
    pub(super) e: i32,
    pub(super) site: Site,
}

/// The way into a head's trace. Exits point at it, so they need no patching when the trace is built or compiled.
pub(crate) struct Gate {
    /// The first handler, or one that returns to the caller if there is no code or there is native code.
    handler: Cell<Handler>,
    code: Cell<*const Op>,
    need_bytes: Cell<usize>,
    head: HeadId,
    /// How often the run has come here outside native code.
    pub(crate) entries: Cell<u64>,
    /// A bit for each place that the trace has returned to, by [`Gate::return_bit`].
    pub(crate) returned_to: Cell<u64>,
    /// How often the trace has met a big integer.
    pub(crate) big_integers: Cell<u64>,
    /// How often it has used a cell outside the flat heap.
    pub(crate) far_cells: Cell<u64>,
}

impl Gate {
    pub(crate) fn new(head: HeadId) -> Rc<Gate> {
        let [entries, returned_to, big_integers, far_cells] = Default::default();
        let (handler, code) = (Cell::new(closed as Handler), Cell::new(ptr::null()));
        let gate = Rc::new(Gate {
            handler,
            code,
            need_bytes: Cell::new(0),
            head,
            entries,
            returned_to,
            big_integers,
            far_cells,
        });
        gate.lead_to(None);
        gate
    }

    /// Leads into `code`, or with `None` out of the interpreter. The gate must be set again before `code` is dropped.
    pub(crate) fn lead_to(&self, code: Option<&Code>) {
        self.handler.set(code.map_or(closed, |code| code.ops[0].handler));
        self.code.set(code.map_or(ptr::from_ref(self).cast(), |code| code.ops.as_ptr()));
        self.need_bytes.set(code.map_or(0, |code| code.need * size_of::<Word>()));
    }

    #[inline(always)]
    pub(crate) fn return_bit(to: Offset) -> u64 {
        1 << (to.0.wrapping_mul(0x9e37_79b1) >> 26)
    }
}

/// The state of the interpreter between two handlers.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub(super) ip: *const Op,
    pub(super) sp: *mut Word,
    pub(super) heap: *mut Word,
    pub(super) registers: *mut Registers,
    pub(super) last: Word,
    pub(super) fuel: i64,
}

/// Defines handlers. Their bodies rest on the invariants of [`Registers`], and on `lower` having filled in the fields
/// that the handler reads.
macro_rules! handlers {
    ($($(#[$meta:meta])* fn $name:ident $(<$(const $param:ident: $type:ty),*>)? ($frame:ident) $body:block)*) => {$(
        $(#[$meta])*
        pub(super) unsafe fn $name $(<$(const $param: $type),*>)? (
            ip: *const Op, sp: *mut Word, heap: *mut Word, registers: *mut Registers, last: Word, fuel: i64,
        ) -> Outcome {
            #[allow(unused_mut)]
            let mut $frame = Frame { ip, sp, heap, registers, last, fuel };
            // SAFETY: see the macro's description.
            unsafe { $body }
        }
    )*};
}
pub(super) use handlers;

handlers! {
    /// A closed gate passes its own address in place of code.
    fn closed(frame) {
        frame.leave(Outcome::at((*frame.ip.cast::<Gate>()).head))
    }
}

/// Stands for "call the handler in `Registers::frame`". No real outcome has these bits.
#[cfg(not(tail_calls))]
const GO_ON: Outcome = Outcome(1);

/// Each method requires that the frame was made by [`Code::run`] or by a handler.
#[allow(unsafe_op_in_unsafe_fn, reason = "every line rests on the same invariants, those of `Registers`")]
impl Frame {
    #[inline(always)]
    pub(super) unsafe fn op(&self) -> &Op {
        &*self.ip
    }

    #[inline(always)]
    #[allow(clippy::mut_from_ref, reason = "the registers are behind a pointer, and each use is brief")]
    pub(super) unsafe fn registers(&self) -> &mut Registers {
        &mut *self.registers
    }

    /// The gate of the running trace.
    #[inline(always)]
    pub(super) unsafe fn own_gate(&self) -> &Gate {
        &*self.registers().gates.add(self.op().site.trace())
    }

    #[inline(always)]
    unsafe fn place<const KIND: u8>(&self, offset: i64) -> *mut Word {
        let place = if KIND == kind::SLOT { self.sp } else { self.heap }.wrapping_byte_offset(offset as isize);
        #[cfg(any(debug_assertions, feature = "checked"))]
        {
            let registers = self.registers();
            let stack = registers.stack_base..registers.stack_limit.wrapping_add(crate::trace::STACK_HEADROOM);
            let heap = registers.heap..registers.heap.wrapping_add(registers.heap_length as usize);
            assert!(if KIND == kind::SLOT { stack } else { heap }.contains(&place), "an operand is out of bounds");
        }
        place
    }

    #[inline(always)]
    pub(super) unsafe fn read<const KIND: u8>(&self, field: impl Into<i64>) -> Word {
        match KIND {
            kind::LAST => self.last,
            kind::CONST => {
                let word = Word(field.into());
                std::hint::assert_unchecked(word.is_small());
                word
            }
            _ => *self.place::<KIND>(field.into()),
        }
    }

    #[inline(always)]
    pub(super) unsafe fn write<const KIND: u8>(&self, field: impl Into<i64>, value: Word) {
        *self.place::<KIND>(field.into()) = value;
    }

    /// Goes on in `handler`.
    #[inline(always)]
    pub(super) unsafe fn call(self, handler: Handler) -> Outcome {
        handler(self.ip, self.sp, self.heap, self.registers, self.last, self.fuel)
    }

    /// Runs the instruction at `ip`, whose handler is `handler`.
    #[inline(always)]
    unsafe fn dispatch(self, handler: Handler) -> Outcome {
        #[cfg(tail_calls)]
        return self.call(handler);
        #[cfg(not(tail_calls))]
        {
            self.registers().frame.write((self, handler));
            GO_ON
        }
    }

    /// Runs the instruction `distance` further on.
    #[inline(always)]
    pub(super) unsafe fn skip(mut self, distance: usize) -> Outcome {
        self.ip = self.ip.add(distance);
        self.dispatch(self.op().handler)
    }

    #[inline(always)]
    pub(super) unsafe fn next(self) -> Outcome {
        self.skip(1)
    }

    /// Stores the instruction's result and runs the next.
    #[inline(always)]
    pub(super) unsafe fn produce<const KIND: u8>(mut self, result: Word) -> Outcome {
        self.write::<KIND>(self.op().d, result);
        self.last = result;
        self.next()
    }

    /// Applies an exit's change of depth and its steps.
    #[inline(always)]
    pub(super) unsafe fn commit(&mut self) {
        self.sp = self.sp.byte_offset(self.op().d as isize);
        self.fuel -= i64::from(self.op().e);
    }

    /// The gate that the instruction leads to.
    #[inline(always)]
    pub(super) unsafe fn target(&self) -> *const Gate {
        ptr::with_exposed_provenance(self.op().c as usize)
    }

    /// Starts the trace behind `gate` if the stack and the fuel allow. This is the one check for the whole trace.
    #[inline(always)]
    pub(super) unsafe fn enter(mut self, gate: *const Gate) -> Outcome {
        let (gate, registers) = (&*gate, self.registers());
        if self.fuel < 0
            || self.sp > registers.stack_limit
            || self.sp.addr() - registers.stack_base.addr() < gate.need_bytes.get()
        {
            return self.stop_at(gate);
        }
        gate.entries.set(gate.entries.get() + 1);
        self.ip = gate.code.get();
        self.dispatch(gate.handler.get())
    }

    #[inline(always)]
    pub(super) unsafe fn stop_at(self, gate: &Gate) -> Outcome {
        std::hint::cold_path();
        self.leave(Outcome::at(gate.head))
    }

    #[inline(always)]
    pub(super) unsafe fn give_up(self) -> Outcome {
        std::hint::cold_path();
        self.leave(Outcome::gave_up(self.op().site))
    }

    #[inline(always)]
    pub(super) unsafe fn leave(self, outcome: Outcome) -> Outcome {
        (self.registers().sp, self.registers().fuel) = (self.sp, self.fuel);
        outcome
    }
}

/// A handler and its arguments.
pub(crate) type Suspended = (Frame, Handler);

impl Code {
    /// Interprets from the start of this trace until something needs the caller.
    ///
    /// # Safety
    /// `registers` must be set up by [`Registers::run`] for the machine that the trace was built for, on a stack as
    /// deep as the trace needs, with `gates` and `returns` pointing at that machine's live gates.
    pub(crate) unsafe fn run(&self, registers: *mut Registers) -> Outcome {
        // SAFETY: the caller's promise covers what the handlers need.
        unsafe {
            let Registers { sp, heap, fuel, .. } = *registers;
            let frame = Frame { ip: self.ops.as_ptr(), sp, heap, registers, last: Word::ZERO, fuel };
            #[allow(unused_mut)]
            let mut outcome = frame.call(self.ops[0].handler);
            #[cfg(not(tail_calls))]
            while outcome == GO_ON {
                let (frame, handler) = (*registers).frame.assume_init();
                outcome = frame.call(handler);
            }
            outcome
        }
    }
}
