//! The interface through which a [format](mod@super::format) adds numbers, errors and notes to a [batch](super::batch).
//! It applies the size limit, and limits how many messages one source may produce.

use num_bigint::BigInt;

use super::batch::{BatchLimits, InputBatch};
use super::number::digits::DigitReader;
use super::number::{TokenValue, read_token};
use super::settings::InputSettings;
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
    pub digit_reader: DigitReader,
}

impl SourceState {
    pub fn has_errors(&self) -> bool {
        self.errors.0 > 0
    }
}

/// Adds what a format finds to the current batch.
pub struct BatchWriter<'a> {
    pub batch: &'a mut InputBatch,
    pub limits: BatchLimits,
    pub settings: &'a InputSettings,
    pub state: &'a mut SourceState,
    /// The line to which numbers and messages are attributed.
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
        self.outcome(label, read_token(text, self.settings))
    }

    /// Adds a number, or reports why it could not be read. Returns whether it was added.
    pub fn outcome(&mut self, label: &str, value: Result<TokenValue, String>) -> bool {
        match value {
            Ok(value) => self.number(label, value),
            Err(reason) => self.reject(label, &reason),
        }
    }

    /// Reports an error that quotes `label`, with `reason` as the rest of the sentence. Returns `false`, so that it can
    /// stand where [`Self::number`] does.
    pub fn reject(&mut self, label: &str, reason: &str) -> bool {
        self.error(&format!("{} {reason}", quoted(label)));
        false
    }

    pub fn error(&mut self, text: &str) {
        self.report(Some(self.line), true, text);
    }

    pub fn note(&mut self, text: &str) {
        self.report(Some(self.line), false, text);
    }

    /// Adds a message about a line, or about the whole source if `line` is `None`. Messages past the limit are only
    /// counted.
    pub fn report(&mut self, line: Option<u64>, is_error: bool, text: &str) {
        if if is_error { &mut self.state.errors } else { &mut self.state.notes }.admits() {
            self.batch.report(line, is_error, text);
        }
    }

    /// Skips a title, with a note if it is the source's first. Under `--strict` it is an error.
    pub fn title(&mut self, text: &str) {
        if self.settings.strict {
            self.reject(text, "is not a number, and --strict allows no titles: put a `#` before it");
        } else if !std::mem::replace(&mut self.state.has_noted_title, true) {
            self.note(&format!("skipping titles, such as {}", quoted(text)));
        }
    }

    /// Returns a writer to the same batch for another line, such as the one on which a record began.
    pub fn at(&mut self, line: u64) -> BatchWriter<'_> {
        BatchWriter { line, batch: self.batch, state: self.state, ..*self }
    }
}
