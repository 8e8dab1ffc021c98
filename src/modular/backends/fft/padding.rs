//! The sizes and constants of a zero-padded product modulo k b^n + c, which [`super::zero_padded`] reduces.
//!
//! Every word has the same base B, a power of b. Let B^m be the first power of B that is at least b^n, and let
//! C = c B^m / b^n. Then M = k B^m + C is a multiple of the form. A residue is at most about (k + 1) B^m / 2, and so
//! fills m words and a few more. The FFT is twice as long as that, so its convolution is the plain product. Write that
//! product as H B^m + Lo. Since k B^m = -C modulo M, k times the product is k Lo - C H.
//!
//! k and C are each cut into [`TAPS`] digits. A word of that sum is then an integer below 2^51, which a double holds
//! exactly.

use crate::modular::integer::form::Form;

/// The number of digits of k and of C. They are called *taps*, because multiplying by them is a short FIR filter over
/// the words. The last takes all that is left, and so may be far larger than B.
pub const TAPS: usize = 3;

/// The range of B. Below it the taps could not hold k and C, and above it no FFT rounds correctly.
const BASES: std::ops::RangeInclusive<u64> = 1 << 10..=1 << 25;

/// C is below 2^56, and so has at most this many words.
const WORDS_OF_C: usize = 6;

/// How one form is zero-padded, for one size of word.
#[derive(Clone, Copy)]
pub struct Padding {
    pub k: u64,
    /// The digits in base b of one word.
    pub digits_per_word: u64,
    /// B, the base of every word.
    pub base: f64,
    /// m, the word at which a product is split into Lo and H.
    pub split: usize,
    /// The digits of k and those of -C, from the lowest.
    pub taps: [[f64; TAPS]; 2],
    /// The words of a residue from m on. Together they can hold B times as much as k.
    pub words_of_k: usize,
}

impl Padding {
    /// Returns the padding with the smallest words for which a product fits in an FFT of length `words`.
    pub fn within(form: Form, words: usize) -> Option<Self> {
        let bases = (1..).map_while(|digits| Some((digits, u64::from(form.b).checked_pow(digits)?)));
        let paddings =
            bases.filter(|(_, base)| BASES.contains(base)).filter_map(|(digits, base)| Self::new(form, digits, base));
        // The spare word takes the sign and a scale, so that no carry leaves the top.
        { paddings }.find(|padding| 2 * padding.residue_words() < words)
    }

    fn new(Form { k, b, n, c }: Form, digits: u32, base: u64) -> Option<Self> {
        let (split, base) = (n.div_ceil(digits.into()), base as i64);
        let wrapped = -i64::from(c) * i64::from(b).pow((split * u64::from(digits) - n) as u32);
        let taps = [i128::from(k), wrapped.into()].map(|mut rest| {
            std::array::from_fn(|tap| {
                let above = if tap + 1 < TAPS { (rest + i128::from(base / 2)).div_euclid(base.into()) } else { 0 };
                (std::mem::replace(&mut rest, above) - above * i128::from(base)) as f64
            })
        });
        let words_of_k = k.ilog(base as u64) as usize + 2;
        let padding =
            Self { k, digits_per_word: digits.into(), base: base as f64, split: split as usize, taps, words_of_k };
        // No factor of a tap is above B + 2, and a carry adds less than the same again.
        let is_exact =
            taps.as_flattened().iter().map(|tap| tap.abs()).sum::<f64>() * (padding.base + 2.0) < (1u64 << 50) as f64;
        // Reducing the words from m on adds a multiple of C of about their length, which must end well below word m.
        let is_long_enough = padding.split > 2 * (padding.sum_words() - padding.split);
        (is_exact && is_long_enough).then_some(padding)
    }

    /// Returns how many words of a residue may be nonzero.
    pub fn residue_words(&self) -> usize {
        self.split + self.words_of_k
    }

    /// Returns how many words of k Lo - C H may be nonzero.
    pub fn sum_words(&self) -> usize {
        self.split + 2 * self.words_of_k + WORDS_OF_C
    }
}
