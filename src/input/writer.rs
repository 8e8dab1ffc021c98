//! The interface through which a [format](mod@super::format) adds numbers, errors and notes to a [batch](super::batch).
//! It applies the size limit, and limits how many messages one source may produce.
//!
//! There are two kinds of error. One item may be *invalid*, which `--skip-invalid` forgives. A *failure* leaves a whole
//! source or a part of it unread, and is always an error.

use num_bigint::BigInt;

use super::batch::{BatchLimits, InputBatch};
use super::message::{ErrorRecord, MessageKind};
use super::number::digits::DigitReader;
use super::number::{TokenValue, read_token};
use super::settings::{HeaderChoice, InputSettings};
use super::text::characters::quoted;

/// Counts the errors of one file, of which only the first 100 are shown.
#[derive(Default)]
pub struct ErrorCount(u64);

impl ErrorCount {
    const SHOWN: u64 = 100;

    /// Counts one more error, and returns whether it should be shown.
    pub fn admits(&mut self) -> bool {
        self.0 += 1;
        self.0 <= Self::SHOWN
    }

    /// Counts errors that come after the last one that is shown.
    pub fn add_hidden(&mut self, count: u64) {
        self.0 += count;
    }

    /// Returns a closing message about the errors that were not shown, or `None` if all were.
    pub fn rest(&self) -> Option<String> {
        let rest = self.0.saturating_sub(Self::SHOWN);
        (rest > 0).then(|| format!("{rest} more {} not shown", if rest == 1 { "error is" } else { "errors are" }))
    }
}

/// What the writer remembers about one source from one batch to the next.
#[derive(Default)]
pub struct SourceState {
    pub errors: ErrorCount,
    notes: ErrorCount,
    has_noted_title: bool,
    has_noted_quotient: bool,
    /// Whether another process may be waiting for an answer to each line that it writes.
    pub is_pipe: bool,
    /// While a format generates the numbers of a range, the share of them that it has generated.
    pub share_of_range: Option<f64>,
    pub digit_reader: DigitReader,
}

impl SourceState {
    pub fn has_errors(&self) -> bool {
        self.errors.0 > 0
    }
}

/// What the writer remembers from one source to the next.
#[derive(Default)]
pub struct RunState {
    /// How many invalid items `--skip-invalid` has passed over, and the message about the first.
    skipped: Option<(u64, String)>,
    /// The latest header that was passed on for `--header`.
    header: Option<Vec<u8>>,
}

impl RunState {
    /// Returns the note that counts the skipped items, or `None` if there were none. It is returned only once.
    pub fn take_note(&mut self) -> Option<String> {
        self.skipped.take().map(|(count, first)| match count {
            1 => format!("skipped 1 invalid item: {first}"),
            _ => format!("skipped {count} invalid items, the first at {first}"),
        })
    }
}

/// Adds what a format finds to the current batch.
pub struct BatchWriter<'a> {
    pub batch: &'a mut InputBatch,
    pub limits: BatchLimits,
    pub settings: &'a InputSettings,
    pub state: &'a mut SourceState,
    pub run: &'a mut RunState,
    /// The line to which numbers and messages are attributed, or 0 for the whole source.
    pub line: u64,
}

