//! The work on columns: the end of an inverse transform, the carries, and the start of a forward one.
//! The widest pass of both transforms, the weights and the carries are one loop.

use std::ops::Range;

use super::butterflies::{Complex, exchanged_if, four, mul, splat, transform, twiddle};
use super::layout::Layout;
use super::length::OUTER_RADIX;
use super::roots::{Roots, Wrap};
use super::span::{ComplexVector, LaneMode, Vector};
use super::weights::{Weights, WordBases};
use crate::modular::Mask;
use crate::modular::backends::buffer::AnyBits;
use crate::modular::backends::float_vectors::{FftVectors, FloatVectors, MAX_FLOATS};
use crate::modular::backends::kernels::enabled;

/// One for each row of a butterfly.
pub type Carries<S> = [Vector<S>; OUTER_RADIX];

/// The carries, which are all that a sum needs.
#[derive(Clone, Copy)]
pub struct Carrier<'a, S: LaneMode> {
    pub span: S,
    pub layout: &'a Layout,
    pub bases: &'a WordBases,
}

/// What is done with a product as it leaves its transform.
#[derive(Clone, Copy)]
pub struct Arrival<'a, S: LaneMode> {
    pub roots: &'a Roots,
    pub scales: &'a [f64; MAX_FLOATS],
    /// All the columns of a number that is added.
    pub addend: Option<&'a [ComplexVector<S>]>,
}

impl<S: LaneMode> Carrier<'_, S> {
    /// The function gives the digit of a sum, and leaves its carry in `carry`.
    #[inline(always)]
    fn settler(self) -> impl Fn(Vector<S>, u16, &mut Vector<S>) -> Vector<S> {
        let (span, f, kinds) = (self.span, self.span.floats(), self.bases.kinds.as_ptr());
        #[inline(always)]
        move |sum, pattern, carry| {
            // SAFETY: each pattern is the start of one of the kinds, as `WordBases::new` made them for this span.
            let [base, reciprocal] = span.row(unsafe { *kinds.add(pattern.into()).cast() });
            *carry = f.round_product(sum, reciprocal);
            f.neg_mul_add(*carry, base, sum)
        }
    }

    /// Those of each butterfly of the columns.
    #[inline(always)]
    fn patterns(&self, columns: &Range<usize>) -> &[[[u16; 2]; OUTER_RADIX]] {
        let rows = self.layout.length.rows;
        self.bases.patterns[columns.start * rows..columns.end * rows].as_chunks().0
    }

    /// Takes the carries through some columns of integers, which `rows` start with. If `is_last`, the
    /// last digits keep what they are given, which is at most 1 after the columns of a head.
    #[inline(never)]
    pub fn carry(
        self,
        columns: Range<usize>,
        rows: &mut [ComplexVector<S>],
        carries: &mut [Carries<S>],
        is_last: bool,
    ) {
        let (f, quarter, stride) = (self.span.floats(), carries.len(), self.layout.length.stride());
        assert!(rows.len() >= columns.len() * stride && stride >= OUTER_RADIX * quarter);
        enabled!(f, move {
            let (settle, patterns) = (self.settler(), self.patterns(&columns));
            for (first, carries) in carries.iter_mut().enumerate() {
                let mut passed = *carries;
                for column in 0..columns.len() {
                    let keeps = is_last && column + 1 == columns.len();
                    for (k, (carry, pattern)) in passed.iter_mut().zip(&patterns[column * quarter + first]).enumerate() {
                        // SAFETY: it is a row of one of the columns, which were counted above.
                        let row = unsafe { rows.get_unchecked_mut(column * stride + first + k * quarter) };
                        let sum = f.add(row[0], *carry);
                        row[0] = settle(sum, pattern[0], carry);
                        let sum = f.add(row[1], *carry);
                        row[1] = if keeps { sum } else { settle(sum, pattern[1], carry) };
                    }
                }
                *carries = passed;
            }
        });
    }

    /// Moves each carry from the end of its chain to the start of the next. That of the last comes
    /// round times `wrapped`.
    #[inline(never)]
    pub fn pass_on(self, carries: &mut [Carries<S>], wrapped: f64) {
        let f = self.span.floats();
        enabled!(f, move {
            let last = f.mul(carries[carries.len() - 1][OUTER_RADIX - 1], f.splat(wrapped));
            let mut previous = if S::LANES == 1 { last } else { f.rotate(last) };
            for k in 0..OUTER_RADIX {
                for carries in &mut *carries {
                    let own = if S::LANES == 1 { carries[k] } else { f.rotate(carries[k]) };
                    carries[k] = if S::LANES == 1 { previous } else { f.select(Mask(1), previous, own) };
                    previous = own;
                }
            }
        });
    }
}

#[derive(Clone, Copy)]
pub struct Sweep<'a, S: LaneMode> {
    pub carrier: Carrier<'a, S>,
    pub weights: &'a Weights,
    /// 1, if there are gaps between them.
    pub columns_at_once: usize,
}

