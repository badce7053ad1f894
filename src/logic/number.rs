//! Exact numbers: reading, writing and rounding.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use std::cmp::Ordering;

/// An exact rational of any size.
pub type Rational = dashu_ratio::RBig;

/// The largest power of ten that a literal may carry.
const MAX_DECIMAL_EXPONENT: u32 = 1000;

/// `numerator / denominator`, for a denominator that is not zero.
pub fn ratio(numerator: i64, denominator: u64) -> Rational {
    Rational::from_parts(numerator.into(), denominator.into())
}

/// Reads `12`, `-0.5`, `1e-3` or `7/10` exactly.
pub fn parse(text: &str) -> Option<Rational> {
    let Some((numerator, denominator)) = text.split_once('/') else {
        return parse_decimal(text.trim());
    };
    let denominator = parse_decimal(denominator.trim()).filter(|d| !d.is_zero())?;
    Some(parse_decimal(numerator.trim())? / denominator)
}

fn parse_decimal(text: &str) -> Option<Rational> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let exponent: i32 = exponent.parse().ok()?;
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{decimals}");
    if exponent.unsigned_abs() > MAX_DECIMAL_EXPONENT || !digits.bytes().all(|b| b.is_ascii_digit()) {
        return None;
    }
    let scale = Rational::from(10).pow(exponent as isize - decimals.len() as isize);
    let value = Rational::from(digits.parse::<UBig>().ok()?) * scale;
    Some(if text.starts_with('-') { -value } else { value })
}

/// The number as a decimal, if it has one with at most twelve places.
pub fn decimal(value: &Rational) -> Option<String> {
    let ten = UBig::from(10u8);
    let places = (0..=12).find(|&places| (ten.pow(places) % value.denominator()).is_zero())?;
    let scaled = value.numerator().unsigned_abs() * ten.pow(places) / value.denominator();
    let mut text = format!("{:0>width$}", scaled.to_string(), width = places + 1);
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    Some(if sign(value).is_lt() { format!("-{text}") } else { text })
}

/// The number exactly, as a decimal where it has a short one and as a fraction otherwise.
pub fn show(value: &Rational) -> String {
    decimal(value).unwrap_or_else(|| value.to_string())
}

/// How the number compares with zero.
pub fn sign(value: &Rational) -> Ordering {
    value.numerator().cmp(&IBig::ZERO)
}

/// The absolute value.
pub fn magnitude(value: &Rational) -> Rational {
    if sign(value).is_lt() { -value } else { value.clone() }
}

/// The bits needed to write the number.
pub fn bits(value: &Rational) -> usize {
    value.numerator().unsigned_abs().bit_len() + value.denominator().bit_len()
}

/// The nearest float, for guiding a search.
pub fn to_float(value: &Rational) -> f64 {
    value.to_f64_fast()
}

/// The fraction with the smallest denominator within `tolerance` of `value`.
pub fn simplest_near(value: f64, tolerance: f64) -> Option<Rational> {
    let low = Rational::try_from(value - tolerance).ok()?;
    let high = Rational::try_from(value + tolerance).ok()?;
    if tolerance >= (value - value.round()).abs() {
        return Rational::try_from(value.round()).ok();
    }
    Some(if low < high { Rational::simplest_in(low, high) } else { low })
}

/// `value` rounded to `digits` significant decimal digits.
pub fn rounded(value: f64, digits: usize) -> Option<Rational> {
    parse(&format!("{value:.*e}", digits.saturating_sub(1)))
}

/// Exact numbers as strings, for serde.
pub mod as_text {
    use super::Rational;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(value: &Rational, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(value)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Rational, D::Error> {
        let text = String::deserialize(deserializer)?;
        super::parse(&text).ok_or_else(|| serde::de::Error::custom(format!("`{text}` is no exact number")))
    }
}

/// A float to six significant digits, for people.
pub fn short(value: f64) -> String {
    let plain = rounded(value, 6).filter(|_| value.abs() < 1e15).as_ref().and_then(decimal);
    plain.unwrap_or_else(|| format!("{value:.5e}"))
}

/// A float with at most `places` decimals, for people.
pub fn fixed(value: f64, places: usize) -> String {
    let text = format!("{value:.places$}");
    let text = if places > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0" } else { text }.to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_are_exact() {
        for (text, n, d) in [("0.1", 1, 10), ("-2.50", -5, 2), ("1e-3", 1, 1000), ("7/10", 7, 10), (".5", 1, 2)] {
            assert_eq!(parse(text), Some(ratio(n, d)), "{text}");
        }
        for text in ["", ".", "1/0", "0x10", "1_000", "1e99999", "--1", "1,5", "inf"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn only_terminating_decimals_print_as_decimals() {
        assert_eq!(show(&ratio(-1, 20)), "-0.05");
        assert_eq!(show(&ratio(1, 3)), "1/3");
        assert_eq!(show(&ratio(120, 1)), "120");
    }
}
