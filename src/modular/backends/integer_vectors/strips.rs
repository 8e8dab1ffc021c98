//! Multiplication, squaring and Montgomery reduction of any length, with one number in each lane. The ring in
//! `lanes` uses them for numbers that are too long for the unrolled product in `scan`.
//!
//! One factor is cut into *strips* of a few digits. A *pass* multiplies one strip by the whole of the other factor,
//! and each *row* of the pass handles one digit of that factor. The pass keeps the strip and a *window* of column
//! sums in registers, so the output is loaded and stored only once for each row.
//!
//! Everything here must be inlined into a caller that has the instruction set enabled.

use super::{IntegerVectors, digits};
use crate::modular::backends::buffer::AnyBits;
use crate::modular::backends::kernels::outlined_for_stand_in;

/// The most digits in a strip.
const STRIP: usize = 8;

/// Runs `$body` for `$i` in `$from..$width`, unrolled, so that the window stays in registers.
macro_rules! unrolled {
    (for $i:ident in $from:literal..$width:ident $body:block) => {
        unrolled!(@each $i, $from, $width, $body, 0 1 2 3 4 5 6 7)
    };
    (@each $i:ident, $from:literal, $width:ident, $body:block, $($value:literal)*) => {{$(
        if const { ($from..$width).start <= $value && $value < $width } {
            let $i: usize = $value;
            $body
        }
    )*}};
}

/// Calls `$pass::<S, W>(..)` for each strip of a number of `$len` digits, with `$start` bound to the index of the
/// strip's first digit and `W` to its width.
macro_rules! each_strip {
    ($start:ident in $len:expr, $pass:ident $arguments:tt) => {
        each_strip!(@vector_widths $start, $len, $pass, $arguments, 1 2 3 4 5 6 7 8)
    };
    (@vector_widths $start:ident, $len:expr, $pass:ident, $arguments:tt, $($width:literal)*) => {
        for $start in (0..$len).step_by(STRIP) {
            $(if STRIP.min($len - $start) == $width {
                $pass::<S, $width> $arguments;
            })*
        }
    };
}

/// The partial sums of the next `W` columns of a pass.
struct Window<S: IntegerVectors, const W: usize> {
    simd: S,
    sums: [S::Vector; W],
}

impl<S: IntegerVectors, const W: usize> Window<S, W> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self { simd, sums: AnyBits::zeroed() }
    }

    /// Adds x times `strip[..width]` to the window, and advances the window by one column. Returns the sum of the
    /// column that leaves the window, plus `column`.
    #[inline(always)]
    fn row(&mut self, column: S::Vector, x: S::Vector, strip: &[S::Vector; W], width: usize) -> S::Vector {
        outlined_for_stand_in!(S, {
            let simd = self.simd;
            let finished = simd.mul_low(simd.add(column, self.sums[0]), x, strip[0]);
            for j in 1..W {
                if j < width {
                    self.sums[j - 1] = simd.mul_high(simd.mul_low(self.sums[j], x, strip[j]), x, strip[j - 1]);
                }
            }
            self.sums[width - 1] = simd.mul_high(AnyBits::zeroed(), x, strip[width - 1]);
            finished
        })
    }

    /// Runs one full row for each digit of `factor`, and adds each sum that leaves the window to its entry in
    /// `columns`.
    #[inline(always)]
    fn rows(&mut self, columns: &mut [S::Vector], factor: &[S::Vector], strip: &[S::Vector; W]) {
        for (column, &x) in columns.iter_mut().zip(factor) {
            *column = self.row(*column, x, strip, W);
        }
    }
}

/// Returns a copy of the first `W` digits.
#[inline(always)]
fn first_digits<V: Copy, const W: usize>(digits: &[V]) -> [V; W] {
    *digits.first_chunk().expect("a strip lies within its number")
}

/// Sets `t` to the columns of a b. Each factor must have half the length of `t`.
#[inline(always)]
pub fn mul<S: IntegerVectors>(simd: S, t: &mut [S::Vector], a: &[S::Vector], b: &[S::Vector]) {
    t[..a.len()].fill(AnyBits::zeroed());
    each_strip!(start in b.len(), mul_pass(simd, &mut t[start..], a, &b[start..]));
}

