//! Numbers so long that dashu's recursive algorithms repay copying them there and back.

use std::thread;

use dashu_int::ops::DivRem;
use dashu_int::{UBig, Word};

use super::Integer;

/// No shorter number goes to dashu.
pub(super) const MIN_LIMBS: usize = 32;
/// Up to this length, dashu writes a number in decimal by itself.
const LEAF_LIMBS: usize = 64;
/// From this length on, the two halves of a decimal number are written on two threads.
const PARALLEL_LIMBS: usize = 4_000;
const WORDS_PER_LIMB: usize = (u64::BITS / Word::BITS) as usize;

#[allow(clippy::unnecessary_cast, reason = "dashu's word is shorter on some targets")]
fn import(limbs: &[u64]) -> UBig {
    let words = |limb: &u64| -> [Word; WORDS_PER_LIMB] {
        std::array::from_fn(|part| (limb >> (part as u32 * Word::BITS)) as Word)
    };
    UBig::from_words(&limbs.iter().flat_map(words).collect::<Vec<Word>>())
}

#[allow(clippy::unnecessary_cast, reason = "as above")]
fn export(out: &mut [u64], value: UBig) {
    let limb =
        |words: &[Word]| (0..).zip(words).fold(0, |limb, (part, &word)| limb | (word as u64) << (part * Word::BITS));
    let mut limbs = value.as_words().chunks(WORDS_PER_LIMB).map(limb);
    out.fill_with(|| limbs.next().unwrap_or(0));
}

pub(super) fn multiply(out: &mut [u64], a: &[u64], b: &[u64]) {
    export(out, if a == b { import(a).sqr() } else { import(a) * import(b) });
}

pub(super) fn divide(quotient: &mut [u64], remainder: &mut [u64], a: &[u64], b: &[u64]) {
    let results = import(a).div_rem(import(b));
    export(quotient, results.0);
    export(remainder, results.1);
}

pub(crate) fn to_decimal(value: Integer) -> String {
    if value.len() <= LEAF_LIMBS {
        return format!("{}{}", if value.negative { "-" } else { "" }, import(&value));
    }
    let digits = (value.bits() as f64 * std::f64::consts::LOG10_2) as usize + 2;
    let levels = (value.len() / LEAF_LIMBS).ilog2() + 1;
    let leaf_digits = digits.div_ceil(1 << levels);
    let mut powers = vec![UBig::from(5_u8).pow(leaf_digits)];
    (1..levels).for_each(|level| powers.push(powers[level as usize - 1].sqr()));
    // There is room for a sign before the digits.
    let mut text = vec![b'0'; 1 + (leaf_digits << levels)];
    write_digits(
        &mut text[1..],
        import(&value),
        &powers,
        value.len() >= PARALLEL_LIMBS && !cfg!(target_family = "wasm"),
    );
    let start = text.iter().take_while(|&&digit| digit == b'0').count() - usize::from(value.negative);
    text[start] = if value.negative { b'-' } else { text[start] };
    text.drain(..start);
    String::from_utf8(text).unwrap_or_default()
}

/// Fills the end of `text`, which holds zeros. The last of `powers` is 5 to the power of half its length.
fn write_digits(text: &mut [u8], value: UBig, powers: &[UBig], in_parallel: bool) {
    let Some((power, lower)) = powers.split_last() else {
        let (digits, length) = (value.to_string(), text.len());
        return text[length - digits.len()..].copy_from_slice(digits.as_bytes());
    };
    // Dividing by 10^k is shifting by k and dividing by the shorter 5^k.
    let (high_text, low_text) = text.split_at_mut(text.len() / 2);
    let (dropped, kept) = value.split_bits(low_text.len());
    let (high, rest) = kept.div_rem(power);
    let mut low = Some(rest << low_text.len() | dropped);
    let mut write_low = || low.take().into_iter().for_each(|low| write_digits(low_text, low, lower, false));
    if in_parallel {
        thread::scope(|scope| {
            // If there is no thread to be had, the low half is still to do afterwards.
            let _ = thread::Builder::new().spawn_scoped(scope, &mut write_low);
            write_digits(high_text, high, lower, false);
        });
    } else {
        write_digits(high_text, high, lower, false);
    }
    write_low();
}
