//! The tokenizer that all the certificate readers share: look-ahead, line counting, words and integers.
//!
//! Certificates are untrusted input, so this file also enforces the limits on the size of a value, the size of a
//! certificate, and the depth of nesting.

use std::io::{self, Read};
use std::time::{Duration, Instant};

use num_bigint::{BigInt, Sign};

use crate::modular::long;

/// The size limit of one certificate. Both its text and the values that are read or derived from it count.
const MAX_BYTES: u64 = 1 << 30;
/// The least that a value counts toward [`MAX_BYTES`], so that millions of tiny values cannot exhaust memory.
const MIN_BYTES_PER_VALUE: u64 = 256;
/// The deepest nesting of brackets. The readers are recursive, so this bounds their use of the stack.
const MAX_NESTING: usize = 1000;
/// The bytes requested from the source at a time, so that an unbuffered source needs few system calls.
const READ_CHUNK_BYTES: usize = 1 << 14;
/// The bytes that a token or line may have besides the digits of its value: a key, a sign, and white space.
const TOKEN_SLACK_BYTES: usize = 4096;

/// The default limit on the size, in bits, of a number that is read.
pub const DEFAULT_MAX_BITS: u64 = 1 << 25;

/// The error for text that cannot be read as a certificate.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct ReadError {
    line: u64,
    cause: String,
    /// Whether the error ends the whole stream, as an I/O error does, rather than only the current certificate.
    pub(super) is_fatal: bool,
    is_timed_out: bool,
}

impl ReadError {
    /// Returns the line of the error, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// Returns a description of the error, without the line number.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// Returns whether the cause is the limit of [`Certificates::timeout`](super::Certificates::timeout), so that the
    /// text may well be sound.
    pub fn is_timed_out(&self) -> bool {
        self.is_timed_out
    }

    pub(super) fn new(line: u64, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into(), is_fatal: false, is_timed_out: false }
    }

    /// Returns this error as it is at another line.
    pub(super) fn at_line(self, line: u64) -> Self {
        Self { line, is_fatal: false, ..self }
    }
}

/// The result of reading any part of a certificate.
pub type ReadResult<T> = Result<T, ReadError>;

/// Formats input for an error message: in backticks, truncated, and with control characters escaped.
pub fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 32;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    format!("`{}{}`", shown.escape_debug(), if text.len() > SHOWN { "..." } else { "" })
}

pub fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// A buffered cursor over the input. A parameter named `ahead` is an offset in bytes from the next unread byte.
pub struct Text<'a> {
    source: Box<dyn Read + Send + 'a>,
    buffer: Vec<u8>,
    /// The index in `buffer` of the next unread byte.
    cursor: usize,
    is_source_exhausted: bool,
    /// Whether the last byte consumed was CR, so that CR LF counts as one line end.
    after_carriage_return: bool,
    pub is_at_line_start: bool,
    /// The line of the next unread byte, counted from 1.
    pub line: u64,
    /// The limit on the size of any one value.
    pub max_bits: u64,
    /// The limit on the time for reading one certificate, apart from waiting for the source.
    pub timeout: Option<Duration>,
    /// When the current certificate was begun, moved later by the time spent waiting for the source.
    started: Instant,
    /// The bytes that the current certificate has counted toward [`MAX_BYTES`].
    charged_bytes: u64,
    /// The number of brackets that are currently open.
    depth: usize,
}

impl<'a> Text<'a> {
    pub fn new(source: impl Read + Send + 'a) -> Self {
        Self {
            source: Box::new(source),
            buffer: Vec::new(),
            cursor: 0,
            is_source_exhausted: false,
            after_carriage_return: false,
            is_at_line_start: true,
            line: 1,
            max_bits: DEFAULT_MAX_BITS,
            timeout: None,
            started: Instant::now(),
            charged_bytes: 0,
            depth: 0,
        }
    }

    /// Resets the counters of size, nesting and time, whose limits apply to each certificate separately.
    pub fn start_certificate(&mut self) {
        (self.charged_bytes, self.depth, self.started) = (0, 0, Instant::now());
    }

    /// Returns an error at the current line.
    pub fn error(&self, cause: impl Into<String>) -> ReadError {
        ReadError::new(self.line, cause)
    }

    /// Counts `bytes` toward the size of the current certificate, and fails fatally if it exceeds [`MAX_BYTES`].
    fn charge(&mut self, bytes: u64) -> ReadResult<()> {
        self.charged_bytes += bytes;
        if self.charged_bytes > MAX_BYTES {
            return Err(ReadError { is_fatal: true, ..self.error("the certificate is larger than 1 GiB") });
        }
        Ok(())
    }

    /// Returns the byte at offset `ahead` without consuming it, or `None` if the input ends before it.
    #[inline]
    pub fn peek(&mut self, ahead: usize) -> ReadResult<Option<u8>> {
        while self.cursor + ahead >= self.buffer.len() && !self.is_source_exhausted {
            self.refill()?;
        }
        Ok(self.buffer.get(self.cursor + ahead).copied())
    }

