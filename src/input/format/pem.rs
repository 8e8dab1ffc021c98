//! PEM files: blocks of parameters, perhaps among other blocks and any text, such as OpenSSL's listings.
//! [`parameters`] finds the primes in each block.

use der::Decode;
use der::asn1::AnyRef;

use super::interface::{LineFormat, LinePreview, Recognition};
use super::parameters::{self, NamedPrime, ParameterBundle, ParameterError};
use crate::input::keys::parameters::ParameterKind;
use crate::input::number::is_well_formed;
use crate::input::settings::InputSettings;
use crate::input::text::characters::{after_word, is_digit, quoted, trimmed, uncommented};
use crate::input::text::lines::is_line_end;
use crate::input::text::tokens;
use crate::input::writer::BatchWriter;

const BEGIN: &str = "-----BEGIN ";
const END: &str = "-----END ";

/// The first words of the listings that OpenSSL prints above a block.
const LISTINGS: [&str; 7] = [
    "Certificate:",
    "Bag Attributes",
    "subject=",
    "DH Parameters: (",
    "DSA-Parameters: (",
    "EC-Parameters: (",
    "CONNECTED(",
];

/// The state of a PEM source that is being read.
#[derive(Default)]
struct Pem {
    block: Option<PemBlock>,
    bundle: ParameterBundle,
    has_block: bool,
    previous: PreviousLine,
}

/// How a line ended, which decides whether a number on the next line can be a part of a listing, such as OpenSSL's.
#[derive(Clone, Copy, Default)]
enum PreviousLine {
    /// A byte and a colon, as in `00:c4:`.
    Bytes,
    /// Any other text and a colon, as in `X509v3 CRL Number:`.
    Label,
    #[default]
    Other,
}

impl PreviousLine {
    /// Classifies a line that has no white space at its ends.
    fn of(line: &str) -> Self {
        match line.strip_suffix(':').filter(|_| !line.starts_with('#')) {
            Some(bytes) if bytes.split(':').all(is_byte) => Self::Bytes,
            Some(_) => Self::Label,
            None => Self::Other,
        }
    }

    /// Returns whether the next line continues a listing: it is the last of some bytes, or the value of a label. A
    /// listing indents such a value, so a number without an indent is not taken for one. `text` is `line` without its
    /// comment and its white space at both ends.
    fn is_continued_by(self, line: &str, text: &str, settings: &InputSettings) -> bool {
        match self {
            Self::Bytes if is_byte(text) => true,
            Self::Bytes | Self::Label => line.starts_with([' ', '\t']) || !is_expressions(text, settings),
            Self::Other => false,
        }
    }
}

/// Returns whether a text is two hexadecimal digits.
fn is_byte(text: &str) -> bool {
    text.len() == 2 && text.bytes().all(|digit| digit.is_ascii_hexdigit())
}

/// A block whose END line has not been read yet.
struct PemBlock {
    line: u64,
    label: String,
    body: String,
}

/// Recognises a BEGIN line, the start of one of OpenSSL's listings, or a first line of words with a BEGIN line
/// somewhere below it in the buffer.
pub fn recognise(preview: &LinePreview) -> Recognition {
    let text = preview.text;
    let is_begin =
        |line: &[u8]| line.get(..BEGIN.len()).is_some_and(|start| start.eq_ignore_ascii_case(BEGIN.as_bytes()));
    let has_block_below = || preview.unread.split(is_line_end).any(is_begin);
    let may_be_listing = preview.is_first && !text.is_empty() && !is_numbers(text);
    if !preview.is_whole {
        Recognition::No
    } else if is_begin(text.as_bytes()) || (may_be_listing && has_block_below()) {
        Recognition::when::<Pem>(true)
    } else {
        Recognition::when::<Pem>(LISTINGS.iter().any(|start| text.starts_with(start)))
    }
}

/// Returns whether a line starts with a digit and has no word, so that it is not one of the texts that RFC 7468 allows
/// around a block.
fn is_numbers(line: &str) -> bool {
    let is_word = |run: &str| {
        run.chars().nth(2).is_some() && !run.chars().all(|c| c.is_ascii_hexdigit() || matches!(c, 'x' | 'X'))
    };
    let is_date = matches!(line.as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _]);
    line.trim_start_matches(['[', '(', '"', '-']).starts_with(is_digit)
        && !is_date
        && !line.split(|c: char| !c.is_alphabetic()).any(is_word)
}

