//! The bytes of a certificate: look-ahead, lines and integers, all within the limits.

use std::io::{self, Read};

use num_bigint::{BigInt, Sign};

use crate::modular::long;

/// The most that one certificate may take, as text or as the numbers that the text stands for.
const MAX_BYTES: u64 = 1 << 30;
/// What a value is taken to cost at least, so that millions of tiny ones cannot fill the memory.
const BYTES_PER_VALUE: u64 = 256;
const MAX_NESTING: usize = 1000;

/// The most bits that a number which is read may have, unless another limit is set.
pub const DEFAULT_MAX_BITS: u64 = 1 << 25;

/// Text that cannot be read as a certificate.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct ReadError {
    line: u64,
    cause: String,
    /// Whether nothing more can be read after it.
    pub(super) is_final: bool,
}

impl ReadError {
    /// The line on which the fault is, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// What is wrong there.
    pub fn cause(&self) -> &str {
        &self.cause
    }

    pub(super) fn new(line: u64, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into(), is_final: false }
    }
}

pub type Reading<T> = Result<T, ReadError>;

/// Some input, fit for a message: cut short, and with control characters escaped.
pub fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 32;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    format!("`{}{}`", shown.escape_debug(), if text.len() > SHOWN { "..." } else { "" })
}

pub fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

pub struct Text<'a> {
    source: Box<dyn Read + Send + 'a>,
    buffer: Vec<u8>,
    position: usize,
    is_drained: bool,
    after_return: bool,
    pub is_at_line_start: bool,
    pub line: u64,
    pub max_bits: u64,
    /// Bytes spent on the present certificate.
    spent: u64,
    depth: usize,
}

impl<'a> Text<'a> {
    pub fn new(source: impl Read + Send + 'a) -> Self {
        Self {
            source: Box::new(source),
            buffer: Vec::new(),
            position: 0,
            is_drained: false,
            after_return: false,
            is_at_line_start: true,
            line: 1,
            max_bits: DEFAULT_MAX_BITS,
            spent: 0,
            depth: 0,
        }
    }

    pub fn start_certificate(&mut self) {
        (self.spent, self.depth) = (0, 0);
    }

    pub fn error(&self, cause: impl Into<String>) -> ReadError {
        ReadError::new(self.line, cause)
    }

    fn spend(&mut self, bytes: u64) -> Reading<()> {
        self.spent += bytes;
        if self.spent > MAX_BYTES {
            return Err(ReadError { is_final: true, ..self.error("the certificate is larger than 1 GiB") });
        }
        Ok(())
    }

    /// The byte that is `ahead` of the next one. `None` past the end.
    #[inline]
    pub fn peek(&mut self, ahead: usize) -> Reading<Option<u8>> {
        while self.position + ahead >= self.buffer.len() && !self.is_drained {
            self.refill()?;
        }
        Ok(self.buffer.get(self.position + ahead).copied())
    }

