//! The Montgomery product on digits that are held in doubles, for the ring in `doubles`. It is exact for every input.
//!
//! It computes (a b + q n) / R, where R = 2^(w len) and the quotient q makes the division exact. The method is product
//! scanning: *column* c is the sum of all the products of digits i and j with i + j = c, and the columns are finished
//! from the lowest up. Each of the lower `len` columns yields a digit of q, and each of the upper ones a digit of the
//! result. Below, n' is -1/n modulo 2^w, and fl(x) is x rounded to the nearest double.
//!
//! # Why it is exact
//!
//! A number has `len` signed digits of w bits, each at most 2^(w-1) + 2^10 in absolute value. After Emmart,
//! Zheng and Weems (2018), a product of two digits is split by two fused operations:
//!
//! - `high` starts at M = 3 2^(51+w), near which the doubles are the multiples of 2^w. So
//!   high' = fl(a b + high) adds a b to it, rounded to such a multiple.
//! - high - high' is exact, and so is a b + (high - high'), an integer of at most 2^(w-1) in absolute value.
//!   These remainders are summed in `low`.
//!
//! Let u = 2^(w-1). [`digit_bits`] keeps (3 len + 2) u <= 2^52, which is all that is needed:
//!
//! - A column has at most `len` products from a b, or twice that much from a doubled square, and
//!   `len` from q n. That is about 3 len u^2 < 2^(51+w), so `high` stays where its spacing is 2^w.
//! - A column's low parts and the carry into it come to about 2 len u + len u for a product, with
//!   u more for an addend, and 1.5 len u + 1.5 len u + u for a doubled square. So the total t is
//!   below 2^52, where every sum is exact, and t n' is below 2^(51+w), where it can be split.
//! - `t + q n[0]` is a multiple of 2^w whose quotient is below 2^53, so one fused operation gives it.
//! - In the upper half, t is rounded to a digit, and passes on at most 2^(52-w) <= 2^10.
//!
//! "About" ignores the 2^10 by which a digit may exceed u. For w >= 42, its effect is far less than the margin of u
//! that the bound leaves.

use super::{FloatVectors, ROUNDER, power_of_two};
use crate::modular::backends::buffer::AnyBits;
use crate::modular::backends::kernels::enabled;

/// The bits of R beyond those of the modulus: R is at least 2^`SPARE_BITS` n.
const SPARE_BITS: u64 = 3;

/// Returns w, the bits in each digit of a number of `len` digits. Longer numbers have more products in a column,
/// and so need narrower digits.
#[inline(always)]
pub const fn digit_bits(len: usize) -> u32 {
    let bits = 52 - (3 * len + 1).ilog2();
    assert!(bits >= 42);
    bits
}

/// Returns the bit length of the largest modulus that fits in `len` digits.
pub const fn capacity(len: usize) -> u64 {
    len as u64 * digit_bits(len) as u64 - SPARE_BITS
}

/// Returns the fewest digits, but at least two, that hold a modulus of `bits` bits.
pub fn digits_for(bits: u64) -> usize {
    let mut len = 2;
    while capacity(len) < bits {
        len = (bits + SPARE_BITS).div_ceil(digit_bits(len).into()) as usize;
    }
    len
}

/// The digit base 2^w and the constants derived from it, with the steps of a product that depend on them.
#[derive(Clone, Copy)]
pub struct Radix<F: FloatVectors> {
    floats: F,
    /// 2^w.
    base: f64,
    /// 2^-w.
    pub reciprocal: f64,
    /// M = 3 2^(51+w), the value at which the `high` part of a column starts.
    anchor: f64,
}

/// An exact sum of products of digits. Its value is (`high` - M) + `low`, where `high` is a multiple of 2^w.
#[derive(Clone, Copy)]
struct ColumnSum<V> {
    high: V,
    low: V,
}

impl<F: FloatVectors> Radix<F> {
    /// Returns the constants for numbers of `len` digits.
    #[inline(always)]
    pub fn new(floats: F, len: usize) -> Self {
        let bits = digit_bits(len) as i32;
        let base = power_of_two(bits);
        Self { floats, base, reciprocal: power_of_two(-bits), anchor: ROUNDER * base }
    }

    /// Splits `sum` into a signed digit and a carry. Returns that digit plus the incoming `carry`, and stores the
    /// outgoing carry in its place. The outgoing carry does not depend on the incoming one, so successive steps can
    /// overlap.
    #[inline(always)]
    pub fn carry_step(self, sum: F::Vector, carry: &mut F::Vector) -> F::Vector {
        enabled!(self.floats, {
            let f = self.floats;
            let carry_out = f.round_product(sum, f.splat(self.reciprocal));
            f.add(f.neg_mul_add(carry_out, f.splat(self.base), sum), std::mem::replace(carry, carry_out))
        })
    }

    /// Returns a column sum of zero.
    #[inline(always)]
    fn empty_column(self) -> ColumnSum<F::Vector> {
        ColumnSum { high: self.floats.splat(self.anchor), low: self.floats.splat(-0.0) }
    }

    /// Adds the product of the digits a and b to `column`, exactly.
    #[inline(always)]
    fn accumulate(self, column: &mut ColumnSum<F::Vector>, a: F::Vector, b: F::Vector) {
        enabled!(self.floats, {
            let f = self.floats;
            let high = f.mul_add(a, b, column.high);
            *column = ColumnSum { high, low: f.add(column.low, f.mul_add(a, b, f.sub(column.high, high))) };
        })
    }

