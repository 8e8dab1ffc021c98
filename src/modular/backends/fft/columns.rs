//! The column kernels: the end of an inverse FFT, carry propagation, and the start of the next forward FFT.
//!
//! The outermost radix-4 pass of both FFTs, the IBDWT weights and the carries are fused into one loop. Each of its
//! butterflies takes one row from each quarter of a column, and so advances four carry chains at once.
//! [`super::convolution`] calls these kernels, and [`super::groups`] does the work on rows in between.

use std::ops::Range;

use super::butterflies::{Complex, mul, radix_4, splat, swap_parts_if, transform, twiddle};
use super::lane_mode::{ComplexVector, LaneMode, Vector};
use super::layout::Layout;
use super::length::OUTER_RADIX;
use super::roots::{Roots, Wrap};
use super::weights::{FORWARD, INVERSE, Weights, WordBases};
use crate::modular::Mask;
use crate::modular::backends::buffer::AnyBits;
use crate::modular::backends::float_vectors::{FftVectors, FloatVectors, MAX_FFT_LANES};
use crate::modular::backends::kernels::enabled;

/// The pending carries of the four rows of one butterfly.
pub type Carries<S> = [Vector<S>; OUTER_RADIX];

/// Propagates carries. It needs no weights or twiddle factors, so sums can use it without building those tables.
#[derive(Clone, Copy)]
pub struct CarryPropagator<'a, S: LaneMode> {
    pub mode: S,
    pub layout: &'a Layout,
    pub bases: &'a WordBases,
}

/// What the end of an inverse FFT needs to turn a product into words: its twiddle factors, a small multiplier for each
/// lane, and an optional number to add.
#[derive(Clone, Copy)]
pub struct InverseFftInputs<'a, S: LaneMode> {
    pub roots: &'a Roots,
    pub scales: &'a [f64; MAX_FFT_LANES],
    /// All the columns of a number that is added.
    pub addend: Option<&'a [ComplexVector<S>]>,
}

impl<S: LaneMode> CarryPropagator<'_, S> {
    /// Returns a function of a sum, its entry in [`WordBases::base_offsets`] and a carry. It sets the carry to
    /// round(sum / base), and returns the balanced word that remains.
    #[inline(always)]
    fn carry_step(self) -> impl Fn(Vector<S>, u16, &mut Vector<S>) -> Vector<S> {
        let (mode, f, vectors) = (self.mode, self.mode.floats(), self.bases.vectors.as_ptr());
        #[inline(always)]
        move |sum, base_offset, carry| {
            // SAFETY: each offset is the start of a vector of bases and their reciprocals, as `WordBases::new` built
            // them for this lane mode.
            let [base, reciprocal] = mode.row(unsafe { *vectors.add(base_offset.into()).cast() });
            *carry = f.round_product(sum, reciprocal);
            f.neg_mul_add(*carry, base, sum)
        }
    }

    /// Returns the entries of [`WordBases::base_offsets`] for each butterfly of the given columns.
    #[inline(always)]
    fn base_offsets(&self, columns: &Range<usize>) -> &[[[u16; 2]; OUTER_RADIX]] {
        let rows = self.layout.length.rows;
        self.bases.base_offsets[columns.start * rows..columns.end * rows].as_chunks().0
    }

    /// Propagates `carries` through some columns of integers, with which `rows` starts. If `is_last`, the last word of
    /// each chain keeps its incoming carry, which is at most 1 at the end of a head ([`Layout::head`]).
    #[inline(never)]
    pub fn carry(
        self,
        columns: Range<usize>,
        rows: &mut [ComplexVector<S>],
        carries: &mut [Carries<S>],
        is_last: bool,
    ) {
        let (f, quarter, stride) = (self.mode.floats(), carries.len(), self.layout.length.stride());
        assert!(rows.len() >= columns.len() * stride && stride >= OUTER_RADIX * quarter);
        enabled!(f, move {
            let (carry_step, base_offsets) = (self.carry_step(), self.base_offsets(&columns));
            for (first, carries) in carries.iter_mut().enumerate() {
                let mut passed = *carries;
                for column in 0..columns.len() {
                    let keeps = is_last && column + 1 == columns.len();
                    for (k, (carry, base_offset)) in passed.iter_mut().zip(&base_offsets[column * quarter + first]).enumerate() {
                        // SAFETY: the index is a row of one of the columns, which the assertion shows `rows` holds.
                        let row = unsafe { rows.get_unchecked_mut(column * stride + first + k * quarter) };
                        let sum = f.add(row[0], *carry);
                        row[0] = carry_step(sum, base_offset[0], carry);
                        let sum = f.add(row[1], *carry);
                        row[1] = if keeps { sum } else { carry_step(sum, base_offset[1], carry) };
                    }
                }
                *carries = passed;
            }
        });
    }

    /// Moves each carry from the end of its chain to the start of the next. The carry out of the top word wraps round
    /// to the bottom word, multiplied by `wrapped`.
    #[inline(never)]
    pub fn pass_on(self, carries: &mut [Carries<S>], wrapped: f64) {
        let f = self.mode.floats();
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

/// Runs the column FFTs, with the weights and carry propagation fused in.
#[derive(Clone, Copy)]
pub struct ColumnKernel<'a, S: LaneMode> {
    pub propagator: CarryPropagator<'a, S>,
    pub weights: &'a Weights,
    /// How many columns are processed as one cache-sized block. It is 1 if the columns are padded, or their
    /// weights are factored.
    pub columns_at_once: usize,
}

