//! Steps that branch, or leave the trace.

use ws_number::Word;

use crate::fast::interp::dispatch::{Continuation, Execute, Frame, SlowPath};
use crate::fast::interp::operands::{DecodedExit, DecodedTable, DecodedTarget};
use crate::fast::interp::steps::{
    Branch, Call, Deoptimise, Jump, MoveAndJump, MoveAndRet, PushCalls, Ret, Switch,
};
use crate::fast::raw::Outcome;
use crate::fast::runtime::{self, REFUSED};

impl<const C: usize, const A: usize, const B: usize> Execute for Branch<C, A, B> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        let left = frame.read(self.left());
        let right = frame.read(self.right());
        if !Word(left.0 | right.0).is_small() {
            return frame.slow_path(self);
        }
        if self.condition().holds(left, right) {
            return take_branch(frame, self.target());
        }
        frame.next()
    }
}

impl<const C: usize, const A: usize, const B: usize> SlowPath for Branch<C, A, B> {
    #[inline(always)]
    fn execute_slowly(self, mut frame: Frame) -> Outcome {
        frame.count_big_integer();
        let left = frame.read(self.left());
        let right = frame.read(self.right());
        let sign = runtime::compare(frame.state_mut(), left, right);
        if sign == REFUSED {
            return frame.deoptimise();
        }
        if self.condition().holds(sign, Word::ZERO) {
            return take_branch(frame, self.target());
        }
        frame.next()
    }
}

impl Execute for Jump {
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        frame.exit(self.exit())
    }
}

impl<const T: usize, const F: usize> Execute for MoveAndJump<T, F> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, mut frame: Frame<Next>) -> Outcome {
        frame.write(self.to(), frame.read(self.from()));
        frame.exit(self.exit())
    }
}

impl<const S: usize> Execute for Switch<S> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        let subject = frame.read(self.subject());
        if !subject.is_small() {
            return frame.slow_path(self);
        }
        let index = subject.0.max(self.least().0).abs_diff(self.least().0) / 2;
        take_case(frame, self.table(), index)
    }
}

impl<const S: usize> SlowPath for Switch<S> {
    #[inline(always)]
    fn execute_slowly(self, mut frame: Frame) -> Outcome {
        frame.count_big_integer();
        let subject = frame.read(self.subject());
        let sign = runtime::compare(frame.state_mut(), subject, Word::ZERO);
        if sign == REFUSED {
            return frame.deoptimise();
        }
        // A big integer is beyond one end of the table.
        let index = if sign.0 < 0 { 0 } else { u64::MAX };
        take_case(frame, self.table(), index)
    }
}

impl Execute for PushCalls {
    #[inline(always)]
    fn execute<Next: Continuation>(self, mut frame: Frame<Next>) -> Outcome {
        frame.push_calls(self.calls());
        frame.next()
    }
}

impl Execute for Call {
    #[inline(always)]
    fn execute<Next: Continuation>(self, mut frame: Frame<Next>) -> Outcome {
        frame.push_calls(self.calls());
        let exit = self.exit();
        // Only this step deepens the call stack for the next trace, so only it checks the headroom
        // there.
        if frame.state().call_top > frame.state().call_limit {
            frame.commit(exit);
            let gate = frame.gate(exit);
            return frame.stop_at(gate);
        }
        frame.exit(exit)
    }
}

impl Execute for Ret {
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        return_to_caller(frame, self.exit())
    }
}

impl<const T: usize, const F: usize> Execute for MoveAndRet<T, F> {
    #[inline(always)]
    fn execute<Next: Continuation>(self, mut frame: Frame<Next>) -> Outcome {
        frame.write(self.to(), frame.read(self.from()));
        return_to_caller(frame, self.exit())
    }
}

impl Execute for Deoptimise {
    #[inline(always)]
    fn execute<Next: Continuation>(self, frame: Frame<Next>) -> Outcome {
        frame.deoptimise()
    }
}

#[inline(always)]
fn take_branch<Next: Continuation>(frame: Frame<Next>, target: DecodedTarget) -> Outcome {
    match target {
        DecodedTarget::Exit(exit) => frame.exit(exit),
        DecodedTarget::Stub { bytes_ahead } => frame.skip(bytes_ahead),
    }
}

#[inline(always)]
fn take_case<Next: Continuation>(
    mut frame: Frame<Next>,
    table: DecodedTable,
    index: u64,
) -> Outcome {
    let (gate, steps) = frame.case(table, index);
    frame.fuel -= steps;
    frame.enter(gate)
}

#[inline(always)]
fn return_to_caller<Next: Continuation>(mut frame: Frame<Next>, exit: DecodedExit) -> Outcome {
    frame.commit(exit);
    let Some(to) = frame.pop_call() else {
        let site = frame.site();
        return frame.leave(Outcome::no_caller(site));
    };

    let own_gate = frame.gate(exit);
    own_gate.note_return(to);
    let Some(gate) = frame.return_gate(to) else {
        return frame.leave(Outcome::returned(own_gate.head, to.0));
    };
    frame.enter(gate)
}
