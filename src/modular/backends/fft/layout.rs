//! How a number modulo k b^n + c is cut into FFT words, how many words that takes, and where each lies in memory.
//!
//! With FFT length L, word j has the place value b^s(j), where s(j) = ceil(j (n + log_b k) / L). The *base* of a word
//! is the ratio of the next place value to its own, and the last word ends at K = k b^n.
//! With the IBDWT weights b^s(j) (|c| / K)^(j/L), k times the convolution of x and y is a vector of integers that
//! represents k x y. If k is larger than a word, the last few words start above b^n: see [`super::top_words`].
//!
//! Each word loses about log2(k) / 2 bits to the factor k, and some more to c. Where that is too much, the layout is
//! *zero-padded*: it is one for a plain product, which [`super::zero_padded`] then reduces. That also yields k x y, so
//! a residue has the same integer in every layout.

use std::ops::Range;

use super::bound;
use super::double_double::DoubleDouble;
use super::length::{FftLength, fft_lengths};
use super::padding::Padding;
use crate::modular::integer::form::Form;
use crate::tuning;

/// No FFT word can hold more bits than this, since a double must hold a sum of their squares.
const MOST_BITS_PER_WORD: f64 = 25.0;

/// The round-off error bound that limits the bits per word.
#[derive(Clone, Copy)]
pub enum Capacity {
    /// The worst-case bound: a sum of this many products is exact for every input.
    Proved(f64),
    /// The estimate for random words, multiplied by this safety factor. It allows more bits per word, but a square is
    /// only very likely to be exact, so the result must pass the Gerbicz-Li check.
    Statistical(f64),
}

/// The division of numbers modulo `form` into the words of an FFT of a given length.
#[derive(Clone)]
pub struct Layout {
    /// The modulus of the convolution.
    pub form: Form,
    /// How a zero-padded product is reduced. The convolution is then so long that nothing wraps round.
    pub padding: Option<Padding>,
    pub length: FftLength,
    /// n + log k, times 2^20. An underestimate of log k is safe, since the error bound uses the actual bases.
    scaled_size: u128,
    /// The number of columns in the *head* of a carry chain: its first columns, which absorb the carry from the end of
    /// the previous chain. They are enough to reduce any carry to at most 1. A chain is one lane of one row, and each
    /// column holds two of its words.
    pub head: usize,
    /// The number of last columns that hold [`Self::top_words`]. It is 0 if the last word holds all of k.
    pub tail: usize,
}

/// Where an FFT word lies in the matrix that [`super::length`] describes.
#[derive(Clone, Copy)]
pub struct WordCoordinates {
    pub row: usize,
    pub lane: usize,
    pub column: usize,
    /// 0 for the real part, and 1 for the imaginary one.
    pub part: usize,
}

impl Layout {
    /// Returns the shortest layout with an FFT length in `least..=most` whose round-off error `capacity` allows, if
    /// there is one. `vector_widths` holds the lanes per vector and the lanes per number.
    pub fn shortest(
        form: Form,
        vector_widths: [usize; 2],
        capacity: Capacity,
        [least, most]: [usize; 2],
    ) -> Option<Self> {
        // k and c cost each word some of its bits, so shorter lengths need not be tried.
        let most_bits =
            (MOST_BITS_PER_WORD - (form.k as f64).log2() / 2.0 - f64::from(form.c).abs().log2() / 2.0).max(1.0);
        let lengths =
            Self::lengths([least.max((form.bits() / most_bits) as usize), most.min(form.n as usize)], vector_widths);
        lengths.filter_map(|words| Self::new(form, vector_widths, words)).find(|layout| layout.has_room(capacity))
    }

    /// Does what [`Self::shortest`] does, unless a slightly longer FFT is faster, because its radices are cheaper.
    pub fn fastest(
        form: Form,
        vector_widths: [usize; 2],
        capacity: Capacity,
        [least, most]: [usize; 2],
    ) -> Option<Self> {
        let shortest = Self::shortest(form, vector_widths, capacity, [least, most])?;
        if form.bits() < tuning::LONGER_FFTS_FROM_BITS {
            return Some(shortest);
        }
        let most = most.min(shortest.len() * 8 / 7);
        let longer = Self::lengths([shortest.len() + 1, most.min(form.n as usize)], vector_widths);
        Some(longer.filter_map(|words| Self::new(form, vector_widths, words)).fold(shortest, |best, other| {
            if other.length.time() < best.length.time() && other.has_room(capacity) { other } else { best }
        }))
    }

