//! JSON records, which may be in arrays, one on each line, or nested. This file runs the JSON parser and recovers from
//! its errors, and [`records`](super::records) selects the values that `--column` names. Numbers stay as text until our
//! own parser reads them, so none is rounded to a double.

use json_event_parser::{JsonEvent, LowLevelJsonParser};

use super::interface::{InputFormat, LinePreview, ReadStep, Recognition};
use super::records::{JsonValue, RecordSelector};
use crate::input::text::characters::{as_text, escaped};
use crate::input::text::lines::{Lines, is_line_end};
use crate::input::writer::BatchWriter;

const MAX_NESTING: usize = 1000;

/// This much of a line that is no record is awaited, so that its error can quote it.
const SHOWN_OF_STRAY_LINE: usize = 4096;

/// The state of a JSON source that is being read.
#[derive(Default)]
struct Json {
    records: RecordSelector,
    /// The parser of the current top-level document, or `None` between documents.
    parser: Option<LowLevelJsonParser>,
    /// The text of the current document so far, for `filter` to print, or `None` once it spans lines or is too long.
    row: Option<Vec<u8>>,
    /// Whether input is being skipped after an error, up to a line that starts a record.
    is_resynchronising: bool,
    /// Whether the rest of the current line is being skipped for that reason.
    is_skipping_line: bool,
    /// Whether such skipping has been reported as a failure.
    has_lost_records: bool,
    /// How many bytes of the next token are known not to end it.
    scanned: usize,
}

/// What Python and JavaScript write for doubles that JSON cannot express.
const NON_FINITE: [&str; 3] = ["NaN", "Infinity", "-Infinity"];

/// The most bytes of a line that are kept for printing. A longer line may be an array of any length.
const LONGEST_ROW: usize = 3 << 19;

/// Recognises any opening brackets followed by a brace, a quoted key and a colon. JSON without those is read as a list
/// of numbers.
pub fn recognise(preview: &LinePreview) -> Recognition {
    const LOOKAHEAD: usize = 1 << 15;
    if preview.text.is_empty() || !(preview.is_first || preview.settings.column.is_none()) {
        return Recognition::No;
    }
    let unread = &preview.unread[..preview.unread.len().min(LOOKAHEAD)];
    // Where a key is asked for, an array of records may start with stray values.
    let may_have_strays = preview.settings.column_name().is_some() && preview.text.starts_with('[');
    let is_before = |byte: &u8| *byte == b'[' || (may_have_strays && b"],+-.0123456789nulltruefalse".contains(byte));
    let mut marks = unread.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).skip_while(is_before);
    let mut opens_record = || {
        let has_key = marks.next()? == b'{' && marks.next()? == b'"';
        while has_key
            && let mark = marks.next()?
            && mark != b'"'
        {
            if mark == b'\\' {
                marks.next();
            }
        }
        Some(has_key && marks.next()? == b':')
    };
    match opens_record() {
        None if !preview.is_at_end && unread.len() < LOOKAHEAD => Recognition::NotYet,
        answer => Recognition::when::<Json>(answer == Some(true)),
    }
}

impl InputFormat for Json {
    fn step(&mut self, lines: &mut Lines, writer: &mut BatchWriter) -> ReadStep {
        let is_ending = lines.is_drained;
        if self.parser.is_none() {
            return self.find_document(lines, writer);
        }
        // White space is skipped here, so that the line number is that of the next token and the buffer does not fill
        // with blanks.
        let blanks = lines.unread().iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        extend_row(&mut self.row, &lines.unread()[..blanks]);
        lines.pass(blanks);
        writer.line = lines.number;
        let text = lines.unread();
        let len = match token_len(text, &mut self.scanned).or(is_ending.then_some(text.len())) {
            None if text.len() <= writer.settings.longest_token() => return ReadStep::NeedsInput,
            None => {
                self.give_up(&format!("a value is too long: it {}", writer.settings.too_large()), writer);
                text.len()
            }
            Some(len) => self.parse_token(text, len, is_ending, writer),
        };
        self.scanned = 0;
        lines.pass(len);
        if self.records.is_rejected(writer.settings) {
            self.records.finish(writer);
            ReadStep::Ended
        } else {
            ReadStep::Continue
        }
    }
}

/// Returns the length of the token that the text starts with, or `None` if more of it may follow. A string that is not
/// closed ends with its line. The search goes on from `scanned`, so a long token takes linear time however it arrives.
fn token_len(text: &[u8], scanned: &mut usize) -> Option<usize> {
    let first = *text.first()?;
    if b"[]{},:".contains(&first) {
        return Some(1);
    }
    *scanned = (*scanned).max(1);
    while let Some(&byte) = text.get(*scanned) {
        match (first, byte) {
            (b'"', b'"') => return Some(*scanned + 1),
            (b'"', b'\\') => *scanned += 1 + usize::from(!is_line_end(text.get(*scanned + 1)?)),
            (b'"', _) if !is_line_end(&byte) => *scanned += 1,
            (_, b'+' | b'-' | b'.') => *scanned += 1,
            _ if byte.is_ascii_alphanumeric() => *scanned += 1,
            _ => return Some(*scanned),
        }
    }
    None
}

