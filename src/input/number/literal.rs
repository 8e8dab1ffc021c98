//! The spellings of one unsigned integer: prefixes, points, exponents and suffixes. The text is ASCII here.

use primecheck::{BigUint, long};

use crate::input::settings::Settings;
use crate::input::text::characters::split_while;

pub const NOT_A_NUMBER: &str = "is not a number";

/// A value, or what is wrong with its token, as the rest of a sentence.
pub type Parsed<T> = Result<T, String>;

/// The literal that the text starts with, and the rest.
pub fn read<'t>(text: &'t str, settings: &Settings) -> Parsed<(BigUint, &'t str)> {
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &text[2..]),
        _ if settings.hex => (16, text),
        [b'0', b'b' | b'B', ..] => (2, &text[2..]),
        [b'0', b'o' | b'O', ..] => (8, &text[2..]),
        _ => return decimal(text, settings),
    };
    let (digits, rest) = split_while(digits, |c| c.is_digit(radix));
    Ok((integer(digits, radix, settings)?, rest))
}

/// The mark of an integer's type in C, Java, JavaScript or Rust, if `rest` starts with one that can
/// follow this literal.
pub fn suffix<'t>(literal: &str, rest: &'t str, settings: &Settings) -> Parsed<&'t str> {
    const SUFFIXES: [&str; 20] = [
        "n", "l", "ll", "u", "ul", "ull", "lu", "llu", "u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32",
        "i64", "i128", "isize",
    ];
    let (word, _) = split_while(rest, |c| c.is_ascii_alphanumeric() || c == '_');
    let name = word.strip_prefix('_').unwrap_or(word);
    let is_integer = match literal.as_bytes() {
        [b'0', b'x' | b'X' | b'b' | b'B' | b'o' | b'O', ..] => true,
        digits => !settings.hex && digits.iter().all(u8::is_ascii_digit),
    };
    if !is_integer || !SUFFIXES.iter().any(|suffix| name.eq_ignore_ascii_case(suffix)) {
        Ok("")
    } else if matches!(literal.as_bytes(), [b'0', b'0'..=b'9', ..]) {
        Err("has a leading zero, which some languages read as octal: write 0o before it, or drop the zero".into())
    } else {
        Ok(word)
    }
}

/// Refuses a number that is too long before converting it.
pub fn integer(digits: &str, radix: u32, settings: &Settings) -> Parsed<BigUint> {
    if let Ok(word) = u64::from_str_radix(digits, radix) {
        return Ok(word.into());
    }
    let digits = digits.trim_start_matches('0');
    if digits.len().saturating_sub(1) as f64 * f64::from(radix).log2() > settings.max_bits as f64 {
        return Err(settings.too_large());
    }
    let value = if radix == 10 { long::from_decimal(digits) } else { BigUint::parse_bytes(digits.as_bytes(), radix) };
    value.ok_or_else(|| NOT_A_NUMBER.into())
}

/// Whether the parts could be one number's groups of three digits.
pub fn are_groups(parts: &[&str]) -> bool {
    let are_digits = parts.iter().all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
    let [first, rest @ ..] = parts else { return false };
    are_digits && (1..=3).contains(&first.len()) && !first.starts_with('0') && rest.iter().all(|part| part.len() == 3)
}

fn decimal<'t>(text: &'t str, settings: &Settings) -> Parsed<(BigUint, &'t str)> {
    let (mantissa, rest) = split_while(text, |c| c.is_ascii_digit() || c == '.');
    let exponent = rest.strip_prefix(['e', 'E']).or_else(|| rest.strip_prefix("*^")).and_then(|after| {
        let (digits, left) = split_while(after.strip_prefix(['+', '-']).unwrap_or(after), |c| c.is_ascii_digit());
        (!digits.is_empty()).then(|| rest.split_at(rest.len() - left.len()))
    });
    if exponent.is_none() && !mantissa.contains('.') {
        return Ok((integer(mantissa, 10, settings)?, rest));
    }
    let parts: Vec<&str> = mantissa.split('.').collect();
    match (&parts[..], exponent) {
        _ if parts.iter().any(|part| part.is_empty()) => Err(NOT_A_NUMBER.into()),
        ([whole], Some((exponent, rest))) => Ok((scientific(whole, "", exponent, settings)?, rest)),
        ([whole, fraction], Some((exponent, rest))) => Ok((scientific(whole, fraction, exponent, settings)?, rest)),
        ([_, _], None) if are_groups(&parts) && !settings.thousands => {
            Err("could be a fraction or have its digits grouped: --thousands reads the point as grouping".into())
        }
        (_, None) if are_groups(&parts) => Ok((integer(&parts.concat(), 10, settings)?, rest)),
        ([whole, fraction], None) => Ok((scientific(whole, fraction, "e0", settings)?, rest)),
        _ => Err(NOT_A_NUMBER.into()),
    }
}

/// `exponent` has its letter, or Mathematica's `*^`, and perhaps a sign.
fn scientific(whole: &str, fraction: &str, exponent: &str, settings: &Settings) -> Parsed<BigUint> {
    let digits = [whole, fraction].concat();
    let power = exponent.trim_start_matches(['e', 'E', '*', '^']).parse::<i32>().map_err(|_| settings.too_large())?;
    let zeros = i64::from(power) - fraction.len() as i64;
    if zeros <= 0 {
        let (kept, dropped) = digits.split_at(digits.len().saturating_sub(zeros.unsigned_abs() as usize));
        if dropped.bytes().any(|digit| digit != b'0') {
            return Err("is not an integer".into());
        }
        return integer(&format!("0{kept}"), 10, settings);
    }
    // People write 1e9 and 2.5e9. Programs that round write a sign, a capital or many digits.
    let (is_capital, has_sign) = (exponent.starts_with('E'), exponent.contains('+'));
    let is_rounded = match fraction.len() {
        0 => has_sign && (is_capital || power >= 15),
        places => has_sign || is_capital || places > 2,
    };
    if is_rounded {
        return Err("has been rounded, as spreadsheets do: export the cell as text, or write all its digits".into());
    }
    if zeros as f64 * 10f64.log2() > settings.max_bits as f64 {
        return Err(settings.too_large());
    }
    Ok(long::product(&integer(&digits, 10, settings)?, &long::power(&10u32.into(), zeros as u32)))
}
