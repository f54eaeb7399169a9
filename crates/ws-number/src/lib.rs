//! The integers of the Whitespace virtual machine: tagged words, and arithmetic on slices of 64-bit
//! limbs.
//!
//! This crate is a part of `ws-vm` and has no stable API: any item may change in any release.
//!
//! | size of the operands | who does the work |
//! |---|---|
//! | 63 bits | `Word` and `Operator`, with the processor's checked arithmetic |
//! | 128 bits | `Wide`, in registers |
//! | a modulus of 2 to 40 limbs that recurs | `Calculator`, with a table and a reciprocal that it keeps |
//! | a few hundred limbs | `Calculator`, with simple algorithms that write into the caller's slice |
//! | longer | dashu, and with AVX2 the number-theoretic transforms of tfhe-ntt |
//!
//! `Cost` tells the memory and time of an operation before it starts.

mod affine;
mod calculator;
mod cost;
mod decimal;
mod divide;
mod huge;
mod integer;
mod kernels;
mod limbs;
mod line;
mod modular;
mod multiply;
mod newton;
mod span;
#[cfg_attr(not(target_arch = "x86_64"), path = "no_transform.rs")]
mod transform;
mod ubig;
mod wide;
mod word;

#[doc(hidden)]
pub use self::{
    affine::{Affine, MIN_AFFINE_LIMBS},
    calculator::{Calculator, DivMod, Wanted, with_limb},
    cost::Cost,
    decimal::to_decimal,
    integer::{Integer, OwnedInteger},
    limbs::add_small_in_place,
    line::{is_c_space, parse_line, plain_line, plain_token},
    span::Span,
    transform::Transforms,
    wide::Wide,
    word::{Operator, Word},
};
