//! Conversion between integers and the FFT words of a [`Layout`] with b = 2, and the check that words are integers.
//!
//! [`super::radix`] handles other bases. A slice of words must start at the lane of the number it refers to.

use num_bigint::{BigInt, BigUint};

use super::layout::Layout;
use crate::modular::{Natural, from_limbs};

/// Panics with a report of faulty hardware, since no verdict from this machine can be trusted.
#[cold]
pub fn faulty_machine(symptom: &str) -> ! {
    panic!("{symptom}: this machine is faulty")
}

/// Returns whether a double is an integer below 2^51 in magnitude. NaN and the infinities are not.
#[inline(always)]
pub fn is_integer(word: f64) -> bool {
    // Adding this rounds any double below 2^51 to an integer.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    (word.abs() < (1u64 << 51) as f64) & ((word + ROUNDER) - ROUNDER == word)
}

/// Converts an FFT word to an integer. Every word leaves the FFT code through here, because a plain cast would read a
/// NaN as 0.
///
/// # Panics
/// If the word is not an integer, which under the proved bound only faulty hardware can cause.
#[inline(always)]
pub fn integer(word: f64) -> i64 {
    if !is_integer(word) {
        faulty_machine("a digit of an exact product is not an integer");
    }
    // SAFETY: the word is finite, and far inside the range of an i64.
    unsafe { word.to_int_unchecked() }
}

/// Writes x to the words at `offsets` as balanced digits in the given bases. The last word takes all that is left.
pub fn write_balanced(mut x: i64, offsets: &[usize], bases: impl Iterator<Item = i64>, words: &mut [f64]) {
    let Some((&last, lower)) = offsets.split_last() else { return };
    for (&offset, base) in lower.iter().zip(bases) {
        let carry = x.wrapping_add(base / 2).div_euclid(base);
        (words[offset], x) = (x.wrapping_sub(carry.wrapping_mul(base)) as f64, carry);
    }
    words[last] = x as f64;
}

impl Layout {
    /// Whether [`integer`] accepts every word of every lane.
    pub fn has_integer_words(&self, words: &[f64]) -> bool {
        let row = 2 * self.length.lanes;
        let mut columns = words.chunks_exact(row * self.length.stride());
        columns.all(|column| column[..row * self.length.rows].iter().fold(true, |all, &word| all & is_integer(word)))
    }

    /// Cuts x into words below their bases, multiplies them by `sign`, and writes them to a zeroed buffer. The top word
    /// takes all the remaining bits, which must be few. The words still need carry propagation to be balanced.
    pub fn cut_bits(&self, x: &BigUint, sign: f64, words: &mut [f64]) {
        let (limbs, mut start) = (x.to_u64_digits(), 0);
        for (offset, bits) in self.offsets().zip(self.bits_of_words(52)) {
            if start >= 64 * limbs.len() as u64 {
                break;
            }
            words[offset] = sign * limbs.bit_field(start, bits) as i64 as f64;
            start += u64::from(bits);
        }
    }

    /// Returns the integer that the words represent.
    pub fn value_of_bits(&self, words: &[f64]) -> BigInt {
        let (mut limbs, mut pending, mut shift) = (Vec::new(), 0i128, 0);
        for (offset, bits) in self.offsets().zip(self.bits_of_words(0)) {
            pending += i128::from(integer(words[offset])) << shift;
            shift += bits;
            if shift >= 64 {
                limbs.push(pending as u64);
                (pending, shift) = (pending >> 64, shift - 64);
            }
        }
        (BigInt::from(pending) << (64 * limbs.len())) + BigInt::from(from_limbs(&limbs))
    }

    /// Yields the bits in each word, with `last` for the top word.
    fn bits_of_words(&self, last: u32) -> impl Iterator<Item = u32> {
        let little = (self.little_base() as u64).ilog2();
        self.are_big().map(move |is_big| little + u32::from(is_big)).chain([last])
    }
}
