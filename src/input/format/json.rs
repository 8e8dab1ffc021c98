//! JSON records, which may be in arrays, one on each line, or nested. This file runs the JSON parser and recovers from
//! its errors, and [`records`](super::records) selects the values that `--column` names. Numbers stay as text until our
//! own parser reads them, so none is rounded to a double.

use json_event_parser::{JsonEvent, LowLevelJsonParser};

use super::interface::{InputFormat, LinePreview, ReadStep, Recognition};
use super::records::{JsonValue, RecordSelector};
use crate::input::text::characters::{as_text, quoted};
use crate::input::text::lines::{Lines, is_line_end};
use crate::input::writer::BatchWriter;

const MAX_NESTING: usize = 1000;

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
}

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
    let mut marks = unread.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).skip_while(|&byte| byte == b'[');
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
        let Some(parser) = &mut self.parser else { return self.find_document(lines, writer) };
        // White space is skipped here, so that the line number is that of the next token and the buffer does not fill
        // with blanks.
        let blanks = lines.unread().iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        extend_row(&mut self.row, &lines.unread()[..blanks]);
        lines.pass(blanks);
        writer.line = lines.number;
        let text = lines.unread();
        let result = parser.parse_next(text, is_ending);
        let (taken, has_event) = (&text[..result.consumed_bytes], result.event.is_some());
        extend_row(&mut self.row, taken);
        writer.line += line_ends(taken);
        let mut len = taken.len();
        match result.event {
            Some(Ok(event)) => self.take(event, writer),
            Some(Err(error)) => {
                self.give_up(&format!("the JSON is damaged: {}", error.message().escape_debug()), writer);
                // A truncated record is detected at the `{` of the next one, which must be left for the next parser.
                len = if taken == b"{" { 0 } else { len.max(1).min(text.len()) };
            }
            None if is_ending => self.give_up("the JSON is cut short", writer),
            None if text.len() - len > writer.settings.longest_token() => {
                self.give_up(&format!("a value is too long: it {}", writer.settings.too_large()), writer);
            }
            None => {}
        }
        lines.pass(len);
        if self.records.is_rejected(writer.settings) {
            self.records.finish(writer);
            ReadStep::Ended
        } else if has_event || self.parser.is_none() {
            ReadStep::Continue
        } else {
            ReadStep::NeedsInput
        }
    }
}

/// Counts the line endings in a text, where CRLF is one.
fn line_ends(text: &[u8]) -> u64 {
    let pairs = text.windows(2).filter(|pair| pair == b"\r\n").count();
    (text.iter().filter(|byte| is_line_end(byte)).count() - pairs) as u64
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
            [b'{', ..] | [b'[', ..] if text[0] == b'{' || !self.is_resynchronising => {
                self.parser = Some(LowLevelJsonParser::new().with_max_stack_size(MAX_NESTING));
                (self.row, self.is_resynchronising) = (Some(Vec::new()), false);
            }
            [first, ..] if is_line_end(first) => lines.pass(1),
            _ if self.is_resynchronising || text[0] == b'#' => lines.skip_rest_of_line(),
            _ if blanks > 0 => lines.pass(blanks),
            _ => {
                let line = as_text(text.split(is_line_end).next().unwrap_or_default());
                writer.error(&format!("{} is not a JSON record", quoted(&line)));
                lines.skip_rest_of_line();
            }
        }
        ReadStep::Continue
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
        writer.error(reason);
        self.records.abandon();
        (self.parser, self.is_resynchronising) = (None, true);
    }
}
