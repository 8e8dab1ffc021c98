//! Numbers on their way to a command, with how they were typed and what went wrong between them.

use std::ops::Range;

use primecheck::{BigInt, BigUint};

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

/// A number that is negative or above 2^64.
struct Large {
    index: usize,
    value: BigInt,
    line: u64,
}

/// Words are kept apart from the rest, so that they cost no allocation.
#[derive(Default)]
pub struct Batch {
    /// Each number, or 0 for one that is no word.
    pub(super) words: Vec<u64>,
    pub(super) labels: Vec<Range<usize>>,
    pub(super) text: Vec<u8>,
    large: Vec<Large>,
    /// For the numbers of a table, the index of each and its row.
    rows: Vec<(usize, Range<usize>)>,
    weight: u64,
    pub provisos: Provisos,
    pub messages: Vec<Message>,
    /// The name of the file, or `None` for the arguments. A batch has one source.
    pub(super) origin: Option<String>,
}

impl Batch {
    pub fn clear(&mut self) {
        self.words.clear();
        self.labels.clear();
        self.text.clear();
        self.large.clear();
        self.rows.clear();
        self.provisos.clear();
        self.messages.clear();
        self.weight = 0;
    }

    pub fn len(&self) -> usize {
        self.words.len()
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.messages.is_empty()
    }

    pub(super) fn satisfies(&self, appetite: Appetite) -> bool {
        self.len() + self.messages.len() >= appetite.numbers
            || self.weight >= appetite.bits
            || self.text.len() >= 1 << 19
    }

    /// The numbers, if all are words.
    pub fn words(&self) -> Option<&[u64]> {
        self.large.is_empty().then_some(&self.words)
    }

    fn large(&self, index: usize) -> Option<&Large> {
        self.large.binary_search_by_key(&index, |large| large.index).ok().map(|place| &self.large[place])
    }

    pub fn value(&self, index: usize) -> BigInt {
        self.large(index).map_or_else(|| self.words[index].into(), |large| large.value.clone())
    }

    /// The numbers, with 0 for each that is negative.
    pub fn naturals(&self) -> Vec<BigUint> {
        let mut numbers: Vec<BigUint> = self.words.iter().map(|&word| word.into()).collect();
        for large in &self.large {
            numbers[large.index] = large.value.to_biguint().unwrap_or_default();
        }
        numbers
    }

    /// The number as it was typed, in UTF-8.
    #[inline]
    pub fn label(&self, index: usize) -> &[u8] {
        &self.text[self.labels[index].clone()]
    }

    /// The row of the table that the number is from, or else its label.
    #[inline]
    pub fn row(&self, index: usize) -> &[u8] {
        match self.rows.binary_search_by_key(&index, |(index, _)| *index) {
            Ok(place) => &self.text[self.rows[place].1.clone()],
            Err(_) => self.label(index),
        }
    }

    /// A message about a number that is no word, with its place.
    pub fn complaint(&self, index: usize, cause: &str) -> String {
        let label = quoted(&String::from_utf8_lossy(self.label(index)));
        self.placed(self.large(index).map(|large| large.line), &format!("{label} {cause}"))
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
        let (span, word) = (self.store(label.as_bytes()), u64::try_from(&value).ok());
        if word.is_none() {
            self.weight += value.bits() * (1 + value.bits() / 2048);
            self.large.push(Large { index: self.len(), value, line });
        }
        self.words.push(word.unwrap_or(0));
        self.labels.push(span);
    }

    /// Gives the latest number the row that it came from.
    pub(super) fn push_row(&mut self, row: &[u8]) {
        let span = self.store(row);
        self.rows.push((self.len() - 1, span));
    }

    fn store(&mut self, bytes: &[u8]) -> Range<usize> {
        self.text.extend(bytes);
        self.text.len() - bytes.len()..self.text.len()
    }
}
