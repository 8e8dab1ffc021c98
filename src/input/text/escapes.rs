//! Takes a terminal's colour codes out of text. Any other escape sequence or control character
//! stays, and spoils the token that it is in: it might have moved or erased digits on a screen.

use std::io::{self, Cursor, Read};

use anstyle_parse::{Params, Parser, Perform};

use super::decode::DecodedText;

const ESCAPE: u8 = 0x1b;
const LONGEST_SEQUENCE: usize = 64;

/// The text of a source in UTF-8, or in the legacy code page that it has, with no colour codes.
pub fn decoded<R: Read>(source: R) -> impl Read {
    WithoutColours { source: DecodedText::new(source), ready: Cursor::default(), stripper: ColourStripper::default() }
}

/// A whole text with no colour codes.
pub fn uncoloured(text: &str) -> Vec<u8> {
    let mut stripper = ColourStripper::default();
    [stripper.strip(text.as_bytes()), stripper.sequence].concat()
}

struct WithoutColours<R> {
    source: DecodedText<R>,
    ready: Cursor<Vec<u8>>,
    stripper: ColourStripper,
}

/// The sequence so far, and the parser that has seen it.
#[derive(Default)]
struct ColourStripper {
    sequence: Vec<u8>,
    parser: Option<Box<Parser>>,
}

/// Whether a sequence that has ended leaves the text alone.
struct IsHarmless(Option<bool>);

impl Perform for IsHarmless {
    /// Colours; the clearing of the rest of a line, which grep adds to them; and modes.
    fn csi_dispatch(&mut self, parameters: &Params, marks: &[u8], _: bool, action: u8) {
        let clears_rest = action == b'K' && parameters.iter().all(|values| values == [0]);
        self.0 = Some(action == b'm' || clears_rest || (marks == b"?" && matches!(action, b'h' | b'l')));
    }

    /// The return to ASCII, with which `tput sgr0` begins.
    fn esc_dispatch(&mut self, marks: &[u8], _: bool, action: u8) {
        self.0 = Some(marks == b"(" && action == b'B');
    }
}

impl ColourStripper {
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
            // With no early exit, this search is done in vectors.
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
