//! The Montgomery product of up to ten digits, with one number in each lane, for the ring in `lanes`.
//!
//! The method is product scanning: the columns of a b + q n are finished one at a time, from the lowest up. Each of
//! the lower `N` columns yields a digit of the quotient q, and each of the upper ones a digit of the result. Except
//! for a stand-in instruction set the code is fully unrolled, so the CPU can work on the products of later columns
//! while it waits for each quotient digit.

use super::IntegerVectors;
use super::digits::{BITS, MASK};
use crate::modular::backends::buffer::AnyBits;

/// The second factor of a product.
pub enum SecondFactor<'a, V, const N: usize> {
    /// The digits of another number.
    Digits(&'a [V; N]),
    /// The first factor again. Each lane of the square is shifted left by its count in `doublings`, which is 0 or
    /// 1.
    SameAsFirst { doublings: V },
}

/// The operands of one Montgomery product of `N` digits.
pub struct IntegerScan<'a, S: IntegerVectors, const N: usize> {
    pub simd: S,
    pub modulus: &'a [S::Vector; N],
    /// -1/n modulo 2^52.
    pub negated_inverse: S::Vector,
    pub a: &'a [S::Vector; N],
    pub b: SecondFactor<'a, S::Vector, N>,
    /// A number to add to the result after the reduction.
    pub addend: Option<&'a [S::Vector; N]>,
}

impl<S: IntegerVectors, const N: usize> IntegerScan<'_, S, N> {
    /// Returns (a b + q n) / R + addend, where R = 2^(52 N) and q makes the division exact. A square is first
    /// doubled in the lanes that `b` selects. The result must be below R, which the bounds in [`super::lanes`] ensure.
    #[inline(always)]
    pub fn run(self) -> [S::Vector; N] {
        // `digits` first holds the quotient. Each digit of the result overwrites one that is no longer needed.
        let (mut digits, mut carry) = (AnyBits::zeroed(), AnyBits::zeroed());
        macro_rules! unrolled {
            ($($c:literal)*) => {{$(if const { $c < 2 * N && !S::IS_STAND_IN } { self.column($c, &mut digits, &mut carry); })*}};
        }
        const { assert!(N <= 10) };
        unrolled!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19);
        if const { S::IS_STAND_IN } {
            (0..2 * N).for_each(|c| self.column(c, &mut digits, &mut carry));
        }
        digits
    }

    /// Adds column `c` of the product x y to `sums`. It takes the low halves of the products with `x[i]` for i
    /// below `low_end`, and their high halves for i below `high_end`.
    ///
    /// With a single vector of 8 lanes, the two kinds of half go to separate sums, to hide the latency of the
    /// multiplier. A pair of vectors already has two independent chains, and uses only `sums[0]`.
    #[inline(always)]
    fn accumulate(
        &self,
        c: usize,
        sums: &mut [S::Vector; 2],
        [x, y]: [&[S::Vector; N]; 2],
        [low_end, high_end]: [usize; 2],
    ) {
        let (mut i, high_sum) = (c.saturating_sub(N), usize::from(S::LANES == 8));
        while i < N {
            if i < high_end {
                sums[high_sum] = self.simd.mul_high(sums[high_sum], x[i], y[c - 1 - i]);
            }
            if i < low_end && c - i < N {
                sums[0] = self.simd.mul_low(sums[0], x[i], y[c - i]);
            }
            i += 1;
        }
    }

    /// Computes column `c`, stores the digit of the quotient or of the result that it yields, and updates `carry`.
    #[inline(always)]
    fn column(&self, c: usize, digits: &mut [S::Vector; N], carry: &mut S::Vector) {
        let (simd, a, zero) = (self.simd, self.a, AnyBits::zeroed());
        let mut sums = [zero; 2];
        match self.b {
            SecondFactor::Digits(b) => self.accumulate(c, &mut sums, [a, b], [c + 1, c]),
            SecondFactor::SameAsFirst { doublings } => {
                self.accumulate(c, &mut sums, [a, a], [c.div_ceil(2), c / 2]);
                let (cross, x) = (simd.add(sums[0], sums[1]), a[c / 2]);
                let twice = simd.add(cross, cross);
                let square = if c.is_multiple_of(2) { simd.mul_low(twice, x, x) } else { simd.mul_high(twice, x, x) };
                sums = [simd.shift_left(square, doublings), zero];
            }
        }
        if let Some(addend) = self.addend.filter(|_| c >= N) {
            sums[0] = simd.add(sums[0], addend[c - N]);
        }
        self.accumulate(c, &mut sums, [digits, self.modulus], [c, c]);
        let sum = simd.add(simd.add(sums[0], sums[1]), *carry);
        let (bits, mask) = (simd.splat(BITS.into()), simd.splat(MASK));
        if c < N {
            // The low half of the quotient digit times `n[0]` would round the column up to a multiple of 2^52, so the
            // carry is found by rounding up, without waiting for that product.
            (digits[c], *carry) =
                (simd.mul_low(zero, sum, self.negated_inverse), simd.shift_right(simd.add(sum, mask), bits));
        } else {
            (digits[c - N], *carry) = (simd.and(sum, mask), simd.shift_right(sum, bits));
        }
    }
}
