//! Digits to integers.

use num_bigint::BigUint;

/// The value of ASCII `digits` in `radix`, or `None` if there are none or one is no digit.
pub fn parse_digits(digits: &[u8], radix: u32) -> Option<BigUint> {
    let valid = !digits.is_empty() && digits.iter().all(|&digit| char::from(digit).is_digit(radix));
    valid.then(|| convert(digits, radix))
}

/// Splits long decimal numbers in halves, because converting digit by digit is quadratic.
fn convert(digits: &[u8], radix: u32) -> BigUint {
    if radix.is_power_of_two() || digits.len() <= 8_000 {
        return BigUint::parse_bytes(digits, radix).unwrap_or_default();
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    let scale = num_traits::Pow::pow(BigUint::from(radix), low.len());
    convert(high, radix) * scale + convert(low, radix)
}
