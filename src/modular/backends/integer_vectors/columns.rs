//! The product of one pair of large numbers, with consecutive columns in the lanes of a vector. The ring in `wide`
//! and [`limb_product`] are built on it.
//!
//! Column k of a b comes from the products `a[i] * b[k - i]`. *Row* i is the set of products with the digit `a[i]`.
//! So row i adds to a vector of columns the digit `a[i]`, broadcast to every lane, times an unaligned vector of
//! digits of b. Such a load costs two accesses to the cache, so each serves two vectors of columns, with a digit of a
//! for each. The low and high halves of the products are summed separately, and the high halves are moved up by one
//! column at the end.

use std::ops::Range;

use super::digits::{BITS, MASK, digits_for};
use super::{IntegerVectors, digits};
use crate::modular::Mask;
use crate::modular::backends::buffer::{AnyBits, AnyResidue, Buffer, Erasable, Store};
use crate::modular::backends::kernels::enabled;

/// The zeros at each end of a [`PaddedDigits`]: as many as two vectors have lanes.
const PADDING: usize = 16;

/// The digits of a number with zeros before and after them, so that a vector load may overhang either end.
#[derive(Clone)]
#[repr(transparent)]
pub struct PaddedDigits(Buffer<u64>);

impl Erasable for PaddedDigits {
    fn erase(self) -> AnyResidue {
        self.0.erase()
    }

    fn from_erased(erased: &AnyResidue) -> &Self {
        // SAFETY: `Self` is a `repr(transparent)` wrapper of the buffer, so the two have the same layout.
        unsafe { &*std::ptr::from_ref(Buffer::<u64>::from_erased(erased)).cast() }
    }

    fn from_erased_mut(erased: &mut AnyResidue) -> &mut Self {
        // SAFETY: `Self` is a `repr(transparent)` wrapper of the buffer, so the two have the same layout.
        unsafe { &mut *std::ptr::from_mut(Buffer::<u64>::from_erased_mut(erased)).cast() }
    }
}

impl PaddedDigits {
    /// Returns `len` digits of unspecified value.
    #[inline(always)]
    pub fn with_len(len: usize) -> Self {
        let mut words = Buffer::with_len(len + 2 * PADDING);
        words[..PADDING].fill(0);
        words[PADDING + len..][..PADDING].fill(0);
        Self(words)
    }

    /// Returns the number in `limbs` as `len` digits.
    #[inline(always)]
    pub fn from_limbs(limbs: &[u64], len: usize) -> Self {
        let mut padded = Self::with_len(len);
        digits::split(padded.digits_mut(), limbs);
        padded
    }

    /// Returns the digits without the padding.
    #[inline(always)]
    pub fn digits(&self) -> &[u64] {
        &self.0[PADDING..self.0.len() - PADDING]
    }

    /// Returns the vector of digits that starts at the index `at`, which may overhang the end.
    #[inline(always)]
    pub fn vector_at<S: IntegerVectors>(&self, simd: S, at: usize) -> S::Vector {
        simd.load(&self.0[PADDING + at..])
    }

    #[inline(always)]
    pub fn digits_mut(&mut self) -> &mut [u64] {
        let end = self.0.len() - PADDING;
        &mut self.0[PADDING..end]
    }
}

/// The sums of the low halves and of the high halves of the products, for one vector of columns.
type Sums<S> = [<S as IntegerVectors>::Vector; 2];

/// Adds the low and high halves of `digit` times each lane of b to the two sums.
#[inline(always)]
fn add_product<S: IntegerVectors>(simd: S, [low, high]: &mut Sums<S>, digit: u64, b: S::Vector) {
    (*low, *high) = (simd.mul_low(*low, simd.splat(digit), b), simd.mul_high(*high, simd.splat(digit), b));
}