    /// Drops the consumed bytes from the buffer, charging them to the certificate, and reads once from the source.
    #[cold]
    fn refill(&mut self) -> ReadResult<()> {
        let consumed = std::mem::take(&mut self.cursor);
        self.buffer.drain(..consumed);
        let (mut chunk, asked) = ([0; READ_CHUNK_BYTES], Instant::now());
        let read = self.source.read(&mut chunk);
        self.started += asked.elapsed();
        match read {
            Ok(0) => self.is_source_exhausted = true,
            Ok(len) => self.buffer.extend(&chunk[..len]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(ReadError { is_fatal: true, ..self.error(error.to_string()) }),
        }
        self.charge(consumed as u64)
    }

    /// Returns whether the input has `word` at offset `ahead`.
    pub fn has(&mut self, ahead: usize, word: &str) -> ReadResult<bool> {
        for (offset, byte) in word.bytes().enumerate() {
            if self.peek(ahead + offset)? != Some(byte) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Consumes `len` bytes. They must have been peeked at already, and must not include a line end.
    pub fn advance(&mut self, len: usize) {
        self.cursor += len;
        self.after_carriage_return &= len == 0;
        self.is_at_line_start &= len == 0;
    }

    /// Consumes `word` if it comes next, and returns whether it did. `word` must not contain a line end.
    pub fn eat(&mut self, word: &str) -> ReadResult<bool> {
        let found = self.has(0, word)?;
        if found {
            self.advance(word.len());
        }
        Ok(found)
    }

    /// Returns the most bytes that a value within the size limit can occupy, with its key. Base 2 is the worst
    /// case.
    fn max_token_len(&self) -> usize {
        usize::try_from(self.max_bits).unwrap_or(usize::MAX).saturating_add(TOKEN_SLACK_BYTES)
    }

    /// Returns the offset just past the run of `wanted` bytes that starts at offset `ahead`. Look-ahead is limited,
    /// so the search also stops once the offset exceeds [`Self::max_token_len`].
    pub fn run_end(&mut self, mut ahead: usize, wanted: impl Fn(u8) -> bool) -> ReadResult<usize> {
        while ahead <= self.max_token_len() && self.peek(ahead)?.is_some_and(&wanted) {
            ahead += 1;
        }
        Ok(ahead)
    }

    /// Consumes a run of `wanted` bytes of any length, counting the lines in it.
    pub fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) -> ReadResult<()> {
        while let Some(byte) = self.peek(0)?.filter(|&byte| wanted(byte)) {
            self.line += u64::from(byte == b'\r' || (byte == b'\n' && !self.after_carriage_return));
            self.advance(1);
            (self.after_carriage_return, self.is_at_line_start) = (byte == b'\r', is_line_end(byte));
        }
        Ok(())
    }

    /// Consumes the rest of the line, but not its line end.
    pub fn skip_line(&mut self) -> ReadResult<()> {
        self.skip_while(|byte| !is_line_end(byte))
    }

    /// Consumes blanks: white space, `#` comments, and the byte order marks that concatenated files contain.
    pub fn skip_blanks(&mut self) -> ReadResult<()> {
        loop {
            self.skip_while(|byte| byte.is_ascii_whitespace())?;
            if self.eat("#")? {
                self.skip_line()?;
            } else if !self.eat("\u{feff}")? {
                return Ok(());
            }
        }
    }

    /// Consumes and returns a run of `wanted` bytes, which must not include line ends. Fails if the run is too
    /// long.
    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> ReadResult<Vec<u8>> {
        let len = self.run_end(0, wanted)?;
        if len > self.max_token_len() {
            return Err(self.too_large());
        }
        self.advance(len);
        Ok(self.buffer[self.cursor - len..self.cursor].to_vec())
    }

    /// Consumes the rest of the line, but not its line end, and returns it trimmed.
    pub fn take_line(&mut self) -> ReadResult<String> {
        Ok(String::from_utf8_lossy(self.take_while(|byte| !is_line_end(byte))?.trim_ascii()).into_owned())
    }

    /// Consumes and returns the next word, delimited by white space, or returns `None` if this line has no more.
    pub fn word(&mut self) -> ReadResult<Option<String>> {
        self.skip_while(|byte| matches!(byte, b' ' | b'\t'))?;
        let word = self.take_while(|byte| !byte.is_ascii_whitespace())?;
        Ok((!word.is_empty()).then(|| String::from_utf8_lossy(&word).into_owned()))
    }

    /// Consumes a double-quoted string and returns its contents, with the escapes `\n`, `\r` and `\t` decoded.
    pub fn string(&mut self) -> ReadResult<Vec<u8>> {
        let mut inside = Vec::new();
        self.expect("\"")?;
        while !self.eat("\"")? {
            let is_escaped = self.eat("\\")?;
            inside.push(match self.peek(0)? {
                Some(b'n') if is_escaped => b'\n',
                Some(b'r') if is_escaped => b'\r',
                Some(b't') if is_escaped => b'\t',
                Some(byte) if !is_escaped && !is_line_end(byte) => byte,
                _ => return self.unexpected(if is_escaped { "`n`, `r` or `t`" } else { "a closing quote" }),
            });
            self.advance(1);
        }
        Ok(inside)
    }

    /// Describes what comes next on this line, for an error message.
    pub fn upcoming(&mut self) -> ReadResult<String> {
        self.peek(0)?;
        let line = self.buffer[self.cursor..].split(|&byte| is_line_end(byte)).next().unwrap_or_default();
        Ok(if self.cursor == self.buffer.len() { "the end of the input".into() } else { quoted(line) })
    }

    /// Returns the error "expected `wanted`, found ...", which quotes the upcoming text.
    pub fn unexpected<T>(&mut self, wanted: &str) -> ReadResult<T> {
        let found = self.upcoming()?;
        Err(self.error(format!("expected {wanted}, found {found}")))
    }

    /// Skips blanks, then consumes the punctuation `mark` if it comes next, and returns whether it did.
    pub fn eat_mark(&mut self, mark: &str) -> ReadResult<bool> {
        self.skip_blanks()?;
        self.eat(mark)
    }

    /// Skips blanks and consumes `mark`, or fails if something else comes next.
    pub fn expect(&mut self, mark: &str) -> ReadResult<()> {
        if self.eat_mark(mark)? { Ok(()) } else { self.unexpected(&format!("`{mark}`")) }
    }

    /// Consumes `open`, calls `inside` to read the contents, and consumes `close`. Fails beyond [`MAX_NESTING`]
    /// levels.
    pub fn nested<T>(
        &mut self,
        [open, close]: [&str; 2],
        inside: impl FnOnce(&mut Self) -> ReadResult<T>,
    ) -> ReadResult<T> {
        self.expect(open)?;
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.error(format!("brackets are nested more than {MAX_NESTING} deep")));
        }
        let value = inside(self)?;
        self.expect(close)?;
        self.depth -= 1;
        Ok(value)
    }

