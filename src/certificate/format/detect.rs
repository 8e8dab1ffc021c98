//! Detects whether a certificate begins at the current position, and in which format, without consuming input.
//!
//! `stream.rs` uses this to choose a reader. The line-based readers use it to notice that the next certificate has
//! begun, since MPU's and Primo's formats have no end marker. All offsets count bytes from the next unread one.
//! "gp" is the interactive shell of PARI/GP.

use super::name::Format;
use super::text::{ReadResult, Text, is_line_end};

/// The start of the first line of the `primecheck` format. The version number follows it.
pub const PRIMECHECK_HEADER: &str = "primecheck certificate ";

/// How a certificate begins.
#[derive(Clone, Copy)]
pub enum CertificateStart {
    /// A header line, as in MPU's, Primo's and the `primecheck` format.
    Header(Format),
    /// A PARI vector or a Pratt tuple. These formats have no header.
    Brackets(Format),
    /// An integer alone on its line, which is PARI's certificate for a prime below 2^64.
    BareInteger,
    /// A quoted string that contains a certificate, as gp prints an exported one.
    Quoted,
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// Returns the length of the prefix such as `%1 = ` that gp prints before a result, or 0 if none comes next.
pub fn gp_prefix_len(text: &mut Text) -> ReadResult<usize> {
    if !text.has(0, "%")? {
        return Ok(0);
    }
    let digits_end = text.run_end(1, |byte| byte.is_ascii_digit())?;
    let equals = text.run_end(digits_end, is_space)?;
    if digits_end > 1 && text.has(equals, "=")? { text.run_end(equals + 1, is_space) } else { Ok(0) }
}

/// Returns how a certificate begins at the next byte, or after gp's prefix, or `None` if none begins there.
pub fn detect(text: &mut Text) -> ReadResult<Option<CertificateStart>> {
    let at = gp_prefix_len(text)?;
    if !text.has(at, "\"")? {
        return detect_at(text, at);
    }
    let is_quoted = text.has(at + 1, "[")? && detect_at(text, at + 1)?.is_some();
    Ok(is_quoted.then_some(CertificateStart::Quoted))
}

/// Returns how an unquoted certificate begins at offset `at`, or `None` if none begins there.
fn detect_at(text: &mut Text, at: usize) -> ReadResult<Option<CertificateStart>> {
    if text.has(at, "[MPU ")? {
        return Ok(Some(CertificateStart::Header(Format::Mpu)));
    } else if text.has(at, "[PRIMO ")? {
        return Ok(Some(CertificateStart::Header(Format::Primo)));
    } else if text.has(at, PRIMECHECK_HEADER)? {
        return Ok(Some(CertificateStart::Header(Format::Primecheck)));
    } else if text.has(at, "[")? {
        return Ok(opens_list(text, at + 1)?.then_some(CertificateStart::Brackets(Format::Pari)));
    }
    // What remains is a bare integer, or a Pratt tuple with an optional label `N:` in front.
    let digits_start = at + usize::from(text.has(at, "-")?);
    let digits_end = text.run_end(digits_start, |byte| byte.is_ascii_digit())?;
    let mut tuple_start = at;
    if digits_end > digits_start {
        let after = text.run_end(digits_end, is_space)?;
        match text.peek(after)? {
            Some(b':') => tuple_start = text.run_end(after + 1, |byte| byte.is_ascii_whitespace())?,
            Some(b'#' | b';') => return Ok(Some(CertificateStart::BareInteger)),
            // Other text follows the integer, so this is no certificate. The exception is a digit directly after
            // it: then the integer exceeds the look-ahead limit, and the reader will report it as too large.
            Some(byte) if !is_line_end(byte) && (after > digits_end || !byte.is_ascii_digit()) => return Ok(None),
            _ => return Ok(Some(CertificateStart::BareInteger)),
        }
    }
    let is_tuple = if text.has(tuple_start, "(")? {
        opens_list(text, tuple_start + 1)?
    } else if text.has(tuple_start, "e")? {
        let after = text.run_end(tuple_start + 1, is_space)?;
        text.peek(after)?.is_none_or(is_line_end)
    } else {
        text.has(tuple_start, "ε")?
    };
    Ok(is_tuple.then_some(CertificateStart::Brackets(Format::Pratt)))
}

/// Returns whether the text at offset `inside`, just after an opening bracket, looks like the contents of a list
/// rather than prose such as `(1) first`.
fn opens_list(text: &mut Text, inside: usize) -> ReadResult<bool> {
    let first = text.run_end(inside, |byte| byte.is_ascii_whitespace())?;
    let after = text.run_end(first, |byte| byte.is_ascii_digit() || byte.is_ascii_whitespace() || byte == b'-')?;
    // A digit at `after` means that the first integer exceeds the look-ahead limit.
    Ok(text
        .peek(after)?
        .is_none_or(|byte| if after > first { byte == b',' || byte.is_ascii_digit() } else { b"[]()".contains(&byte) }))
}