impl BatchWriter<'_> {
    /// Adds a number, unless it is too large, or negative where that is not allowed. Returns whether it was added.
    pub fn number(&mut self, label: &str, number: TokenValue) -> bool {
        match self.settings.why_no_negatives {
            Some(reason) if number.value < BigInt::ZERO => self.reject(label, reason),
            _ if number.value.bits() > self.settings.max_bits => self.reject(label, &self.settings.too_large()),
            _ => {
                self.batch.push(label, number, self.line);
                true
            }
        }
    }

    /// Evaluates `text` and adds the number with the label `label`, which is how it was typed. Returns whether it was
    /// added. If it was not, an error has been reported.
    pub fn token(&mut self, label: &str, text: &str) -> bool {
        let InputSettings { hex, max_bits, .. } = *self.settings;
        if let Some((limbs, len, is_decimal)) = self.state.digit_reader.read(text.as_bytes(), hex, max_bits)
            && len == text.len()
        {
            let span = self.batch.store(label.as_bytes());
            self.batch.push_limbs(span, limbs, is_decimal && label == text && !text.starts_with('0'));
            self.batch.lines.push(self.batch.len() - 1, self.line);
            return true;
        }
        let may_be_comment = self.batch.file.is_some() && [" //", "\t//"].iter().any(|mark| label.contains(mark));
        if may_be_comment && (self.settings.strict || !std::mem::replace(&mut self.state.has_noted_quotient, true)) {
            let reason = "is a quotient here, but has a comment to PFGW: write `/` to divide, or `#` before a comment";
            if !self.accepts_doubtful(label, reason) {
                return false;
            }
        }
        self.outcome(label, read_token(text, self.settings))
    }

    /// Adds a number, or reports why it could not be read. Returns whether it was added.
    pub fn outcome(&mut self, label: &str, value: Result<TokenValue, String>) -> bool {
        match value {
            Ok(value) => self.number(label, value),
            Err(reason) => self.reject(label, &reason),
        }
    }

    /// Reports an invalid item, with `reason` as the rest of a sentence about `label`. Returns `false`, so that it can
    /// stand where [`Self::number`] does.
    pub fn reject(&mut self, label: &str, reason: &str) -> bool {
        self.invalid(Some(label), &format!("{} {reason}", quoted(label)));
        false
    }

    /// Reports an invalid item that has no text to quote.
    pub fn error(&mut self, text: &str) {
        self.invalid(None, text);
    }

    fn invalid(&mut self, input: Option<&str>, text: &str) {
        self.record(input, text);
        if self.settings.skips_invalid {
            self.run.skipped.get_or_insert_with(|| (0, self.batch.located(self.line, text))).0 += 1;
        } else if self.state.errors.admits() {
            self.batch.report(self.line, MessageKind::Error, text);
        }
    }

    /// Reports a failure.
    pub fn fail(&mut self, text: &str) {
        self.failure(None, text);
    }

    /// Reports the failure that the text `label` causes, which leaves `rest` unread.
    pub fn reject_with_rest(&mut self, label: &str, reason: &str, rest: &str) {
        self.failure(Some(label), &format!("{} {reason}, so {rest} are not read", quoted(label)));
    }

    /// Reports a failure, with the text of the item that caused it if there is one.
    pub fn failure(&mut self, input: Option<&str>, text: &str) {
        self.record(input, text);
        if self.state.errors.admits() {
            self.batch.report(self.line, MessageKind::Error, text);
        }
    }

    /// Adds the record that `--error-records` asks for. There is no limit on these.
    pub fn record(&mut self, input: Option<&str>, text: &str) {
        if self.settings.has_error_records {
            let record =
                ErrorRecord::new(input.filter(|_| !self.batch.hides_input), &self.batch.shown(text), self.line);
            self.batch.push_message(MessageKind::Record(record));
        }
    }

    pub fn note(&mut self, text: &str) {
        if self.state.notes.admits() {
            self.batch.report(self.line, MessageKind::Note, text);
        }
    }

    /// Adds a note, or under `--strict` a failure.
    pub fn caution(&mut self, text: &str) {
        if self.settings.strict { self.fail(text) } else { self.note(text) }
    }

    /// Adds a note about an item that may not be what its author meant, and returns `true`. Under `--strict` the item
    /// is invalid instead.
    pub fn accepts_doubtful(&mut self, label: &str, reason: &str) -> bool {
        if self.settings.strict {
            return self.reject(label, reason);
        }
        self.note(&format!("{} {reason}", quoted(label)));
        true
    }

    /// Skips a title, with a note if it is the source's first. Under `--strict` it is an error.
    pub fn title(&mut self, text: &str) {
        if self.settings.strict {
            self.reject(text, "is not a number, and --strict allows no titles: put a `#` before it");
            return;
        } else if self.answers_each_line() {
            self.record(Some(text), &format!("{} is not a number, and is skipped as a title", quoted(text)));
        }
        if !std::mem::replace(&mut self.state.has_noted_title, true) {
            self.note(&format!("skipping titles, such as {}", quoted(text)));
        }
    }

    /// Returns whether no line may be held back or pass without a record, since a coprocess waits for it.
    pub fn answers_each_line(&self) -> bool {
        self.settings.has_error_records && self.state.is_pipe
    }

    /// Passes on a table's header, if `--header` asks for it and it differs from that of the table before. `lines` are
    /// the header with any rule under it, and `name` is the cell above the numbers.
    pub fn header(&mut self, lines: &[&[u8]], name: &str) {
        let lines = match self.settings.header {
            HeaderChoice::Dropped => return,
            HeaderChoice::Whole => lines,
            HeaderChoice::Name => &[name.as_bytes()],
        };
        if self.run.header.replace(lines[0].to_vec()).is_none_or(|earlier| earlier != lines[0]) {
            for (text, line) in lines.iter().zip(self.line..) {
                self.batch.push_message(MessageKind::Header { line, text: text.to_vec() });
            }
        }
    }

    /// Returns a writer to the same batch for another line, such as the one on which a record began.
    pub fn at(&mut self, line: u64) -> BatchWriter<'_> {
        BatchWriter { line, batch: self.batch, state: self.state, run: self.run, ..*self }
    }

    /// Returns a writer for messages about the whole source.
    pub fn of_source(&mut self) -> BatchWriter<'_> {
        self.at(0)
    }
}