impl<S: LaneMode> ColumnKernel<'_, S> {
    /// Processes some columns, with which `rest` starts. If `from` is given, finishes the inverse FFT of a product and
    /// propagates carries. If `to` is given, starts a forward FFT with those roots. Without `from`, the words are read
    /// from `source`, which holds all the columns of a number, or else from `rest`.
    #[inline(always)]
    pub fn run(
        self,
        mut columns: Range<usize>,
        mut rest: &mut [ComplexVector<S>],
        (from, carries): (Option<InverseFftInputs<S>>, &mut [Carries<S>]),
        (source, to): (Option<&[ComplexVector<S>]>, Option<&Roots>),
    ) {
        let (f, length) = (self.propagator.mode.floats(), &self.propagator.layout.length);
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
                    let from = InverseFftInputs { roots, scales: &[1.0; _], addend: source };
                    self.outer::<false, true>(block, rows, from, carries, roots);
                }
                (None, None) => {}
            }
            if let Some(to) = to {
                transform::<_, false>(f, &to.column_passes[1..], rows);
            }
        }
    }

    /// Runs [`Self::fused`] with the weights of `columns`.
    #[inline(always)]
    fn outer<const FROM: bool, const TO: bool>(
        self,
        columns: Range<usize>,
        rows: &mut [ComplexVector<S>],
        from: InverseFftInputs<S>,
        carries: &mut [Carries<S>],
        to: &Roots,
    ) {
        let (mode, f, quarter) = (self.propagator.mode, self.propagator.mode.floats(), to.outer.len());
        let butterflies = columns.start * quarter..columns.end * quarter;
        match self.weights {
            &Weights::Whole { ref table, index_scale } => {
                let table = table.view::<[[[S::Entry; 2]; OUTER_RADIX]; 2]>();
                let table = butterflies.map(move |butterfly| &table[butterfly * index_scale]);
                self.fused::<FROM, TO, _>(
                    columns,
                    rows,
                    from,
                    carries,
                    to,
                    table,
                    #[inline(always)]
                    move |weights, direction, k| mode.row(weights[direction][k]),
                );
            }
            Weights::Factored(factored) if const { S::LANES > 1 } => {
                let first_column = factored.first_column.view::<[[S::Entry; OUTER_RADIX]; 2]>();
                let lowered = &factored.lowered_lanes.as_chunks::<OUTER_RADIX>().0[butterflies];
                let factors = factored.factors.as_chunks::<2>().0[columns.start];
                // This loop reads little from memory, so it also fetches the next column.
                let next_column = rows.as_ptr().wrapping_add(self.propagator.layout.length.stride());
                let table = first_column.iter().zip(lowered).enumerate();
                self.fused::<FROM, TO, _>(
                    columns,
                    rows,
                    from,
                    carries,
                    to,
                    table,
                    #[inline(always)]
                    move |(butterfly, (first, lowered)), direction, k| {
                        if direction == INVERSE {
                            f.prefetch(next_column.wrapping_add(OUTER_RADIX * butterfly + k));
                        }
                        let (first, [re, im]) = (mode.vector(first[direction][k]), lowered[k]);
                        [
                            times_factor(f, first, factors[0][direction], re),
                            times_factor(f, first, factors[1][direction], im),
                        ]
                    },
                );
            }
            Weights::Factored(_) => unreachable!("only a number that fills the lanes has factored tables"),
        }
    }

    /// The fused loop, on columns with no padding between them. `FROM` enables the inverse half and the carries, and
    /// `TO` the forward half. Without `FROM`, `from.addend`, if given, is the input in place of `rows`. `table` has an
    /// item for each butterfly, from which `weights_of` gets the weights of its row k in one direction.
    #[inline(never)]
    #[expect(clippy::too_many_arguments, reason = "each is a separate input of the one loop")]
    fn fused<const FROM: bool, const TO: bool, W: Copy>(
        self,
        columns: Range<usize>,
        rows: &mut [ComplexVector<S>],
        from: InverseFftInputs<S>,
        carries: &mut [Carries<S>],
        to: &Roots,
        table: impl Iterator<Item = W>,
        weights_of: impl Fn(W, usize, usize) -> ComplexVector<S>,
    ) {
        let (f, length) = (self.propagator.mode.floats(), &self.propagator.layout.length);
        let (roots, quarter) = (&to.outer[..], to.outer.len());
        let butterflies = table.zip(self.propagator.base_offsets(&columns));
        let addend = from.addend.map(|addend| addend[columns.start * length.stride()..][..rows.len()].as_ptr());
        assert!(rows.len() == columns.len() * OUTER_RADIX * quarter && (!FROM || carries.len() == quarter));
        let [untwists, twists] = [from.roots, to].map(|roots| roots.wrap == Wrap::Negacyclic);
        let rows = rows.as_mut_ptr();
        let source = addend.filter(|_| !FROM).unwrap_or(rows);
        // SAFETY: `first` is below a quarter of a column, and `at` is that row of one of the columns. The
        // lengths of `rows`, of the addend and of the carries were checked above.
        enabled!(f, move unsafe {
            let (carry_step, scales, mut first, mut at) = (self.propagator.carry_step(), f.load(from.scales), 0, 0);
            for (weights, base_offsets) in butterflies {
                let (roots, mut x): (_, [ComplexVector<S>; OUTER_RADIX]) = (roots.get_unchecked(first), AnyBits::zeroed());
                for (k, x) in x.iter_mut().enumerate() {
                    *x = swap_parts_if(FROM, *source.add(at + k * quarter));
                }
                if FROM {
                    if first > 0 {
                        twiddle(f, &mut x, &roots.twiddles);
                    }
                    x = radix_4(f, x);
                    if untwists {
                        twist(f, &mut x, &roots.twists);
                    }
                    let stored = carries.get_unchecked_mut(first);
                    let mut carries = *stored;
                    for (k, x) in x.iter_mut().enumerate() {
                        let weights = weights_of(weights, INVERSE, k);
                        *x = [f.round_product(x[1], weights[0]), f.round_product(x[0], weights[1])];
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
                            x[k][part] = carry_step(x[k][part], base_offsets[k][part], &mut carries[k]);
                        }
                    }
                    *stored = carries;
                }
                if TO {
                    for (k, x) in x.iter_mut().enumerate() {
                        let weights = weights_of(weights, FORWARD, k);
                        *x = [f.mul(x[0], weights[0]), f.mul(x[1], weights[1])];
                    }
                    if twists {
                        twist(f, &mut x, &roots.twists);
                    }
                    x = radix_4(f, x);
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

/// Multiplies x by one entry of [`FactoredWeights::factors`](super::weights::FactoredWeights::factors): by its second
/// value, which allows for one big word fewer, in the given lanes, and by its first in the rest.
#[inline(always)]
fn times_factor<F: FloatVectors>(f: F, x: F::Vector, [usual, lowered]: [f64; 2], lowered_lanes: u8) -> F::Vector {
    f.mul(x, f.select(Mask(lowered_lanes.into()), f.splat(lowered), f.splat(usual)))
}

/// Multiplies each row by the root of unity that turns a negacyclic convolution into a cyclic one.
#[inline(always)]
fn twist<F: FloatVectors>(f: F, x: &mut [Complex<F>; OUTER_RADIX], roots: &[[f64; 2]; OUTER_RADIX]) {
    for (x, &root) in x.iter_mut().zip(roots) {
        *x = mul(f, *x, splat(f, root));
    }
}
