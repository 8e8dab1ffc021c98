//! The work on a group of rows: their transforms, the product of the values, and the way back.
//! A group is gathered into a block of its own, with a row in each lane, and stays in the cache.

use std::marker::PhantomData;

use super::butterflies::{Complex, butterfly, exchanged_if, mul, transform, twiddle};
use super::length::{Length, across};
use super::roots::Roots;
use super::span::{ComplexVector, LaneMode};
use crate::modular::Mask;
use crate::modular::backends::buffer::{AnyBits, Buffer, Store};
use crate::modular::backends::float_vectors::{FftVectors, FloatVectors, MAX_FLOATS};
use crate::modular::backends::kernels::enabled;

/// How far ahead a gather asks for its rows. The CPU does not foresee steps so long.
const COLUMNS_AHEAD: usize = 6;

/// Memory of which each thread works on its own part.
#[derive(Clone, Copy)]
pub struct DisjointSlice<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: it gives access only through `part`, whose callers keep the threads apart.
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
        // SAFETY: they are in bounds, and the caller has them to itself.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(start), len) }
    }
}

pub struct RowGroup<'a, S: LaneMode> {
    span: S,
    length: &'a Length,
    roots: &'a Roots,
    index: usize,
    columns: DisjointSlice<'a, ComplexVector<S>>,
}

/// The values of a b - c d. Without b it is a square.
#[derive(Clone, Copy)]
pub struct SpectrumFactors<'a, T> {
    pub b: Option<&'a [T]>,
    pub less: Option<[&'a [T]; 2]>,
}

impl<'a, S: LaneMode> RowGroup<'a, S> {
    /// # Safety
    /// While it lives, nothing but groups of other indexes may use the columns. The roots must be the
    /// length's, whose span is `S`.
    pub unsafe fn new(
        span: S,
        length: &'a Length,
        roots: &'a Roots,
        index: usize,
        columns: DisjointSlice<'a, ComplexVector<S>>,
    ) -> Self {
        assert_eq!(columns.len, length.columns * length.stride());
        Self { span, length, roots, index, columns }
    }

    pub fn forward(&self, values: &mut [ComplexVector<S>]) {
        self.exchange::<false>(values);
        transform::<_, false>(self.span.floats(), &self.roots.row_passes[1..], values);
    }

    pub fn inverse(&self, values: &mut [ComplexVector<S>]) {
        transform::<_, true>(self.span.floats(), &self.roots.row_passes[1..], values);
        self.exchange::<true>(values);
    }

