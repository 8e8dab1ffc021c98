//! Montgomery's product on digits that are held in doubles. It is exact for every input.
//!
//! A number has `len` signed digits of w bits, each at most 2^(w-1) + 2^10 in size. After Emmart,
//! Zheng and Weems (2018), a product of two digits is split by two fused operations:
//!
//! - `high` starts at M = 3 2^(51+w), near which the doubles are the multiples of 2^w. So
//!   high' = fl(a b + high) adds a b to it, rounded to such a multiple.
//! - high - high' is exact, and so is a b + (high - high'), an integer of at most 2^(w-1) in size.
//!   Those are summed in `low`.
//!
//! Let u = 2^(w-1). [`digit_bits`] keeps (3 len + 2) u <= 2^52, which is all that is needed:
//!
//! - A column has at most `len` products from a b, or twice that much from a doubled square, and
//!   `len` from q n. That is about 3 len u^2 < 2^(51+w), so `high` stays where its spacing is 2^w.
//! - A column's low parts and the carry into it come to about 2 len u + len u for a product, with
//!   u more for an addend, and 1.5 len u + 1.5 len u + u for a doubled square. So the total t is
//!   below 2^52, where every sum is exact, and t n' is below 2^(51+w), where it can be split.
//! - t + q n[0] is a multiple of 2^w whose quotient is below 2^53, so one fused operation gives it.
//! - In the upper half, t is rounded to a digit, and passes on at most 2^(52-w) <= 2^10.
//!
//! "About" hides the 2^10, which for w >= 42 is far less than the u that is left over.

use super::{FloatVectors, ROUNDER, power_of_two};
use crate::modular::backends::buffer::AnyBits;
use crate::modular::backends::kernels::enabled;

/// R is at least n times two to this power.
const SPARE_BITS: u64 = 3;

#[inline(always)]
pub const fn digit_bits(len: usize) -> u32 {
    let bits = 52 - (3 * len + 1).ilog2();
    assert!(bits >= 42);
    bits
}

/// The bits of the largest modulus that fits in `len` digits.
pub const fn capacity(len: usize) -> u64 {
    len as u64 * digit_bits(len) as u64 - SPARE_BITS
}

/// The fewest digits, from two, that hold a modulus of this many bits.
pub fn digits_for(bits: u64) -> usize {
    let mut len = 2;
    while capacity(len) < bits {
        len = (bits + SPARE_BITS).div_ceil(digit_bits(len).into()) as usize;
    }
    len
}

/// The digit size, in the forms that the kernels need.
#[derive(Clone, Copy)]
pub struct Radix<F: FloatVectors> {
    floats: F,
    /// 2^w, 2^-w and M.
    base: f64,
    pub reciprocal: f64,
    anchor: f64,
}

/// The sum of some products is (`high` - M) + `low`.
#[derive(Clone, Copy)]
struct ColumnSum<V> {
    high: V,
    low: V,
}

impl<F: FloatVectors> Radix<F> {
    #[inline(always)]
    pub fn new(floats: F, len: usize) -> Self {
        let bits = digit_bits(len) as i32;
        let base = power_of_two(bits);
        Self { floats, base, reciprocal: power_of_two(-bits), anchor: ROUNDER * base }
    }

    /// The digit of a sum, with `carry` added to it and then replaced by the sum's own.
    #[inline(always)]
    pub fn settle(self, sum: F::Vector, carry: &mut F::Vector) -> F::Vector {
        enabled!(self.floats, {
            let f = self.floats;
            let own = f.round_product(sum, f.splat(self.reciprocal));
            f.add(f.neg_mul_add(own, f.splat(self.base), sum), std::mem::replace(carry, own))
        })
    }

    #[inline(always)]
    fn column(self) -> ColumnSum<F::Vector> {
        ColumnSum { high: self.floats.splat(self.anchor), low: self.floats.splat(-0.0) }
    }

    #[inline(always)]
    fn accumulate(self, column: &mut ColumnSum<F::Vector>, a: F::Vector, b: F::Vector) {
        enabled!(self.floats, {
            let f = self.floats;
            let high = f.mul_add(a, b, column.high);
            *column = ColumnSum { high, low: f.add(column.low, f.mul_add(a, b, f.sub(column.high, high))) };
        })
    }

    /// Adds x[i] y[last - i] to the first column and x[i] y[last + 1 - i] to the second.
    #[inline(always)]
    fn accumulate_rows<const LEN: usize>(
        self,
        [even, odd]: &mut [ColumnSum<F::Vector>; 2],
        x: &[F::Vector],
        y: &[F::Vector],
    ) {
        if const { LEN > 0 } {
            // The compiler unrolls only the plainest loop.
            let mut row = 0;
            while row < x.len() {
                self.accumulate(even, x[row], y[x.len() - 1 - row]);
                self.accumulate(odd, x[row], y[x.len() - row]);
                row += 1;
            }
            return;
        }
        let (pairs, rest) = x.as_chunks();
        let (&top, below) = y[..=x.len()].split_last().expect("it is not empty");
        let mut above = top;
        for (&[x0, x1], &[y0, y1]) in pairs.iter().zip(below.as_rchunks().1.iter().rev()) {
            self.accumulate(odd, x0, above);
            self.accumulate(even, x0, y1);
            self.accumulate(odd, x1, y1);
            self.accumulate(even, x1, y0);
            above = y0;
        }
        if let [x] = *rest {
            self.accumulate(odd, x, above);
            self.accumulate(even, x, y[0]);
        }
    }

