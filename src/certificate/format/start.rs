//! Tells the formats of certificates by how they begin.

use super::name::Format;
use super::text::{Reading, Text, is_line_end};

/// The version follows it.
pub const OWN_HEADER: &str = "primecheck certificate ";

/// How a certificate begins.
#[derive(Clone, Copy)]
pub enum Start {
    Header(Format),
    Brackets(Format),
    /// An integer alone on its line.
    Leaf,
    /// A string that holds a certificate, as gp shows what it has exported.
    Quoted,
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// The length of the `%1 = ` that gp puts before a result, or 0.
pub fn history_len(text: &mut Text) -> Reading<usize> {
    if !text.has(0, "%")? {
        return Ok(0);
    }
    let digits_end = text.run_end(1, |byte| byte.is_ascii_digit())?;
    let sign = text.run_end(digits_end, is_space)?;
    if digits_end > 1 && text.has(sign, "=")? { text.run_end(sign + 1, is_space) } else { Ok(0) }
}

/// The certificate that begins at the next byte, or after gp's prefix, if one does.
pub fn sniff(text: &mut Text) -> Reading<Option<Start>> {
    let at = history_len(text)?;
    if !text.has(at, "\"")? {
        return sniff_at(text, at);
    }
    let is_quoted = text.has(at + 1, "[")? && sniff_at(text, at + 1)?.is_some();
    Ok(is_quoted.then_some(Start::Quoted))
}

fn sniff_at(text: &mut Text, at: usize) -> Reading<Option<Start>> {
    if text.has(at, "[MPU ")? {
        return Ok(Some(Start::Header(Format::Mpu)));
    } else if text.has(at, "[PRIMO ")? {
        return Ok(Some(Start::Header(Format::Primo)));
    } else if text.has(at, OWN_HEADER)? {
        return Ok(Some(Start::Header(Format::Primecheck)));
    } else if text.has(at, "[")? {
        return Ok(opens_list(text, at + 1)?.then_some(Start::Brackets(Format::Pari)));
    }
    let sign = at + usize::from(text.has(at, "-")?);
    let digits_end = text.run_end(sign, |byte| byte.is_ascii_digit())?;
    let mut tuple = at;
    if digits_end > sign {
        let after = text.run_end(digits_end, is_space)?;
        match text.peek(after)? {
            Some(b':') => tuple = text.run_end(after + 1, |byte| byte.is_ascii_whitespace())?,
            Some(b'#' | b';') => return Ok(Some(Start::Leaf)),
            // More digits mean that the run was too long to look past.
            Some(byte) if !is_line_end(byte) && (after > digits_end || !byte.is_ascii_digit()) => return Ok(None),
            _ => return Ok(Some(Start::Leaf)),
        }
    }
    let is_tuple = if text.has(tuple, "(")? {
        opens_list(text, tuple + 1)?
    } else if text.has(tuple, "e")? {
        let after = text.run_end(tuple + 1, is_space)?;
        text.peek(after)?.is_none_or(is_line_end)
    } else {
        text.has(tuple, "ε")?
    };
    Ok(is_tuple.then_some(Start::Brackets(Format::Pratt)))
}

/// Whether what follows a bracket is the inside of a list, and not words such as `(1) first`.
fn opens_list(text: &mut Text, inside: usize) -> Reading<bool> {
    let first = text.run_end(inside, |byte| byte.is_ascii_whitespace())?;
    let after = text.run_end(first, |byte| byte.is_ascii_digit() || byte.is_ascii_whitespace() || byte == b'-')?;
    // A digit here means that the run was too long to look past.
    Ok(text
        .peek(after)?
        .is_none_or(|byte| if after > first { byte == b',' || byte.is_ascii_digit() } else { b"[]()".contains(&byte) }))
}
