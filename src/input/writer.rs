//! Where a format puts what it finds: numbers, errors and notes.

use num_bigint::BigInt;

use super::batch::{BatchLimits, InputBatch};
use super::number::digits::DigitReader;
use super::number::{TokenValue, read_token};
use super::settings::InputSettings;
use super::text::characters::quoted;

/// The errors of one file, of which only the first are shown.
#[derive(Default)]
pub struct ErrorCount(u64);

impl ErrorCount {
    const SHOWN: u64 = 100;

    /// Counts one, and says whether to show it.
    pub fn admits(&mut self) -> bool {
        self.0 += 1;
        self.0 <= Self::SHOWN
    }

    /// What to say at the end about those that were not shown.
    pub fn rest(&self) -> Option<String> {
        let rest = self.0.saturating_sub(Self::SHOWN);
        (rest > 0).then(|| format!("{rest} more {} not shown", if rest == 1 { "error is" } else { "errors are" }))
    }
}

/// What one source has given so far.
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

pub struct BatchWriter<'a> {
    pub batch: &'a mut InputBatch,
    pub limits: BatchLimits,
    pub settings: &'a InputSettings,
    pub state: &'a mut SourceState,
    /// The line that numbers and messages are said to come from.
    pub line: u64,
}

impl BatchWriter<'_> {
    /// Says whether the number was taken.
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

    /// Takes the number that was typed as `label` and is spelled `text`. Says whether it was one.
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

    /// Takes a number, or reports why there is none. Says whether there was one.
    pub fn outcome(&mut self, label: &str, value: Result<TokenValue, String>) -> bool {
        match value {
            Ok(value) => self.number(label, value),
            Err(reason) => self.reject(label, &reason),
        }
    }

    /// Always `false`.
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

    /// A message about some line, or about the whole source.
    pub fn report(&mut self, line: Option<u64>, is_error: bool, text: &str) {
        if if is_error { &mut self.state.errors } else { &mut self.state.notes }.admits() {
            self.batch.report(line, is_error, text);
        }
    }

    /// Passes over a line of words, unless the settings forbid it.
    pub fn title(&mut self, text: &str) {
        if self.settings.strict {
            self.reject(text, "is not a number, and --strict allows no titles: put a `#` before it");
        } else if !std::mem::replace(&mut self.state.has_noted_title, true) {
            self.note(&format!("skipping titles, such as {}", quoted(text)));
        }
    }

    /// The same sink, for something that began on an earlier line.
    pub fn at(&mut self, line: u64) -> BatchWriter<'_> {
        BatchWriter { line, batch: self.batch, state: self.state, ..*self }
    }
}
