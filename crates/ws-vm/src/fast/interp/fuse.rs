//! Superinstructions: one handler for two neighbouring steps, which saves the dispatch between
//! them.
//!
//! Both steps keep their ops, so either can still be jumped to or deoptimise.

use super::dispatch::{Execute, Handler, handler_for_pair};
use super::operands::mode::{
    ADD, CONST as K, EQ, GE, LAST as L, LT, MOD, MUL, NE, SLOT as S, SUB, VARIABLE as V,
};
use super::steps::{
    Arithmetic, Branch, Call, Jump, Load, LowBits, Move, MoveAndJump, MoveAndRet, MoveTwo, Ret,
    ShiftRight, Step, Store,
};
use super::table::{Decode, Kind};

/// Makes a handler for each step of `anywhere` followed by each step of either list.
macro_rules! fused_steps {
    (anywhere: [$($first:ty,)*] only_second: [$($exit:ty,)*]) => {
        /// The handler that runs `first` and then `second`, if that pair has one.
        pub(super) fn fused_handler(first: &Step, second: &Step) -> Option<Handler> {
            let kind = first.kind();
            $(if kind == <$first>::KIND {
                return followed_by::<$first>(second.kind());
            })*
            None
        }

        #[inline(never)]
        fn followed_by<First: Execute>(second: Kind) -> Option<Handler> {
            match second {
                $(<$first>::KIND => Some(handler_for_pair::<First, $first>()),)*
                $(<$exit>::KIND => Some(handler_for_pair::<First, $exit>()),)*
                _ => None,
            }
        }
    };
}

// These steps ran most often in a count over real programs. The number of handlers, and so the
// time of the build, grows with the square of the list. The modes are in the order of the table:
// S is a slot, V a variable, L the last result and K a constant.
fused_steps! {
    anywhere: [
        // to, from
        Move<S, S>, Move<S, V>, Move<V, S>, Move<V, V>, Move<V, K>,
        MoveTwo<S, S, S, S>, MoveTwo<V, S, V, S>, MoveTwo<V, K, V, S>, MoveTwo<V, S, V, K>,

        // operator, result, left, right
        Arithmetic<ADD, S, S, K>, Arithmetic<ADD, S, L, K>, Arithmetic<ADD, V, V, K>,
        Arithmetic<ADD, S, V, K>, Arithmetic<ADD, S, S, S>, Arithmetic<ADD, S, L, S>,
        Arithmetic<ADD, S, L, V>,
        Arithmetic<SUB, S, S, S>, Arithmetic<SUB, S, V, V>,
        Arithmetic<MUL, S, S, K>, Arithmetic<MUL, S, L, K>, Arithmetic<MUL, S, V, V>,
        Arithmetic<MOD, S, S, S>, Arithmetic<MOD, S, S, L>,

        // result, operand
        ShiftRight<S, S>, ShiftRight<S, L>,
        LowBits<S, S>, LowBits<S, L>, LowBits<S, V>, LowBits<V, V>, LowBits<V, L>,
        Load<S, S>, Load<S, L>, Load<S, V>, Load<V, L>,

        // base, value
        Store<S, K>, Store<S, L>, Store<L, S>, Store<L, V>, Store<L, K>,

        // condition, left, right
        Branch<EQ, S, K>, Branch<EQ, L, K>, Branch<EQ, V, K>, Branch<EQ, L, S>, Branch<EQ, L, V>,
        Branch<NE, S, K>, Branch<NE, L, K>, Branch<NE, V, K>, Branch<NE, L, S>, Branch<NE, L, V>,
        Branch<LT, S, K>, Branch<LT, V, K>, Branch<LT, L, V>,
        Branch<GE, S, K>, Branch<GE, V, K>, Branch<GE, L, K>, Branch<GE, L, V>,
    ]
    only_second: [
        Jump, MoveAndJump<S, S>, MoveAndJump<S, K>, Call, Ret, MoveAndRet<S, S>,
    ]
}