impl<S: LaneMode> Sweep<'_, S> {
    /// Takes some columns, which `rows` start with, from a product to digits, or from digits into a
    /// transform, or both. `source` has all the columns of digits that are not in `rows` yet.
    #[inline(always)]
    pub fn run(
        self,
        mut columns: Range<usize>,
        mut rest: &mut [ComplexVector<S>],
        (from, carries): (Option<Arrival<S>>, &mut [Carries<S>]),
        (source, to): (Option<&[ComplexVector<S>]>, Option<&Roots>),
    ) {
        let (f, length) = (self.carrier.span.floats(), &self.carrier.layout.length);
        while !columns.is_empty() {
            let block = columns.start..columns.end.min(columns.start + self.columns_at_once);
            let rows = rest.split_off_mut(..block.len() * length.stride()).expect("the columns are there");
            let rows = &mut rows[..block.len() * length.rows];
            columns.start = block.end;
            if let Some(from) = from {
                transform::<_, true>(f, &from.roots.column_passes[1..], rows);
            }
            match (from, to) {
                (Some(from), None) => self.outer::<true, false>(block, rows, from, carries, from.roots),
                (Some(from), Some(to)) => self.outer::<true, true>(block, rows, from, carries, to),
                (None, Some(roots)) => {
                    let from = Arrival { roots, scales: &[1.0; _], addend: source };
                    self.outer::<false, true>(block, rows, from, carries, roots);
                }
                (None, None) => {}
            }
            if let Some(to) = to {
                transform::<_, false>(f, &to.column_passes[1..], rows);
            }
        }
    }

    /// The columns have no gaps between them. With no product, the addend is taken in place of `rows`.
    #[inline(never)]
    fn outer<const FROM: bool, const TO: bool>(
        self,
        columns: Range<usize>,
        rows: &mut [ComplexVector<S>],
        from: Arrival<S>,
        carries: &mut [Carries<S>],
        to: &Roots,
    ) {
        let (span, f, length) = (self.carrier.span, self.carrier.span.floats(), &self.carrier.layout.length);
        let (roots, quarter) = (&to.outer[..], to.outer.len());
        let weights = self.weights.0.view::<[[[S::Entry; 2]; OUTER_RADIX]; 2]>();
        let turns = weights[columns.start * quarter..columns.end * quarter].iter().zip(self.carrier.patterns(&columns));
        let addend = from.addend.map(|addend| addend[columns.start * length.stride()..][..rows.len()].as_ptr());
        assert!(rows.len() == columns.len() * OUTER_RADIX * quarter && (!FROM || carries.len() == quarter));
        let [untwists, twists] = [from.roots, to].map(|roots| roots.wrap == Wrap::Negacyclic);
        let rows = rows.as_mut_ptr();
        let source = addend.filter(|_| !FROM).unwrap_or(rows);
        // SAFETY: `first` is below a quarter of a column, and `at` is that row of one of the columns. The
        // lengths of `rows`, of the addend and of the carries were checked above.
        enabled!(f, move unsafe {
            let (settle, scales, mut first, mut at) = (self.carrier.settler(), f.load(from.scales), 0, 0);
            for ([inverse, forward], patterns) in turns {
                let (roots, mut x): (_, [ComplexVector<S>; OUTER_RADIX]) = (roots.get_unchecked(first), AnyBits::zeroed());
                for (k, x) in x.iter_mut().enumerate() {
                    *x = exchanged_if(FROM, *source.add(at + k * quarter));
                }
                if FROM {
                    if first > 0 {
                        twiddle(f, &mut x, &roots.twiddles);
                    }
                    x = four(f, x);
                    if untwists {
                        twist(f, &mut x, &roots.twists);
                    }
                    let stored = carries.get_unchecked_mut(first);
                    let mut carries = *stored;
                    for k in 0..OUTER_RADIX {
                        let weights = span.row(inverse[k]);
                        x[k] = [f.round_product(x[k][1], weights[0]), f.round_product(x[k][0], weights[1])];
                    }
                    // Each step is taken in all four chains, so that none waits for its own last result.
                    for part in 0..2 {
                        for (x, &carry) in x.iter_mut().zip(&carries) {
                            x[part] = f.mul_add(x[part], scales, carry);
                        }
                        if let Some(addend) = addend {
                            for (k, x) in x.iter_mut().enumerate() {
                                x[part] = f.add(x[part], (*addend.add(at + k * quarter))[part]);
                            }
                        }
                        for k in 0..OUTER_RADIX {
                            x[k][part] = settle(x[k][part], patterns[k][part], &mut carries[k]);
                        }
                    }
                    *stored = carries;
                }
                if TO {
                    for (x, &weights) in x.iter_mut().zip(forward) {
                        *x = [f.mul(x[0], span.vector(weights[0])), f.mul(x[1], span.vector(weights[1]))];
                    }
                    if twists {
                        twist(f, &mut x, &roots.twists);
                    }
                    x = four(f, x);
                    if first > 0 {
                        twiddle(f, &mut x, &roots.twiddles);
                    }
                }
                for (k, &x) in x.iter().enumerate() {
                    *rows.add(at + k * quarter) = x;
                }
                (first, at) = if first + 1 < quarter { (first + 1, at + 1) } else { (0, at + 1 + 3 * quarter) };
            }
        });
    }
}

#[inline(always)]
fn twist<F: FloatVectors>(f: F, x: &mut [Complex<F>; OUTER_RADIX], roots: &[[f64; 2]; OUTER_RADIX]) {
    for (x, &root) in x.iter_mut().zip(roots) {
        *x = mul(f, *x, splat(f, root));
    }
}
