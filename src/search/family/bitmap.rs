//! A set of the candidates of a block, as one bit for each.

use std::ops::Range;

/// The bits past `len` in the last word are 0.
#[derive(Clone)]
pub struct Bitmap {
    pub words: Vec<u64>,
    len: usize,
}

impl Bitmap {
    pub fn empty(len: usize) -> Self {
        Self { words: vec![0; len.div_ceil(64)], len }
    }

    pub fn full(len: usize) -> Self {
        Self::empty(0).into_full(len)
    }

    /// Does what [`Self::full`] does, in this bitmap's memory.
    pub fn into_full(mut self, len: usize) -> Self {
        self.words.clear();
        self.words.resize(len.div_ceil(64), u64::MAX);
        Self::from_words(self.words, len)
    }

    fn from_words(mut words: Vec<u64>, len: usize) -> Self {
        words.last_mut().into_iter().for_each(|last| *last &= u64::MAX >> (len.wrapping_neg() % 64));
        Self { words, len }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn contains(&self, index: usize) -> bool {
        self.words[index / 64] >> (index % 64) & 1 == 1
    }

    pub fn insert(&mut self, index: usize) {
        self.words[index / 64] |= 1 << (index % 64);
    }

    pub fn remove(&mut self, index: usize) {
        self.words[index / 64] &= !(1 << (index % 64));
    }

    pub fn remove_range(&mut self, range: Range<usize>) {
        for at in range.start / 64..range.end.div_ceil(64) {
            self.words[at] &= !part_of_word(at, &range);
        }
    }

    pub fn count(&self) -> u64 {
        let count = || self.words.iter().map(|word| u64::from(word.count_ones())).sum();
        // Only the vector backends are compiled with an instruction that counts bits.
        crate::modular::vectorised(
            #[inline(always)]
            || self.words.iter().map(|word| u64::from(word.count_ones())).sum(),
        )
        .unwrap_or_else(count)
    }

    /// Returns the members that lie in `range`, in order.
    pub fn within(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let (mut at, mut word) = (range.start / 64, 0u64);
        std::iter::from_fn(move || {
            while word == 0 {
                let skipped = self.words.get(at..range.end.div_ceil(64))?.iter().position(|&word| word != 0)?;
                (word, at) = (self.words[at + skipped] & part_of_word(at + skipped, &range), at + skipped + 1);
            }
            let bit = word.trailing_zeros() as usize;
            word &= word - 1;
            Some(64 * (at - 1) + bit)
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.within(0..self.len)
    }

    /// Returns the 64 bits from `start`.
    pub fn word_at(&self, start: usize) -> u64 {
        let word = |at: usize| u128::from(self.words.get(at).copied().unwrap_or(0));
        ((word(start / 64 + 1) << 64 | word(start / 64)) >> (start % 64)) as u64
    }

    /// Returns the `len` bits from `start`.
    pub fn slice(&self, start: usize, len: usize) -> Self {
        Self::from_words((start..start + len).step_by(64).map(|at| self.word_at(at)).collect(), len)
    }

    /// Inserts the members of `other`, each moved up by `start`.
    pub fn insert_all(&mut self, start: usize, other: &Self) {
        if start == 0 {
            return self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word |= other);
        }
        for (at, &word) in (start / 64..).zip(&other.words).filter(|&(_, &word)| word != 0) {
            let wide = u128::from(word) << (start % 64);
            self.words[at] |= wide as u64;
            self.words.get_mut(at + 1).into_iter().for_each(|next| *next |= (wide >> 64) as u64);
        }
    }
}

/// Returns the bits of the word at `at` that lie in `range`.
fn part_of_word(at: usize, range: &Range<usize>) -> u64 {
    let below = |end: usize| ((1u128 << end.saturating_sub(64 * at).min(64)) - 1) as u64;
    below(range.end) & !below(range.start)
}