/// Adds a times `strip[..W]` to the first `a.len()` columns of `t`, and overwrites the next `W` with the rest of
/// the product.
#[inline(always)]
fn mul_pass<S: IntegerVectors, const W: usize>(simd: S, t: &mut [S::Vector], a: &[S::Vector], strip: &[S::Vector]) {
    let mut window = Window::<S, W>::new(simd);
    window.rows(&mut t[..a.len()], a, &first_digits(strip));
    t[a.len()..][..W].copy_from_slice(&window.sums);
}

/// Sets `t` to the columns of a^2, with each lane shifted left by its count in `doublings`.
#[inline(always)]
pub fn square<S: IntegerVectors>(simd: S, t: &mut [S::Vector], a: &[S::Vector], doublings: S::Vector) {
    t[..a.len()].fill(AnyBits::zeroed());
    each_strip!(start in a.len(), cross_pass(simd, &mut t[2 * start..], &a[start..]));
    for ([even, odd], &digit) in t.as_chunks_mut().0.iter_mut().zip(a) {
        *even = simd.shift_left(simd.mul_low(simd.add(*even, *even), digit, digit), doublings);
        *odd = simd.shift_left(simd.mul_high(simd.add(*odd, *odd), digit, digit), doublings);
    }
}

/// Adds the cross products `a[i] * a[j]` with j < i and j < `W` to `t`. Like `mul_pass`, it adds to the first
/// `a.len()` columns and overwrites the next `W`.
#[inline(always)]
fn cross_pass<S: IntegerVectors, const W: usize>(simd: S, t: &mut [S::Vector], a: &[S::Vector]) {
    let (strip, t) = (first_digits(a), &mut t[..a.len() + W]);
    let mut window = Window::<S, W>::new(simd);
    unrolled!(for i in 1..W {
        t[i] = window.row(t[i], a[i], &strip, i);
    });
    window.rows(&mut t[W..a.len()], &a[W..], &strip);
    t[a.len()..].copy_from_slice(&window.sums);
}

/// Adds to the columns in `t` the multiple of n that clears their low half, and returns the carry into the high
/// half. The low half of `t` is left unspecified. `negated_inverse` is -1/n modulo 2^52.
#[inline(always)]
pub fn reduce<S: IntegerVectors>(
    simd: S,
    t: &mut [S::Vector],
    n: &[S::Vector],
    negated_inverse: S::Vector,
) -> S::Vector {
    let mut carry = AnyBits::zeroed();
    each_strip!(start in n.len(), reduce_pass(simd, &mut t[start..], n, negated_inverse, &mut carry));
    carry
}

/// Clears the first `W` columns of `t`. Each quotient digit is multiplied by `n[..W]` as soon as it is known. The
/// `W` quotient digits then serve as the strip for the rest of n.
#[inline(always)]
fn reduce_pass<S: IntegerVectors, const W: usize>(
    simd: S,
    t: &mut [S::Vector],
    n: &[S::Vector],
    negated_inverse: S::Vector,
    carry: &mut S::Vector,
) {
    let (low_digits, t) = (first_digits(n), &mut t[..n.len() + W]);
    let mut window = Window::<S, W>::new(simd);
    let mut quotient: [S::Vector; W] = AnyBits::zeroed();
    unrolled!(for i in 0..W {
        let column = simd.add(simd.add(t[i], window.sums[0]), *carry);
        window.sums[0] = AnyBits::zeroed();
        let digit = simd.mul_low(AnyBits::zeroed(), column, negated_inverse);
        quotient[..][i] = digit;
        *carry = simd.shift_right(window.row(column, digit, &low_digits, W), simd.splat(digits::BITS.into()));
    });
    window.rows(&mut t[W..n.len()], &n[W..], &quotient);
    for (column, &sum) in t[n.len()..].iter_mut().zip(&window.sums) {
        *column = simd.add(*column, sum);
    }
}
