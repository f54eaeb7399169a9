//! How control passes between handlers, and between traces.
//!
//! With `tail_calls` (see `build.rs`), each handler jumps to the next with the [`Frame`] in
//! processor registers. Without, it returns to a loop that calls the next.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use ws_number::Word;

use super::code::{Fields, ThreadedCode, ThreadedOp};
use super::crossing::Cross;
use super::gate::Gate;
use super::operands::DecodedExit;
use super::state::Interpreter;
use super::table::Decode;
use crate::fast::raw::{Outcome, Site, check};

/// Takes the fields of a [`Frame`] as separate arguments, so that they stay in registers. Calling
/// one requires that they would make a valid frame, and that it is the handler of the op.
pub(super) type Handler = unsafe extern "C" fn(
    *const ThreadedOp,
    *mut Word,
    *mut Word,
    *mut Interpreter,
    Word,
    i64,
) -> Outcome;

/// The interpreter's registers. `Next` says how to run the step after the current one.
///
/// A frame exists only inside [`ThreadedCode::run`], so that function's requirements hold for it.
/// A method that passes control on consumes the frame, and its caller must return the outcome at
/// once: the playground's build turns these calls into jumps without looking at what follows.
pub(super) struct Frame<Next = Dispatch> {
    /// The current op, which is part of live threaded code.
    op: *const ThreadedOp,
    /// The end of the stack when the trace started.
    pub(super) sp: *mut Word,
    /// A copy of `RawState::heap`.
    pub(super) heap: *mut Word,
    pub(super) state: *mut Interpreter,
    /// The result of the last step that had one.
    pub(super) last: Word,
    pub(super) fuel: i64,
    next: PhantomData<Next>,
}

/// The op of the step that is running.
#[derive(Clone, Copy)]
pub(super) struct OpRef(*const ThreadedOp);

impl OpRef {
    #[inline(always)]
    pub(super) fn fields(&self) -> &Fields {
        // SAFETY: an `OpRef` comes from a frame, and no handler keeps it after it has returned.
        unsafe { &(*self.0).fields }
    }
}

/// What a step does.
///
/// A handler must not lend out a local to a function that is not inlined. The local would have to
/// outlive the handler's last call, which then could not be a jump.
pub(super) trait Execute: Decode {
    /// The usual case. Every implementation is `#[inline(always)]`.
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome;
}

/// The rare cases of a step, which get a handler of their own to keep the usual one short.
pub(super) trait SlowPath: Decode {
    /// Does the whole step, of which `execute` has done nothing.
    fn execute_slowly(self, frame: Frame) -> Outcome;
}

/// A way to run the frame's current op.
pub(super) trait Continuation {
    fn run<Next: Continuation>(frame: Frame<Next>) -> Outcome;
}

/// Runs the op with whichever handler it names.
pub(super) struct Dispatch;

/// Runs an op that is known to be this step.
struct Known<Step>(PhantomData<Step>);

/// Runs the slow path of an op that is known to be this step.
struct Slow<Step>(PhantomData<Step>);

/// Stands behind a closed gate, and leaves the interpreter. The frame has no op, and its last
/// result is the gate's address.
struct Closed;

impl Continuation for Dispatch {
    #[inline(always)]
    fn run<Next: Continuation>(frame: Frame<Next>) -> Outcome {
        let handler = frame.op().handler;
        frame.dispatch(handler)
    }
}

impl<Step: Execute> Continuation for Known<Step> {
    #[inline(always)]
    fn run<Next: Continuation>(frame: Frame<Next>) -> Outcome {
        Step::decode(OpRef(frame.op)).execute(frame)
    }
}

impl<Step: SlowPath> Continuation for Slow<Step> {
    #[inline(always)]
    fn run<Next: Continuation>(frame: Frame<Next>) -> Outcome {
        Step::decode(OpRef(frame.op)).execute_slowly(frame.followed_by())
    }
}

impl Continuation for Closed {
    #[inline(always)]
    fn run<Next: Continuation>(frame: Frame<Next>) -> Outcome {
        let head = frame.entered_gate().head;
        frame.leave(Outcome::at(head))
    }
}

/// The handler of a gate that leads nowhere.
pub(super) const CLOSED: Handler = handler::<Closed, Dispatch>;

/// The handler of a gate that leads to native code.
pub(super) const CROSS: Handler = handler::<Cross, Dispatch>;

