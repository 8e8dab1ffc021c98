//! How a number modulo k b^n + c is cut into FFT words, how many words that takes, and where each lies in memory.
//!
//! With FFT length L, word j has the place value b^s(j), where s(j) = ceil(j (n + log k) / L) and the logarithm is to
//! base b. The *base* of a word is the ratio of the next place value to its own, and the last word ends at K = k b^n.
//! With the IBDWT weights b^s(j) (|c| / K)^(j/L), k times the convolution of x and y is a vector of integers that
//! represents k x y.

use super::bound;
use super::double_double::DoubleDouble;
use super::length::{FftLength, fft_lengths};
use crate::modular::integer::form::Form;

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
    pub form: Form,
    pub length: FftLength,
    /// n + log k, times 2^20. An underestimate of log k is safe, since the error bound uses the actual bases.
    scaled_size: u128,
    /// The number of columns in the *head* of a carry chain: its first columns, which absorb the carry from the end of
    /// the previous chain. They are enough to reduce any carry to at most 1.
    pub head: usize,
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
        // No word can hold more than 25 bits, so shorter lengths need not be tried.
        let counts = fft_lengths(least.max(form.bits() as usize / 25), vector_widths[1]);
        let layouts = counts.take_while(|&words| words <= most.min(form.n as usize));
        layouts.filter_map(|words| Self::new(form, vector_widths, words)).find(|layout| layout.has_room(capacity))
    }

    /// Returns the layout of FFT length `words`, without checking its round-off error. Returns `None` if a base would
    /// be below 4, or the rows would be too short to absorb their carries.
    pub fn new(form: Form, vector_widths: [usize; 2], words: usize) -> Option<Self> {
        let (scaled_n, scaled_log) =
            (u128::from(form.n) << 20, f64::from(form.k).log(form.b.into()) * f64::from(1 << 20));
        // All of k must lie in the last word.
        let scaled_size = scaled_n + (scaled_log as u128).min(scaled_n / words as u128);
        let mut layout = Self { form, length: FftLength::cheapest(words, vector_widths, 1)?, scaled_size, head: 0 };
        let least = layout.little_base().min(layout.last_base());
        if least < 4.0 {
            return None;
        }
        // The carry out of a word is at most the carry into it divided by the base, plus 1.
        let first = (1u64 << 53) as f64 / least * f64::from(form.c.unsigned_abs());
        let carries = std::iter::successors(Some(first), |carry| Some((carry / least + 1.001).floor()));
        layout.head = carries.take_while(|&carry| carry > 1.0).count() / 2 + 1;
        Some(Self { length: FftLength::cheapest(words, vector_widths, layout.head)?, ..layout })
    }

    /// Returns whether the round-off error stays below 1/2, so that rounding recovers the exact product.
    fn has_room(&self, capacity: Capacity) -> bool {
        let error = match capacity {
            Capacity::Proved(products) => products * bound::proved(&self.length, self.form.c > 0),
            Capacity::Statistical(times) => times * bound::statistical(&self.length),
        };
        // The first test is a cheap filter. The second, which visits every word, decides.
        let (len, mean_base) = (self.len() as f64, (self.form.bits() / self.len() as f64).exp2());
        error * len * mean_base * mean_base / 8.0 < 0.5 && error * self.greatest_product() < 0.5
    }

    /// Returns the largest value of k |x| |y| over the least weight, where the norms are Euclidean norms of weighted
    /// words. A word is at most half its base plus 1 in magnitude.
    pub fn greatest_product(&self) -> f64 {
        let (shrink, mut weight, mut least, mut squared_norm) = (self.ratio().reciprocal().0, 1.0, 1f64, 0.0);
        for base in self.bases() {
            squared_norm += ((base / 2.0 + 1.0) * weight) * ((base / 2.0 + 1.0) * weight);
            (least, weight) = (least.min(weight), weight * (base * shrink));
        }
        squared_norm * f64::from(self.form.k) / least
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

    /// Returns the base of the top word, which includes the factor k.
    pub fn last_base(&self) -> f64 {
        f64::from(self.form.k) * self.power(self.form.n - self.start(self.len() - 1))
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
        let [k, b, c] = [k, b, c.unsigned_abs()].map(|x| DoubleDouble::from(f64::from(x)));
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

    /// Yields the buffer index of every word, from the lowest.
    pub fn offsets(&self) -> impl Iterator<Item = usize> {
        self.all_coordinates().map(|coordinates| self.offset(coordinates))
    }
}
