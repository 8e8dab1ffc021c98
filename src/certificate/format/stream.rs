//! Reads certificates one after another, and tells their formats by how they begin.

use std::io::Read;
use std::str::FromStr;

use super::text::{ReadError, Reading, Text, is_line_end};
use super::{Format, mpu, pari, pratt, primo};
use crate::certificate::Certificate;

/// The certificates in a stream of UTF-8 or ASCII text, in any mix of formats.
///
/// After an error it goes on from the next line that begins a certificate. A certificate may take
/// up to 1 GiB, and nest up to 1,000 deep.
pub struct Certificates<'a> {
    text: Text<'a>,
    line: u64,
    state: State,
}

#[derive(PartialEq)]
enum State {
    Reading,
    /// Among the remains of a certificate that could not be read.
    Recovering,
    Ended,
}

impl<'a> Certificates<'a> {
    /// Reads from `source`, which need not be buffered.
    pub fn new(source: impl Read + Send + 'a) -> Self {
        Self { text: Text::new(source), line: 1, state: State::Reading }
    }

    /// Refuses any value of more bits than this. The default is 2^20.
    #[must_use]
    pub fn max_bits(mut self, max_bits: u64) -> Self {
        self.text.max_bits = max_bits;
        self
    }

    /// The line on which the latest certificate began, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    fn read(&mut self) -> Reading<Option<Certificate>> {
        let text = &mut self.text;
        text.start_certificate();
        // Other text may stand before a certificate that has a header, and nowhere else.
        let mut stray = None;
        let format = loop {
            text.skip_blanks()?;
            match sniff(text)? {
                Some(Start::Leaf) if self.state == State::Recovering || stray.is_some() => {}
                Some(Start::Header(format)) => break format,
                start if start.is_some() || text.peek(0)?.is_none() => match (stray, start) {
                    (Some(error), _) => return Err(error),
                    (None, Some(Start::Brackets(format))) => break format,
                    (None, Some(_)) => break Format::Pari,
                    (None, None) => return Ok(None),
                },
                _ if stray.is_none() && self.state == State::Reading => {
                    stray = text.unexpected::<()>("a certificate").err()
                }
                _ => {}
            }
            text.skip_line()?;
        };
        (self.line, self.state) = (text.line, State::Reading);
        let certificate = match format {
            Format::Mpu => mpu::read(text),
            Format::Pari => pari::read(text),
            Format::Primo => primo::read(text),
            Format::Pratt => pratt::read(text),
        };
        if certificate.as_ref().is_err_and(|error| !error.is_final) {
            self.state = State::Recovering;
            // A certificate that was cut short may have stopped at the start of the next.
            if text.line == self.line || !text.is_at_line_start {
                text.skip_line()?;
            }
        }
        certificate.map(Some)
    }
}

impl Iterator for Certificates<'_> {
    type Item = Result<Certificate, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = if self.state == State::Ended { None } else { self.read().transpose() };
        if item.as_ref().is_none_or(|item| item.as_ref().is_err_and(|error| error.is_final)) {
            self.state = State::Ended;
        }
        item
    }
}

/// Reads a text that holds exactly one certificate.
impl FromStr for Certificate {
    type Err = ReadError;

    fn from_str(text: &str) -> Reading<Self> {
        let mut certificates = Certificates::new(text.as_bytes());
        let first = certificates.next().unwrap_or_else(|| Err(ReadError::new(1, "there is no certificate")))?;
        match certificates.next().transpose()? {
            None => Ok(first),
            Some(_) => Err(ReadError::new(certificates.line, "a second certificate follows the first")),
        }
    }
}

/// How a certificate begins.
#[derive(Clone, Copy)]
pub enum Start {
    Header(Format),
    Brackets(Format),
    /// An integer alone on its line.
    Leaf,
}

/// The certificate that begins at the next byte, if one does.
pub fn sniff(text: &mut Text) -> Reading<Option<Start>> {
    let is_space = |byte| matches!(byte, b' ' | b'\t');
    if text.has(0, "[MPU ")? {
        return Ok(Some(Start::Header(Format::Mpu)));
    } else if text.has(0, "[PRIMO ")? {
        return Ok(Some(Start::Header(Format::Primo)));
    } else if text.has(0, "[")? {
        return Ok(opens_list(text, 1)?.then_some(Start::Brackets(Format::Pari)));
    }
    let sign = usize::from(text.has(0, "-")?);
    let digits_end = text.run_end(sign, |byte| byte.is_ascii_digit())?;
    let mut tuple = 0;
    if digits_end > sign {
        let after = text.run_end(digits_end, is_space)?;
        match text.peek(after)? {
            Some(b':') => tuple = text.run_end(after + 1, |byte| byte.is_ascii_whitespace())?,
            Some(b'#') => return Ok(Some(Start::Leaf)),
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