pub(super) fn handler_for<Step: Execute>() -> Handler {
    handler::<Known<Step>, Dispatch>
}

/// The handler for an op that is `First` and is followed by one that is `Second`.
#[inline(always)]
pub(super) fn handler_for_pair<First: Execute, Second: Execute>() -> Handler {
    handler::<Known<First>, Known<Second>>
}

/// # Safety
/// See [`Handler`].
#[inline(never)]
unsafe extern "C" fn handler<First: Continuation, Next: Continuation>(
    op: *const ThreadedOp,
    sp: *mut Word,
    heap: *mut Word,
    state: *mut Interpreter,
    last: Word,
    fuel: i64,
) -> Outcome {
    #[cfg(all(tail_calls, ws_rewritten_tail_calls))]
    mark_as_handler();

    First::run(Frame::<Next> {
        op,
        sp,
        heap,
        state,
        last,
        fuel,
        next: PhantomData,
    })
}

// The playground's build finds the handlers by their call to this import, which it then removes.
#[cfg(all(tail_calls, ws_rewritten_tail_calls))]
#[link(wasm_import_module = "ws_vm")]
unsafe extern "C" {
    safe fn mark_as_handler();
}

impl<Next: Continuation> Frame<Next> {
    #[inline(always)]
    fn op(&self) -> &ThreadedOp {
        // SAFETY: the op is part of live code. The handlers of gates, which have none, never ask.
        unsafe { &*self.op }
    }

    /// The trace instruction that the current step comes from.
    #[inline(always)]
    pub(super) fn site(&self) -> Site {
        self.op().site
    }

    /// Runs the next step. Lowering ends all code with a step that does not call this.
    #[inline(always)]
    pub(super) fn next(mut self) -> Outcome {
        self.op = self.op.wrapping_add(1);
        Next::run(self.followed_by::<Dispatch>())
    }

    /// Runs the first step of a stub, which the linker has checked to be in the same code.
    #[inline(always)]
    pub(super) fn skip(mut self, bytes: usize) -> Outcome {
        self.op = self.op.wrapping_byte_add(bytes);
        Dispatch::run(self)
    }

    /// Lets the slow path do the current step.
    #[inline(always)]
    pub(super) fn slow_path<Step: SlowPath>(self, _current: Step) -> Outcome {
        std::hint::cold_path();
        self.call(handler::<Slow<Step>, Dispatch>)
    }

    /// Moves the stack pointer and counts the steps, as a trace does when it is left.
    #[inline(always)]
    pub(super) fn commit(&mut self, exit: DecodedExit) {
        self.sp = self.sp.wrapping_byte_offset(exit.stack_bytes);
        self.fuel -= exit.steps;
        check!(self.state().stack_range().contains(&self.sp));
    }

    /// The gate of the current step's exit.
    #[inline(always)]
    pub(super) fn gate<'run>(&self, exit: DecodedExit) -> &'run Gate {
        // SAFETY: the linker took the address from the table of gates, which outlives the run.
        unsafe { &*exit.gate }
    }

    /// Only for the handler of a gate: that gate.
    #[inline(always)]
    pub(super) fn entered_gate<'run>(&self) -> &'run Gate {
        // SAFETY: a gate's handler is always called with the live gate as the last result.
        unsafe { &*std::ptr::with_exposed_provenance(self.last.0 as usize) }
    }

    /// Takes the current step's exit.
    #[inline(always)]
    pub(super) fn exit(mut self, exit: DecodedExit) -> Outcome {
        self.commit(exit);
        let gate = self.gate(exit);
        let code = self.op().target_code.get();
        self.enter_at(gate, code)
    }

    /// Goes through any gate, after [`Frame::commit`].
    #[inline(always)]
    pub(super) fn enter(self, gate: &Gate) -> Outcome {
        self.enter_at(gate, gate.code.get())
    }

    /// Starts the trace behind `gate`, if the stack and the fuel allow. This is the one check that
    /// covers the whole trace.
    #[inline(always)]
    fn enter_at(mut self, gate: &Gate, code: *const ThreadedOp) -> Outcome {
        check!(code == gate.code.get());
        let state = self.state();
        if self.fuel < 0
            || self.sp > state.stack_limit
            || self.sp.addr() - state.stack_base.addr() < gate.need_bytes.get()
        {
            return self.stop_at(gate);
        }

        gate.entries.set(gate.entries.get() + 1);
        self.op = code;
        self.last = Word(std::ptr::from_ref(gate).expose_provenance() as i64);
        self.dispatch(gate.handler.get())
    }

