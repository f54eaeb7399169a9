//! The rewriting rules. Each reads as pattern, condition and replacement.
//!
//! Constants fold only while they fit 63 bits, which bounds the time and memory that folding can
//! take.

use crate::division::Division;
use crate::instruction::Instr::*;
use crate::instruction::Op::{self, *};
use crate::instruction::{Offset, Small};

/// The simplest form of one instruction. `Need` keeps the underflow that the instruction could
/// raise.
#[inline(always)]
pub(super) fn simplify(op: Op) -> Op {
    match op {
        Plain(Copy(0)) => Plain(Dup),
        Plain(Slide(0)) => Need(1),
        AddConst(k) if k.get() == 0 => Need(1),
        MulConst(k) | DivConst(k) if k.get() == 1 => Need(1),
        other => other,
    }
}

/// Whether a rule may have `op` as its first half. Such an instruction always has another after it.
#[inline(always)]
pub(super) fn may_fuse_with_next(op: Op) -> bool {
    matches!(
        op,
        Plain(Push(_) | PushBig(_) | Dup | Swap | Sub)
            | Need(_)
            | AddConst(_)
            | MulConst(_)
            | PushUnder(_)
    )
}

/// The one instruction that does what `first` and then `second` do.
#[inline(always)]
pub(super) fn fuse(first: Op, second: Op, division: Division) -> Option<Op> {
    Some(match (first, second) {
        (Plain(Push(k)), _) => return fuse_with_constant(k, second, division),

        (Need(0), op) => op,
        (Need(a), Need(b)) => Need(a.max(b)),
        (Plain(Dup), Plain(Drop)) => Need(1),
        (Plain(Dup), Plain(Swap)) => Plain(Dup),
        (Plain(Swap), Plain(Swap)) => Need(2),
        (Plain(Swap), op @ (Plain(Add | Mul) | Jeq(_))) => op,
        (Plain(PushBig(_)), Plain(Drop)) => Need(0),

        (AddConst(a), AddConst(b)) => AddConst(Small::new(a.get() + b.get())?),
        (MulConst(a), MulConst(b)) => MulConst(Small::new(a.get().checked_mul(b.get())?)?),

        (Plain(Sub), Plain(Jz(to))) => Jeq(to),
        (Plain(Sub), Plain(Jn(to))) => Jlt(to),
        (AddConst(k), Plain(Jz(to))) => JeqConst(negate(k)?, to),
        (AddConst(k), Plain(Jn(to))) => JltConst(negate(k)?, to),

        (PushUnder(k), Plain(Sub)) => SubFromConst(k),
        (PushUnder(k), Plain(Add)) => AddConst(k),
        (PushUnder(k), Plain(Mul)) => MulConst(k),
        (PushUnder(address), Plain(Store)) => StoreAt(address),
        _ => return None,
    })
}

/// The one instruction that does what `push k` and then `op` do.
#[inline(always)]
fn fuse_with_constant(k: Small, op: Op, division: Division) -> Option<Op> {
    let push = |value: i64| Small::new(value).map(|value| Plain(Push(value)));
    let jump_if = |condition: bool, to: Offset| if condition { Plain(Jmp(to)) } else { Need(0) };
    let value = k.get();
    Some(match op {
        Plain(Drop) => Need(0),
        Need(0 | 1) => Plain(Push(k)),
        Plain(Swap) => PushUnder(k),
        Plain(Add) => AddConst(k),
        Plain(Sub) => AddConst(negate(k)?),
        Plain(Mul) => MulConst(k),
        Plain(Div) if value != 0 => DivConst(k),
        Plain(Mod) if value != 0 => ModConst(k),
        Plain(Retrieve) => RetrieveAt(k),
        Plain(Store) => StoreValue(k),
        StoreValue(stored) => StoreConst(value.try_into().ok()?, stored),
        StoreAt(address) => StoreConst(address.get().try_into().ok()?, k),

        AddConst(b) => push(value + b.get())?,
        SubFromConst(a) => push(a.get() - value)?,
        MulConst(b) => push(value.checked_mul(b.get())?)?,
        DivConst(b) => {
            let (quotient, _) = division.apply(value, b.get());
            push(quotient)?
        }
        ModConst(b) => {
            let (_, remainder) = division.apply(value, b.get());
            push(remainder)?
        }

        Plain(Jz(to)) => jump_if(value == 0, to),
        Plain(Jn(to)) => jump_if(value < 0, to),
        JeqConst(b, to) => jump_if(k == b, to),
        JltConst(b, to) => jump_if(value < b.get(), to),
        _ => return None,
    })
}

fn negate(k: Small) -> Option<Small> {
    Small::new(-k.get())
}
