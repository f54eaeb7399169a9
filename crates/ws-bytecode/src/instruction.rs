//! The instruction set.
//!
//! Each table below gives an opcode's number, operands, text and effect in one line, and the
//! encoder, decoder and printer all come from it. The numbers are part of the file format, so none
//! is ever reused.

use std::fmt;

use crate::format::wire::{Damage, Reader, Wire};

/// The absolute position of an instruction in its section, counted in instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Offset(pub u32);

impl Offset {
    /// The offset as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The offset after this one.
    #[inline]
    pub fn next(self) -> Offset {
        Offset(self.0 + 1)
    }
}

/// An index into the pool of big integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PoolIndex(pub u32);

/// An integer of 63 bits, which leaves a machine word room for a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Small(i64);

impl Small {
    /// Zero.
    pub const ZERO: Small = Small(0);

    /// `value`, if it fits.
    #[inline]
    pub fn new(value: i64) -> Option<Small> {
        value.checked_mul(2).map(|_| Small(value))
    }

    /// The value.
    #[inline]
    pub fn get(self) -> i64 {
        self.0
    }
}

impl fmt::Display for Offset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}", self.0)
    }
}

impl fmt::Display for PoolIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

impl fmt::Display for Small {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0)
    }
}

/// Source instructions have lower opcodes.
const FIRST_FUSED: u8 = 0x40;

/// Defines an enum from a table, with its encoder, decoder and printer.
///
/// A set that `extends` another has one more variant, which wraps the instructions of that one.
macro_rules! instruction_set {
    (
        $(#[$meta:meta])* $set:ident $(extends $base:ident as $wrapper:ident)?;
        $($number:literal $name:ident $(($($operand:ident: $type:ty),*))? $mnemonic:literal $effect:literal)*
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $set {
            $(#[doc = "A source instruction as it is."] $wrapper($base),)?
            $(#[doc = $effect] $name $(($($type),*))?,)*
        }

        impl $set {
            /// The instruction's name.
            pub fn mnemonic(self) -> &'static str {
                match self {
                    $($set::$wrapper(base) => base.mnemonic(),)?
                    $($set::$name { .. } => $mnemonic,)*
                }
            }

            #[inline(always)]
            fn read_operands(opcode: u8, reader: &mut Reader) -> Result<$set, Damage> {
                match opcode {
                    $($number => Ok($set::$name $(($(<$type>::read(reader)?),*))?),)*
                    $(..FIRST_FUSED => $base::read_operands(opcode, reader).map($set::$wrapper),)?
                    _ => Err(Damage::UnknownOpcode),
                }
            }
        }

        impl Wire for $set {
            #[inline(always)]
            fn write(&self, out: &mut Vec<u8>) {
                match self {
                    $($set::$wrapper(base) => base.write(out),)?
                    $($set::$name $(($($operand),*))? => {
                        out.push($number);
                        $($($operand.write(out);)*)?
                    })*
                }
            }

            #[inline(always)]
            fn read(reader: &mut Reader) -> Result<$set, Damage> {
                $set::read_operands(reader.byte()?, reader)
            }
        }

        impl fmt::Display for $set {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $($set::$wrapper(base) => base.fmt(f),)?
                    $($set::$name $(($($operand),*))? => {
                        f.write_str($mnemonic)?;
                        $($(write!(f, " {}", $operand)?;)*)?
                        Ok(())
                    })*
                }
            }
        }
    };
}