/// Returns the sums for two consecutive vectors of columns of a b, the first of which starts at `column`. Each step
/// loads a vector of digits of b, one digit further on, and multiplies it by one digit of a for each vector of columns.
///
/// No load starts before the index `first` of b's padded storage. For a whole product, that is the first index at which
/// a vector reaches a digit. A square starts later, so as to take each cross product only once.
#[inline(always)]
fn sum_block<S: IntegerVectors>(
    simd: S,
    a: &PaddedDigits,
    b: &PaddedDigits,
    column: usize,
    first: usize,
) -> [Sums<S>; 2] {
    let len = a.digits().len();
    let starts = first.max((PADDING + column + 1).saturating_sub(len))..PADDING + len.min(column + S::LANES + 1);
    // Even and odd steps have sums of their own, which makes eight chains, enough to hide the multiplier's latency.
    let mut sums: [[Sums<S>; 2]; 2] = AnyBits::zeroed();
    let steps = starts.len().next_multiple_of(2);
    if steps > 0 {
        let b = &b.0[starts.start..][..steps + S::LANES - 1];
        let a = &a.0[2 * PADDING + column + 1 - starts.start - steps..][..steps + S::LANES];
        for pair in 0..steps / 2 {
            for (step, sums) in (2 * pair..).zip(&mut sums) {
                // SAFETY: `step` is below `steps`, and the two slices were cut to the lengths that these indices need.
                let (b, a) = unsafe {
                    (b.get_unchecked(step..step + S::LANES), a.get_unchecked(steps - 1 - step..steps - step + S::LANES))
                };
                let b = simd.load(b);
                add_product(simd, &mut sums[0], a[0], b);
                add_product(simd, &mut sums[1], a[S::LANES], b);
            }
        }
    }
    let [mut even, odd] = sums;
    for (even, odd) in even.as_flattened_mut().iter_mut().zip(odd.as_flattened()) {
        *even = simd.add(*even, *odd);
    }
    even
}

/// Returns the sums of the two vectors of columns of a^2 from `column`.
#[inline(always)]
fn square_block<S: IntegerVectors>(simd: S, a: &PaddedDigits, column: usize) -> [Sums<S>; 2] {
    let (middle, half) = (PADDING + column / 2, S::LANES / 2);
    let mut sums = sum_block(simd, a, a, column, middle + half + 1);
    // These rows still lie wholly off the diagonal for the first vector, but cross it for the second.
    for step in 1..=half {
        add_product(simd, &mut sums[0], a.0[middle - step], simd.load(&a.0[middle + step..]));
    }
    finish_square(simd, &mut sums[0], a, column);
    finish_square(simd, &mut sums[1], a, column + S::LANES);
    sums
}

/// Completes the vector of columns of a^2 that starts at `column`, given the sums of its rows below `column / 2`.
///
/// The remaining rows cross the diagonal within this vector, so their cross products are added only in the lanes
/// past the diagonal. Then all the cross products are doubled, and the squares of the digits are added.
#[inline(always)]
fn finish_square<S: IntegerVectors>(simd: S, sums: &mut Sums<S>, a: &PaddedDigits, column: usize) {
    let (middle, mut digits) = (PADDING + column / 2, AnyBits::zeroed());
    for step in 0..S::LANES / 2 {
        let (digit, past_diagonal) = (a.0[middle + step], Mask(!0 << (2 * step + 1)));
        digits = simd.select(Mask(1 << (2 * step)), simd.splat(digit), digits);
        let b = simd.select(past_diagonal, simd.load(&a.0[middle - step..]), AnyBits::zeroed());
        add_product(simd, sums, digit, b);
    }
    let [low, high] = sums;
    *low = simd.mul_low(simd.add(*low, *low), digits, digits);
    *high = simd.mul_high(simd.add(*high, *high), digits, digits);
}

/// Returns a range of the columns of a b, or of a^2 if `b` is `None`, with no carries propagated. Both factors must
/// have the same length.
///
/// The result starts at column `wanted.start`, which must be even, and has `wanted.len()` columns and then at least a
/// vector of unspecified ones. Its first column lacks the high halves of the products from the column before.
#[inline(always)]
pub fn columns<S: IntegerVectors>(
    simd: S,
    a: &PaddedDigits,
    b: Option<&PaddedDigits>,
    wanted: Range<usize>,
) -> Buffer<u64> {
    let count = wanted.len().next_multiple_of(2 * S::LANES);
    let (mut columns, mut high_below) = (Buffer::with_len(count + S::LANES), AnyBits::zeroed());
    simd.store(high_below, &mut columns[count..]);
    for block in 0..count / (2 * S::LANES) {
        let offset = block * 2 * S::LANES;
        let sums = match b {
            Some(b) => sum_block(simd, a, b, wanted.start + offset, PADDING + 1 - S::LANES),
            None => square_block(simd, a, wanted.start + offset),
        };
        for (vector, [low, high]) in sums.into_iter().enumerate() {
            let moved = simd.move_up(std::mem::replace(&mut high_below, high), high);
            simd.store(simd.add(low, moved), &mut columns[offset + vector * S::LANES..]);
        }
    }
    columns
}

