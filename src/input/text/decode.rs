//! Detects the encoding of a source from its first bytes. UTF-16 is converted to UTF-8, other text and DER pass through
//! unchanged, and known binary formats are rejected. [`escapes`](super::escapes) is the next stage.

use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, UTF_16BE, UTF_16LE};

/// The signatures of files that people mistake for text, each with a suggested fix.
const NOT_TEXT: [(&[u8], &str); 9] = [
    (b"\x1f\x8b", "it is compressed with gzip twice: pipe it through zcat"),
    (b"BZh91AY&SY", "it is compressed with bzip2: pipe it through bzcat"),
    (b"\xfd7zXZ", "it is compressed with xz: pipe it through xzcat"),
    (b"\x28\xb5\x2f\xfd", "it is compressed with zstd: pipe it through zstdcat"),
    (b"PK\x03\x04", "it is a zip archive or a spreadsheet: unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "it is an Office document: save it as CSV"),
    (b"%PDF-", "it is a PDF: save it as text"),
    (b"\xff\xfe\0\0", "it is UTF-32: save it as UTF-8"),
    (b"\0\0\xfe\xff", "it is UTF-32: save it as UTF-8"),
];

/// Returns whether a file begins as DER parameters do, and as no text can: with a SEQUENCE that starts with an INTEGER
/// or another SEQUENCE, or with the object identifier of a curve.
pub fn is_der(start: &[u8]) -> bool {
    matches!(
        start,
        [0x30, 0x06..=0x7f, 0x02, 0x01..=0x7f, ..]
            | [0x30, 0x81, _, 0x02 | 0x30, ..]
            | [0x30, 0x82, _, _, 0x02 | 0x30, ..]
            | [0x30, 0x83, _, _, _, 0x02 | 0x30, ..]
            | [0x30, _, 0x30, _, 0x06, ..]
            | [0x06, 0x05..=0x09, 0x2a | 0x2b, ..]
    )
}

/// Returns whether a few more bytes could make [`is_der`] true. DER starts with the byte of `0`, so a `0` with a
/// separator after it is taken for text at once, and an interactive user gets an answer.
fn may_become_der(start: &[u8]) -> bool {
    start.len() < 6 && matches!(start, [0x30 | 0x06, rest @ ..] if !rest.iter().any(|byte| b"\n\r ,;".contains(byte)))
}

/// A reader that decodes its source.
pub struct DecodedText<R> {
    source: R,
    /// Whether the source is DER, which later stages must not alter.
    pub is_binary: bool,
    /// Decoded text that has not been returned yet.
    ready: Cursor<Vec<u8>>,
    state: DecodingState,
}

/// What is known about the source's encoding, and whether the source has ended.
enum DecodingState {
    Unread,
    Bytes,
    Utf16(Decoder),
    Ended,
}

impl<R: Read> DecodedText<R> {
    pub fn new(source: R) -> Self {
        Self { source, is_binary: false, ready: Cursor::default(), state: DecodingState::Unread }
    }

    /// Reads from the source once, retrying if interrupted. The result is empty at the end of the source.
    fn chunk<'r>(&mut self, room: &'r mut [u8]) -> io::Result<&'r [u8]> {
        loop {
            match self.source.read(room) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.map(|len| &room[..len]),
            }
        }
    }

    /// Detects the encoding from as few bytes as possible, so that input from a slow pipe is not held up.
    fn begin(&mut self, room: &mut [u8]) -> io::Result<()> {
        let mut start = Vec::new();
        let is_undecided = |start: &[u8]| {
            let mut marks = NOT_TEXT.iter().map(|(mark, _)| *mark).chain([&b"\xef\xbb\xbf"[..]]);
            start.len() < 2
                || may_become_der(start)
                || marks.any(|mark| mark.len() > start.len() && mark.starts_with(start))
        };
        self.state = DecodingState::Bytes;
        while is_undecided(&start) && matches!(self.state, DecodingState::Bytes) {
            let chunk = self.chunk(room)?;
            if chunk.is_empty() {
                self.state = DecodingState::Ended;
            }
            start.extend(chunk);
        }
        if let Some((_, reason)) = NOT_TEXT.iter().find(|(mark, _)| start.starts_with(mark)) {
            return Err(io::Error::new(io::ErrorKind::InvalidData, *reason));
        }
        // Without a byte order mark, UTF-16 is recognised by its first character, or else by having both a digit and a
        // line feed among its code units.
        let has_units = |unit: fn([u8; 2]) -> u16| {
            let units = || start.as_chunks().0.iter().map(move |&pair| unit(pair));
            units().any(|unit| unit == 0x0a) && units().any(|unit| (0x30..=0x39).contains(&unit))
        };
        self.is_binary = is_der(&start);
        let encoding = match start[..] {
            _ if self.is_binary => {
                self.ready = Cursor::new(start);
                return Ok(());
            }
            [0xff, 0xfe, ..] | [1..0x80, 0, ..] => UTF_16LE,
            [0xfe, 0xff, ..] | [0, 1..0x80, ..] => UTF_16BE,
            _ if has_units(u16::from_le_bytes) => UTF_16LE,
            _ if has_units(u16::from_be_bytes) => UTF_16BE,
            _ => {
                self.ready = Cursor::new(start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&start).to_vec());
                return Ok(());
            }
        };
        self.state = DecodingState::Utf16(encoding.new_decoder_with_bom_removal());
        self.transcode(&start);
        Ok(())
    }

    /// Converts a chunk of UTF-16. An empty chunk ends the text, and half a character left over then becomes U+FFFD,
    /// which makes its token an error.
    fn transcode(&mut self, chunk: &[u8]) {
        if let DecodingState::Utf16(decoder) = &mut self.state {
            let mut text = String::with_capacity(2 * chunk.len() + 16);
            let _ = decoder.decode_to_string(chunk, &mut text, chunk.is_empty());
            self.ready = Cursor::new(text.into_bytes());
        }
        if chunk.is_empty() {
            self.state = DecodingState::Ended;
        }
    }
}

impl<R: Read> Read for DecodedText<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match (self.ready.read(buffer)?, &self.state) {
                _ if buffer.is_empty() => return Ok(0),
                (0, DecodingState::Unread) => self.begin(buffer)?,
                (0, DecodingState::Bytes) => return self.source.read(buffer),
                (0, DecodingState::Utf16(_)) => {
                    let chunk = self.chunk(buffer)?;
                    self.transcode(chunk);
                }
                (len, _) => return Ok(len),
            }
        }
    }
}
