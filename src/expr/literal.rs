//! The spellings of one unsigned integer in ASCII: radix prefixes, points, exponents of ten, and type suffixes.
//! The [parser](super::parse) calls this for each integer of an expression.

use num_bigint::BigUint;

use super::error::{ExpressionError, ExpressionResult};
use super::tree::Literal;
use crate::modular::long;

/// How integers are spelled, and how long they may be.
#[derive(Clone, Copy)]
pub struct LiteralRules {
    /// Integers with no prefix are hexadecimal.
    pub hex: bool,
    /// A single point before three digits groups them, as in `104.729`.
    pub thousands: bool,
    /// A run of digits that certainly has more bits than this is rejected before it is converted.
    pub max_bits: u64,
}

impl LiteralRules {
    /// The rules of the public parser, which leaves the size limit to evaluation.
    pub const DEFAULT: Self = Self { hex: false, thousands: false, max_bits: u32::MAX as u64 };

    fn too_large(self) -> ExpressionError {
        ExpressionError::TooLarge { max_bits: self.max_bits }
    }
}

impl From<BigUint> for Literal {
    fn from(significand: BigUint) -> Self {
        Self { significand, zeros: 0 }
    }
}

/// Splits the text after its leading run of `wanted` bytes, which must all be ASCII.
pub fn split_while(text: &str, wanted: impl Fn(u8) -> bool) -> (&str, &str) {
    text.split_at(text.bytes().position(|byte| !wanted(byte)).unwrap_or(text.len()))
}

/// Returns the literal that the text starts with, and the rest of the text.
pub fn read(text: &str, rules: LiteralRules) -> ExpressionResult<(Literal, &str)> {
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        _ if rules.hex => (16, text),
        [b'0', b'b' | b'B', ..] => (2, &text[2..]),
        [b'0', b'o' | b'O', ..] => (8, &text[2..]),
        _ => return decimal(text, rules),
    };
    let (digits, rest) = split_while(digits, |byte| char::from(byte).is_digit(radix));
    Ok((integer(digits, radix, rules)?.into(), rest))
}

/// Returns the type suffix of C, Java, JavaScript or Rust that `rest` starts with, such as `ULL`. It is empty if there
/// is none that can follow `literal`.
pub fn type_suffix<'t>(literal: &str, rest: &'t str, rules: LiteralRules) -> ExpressionResult<&'t str> {
    const SUFFIXES: [&str; 20] = [
        "n", "l", "ll", "u", "ul", "ull", "lu", "llu", "u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32",
        "i64", "i128", "isize",
    ];
    let (word, _) = split_while(rest, |byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if word.is_empty() {
        return Ok(word);
    }
    let name = word.strip_prefix('_').unwrap_or(word);
    let is_integer = match literal.as_bytes() {
        [b'0', b'x' | b'X' | b'b' | b'B' | b'o' | b'O', ..] => true,
        digits => !rules.hex && digits.iter().all(u8::is_ascii_digit),
    };
    if !is_integer || !SUFFIXES.iter().any(|suffix| name.eq_ignore_ascii_case(suffix)) {
        Ok("")
    } else if matches!(literal.as_bytes(), [b'0', b'0'..=b'9', ..]) {
        let reason = "has a leading zero, which some languages read as octal: write 0o before it, or drop the zero";
        Err(ExpressionError::Ambiguous { reason })
    } else {
        Ok(word)
    }
}

/// Returns the value of a run of digits. One that is too long is rejected before it is converted.
pub fn integer(digits: &str, radix: u32, rules: LiteralRules) -> ExpressionResult<BigUint> {
    if let Ok(word) = u64::from_str_radix(digits, radix) {
        return Ok(word.into());
    }
    let digits = digits.trim_start_matches('0');
    if digits.len().saturating_sub(1) as f64 * f64::from(radix).log2() > rules.max_bits as f64 {
        return Err(rules.too_large());
    }
    let value = if radix == 10 { long::from_decimal(digits) } else { BigUint::parse_bytes(digits.as_bytes(), radix) };
    value.ok_or(ExpressionError::Syntax)
}