    #[cold]
    fn refill(&mut self) -> Reading<()> {
        let consumed = std::mem::take(&mut self.position);
        self.buffer.drain(..consumed);
        let mut chunk = [0; 1 << 14];
        match self.source.read(&mut chunk) {
            Ok(0) => self.is_drained = true,
            Ok(len) => self.buffer.extend(&chunk[..len]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(ReadError { is_final: true, ..self.error(error.to_string()) }),
        }
        self.spend(consumed as u64)
    }

    /// Whether `word` stands at `ahead`.
    pub fn has(&mut self, ahead: usize, word: &str) -> Reading<bool> {
        for (offset, byte) in word.bytes().enumerate() {
            if self.peek(ahead + offset)? != Some(byte) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Passes over bytes that have been looked at, and are no line ends.
    pub fn advance(&mut self, len: usize) {
        self.position += len;
        self.after_return &= len == 0;
        self.is_at_line_start &= len == 0;
    }

    /// Passes over `word`, which has no line end, if it comes next.
    pub fn eat(&mut self, word: &str) -> Reading<bool> {
        let found = self.has(0, word)?;
        if found {
            self.advance(word.len());
        }
        Ok(found)
    }

    /// The most characters that a value within the limit can have, in any base, with its key.
    fn longest_token(&self) -> usize {
        usize::try_from(self.max_bits).unwrap_or(usize::MAX).saturating_add(4096)
    }

    /// Where the run of `wanted` bytes that starts at `ahead` ends, or where it grows too long.
    pub fn run_end(&mut self, mut ahead: usize, wanted: impl Fn(u8) -> bool) -> Reading<usize> {
        while ahead <= self.longest_token() && self.peek(ahead)?.is_some_and(&wanted) {
            ahead += 1;
        }
        Ok(ahead)
    }

    pub fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) -> Reading<()> {
        while let Some(byte) = self.peek(0)?.filter(|&byte| wanted(byte)) {
            self.line += u64::from(byte == b'\r' || (byte == b'\n' && !self.after_return));
            self.advance(1);
            (self.after_return, self.is_at_line_start) = (byte == b'\r', is_line_end(byte));
        }
        Ok(())
    }

    /// Stops at the line's end, or the input's.
    pub fn skip_line(&mut self) -> Reading<()> {
        self.skip_while(|byte| !is_line_end(byte))
    }

    /// Passes over white space, `#` comments, and the byte order marks of concatenated files.
    pub fn skip_blanks(&mut self) -> Reading<()> {
        loop {
            self.skip_while(|byte| byte.is_ascii_whitespace())?;
            if self.eat("#")? {
                self.skip_line()?;
            } else if !self.eat("\u{feff}")? {
                return Ok(());
            }
        }
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> Reading<Vec<u8>> {
        let len = self.run_end(0, wanted)?;
        if len > self.longest_token() {
            return Err(self.too_large());
        }
        self.advance(len);
        Ok(self.buffer[self.position - len..self.position].to_vec())
    }

    /// The rest of the line, trimmed. The line's end is left unread.
    pub fn take_line(&mut self) -> Reading<String> {
        Ok(String::from_utf8_lossy(self.take_while(|byte| !is_line_end(byte))?.trim_ascii()).into_owned())
    }

    /// The next word on this line.
    pub fn word(&mut self) -> Reading<Option<String>> {
        self.skip_while(|byte| matches!(byte, b' ' | b'\t'))?;
        let word = self.take_while(|byte| !byte.is_ascii_whitespace())?;
        Ok((!word.is_empty()).then(|| String::from_utf8_lossy(&word).into_owned()))
    }

    /// What stands between the quote that comes next and the one that closes it, with `\n` as a line end.
    pub fn string(&mut self) -> Reading<Vec<u8>> {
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

    /// The start of what comes next on this line, for a message.
    pub fn upcoming(&mut self) -> Reading<String> {
        self.peek(0)?;
        let line = self.buffer[self.position..].split(|&byte| is_line_end(byte)).next().unwrap_or_default();
        Ok(if self.position == self.buffer.len() { "the end of the input".into() } else { quoted(line) })
    }

    pub fn unexpected<T>(&mut self, wanted: &str) -> Reading<T> {
        let found = self.upcoming()?;
        Err(self.error(format!("expected {wanted}, found {found}")))
    }

    /// Passes over blanks and then `mark`, if it comes next.
    pub fn eat_mark(&mut self, mark: &str) -> Reading<bool> {
        self.skip_blanks()?;
        self.eat(mark)
    }

    pub fn expect(&mut self, mark: &str) -> Reading<()> {
        if self.eat_mark(mark)? { Ok(()) } else { self.unexpected(&format!("`{mark}`")) }
    }

    /// Reads what stands between two brackets.
    pub fn nested<T>(&mut self, [open, close]: [&str; 2], inside: impl FnOnce(&mut Self) -> Reading<T>) -> Reading<T> {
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

    /// The next decimal integer, after any blanks.
    pub fn decimal(&mut self) -> Reading<BigInt> {
        let sign = if self.eat_mark("-")? { Sign::Minus } else { Sign::Plus };
        let digits = self.take_while(|byte| byte.is_ascii_digit())?;
        if digits.is_empty() { self.unexpected("an integer") } else { self.value_of(sign, &digits, 10) }
    }

    /// The integer that is all of `token`: a minus sign perhaps, and digits.
    pub fn integer(&mut self, token: &str, radix: u32) -> Reading<BigInt> {
        match token.strip_prefix('-') {
            Some(digits) => self.value_of(Sign::Minus, digits.as_bytes(), radix),
            None => self.value_of(Sign::Plus, token.as_bytes(), radix),
        }
    }

    /// Above base 36 the small letters follow the capitals; otherwise they mean the same.
    pub fn value_of(&mut self, sign: Sign, digits: &[u8], radix: u32) -> Reading<BigInt> {
        let value = |&byte: &u8| {
            let digit = char::from(byte).to_digit(36)? + if radix > 36 && byte.is_ascii_lowercase() { 26 } else { 0 };
            (digit < radix).then_some(digit as u8)
        };
        let values: Option<Vec<u8>> = digits.iter().map(value).collect();
        let Some(values) = values.filter(|values| !values.is_empty()) else {
            return Err(self.error(format!("{} is not an integer in base {radix}", quoted(digits))));
        };
        let significant = values.iter().skip_while(|&&digit| digit == 0).count() as u64;
        if significant.saturating_sub(1) as f64 * f64::from(radix).log2() > self.max_bits as f64 {
            return Err(self.too_large());
        }
        self.admit(BigInt::from_biguint(sign, long::from_digits(&values, radix)))
    }

    /// Holds a value, read or derived, to the limits.
    pub fn admit(&mut self, value: BigInt) -> Reading<BigInt> {
        if value.bits() > self.max_bits {
            return Err(self.too_large());
        }
        self.spend(BYTES_PER_VALUE.max(value.bits() / 8)).map(|()| value)
    }

    pub fn too_large(&self) -> ReadError {
        self.error(format!("a value is larger than the limit of {} bits", self.max_bits))
    }
}
