//! The exponents of a power or ladder, one for each lane, stored so that a given bit of all of them can be read at
//! once.
//!
//! The resulting [`Mask`] is called a bit *plane*. A *window* is a range of bit indices, and a lane's *digit* is the
//! value of its exponent's bits in a window.

use std::borrow::Borrow;
use std::ops::Range;

use num_bigint::BigUint;

use super::interleaved::{Interleaved, longest};
use crate::checkpoint::Digest;
use crate::modular::backends::buffer::Buffer;
use crate::modular::{MAX_LANES, Mask, Natural, from_limbs};

/// With fewer lanes than this, it is faster to build a plane lane by lane than to transpose the bits first.
const TRANSPOSED_FROM_LANES: usize = 8;

/// One exponent for each lane of a ring.
pub struct Exponents {
    /// The limbs, laid out as in [`Interleaved`]. From [`TRANSPOSED_FROM_LANES`] lanes, every lanes-by-lanes square of
    /// bits is also transposed, so that each plane is a run of bits in one word.
    words: Buffer<u64>,
    lanes: usize,
    bits: u64,
}

/// Each constructor takes one number for each lane of the ring that will use the exponents.
impl Exponents {
    pub fn new(exponents: &[impl Borrow<BigUint>]) -> Self {
        let limbs = exponents.iter().map(|e| e.borrow().bits().div_ceil(64)).max().unwrap_or(0);
        Self::transposed(Interleaved::from_fn(exponents.len(), limbs as usize, |lane, index| {
            exponents[lane].borrow().limb(index)
        }))
    }

    /// Returns the exponents n - 1, for n > 0.
    #[inline(always)]
    pub fn predecessors(n: &[&[u64]]) -> Self {
        let mut numbers = Interleaved::of(n);
        for lane in 0..n.len() {
            for limb in numbers.words[lane..].iter_mut().step_by(n.len()) {
                *limb = limb.wrapping_sub(1);
                if *limb != u64::MAX {
                    break;
                }
            }
        }
        Self::transposed(numbers)
    }

    /// Returns the exponents (n - 1) / 2, for odd n.
    #[inline(always)]
    pub fn halves(n: &[&[u64]]) -> Self {
        Self::shifted(n, &[1; MAX_LANES], 0)
    }

    /// Writes each n - 1 as d 2^s with d odd, and returns the exponents d and each lane's s. Each n must be odd and
    /// above 1.
    #[inline(always)]
    pub fn split_predecessors(n: &[&[u64]]) -> (Self, [u64; MAX_LANES]) {
        Self::split(n, <[u64]>::twos_of_predecessor)
    }

    /// Writes each n + 1 as d 2^s with d odd, and returns the exponents d and each lane's s. Each n must be odd.
    #[inline(always)]
    pub fn split_successors(n: &[&[u64]]) -> (Self, [u64; MAX_LANES]) {
        Self::split(n, <[u64]>::twos_of_successor)
    }

    /// Splits n - 1 or n + 1, given the function that finds s. In both cases d is `n >> s` with its lowest bit set.
    #[inline(always)]
    fn split(n: &[&[u64]], twos: impl Fn(&[u64]) -> u64) -> (Self, [u64; MAX_LANES]) {
        let mut s = [0; MAX_LANES];
        s.iter_mut().zip(n).for_each(|(s, n)| *s = twos(n));
        (Self::shifted(n, &s, 1), s)
    }

    /// Returns the exponents `(n[lane] >> shifts[lane]) | lowest`.
    #[inline(always)]
    fn shifted(n: &[&[u64]], shifts: &[u64; MAX_LANES], lowest: u64) -> Self {
        let limbs = longest(n);
        if limbs == 1 {
            return Self::transposed(Interleaved::from_fn(n.len(), 1, |lane, _| {
                n[lane][0].unbounded_shr(shifts[lane] as u32) | lowest
            }));
        }
        Self::transposed(Interleaved::from_fn(n.len(), limbs, |lane, index| {
            n[lane].word_at(64 * index as u64 + shifts[lane]) | if index == 0 { lowest } else { 0 }
        }))
    }

    /// Finds the bit length of the numbers, and transposes them if there are enough lanes.
    #[inline(always)]
    fn transposed(Interleaved { mut words, lanes }: Interleaved) -> Self {
        debug_assert!(lanes.is_power_of_two() && lanes <= MAX_LANES);
        let mut bits = 0;
        for (index, limbs) in words.chunks_exact_mut(lanes).enumerate() {
            let any = limbs.iter().fold(0, |any, limb| any | limb);
            bits = if any == 0 { bits } else { 64 * index as u64 + any.bit_length() };
            if lanes >= TRANSPOSED_FROM_LANES {
                transpose_squares(limbs);
            }
        }
        Self { words, lanes, bits }
    }