    /// Adds products to two adjacent columns: for each i, `x[i] * y[last - i]` to the first and
    /// `x[i] * y[last + 1 - i]` to the second, where `last` is the last index of `x`.
    /// `LEN` is as in [`FloatScan::run`].
    #[inline(always)]
    fn accumulate_rows<const LEN: usize>(
        self,
        [even, odd]: &mut [ColumnSum<F::Vector>; 2],
        x: &[F::Vector],
        y: &[F::Vector],
    ) {
        if const { LEN > 0 } {
            // The compiler unrolls this only if it is a plain `while` loop.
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

    /// Returns (`high` - M) / 2^w, which the high part of `column` carries into the next column.
    #[inline(always)]
    fn high_carry(self, column: ColumnSum<F::Vector>) -> F::Vector {
        let f = self.floats;
        f.mul_sub(column.high, f.splat(self.reciprocal), f.splat(ROUNDER))
    }

    /// Returns the digit of the quotient q that makes `column` plus `carry` a multiple of 2^w, for a column of the
    /// lower half. Replaces `carry` by the carry into the next column.
    #[inline(always)]
    fn quotient_digit(
        self,
        column: ColumnSum<F::Vector>,
        carry: &mut F::Vector,
        modulus: &Modulus<F::Vector>,
    ) -> F::Vector {
        let (f, mut quotient) = (self.floats, self.empty_column());
        let total = f.add(column.low, *carry);
        self.accumulate(&mut quotient, total, modulus.negated_inverse);
        let cleared = f.mul_add(quotient.low, modulus.digits[0], total);
        *carry = f.mul_add(cleared, f.splat(self.reciprocal), self.high_carry(column));
        quotient.low
    }
}

/// The modulus n of each lane, as the product needs it.
pub struct Modulus<'a, V> {
    pub digits: &'a [V],
    /// -1/n modulo 2^w, as a signed digit.
    pub negated_inverse: V,
}

/// The digits of the numbers to multiply.
pub enum Factors<'a, V> {
    /// The product of two numbers.
    Product(&'a [V], &'a [V]),
    /// The square c a^2, where c is 1 or 2 in each lane. `scaled` is c a, for the products on the diagonal, and
    /// `twice` is 2 c a, for the cross products.
    Square { a: &'a [V], scaled: &'a [V], twice: &'a [V] },
}

/// The operands and the output of one Montgomery product by product scanning.
pub struct FloatScan<'a, F: FloatVectors> {
    pub radix: Radix<F>,
    pub modulus: Modulus<'a, F::Vector>,
    pub factors: Factors<'a, F::Vector>,
    /// A number to add to the result after the reduction.
    pub addend: Option<&'a [F::Vector]>,
    /// Receives the result. Until then it holds the quotient q: each digit of the result overwrites a digit of q
    /// that is no longer needed.
    pub out: &'a mut [F::Vector],
}

impl<F: FloatVectors> FloatScan<'_, F> {
    /// Sets `out` to (factors + q n) / R + addend.
    ///
    /// `LEN` is the number of digits, or 0 if that is known only at run time. If it is known, the loop over the
    /// columns is fully unrolled, except for a stand-in instruction set.
    #[inline(always)]
    pub fn run<const LEN: usize>(mut self) {
        let mut carries = AnyBits::zeroed();
        macro_rules! unrolled {
            ($($pair:literal)*) => {{$(if const { $pair < LEN && !F::IS_STAND_IN } { self.column_pair::<LEN>(LEN, 2 * $pair, &mut carries); })*}};
        }
        const { assert!(LEN <= 12) };
        unrolled!(0 1 2 3 4 5 6 7 8 9 10 11);
        if const { LEN == 0 || F::IS_STAND_IN } {
            let len = self.out.len();
            for pair in 0..len {
                self.column_pair::<LEN>(len, 2 * pair, &mut carries);
            }
        }
    }

    /// Computes and finishes the columns c and c + 1, for an even c. `carries` is as in [`Self::finish_column`].
    #[inline(always)]
    fn column_pair<const LEN: usize>(&mut self, len: usize, c: usize, carries: &mut [F::Vector; 2]) {
        let (radix, n) = (self.radix, &self.modulus.digits[..len]);
        let mut columns = [radix.empty_column(); 2];
        // Both columns have products with the digits from index `first` up. If `has_edge`, the even column also has
        // the product of digit `first - 1` with the top digit of the other factor.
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
            Factors::Square { a, scaled, twice } => {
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
        self.finish_column(len, c, columns[0], carries);
        if c < len {
            radix.accumulate(&mut columns[1], self.out[c], n[1]);
        }
        self.finish_column(len, c + 1, columns[1], carries);
    }

    /// Turns the complete column c into a digit of the quotient if c < `len`, or else into a digit of the result.
    ///
    /// `carry` is added to the sum of the next column. `small_carry`, which comes from rounding a sum to a digit,
    /// is added to the next digit of the result. The top digit is not rounded.
    #[inline(always)]
    fn finish_column(
        &mut self,
        len: usize,
        c: usize,
        column: ColumnSum<F::Vector>,
        [carry, small_carry]: &mut [F::Vector; 2],
    ) {
        let (radix, f) = (self.radix, self.radix.floats);
        if c < len {
            self.out[c] = radix.quotient_digit(column, carry, &self.modulus);
            return;
        }
        let low = if let Some(addend) = self.addend { f.add(column.low, addend[c - len]) } else { column.low };
        let total = f.add(low, std::mem::replace(carry, radix.high_carry(column)));
        self.out[c - len] =
            if c + 1 < 2 * len { radix.carry_step(total, small_carry) } else { f.add(total, *small_carry) };
    }
}
