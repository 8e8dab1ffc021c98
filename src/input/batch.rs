//! Numbers on their way to a command, with how they were typed and what went wrong between them.

use std::ops::Range;

use primecheck::{BigInt, Numbers};

use super::number::in_decimal;
use super::proviso::Provisos;
use super::text::characters::quoted;

/// How much a batch should hold before it is handed on.
#[derive(Clone, Copy)]
pub struct Appetite {
    pub numbers: usize,
    /// Of the numbers above 2^64, where a long one counts for more than its length.
    pub bits: u64,
}

pub struct Message {
    /// How many of the batch's numbers come before it.
    pub after: usize,
    /// If not, it is a note.
    pub is_error: bool,
    pub text: String,
}

/// The side tables are by index, in order, and are empty for a plain list of words.
#[derive(Default)]
pub struct Batch {
    /// Each number, or 0 for one that is negative.
    pub numbers: Numbers,
    pub(super) labels: Vec<Range<usize>>,
    pub(super) text: Vec<u8>,
    negatives: Vec<(usize, BigInt)>,
    /// The lines of the numbers that are no words.
    lines: Vec<(usize, u64)>,
    /// The numbers whose labels may differ from their decimal form.
    spelled: Vec<(usize, ())>,
    /// For the numbers of a table, the index of each and its row.
    rows: Vec<(usize, Range<usize>)>,
    weight: u64,
    most_bits: u64,
    pub provisos: Provisos,
    pub messages: Vec<Message>,
    /// The name of the file, or `None` for the arguments. A batch has one source.
    pub(super) origin: Option<String>,
}

#[inline(always)]
fn entry<T>(table: &[(usize, T)], index: usize) -> Option<&T> {
    table.binary_search_by_key(&index, |(index, _)| *index).ok().map(|place| &table[place].1)
}

#[inline(always)]
fn bits(limbs: &[u64]) -> u64 {
    limbs.last().map_or(0, |top| 64 * limbs.len() as u64 - u64::from(top.leading_zeros()))
}

impl Batch {
    pub fn clear(&mut self) {
        self.numbers.clear();
        self.labels.clear();
        self.text.clear();
        self.negatives.clear();
        self.lines.clear();
        self.spelled.clear();
        self.rows.clear();
        self.provisos.clear();
        self.messages.clear();
        (self.weight, self.most_bits) = (0, 0);
    }

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    pub fn is_empty(&self) -> bool {
        self.labels.is_empty() && self.messages.is_empty() && self.provisos.is_empty()
    }

    /// The positions that it takes in the whole input, with those of the rows that a quota has left unread.
    pub fn positions_taken(&self) -> u64 {
        (self.len() + self.provisos.unread()) as u64
    }

    pub(super) fn satisfies(&self, appetite: Appetite) -> bool {
        self.len() + self.messages.len() >= appetite.numbers
            || self.provisos.quota_rows.len() >= 1 << 12
            || !self.has_room_for_long(appetite)
            || self.text.len() >= 1 << 21
    }

    pub(super) fn has_room_for_long(&self, appetite: Appetite) -> bool {
        self.weight < appetite.bits
    }

    pub fn value(&self, index: usize) -> BigInt {
        entry(&self.negatives, index).cloned().unwrap_or_else(|| self.numbers.value(index).into())
    }

    #[inline]
    pub fn bits(&self, index: usize) -> u64 {
        entry(&self.negatives, index).map_or_else(|| bits(self.numbers.limbs(index)), BigInt::bits)
    }

    /// The bits of the longest number, or 0 if all are words.
    pub fn most_bits(&self) -> u64 {
        self.most_bits
    }

    /// Whether the label is known to be the number's decimal form.
    #[inline]
    pub fn is_in_decimal(&self, index: usize) -> bool {
        entry(&self.spelled, index).is_none()
    }

    #[inline]
    pub fn write_decimal(&self, index: usize, text: &mut Vec<u8>) {
        match self.is_in_decimal(index) {
            true => text.extend(self.label(index)),
            false => text.extend(in_decimal(&self.value(index)).as_bytes()),
        }
    }

    /// The number as it was typed, in UTF-8.
    #[inline]
    pub fn label(&self, index: usize) -> &[u8] {
        &self.text[self.labels[index].clone()]
    }

    /// The row of the table that the number is from, or else its label.
    #[inline]
    pub fn row(&self, index: usize) -> &[u8] {
        entry(&self.rows, index).map_or_else(|| self.label(index), |row| &self.text[row.clone()])
    }

    /// A message about a number that is no word, with its place.
    pub fn complaint(&self, index: usize, cause: &str) -> String {
        let label = quoted(&String::from_utf8_lossy(self.label(index)));
        self.placed(entry(&self.lines, index).copied(), &format!("{label} {cause}"))
    }

    fn placed(&self, line: Option<u64>, text: &str) -> String {
        match (&self.origin, line) {
            (Some(file), Some(line)) => format!("{file}:{line}: {text}"),
            (Some(file), None) => format!("{file}: {text}"),
            (None, Some(place)) => format!("argument {place}: {text}"),
            (None, None) => text.to_owned(),
        }
    }

    pub(super) fn report(&mut self, line: Option<u64>, is_error: bool, text: &str) {
        self.messages.push(Message { after: self.len(), is_error, text: self.placed(line, text) });
    }

    pub(super) fn push(&mut self, label: &str, value: BigInt, line: u64) {
        let (index, span) = (self.len(), self.store(label.as_bytes()));
        match value.to_biguint() {
            Some(natural) => self.push_limbs(span, &natural.to_u64_digits(), false, line),
            None => {
                self.push_limbs(span, &[], false, line);
                self.push_long(index, value.bits(), line);
                self.negatives.push((index, value));
            }
        }
    }

    /// The label is in decimal, and is or will be at this place of the text.
    #[inline(always)]
    pub(super) fn push_word(&mut self, label: Range<usize>, word: u64) {
        self.numbers.push_limbs(&[word]);
        self.labels.push(label);
    }

    #[inline]
    pub(super) fn push_limbs(&mut self, label: Range<usize>, limbs: &[u64], is_in_decimal: bool, line: u64) {
        let index = self.len();
        self.numbers.push_limbs(limbs);
        self.labels.push(label);
        self.spelled.extend((!is_in_decimal).then_some((index, ())));
        if let long @ [_, _, ..] = self.numbers.limbs(index) {
            self.push_long(index, bits(long), line);
        }
    }

    fn push_long(&mut self, index: usize, bits: u64, line: u64) {
        self.weight += bits * (1 + bits / 2048);
        self.most_bits = self.most_bits.max(bits);
        self.lines.push((index, line));
    }

    /// Gives the latest number the row that it came from.
    pub(super) fn push_row(&mut self, row: &[u8]) {
        let span = self.store(row);
        self.rows.push((self.len() - 1, span));
    }

    pub(super) fn store(&mut self, bytes: &[u8]) -> Range<usize> {
        self.text.extend(bytes);
        self.text.len() - bytes.len()..self.text.len()
    }
}