    /// Skips blanks, and reads a decimal integer with an optional minus sign.
    pub fn decimal(&mut self) -> ReadResult<BigInt> {
        let sign = if self.eat_mark("-")? { Sign::Minus } else { Sign::Plus };
        let digits = self.take_while(|byte| byte.is_ascii_digit())?;
        if digits.is_empty() { self.unexpected("an integer") } else { self.integer_from_digits(sign, &digits, 10) }
    }

    /// Parses the whole of `token` as an integer with an optional minus sign, subject to the size limits.
    pub fn integer(&mut self, token: &str, radix: u32) -> ReadResult<BigInt> {
        match token.strip_prefix('-') {
            Some(digits) => self.integer_from_digits(Sign::Minus, digits.as_bytes(), radix),
            None => self.integer_from_digits(Sign::Plus, token.as_bytes(), radix),
        }
    }

    /// Parses ASCII digits in a base from 2 to 62, subject to the size limits. Up to base 36, letter case is
    /// ignored. Above it, `A` to `Z` are 10 to 35 and `a` to `z` are 36 to 61.
    pub fn integer_from_digits(&mut self, sign: Sign, digits: &[u8], radix: u32) -> ReadResult<BigInt> {
        let value = |&byte: &u8| {
            let digit = char::from(byte).to_digit(36)? + if radix > 36 && byte.is_ascii_lowercase() { 26 } else { 0 };
            (digit < radix).then_some(digit as u8)
        };
        let values: Option<Vec<u8>> = digits.iter().map(value).collect();
        let Some(values) = values.filter(|values| !values.is_empty()) else {
            return Err(self.error(format!("{} is not an integer in base {radix}", quoted(digits))));
        };
        // Reject a value that is clearly too large before spending time on converting it.
        let significant = values.iter().skip_while(|&&digit| digit == 0).count() as u64;
        if significant.saturating_sub(1) as f64 * f64::from(radix).log2() > self.max_bits as f64 {
            return Err(self.too_large());
        }
        self.admit(BigInt::from_biguint(sign, long::from_digits(&values, radix)))
    }

    /// Checks a value against `max_bits`, charges it to the certificate's size, and returns it. This applies to
    /// values that are derived as well as to those that are read. Deriving a value can take seconds, so the time limit
    /// is checked here too.
    pub fn admit(&mut self, value: BigInt) -> ReadResult<BigInt> {
        if value.bits() > self.max_bits {
            return Err(self.too_large());
        }
        if self.timeout.is_some_and(|timeout| self.started.elapsed() > timeout) {
            return Err(ReadError { is_timed_out: true, ..self.error("out of time while the certificate was read") });
        }
        self.charge(MIN_BYTES_PER_VALUE.max(value.bits() / 8)).map(|()| value)
    }

    /// Returns the error for a value that exceeds `max_bits`.
    pub fn too_large(&self) -> ReadError {
        self.error(format!("a value is larger than the limit of {} bits", self.max_bits))
    }
}
