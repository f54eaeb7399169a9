//! Picks the instance of a generic handler for parameters that are known only at run time.

/// `select!(handler; a => [0, 1], b => FLAG)` is `handler::<a, b>`.
///
/// The named sets are of operand kinds: `PLACES` is a slot or cell, `VALUES` adds the last result, `STORED` adds a
/// constant instead, and `ANY` adds both.
macro_rules! select {
    ($handler:ident; $($value:expr => $choices:tt),*) => {
        select!(@next $handler [] $(($value, $choices))*)
    };
    (@next $handler:ident [$($chosen:tt)*]) => {
        super::handlers::$handler::<$($chosen),*> as super::dispatch::Handler
    };
    (@next $handler:ident $chosen:tt ($value:expr, PLACES) $($rest:tt)*) => {
        select!(@next $handler $chosen ($value, [0, 1]) $($rest)*)
    };
    (@next $handler:ident $chosen:tt ($value:expr, VALUES) $($rest:tt)*) => {
        select!(@next $handler $chosen ($value, [0, 1, 2]) $($rest)*)
    };
    (@next $handler:ident $chosen:tt ($value:expr, STORED) $($rest:tt)*) => {
        select!(@next $handler $chosen ($value, [0, 1, 3]) $($rest)*)
    };
    (@next $handler:ident $chosen:tt ($value:expr, ANY) $($rest:tt)*) => {
        select!(@next $handler $chosen ($value, [0, 1, 2, 3]) $($rest)*)
    };
    (@next $handler:ident $chosen:tt ($value:expr, FLAG) $($rest:tt)*) => {
        select!(@next $handler $chosen ($value, [true, false]) $($rest)*)
    };
    (@next $handler:ident [$($chosen:tt)*] ($value:expr, [$last:tt]) $($rest:tt)*) => {{
        assert!($value == $last, "no handler takes this kind of operand");
        select!(@next $handler [$($chosen)* $last] $($rest)*)
    }};
    (@next $handler:ident [$($chosen:tt)*] ($value:expr, [$first:tt, $($others:tt),+]) $($rest:tt)*) => {
        if $value == $first {
            select!(@next $handler [$($chosen)* $first] $($rest)*)
        } else {
            select!(@next $handler [$($chosen)*] ($value, [$($others),+]) $($rest)*)
        }
    };
}
pub(super) use select;
