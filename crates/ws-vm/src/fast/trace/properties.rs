//! Every question that the builder, the interpreter or the native compiler asks about an
//! instruction.
//!
//! A wrong answer here gives wrong results with no other sign. So no match has a default, and a new
//! instruction does not compile until each question has been answered for it.
#![deny(clippy::wildcard_enum_match_arm)]

use ws_number::Operator;

use super::ir::Inst::*;
use super::ir::{Arg, Case, End, Exit, Floor, Inst, SnapshotId, StackChange, ValueId, Variable};

/// The part of the heap that an instruction may read or write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cells {
    None,
    One(Variable),
    /// The address is computed, so it may be that of any variable that is not under the floor.
    From(Floor),
}

impl Cells {
    fn include(self, variable: Variable) -> bool {
        match self {
            Cells::None => false,
            Cells::One(one) => one == variable,
            Cells::From(floor) => !floor.is_above(variable),
        }
    }
}

impl Inst {
    /// The values that it computes with.
    #[inline]
    pub fn operands(&self) -> impl Iterator<Item = ValueId> + use<> {
        let addend = if let MulMod { addend, .. } = *self {
            addend.value()
        } else {
            None
        };
        let operands = match *self {
            SetCell(_, a) | PrintChar(a, _) | PrintInt(a, _) => [a.value(), None, None],
            Arithmetic(_, a, b, _) => [a.value(), b.value(), None],
            LowBits(a, ..) => [Some(a), None, None],
            MulMod {
                factors: [a, b],
                modulus,
                ..
            } => [a.value(), b.value(), modulus.value()],
            Load(address, ..) => [address.base, None, None],
            Store(address, a, ..) | Watch(address, a, _) => [address.base, a.value(), None],
            Branch(_, a, b, ..) => [Some(a), b.value(), None],
            Nop | Slot(_) | Word(_) | Cell(_) => [None; 3],
            ReadChar(..) | ReadInt(..) | Peak(..) | Log => [None; 3],
        };
        operands.into_iter().flatten().chain(addend)
    }

    /// Where the run goes on if it deoptimises.
    #[inline]
    pub fn snapshot(&self) -> Option<SnapshotId> {
        match *self {
            Arithmetic(.., snapshot)
            | LowBits(.., snapshot)
            | MulMod { snapshot, .. }
            | Load(.., snapshot)
            | Store(.., snapshot)
            | Watch(.., snapshot)
            | PrintChar(_, snapshot)
            | PrintInt(_, snapshot)
            | ReadChar(_, snapshot)
            | ReadInt(_, snapshot)
            | Branch(.., snapshot) => Some(snapshot),
            Nop | Slot(_) | Word(_) | Cell(_) | SetCell(..) | Peak(..) | Log => None,
        }
    }

    /// Its side exit to another trace.
    pub fn exit(&self) -> Option<&Exit> {
        match self {
            Branch(_, _, _, exit, _) => Some(exit),
            Nop | Slot(_) | Word(_) | Cell(_) | SetCell(..) | Peak(..) | Log => None,
            Arithmetic(..) | LowBits(..) | MulMod { .. } | Load(..) | Store(..) | Watch(..) => None,
            PrintChar(..) | PrintInt(..) | ReadChar(..) | ReadInt(..) => None,
        }
    }

    fn reads(&self) -> Cells {
        match *self {
            Cell(variable) => Cells::One(variable),
            Load(_, floor, _) => Cells::From(floor),
            Watch(..) => Cells::From(Floor::NONE),
            Nop | Slot(_) | Word(_) | SetCell(..) | Store(..) | Peak(..) | Log => Cells::None,
            Arithmetic(..) | LowBits(..) | MulMod { .. } | Branch(..) => Cells::None,
            PrintChar(..) | PrintInt(..) | ReadChar(..) | ReadInt(..) => Cells::None,
        }
    }

    fn writes(&self) -> Cells {
        match *self {
            SetCell(variable, _) => Cells::One(variable),
            Store(_, _, floor, _) => Cells::From(floor),
            Nop | Slot(_) | Word(_) | Cell(_) | Load(..) | Watch(..) => Cells::None,
            Arithmetic(..) | LowBits(..) | MulMod { .. } | Branch(..) => Cells::None,
            PrintChar(..) | PrintInt(..) | ReadChar(..) | ReadInt(..) => Cells::None,
            Peak(..) | Log => Cells::None,
        }
    }

