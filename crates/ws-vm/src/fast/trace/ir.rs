//! The form of a trace.
//!
//! A trace has one entry and any number of exits. It leaves the stack alone until it takes an exit.
//! An instruction that meets anything unusual deoptimises before it has an effect: its [`Snapshot`]
//! hands the run to the exact engine.
//!
//! `properties.rs` answers every question about an instruction. `docs/jit.md` says how to add one.

use std::sync::Arc;

use ahash::AHashSet;
use smallvec::SmallVec;
use ws_bytecode::internal::Offset;
use ws_number::{Operator, Word};

use super::counter::ExitCounter;
pub(crate) use crate::memory::Variable;

/// A place where a trace can start: a source instruction and the inlined calls that are in progress
/// there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct HeadId(pub u32);

/// A list of calls that are in progress but not on the call stack, because they were inlined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ContextId(pub(crate) u32);

/// The result of the instruction with this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ValueId(pub u16);

/// An index into [`Trace::snapshots`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SnapshotId(pub u16);

macro_rules! indexes {
    ($($name:ident)*) => {$(
        impl $name {
            /// As an index.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
indexes!(HeadId ContextId ValueId SnapshotId);

/// An operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arg {
    /// A small integer.
    Const(Word),
    /// A computed value.
    Value(ValueId),
}

/// `base + offset`, not yet added. With no base it is a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Term {
    /// The computed part.
    pub base: Option<ValueId>,
    /// A small integer.
    pub offset: Word,
}

/// A load or store deoptimises if its address is at least 0 and less than this. So it is known to
/// miss the variables there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Floor(pub u16);

/// A test of `a` against `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// `a = b`
    Equal,
    /// `a ≠ b`
    NotEqual,
    /// `a < b`
    Less,
    /// `a ≥ b`
    NotLess,
}

/// One operation. Those with a snapshot can deoptimise.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Inst {
    /// Stands where a dead instruction was, so that the others keep their numbers.
    Nop,
    /// The value at this place of the stack when the trace starts. The top is -1.
    Slot(i32),
    /// A constant, which may be a handle into the pool.
    Word(Word),
    /// Reads a variable.
    Cell(Variable),
    /// Writes a variable.
    SetCell(Variable, Arg),
    /// `a op b`. A constant divisor is not zero.
    Arithmetic(Operator, Arg, Arg, SnapshotId),
    /// `LowBits(value, addend, bits, _)` is `(value + addend) mod 2^bits`, where `bits` is
    /// below 62.
    LowBits(ValueId, Word, u32, SnapshotId),
    /// `(a * b + addend) mod modulus`, with no big integer between.
    MulMod {
        /// `Mod` or `Rem`.
        operator: Operator,
        /// The factors.
        factors: [Arg; 2],
        /// Added to the product.
        addend: Arg,
        /// The divisor.
        modulus: Arg,
        /// From before the multiplication.
        snapshot: SnapshotId,
    },
    /// Reads any cell but those under the floor. An offset from a base fits 32 bits.
    Load(Term, Floor, SnapshotId),
    /// Writes any cell but those under the floor. An offset from a base fits 32 bits.
    Store(Term, Arg, Floor, SnapshotId),
    /// Deoptimises if a `Store` with these operands may change a cell that a debugger watches.
    Watch(Term, Arg, SnapshotId),
    /// Writes a character to the output buffer.
    PrintChar(Arg, SnapshotId),
    /// Writes a small integer to the output buffer.
    PrintInt(Arg, SnapshotId),
    /// The next character of the input buffer. It is taken if the flag is set.
    ReadChar(bool, SnapshotId),
    /// The next number of the input buffer, if it is small and in plain decimal. It is taken if the
    /// flag is set.
    ReadInt(bool, SnapshotId),
    /// Takes the side exit if the condition holds.
    Branch(Condition, ValueId, Arg, Box<Exit>, SnapshotId),
    /// `Peak(values, calls)` records that the two stacks have been this much deeper than when the
    /// trace started.
    Peak(u32, u32),
    /// Records for a profiler that the trace has started. Such traces are only interpreted.
    Log,
}