    /// Returns the bit length of the largest exponent.
    #[inline(always)]
    pub fn bits(&self) -> u64 {
        self.bits
    }

    /// Returns the lanes whose exponent has `bit` set. `bit` must be below [`Self::bits`].
    #[inline(always)]
    pub fn plane(&self, bit: u64) -> Mask {
        self.plane_of(self.lanes, bit)
    }

    /// Like [`Self::plane`], for a hot loop in which the number of lanes is a compile-time constant.
    #[inline(always)]
    pub fn plane_of(&self, lanes: usize, bit: u64) -> Mask {
        debug_assert_eq!(lanes, self.lanes);
        if lanes < TRANSPOSED_FROM_LANES {
            let words = &self.words[(bit / 64) as usize * lanes..][..lanes];
            return Mask::of(lanes, |lane| words[lane] >> (bit % 64) & 1 == 1);
        }
        let row = bit as usize & (lanes - 1);
        let word = self.words[(bit / 64) as usize * lanes + row];
        Mask((word >> (bit as usize % 64 - row)) as u32) & Mask::all(lanes)
    }

    /// Returns the exponents as 64-bit numbers, or `None` if any is too large.
    #[inline(always)]
    pub fn words<const LANES: usize>(&self) -> Option<[u64; LANES]> {
        const { assert!(LANES < TRANSPOSED_FROM_LANES) };
        self.words.first_chunk().filter(|_| self.bits <= 64).copied()
    }

    /// Returns the exponent, or `None` if there are several lanes.
    pub fn single(&self) -> Option<BigUint> {
        (self.lanes == 1).then(|| from_limbs(&self.words))
    }

    /// Returns whether all lanes have the same exponent. If so, every window's digit is odd.
    pub fn is_uniform(&self) -> bool {
        let all = Mask::all(self.lanes);
        self.lanes == 1 || (0..self.bits).map(|bit| self.plane(bit)).all(|plane| plane.is_empty() || plane == all)
    }

    /// Returns the widest window of at most `width` bits that ends just below `top` and whose lowest bit is set in some
    /// lane. Returns `None` if bit `top - 1` is clear in every lane.
    #[inline(always)]
    pub fn window_below(&self, top: u64, width: u64) -> Option<Range<u64>> {
        let is_used = |bit: &u64| !self.plane(*bit).is_empty();
        is_used(&(top - 1)).then(|| (top.saturating_sub(width)..top).find(is_used).unwrap_or(top - 1)..top)
    }

    /// Returns the checkpoint name of a loop of this `kind` over the exponent. It is meaningful only for one lane.
    pub fn named(&self, kind: &str) -> Digest {
        Digest::of(kind).and(&self.words[..self.bits.div_ceil(64) as usize])
    }

    /// Returns, for each digit that `window` can hold, the lanes that have it. The window has at most five bits.
    #[inline(always)]
    pub fn lanes_by_digit(&self, window: &Range<u64>) -> [Mask; MAX_LANES] {
        let (mut lanes, mut count) = ([Mask::all(self.lanes); MAX_LANES], 1);
        for plane in window.clone().map(|bit| self.plane(bit)) {
            for digit in 0..count {
                (lanes[digit], lanes[count + digit]) = (lanes[digit] - plane, lanes[digit] & plane);
            }
            count *= 2;
        }
        lanes
    }

    /// Returns the digit of `lane` in `window`, and the set of all lanes that have the same digit.
    #[inline(always)]
    pub fn digit(&self, window: &Range<u64>, lane: usize) -> (usize, Mask) {
        window.clone().rev().map(|bit| self.plane(bit)).fold((0, Mask::all(self.lanes)), |(digit, alike), plane| {
            let is_set = plane.has(lane);
            (2 * digit + usize::from(is_set), alike & Mask(plane.0 ^ u32::from(is_set).wrapping_sub(1)))
        })
    }
}

/// Transposes each square of bits in `rows` by swapping its off-diagonal quarters, recursively.
#[inline]
fn transpose_squares(rows: &mut [u64]) {
    #[inline(always)]
    fn swap_quarters<const HALF: usize>(rows: &mut [u64]) {
        let low_halves = u64::MAX / ((1 << HALF) + 1);
        for [upper, lower] in rows.as_chunks_mut::<HALF>().0.as_chunks_mut().0 {
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let difference = (*upper >> HALF ^ *lower) & low_halves;
                *lower ^= difference;
                *upper ^= difference << HALF;
            }
        }
    }
    swap_quarters::<1>(rows);
    swap_quarters::<2>(rows);
    swap_quarters::<4>(rows);
    swap_quarters::<8>(rows);
    swap_quarters::<16>(rows);
}