instruction_set! {
    /// One source instruction with its label resolved, or a trap where the source has none to run.
    Instr;
    0x00 Push(n: Small)         "push"     "`-- n`"
    0x01 PushBig(n: PoolIndex)  "push"     "`-- pool[n]`"
    0x02 Dup                    "dup"      "`a -- a a`"
    0x03 Copy(n: i64)           "copy"     "`-- stack[n]`, counted from the top"
    0x04 Swap                   "swap"     "`a b -- b a`"
    0x05 Drop                   "drop"     "`a --`"
    0x06 Slide(n: i64)          "slide"    "`x1 … xn a -- a`"
    0x07 Add                    "add"      "`a b -- a+b`"
    0x08 Sub                    "sub"      "`a b -- a-b`"
    0x09 Mul                    "mul"      "`a b -- a*b`"
    0x0a Div                    "div"      "`a b -- floor(a/b)`"
    0x0b Mod                    "mod"      "`a b -- a-b*floor(a/b)`"
    0x0c Store                  "store"    "`address a --`"
    0x0d Retrieve               "retrieve" "`address -- heap[address]`"
    0x0e Call(to: Offset)       "call"     "Saves the next offset and jumps."
    0x0f Jmp(to: Offset)        "jmp"      "Jumps."
    0x10 Jz(to: Offset)         "jz"       "`a --`, and jumps if `a = 0`."
    0x11 Jn(to: Offset)         "jn"       "`a --`, and jumps if `a < 0`."
    0x12 Ret                    "ret"      "Jumps to the last saved offset."
    0x13 End                    "end"      "Ends the run."
    0x14 PrintC                 "printc"   "`a --`, and writes it as a character."
    0x15 PrintI                 "printi"   "`a --`, and writes it in decimal."
    0x16 ReadC                  "readc"    "`address --`, and stores a character of input there."
    0x17 ReadI                  "readi"    "`address --`, and stores a line of input there as a number."
    0x20 NoEnd                  "<no-end>"          "Trap: the end of the program."
    0x21 BadInstruction         "<bad-instruction>" "Trap: text that is no instruction."
    0x22 BadEncoding            "<bad-encoding>"    "Trap: source that is not UTF-8."
    0x23 UndefinedLabel         "<undefined-label>" "Trap: the target of one jump to a label that does not exist."
    0x28 PushSignless           "push ?"   "Lazy: pushes a value that fails when forced."
    0x29 CopySignless           "copy ?"   "Lazy: pushes a value that fails when forced."
    0x2a SlideSignless          "slide ?"  "Lazy: keeps the top, and what is below it fails when forced."
    0x2b Label                  "label"    "Lazy: forces two places of the stack. Not counted as a step."
}

instruction_set! {
    /// An instruction of the optimised code.
    Op extends Instr as Plain;
    0x40 Need(n: u32)                      "need"       "Does nothing, on a stack of at least `n` values."
    0x41 AddConst(k: Small)                "add.k"      "`a -- a+k`"
    0x42 SubFromConst(k: Small)            "rsub.k"     "`a -- k-a`"
    0x43 MulConst(k: Small)                "mul.k"      "`a -- a*k`"
    0x44 DivConst(k: Small)                "div.k"      "`a -- floor(a/k)`"
    0x45 ModConst(k: Small)                "mod.k"      "`a -- a-k*floor(a/k)`"
    0x46 RetrieveAt(address: Small)        "retrieve.at" "`-- heap[address]`"
    0x47 StoreAt(address: Small)           "store.at"   "`a --`, and `heap[address] = a`."
    0x48 StoreConst(address: u32, k: Small) "store.k"   "`heap[address] = k`"
    0x49 Jeq(to: Offset)                   "jeq"        "`a b --`, and jumps if `a = b`."
    0x4a Jlt(to: Offset)                   "jlt"        "`a b --`, and jumps if `a < b`."
    0x4b JeqConst(k: Small, to: Offset)    "jeq.k"      "`a --`, and jumps if `a = k`."
    0x4c JltConst(k: Small, to: Offset)    "jlt.k"      "`a --`, and jumps if `a < k`."
    0x4d PushUnder(k: Small)               "under.k"    "`a -- k a`"
    0x4e StoreValue(k: Small)              "store.v"    "`address --`, and `heap[address] = k`."
}

/// Where a run goes after an instruction, with the target of a jump or call as `T`.
enum Flow<T> {
    /// To the next instruction.
    Next,
    /// To the target, or to the next instruction: at once, or when a call returns.
    Branch(T),
    /// To the target only.
    Jump(T),
    /// To a saved offset, or nowhere.
    Leave,
    /// Nowhere: there is no instruction here, and the run fails.
    Trap,
}