/// How a trace ends when it takes no branch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// Goes on to another trace.
    Jump(Exit),
    /// Goes to the top of the call stack.
    Return {
        /// What to do to the stack first.
        stack: StackChange<Arg>,
        /// The steps since the trace started, the `ret` included.
        steps: u32,
        /// The `ret` and its steps, for when there is no call to return to.
        from: (Offset, u8),
        /// Present if exits are counted.
        counter: Option<ExitCounter>,
    },
    /// Goes to one of many traces.
    Switch(Switch),
    /// Hands an instruction to the exact engine.
    Leave(SnapshotId),
}

/// A jump through a table. Its trace changes neither stack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Switch {
    /// What chooses the case.
    pub subject: ValueId,
    /// The value of the first case, which also serves every lower one.
    pub least: Word,
    /// One for each value from `least` up. The last also serves every higher one.
    pub cases: Arc<[Case]>,
    /// For a subject that is no small integer, if the engine cannot get its sign.
    pub snapshot: SnapshotId,
    /// Present if exits are counted. All the cases share it.
    pub counter: Option<ExitCounter>,
}

/// An entry of a [`Switch`]. Native code reads these from memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub struct Case {
    /// Where to go.
    pub target: HeadId,
    /// The steps since the trace started. Never zero.
    pub steps: u32,
}

/// Why a trace goes no further. Only dumps use it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EndReason {
    /// It has come to the start of a loop.
    Loop,
    /// It has copied the test of a loop to the end of the loop's body.
    RotatedLoop,
    /// Paths merge here, and it is too long to copy what follows.
    Merge,
    /// It has as many instructions, steps or values as a trace may.
    Full,
    /// It has come to comparisons that make a table, which has a trace to itself.
    BeforeTable,
    /// It is such a table.
    Table,
    /// Its last branch had never run, so neither way was likelier.
    UnseenBranch,
    /// The subroutine that it calls is not inlined.
    Call,
    /// It returns from a call that it has not inlined.
    Return,
    /// The next instruction needs a deeper stack than there was when the trace was built.
    ShallowStack,
    /// The next instruction divides by a constant zero.
    ZeroDivisor,
    /// Peaks are tracked, and those of the next instruction depend on whether it jumps.
    UnknownPeak,
    /// No trace can hold the next instruction, such as `end`.
    Unsupported,
}

/// Replaces everything from place `base` up, counted from the stack's end when the trace started,
/// with `values`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StackChange<T> {
    /// Zero or less.
    pub base: i32,
    /// From the bottom up.
    pub values: SmallVec<[T; 2]>,
}

/// A way from one trace to the next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exit {
    /// What to do to the stack.
    pub stack: StackChange<Arg>,
    /// What to push on the call stack.
    pub frames: SmallVec<[Offset; 2]>,
    /// The steps since the trace started.
    pub steps: u32,
    /// Where to go.
    pub target: HeadId,
    /// Present if exits are counted.
    pub counter: Option<ExitCounter>,
}

/// How to rebuild the exact engine's state before a source instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snapshot {
    /// The instruction.
    pub pc: Offset,
    /// The steps since the trace started.
    pub steps: u32,
    /// The calls to push.
    pub context: ContextId,
    /// What to do to the stack.
    pub stack: StackChange<Term>,
    /// The deferred stores to variables.
    pub cells: Vec<(Variable, Term)>,
}

/// A straight path through the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// The depth of stack that it needs to start. No instruction or exit reaches below it.
    pub need: u32,
    /// Fewer than [`Site::MAX_INSTS`](crate::internal::Site::MAX_INSTS).
    pub insts: Vec<Inst>,
    /// What follows the instructions.
    pub end: End,
    /// Why the builder stopped there.
    pub end_reason: EndReason,
    /// For the instructions that can deoptimise.
    pub snapshots: Vec<Snapshot>,
    /// The floors that rest only on what the run had done so far, each with its source instruction.
    pub(crate) guesses: Vec<(Offset, Floor)>,
}

