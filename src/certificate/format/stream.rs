//! Reads certificates one after another.

use std::io::Read;
use std::str::FromStr;

use super::start::{Start, history_len, sniff};
use super::text::{ReadError, Reading, Text};
use super::{Format, mpu, own, pari, pratt, primo};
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

    /// Refuses any value of more bits than this. The default is [`DEFAULT_MAX_BITS`](crate::DEFAULT_MAX_BITS).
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
        let start = loop {
            text.skip_blanks()?;
            // In gp, a result may end in a semicolon.
            if !text.is_at_line_start && text.eat(";")? {
                continue;
            }
            match sniff(text)? {
                Some(Start::Leaf) if self.state == State::Recovering || stray.is_some() => {}
                Some(start @ (Start::Header(_) | Start::Quoted)) => break start,
                start if start.is_some() || text.peek(0)?.is_none() => match (stray, start) {
                    (Some(error), _) => return Err(error),
                    (None, Some(start)) => break start,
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
        let prefix = history_len(text)?;
        text.advance(prefix);
        let certificate = match start {
            Start::Quoted => read_quoted(text),
            Start::Leaf => pari::read(text),
            Start::Header(format) | Start::Brackets(format) => match format {
                Format::Mpu => mpu::read(text),
                Format::Pari => pari::read(text),
                Format::Primo => primo::read(text),
                Format::Pratt => pratt::read(text),
                Format::Primecheck => own::read(text),
            },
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

    /// The one certificate that there must be.
    fn only(mut self) -> Reading<Certificate> {
        let first = self.next().unwrap_or_else(|| Err(ReadError::new(1, "there is no certificate")))?;
        match self.next().transpose()? {
            None => Ok(first),
            Some(_) => Err(ReadError::new(self.line, "a second certificate follows the first")),
        }
    }
}

fn read_quoted(text: &mut Text) -> Reading<Certificate> {
    let inside = text.string()?;
    Certificates::new(&inside[..]).max_bits(text.max_bits).only().map_err(|error| text.error(error.cause()))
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
        Certificates::new(text.as_bytes()).only()
    }
}
