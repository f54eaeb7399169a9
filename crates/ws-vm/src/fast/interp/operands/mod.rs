//! The types of the steps' operands, and how each is packed, decoded and printed.

mod exits;
mod immediates;
mod values;

use ws_number::{Operator, Word};

use super::code::Linker;
use crate::fast::trace::ir::Condition;

pub(super) use exits::{
    BranchTarget, Calls, Counter, DecodedCounter, DecodedExit, DecodedTable, DecodedTarget, Exit,
    Progress, Return, Table,
};
pub(super) use immediates::{Consume, PowerOfTwo, Rounding, Slots, Strict};
pub(crate) use values::Location;
pub(super) use values::{Decoded, Operand};

const WORD_BYTES: i64 = size_of::<Word>() as i64;

/// The values of the handlers' const parameters.
pub(super) mod mode {
    use ws_number::Operator;

    use crate::fast::trace::ir::Condition;

    // The variants of `Operand`.
    pub(crate) const SLOT: usize = 0;
    pub(crate) const VARIABLE: usize = 1;
    pub(crate) const LAST: usize = 2;
    pub(crate) const CONST: usize = 3;

    pub(crate) const ADD: usize = Operator::Add as usize;
    pub(crate) const SUB: usize = Operator::Sub as usize;
    pub(crate) const MUL: usize = Operator::Mul as usize;
    pub(crate) const DIV: usize = Operator::Div as usize;
    pub(crate) const MOD: usize = Operator::Mod as usize;
    pub(crate) const QUOT: usize = Operator::Quot as usize;
    pub(crate) const REM: usize = Operator::Rem as usize;

    pub(crate) const EQ: usize = Condition::Equal as usize;
    pub(crate) const NE: usize = Condition::NotEqual as usize;
    pub(crate) const LT: usize = Condition::Less as usize;
    pub(crate) const GE: usize = Condition::NotLess as usize;
}

/// An operand on which handlers are specialised.
pub(super) trait HasMode {
    /// One of the constants in [`mode`].
    fn mode(&self) -> usize;
}

/// An operand that is packed in fields of an op.
pub(super) trait Encode {
    /// An `i64` for each field.
    type Fields;
    /// What a handler gets.
    type Decoded;

    fn encode(&self, linker: &mut Linker) -> Self::Fields;
    fn decode(fields: Self::Fields) -> Self::Decoded;
}

impl HasMode for Operator {
    fn mode(&self) -> usize {
        *self as usize
    }
}

impl Condition {
    /// Every condition, at the index of its mode.
    pub(super) const ALL: [Condition; 4] = [
        Condition::Equal,
        Condition::NotEqual,
        Condition::Less,
        Condition::NotLess,
    ];
}

impl HasMode for Condition {
    fn mode(&self) -> usize {
        *self as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mode_leads_back_to_its_operator_or_condition() {
        for (index, operator) in Operator::ALL.iter().enumerate() {
            assert_eq!(operator.mode(), index);
        }
        for (index, condition) in Condition::ALL.iter().enumerate() {
            assert_eq!(condition.mode(), index);
        }
    }
}