impl Floor {
    /// Rules out no cell.
    pub const NONE: Floor = Floor(0);

    /// The highest floor that the address is not under. For a negative address, that is any floor.
    pub(crate) fn at(address: i64) -> Floor {
        Floor(u16::try_from(address).unwrap_or(u16::MAX))
    }

    /// Whether an access with this floor is sure to miss the variable.
    pub fn is_above(self, variable: Variable) -> bool {
        (0..i32::from(self.0)).contains(&variable.0)
    }
}

impl Arg {
    /// The value, unless it is a constant.
    pub fn value(self) -> Option<ValueId> {
        match self {
            Arg::Value(value) => Some(value),
            Arg::Const(_) => None,
        }
    }
}

impl Term {
    pub(super) fn constant(value: impl Into<Word>) -> Term {
        Arg::Const(value.into()).into()
    }

    pub(super) fn computed(value: ValueId) -> Term {
        Arg::Value(value).into()
    }

    pub(super) fn as_constant(self) -> Option<Word> {
        self.base.is_none().then_some(self.offset)
    }

    /// As an operand, if nothing is left to add.
    pub(super) fn as_arg(self) -> Option<Arg> {
        match self.base {
            None => Some(Arg::Const(self.offset)),
            Some(value) if self.offset == Word::ZERO => Some(Arg::Value(value)),
            Some(_) => None,
        }
    }
}

impl From<Arg> for Term {
    fn from(arg: Arg) -> Term {
        match arg {
            Arg::Const(offset) => Term { base: None, offset },
            Arg::Value(value) => Term {
                base: Some(value),
                offset: Word::ZERO,
            },
        }
    }
}

impl Condition {
    /// The opposite test.
    pub fn negated(self) -> Condition {
        match self {
            Condition::Equal => Condition::NotEqual,
            Condition::NotEqual => Condition::Equal,
            Condition::Less => Condition::NotLess,
            Condition::NotLess => Condition::Less,
        }
    }

    /// Whether the test is for equality, which two words answer whenever one of them is small.
    pub fn is_equality(self) -> bool {
        matches!(self, Condition::Equal | Condition::NotEqual)
    }

    #[inline(always)]
    pub(crate) fn holds(self, Word(a): Word, Word(b): Word) -> bool {
        match self {
            Condition::Equal => a == b,
            Condition::NotEqual => a != b,
            Condition::Less => a < b,
            Condition::NotLess => a >= b,
        }
    }
}

impl<T: Copy> StackChange<T> {
    /// How much deeper the stack becomes.
    pub fn delta(&self) -> i32 {
        self.base + self.values.len() as i32
    }

    /// Each place with its new value.
    pub fn writes(&self) -> impl Iterator<Item = (i32, T)> {
        (self.base..).zip(self.values.iter().copied())
    }
}

impl Switch {
    /// Native code has a jump table for up to so many cases. If there are more, and few of them
    /// stay in the region, it searches for those and has no code for the rest.
    pub const SHORT: usize = 256;

    /// Its share of [`Trace::size`].
    fn size(&self) -> usize {
        const ENTRIES_PER_INST: usize = 4;
        const SEARCHED_CASES_PER_INST: usize = 64;

        // Cases with one target all stay in a region if one does, and may then need a jump table.
        let targets: AHashSet<HeadId> = self.cases.iter().map(|case| case.target).collect();
        let repeated = self.cases.len() - targets.len();
        let entries = self.cases.len().min(Switch::SHORT + repeated);
        entries / ENTRIES_PER_INST + targets.len() / SEARCHED_CASES_PER_INST
    }
}