/// Returns whether the parts could be the digit groups of one number: one to three digits, and then threes.
pub fn are_groups(parts: &[&str]) -> bool {
    let are_digits = parts.iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
    let [first, rest @ ..] = parts else { return false };
    are_digits && (1..=3).contains(&first.len()) && !first.starts_with('0') && rest.iter().all(|part| part.len() == 3)
}

/// Reads a decimal literal, which may have points and an exponent of ten. Returns it and the rest of the text.
fn decimal(text: &str, rules: LiteralRules) -> ExpressionResult<(Literal, &str)> {
    let (mantissa, rest) = split_while(text, |byte| byte.is_ascii_digit() || byte == b'.');
    let exponent = rest.strip_prefix(['e', 'E']).or_else(|| rest.strip_prefix("*^")).and_then(|after| {
        let (digits, left) = split_while(after.strip_prefix(['+', '-']).unwrap_or(after), |byte| byte.is_ascii_digit());
        (!digits.is_empty()).then(|| rest.split_at(rest.len() - left.len()))
    });
    if exponent.is_none() && !mantissa.contains('.') {
        return Ok((integer(mantissa, 10, rules)?.into(), rest));
    }
    let parts: Vec<&str> = mantissa.split('.').collect();
    match (&parts[..], exponent) {
        _ if parts.iter().any(|part| part.is_empty()) => Err(ExpressionError::Syntax),
        ([whole], Some((exponent, rest))) => Ok((scientific(whole, "", exponent, rules)?, rest)),
        ([whole, fraction], Some((exponent, rest))) => Ok((scientific(whole, fraction, exponent, rules)?, rest)),
        ([_, _], None) if are_groups(&parts) && !rules.thousands => Err(ExpressionError::AmbiguousPoint),
        (_, None) if are_groups(&parts) => Ok((integer(&parts.concat(), 10, rules)?.into(), rest)),
        ([whole, fraction], None) => Ok((scientific(whole, fraction, "e0", rules)?, rest)),
        _ => Err(ExpressionError::Syntax),
    }
}

/// Returns whether an integer with these decimal digits could be a double that is too large to hold every integer. Such
/// a double is printed either exactly, or as 17 significant digits and then zeros.
fn may_be_rounded_double(value: &BigUint, digits: &str) -> bool {
    const SIGNIFICAND_BITS: u64 = f64::MANTISSA_DIGITS as u64;
    let is_exact = value.bits() - value.trailing_zeros().unwrap_or(0) <= SIGNIFICAND_BITS;
    let is_padded = digits.ends_with('0') && digits.trim_matches('0').len() <= 17;
    value.bits() > SIGNIFICAND_BITS && (is_exact || is_padded)
}

/// Returns `whole.fraction` times a power of ten, which must be an integer. `exponent` starts with `e`, `E` or
/// Mathematica's `*^`, and may have a sign.
fn scientific(whole: &str, fraction: &str, exponent: &str, rules: LiteralRules) -> ExpressionResult<Literal> {
    let digits = [whole, fraction].concat();
    let power = exponent.trim_start_matches(['e', 'E', '*', '^']).parse::<i32>().map_err(|_| rules.too_large())?;
    let zeros = i64::from(power) - fraction.len() as i64;
    if zeros <= 0 {
        let (kept, dropped) = digits.split_at(digits.len().saturating_sub(zeros.unsigned_abs() as usize));
        if dropped.bytes().any(|digit| digit != b'0') {
            return Err(ExpressionError::NotAnInteger);
        }
        let value = integer(&format!("0{kept}"), 10, rules)?;
        if !fraction.is_empty() && may_be_rounded_double(&value, kept) {
            let reason = "is a double above 2^53, which may have been rounded: print it as an integer";
            return Err(ExpressionError::Ambiguous { reason });
        }
        return Ok(value.into());
    }
    // People write 1e9 and 2.5e9. Programs that round write a sign, a capital or many digits.
    let (is_capital, has_sign) = (exponent.starts_with('E'), exponent.contains('+'));
    let is_rounded = match fraction.len() {
        0 => has_sign && (is_capital || power >= 15),
        places => has_sign || is_capital || places > 2,
    };
    if is_rounded {
        let reason = "has been rounded, as spreadsheets do: export the cell as text, or write all its digits";
        return Err(ExpressionError::Ambiguous { reason });
    }
    Ok(Literal { significand: integer(&digits, 10, rules)?, zeros: zeros as u32 })
}
