//! Reduces the top of a number modulo k b^n + c, when k is too large for one FFT word.
//!
//! The last few words then start above b^n, and the place value after them is no multiple of K = k b^n. So their carry
//! cannot simply wrap round. Instead those words and their carry are read as one integer, which is divided by K. The
//! remainder goes back into the words, and the quotient is the carry that wraps round.

use super::layout::Layout;
use super::words::{integer, is_integer, write_balanced};

/// The words that hold the multiples of b^n.
pub struct TopWords {
    offsets: Vec<usize>,
    /// The base at which carry propagation cuts each.
    bases: Vec<i64>,
    /// K over the place value of the first.
    divisor: i128,
}

impl TopWords {
    /// Returns `None` if the last word holds all of k.
    pub fn of(layout: &Layout) -> Option<Self> {
        let (words, form) = (Some(layout.top_words()).filter(|_| layout.tail > 0)?, layout.form);
        let lower_bases = (words.start..words.end - 1).map(|j| layout.base(j) as i64);
        Some(Self {
            offsets: words.clone().map(|j| layout.offset_of(j)).collect(),
            bases: lower_bases.chain([layout.last_carry_base() as i64]).collect(),
            divisor: i128::from(form.k) * i128::from(form.b).pow((form.n - layout.start(words.start)) as u32),
        })
    }

    /// Replaces `carry`, which left the last word, by the multiple of K that is removed from the number. The words must
    /// start at the lane of that number.
    ///
    /// The remainder is at most half the divisor, and balanced lower words add up to less than one unit of the last. So
    /// the last word ends within half of its base plus 1. If a word is no integer, nothing is changed, and the fault
    /// stays in view.
    pub fn reduce(&self, words: &mut [f64], carry: &mut f64) {
        if !is_integer(*carry) || !self.offsets.iter().all(|&offset| is_integer(words[offset])) {
            return;
        }
        let horner_step = |above: i128, (&offset, &base): (&usize, &i64)| {
            above.wrapping_mul(base.into()).wrapping_add(integer(words[offset]).into())
        };
        let top = self.offsets.iter().zip(&self.bases).rev().fold(integer(*carry).into(), horner_step);
        let quotient = top.wrapping_add(self.divisor / 2).div_euclid(self.divisor);
        let remainder = top.wrapping_sub(quotient.wrapping_mul(self.divisor));
        write_balanced(remainder as i64, &self.offsets, self.bases.iter().copied(), words);
        *carry = quotient as i64 as f64;
    }
}
