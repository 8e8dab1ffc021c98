//! Reads a stream of certificates. For each one it detects the format with `detect.rs` and calls the reader of that
//! format. After an error it skips ahead to the next certificate.

use std::fmt;
use std::io::Read;
use std::str::FromStr;
use std::time::Duration;

use super::detect::{CertificateStart, detect, gp_prefix_len};
use super::text::{ReadError, ReadResult, Text};
use super::{Format, mpu, pari, pratt, primecheck, primo};
use crate::certificate::Certificate;

/// An iterator over the certificates in a stream of UTF-8 or ASCII text, in any mix of formats.
///
/// After a syntax error, reading continues at the next line that begins a certificate. A certificate may occupy up
/// to 1 GiB, and its brackets may nest up to 1,000 deep. An I/O error, or a certificate above 1 GiB, ends the
/// stream.
pub struct Certificates<'a> {
    text: Text<'a>,
    /// The line on which the latest certificate began.
    line: u64,
    state: StreamState,
}

/// How the iterator treats the text that comes next.
#[derive(PartialEq)]
enum StreamState {
    /// Text that belongs to no certificate is an error, unless a header or a quoted certificate follows it.
    Normal,
    /// The remains of an unreadable certificate are being skipped, without further errors.
    Recovering,
    /// The input has ended, or a fatal error has occurred.
    Ended,
}

impl<'a> Certificates<'a> {
    /// Reads from `source`, which need not be buffered.
    pub fn new(source: impl Read + Send + 'a) -> Self {
        Self { text: Text::new(source), line: 1, state: StreamState::Normal }
    }

    /// Sets the limit on the size of a value, in bits. A larger value is a read error. The default is
    /// [`DEFAULT_MAX_BITS`](crate::DEFAULT_MAX_BITS).
    #[must_use]
    pub fn max_bits(mut self, max_bits: u64) -> Self {
        self.text.max_bits = max_bits;
        self
    }

    /// Gives up on a certificate once reading it has taken this long, apart from waiting for the source. A short text
    /// can imply many huge values, such as powers. The limit is checked after each of them.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.text.timeout = Some(timeout);
        self
    }

    /// Returns the line on which the latest certificate began, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Finds and reads the next certificate, or returns `None` at the end of the input.
    fn read(&mut self) -> ReadResult<Option<Certificate>> {
        let text = &mut self.text;
        text.start_certificate();
        // Unrelated text, such as a log, is allowed only before a certificate that has a header or is quoted. So
        // the error for its first line is held back until it is known what follows.
        let mut stray_text_error = None;
        let start = loop {
            text.skip_blanks()?;
            // In gp, a result may end in a semicolon.
            if !text.is_at_line_start && text.eat(";")? {
                continue;
            }
            match detect(text)? {
                // Amid unrelated text or the remains of a certificate, a lone integer is not taken for a
                // certificate.
                Some(CertificateStart::BareInteger)
                    if self.state == StreamState::Recovering || stray_text_error.is_some() => {}
                Some(start @ (CertificateStart::Header(_) | CertificateStart::Quoted)) => break start,
                start if start.is_some() || text.peek(0)?.is_none() => match (stray_text_error, start) {
                    (Some(error), _) => return Err(error),
                    (None, Some(start)) => break start,
                    (None, None) => return Ok(None),
                },
                _ if stray_text_error.is_none() && self.state == StreamState::Normal => {
                    stray_text_error = text.unexpected::<()>("a certificate").err()
                }
                _ => {}
            }
            text.skip_line()?;
        };
        (self.line, self.state) = (text.line, StreamState::Normal);
        let prefix = gp_prefix_len(text)?;
        text.advance(prefix);
        let certificate = match start {
            CertificateStart::Quoted => read_quoted(text),
            CertificateStart::BareInteger => pari::read(text),
            CertificateStart::Header(format) | CertificateStart::Brackets(format) => match format {
                Format::Mpu => mpu::read(text),
                Format::Pari => pari::read(text),
                Format::Primo => primo::read(text),
                Format::Pratt => pratt::read(text),
                Format::Primecheck => primecheck::read(text),
            },
        };
        if certificate.as_ref().is_err_and(|error| !error.is_fatal) {
            self.state = StreamState::Recovering;
            // Skip the rest of the faulty line, unless the reader stopped at the start of a later line: a truncated
            // certificate may be followed directly by the next one.
            if text.line == self.line || !text.is_at_line_start {
                text.skip_line()?;
            }
        }
        certificate.map(Some)
    }

    /// Returns the only certificate in the stream, or fails if there is none or anything unreadable or a second one
    /// follows.
    fn exactly_one(mut self) -> ReadResult<Certificate> {
        let first = self.next().unwrap_or_else(|| Err(ReadError::new(1, "there is no certificate")))?;
        match self.next().transpose()? {
            None => Ok(first),
            Some(_) => Err(ReadError::new(self.line, "a second certificate follows the first")),
        }
    }
}

/// Reads a certificate from inside a quoted string. Errors are reported at the string's line in the outer text.
fn read_quoted(text: &mut Text) -> ReadResult<Certificate> {
    let inside = text.string()?;
    let mut certificates = Certificates::new(&inside[..]).max_bits(text.max_bits);
    certificates.text.timeout = text.timeout;
    certificates.exactly_one().map_err(|error| error.at_line(text.line))
}

impl fmt::Debug for Certificates<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Certificates")
            .field("line", &self.line)
            .field("max_bits", &self.text.max_bits)
            .finish_non_exhaustive()
    }
}

impl Iterator for Certificates<'_> {
    type Item = Result<Certificate, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let item = if self.state == StreamState::Ended { None } else { self.read().transpose() };
        if item.as_ref().is_none_or(|item| item.as_ref().is_err_and(|error| error.is_fatal)) {
            self.state = StreamState::Ended;
        }
        item
    }
}

/// Parses a text that contains exactly one certificate, in any format.
impl FromStr for Certificate {
    type Err = ReadError;

    fn from_str(text: &str) -> ReadResult<Self> {
        Certificates::new(text.as_bytes()).exactly_one()
    }
}