    /// Leaves the interpreter in front of a gate, after [`Frame::commit`].
    #[inline(always)]
    pub(super) fn stop_at(self, gate: &Gate) -> Outcome {
        std::hint::cold_path();
        self.leave(Outcome::at(gate.head))
    }

    /// Leaves the current step, which has had no effect, to the exact engine.
    #[inline(always)]
    pub(super) fn deoptimise(self) -> Outcome {
        std::hint::cold_path();
        let site = self.site();
        self.leave(Outcome::deoptimised(site))
    }

    /// Writes the registers back, for the caller of [`ThreadedCode::run`].
    #[inline(always)]
    pub(super) fn leave(mut self, outcome: Outcome) -> Outcome {
        self.save_registers();
        outcome
    }

    #[inline(always)]
    pub(super) fn save_registers(&mut self) {
        self.state_mut().sp = self.sp;
        self.state_mut().fuel = self.fuel;
    }

    /// Takes up the registers as native code has left them.
    #[inline(always)]
    pub(super) fn restore_registers(&mut self) {
        self.sp = self.state().sp;
        self.fuel = self.state().fuel;
    }

    #[inline(always)]
    fn followed_by<Other>(self) -> Frame<Other> {
        Frame {
            op: self.op,
            sp: self.sp,
            heap: self.heap,
            state: self.state,
            last: self.last,
            fuel: self.fuel,
            next: PhantomData,
        }
    }

    #[inline(always)]
    fn call(self, handler: Handler) -> Outcome {
        // SAFETY: the arguments come from a frame, and each caller in this file passes the handler
        // of the frame's op, of its slow path, or of the gate that it enters.
        unsafe {
            handler(
                self.op, self.sp, self.heap, self.state, self.last, self.fuel,
            )
        }
    }

    #[cfg(tail_calls)]
    #[inline(always)]
    fn dispatch(self, handler: Handler) -> Outcome {
        self.call(handler)
    }

    #[cfg(not(tail_calls))]
    #[inline(always)]
    fn dispatch(self, handler: Handler) -> Outcome {
        let state = self.state;
        let frame = self.followed_by();
        // SAFETY: a frame's state is valid, and no reference to it outlives a method of the frame.
        unsafe { (*state).suspended.write(Suspended { frame, handler }) };
        Outcome::SUSPENDED
    }
}

/// The call that the loop makes next, in a build without tail calls.
#[cfg(not(tail_calls))]
pub(super) struct Suspended {
    frame: Frame,
    handler: Handler,
}

impl ThreadedCode {
    /// Runs from the start of this trace until something needs the caller. It starts in native code
    /// if it is given the trace's gate, and that leads there.
    ///
    /// # Safety
    /// - `state` must be set up by [`RawState::run`](crate::fast::raw::RawState::run) for the
    ///   machine that the traces were built for, and be used by nothing else meanwhile.
    /// - The stack must be as deep as this trace needs.
    /// - The tables given to [`Interpreter::set_tables`] must be live, and hold the gates that the
    ///   traces were lowered with. Each open gate must lead to live code.
    /// - The fuel must come from [`Interpreter::allowance`].
    pub(crate) unsafe fn run(&self, state: *mut Interpreter, gate: Option<&Gate>) -> Outcome {
        // SAFETY: the caller vouches for `state`. The reference ends before the first handler runs.
        let raw = unsafe { &(*state).raw };
        let mut frame: Frame = Frame {
            op: self.ops.as_ptr(),
            sp: raw.sp,
            heap: raw.heap,
            state,
            last: Word::ZERO,
            fuel: raw.fuel,
            next: PhantomData,
        };
        let mut handler = self.ops[0].handler;
        if let Some(gate) = gate.filter(|gate| gate.is_native()) {
            frame.last = Word(std::ptr::from_ref(gate).expose_provenance() as i64);
            handler = CROSS;
        }
        let outcome = frame.call(handler);

        #[cfg(not(tail_calls))]
        let mut outcome = outcome;
        #[cfg(not(tail_calls))]
        while outcome == Outcome::SUSPENDED {
            // SAFETY: only `dispatch` returns this outcome, after it has written the call.
            let Suspended { frame, handler } = unsafe { (*state).suspended.assume_init_read() };
            outcome = frame.call(handler);
        }
        outcome
    }
}