/// Returns whether a text has a decimal digit, and each of its tokens is a number or an expression, such as `M11`.
fn is_expressions(text: &str, settings: &InputSettings) -> bool {
    let mut pieces = tokens::split(text, settings.delimiter, settings.hex);
    tokens::join_operators(&mut pieces, text, settings.hex);
    text.contains(is_digit) && pieces.iter().all(|piece| is_well_formed(&text[piece.span.clone()], settings))
}

/// Returns whether a line that is no BEGIN line has a part of one, so that a block may be going unread.
fn is_damaged_begin(line: &str) -> bool {
    (line.len() > "-----".len() && BEGIN.starts_with(line)) || (line.contains("BEGIN") && line.contains("PARAMETERS"))
}

/// Returns the label of a BEGIN or an END line in capitals, or `None` if the line does not start with `mark`.
fn label_after(line: &str, mark: &str) -> Option<String> {
    after_word(line, mark).map(|rest| rest.trim_end_matches('-').to_ascii_uppercase())
}

impl LineFormat for Pem {
    fn line(&mut self, untrimmed: &str, _: &[u8], writer: &mut BatchWriter) {
        let line = trimmed(untrimmed);
        if line.is_empty() {
            return;
        }
        let text = trimmed(uncommented(line));
        let (previous, settings) = (std::mem::replace(&mut self.previous, PreviousLine::of(line)), writer.settings);
        let is_listed = || text.contains(':') || previous.is_continued_by(untrimmed, text, settings);
        if let Some(label) = label_after(line, BEGIN) {
            self.reject_open_block(writer);
            self.block = Some(PemBlock { line: writer.line, label, body: String::new() });
            self.has_block = true;
        } else if let Some(end) = label_after(line, END)
            && let Some(block) = self.block.take()
        {
            self.bundle.add("this PEM block", block.line, block.primes(&end), writer);
        } else if let Some(block) = &mut self.block {
            if block.body.len() <= settings.longest_token() {
                block.body += line;
            }
        } else if (is_numbers(text) || is_expressions(text, settings)) && !is_listed() {
            // The author of such a line may expect it to be tested, so it must not be skipped.
            writer.reject(text, "stands outside the blocks of a PEM file");
        } else if after_word(line, END).is_some() {
            writer.reject(line, "ends a PEM block that has no BEGIN line");
        } else if is_damaged_begin(text) {
            writer.reject(line, "looks like the start of a PEM block that is damaged, quoted or cut short");
        } else if !text.is_empty() {
            writer.title(line);
        }
    }

    fn on_lost_line(&mut self, _: &mut BatchWriter) {
        self.block = None;
    }

    fn finish(&mut self, writer: &mut BatchWriter) {
        self.reject_open_block(writer);
        self.bundle.finish(writer);
        if !self.has_block {
            writer.of_source().fail("this is OpenSSL's listing with no PEM block: drop -noout, or use --hex --join");
        }
    }
}

impl Pem {
    /// Reports the current block, if there is one, as having no END line.
    fn reject_open_block(&mut self, writer: &mut BatchWriter) {
        if let Some(block) = self.block.take() {
            writer.at(block.line).error("this PEM block is cut short: it has no END line");
        }
    }
}

impl PemBlock {
    /// Decodes the block, whose END line has `end_label`, and returns the primes of its parameters.
    fn primes(&self, end_label: &str) -> Result<Vec<NamedPrime>, ParameterError> {
        let Self { label, body, .. } = self;
        let kind = match ParameterKind::of_label(label) {
            _ if label != end_label => {
                return Err(ParameterError::Damaged("is damaged: its END line is another's".into()));
            }
            Some(kind) => kind,
            // Parameters of another kind may hold primes, which would go untested.
            _ if !label.contains("PARAM") => {
                return Err(ParameterError::NoPrimes(format!("holds {}", quoted(label))));
            }
            _ => {
                return Err(ParameterError::Damaged(format!(
                    "holds {}, which is no kind of parameters that is known",
                    quoted(label)
                )));
            }
        };
        let block = ::pem::parse(format!("{BEGIN}{label}-----\n{body}\n{END}{label}-----\n"))
            .map_err(|error| ParameterError::Damaged(format!("is damaged: {}", quoted(&error.to_string()))))?;
        parameters::primes(AnyRef::from_der(block.contents())?, Some(kind))
    }
}
