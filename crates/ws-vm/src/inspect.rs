//! Views of a machine's state.

use std::borrow::Cow;
use std::fmt;

use num_bigint::BigInt;
use ws_bytecode::Program;
use ws_syntax::Code;

use crate::exact::Core;
use crate::memory::Object;
use crate::number::Word;

/// A value on the stack or in the heap. It displays in decimal, or as `<…>` if it is a lazy failure or not computed yet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value<'a>(pub(crate) Contents<'a>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Contents<'a> {
    Integer(Cow<'a, BigInt>),
    Failure(Code),
    Unforced,
}

impl Value<'_> {
    /// The value, if it is an integer that fits.
    pub fn to_i64(&self) -> Option<i64> {
        if let Contents::Integer(integer) = &self.0 { integer.as_ref().try_into().ok() } else { None }
    }

    /// As it displays, except that a very long integer is given by its size.
    pub fn summary(&self) -> String {
        if let Contents::Integer(integer) = &self.0 { Program::number_text(integer) } else { self.to_string() }
    }

    #[doc(hidden)]
    pub fn is_postponed(&self) -> bool {
        self.0 == Contents::Unforced
    }

    #[doc(hidden)]
    pub fn failure(&self) -> Option<Code> {
        if let Contents::Failure(code) = self.0 { Some(code) } else { None }
    }

    #[doc(hidden)]
    pub fn integer(&self) -> Option<&BigInt> {
        if let Contents::Integer(integer) = &self.0 { Some(integer) } else { None }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Contents::Integer(integer) => integer.fmt(f),
            Contents::Failure(code) => write!(f, "<deferred {code}>"),
            Contents::Unforced => f.write_str("<not computed yet>"),
        }
    }
}

impl Core<'_> {
    pub(crate) fn value(&self, word: Word) -> Value<'_> {
        let objects = &self.memory.objects;
        let word = objects.resolve(word);
        Value(match (objects.integer(word), objects.get(word)) {
            (Some(integer), _) => Contents::Integer(integer),
            (_, Some(Object::Failure(fault))) => Contents::Failure(fault.code()),
            _ => Contents::Unforced,
        })
    }
}

/// What a run has used so far.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Source instructions completed. Labels are not counted.
    pub steps: u64,
    /// The most values on the stack, with [`Config::track_peaks`](crate::Config::track_peaks).
    pub peak_stack: Option<u64>,
    /// The most calls in progress, with [`Config::track_peaks`](crate::Config::track_peaks).
    pub peak_calls: Option<u64>,
    /// The bytes counted for the heap, which never shrinks.
    pub heap_bytes: u64,
    /// The most bytes held by big integers, dead ones that were not yet freed included.
    pub peak_big_bytes: u64,
    /// How many of the steps ran as native code.
    pub native_steps: u64,
}
