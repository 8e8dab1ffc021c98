//! The row kernels: the forward FFT of the rows, the pointwise product, and the inverse FFT of the rows.
//!
//! A *group* is a set of rows that is closed under complex conjugation of frequencies (see [`super::roots`]). It is
//! gathered into a contiguous block, with one row in each lane, and stays in the cache for all three steps.

use std::marker::PhantomData;

use super::butterflies::{Complex, butterfly, mul, swap_parts_if, transform, twiddle};
use super::lane_mode::{ComplexVector, LaneMode};
use super::length::{FftLength, first_row_radix};
use super::root_table::RootSections;
use super::roots::Roots;
use crate::modular::Mask;
use crate::modular::backends::buffer::{AnyBits, Buffer, Store};
use crate::modular::backends::float_vectors::{FftVectors, FloatVectors, MAX_FFT_LANES};
use crate::modular::backends::kernels::enabled;

/// How many columns ahead the gather prefetches. The hardware prefetcher does not follow such long strides.
const COLUMNS_AHEAD: usize = 6;

/// A mutable slice that several threads share, each using different elements.
#[derive(Clone, Copy)]
pub struct DisjointSlice<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: the elements are reachable only through `part`, whose callers keep the threads apart.
unsafe impl<T: Send> Sync for DisjointSlice<'_, T> {}

impl<'a, T> DisjointSlice<'a, T> {
    pub fn new(all: &'a mut [T]) -> Self {
        Self { start: all.as_mut_ptr(), len: all.len(), borrow: PhantomData }
    }

    /// # Safety
    /// Nothing else may use these elements while the slice lives.
    #[inline(always)]
    pub unsafe fn part(self, start: usize, len: usize) -> &'a mut [T] {
        assert!(start + len <= self.len);
        // SAFETY: the range is in bounds, and the caller guarantees exclusive access.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(start), len) }
    }
}

/// One group of rows of a half-transformed number.
pub struct RowGroup<'a, S: LaneMode> {
    mode: S,
    length: &'a FftLength,
    roots: &'a Roots,
    /// The group's two sections of [`Roots::twiddles`].
    twiddles: RootSections<'a, S>,
    index: usize,
    columns: DisjointSlice<'a, ComplexVector<S>>,
}

/// One group's part of the spectra b, c and d in a b - c d. If `b` is `None`, a is squared.
#[derive(Clone, Copy)]
pub struct SpectrumFactors<'a, T> {
    pub b: Option<&'a [T]>,
    pub less: Option<[&'a [T]; 2]>,
}

impl<'a, S: LaneMode> RowGroup<'a, S> {
    /// Returns group number `index` of the columns.
    ///
    /// # Safety
    /// While the group lives, only groups with other indices may use the columns. `roots` must have been built for
    /// `length`, whose lanes per number must be `S::LANES`.
    pub unsafe fn new(
        mode: S,
        length: &'a FftLength,
        roots: &'a Roots,
        index: usize,
        columns: DisjointSlice<'a, ComplexVector<S>>,
    ) -> Self {
        assert_eq!(columns.len, length.columns * length.stride());
        Self {
            mode,
            length,
            roots,
            twiddles: roots.twiddles.sections(mode, 2 * index, 2, length.width()),
            index,
            columns,
        }
    }

    /// Gathers the group's rows into `values` and transforms them.
    pub fn forward(&self, values: &mut [ComplexVector<S>]) {
        self.exchange::<false>(values);
        transform::<_, false>(self.mode.floats(), &self.roots.row_passes[1..], values);
    }

    /// Applies the inverse FFT to `values` and scatters the rows back to the columns.
    pub fn inverse(&self, values: &mut [ComplexVector<S>]) {
        transform::<_, true>(self.mode.floats(), &self.roots.row_passes[1..], values);
        self.exchange::<true>(values);
    }

