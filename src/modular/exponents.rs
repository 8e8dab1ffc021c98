//! One exponent a lane, laid out so that a ladder gets each bit of all of them as a mask.

use std::borrow::Borrow;
use std::ops::Range;

use super::buffer::{Buffer, Store};
use super::{MAX_LANES, Mask, Natural, Ring};

pub struct Exponents {
    /// For each limb, one word a lane. Every lanes-by-lanes square of bits is transposed.
    words: Buffer<u64>,
    lanes: usize,
    bits: u64,
}

impl Exponents {
    /// `exponents` has one entry for each lane of the ring that will use them.
    #[inline(always)]
    pub fn new<N: Natural>(exponents: &[impl Borrow<N>]) -> Self {
        let lanes = exponents.len();
        debug_assert!(lanes.is_power_of_two() && lanes <= MAX_LANES);
        let bits = exponents.iter().map(|e| e.borrow().bit_length()).max().unwrap_or(0);
        let mut words = Buffer::with_len(bits.div_ceil(64) as usize * lanes);
        for (index, limbs) in words.chunks_exact_mut(lanes).enumerate() {
            for (limb, exponent) in limbs.iter_mut().zip(exponents) {
                *limb = exponent.borrow().limb(index);
            }
            transpose_squares(limbs);
        }
        Self { words, lanes, bits }
    }

    /// The length of the longest.
    #[inline(always)]
    pub fn bits(&self) -> u64 {
        self.bits
    }

    /// The lanes whose exponent has this bit, which must be below [`Self::bits`].
    #[inline(always)]
    pub fn plane(&self, bit: u64) -> Mask {
        let row = bit as usize & (self.lanes - 1);
        let word = self.words[(bit / 64) as usize * self.lanes + row];
        Mask((word >> (bit as usize % 64 - row)) as u32) & Mask::all(self.lanes)
    }

    /// Whether all lanes have the same exponent. Then every window's digit is odd.
    pub fn is_uniform(&self) -> bool {
        let all = Mask::all(self.lanes);
        self.lanes == 1 || (0..self.bits).map(|bit| self.plane(bit)).all(|plane| plane.is_empty() || plane == all)
    }

    /// Sliding windows of at most `width` bits that cover every set bit, the highest first.
    pub fn windows(&self, width: u64) -> impl Iterator<Item = Range<u64>> {
        let is_used = |bit: &u64| !self.plane(*bit).is_empty();
        let mut below = self.bits;
        std::iter::from_fn(move || {
            let end = (0..below).rev().find(is_used)? + 1;
            below = (end.saturating_sub(width)..end).find(is_used)?;
            Some(below..end)
        })
    }

    /// Each lane's bits in a window, as a number.
    pub fn digits(&self, window: &Range<u64>) -> [usize; MAX_LANES] {
        let mut digits = [0; MAX_LANES];
        for plane in window.clone().rev().map(|bit| self.plane(bit)) {
            for (lane, digit) in digits[..self.lanes].iter_mut().enumerate() {
                *digit = 2 * *digit + usize::from(plane.has(lane));
            }
        }
        digits
    }
}

/// A neighbour of each lane's modulus, as d 2^s with d odd.
pub struct Splits {
    pub odd_parts: Exponents,
    pub twos: [u64; MAX_LANES],
}

impl Splits {
    #[inline(always)]
    pub fn new<R: Ring, N: Natural>(moduli: &[impl Borrow<N>], split: impl Fn(&N) -> (N, u64)) -> Self {
        let (mut odd_parts, mut twos) = ([N::ZERO; MAX_LANES], [0; MAX_LANES]);
        for lane in 0..R::LANES {
            (odd_parts[lane], twos[lane]) = split(moduli[lane].borrow());
        }
        Self { odd_parts: Exponents::new::<N>(&odd_parts[..R::LANES]), twos }
    }
}

/// Transposes each square of bits in `rows` by swapping its off-diagonal quarters, recursively.
#[inline(always)]
fn transpose_squares(rows: &mut [u64]) {
    for level in 0..rows.len().trailing_zeros() {
        let half = 1 << level;
        let low_halves = u64::MAX / ((1 << half) + 1);
        for square in rows.chunks_exact_mut(2 * half) {
            let (upper, lower) = square.split_at_mut(half);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let difference = (*upper >> half ^ *lower) & low_halves;
                *lower ^= difference;
                *upper ^= difference << half;
            }
        }
    }
}
