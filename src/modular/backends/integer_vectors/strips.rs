//! Multiplication, squaring and Montgomery reduction with one number in each lane.
//!
//! One factor is cut into strips of a few digits. A pass over the other factor keeps the strip and
//! a window of column sums in registers, so memory sees one load and one store for each row.
//! Everything here is inlined into a caller that has the instruction set on.

use super::{IntegerVectors, digits};
use crate::modular::backends::buffer::AnyBits;
use crate::modular::backends::kernels::outlined_for_stand_in;

/// The digits of one factor that a pass keeps in registers.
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

/// Calls `$pass::<S, W>(..)` with `$start` at each strip of `$len` digits and W its width.
macro_rules! each_strip {
    ($start:ident in $len:expr, $pass:ident $arguments:tt) => {
        each_strip!(@widths $start, $len, $pass, $arguments, 1 2 3 4 5 6 7 8)
    };
    (@widths $start:ident, $len:expr, $pass:ident, $arguments:tt, $($width:literal)*) => {
        for $start in (0..$len).step_by(STRIP) {
            $(if STRIP.min($len - $start) == $width {
                $pass::<S, $width> $arguments;
            })*
        }
    };
}

/// The sums of the next `W` columns.
struct Window<S: IntegerVectors, const W: usize> {
    simd: S,
    sums: [S::Vector; W],
}

impl<S: IntegerVectors, const W: usize> Window<S, W> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self { simd, sums: AnyBits::zeroed() }
    }

    /// Adds x times `strip[..width]`, moves on by a column, and returns the one that it leaves.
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

    #[inline(always)]
    fn rows(&mut self, columns: &mut [S::Vector], factor: &[S::Vector], strip: &[S::Vector; W]) {
        for (column, &x) in columns.iter_mut().zip(factor) {
            *column = self.row(*column, x, strip, W);
        }
    }
}

#[inline(always)]
fn first<V: Copy, const W: usize>(digits: &[V]) -> [V; W] {
    *digits.first_chunk().expect("a strip lies within its number")
}

/// t = the columns of a b. Both factors have half the length of t.
#[inline(always)]
pub fn mul<S: IntegerVectors>(simd: S, t: &mut [S::Vector], a: &[S::Vector], b: &[S::Vector]) {
    t[..a.len()].fill(AnyBits::zeroed());
    each_strip!(start in b.len(), mul_pass(simd, &mut t[start..], a, &b[start..]));
}

#[inline(always)]
fn mul_pass<S: IntegerVectors, const W: usize>(simd: S, t: &mut [S::Vector], a: &[S::Vector], strip: &[S::Vector]) {
    let mut window = Window::<S, W>::new(simd);
    window.rows(&mut t[..a.len()], a, &first(strip));
    t[a.len()..][..W].copy_from_slice(&window.sums);
}

/// t = the columns of a^2, each lane shifted left by its count in `doublings`.
#[inline(always)]
pub fn square<S: IntegerVectors>(simd: S, t: &mut [S::Vector], a: &[S::Vector], doublings: S::Vector) {
    t[..a.len()].fill(AnyBits::zeroed());
    each_strip!(start in a.len(), cross_pass(simd, &mut t[2 * start..], &a[start..]));
    for ([even, odd], &digit) in t.as_chunks_mut().0.iter_mut().zip(a) {
        *even = simd.shift_left(simd.mul_low(simd.add(*even, *even), digit, digit), doublings);
        *odd = simd.shift_left(simd.mul_high(simd.add(*odd, *odd), digit, digit), doublings);
    }
}

/// The products a[i] a[j] with j < i and j < W.
#[inline(always)]
fn cross_pass<S: IntegerVectors, const W: usize>(simd: S, t: &mut [S::Vector], a: &[S::Vector]) {
    let (strip, t) = (first(a), &mut t[..a.len() + W]);
    let mut window = Window::<S, W>::new(simd);
    unrolled!(for i in 1..W {
        t[i] = window.row(t[i], a[i], &strip, i);
    });
    window.rows(&mut t[W..a.len()], &a[W..], &strip);
    t[a.len()..].copy_from_slice(&window.sums);
}

/// Adds to t the multiple of n that clears its low half. Returns the carry into the high half.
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

/// Each quotient digit meets n[..W] as it is found. Together they are the strip for the rest of n.
#[inline(always)]
fn reduce_pass<S: IntegerVectors, const W: usize>(
    simd: S,
    t: &mut [S::Vector],
    n: &[S::Vector],
    negated_inverse: S::Vector,
    carry: &mut S::Vector,
) {
    let (low_digits, t) = (first(n), &mut t[..n.len() + W]);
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
