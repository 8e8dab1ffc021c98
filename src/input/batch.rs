//! A batch of numbers on their way from the [reader](super::reader) to a command. It also holds how each number was
//! typed, where it came from, and the errors and notes that arose between the numbers.

use std::ops::Range;

use num_bigint::BigInt;

use super::conditions::RowConditions;
use super::message::{InputMessage, MessageKind};
use super::number::TokenValue;
use super::origin::{LineRuns, Origin};
use super::text::characters::{escaped, quoted};
use super::text::secrets::redacted;
use crate::expr::Expression;
use crate::modular::{Natural, Numbers, long};

/// The tree of an expression with a longer text than this is dropped once it has been evaluated.
const MAX_KEPT_EXPRESSION_BYTES: usize = 1 << 20;

/// How much a batch should hold before it is handed to the command. The last line read may take it past these limits.
#[derive(Clone, Copy)]
pub struct BatchLimits {
    /// The limit on numbers and messages together.
    pub numbers: usize,
    /// The limit on the total weight of the numbers that are negative or above 2^64. A number of b bits weighs b (1 + b
    /// / 2048), since the cost of a test grows faster than its size.
    pub bits: u64,
}

/// Consecutive numbers from one source. Methods that take an `index` need one below [`Self::len`].
///
/// Facts that only some numbers have are kept in side tables, which are sorted by index and stay empty for a plain list
/// of 64-bit numbers.
#[derive(Default)]
pub struct InputBatch {
    /// Whether the source holds a private key, so that messages must not quote it.
    pub(super) hides_input: bool,
    /// The value of each number, or 0 for one that is negative.
    pub numbers: Numbers,
    /// The range of `text` that holds each number as it was typed.
    pub(super) labels: Vec<Range<usize>>,
    pub(super) text: Vec<u8>,
    negatives: Vec<(usize, BigInt)>,
    expressions: Vec<(usize, Expression)>,
    pub(super) lines: LineRuns,
    /// The field of each number for which the format names one.
    fields: Vec<(usize, &'static str)>,
    /// The name that `--column` gives, which is the field of every number of a file.
    pub(super) column_name: Option<String>,
    /// The numbers whose labels may differ from their decimal digits.
    not_in_decimal: Vec<(usize, ())>,
    /// For each number that came from a table or a record, the range of `text` that holds its whole row.
    rows: Vec<(usize, Range<usize>)>,
    /// The total that [`BatchLimits::bits`] limits.
    weight: u64,
    most_bits: u64,
    /// The conditions under which the rows of a sieve's file are to be tested.
    pub conditions: RowConditions,
    /// What is to be printed between the numbers, in the order of the input.
    pub messages: Vec<InputMessage>,
    /// The name of the file, or `None` for the arguments.
    pub(super) file: Option<String>,
    /// Of the bytes that had been read from the source when this batch was complete, the share that it and the batches
    /// before it stand for.
    pub share_of_bytes_read: f64,
}

/// Looks a number up in a side table.
#[inline(always)]
fn entry<T>(table: &[(usize, T)], index: usize) -> Option<&T> {
    table.binary_search_by_key(&index, |(index, _)| *index).ok().map(|found| &table[found].1)
}

impl InputBatch {
    /// Empties the batch, and keeps its memory for reuse.
    pub fn clear(&mut self) {
        self.numbers.clear();
        self.labels.clear();
        self.text.clear();
        self.negatives.clear();
        self.expressions.clear();
        self.lines.clear();
        self.fields.clear();
        self.not_in_decimal.clear();
        self.rows.clear();
        self.conditions.clear();
        self.messages.clear();
        (self.weight, self.most_bits) = (0, 0);
    }

    /// Returns how many numbers the batch holds.
    #[inline]
    pub fn len(&self) -> usize {
        self.labels.len()
    }

    /// Returns whether the batch has no numbers, no messages and no conditional rows.
    pub fn is_empty(&self) -> bool {
        self.labels.is_empty() && self.messages.is_empty() && self.conditions.is_empty()
    }

