//! Products of single long numbers, a vector of columns at a time.
//!
//! Column k of a b is the sum of a[i] b[k - i]. So a vector of columns gains, in row i, the digit
//! a[i] in every lane times an unaligned vector of b.

use std::ops::Range;

use super::digits::{BITS, MASK, digits_for};
use super::{IntegerVectors, digits};
use crate::modular::Mask;
use crate::modular::backends::buffer::{AnyBits, AnyResidue, Buffer, Erasable, Store};
use crate::modular::backends::kernels::enabled;

/// Vectors of columns that are summed together, and share each digit of the first factor.
const BLOCK: usize = 4;
/// At least the lanes of a vector.
const PADDING: usize = 8;

/// Digits between two runs of zeros, so that a vector may hang over either end.
#[derive(Clone)]
#[repr(transparent)]
pub struct Padded(Buffer<u64>);

impl Erasable for Padded {
    fn erase(self) -> AnyResidue {
        self.0.erase()
    }

    fn from_erased(erased: &AnyResidue) -> &Self {
        // SAFETY: the wrapper is transparent.
        unsafe { &*std::ptr::from_ref(Buffer::<u64>::from_erased(erased)).cast() }
    }

    fn from_erased_mut(erased: &mut AnyResidue) -> &mut Self {
        // SAFETY: the wrapper is transparent.
        unsafe { &mut *std::ptr::from_mut(Buffer::<u64>::from_erased_mut(erased)).cast() }
    }
}

impl Padded {
    /// `len` digits of unspecified value.
    #[inline(always)]
    pub fn with_len(len: usize) -> Self {
        let mut words = Buffer::with_len(len + 2 * PADDING);
        words[..PADDING].fill(0);
        words[PADDING + len..][..PADDING].fill(0);
        Self(words)
    }

    #[inline(always)]
    pub fn from_limbs(limbs: &[u64], len: usize) -> Self {
        let mut padded = Self::with_len(len);
        digits::split(padded.digits_mut(), limbs);
        padded
    }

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

/// The lower and upper shares of the products in a vector of columns.
type Sums<S> = [<S as IntegerVectors>::Vector; 2];

/// Adds the given rows of a b to `K` vectors of columns, from `column` up.
#[inline(always)]
fn add_rows<S: IntegerVectors, const K: usize>(
    simd: S,
    sums: &mut [Sums<S>; K],
    a: &[u64],
    b: &Padded,
    column: usize,
    rows: Range<usize>,
) {
    if rows.is_empty() {
        return;
    }
    let reach = &b.0[PADDING + column + 1 - rows.end..][..rows.len() - 1 + K * S::LANES];
    for (&digit, b) in a[rows].iter().rev().zip(reach.windows(K * S::LANES)) {
        let digit = simd.splat(digit);
        for (vector, [low, high]) in sums.iter_mut().enumerate() {
            let b = simd.load(&b[vector * S::LANES..]);
            (*low, *high) = (simd.mul_low(*low, digit, b), simd.mul_high(*high, digit, b));
        }
    }
}

/// Doubles the sums of a^2 and adds what the middle rows give: they meet some lanes below the
/// diagonal, which count twice, and one on it.
#[inline(always)]
fn finish_square<S: IntegerVectors>(simd: S, [low, high]: &mut Sums<S>, a: &Padded, column: usize) {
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

/// Columns of a b, or of a^2 if there is no b. Both have the same length.
///
/// The result starts at column `wanted.start`, which must be even, and has at least `wanted.len()`
/// columns. Its first lacks the upper shares of the column before.
#[inline(always)]
pub fn columns<S: IntegerVectors>(simd: S, a: &Padded, b: Option<&Padded>, wanted: Range<usize>) -> Buffer<u64> {
    let len = a.digits().len();
    let rows = |column: usize| {
        let end = if b.is_some() { len.min(column + S::LANES) } else { column / 2 };
        (column + 1).saturating_sub(len)..end
    };
    let (factor, other) = (a.digits(), b.unwrap_or(a));
    let count = wanted.len().next_multiple_of(S::LANES);
    let (mut lower, mut upper) = (Buffer::with_len(count), Buffer::with_len(count));

    for offset in (0..count).step_by(BLOCK * S::LANES) {
        let (first, vectors) = (wanted.start + offset, BLOCK.min((count - offset) / S::LANES));
        let mut block: [Sums<S>; BLOCK] = AnyBits::zeroed();
        let shared = rows(first + (BLOCK - 1) * S::LANES).start..rows(first).end;
        let is_shared = vectors == BLOCK && !shared.is_empty();
        if is_shared {
            add_rows(simd, &mut block, factor, other, first, shared.clone());
        }
        for (vector, &sums) in block[..vectors].iter().enumerate() {
            let (at, mut sums) = (offset + vector * S::LANES, [sums]);
            let column = wanted.start + at;
            let own = rows(column);
            if is_shared {
                add_rows(simd, &mut sums, factor, other, column, own.start..shared.start);
                add_rows(simd, &mut sums, factor, other, column, shared.end..own.end);
            } else {
                add_rows(simd, &mut sums, factor, other, column, own);
            }
            if b.is_none() {
                finish_square(simd, &mut sums[0], a, column);
            }
            simd.store(sums[0][0], &mut lower[at..]);
            simd.store(sums[0][1], &mut upper[at..]);
        }
    }
    lower[1..].iter_mut().zip(upper.iter()).for_each(|(column, share)| *column += share);
    lower
}

/// Carries columns into digits, and drops what is carried out of the last.
#[inline(always)]
pub fn settle(digits: &mut [u64], columns: &[u64]) {
    // Every carry moves up by one place, all at once.
    let mut all = 0;
    digits[0] = columns[0] & MASK;
    for ((digit, this), below) in digits[1..].iter_mut().zip(&columns[1..]).zip(columns) {
        *digit = (this & MASK) + (below >> BITS);
        all |= *digit;
    }
    // Rare: a carry has met a digit that is nearly all ones.
    if all > MASK {
        ripple(digits);
    }
}

/// Carries from each digit to the next. Returns what is carried out of the last.
#[inline(always)]
pub fn ripple(digits: &mut [u64]) -> u64 {
    digits.iter_mut().fold(0, |carry, digit| {
        let sum = *digit + carry;
        *digit = sum & MASK;
        sum >> BITS
    })
}

/// out = a b, or a^2 if there is no b, for 64-bit limbs. Both factors have the same length.
pub fn limb_product<S: IntegerVectors>(simd: S, out: &mut [u64], a: &[u64], b: Option<&[u64]>) {
    let len = digits_for(64 * a.len() as u64);
    enabled!(simd, {
        let (a, b) = (Padded::from_limbs(a, len), b.map(|b| Padded::from_limbs(b, len)));
        let mut digits = Buffer::with_len(2 * len);
        settle(&mut digits, &columns(simd, &a, b.as_ref(), 0..2 * len));
        digits::join(out, digits.iter().copied());
    });
}