/// Propagates carries, and writes the result to `digits`. `columns_at` returns the vector of columns that starts at an
/// index. Columns beyond the last digit are ignored, and the carry out of that digit is dropped.
#[inline(always)]
pub fn carry_columns<S: IntegerVectors>(simd: S, digits: &mut PaddedDigits, columns_at: impl Fn(usize) -> S::Vector) {
    let (len, zero, mask, bits) = (digits.digits().len(), AnyBits::zeroed(), simd.splat(MASK), simd.splat(BITS.into()));
    let (mut carries_below, mut overflows) = (zero, zero);
    // Move every carry up by one digit. The steps are independent.
    for at in (0..len.div_ceil(S::LANES)).map(|vector| vector * S::LANES) {
        let columns = columns_at(at);
        let carries = simd.shift_right(columns, bits);
        let sums =
            simd.add(simd.and(columns, mask), simd.move_up(std::mem::replace(&mut carries_below, carries), carries));
        let sums = simd.select(Mask::all((len - at).min(S::LANES)), sums, zero);
        simd.store(sums, &mut digits.0[PADDING + at..]);
        overflows = simd.add(overflows, simd.shift_right(sums, bits));
    }
    // Rarely, a carry was added to a digit of nearly all ones and overflowed it again.
    if simd.equal(overflows, zero) != Mask::all(S::LANES) {
        ripple_carries(digits.digits_mut());
    }
}

/// Propagates carries from each digit to the next, in sequence. Returns the carry out of the last digit.
#[inline(always)]
pub fn ripple_carries(digits: &mut [u64]) -> u64 {
    digits.iter_mut().fold(0, |carry, digit| {
        let sum = *digit + carry;
        *digit = sum & MASK;
        sum >> BITS
    })
}

/// Sets `out` to a b, or to a^2 if `b` is `None`. All are in 64-bit limbs, and both factors must have the same
/// length.
pub fn limb_product<S: IntegerVectors>(simd: S, out: &mut [u64], a: &[u64], b: Option<&[u64]>) {
    let len = digits_for(64 * a.len() as u64);
    enabled!(simd, {
        let (a, b) = (PaddedDigits::from_limbs(a, len), b.map(|b| PaddedDigits::from_limbs(b, len)));
        let (mut digits, columns) = (PaddedDigits::with_len(2 * len), columns(simd, &a, b.as_ref(), 0..2 * len));
        carry_columns(
            simd,
            &mut digits,
            #[inline(always)]
            |at| simd.load(&columns[at..]),
        );
        digits::join(out, digits.digits().iter().copied());
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::modular::backends::detection::{Backend, with_integer_vectors};
    use crate::modular::{from_limbs, on_every_backend, trimmed};
    use crate::random::Random;

    /// The lengths end at every place of a block of two vectors.
    #[test]
    fn products_and_squares_of_every_length_agree_with_num_bigint() {
        on_every_backend(|| {
            let mut random = Random::new(Some(1), 0);
            for len in 1..=45 {
                let mut limbs = || Vec::from_iter((0..len).map(|_| random.bits(64).iter_u64_digits().sum::<u64>() | 1));
                let (x, y, ones) = (limbs(), limbs(), vec![u64::MAX; len]);
                for (a, b) in [(&x, Some(&y)), (&x, None), (&ones, Some(&ones)), (&ones, None)] {
                    with_integer_vectors!(Backend::current(), |simd| {
                        let mut product = vec![0; 2 * len];
                        limb_product(simd, &mut product, a, b.map(|b| &b[..]));
                        assert_eq!(from_limbs(trimmed(&product)), from_limbs(a) * from_limbs(b.unwrap_or(a)), "{len}");
                    }, else ());
                }
            }
        });
    }
}