    /// Returns how many positions of the whole input the batch covers, including those of rows that were skipped
    /// because their quota was met.
    pub fn positions_taken(&self) -> u64 {
        (self.len() + self.conditions.unread()) as u64
    }

    /// Returns whether the batch has reached `limits`, or one of the fixed limits that bound its memory.
    pub(super) fn is_full(&self, limits: BatchLimits) -> bool {
        self.len() + self.messages.len() >= limits.numbers
            || self.conditions.quota_rows.len() >= 1 << 12
            || !self.has_room_for_bits(limits)
            || self.text.len() >= 1 << 21
    }

    /// Returns whether the batch is still below [`BatchLimits::bits`].
    pub(super) fn has_room_for_bits(&self, limits: BatchLimits) -> bool {
        self.weight < limits.bits
    }

    /// Returns a number, with its sign.
    pub fn value(&self, index: usize) -> BigInt {
        entry(&self.negatives, index).cloned().unwrap_or_else(|| self.numbers.value(index).into())
    }

    /// Returns the bit length of a number's magnitude.
    #[inline]
    pub fn bits(&self, index: usize) -> u64 {
        entry(&self.negatives, index).map_or_else(|| self.numbers.limbs(index).bit_length(), BigInt::bits)
    }

    /// Returns the greatest bit length among the numbers that are negative or above 2^64, or 0 if there are none.
    pub fn most_bits(&self) -> u64 {
        self.most_bits
    }

    /// Returns whether a number's label is known to be exactly its decimal digits.
    #[inline]
    pub fn is_in_decimal(&self, index: usize) -> bool {
        entry(&self.not_in_decimal, index).is_none()
    }

    /// Appends a number in decimal to `text`.
    #[inline]
    pub fn write_decimal(&self, index: usize, text: &mut Vec<u8>) {
        match self.is_in_decimal(index) {
            true => text.extend(self.label(index)),
            false => text.extend(long::signed_decimal(&self.value(index)).as_bytes()),
        }
    }

    /// Returns a number as it was typed, in UTF-8.
    #[inline]
    pub fn label(&self, index: usize) -> &[u8] {
        &self.text[self.labels[index].clone()]
    }

    /// Returns the row of the table that a number came from, or the number's label if it has no row.
    #[inline]
    pub fn row(&self, index: usize) -> &[u8] {
        entry(&self.rows, index).map_or_else(|| self.label(index), |row| &self.text[row.clone()])
    }

    /// Returns the expression that a number was computed from, or `None` if it was written as a plain integer or its
    /// text is longer than a mebibyte.
    pub fn expression(&self, index: usize) -> Option<&Expression> {
        entry(&self.expressions, index)
    }

    /// Returns where a number stands in the input.
    pub fn origin(&self, index: usize) -> Origin<'_> {
        let field = entry(&self.fields, index).copied().or(self.file.as_ref().and(self.column_name.as_deref()));
        Origin { file: self.file.as_deref(), line: self.lines.line(index), field }
    }