    /// Does what [`Self::shortest`] does, among the zero-padded layouts.
    pub fn shortest_padded(
        form: Form,
        vector_widths: [usize; 2],
        capacity: Capacity,
        [least, most]: [usize; 2],
    ) -> Option<Self> {
        let lengths =
            Self::lengths([least.max((2.0 * form.bits() / MOST_BITS_PER_WORD) as usize), most], vector_widths);
        let padded = |words: usize| {
            let padding = Padding::within(form, words)?;
            let product = Form { k: 1, b: form.b, n: padding.digits_per_word * words as u64, c: -1 };
            Self::with_padding(product, Some(padding), vector_widths, words)
        };
        lengths.filter_map(padded).find(|layout| layout.has_room(capacity))
    }

    fn lengths([least, most]: [usize; 2], [_, lanes_per_number]: [usize; 2]) -> impl Iterator<Item = usize> {
        let all = (least <= most).then(|| fft_lengths(least, lanes_per_number));
        all.into_iter().flatten().take_while(move |&words| words <= most)
    }

    /// Returns the layout of FFT length `words`, without checking its round-off error. Returns `None` if a base would
    /// be below 4, or the rows would be too short to absorb their carries.
    pub fn new(form: Form, vector_widths: [usize; 2], words: usize) -> Option<Self> {
        Self::with_padding(form, None, vector_widths, words)
    }

    fn with_padding(form: Form, padding: Option<Padding>, vector_widths: [usize; 2], words: usize) -> Option<Self> {
        let scaled_size =
            (u128::from(form.n) << 20) + ((form.k as f64).log(form.b.into()) * f64::from(1 << 20)) as u128;
        let length = FftLength::cheapest(words, vector_widths, 1)?;
        let mut layout = Self { form, padding, length, scaled_size, head: 0, tail: 0 };
        let least = layout.little_base().min(layout.last_base());
        if least < 4.0 {
            return None;
        }
        // The carry out of a word is at most the carry into it divided by the base, plus 1.
        let first = (1u64 << 53) as f64 / least * f64::from(form.c.unsigned_abs());
        let carries = std::iter::successors(Some(first), |carry| Some((carry / least + 1.001).floor()));
        // The reduction of a zero-padded product hands large carries to the first two words of a chain.
        layout.head = carries.take_while(|&carry| carry > 1.0).count() / 2 + 1 + usize::from(padding.is_some());
        layout.tail = Some(layout.top_words().len()).filter(|&count| count > 1).map_or(0, |count| count.div_ceil(2));
        Some(Self { length: FftLength::cheapest(words, vector_widths, layout.head + layout.tail)?, ..layout })
    }

    /// Returns whether the round-off error stays below 1/2, so that rounding recovers the exact product.
    fn has_room(&self, capacity: Capacity) -> bool {
        let error = match capacity {
            Capacity::Proved(products) => products * bound::proved(&self.length, self.form.c > 0),
            Capacity::Statistical(times) => times * bound::statistical(&self.length),
        };
        // The first test is a cheap filter. It takes each word to be half the mean base, and then halves the estimate
        // for a margin. Only the second test, which visits every word, can accept a layout.
        let (words, mean_base) = (self.words_in_use() as f64, (self.form.bits() / self.len() as f64).exp2());
        error * words * self.form.k as f64 * mean_base * mean_base / 8.0 < 0.5 && error * self.greatest_product() < 0.5
    }

    /// Returns the largest value of k |x| |y| over the least weight, where the norms are Euclidean norms of weighted
    /// words. A word is at most half its base plus 1 in magnitude.
    pub fn greatest_product(&self) -> f64 {
        let (shrink, mut weight, mut least, mut squared_norm) = (self.ratio().reciprocal().0, 1.0, 1f64, 0.0);
        for base in self.bases().take(self.words_in_use()) {
            squared_norm += ((base / 2.0 + 1.0) * weight) * ((base / 2.0 + 1.0) * weight);
            (least, weight) = (least.min(weight), weight * (base * shrink));
        }
        squared_norm * self.form.k as f64 / least
    }

    /// Returns how many words of a residue may be nonzero.
    fn words_in_use(&self) -> usize {
        self.padding.map_or(self.len(), |padding| padding.residue_words())
    }

    /// Returns the least FFT length at which a layout of this kind may have less round-off error.
    pub fn next_safer_len(&self) -> usize {
        match self.padding.map(|padding| padding.digits_per_word as usize) {
            None => self.len() + 1,
            Some(1) => usize::MAX,
            Some(digits) => self.len() + self.len() / digits,
        }
    }

    /// Returns the word that holds the place value b^`exponent`, or the last word if that is beyond it.
    pub fn word_with(&self, exponent: u64) -> usize {
        (((u128::from(exponent) * self.len() as u128) << 20) / self.scaled_size).min(self.len() as u128 - 1) as usize
    }

    /// Returns the words that hold the multiples of b^n.
    pub fn top_words(&self) -> Range<usize> {
        self.word_with(self.form.n)..self.len()
    }

