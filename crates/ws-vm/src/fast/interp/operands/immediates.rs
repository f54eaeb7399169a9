//! Operands that are numbers or flags.

use std::fmt::{self, Display, Formatter};

use ws_number::Word;

use super::{Encode, WORD_BYTES};
use crate::fast::interp::code::Linker;
use crate::fast::trace::ir::Floor;

impl Encode for Word {
    type Fields = [i64; 1];
    type Decoded = Word;

    fn encode(&self, _: &mut Linker) -> [i64; 1] {
        [self.0]
    }

    #[inline(always)]
    fn decode([bits]: [i64; 1]) -> Word {
        Word(bits)
    }
}

/// Decoded as an index of the flat heap.
impl Encode for Floor {
    type Fields = [i64; 1];
    type Decoded = u64;

    fn encode(&self, _: &mut Linker) -> [i64; 1] {
        [self.0.into()]
    }

    #[inline(always)]
    fn decode([index]: [i64; 1]) -> u64 {
        index as u64
    }
}

/// Integers of either type are decoded as `i64`, which is what handlers compute with.
macro_rules! integer_operands {
    ($($type:ty),*) => {$(
        impl Encode for $type {
            type Fields = [i64; 1];
            type Decoded = i64;

            fn encode(&self, _: &mut Linker) -> [i64; 1] {
                [i64::from(*self)]
            }

            #[inline(always)]
            fn decode([integer]: [i64; 1]) -> i64 {
                integer
            }
        }
    )*};
}
integer_operands!(u32, i64);

/// Defines a flag, with what a listing shows when it is set and when it is not.
macro_rules! flag_operand {
    ($(#[$doc:meta])* $name:ident, $if_set:literal, $if_clear:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct $name(pub(crate) bool);

        impl Encode for $name {
            type Fields = [i64; 1];
            type Decoded = bool;

            fn encode(&self, _: &mut Linker) -> [i64; 1] {
                [i64::from(self.0)]
            }

            #[inline(always)]
            fn decode([flag]: [i64; 1]) -> bool {
                flag != 0
            }
        }

        impl Display for $name {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                f.write_str(if self.0 { $if_set } else { $if_clear })
            }
        }
    };
}

flag_operand! {
    /// Whether the semantics are strict, so that the heap records which cells have been stored.
    Strict, ", strict", ""
}

flag_operand! {
    /// Whether a read takes its input out of the buffer, or only looks at it.
    Consume, "", " peek"
}

/// A divisor that is a power of two.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PowerOfTwo {
    pub(crate) word: Word,
    pub(crate) exponent: u32,
}

impl PowerOfTwo {
    /// The word as a power of two, if it is one and is at least 2.
    pub(crate) fn of(word: Word) -> Option<PowerOfTwo> {
        let integer = word.small()?;
        if integer < 2 || integer.count_ones() != 1 {
            return None;
        }
        let exponent = integer.ilog2();
        Some(PowerOfTwo { word, exponent })
    }
}

impl Encode for PowerOfTwo {
    type Fields = [i64; 2];
    type Decoded = PowerOfTwo;

    fn encode(&self, _: &mut Linker) -> [i64; 2] {
        [self.word.0, self.exponent.into()]
    }

    #[inline(always)]
    fn decode([word, exponent]: [i64; 2]) -> PowerOfTwo {
        PowerOfTwo {
            word: Word(word),
            exponent: exponent as u32,
        }
    }
}

impl Display for PowerOfTwo {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.exponent)
    }
}

/// How a shift rounds. It rounds down, unless a negative dividend first gets a bias.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rounding {
    /// Zero to round down, or one less than the divisor to round towards zero.
    pub(crate) bias: Word,
}

impl Rounding {
    #[inline(always)]
    pub(crate) fn truncates(self) -> bool {
        self.bias != Word::ZERO
    }
}

impl Encode for Rounding {
    type Fields = [i64; 1];
    type Decoded = Rounding;

    fn encode(&self, _: &mut Linker) -> [i64; 1] {
        [self.bias.0]
    }

    #[inline(always)]
    fn decode([bias]: [i64; 1]) -> Rounding {
        Rounding { bias: Word(bias) }
    }
}

impl Display for Rounding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if self.truncates() { ", truncating" } else { "" })
    }
}

/// A change in the depth of the stack.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slots(pub(crate) i32);

impl Encode for Slots {
    type Fields = [i64; 1];
    /// In bytes.
    type Decoded = isize;

    fn encode(&self, _: &mut Linker) -> [i64; 1] {
        [i64::from(self.0) * WORD_BYTES]
    }

    #[inline(always)]
    fn decode([bytes]: [i64; 1]) -> isize {
        bytes as isize
    }
}

impl Display for Slots {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{:+}", self.0)
    }
}