/// Appends text to a row, or discards the row if it has grown too long or the text has a line ending.
fn extend_row(row: &mut Option<Vec<u8>>, text: &[u8]) {
    row.take_if(|row| row.len() > LONGEST_ROW || text.iter().any(is_line_end));
    row.iter_mut().for_each(|row| row.extend(text));
}

impl Json {
    /// Skips to the next top-level document, and starts a parser for it.
    fn find_document(&mut self, lines: &mut Lines, writer: &mut BatchWriter) -> ReadStep {
        let is_ending = lines.is_drained;
        writer.line = lines.number;
        let text = lines.unread();
        let blanks = text.iter().take_while(|&&byte| byte.is_ascii_whitespace() || byte == b',').count();
        match text {
            [] if is_ending => {
                self.records.finish(writer);
                return ReadStep::Ended;
            }
            [] => return ReadStep::NeedsInput,
            _ if self.is_skipping_line => {
                let skipped = text.split(is_line_end).next().unwrap_or_default();
                // Without `--skip-invalid`, the damage itself was an error.
                if skipped.contains(&b'{')
                    && writer.settings.skips_invalid
                    && !std::mem::replace(&mut self.has_lost_records, true)
                {
                    writer.fail("records are lost here with the damaged JSON before them");
                }
                let len = skipped.len();
                self.is_skipping_line = len == text.len();
                lines.pass(len);
            }
            [b'{', ..] | [b'[', ..] if text[0] == b'{' || !self.is_resynchronising => {
                self.parser = Some(LowLevelJsonParser::new().with_max_stack_size(MAX_NESTING));
                (self.row, self.is_resynchronising) = (Some(Vec::new()), false);
            }
            [first, ..] if is_line_end(first) => lines.pass(1),
            _ if self.is_resynchronising => self.is_skipping_line = true,
            [b'#', ..] => lines.skip_rest_of_line(),
            _ if blanks > 0 => lines.pass(blanks),
            _ if !is_ending && text.len() < SHOWN_OF_STRAY_LINE && !text.iter().any(is_line_end) => {
                return ReadStep::NeedsInput;
            }
            _ => {
                let line = as_text(text.split(is_line_end).next().unwrap_or_default());
                writer.reject(&line, "is not a JSON record");
                lines.skip_rest_of_line();
            }
        }
        ReadStep::Continue
    }

    /// Gives the parser the token in the first `len` bytes of the text, and returns how many bytes to consume.
    fn parse_token(&mut self, text: &[u8], len: usize, is_ending: bool, writer: &mut BatchWriter) -> usize {
        let parser = self.parser.as_mut().expect("a document is open");
        let non_finite = NON_FINITE.into_iter().find(|word| word.as_bytes() == &text[..len]);
        // The parser ends a number or a word only at the byte after it.
        let is_bare = !text.is_empty() && !b"\"[]{},:".contains(&text[0]);
        let shown = if non_finite.is_some() { b"null " } else { &text[..text.len().min(len + usize::from(is_bare))] };
        let result = parser.parse_next(shown, is_ending && len == text.len() && (is_bare || len == 0));
        let taken = if non_finite.is_some() { len } else { result.consumed_bytes.min(len) };
        extend_row(&mut self.row, &text[..taken]);
        match (result.event, non_finite) {
            (Some(Ok(_)), Some(word)) => self.records.value(|| JsonValue::Other(word.into()), writer),
            (Some(Ok(event)), None) => self.take(event, writer),
            (Some(Err(error)), _) => {
                self.give_up(&format!("the JSON is damaged: {}", escaped(error.message(), &[])), writer);
            }
            (None, _) if taken > 0 => {}
            (None, _) if len == text.len() => self.give_up("the JSON is cut short", writer),
            (None, _) => self.give_up("the JSON is damaged: a value is not complete", writer),
        }
        match self.is_resynchronising {
            // A truncated record is detected at the `{` of the next one, which must be left for the next parser.
            true if text.starts_with(b"{") => 0,
            true => len,
            false => taken,
        }
    }

    /// Passes one event of the parser on to the selector.
    fn take(&mut self, event: JsonEvent, writer: &mut BatchWriter) {
        let other = |text: &str| JsonValue::Other(text.into());
        match event {
            JsonEvent::StartObject => self.records.open(true, writer),
            JsonEvent::StartArray => self.records.open(false, writer),
            JsonEvent::ObjectKey(key) => self.records.key(&key, writer),
            JsonEvent::Number(text) => self.records.value(|| JsonValue::Number(text.into()), writer),
            JsonEvent::String(text) => self.records.value(|| JsonValue::String(text.into()), writer),
            JsonEvent::Boolean(truth) => self.records.value(|| other(if truth { "true" } else { "false" }), writer),
            JsonEvent::Null => self.records.value(|| other("null"), writer),
            JsonEvent::EndObject | JsonEvent::EndArray => {
                if self.records.close(self.row.as_deref(), writer) {
                    self.parser = None;
                }
            }
        }
    }

    /// Reports an error, and abandons the current document.
    fn give_up(&mut self, reason: &str, writer: &mut BatchWriter) {
        if self.records.is_in_one_record() {
            writer.error(reason)
        } else {
            writer.fail(reason)
        }
        self.records.abandon();
        (self.parser, self.is_resynchronising) = (None, true);
    }
}
