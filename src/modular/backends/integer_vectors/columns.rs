//! The product of one pair of large numbers, with consecutive columns in the lanes of a vector. The ring in `wide`
//! and [`limb_product`] are built on it.
//!
//! Column k of a b comes from the products `a[i] * b[k - i]`. *Row* i is the set of products with the digit `a[i]`.
//! So row i adds to a vector of columns the digit `a[i]`, broadcast to every lane, times an unaligned vector of
//! digits of b. The low and high halves of the products are summed separately, and the high halves are moved up by
//! one column at the end.

use std::ops::Range;

use super::digits::{BITS, MASK, digits_for};
use super::{IntegerVectors, digits};
use crate::modular::Mask;
use crate::modular::backends::buffer::{AnyBits, AnyResidue, Buffer, Erasable, Store};
use crate::modular::backends::kernels::enabled;

/// The number of vectors of columns that are summed together, so that they share the broadcast of each digit of a.
const BLOCK_VECTORS: usize = 4;
/// The zeros at each end of a [`PaddedDigits`]. There must be at least as many as a vector has lanes.
const PADDING: usize = 8;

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

    #[inline(always)]
    pub fn digits_mut(&mut self) -> &mut [u64] {
        let end = self.0.len() - PADDING;
        &mut self.0[PADDING..end]
    }
}

/// The sums of the low halves and of the high halves of the products, for one vector of columns.
type Sums<S> = [<S as IntegerVectors>::Vector; 2];

/// Adds the given rows of a b to `K` consecutive vectors of columns, the first of which starts at `column`.
#[inline(always)]
fn add_rows<S: IntegerVectors, const K: usize>(
    simd: S,
    sums: &mut [Sums<S>; K],
    a: &[u64],
    b: &PaddedDigits,
    column: usize,
    rows: Range<usize>,
) {
    if rows.is_empty() {
        return;
    }
    let b_digits = &b.0[PADDING + column + 1 - rows.end..][..rows.len() - 1 + K * S::LANES];
    for (&digit, b) in a[rows].iter().rev().zip(b_digits.windows(K * S::LANES)) {
        let digit = simd.splat(digit);
        for (vector, [low, high]) in sums.iter_mut().enumerate() {
            let b = simd.load(&b[vector * S::LANES..]);
            (*low, *high) = (simd.mul_low(*low, digit, b), simd.mul_high(*high, digit, b));
        }
    }
}

/// Completes the vector of columns of a^2 that starts at `column`, given the sums of its rows below `column / 2`.
///
/// The remaining rows cross the diagonal within this vector, so their cross products are added only in the lanes
/// past the diagonal. Then all the cross products are doubled, and the squares of the digits are added.
#[inline(always)]
fn finish_square<S: IntegerVectors>(simd: S, [low, high]: &mut Sums<S>, a: &PaddedDigits, column: usize) {
    let mut on_diagonal = [0; PADDING];
    for step in 0..S::LANES / 2 {
        let row = column / 2 + step;
        let digit = a.0[PADDING + row];
        on_diagonal[2 * step] = digit;
        let past_diagonal = Mask(!0 << (2 * step + 1));
        let b = simd.select(past_diagonal, simd.load(&a.0[PADDING + column - row..]), AnyBits::zeroed());
        (*low, *high) = (simd.mul_low(*low, simd.splat(digit), b), simd.mul_high(*high, simd.splat(digit), b));
    }
    let digits = simd.load(&on_diagonal);
    *low = simd.mul_low(simd.add(*low, *low), digits, digits);
    *high = simd.mul_high(simd.add(*high, *high), digits, digits);
}

/// Returns a range of the columns of a b, or of a^2 if `b` is `None`, with no carries propagated. Both factors must
/// have the same length.
///
/// The result starts at column `wanted.start`, which must be even, and has at least `wanted.len()` columns. Its
/// first column lacks the high halves of the products from the column before.
#[inline(always)]
pub fn columns<S: IntegerVectors>(
    simd: S,
    a: &PaddedDigits,
    b: Option<&PaddedDigits>,
    wanted: Range<usize>,
) -> Buffer<u64> {
    let len = a.digits().len();
    // The rows that contribute to the vector that starts at `column`. For a square, `finish_square` adds the rest.
    let rows = |column: usize| {
        let end = if b.is_some() { len.min(column + S::LANES) } else { column / 2 };
        (column + 1).saturating_sub(len)..end
    };
    let (factor, other) = (a.digits(), b.unwrap_or(a));
    let count = wanted.len().next_multiple_of(S::LANES);
    let (mut lower, mut upper) = (Buffer::with_len(count), Buffer::with_len(count));

    for offset in (0..count).step_by(BLOCK_VECTORS * S::LANES) {
        let (first, vectors) = (wanted.start + offset, BLOCK_VECTORS.min((count - offset) / S::LANES));
        let mut block: [Sums<S>; BLOCK_VECTORS] = AnyBits::zeroed();
        // The rows that all the vectors of a block have in common are added to them together.
        let shared = rows(first + (BLOCK_VECTORS - 1) * S::LANES).start..rows(first).end;
        let is_multithreaded = vectors == BLOCK_VECTORS && !shared.is_empty();
        if is_multithreaded {
            add_rows(simd, &mut block, factor, other, first, shared.clone());
        }
        for (vector, &sums) in block[..vectors].iter().enumerate() {
            let (at, mut sums) = (offset + vector * S::LANES, [sums]);
            let column = wanted.start + at;
            let own_rows = rows(column);
            if is_multithreaded {
                add_rows(simd, &mut sums, factor, other, column, own_rows.start..shared.start);
                add_rows(simd, &mut sums, factor, other, column, shared.end..own_rows.end);
            } else {
                add_rows(simd, &mut sums, factor, other, column, own_rows);
            }
            if b.is_none() {
                finish_square(simd, &mut sums[0], a, column);
            }
            simd.store(sums[0][0], &mut lower[at..]);
            simd.store(sums[0][1], &mut upper[at..]);
        }
    }
    lower[1..].iter_mut().zip(upper.iter()).for_each(|(column, high_halves)| *column += high_halves);
    lower
}

/// Propagates the carries of `columns` and writes the result to `digits`. The carry out of the last digit is
/// dropped.
#[inline(always)]
pub fn carry_columns(digits: &mut [u64], columns: &[u64]) {
    // Move every carry up by one digit. The steps are independent, so the loop can be vectorised.
    let mut all_bits = 0;
    digits[0] = columns[0] & MASK;
    for ((digit, this), below) in digits[1..].iter_mut().zip(&columns[1..]).zip(columns) {
        *digit = (this & MASK) + (below >> BITS);
        all_bits |= *digit;
    }
    // Rarely, a carry was added to a digit of nearly all ones and overflowed it again.
    if all_bits > MASK {
        ripple_carries(digits);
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
        let mut digits = Buffer::with_len(2 * len);
        carry_columns(&mut digits, &columns(simd, &a, b.as_ref(), 0..2 * len));
        digits::join(out, digits.iter().copied());
    });
}
