//! Removes a terminal's colour codes from text, after [`decode`](super::decode). Any other escape sequence or control
//! character stays and makes its token an error, since on a screen it might have moved or erased digits.

use std::io::{self, Cursor, Read};

use anstyle_parse::{Params, Parser, Perform};

use super::decode::DecodedText;
use super::gzip::Decompressed;

const ESCAPE: u8 = 0x1b;
const LONGEST_SEQUENCE: usize = 64;

/// Returns a reader of the source's text without colour codes. Gzip is undone, UTF-16 is converted to UTF-8, and a
/// legacy code page is left as it is.
pub fn decoded<R: Read>(source: R) -> impl Read {
    let source = DecodedText::new(Decompressed::new(source));
    WithoutColours { source, ready: Cursor::default(), stripper: ColourStripper::default() }
}

/// Returns a complete text without its colour codes.
pub fn uncoloured(text: &str) -> Vec<u8> {
    let mut stripper = ColourStripper::default();
    [stripper.strip(text.as_bytes()), stripper.sequence].concat()
}

/// The reader that [`decoded`] returns.
struct WithoutColours<R> {
    source: DecodedText<R>,
    ready: Cursor<Vec<u8>>,
    stripper: ColourStripper,
}

/// Holds an unfinished escape sequence, and the parser that has seen it, from one chunk of text to the next.
#[derive(Default)]
struct ColourStripper {
    sequence: Vec<u8>,
    parser: Option<Box<Parser>>,
}

/// Whether an escape sequence leaves the visible text unchanged, or `None` if the sequence has not ended.
struct IsHarmless(Option<bool>);

impl Perform for IsHarmless {
    /// Accepts colours, changes of mode, and the clearing of the rest of a line, which grep adds to its colours.
    fn csi_dispatch(&mut self, parameters: &Params, marks: &[u8], _: bool, action: u8) {
        let clears_rest = action == b'K' && parameters.iter().all(|values| values == [0]);
        self.0 = Some(action == b'm' || clears_rest || (marks == b"?" && matches!(action, b'h' | b'l')));
    }

    /// Accepts the switch to the ASCII character set, with which `tput sgr0` begins.
    fn esc_dispatch(&mut self, marks: &[u8], _: bool, action: u8) {
        self.0 = Some(marks == b"(" && action == b'B');
    }
}

impl ColourStripper {
    /// Returns a chunk without its harmless sequences. An unfinished sequence at its end is held back.
    fn strip(&mut self, text: &[u8]) -> Vec<u8> {
        let mut kept = Vec::with_capacity(text.len());
        for &byte in text {
            if !byte.is_ascii_graphic() || self.sequence.len() > LONGEST_SEQUENCE {
                kept.append(&mut self.sequence);
            }
            if self.sequence.is_empty() && byte != ESCAPE {
                kept.push(byte);
                continue;
            }
            // An escape character starts the parser afresh, whatever its state.
            let mut is_harmless = IsHarmless(None);
            self.parser.get_or_insert_default().advance(&mut is_harmless, byte);
            self.sequence.push(byte);
            match is_harmless.0 {
                Some(true) => self.sequence.clear(),
                Some(false) => kept.append(&mut self.sequence),
                None => {}
            }
        }
        kept
    }
}

impl<R: Read> Read for WithoutColours<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.ready.read(buffer)?;
            if len > 0 || buffer.is_empty() {
                return Ok(len);
            }
            let len = self.source.read(buffer)?;
            // This search has no early exit, so that the compiler vectorises it.
            let has_escape = buffer[..len].iter().fold(false, |found, &byte| found | (byte == ESCAPE));
            if self.source.is_binary || (self.stripper.sequence.is_empty() && !has_escape) {
                return Ok(len);
            } else if len == 0 {
                self.ready = Cursor::new(std::mem::take(&mut self.stripper.sequence));
            } else {
                self.ready = Cursor::new(self.stripper.strip(&buffer[..len]));
            }
        }
    }
}
