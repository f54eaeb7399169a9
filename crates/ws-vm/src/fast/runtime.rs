//! The slow paths that the interpreter and native code share.
//!
//! Each does its work only if that needs no collection, no moving of a buffer, no stream and no
//! error. Otherwise it has no effect and returns [`REFUSED`], and its caller deoptimises. They are
//! for engines only, which call them during [`RawState::run`].
//!
//! None is inlined, because its locals would keep a handler from making a tail call.

use std::cmp::Ordering;

use ws_number::{Cost, Operator, Wide, Word, plain_line, plain_token};

use crate::fast::raw::RawState;
use crate::memory::{Memory, Object};
use crate::settings::Readi;

/// The answer of a slow path that has done nothing. It is no value.
pub const REFUSED: Word = Word::UNSET;

/// The answer of a slow path that has done its work and has no result.
const DONE: Word = Word::ZERO;

/// `a op b` for any values, as a function of the raw state and the two.
pub type Arithmetic = extern "C" fn(&mut RawState, Word, Word) -> Word;

/// Each operator has a function of its own, in which no time goes to telling them apart.
#[inline(always)]
pub fn arithmetic(operator: Operator) -> Arithmetic {
    match operator {
        Operator::Add => operate::<{ Operator::Add as usize }>,
        Operator::Sub => operate::<{ Operator::Sub as usize }>,
        Operator::Mul => operate::<{ Operator::Mul as usize }>,
        Operator::Div => operate::<{ Operator::Div as usize }>,
        Operator::Mod => operate::<{ Operator::Mod as usize }>,
        Operator::Quot => operate::<{ Operator::Quot as usize }>,
        Operator::Rem => operate::<{ Operator::Rem as usize }>,
    }
}

/// Tries the cheapest way first: a few limbs with one, then 128 bits, then any length.
#[inline(never)]
extern "C" fn operate<const OPERATOR: usize>(raw: &mut RawState, a: Word, b: Word) -> Word {
    let operator = const { Operator::ALL[OPERATOR] };
    let memory = raw.memory();

    if let Some(limbs @ (_, length)) = memory.objects.few_limbs(a)
        && let Some(limb @ 1..) = b.small()
        && memory.admit_object(cost_of_limbs(length + 1))
        && let Some(result) = memory
            .objects
            .insert_with_limb(operator, limbs, limb as u64)
    {
        return result;
    }

    if let Some(a) = memory.objects.wide(a)
        && let Some(b) = memory.objects.wide(b)
        && let Some(result) = Wide::apply(operator, a, b)
    {
        return keep_wide(memory, result);
    }

    operate_on_limbs::<OPERATOR>(memory, a, b).unwrap_or(REFUSED)
}

/// The cost of a result with this many limbs, too few for the work to count.
#[inline(always)]
fn cost_of_limbs(limbs: usize) -> Cost {
    Cost {
        limbs,
        bytes: limbs * size_of::<u64>(),
        work: 0,
    }
}

/// The word for a result of up to 128 bits, which becomes an object unless it is small.
#[inline(always)]
fn keep_wide(memory: &mut Memory, wide: Wide) -> Word {
    let cost = Cost {
        bytes: size_of::<u128>(),
        ..Cost::default()
    };
    match wide.to_word() {
        Some(small) => small,
        None if memory.admit_object(cost) => memory.objects.insert(Object::Wide(wide)),
        None => REFUSED,
    }
}

#[inline(never)]
fn operate_on_limbs<const OPERATOR: usize>(memory: &mut Memory, a: Word, b: Word) -> Option<Word> {
    let operator = const { Operator::ALL[OPERATOR] };

    // A result that cannot be deferred from the operands as they are may be once they have digits.
    if memory.objects.defer_affine(operator, a, b).is_none() {
        memory.try_materialise(a)?;
        memory.try_materialise(b)?;
    }
    if let Some(deferred) = memory.objects.defer_affine(operator, a, b) {
        return memory.try_insert_deferred(deferred);
    }

    let cost = Cost::of_limbs(operator, memory.objects.limbs(a)?, memory.objects.limbs(b)?);
    let divides_by_zero = operator.divides() && b == Word::ZERO;
    if divides_by_zero || !memory.admit_object(cost) || !memory.admit_work(cost.work) {
        return None;
    }
    memory.objects.insert_result(operator, a, b)
}

/// `(a * b + addend) mod modulus` for any values.
#[inline(never)]
pub extern "C" fn mul_mod(
    raw: &mut RawState,
    a: Word,
    b: Word,
    addend: Word,
    modulus: Word,
) -> Word {
    let operator = Operator::Mod.under(raw.division);
    if Word(a.0 | b.0 | addend.0 | modulus.0).is_small() && modulus.0 > 0 {
        return small_mul_mod(operator, [a, b], addend, modulus);
    }

    let memory = raw.memory();
    if let Some(a) = memory.objects.wide(a)
        && let Some(b) = memory.objects.wide(b)
        && let Some(modulus) = memory.objects.wide(modulus)
        && let Some(addend) = addend.small()
        && let Some(remainder) = Wide::mul_mod(operator, [a, b], addend, modulus)
    {
        return keep_wide(memory, remainder);
    }
    mul_mod_on_limbs(raw, [a, b], addend, modulus)
}

/// [`mul_mod`] for whatever cannot be done in registers.
#[inline(never)]
fn mul_mod_on_limbs(raw: &mut RawState, [a, b]: [Word; 2], addend: Word, modulus: Word) -> Word {
    let operator = Operator::Mod.under(raw.division);
    let memory = raw.memory();
    if let Some(remainder) = memory.try_mul_mod(operator, [a, b], addend, modulus) {
        return remainder;
    }

    // A refusal is no integer, so the operation after one refuses too.
    let mut dividend = arithmetic(Operator::Mul)(raw, a, b);
    if addend != Word::ZERO {
        dividend = arithmetic(Operator::Add)(raw, dividend, addend);
    }
    arithmetic(operator)(raw, dividend, modulus)
}