    /// Returns b^(s(j+1) - s(j)), the base of any word but the last.
    pub fn base(&self, j: usize) -> u64 {
        u64::from(self.form.b).pow((self.start(j + 1) - self.start(j)) as u32)
    }

    /// Returns the FFT length L.
    pub fn len(&self) -> usize {
        self.length.words()
    }

    /// Returns s(j), the exponent of b at which word j starts, for j below the FFT length.
    pub fn start(&self, j: usize) -> u64 {
        (j as u128 * self.scaled_size).div_ceil((self.len() as u128) << 20) as u64
    }

    /// Yields, for each word but the last, whether it is a big word, whose base is b times [`Self::little_base`].
    pub fn are_big(&self) -> impl Iterator<Item = bool> + use<> {
        let unit = (self.len() as u64) << 20;
        let part = (self.scaled_size % u128::from(unit)) as u64;
        (1..self.len()).scan(0, move |slack: &mut u64, _| {
            let is_big = *slack < part;
            *slack = *slack + if is_big { unit } else { 0 } - part;
            Some(is_big)
        })
    }

    /// Returns the base of a little word, the smaller of the two usual bases.
    pub fn little_base(&self) -> f64 {
        self.power((self.scaled_size / ((self.len() as u128) << 20)) as u64)
    }

    /// Returns K over the place value of the last word. It is an integer unless the layout has a tail.
    pub fn last_base(&self) -> f64 {
        let (n, start) = (self.form.n, self.start(self.len() - 1));
        self.form.k as f64 * self.power(n.saturating_sub(start)) / self.power(start.saturating_sub(n))
    }

    /// Returns the base at which carry propagation cuts the last word.
    pub fn last_carry_base(&self) -> f64 {
        if self.tail > 0 { self.little_base() } else { self.last_base() }
    }

    fn power(&self, exponent: u64) -> f64 {
        (0..exponent).fold(1.0, |power, _| power * f64::from(self.form.b))
    }

    /// Yields the base of each word, from the lowest.
    pub fn bases(&self) -> impl Iterator<Item = f64> + use<> {
        let bases = [self.little_base(), self.little_base() * f64::from(self.form.b)];
        self.are_big().map(move |is_big| bases[usize::from(is_big)]).chain([self.last_base()])
    }

    /// Returns (K / |c|)^(1/L). The weight of the next word is that of this word, times its base, over this ratio.
    pub fn ratio(&self) -> DoubleDouble {
        let (Form { k, b, n, c }, len) = (self.form, self.len() as u64);
        let [k, b, c] = [k as f64, b.into(), c.unsigned_abs().into()].map(DoubleDouble::from);
        b.pow(n / len) * b.root(len).pow(n % len) * (k * c.reciprocal()).root(len)
    }

    /// Returns the coordinates of word j.
    pub fn coordinates(&self, j: usize) -> WordCoordinates {
        let FftLength { lanes_per_number, columns, .. } = self.length;
        let run = j / 2 / columns;
        WordCoordinates {
            row: run / lanes_per_number,
            lane: run % lanes_per_number,
            column: j / 2 % columns,
            part: j % 2,
        }
    }

    /// Yields the coordinates of every word, from the lowest.
    pub fn all_coordinates(&self) -> impl Iterator<Item = WordCoordinates> + use<> {
        let FftLength { lanes_per_number, columns, .. } = self.length;
        let next = move |&WordCoordinates { row, lane, column, part }: &WordCoordinates| match () {
            () if part == 0 => Some(WordCoordinates { row, lane, column, part: 1 }),
            () if column + 1 < columns => Some(WordCoordinates { row, lane, column: column + 1, part: 0 }),
            () if lane + 1 < lanes_per_number => Some(WordCoordinates { row, lane: lane + 1, column: 0, part: 0 }),
            () => Some(WordCoordinates { row: row + 1, lane: 0, column: 0, part: 0 }),
        };
        std::iter::successors(Some(self.coordinates(0)), next).take(self.len())
    }

    /// Returns the index of a word in the buffer of doubles. If each lane has its own number, this is the index for the
    /// first number.
    #[inline]
    pub fn offset(&self, coordinates: WordCoordinates) -> usize {
        ((coordinates.column * self.length.stride() + coordinates.row) * 2 + coordinates.part) * self.length.lanes
            + coordinates.lane
    }

    /// Returns the buffer index of word j.
    pub fn offset_of(&self, j: usize) -> usize {
        self.offset(self.coordinates(j))
    }

    /// Yields the buffer index of every word, from the lowest.
    pub fn offsets(&self) -> impl Iterator<Item = usize> {
        self.all_coordinates().map(|coordinates| self.offset(coordinates))
    }
}
