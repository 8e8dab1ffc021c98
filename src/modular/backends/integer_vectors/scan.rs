//! Montgomery's product of a few digits with one number in each lane, a column at a time.
//!
//! Except on a stand-in it is wholly unrolled, and the products of later columns fill the wait for each quotient digit.

use super::IntegerVectors;
use super::digits::{BITS, MASK};
use crate::modular::backends::buffer::AnyBits;

pub enum Second<'a, V, const N: usize> {
    SharedFactor(&'a [V; N]),
    /// The first factor again. Each lane of the square is shifted left by its count.
    Square(V),
}

pub struct Scan<'a, S: IntegerVectors, const N: usize> {
    pub simd: S,
    pub modulus: &'a [S::Vector; N],
    pub negated_inverse: S::Vector,
    pub a: &'a [S::Vector; N],
    pub b: Second<'a, S::Vector, N>,
    pub addend: Option<&'a [S::Vector; N]>,
}

impl<S: IntegerVectors, const N: usize> Scan<'_, S, N> {
    /// (a b + q n) / R + addend.
    #[inline(always)]
    pub fn run(self) -> [S::Vector; N] {
        // The quotient, until each digit of the result takes the place of one that is spent.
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

    /// Adds to `sums` column `c` of the products x[i] y[j], with i below `low_end` for their low halves
    /// and below `high_end` for their high ones. A single vector needs two sums to hide the latency.
    #[inline(always)]
    fn accumulate(
        &self,
        c: usize,
        sums: &mut [S::Vector; 2],
        [x, y]: [&[S::Vector; N]; 2],
        [low_end, high_end]: [usize; 2],
    ) {
        let (mut i, second) = (c.saturating_sub(N), usize::from(S::LANES == 8));
        while i < N {
            if i < high_end {
                sums[second] = self.simd.mul_high(sums[second], x[i], y[c - 1 - i]);
            }
            if i < low_end && c - i < N {
                sums[0] = self.simd.mul_low(sums[0], x[i], y[c - i]);
            }
            i += 1;
        }
    }

    #[inline(always)]
    fn column(&self, c: usize, digits: &mut [S::Vector; N], carry: &mut S::Vector) {
        let (simd, a, zero) = (self.simd, self.a, AnyBits::zeroed());
        let mut sums = [zero; 2];
        match self.b {
            Second::SharedFactor(b) => self.accumulate(c, &mut sums, [a, b], [c + 1, c]),
            Second::Square(doublings) => {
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
            // The quotient digit's own product rounds the column up to a multiple of the radix.
            (digits[c], *carry) =
                (simd.mul_low(zero, sum, self.negated_inverse), simd.shift_right(simd.add(sum, mask), bits));
        } else {
            (digits[c - N], *carry) = (simd.and(sum, mask), simd.shift_right(sum, bits));
        }
    }
}