    /// Moves the group from the columns to the block `values`, or back. On the way it applies the twiddle factors
    /// between the column and row FFTs, a transposition, and the first row pass.
    #[inline(never)]
    fn exchange<const IS_INVERSE: bool>(&self, values: &mut [ComplexVector<S>]) {
        let (mode, f, radix) = (self.mode, self.mode.floats(), const { first_row_radix(S::LANES) });
        let (width, stride) = (self.length.width(), self.length.stride());
        let (start, twiddles) = (self.columns.start, &*self.twiddles);
        // In a long FFT, the rows have left the second-level cache by the time that they are written back.
        let prefetches_stores = self.length.has_factored_tables;
        let (steps, roots) = (width / radix, &self.roots.row_passes[0].twiddles[..width - width / radix]);
        enabled!(f, move {
            let radix = const { first_row_radix(S::LANES) };
            for half in 0..2 {
                let (values, mut offsets) = (&mut values[half * width..][..width], [0; MAX_FFT_LANES]);
                let members = &self.roots.members[(2 * self.index + half) * S::LANES..][..S::LANES];
                let twiddles = twiddles[half * width..][..width].chunks_exact(radix);
                for k in 0..radix {
                    offsets[k] = if S::LANES == 1 { members[0] as usize + k * steps * stride } else { members[k] as usize };
                }
                for (step, (twiddles, roots)) in twiddles.zip(roots.chunks_exact(radix - 1)).enumerate() {
                    let (column, mut x): (_, [ComplexVector<S>; MAX_FFT_LANES]) = (start.wrapping_add(step * stride), AnyBits::zeroed());
                    let x = &mut x[..radix];
                    // SAFETY: a half has `steps` values for each k. Each offset in a column is in one of the
                    // group's own rows, which nothing else uses.
                    unsafe {
                        if IS_INVERSE {
                            for (k, x) in x.iter_mut().enumerate() {
                                *x = swap_parts_if(true, *values.get_unchecked(k * steps + step));
                            }
                            twiddle(f, x, roots);
                            butterfly(f, x);
                            transpose::<S>(f, x);
                            for k in 0..radix {
                                if S::LANES > 1 && prefetches_stores {
                                    f.prefetch(column.wrapping_add(offsets[k] + COLUMNS_AHEAD * stride));
                                }
                                *column.add(offsets[k]) = swap_parts_if(true, mul(f, x[k], mode.row(twiddles[k])));
                            }
                        } else {
                            for k in 0..radix {
                                if S::LANES > 1 {
                                    f.prefetch(column.wrapping_add(offsets[k] + COLUMNS_AHEAD * stride));
                                }
                                x[k] = mul(f, *column.add(offsets[k]), mode.row(twiddles[k]));
                            }
                            transpose::<S>(f, x);
                            butterfly(f, x);
                            twiddle(f, x, roots);
                            for (k, &x) in x.iter().enumerate() {
                                *values.get_unchecked_mut(k * steps + step) = x;
                            }
                        }
                    }
                }
            }
        });
    }

    /// Replaces `a` by the pointwise product, with the correction that real input needs.
    ///
    /// Words are packed as E(y) + i O(y), with the even words in E and the odd ones in O. A complex product multiplies
    /// the two O by i^2 = -1, where the real convolution needs y, so (1 + y) times their product must be added. A value
    /// minus the conjugate of the value at the conjugate point is 2i O(y), which yields that correction.
    pub fn multiply(&self, a: &mut [ComplexVector<S>], factors: SpectrumFactors<ComplexVector<S>>) {
        match (self.index == 0 && !self.roots.conjugate_indices.is_empty(), factors) {
            (false, SpectrumFactors { b: None, less: None }) => self.in_pairs::<true, false>(a, factors),
            (false, SpectrumFactors { less: None, .. }) => self.in_pairs::<false, false>(a, factors),
            (false, _) => self.in_pairs::<false, true>(a, factors),
            (true, SpectrumFactors { b: None, less: None }) => self.singly::<true>(a, &[]),
            (true, SpectrumFactors { b: Some(b), less: None }) => self.singly::<false>(a, b),
            (true, _) => unreachable!("only a negacyclic product has another taken from it"),
        }
    }