    /// From the columns to the block, or back: the twiddles, a transposition, and the first pass.
    #[inline(never)]
    fn exchange<const IS_INVERSE: bool>(&self, values: &mut [ComplexVector<S>]) {
        let (span, f, radix) = (self.span, self.span.floats(), const { across(S::LANES) });
        let (width, stride) = (self.length.width(), self.length.stride());
        let start = self.columns.start;
        let (steps, roots) = (width / radix, &self.roots.row_passes[0].twiddles[..width - width / radix]);
        enabled!(f, move {
                   let radix = const { across(S::LANES) };
                   for half in 0..2 {
                       let (values, half) = (&mut values[half * width..][..width], 2 * self.index + half);
                       let (members, mut places) = (&self.roots.members[half * S::LANES..][..S::LANES], [0; MAX_FLOATS]);
                       for k in 0..radix {
                           places[k] = if S::LANES == 1 { members[0] as usize + k * steps * stride } else { members[k] as usize };
                       }
                       let twiddles = self.roots.twiddles.view::<[S::Entry; 2]>()[half * width..][..width].chunks_exact(radix);
                       for (step, (twiddles, roots)) in twiddles.zip(roots.chunks_exact(radix - 1)).enumerate() {
                           let (column, mut x): (_, [ComplexVector<S>; MAX_FLOATS]) = (start.wrapping_add(step * stride), AnyBits::zeroed());
                           let x = &mut x[..radix];
                           // SAFETY: a half has `steps` values for each k. A place in a column is in one of the
                           // group's own rows, which nothing else uses.
                           unsafe {
                               if IS_INVERSE {
                                   for (k, x) in x.iter_mut().enumerate() {
                                       *x = exchanged_if(true, *values.get_unchecked(k * steps + step));
                                   }
                                   twiddle(f, x, roots);
                                   butterfly(f, x);
                                   transpose::<S>(f, x);
                                   for k in 0..radix {
                                       *column.add(places[k]) = exchanged_if(true, mul(f, x[k], span.row(twiddles[k])));
                                   }
                               } else {
                                   for k in 0..radix {
                                       if S::LANES > 1 {
        f.prefetch(column.wrapping_add(places[k] + COLUMNS_AHEAD * stride));
        }
                                       x[k] = mul(f, *column.add(places[k]), span.row(twiddles[k]));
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

    /// A complex product takes the product of the odd digits times -1, where y is wanted. A value less
    /// the conjugate of that at the conjugate point is 2i times the odd digits', which gives the amends.
    pub fn multiply(&self, a: &mut [ComplexVector<S>], factors: SpectrumFactors<ComplexVector<S>>) {
        match (self.index == 0 && !self.roots.opposites.is_empty(), factors) {
            (false, SpectrumFactors { b: None, less: None }) => self.in_pairs::<true, false>(a, factors),
            (false, SpectrumFactors { less: None, .. }) => self.in_pairs::<false, false>(a, factors),
            (false, _) => self.in_pairs::<false, true>(a, factors),
            (true, SpectrumFactors { b: None, less: None }) => self.singly::<true>(a, &[]),
            (true, SpectrumFactors { b: Some(b), less: None }) => self.singly::<false>(a, b),
            (true, _) => unreachable!("only a negacyclic product has another taken from it"),
        }
    }

    fn points(&self, half: usize, width: usize) -> &[[S::Entry; 2]] {
        &self.roots.points.view()[half * width..][..width]
    }

    /// The amends of two mirrored values are conjugates.
    #[inline(never)]
    fn in_pairs<const IS_SQUARE: bool, const HAS_LESS: bool>(
        &self,
        a: &mut [ComplexVector<S>],
        factors: SpectrumFactors<ComplexVector<S>>,
    ) {
        let (f, len) = (self.span.floats(), a.len());
        let given = |values: Option<&'_ [ComplexVector<S>]>| values.is_some_and(|values| values.len() == len);
        let (b, [c, d]) = (factors.b.unwrap_or_default(), factors.less.unwrap_or_default());
        assert!((IS_SQUARE || given(Some(b))) && (!HAS_LESS || (given(Some(c)) && given(Some(d)))));
        enabled!(f, move {
            for (low, &point) in self.points(self.index, len / 2).iter().enumerate() {
                // SAFETY: `low` is below half the length, and only the factors that were checked are read.
                let pair = |x: &[ComplexVector<S>]| unsafe { [*x.get_unchecked(low), *x.get_unchecked(len - 1 - low)] };
                let (a_pair, b_pair) = (pair(a), pair(if IS_SQUARE { a } else { b }));
                let mut odds = mul(f, odd_part(f, a_pair), odd_part(f, b_pair));
                if HAS_LESS {
                    odds = less_product(f, odds, odd_part(f, pair(c)), odd_part(f, pair(d)));
                }
                let amends = mul(f, odds, self.span.row(point));
                let mut products =
                    [product_less::<_, false>(f, a_pair[0], b_pair[0], amends), product_less::<_, true>(f, a_pair[1], b_pair[1], amends)];
                if HAS_LESS {
                    products = [less_product(f, products[0], pair(c)[0], pair(d)[0]), less_product(f, products[1], pair(c)[1], pair(d)[1])];
                }
                [a[low], a[len - 1 - low]] = products;
            }
        });
    }

    /// For the group whose first lane is not mirrored.
    #[inline(never)]
    fn singly<const IS_SQUARE: bool>(&self, a: &mut [ComplexVector<S>], b: &[ComplexVector<S>]) {
        let (f, len) = (self.span.floats(), a.len());
        let mut amends = Buffer::<ComplexVector<S>>::with_len(len);
        let halves = [0, self.length.rows / (2 * S::LANES)].map(|half| self.points(half, len / 2));
        enabled!(f, move {
            for (half, (points, amends)) in halves.into_iter().zip(amends.chunks_exact_mut(len / 2)).enumerate() {
                let places = (half * len / 2..).zip(&self.roots.opposites[half * len / 2..]);
                for ((amends, &point), (place, &opposite)) in amends.iter_mut().zip(points).zip(places) {
                    let odd = odd_part(f, [a[place], self.partner(a, place, opposite)]);
                    let other = if IS_SQUARE { odd } else { odd_part(f, [b[place], self.partner(b, place, opposite)]) };
                    *amends = mul(f, mul(f, odd, other), self.span.row(point));
                }
            }
            for (place, (a, &amends)) in a.iter_mut().zip(&*amends).enumerate() {
                *a = product_less::<_, false>(f, *a, if IS_SQUARE { *a } else { b[place] }, amends);
            }
        });
    }

    #[inline(always)]
    fn partner(&self, values: &[ComplexVector<S>], place: usize, opposite: u32) -> ComplexVector<S> {
        let (f, first) = (self.span.floats(), values[opposite as usize]);
        if S::LANES == 1 {
            return first;
        }
        let mirrored = values[values.len() - 1 - place];
        [f.select(Mask(1), first[0], mirrored[0]), f.select(Mask(1), first[1], mirrored[1])]
    }
}

#[inline(always)]
fn transpose<S: LaneMode>(f: S::FloatVectors, x: &mut [ComplexVector<S>]) {
    if S::LANES > 1 {
        for part in 0..2 {
            let mut vectors = [x[0][part]; MAX_FLOATS];
            (0..x.len()).for_each(|k| vectors[k] = x[k][part]);
            f.transpose(&mut vectors);
            (0..x.len()).for_each(|k| x[k][part] = vectors[k]);
        }
    }
}

#[inline(always)]
fn odd_part<F: FloatVectors>(f: F, [value, partner]: [Complex<F>; 2]) -> Complex<F> {
    [f.sub(value[0], partner[0]), f.add(value[1], partner[1])]
}

/// a b - c, or a b less the conjugate of c.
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

/// c - a b.
#[inline(always)]
fn less_product<F: FloatVectors>(f: F, c: Complex<F>, a: Complex<F>, b: Complex<F>) -> Complex<F> {
    [f.neg_mul_add(a[0], b[0], f.mul_add(a[1], b[1], c[0])), f.neg_mul_add(a[0], b[1], f.neg_mul_add(a[1], b[0], c[1]))]
}
