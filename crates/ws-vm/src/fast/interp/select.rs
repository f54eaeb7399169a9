//! Picks the instance of a generic step for parameters that are known only at run time.

/// `select!(Step; a => [0, 1], b => ANY)` is the handler of `Step<a, b>`.
///
/// The named sets are of operand kinds: `LOCATIONS` is a slot or a cell, `VALUES` adds the last result, `STORED` adds a
/// constant instead, and `ANY` adds both.
macro_rules! select {
    ($step:ident $(; $($value:expr => $choices:tt),*)?) => {
        select!(@next $step [] $($(($value, $choices))*)?)
    };
    (@next $step:ident [$($chosen:tt)*]) => {
        $crate::fast::interp::dispatch::handler::<$crate::fast::interp::steps::$step<$($chosen),*>, $crate::fast::interp::dispatch::Dispatch>
            as Handler
    };
    (@next $step:ident $chosen:tt ($value:expr, LOCATIONS) $($rest:tt)*) => {
        select!(@next $step $chosen ($value, [SLOT, CELL]) $($rest)*)
    };
    (@next $step:ident $chosen:tt ($value:expr, VALUES) $($rest:tt)*) => {
        select!(@next $step $chosen ($value, [SLOT, CELL, LAST]) $($rest)*)
    };
    (@next $step:ident $chosen:tt ($value:expr, STORED) $($rest:tt)*) => {
        select!(@next $step $chosen ($value, [SLOT, CELL, CONST]) $($rest)*)
    };
    (@next $step:ident $chosen:tt ($value:expr, ANY) $($rest:tt)*) => {
        select!(@next $step $chosen ($value, [SLOT, CELL, LAST, CONST]) $($rest)*)
    };
    (@next $step:ident [$($chosen:tt)*] ($value:expr, [$last:tt]) $($rest:tt)*) => {{
        assert!($value == $last, "no step takes this kind of operand");
        select!(@next $step [$($chosen)* $last] $($rest)*)
    }};
    (@next $step:ident [$($chosen:tt)*] ($value:expr, [$first:tt, $($others:tt),+]) $($rest:tt)*) => {
        if $value == $first {
            select!(@next $step [$($chosen)* $first] $($rest)*)
        } else {
            select!(@next $step [$($chosen)*] ($value, [$($others),+]) $($rest)*)
        }
    };
}
pub(super) use select;