    /// Returns one half group's entries of [`Roots::points`].
    fn points(&self, half: usize, width: usize) -> RootSections<'a, S> {
        self.roots.points.sections(self.mode, half, 1, width)
    }

    /// Multiplies values two at a time, from opposite ends of the block, since their corrections are conjugates.
    #[inline(never)]
    fn in_pairs<const IS_SQUARE: bool, const HAS_LESS: bool>(
        &self,
        a: &mut [ComplexVector<S>],
        factors: SpectrumFactors<ComplexVector<S>>,
    ) {
        let (f, len) = (self.mode.floats(), a.len());
        let given = |values: Option<&'_ [ComplexVector<S>]>| values.is_some_and(|values| values.len() == len);
        let (b, [c, d]) = (factors.b.unwrap_or_default(), factors.less.unwrap_or_default());
        assert!((IS_SQUARE || given(Some(b))) && (!HAS_LESS || (given(Some(c)) && given(Some(d)))));
        let points = &*self.points(self.index, len / 2);
        enabled!(f, move {
            for (low, &point) in points.iter().enumerate() {
                // SAFETY: `low` is below half the length, and only the factors that were checked are read.
                let pair = |x: &[ComplexVector<S>]| unsafe { [*x.get_unchecked(low), *x.get_unchecked(len - 1 - low)] };
                let (a_pair, b_pair) = (pair(a), pair(if IS_SQUARE { a } else { b }));
                let mut odds = mul(f, odd_part(f, a_pair), odd_part(f, b_pair));
                if HAS_LESS {
                    odds = less_product(f, odds, odd_part(f, pair(c)), odd_part(f, pair(d)));
                }
                let correction = mul(f, odds, self.mode.row(point));
                let mut products =
                    [product_less::<_, false>(f, a_pair[0], b_pair[0], correction), product_less::<_, true>(f, a_pair[1], b_pair[1], correction)];
                if HAS_LESS {
                    products = [less_product(f, products[0], pair(c)[0], pair(d)[0]), less_product(f, products[1], pair(c)[1], pair(d)[1])];
                }
                [a[low], a[len - 1 - low]] = products;
            }
        });
    }

    /// Multiplies values one at a time, in the first group of a cyclic FFT, whose first lane is not mirrored.
    #[inline(never)]
    fn singly<const IS_SQUARE: bool>(&self, a: &mut [ComplexVector<S>], b: &[ComplexVector<S>]) {
        let (f, len) = (self.mode.floats(), a.len());
        let mut correction = Buffer::<ComplexVector<S>>::with_len(len);
        let halves = [0, self.length.rows / (2 * S::LANES)].map(|half| self.points(half, len / 2));
        let halves = [&*halves[0], &*halves[1]];
        enabled!(f, move {
            for (half, (points, correction)) in halves.into_iter().zip(correction.chunks_exact_mut(len / 2)).enumerate() {
                let offsets = (half * len / 2..).zip(&self.roots.conjugate_indices[half * len / 2..]);
                for ((correction, &point), (offset, &opposite)) in correction.iter_mut().zip(points).zip(offsets) {
                    let odd = odd_part(f, [a[offset], self.partner(a, offset, opposite)]);
                    let other = if IS_SQUARE { odd } else { odd_part(f, [b[offset], self.partner(b, offset, opposite)]) };
                    *correction = mul(f, mul(f, odd, other), self.mode.row(point));
                }
            }
            for (offset, (a, &correction)) in a.iter_mut().zip(&*correction).enumerate() {
                *a = product_less::<_, false>(f, *a, if IS_SQUARE { *a } else { b[offset] }, correction);
            }
        });
    }

    /// Returns the value at the conjugate point of `values[offset]`. `opposite` is its index for the first lane.
    #[inline(always)]
    fn partner(&self, values: &[ComplexVector<S>], offset: usize, opposite: u32) -> ComplexVector<S> {
        let (f, first) = (self.mode.floats(), values[opposite as usize]);
        if S::LANES == 1 {
            return first;
        }
        let mirrored = values[values.len() - 1 - offset];
        [f.select(Mask(1), first[0], mirrored[0]), f.select(Mask(1), first[1], mirrored[1])]
    }
}

/// Transposes a square of vectors and lanes, if a number occupies several lanes.
#[inline(always)]
fn transpose<S: LaneMode>(f: S::FloatVectors, x: &mut [ComplexVector<S>]) {
    if S::LANES > 1 {
        for part in 0..2 {
            let mut vectors = [x[0][part]; MAX_FFT_LANES];
            (0..x.len()).for_each(|k| vectors[k] = x[k][part]);
            f.transpose(&mut vectors);
            (0..x.len()).for_each(|k| x[k][part] = vectors[k]);
        }
    }
}

/// Returns a value minus the conjugate of its partner, which is 2i times the FFT of the odd words.
#[inline(always)]
fn odd_part<F: FloatVectors>(f: F, [value, partner]: [Complex<F>; 2]) -> Complex<F> {
    [f.sub(value[0], partner[0]), f.add(value[1], partner[1])]
}

/// Returns a b - c, with c conjugated if `IS_CONJUGATE`.
#[inline(always)]
fn product_less<F: FloatVectors, const IS_CONJUGATE: bool>(
    f: F,
    a: Complex<F>,
    b: Complex<F>,
    c: Complex<F>,
) -> Complex<F> {
    let inner = if IS_CONJUGATE { f.mul_add(a[1], b[0], c[1]) } else { f.mul_sub(a[1], b[0], c[1]) };
    [f.mul_sub(a[0], b[0], f.mul_add(a[1], b[1], c[0])), f.mul_add(a[0], b[1], inner)]
}

/// Returns c - a b.
#[inline(always)]
fn less_product<F: FloatVectors>(f: F, c: Complex<F>, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.neg_mul_add(a[0], b[0], f.mul_add(a[1], b[1], c[0])), f.neg_mul_add(a[0], b[1], f.neg_mul_add(a[1], b[0], c[1]))]
}