/// [`mul_mod`] for small integers and a positive modulus, in 128 bits.
#[inline(always)]
fn small_mul_mod(operator: Operator, [a, b]: [Word; 2], addend: Word, modulus: Word) -> Word {
    // A word is twice its integer. With one factor halved, the dividend is doubled just once, like
    // the modulus, and so the remainder is a word.
    let dividend = i128::from(a.0 >> 1) * i128::from(b.0) + i128::from(addend.0);
    // An unsigned division is the faster one.
    let remainder = (dividend.unsigned_abs() % u128::from(modulus.0.unsigned_abs())) as i64;
    if dividend >= 0 || remainder == 0 {
        Word(remainder)
    } else if operator.truncates() {
        Word(-remainder)
    } else {
        Word(modulus.0 - remainder)
    }
}

/// A small integer with the sign of `a - b`.
#[inline(never)]
pub extern "C" fn compare(raw: &mut RawState, a: Word, b: Word) -> Word {
    let memory = raw.memory();
    if let Some(a) = memory.objects.wide(a)
        && let Some(b) = memory.objects.wide(b)
    {
        return sign_of(a.compare(b));
    }
    // Integers of different signs or lengths are ordered by those.
    if let Some(a) = memory.objects.signed_bits(a)
        && let Some(b) = memory.objects.signed_bits(b)
        && a != b
    {
        return sign_of(a.cmp(&b));
    }

    // A value that cannot be materialised now is not an integer below, and so is refused.
    let _ = memory.try_materialise(a);
    let _ = memory.try_materialise(b);
    let (Some(a), Some(b)) = (memory.objects.integer(a), memory.objects.integer(b)) else {
        return REFUSED;
    };
    let order = a.compare(b);
    let work = if a.len() == b.len() { a.len() } else { 0 };
    if memory.admit_work(work) {
        sign_of(order)
    } else {
        REFUSED
    }
}

/// The word for -1, 0 or 1.
#[inline(always)]
fn sign_of(order: Ordering) -> Word {
    Word(2 * order as i64)
}

/// `base + offset`, if that is a small integer.
#[inline(always)]
fn address(base: Word, offset: Word) -> Option<i64> {
    Operator::Add.on_words(base, offset)?.small()
}

/// The cell at `base + offset`.
#[inline(never)]
pub extern "C" fn load(raw: &mut RawState, base: Word, offset: Word) -> Word {
    let Some(address) = address(base, offset) else {
        return REFUSED;
    };
    raw.memory().heap.get(address).unwrap_or(REFUSED)
}

/// Stores at `base + offset`.
#[inline(never)]
pub extern "C" fn store(raw: &mut RawState, base: Word, offset: Word, value: Word) -> Word {
    let Some(address) = address(base, offset) else {
        return REFUSED;
    };
    let memory = raw.memory();
    if !memory.heap.allows(address) || !memory.try_store(address, value) {
        return REFUSED;
    }
    // Under the lazy semantics, the store may have made more cells usable directly.
    raw.heap_length = memory.heap.direct_length() as u64;
    DONE
}

/// Refuses if [`store`] with these arguments may change a watched cell.
#[inline(never)]
pub extern "C" fn watch(raw: &mut RawState, base: Word, offset: Word, value: Word) -> Word {
    let Some(address) = address(base, offset) else {
        return REFUSED;
    };
    done_if(!raw.memory().may_change_watched(address, Some(value)))
}

/// Writes any character.
#[inline(never)]
pub extern "C" fn print_char(raw: &mut RawState, character: Word) -> Word {
    let mut buffer = [0; 4];
    if let Some(code) = character.small()
        && let Some(bytes) = raw.encoding.encode(code, &mut buffer)
    {
        return done_if(raw.try_write(bytes));
    }
    REFUSED
}

/// Writes a small integer.
#[inline(never)]
pub extern "C" fn print_int(raw: &mut RawState, number: Word) -> Word {
    match number.small() {
        Some(digit @ 0..10) => done_if(raw.try_write_byte(b'0' + digit as u8)),
        Some(number) => done_if(raw.try_write(itoa::Buffer::new().format(number).as_bytes())),
        None => REFUSED,
    }
}

#[inline(always)]
fn done_if(succeeded: bool) -> Word {
    if succeeded { DONE } else { REFUSED }
}

/// The next character, if all of it is in the buffer. It is consumed unless `consume` is 0.
#[inline(never)]
pub extern "C" fn read_char(raw: &mut RawState, consume: i64) -> Word {
    let parsed = raw.encoding.decode(raw.buffered_input());
    finish_read(raw, parsed, consume)
}

/// The next number, if all of it is in the buffer, in plain decimal, and it is small. It is
/// consumed unless `consume` is 0.
#[inline(never)]
pub extern "C" fn read_int(raw: &mut RawState, consume: i64) -> Word {
    let parsed = match raw.readi {
        Readi::Line => plain_line(raw.buffered_input()),
        Readi::Token => plain_token(raw.buffered_input()),
    };
    finish_read(raw, parsed, consume)
}

/// `parsed` is a value, and the number of bytes that it was read from.
#[inline(always)]
fn finish_read(raw: &mut RawState, parsed: Option<(Word, usize)>, consume: i64) -> Word {
    let Some((value, length)) = parsed else {
        return REFUSED;
    };
    if consume != 0 {
        raw.consume_input(length);
    }
    value
}