    /// What a column's high part carries into the next.
    #[inline(always)]
    fn upper(self, column: ColumnSum<F::Vector>) -> F::Vector {
        let f = self.floats;
        f.mul_sub(column.high, f.splat(self.reciprocal), f.splat(ROUNDER))
    }

    /// The quotient digit that clears a column of the lower half. Replaces the carry.
    #[inline(always)]
    fn clear(self, column: ColumnSum<F::Vector>, carry: &mut F::Vector, modulus: &Modulus<F::Vector>) -> F::Vector {
        let (f, mut quotient) = (self.floats, self.column());
        let total = f.add(column.low, *carry);
        self.accumulate(&mut quotient, total, modulus.negated_inverse);
        let cleared = f.mul_add(quotient.low, modulus.digits[0], total);
        *carry = f.mul_add(cleared, f.splat(self.reciprocal), self.upper(column));
        quotient.low
    }
}

pub struct Modulus<'a, V> {
    pub digits: &'a [V],
    /// -1/n modulo 2^w, as a signed digit.
    pub negated_inverse: V,
}

pub enum Factors<'a, V> {
    Product(&'a [V], &'a [V]),
    /// a, then c a and 2 c a, for a c of 1 or 2 in each lane. They stand for c a^2.
    Square(&'a [V], &'a [V], &'a [V]),
}

/// The state of a product between two columns.
pub struct FloatScan<'a, F: FloatVectors> {
    pub radix: Radix<F>,
    pub modulus: Modulus<'a, F::Vector>,
    pub factors: Factors<'a, F::Vector>,
    pub addend: Option<&'a [F::Vector]>,
    /// Holds the quotient until each digit of the result takes the place of one that is spent.
    pub out: &'a mut [F::Vector],
}

impl<F: FloatVectors> FloatScan<'_, F> {
    /// out = (factors + q n) / R + addend. With `LEN` above 0, that is the length, and all unrolls
    /// except on a stand-in.
    #[inline(always)]
    pub fn run<const LEN: usize>(mut self) {
        let mut carries = AnyBits::zeroed();
        macro_rules! unrolled {
            ($($pair:literal)*) => {{$(if const { $pair < LEN && !F::IS_STAND_IN } { self.pair::<LEN>(LEN, 2 * $pair, &mut carries); })*}};
        }
        const { assert!(LEN <= 12) };
        unrolled!(0 1 2 3 4 5 6 7 8 9 10 11);
        if const { LEN == 0 || F::IS_STAND_IN } {
            let len = self.out.len();
            for pair in 0..len {
                self.pair::<LEN>(len, 2 * pair, &mut carries);
            }
        }
    }

    /// The columns c and c + 1. `carries` go into the next column's sum, and into its digit.
    #[inline(always)]
    fn pair<const LEN: usize>(&mut self, len: usize, c: usize, carries: &mut [F::Vector; 2]) {
        let (radix, n) = (self.radix, &self.modulus.digits[..len]);
        let mut columns = [radix.column(); 2];
        // Both columns have the rows from `first`, and the even one may have one before.
        let (first, has_edge) = ((c + 2).saturating_sub(len), c + 1 >= len);
        match self.factors {
            Factors::Product(a, b) => {
                let end = len.min(c + 1);
                if has_edge {
                    radix.accumulate(&mut columns[0], a[first - 1], b[len - 1]);
                } else {
                    radix.accumulate(&mut columns[1], a[c + 1], b[0]);
                }
                if first < end {
                    radix.accumulate_rows::<LEN>(&mut columns, &a[first..end], &b[c + 1 - end..]);
                }
            }
            Factors::Square(a, scaled, twice) => {
                let middle = c / 2;
                radix.accumulate(&mut columns[0], a[middle], scaled[middle]);
                if middle + 1 < len {
                    radix.accumulate(&mut columns[1], a[middle], twice[middle + 1]);
                    if has_edge {
                        radix.accumulate(&mut columns[0], a[first - 1], twice[len - 1]);
                    }
                    radix.accumulate_rows::<LEN>(&mut columns, &a[first..middle], &twice[middle + 1..]);
                }
            }
        }
        let end = len.min(c);
        if has_edge {
            radix.accumulate(&mut columns[0], self.out[first - 1], n[len - 1]);
        }
        if first < end {
            radix.accumulate_rows::<LEN>(&mut columns, &self.out[first..end], &n[c + 1 - end..]);
        }
        self.finish(len, c, columns[0], carries);
        if c < len {
            radix.accumulate(&mut columns[1], self.out[c], n[1]);
        }
        self.finish(len, c + 1, columns[1], carries);
    }

    #[inline(always)]
    fn finish(
        &mut self,
        len: usize,
        c: usize,
        column: ColumnSum<F::Vector>,
        [carry, small_carry]: &mut [F::Vector; 2],
    ) {
        let (radix, f) = (self.radix, self.radix.floats);
        if c < len {
            self.out[c] = radix.clear(column, carry, &self.modulus);
            return;
        }
        let low = if let Some(addend) = self.addend { f.add(column.low, addend[c - len]) } else { column.low };
        let total = f.add(low, std::mem::replace(carry, radix.upper(column)));
        self.out[c - len] = if c + 1 < 2 * len { radix.settle(total, small_carry) } else { f.add(total, *small_carry) };
    }
}
