//! JSON records: in arrays, one a line, or nested. `--column` names the key, and numbers stay text
//! until our own parser has them, so that none passes through a double.

use json_event_parser::{JsonEvent, LowLevelJsonParser};

use super::layout::{Claim, Format, Opening, Step};
use super::records::{Records, Value};
use crate::input::sink::Sink;
use crate::input::text::characters::{as_text, quoted};
use crate::input::text::lines::{Lines, is_line_end};

const MAX_NESTING: usize = 1000;

#[derive(Default)]
struct Json {
    records: Records,
    /// For the document that is being read.
    parser: Option<LowLevelJsonParser>,
    /// Its text so far, for as long as that is one line.
    row: Option<Vec<u8>>,
    /// After a fault, everything is passed over up to a line that starts a record.
    is_lost: bool,
}

/// A longer line is not kept for printing whole: it may be an array of any length.
const LONGEST_ROW: usize = 3 << 19;

/// Brackets, then a brace, a quoted key and a colon. Without those it is a list of numbers.
pub fn recognise(opening: &Opening) -> Claim {
    const LOOKAHEAD: usize = 1 << 15;
    if opening.text.is_empty() || !(opening.is_first || opening.settings.column.is_none()) {
        return Claim::No;
    }
    let ahead = &opening.ahead[..opening.ahead.len().min(LOOKAHEAD)];
    let mut marks = ahead.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).skip_while(|&byte| byte == b'[');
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
        None if !opening.is_all && ahead.len() < LOOKAHEAD => Claim::NotYet,
        answer => Claim::when::<Json>(answer == Some(true)),
    }
}

impl Format for Json {
    fn step(&mut self, lines: &mut Lines, sink: &mut Sink) -> Step {
        let is_ending = lines.is_drained;
        let Some(parser) = &mut self.parser else { return self.find_document(lines, sink) };
        // White space is passed over here, so that the line is that of the token and none piles up.
        let blanks = lines.unread().iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        keep(&mut self.row, &lines.unread()[..blanks]);
        lines.pass(blanks);
        sink.line = lines.number;
        let text = lines.unread();
        let result = parser.parse_next(text, is_ending);
        let (taken, has_event) = (&text[..result.consumed_bytes], result.event.is_some());
        keep(&mut self.row, taken);
        sink.line += line_ends(taken);
        let mut len = taken.len();
        match result.event {
            Some(Ok(event)) => self.take(event, sink),
            Some(Err(error)) => {
                self.give_up(&format!("the JSON is damaged: {}", error.message().escape_debug()), sink);
                // A record that was cut short is found out at the start of the next.
                len = if taken == b"{" { 0 } else { len.max(1).min(text.len()) };
            }
            None if is_ending => self.give_up("the JSON is cut short", sink),
            None if text.len() - len > sink.settings.longest_token() => {
                self.give_up(&format!("a value is too long: it {}", sink.settings.too_large()), sink);
            }
            None => {}
        }
        lines.pass(len);
        if self.records.is_refused(sink.settings) {
            self.records.finish(sink);
            Step::Ended
        } else if has_event || self.parser.is_none() {
            Step::Busy
        } else {
            Step::Starved
        }
    }
}

fn line_ends(text: &[u8]) -> u64 {
    let pairs = text.windows(2).filter(|pair| pair == b"\r\n").count();
    (text.iter().filter(|byte| is_line_end(byte)).count() - pairs) as u64
}

/// Adds to a row, unless it is then no longer one line of a fair length.
fn keep(row: &mut Option<Vec<u8>>, text: &[u8]) {
    row.take_if(|row| row.len() > LONGEST_ROW || text.iter().any(is_line_end));
    row.iter_mut().for_each(|row| row.extend(text));
}

impl Json {
    fn find_document(&mut self, lines: &mut Lines, sink: &mut Sink) -> Step {
        let is_ending = lines.is_drained;
        sink.line = lines.number;
        let text = lines.unread();
        let blanks = text.iter().take_while(|&&byte| byte.is_ascii_whitespace() || byte == b',').count();
        match text {
            [] if is_ending => {
                self.records.finish(sink);
                return Step::Ended;
            }
            [] => return Step::Starved,
            [b'{', ..] | [b'[', ..] if text[0] == b'{' || !self.is_lost => {
                self.parser = Some(LowLevelJsonParser::new().with_max_stack_size(MAX_NESTING));
                (self.row, self.is_lost) = (Some(Vec::new()), false);
            }
            [first, ..] if is_line_end(first) => lines.pass(1),
            _ if self.is_lost || text[0] == b'#' => lines.skip_rest_of_line(),
            _ if blanks > 0 => lines.pass(blanks),
            _ => {
                let line = as_text(text.split(is_line_end).next().unwrap_or_default());
                sink.error(&format!("{} is not a JSON record", quoted(&line)));
                lines.skip_rest_of_line();
            }
        }
        Step::Busy
    }

    fn take(&mut self, event: JsonEvent, sink: &mut Sink) {
        let other = |text: &str| Value::Other(text.into());
        match event {
            JsonEvent::StartObject => self.records.open(true, sink),
            JsonEvent::StartArray => self.records.open(false, sink),
            JsonEvent::ObjectKey(key) => self.records.key(&key, sink),
            JsonEvent::Number(text) => self.records.value(|| Value::Number(text.into()), sink),
            JsonEvent::String(text) => self.records.value(|| Value::String(text.into()), sink),
            JsonEvent::Boolean(truth) => self.records.value(|| other(if truth { "true" } else { "false" }), sink),
            JsonEvent::Null => self.records.value(|| other("null"), sink),
            JsonEvent::EndObject | JsonEvent::EndArray => {
                if self.records.close(self.row.as_deref(), sink) {
                    self.parser = None;
                }
            }
        }
    }

    fn give_up(&mut self, cause: &str, sink: &mut Sink) {
        sink.error(cause);
        self.records.abandon();
        (self.parser, self.is_lost) = (None, true);
    }
}