    /// Whether it writes output or takes input.
    fn moves_stream(&self) -> bool {
        match *self {
            PrintChar(..) | PrintInt(..) => true,
            ReadChar(take, _) | ReadInt(take, _) => take,
            Nop | Slot(_) | Word(_) | Cell(_) | SetCell(..) | Peak(..) | Log => false,
            Arithmetic(..) | LowBits(..) | MulMod { .. } | Branch(..) => false,
            Load(..) | Store(..) | Watch(..) => false,
        }
    }

    /// Whether it can be deleted if nothing uses its result: it has no effect, and no error of the
    /// program can come from it.
    pub(super) fn is_removable(&self) -> bool {
        match *self {
            Nop | Slot(_) | Word(_) | Cell(_) | LowBits(..) => true,
            Arithmetic(Operator::Add | Operator::Sub | Operator::Mul, ..) => true,
            // Only a computed divisor can be zero.
            Arithmetic(_, _, divisor, _) => divisor.value().is_none(),
            MulMod { .. } | Load(..) | SetCell(..) | Store(..) | Watch(..) | Branch(..) => false,
            PrintChar(..) | PrintInt(..) | ReadChar(..) | ReadInt(..) | Peak(..) | Log => false,
        }
    }

    /// Whether its fast path in native code needs `operand`, one of its operands, to be a small
    /// integer. The check is then made once, on the way into the trace. This is a matter of speed
    /// only.
    pub fn needs_small(&self, operand: ValueId) -> bool {
        match *self {
            Arithmetic(..) | LowBits(..) | MulMod { .. } => true,
            Branch(_, _, Arg::Value(_), ..) => true,
            // A handle never equals a small constant, so comparing the words is enough.
            Branch(condition, _, Arg::Const(_), ..) => !condition.is_equality(),
            Load(address, ..) | Store(address, ..) => address.base == Some(operand),
            Nop | Slot(_) | Word(_) | Cell(_) | SetCell(..) | Watch(..) | Peak(..) | Log => false,
            PrintChar(..) | PrintInt(..) | ReadChar(..) | ReadInt(..) => false,
        }
    }

    /// Whether it takes no time of its own, because it only names a place.
    pub(super) fn is_free(&self) -> bool {
        match self {
            Nop | Slot(_) | Cell(_) => true,
            Word(_) | SetCell(..) | Load(..) | Store(..) | Watch(..) | Peak(..) | Log => false,
            Arithmetic(..) | LowBits(..) | MulMod { .. } | Branch(..) => false,
            PrintChar(..) | PrintInt(..) | ReadChar(..) | ReadInt(..) => false,
        }
    }

    /// Whether it may read `variable`, by name or through a computed address.
    pub fn may_read(&self, variable: Variable) -> bool {
        self.reads().include(variable)
    }

    /// Whether it may write `variable`, by name or through a computed address.
    pub fn may_write(&self, variable: Variable) -> bool {
        self.writes().include(variable)
    }

    /// Whether it changes the heap or a stream, so that it must not be run a second time.
    pub fn has_effect(&self) -> bool {
        self.writes() != Cells::None || self.moves_stream()
    }
}

impl End {
    /// Its exit, if it goes to a head that is known.
    pub fn exit(&self) -> Option<&Exit> {
        match self {
            End::Jump(exit) => Some(exit),
            End::Return { .. } | End::Switch(_) | End::Leave(_) => None,
        }
    }

    /// The entries of its table.
    pub fn cases(&self) -> &[Case] {
        match self {
            End::Switch(switch) => &switch.cases,
            End::Jump(_) | End::Return { .. } | End::Leave(_) => &[],
        }
    }

    /// The value that chooses among those.
    pub fn subject(&self) -> Option<ValueId> {
        match self {
            End::Switch(switch) => Some(switch.subject),
            End::Jump(_) | End::Return { .. } | End::Leave(_) => None,
        }
    }

    /// What it does to the stack on its way to another trace, if anything.
    pub fn stack_change(&self) -> Option<&StackChange<Arg>> {
        match self {
            End::Jump(Exit { stack, .. }) | End::Return { stack, .. } => Some(stack),
            End::Switch(_) | End::Leave(_) => None,
        }
    }

    /// Where the exact engine goes on, if the run is handed to it.
    pub fn snapshot(&self) -> Option<SnapshotId> {
        match *self {
            End::Leave(snapshot) => Some(snapshot),
            End::Switch(ref switch) => Some(switch.snapshot),
            End::Jump(_) | End::Return { .. } => None,
        }
    }

    /// Whether it goes to the top of the call stack.
    pub fn is_return(&self) -> bool {
        match self {
            End::Return { .. } => true,
            End::Jump(_) | End::Switch(_) | End::Leave(_) => false,
        }
    }
}