    /// Returns the origin of a line of the batch's source, or of the whole source.
    pub fn origin_of_line(&self, line: Option<u64>) -> Origin<'_> {
        Origin { file: self.file.as_deref(), line, field: None }
    }

    /// Returns whether a number is the order q of a subgroup in the parameters of DSA or X9.42.
    pub fn is_subgroup_order(&self, index: usize) -> bool {
        entry(&self.fields, index) == Some(&"q")
    }

    /// Returns whether [`Self::is_subgroup_order`] holds for any number.
    pub fn has_subgroup_orders(&self) -> bool {
        self.fields.iter().any(|&(index, _)| self.is_subgroup_order(index))
    }

    /// Returns a message about a number: its origin, its label, and `reason` as the rest of the sentence.
    pub fn complaint(&self, index: usize, reason: &str) -> String {
        let label = quoted(&String::from_utf8_lossy(self.label(index)));
        self.origin(index).message(&format!("{label} {reason}"))
    }

    /// Returns a message with the file and the line before it. Line 0 stands for the whole source.
    pub(super) fn located(&self, line: u64, text: &str) -> String {
        self.origin_of_line(Some(line).filter(|&line| line > 0)).message(&self.shown(text))
    }

    /// Returns a message as it may be shown.
    pub(super) fn shown(&self, text: &str) -> String {
        if self.hides_input { redacted(text) } else { text.into() }
    }

    /// Adds an error or a note about a line, after the numbers so far.
    pub(super) fn report(&mut self, line: u64, kind: fn(String) -> MessageKind, text: &str) {
        let kind = kind(self.located(line, text));
        self.messages.push(InputMessage { after: self.len(), line: Some(line).filter(|&line| line > 0), kind });
    }

    pub(super) fn push_message(&mut self, kind: MessageKind) {
        self.messages.push(InputMessage { after: self.len(), line: None, kind });
    }

    /// Adds a number of any size or sign, with its expression and its line. The white space of an expression may be
    /// control characters, which its label shows as escapes, but for tabs.
    pub(super) fn push(&mut self, label: &str, TokenValue { value, expression }: TokenValue, line: u64) {
        let (index, span) = (self.len(), self.store(escaped(label, &['\t']).as_bytes()));
        self.lines.push(index, line);
        let suggestions = expression.as_ref().and_then(|expression| expression.suggestions(&[], &value));
        // A tree is about ten times the size of its text, and every thread holds a batch.
        let expression = expression.filter(|_| label.len() <= MAX_KEPT_EXPRESSION_BYTES);
        self.expressions.extend(expression.map(|expression| (index, expression)));
        if value < BigInt::ZERO {
            self.push_limbs(span, &[], false);
            self.count_bits(value.bits());
            self.negatives.push((index, value));
        } else {
            self.push_limbs(span, &value.magnitude().to_u64_digits(), false);
            suggestions.into_iter().for_each(|suggestions| self.numbers.suggest(suggestions));
        }
    }

    /// Names the field that the latest number came from.
    pub(super) fn push_field(&mut self, field: &'static str) {
        self.fields.push((self.len() - 1, field));
    }

    /// Adds a 64-bit number whose decimal digits are, or will be, at `label` in the batch's text. The caller records
    /// its line.
    #[inline(always)]
    pub(super) fn push_word(&mut self, label: Range<usize>, word: u64) {
        self.numbers.push_limbs(&[word]);
        self.labels.push(label);
    }

    /// Adds a non-negative number whose label is, or will be, at `label` in the batch's text. The caller records its
    /// line.
    #[inline]
    pub(super) fn push_limbs(&mut self, label: Range<usize>, limbs: &[u64], is_in_decimal: bool) {
        let index = self.len();
        self.numbers.push_limbs(limbs);
        self.labels.push(label);
        self.not_in_decimal.extend((!is_in_decimal).then_some((index, ())));
        if let limbs @ [_, _, ..] = self.numbers.limbs(index) {
            self.count_bits(limbs.bit_length());
        }
    }

    /// Accounts for a number that is negative or above 2^64.
    fn count_bits(&mut self, bits: u64) {
        self.weight += bits * (1 + bits / 2048);
        self.most_bits = self.most_bits.max(bits);
    }

    /// Records the row that the latest number came from, so that `filter` can print all of it. A format calls this
    /// after the writer has accepted a number from a line that holds other fields too.
    pub(super) fn push_row(&mut self, row: &[u8]) {
        let span = self.store(row);
        self.push_stored_row(span);
    }

    /// Like [`Self::push_row`], for a row that is, or will be, at this range of the batch's text.
    #[inline(always)]
    pub(super) fn push_stored_row(&mut self, row: Range<usize>) {
        self.rows.push((self.len() - 1, row));
    }

    /// Appends bytes to the batch's text, and returns their range there.
    pub(super) fn store(&mut self, bytes: &[u8]) -> Range<usize> {
        self.text.extend(bytes);
        self.text.len() - bytes.len()..self.text.len()
    }
}