impl Snapshot {
    /// Its values for the stack, and then those for variables.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        let stored = self.cells.iter().map(|(_, term)| term);
        self.stack.values.iter().chain(stored)
    }

    /// The computed values that it is rebuilt from.
    pub fn values(&self) -> impl Iterator<Item = ValueId> {
        self.terms().filter_map(|term| term.base)
    }
}

impl Trace {
    /// The exits to known heads: the side exits in order, and then the jump at the end.
    pub fn exits(&self) -> impl Iterator<Item = &Exit> {
        let side_exits = self.insts.iter().filter_map(Inst::exit);
        side_exits.chain(self.end.exit())
    }

    /// The heads that its exits and the cases of its table lead to. Some may be repeated.
    pub(crate) fn targets(&self) -> impl Iterator<Item = HeadId> {
        let cases = self.end.cases().iter().map(|case| case.target);
        self.exits().map(|exit| exit.target).chain(cases)
    }

    /// The exit of instruction `index`, or of the end if that is the number of instructions.
    pub(crate) fn exit_at(&self, index: usize) -> Option<&Exit> {
        match self.insts.get(index) {
            Some(inst) => inst.exit(),
            None => self.end.exit(),
        }
    }

    /// The counter of the exit at instruction `index`, or at the end.
    pub(crate) fn counter_at(&self, index: usize) -> Option<&ExitCounter> {
        if let End::Return { counter, .. } | End::Switch(Switch { counter, .. }) = &self.end
            && index == self.insts.len()
        {
            return counter.as_ref();
        }
        self.exit_at(index)?.counter.as_ref()
    }

    /// The snapshot of instruction `index`, or of the end if that is the number of instructions.
    pub fn snapshot_id_at(&self, index: usize) -> Option<SnapshotId> {
        match self.insts.get(index) {
            Some(inst) => inst.snapshot(),
            None => self.end.snapshot(),
        }
    }

    /// The snapshot that [`Trace::snapshot_id_at`] names.
    pub(crate) fn snapshot_at(&self, index: usize) -> Option<&Snapshot> {
        Some(&self.snapshots[self.snapshot_id_at(index)?.index()])
    }

    /// What instruction `index`, or the end, does to the stack when it goes on to another trace.
    pub(crate) fn exit_change_at(&self, index: usize) -> Option<&StackChange<Arg>> {
        match self.insts.get(index) {
            Some(inst) => Some(&inst.exit()?.stack),
            None => self.end.stack_change(),
        }
    }

    /// Visits every value that instruction `index`, or the end, needs: as an operand, for its exit,
    /// or to deoptimise.
    #[inline]
    pub(crate) fn for_each_use(&self, index: usize, mut visit: impl FnMut(ValueId)) {
        match self.insts.get(index) {
            Some(inst) => inst.operands().for_each(&mut visit),
            None => self.end.subject().into_iter().for_each(&mut visit),
        }
        if let Some(change) = self.exit_change_at(index) {
            let values = change.values.iter().filter_map(|arg| arg.value());
            values.for_each(&mut visit);
        }
        if let Some(snapshot) = self.snapshot_at(index) {
            snapshot.values().for_each(visit);
        }
    }

    /// The writes of `change`, without those that put a value back where it already is.
    pub fn moves(&self, change: &StackChange<Arg>) -> impl Iterator<Item = (i32, Arg)> {
        change.writes().filter(|&(slot, arg)| match arg {
            Arg::Value(value) => self.insts[value.index()] != Inst::Slot(slot),
            Arg::Const(_) => true,
        })
    }

    /// A measure of the time that it takes to run or to compile.
    pub fn size(&self) -> usize {
        const ENTRY_AND_END: usize = 2;
        let insts = self.insts.iter().filter(|inst| !inst.is_free()).count();
        let table = match &self.end {
            End::Switch(switch) => switch.size(),
            End::Jump(_) | End::Return { .. } | End::Leave(_) => 0,
        };
        ENTRY_AND_END + insts + table
    }
}