impl<T> Flow<T> {
    #[inline(always)]
    fn target(self) -> Option<T> {
        match self {
            Flow::Branch(target) | Flow::Jump(target) => Some(target),
            Flow::Next | Flow::Leave | Flow::Trap => None,
        }
    }
}

impl Instr {
    /// Lists every opcode, so that a new one does not compile until its flow is given.
    #[inline(always)]
    fn flow(&mut self) -> Flow<&mut Offset> {
        use Instr::*;
        match self {
            Call(to) | Jz(to) | Jn(to) => Flow::Branch(to),
            Jmp(to) => Flow::Jump(to),
            Ret | End => Flow::Leave,
            NoEnd | BadInstruction | BadEncoding | UndefinedLabel => Flow::Trap,
            Push(_) | PushBig(_) | Dup | Copy(_) | Swap | Drop | Slide(_) => Flow::Next,
            Add | Sub | Mul | Div | Mod | Store | Retrieve => Flow::Next,
            PrintC | PrintI | ReadC | ReadI => Flow::Next,
            PushSignless | CopySignless | SlideSignless | Label => Flow::Next,
        }
    }

    /// Whether this stands where the source has no instruction to run.
    #[inline]
    pub fn is_trap(mut self) -> bool {
        matches!(self.flow(), Flow::Trap)
    }

    /// Whether the next instruction can run after this one, at once or when a call returns.
    #[inline]
    pub fn continues(self) -> bool {
        Op::Plain(self).continues()
    }

    /// Where this jumps or calls to.
    #[inline]
    pub fn target(mut self) -> Option<Offset> {
        self.target_mut().copied()
    }

    /// Where this jumps or calls to, for changing it.
    #[inline]
    pub fn target_mut(&mut self) -> Option<&mut Offset> {
        self.flow().target()
    }
}

impl Op {
    /// Lists every opcode, so that a new one does not compile until its flow is given.
    #[inline(always)]
    fn flow(&mut self) -> Flow<&mut Offset> {
        use Op::*;
        match self {
            Plain(instr) => instr.flow(),
            Jeq(to) | Jlt(to) | JeqConst(_, to) | JltConst(_, to) => Flow::Branch(to),
            Need(_) | PushUnder(_) => Flow::Next,
            AddConst(_) | SubFromConst(_) | MulConst(_) | DivConst(_) | ModConst(_) => Flow::Next,
            RetrieveAt(_) | StoreAt(_) | StoreConst(..) | StoreValue(_) => Flow::Next,
        }
    }

    /// Where this jumps or calls to.
    #[inline]
    pub fn target(mut self) -> Option<Offset> {
        self.target_mut().copied()
    }

    #[inline]
    pub(crate) fn target_mut(&mut self) -> Option<&mut Offset> {
        self.flow().target()
    }

    /// Whether the next instruction can run after this one, at once or when a call returns.
    #[inline]
    pub fn continues(mut self) -> bool {
        match self.flow() {
            Flow::Next | Flow::Branch(_) => true,
            Flow::Jump(_) | Flow::Leave | Flow::Trap => false,
        }
    }
}

/// The most source instructions that one [`Unit`] stands for. It also bounds the stack that they
/// use.
pub const MAX_UNIT_STEPS: u8 = u8::MAX;

/// An [`Op`] and the source instructions that it stands for.
///
/// Before a unit runs, the machine is in exactly the state that it would be in before the source
/// instruction `origin`. So an engine can leave the optimised code at any unit, and let the source
/// instructions raise an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    /// What it does.
    pub op: Op,
    /// The first source instruction that it stands for.
    pub origin: Offset,
    /// How many source instructions it stands for.
    pub steps: u8,
    /// How many more it stands for when its jump is taken: those that jump threading skipped.
    pub skipped: u8,
}

impl Unit {
    #[inline]
    pub(crate) fn plain(instr: Instr, origin: Offset) -> Unit {
        Unit {
            op: Op::Plain(instr),
            origin,
            steps: 1,
            skipped: 0,
        }
    }
}
