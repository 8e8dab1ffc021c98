//! The weighted convolution that multiplies modulo k b^n + c, behind the object-safe trait [`Convolution`].
//!
//! This file owns the tables, and drives the kernels of [`super::columns`] and [`super::groups`] over a whole number.
//! For a very long FFT it divides the columns, and the groups of rows, among threads.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::columns::{Carries, CarryPropagator, ColumnKernel, InverseFftInputs};
use super::groups::{DisjointSlice, RowGroup, SpectrumFactors};
use super::lane_mode::{AllLanes, ComplexVector, LaneMode, OneLane, Vector};
use super::layout::Layout;
use super::length::OUTER_RADIX;
use super::roots::{Roots, Wrap};
use super::top_words::TopWords;
use super::weights::{Weights, WordBases};
use super::zero_padded::PaddedReduction;
use crate::modular::Mask;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::detection::{Backend, with_fft_vectors};
use crate::modular::backends::float_vectors::{FftVectors, FloatVectors, MAX_FFT_LANES};
use crate::modular::backends::kernels::enabled;
use crate::tuning;

/// A number as balanced FFT words, each at most half its base plus 1 in magnitude. The padding between columns may hold
/// anything.
pub type FftWords = Buffer<f64>;

/// A half-transformed number: its columns are transformed, and its rows are not.
pub struct Columns {
    pub data: Buffer<f64>,
    pub wrap: Wrap,
}

/// The complete forward FFT of a number, stored one group of rows after another.
pub type Spectrum = Buffer<f64>;

/// The operands of the pointwise operation a b - c d. The default is a squaring in place.
#[derive(Clone, Copy, Default)]
pub struct Product<'a> {
    /// a and b. `None` stands for the number that the result replaces, and b may be `None` only if a is.
    pub factors: [Option<&'a Spectrum>; 2],
    /// c and d, if their product is to be subtracted. Only a negacyclic convolution supports this.
    pub less: Option<[&'a Spectrum; 2]>,
}

/// The largest *scale*: a small multiplier applied during carry propagation. Under the proved bound a word of a product
/// is below 2^46, so it still rounds exactly when multiplied by this.
const MAX_SCALE: u64 = 31;

/// Returns the base of a power if it is small enough to be multiplied in during carry propagation.
#[inline]
pub fn as_scale(base: &[u64]) -> Option<u64> {
    if let &[base @ ..=MAX_SCALE] = base { Some(base) } else { None }
}

/// A small multiplier for each lane.
pub type Scales = [f64; MAX_FFT_LANES];
pub const UNSCALED: Scales = [1.0; MAX_FFT_LANES];

/// The FFT kernels for one layout. Either [`Wrap`] may be used: the modulus is k b^n - |c| for a cyclic convolution,
/// and k b^n + |c| for a negacyclic one. With zero padding the convolution must be cyclic, and results are reduced by
/// the form of the padding.
pub trait Convolution: Send + Sync {
    /// Returns the sum of three numbers times their scales, without propagating carries.
    fn sum(&self, terms: [(&Scales, &FftWords); 3]) -> Buffer<f64>;

    /// Copies the given lanes of `chosen` into `x`.
    fn overwrite(&self, x: &mut FftWords, lanes: Mask, chosen: &FftWords);
    /// Swaps the given lanes of the two numbers.
    fn exchange(&self, pair: &mut [FftWords; 2], lanes: Mask);

    /// Propagates carries, turning integers of up to a few times their bases into balanced words.
    fn carry(&self, words: &mut Buffer<f64>, wrap: Wrap);

    /// Applies the weights and transforms the columns.
    fn forward(&self, words: &FftWords, wrap: Wrap) -> Columns;
    /// Completes a forward FFT by transforming the rows.
    fn spectrum(&self, columns: Columns) -> Spectrum;
    /// Transforms the rows, computes `product` pointwise, and transforms the rows back.
    fn multiply(&self, columns: &mut Columns, product: Product);

    /// Completes the inverse FFT of a product, multiplies by `scales`, adds `addend` (whose carries need not have been
    /// propagated) and propagates carries. This leaves FFT words in `columns.data`, unless `onward` is given: then the
    /// same pass also does the work of [`Self::forward`] for that wrap.
    fn inverse(&self, columns: &mut Columns, scales: &Scales, addend: Option<&FftWords>, onward: Option<Wrap>);

    /// Returns the largest distance from a word of the product to the nearest integer.
    #[cfg(test)]
    fn max_round_off_error(&self, product: Columns) -> f64;
}

/// Returns the lane counts of the backend's FFT vectors, largest first. It is empty if the backend has no FFT.
pub fn vector_widths(backend: Backend) -> Vec<usize> {
    fn of<F: FftVectors>(_: F) -> Vec<usize> {
        let mut vector_widths = vec![F::LANES, F::Narrow::LANES];
        vector_widths.dedup();
        vector_widths
    }
    with_fft_vectors!(backend, |floats| of(floats), else Vec::new())
}

/// Returns the kernels for a layout. Its lane count must be one of the backend's [`vector_widths`], and the first of
/// them if each lane has its own number.
pub fn new(backend: Backend, layout: &Layout) -> Box<dyn Convolution> {
    fn on<F: FftVectors>(floats: F, layout: &Layout) -> Box<dyn Convolution> {
        match layout.length.lanes_per_number {
            1 => Kernels::boxed(OneLane(floats), layout),
            lanes if lanes == F::LANES => Kernels::boxed(AllLanes(floats), layout),
            _ => Kernels::boxed(AllLanes(floats.narrow()), layout),
        }
    }
    let kernels = with_fft_vectors!(backend, |floats| on(floats, layout), else unreachable!("it has no widths"));
    #[cfg(test)]
    let kernels = crate::modular::backends::fft::tests::faults::injected(kernels, layout);
    kernels
}

/// The implementation of [`Convolution`] for one instruction set and lane mode.
struct Kernels<S> {
    mode: S,
    layout: Layout,
    bases: WordBases,
    top_words: Option<TopWords>,
    padded_reduction: Option<PaddedReduction>,
    /// The weights and roots are several times the size of a number, so they are built on first use.
    weights: OnceLock<Weights>,
    roots: [OnceLock<Roots>; 2],
    /// The number of threads that share a pass, each with its own range of columns.
    parts: usize,
    columns_at_once: usize,
}

impl<S: LaneMode> Kernels<S> {
    fn boxed(mode: S, layout: &Layout) -> Box<dyn Convolution> {
        assert_eq!((layout.length.lanes, layout.length.lanes_per_number), (S::FloatVectors::LANES, S::LANES));
        let worthwhile =
            (layout.len() / tuning::FFT_WORDS_PER_THREAD).min(layout.length.columns / (layout.head + layout.tail));
        let parts = if worthwhile > 1 { worthwhile.min(rayon::current_num_threads()) } else { 1 };
        let (length, (weights, roots)) = (&layout.length, Default::default());
        let fitting = tuning::FFT_BLOCK_BYTES / 2 / (length.rows * size_of::<ComplexVector<S>>());
        let can_join_columns = length.stride() == length.rows && !length.has_factored_tables;
        let columns_at_once = if can_join_columns { fitting.max(1) } else { 1 };
        Box::new(Self {
            mode,
            layout: layout.clone(),
            bases: WordBases::new(layout),
            top_words: TopWords::of(layout),
            padded_reduction: PaddedReduction::of(layout),
            weights,
            roots,
            parts,
            columns_at_once,
        })
    }

    fn roots(&self, wrap: Wrap) -> &Roots {
        self.roots[wrap as usize].get_or_init(|| Roots::new(&self.layout.length, wrap))
    }

    fn propagator(&self) -> CarryPropagator<'_, S> {
        CarryPropagator { mode: self.mode, layout: &self.layout, bases: &self.bases }
    }

    fn column_kernel(&self) -> ColumnKernel<'_, S> {
        let weights = self.weights.get_or_init(|| Weights::new(&self.layout));
        ColumnKernel { propagator: self.propagator(), weights, columns_at_once: self.columns_at_once }
    }

    /// Calls `work` for each thread's range of columns, with the data of those columns and that thread's carries.
    #[inline(always)]
    fn in_parts(&self, data: &mut Buffer<f64>, carries: &mut [Carries<S>], work: &impl ColumnWork<S>) {
        let (length, rows) = (&self.layout.length, data.view_mut());
        if self.parts == 1 {
            return work(0..length.columns, rows, carries);
        }
        let (rows, quarter, carries) =
            (DisjointSlice::new(rows), carries.len() / self.parts, DisjointSlice::new(carries));
        in_parallel(self.parts, &|part| {
            let columns = part * length.columns / self.parts..(part + 1) * length.columns / self.parts;
            let (start, len) = (columns.start * length.stride(), columns.len() * length.stride());
            // SAFETY: the parts do not overlap.
            unsafe { work(columns, rows.part(start, len), carries.part(part * quarter, quarter)) };
        });
    }

    /// Propagates carries in two phases. `first` runs on all the columns and leaves a carry at the end of each chain.
    /// Each carry then moves to the next chain, whose head ([`Layout::head`]) absorbs it, and `second` runs on the
    /// heads, and on the tail ([`Layout::tail`]) once that is reduced.
    #[inline(always)]
    fn carrying(&self, data: &mut Buffer<f64>, wrap: Wrap, first: &impl ColumnWork<S>, second: &impl ColumnWork<S>) {
        let quarter = self.layout.length.rows / OUTER_RADIX;
        let mut carries = Buffer::zeros(self.parts * quarter);
        self.in_parts(data, &mut carries, first);
        if let Some(top_words) = &self.top_words {
            // The last vector of carries ends with that of the last word of each number.
            let numbers = S::FloatVectors::LANES / S::LANES;
            for (lane, carry) in (0..numbers).rev().zip(carries.view_mut().iter_mut().rev()) {
                top_words.reduce(&mut data[lane..], carry);
            }
            let (length, start) = (&self.layout.length, self.layout.length.columns - self.layout.tail);
            second(start..length.columns, &mut data.view_mut()[start * length.stride()..], &mut []);
        }
        if self.parts > 1 {
            carries.rotate_right(quarter);
        }
        let wrapped = f64::from(self.layout.form.c.unsigned_abs());
        self.propagator().pass_on(&mut carries[..quarter], if wrap == Wrap::Cyclic { wrapped } else { -wrapped });
        self.in_parts(data, &mut carries, &|columns, rows, carries| {
            let head = columns.start..columns.start + self.layout.head;
            self.propagator().carry(head.clone(), rows, carries, true);
            second(head, rows, carries);
        });
    }

    /// Does what [`Convolution::inverse`] does, modulo the form of the convolution itself.
    fn fused_inverse(&self, columns: &mut Columns, scales: &Scales, addend: Option<&FftWords>, onward: Option<Wrap>) {
        let (column_kernel, to, layout) = (self.column_kernel(), onward.map(|wrap| self.roots(wrap)), &self.layout);
        let from = Some(InverseFftInputs { roots: self.roots(columns.wrap), scales, addend: addend.map(Buffer::view) });
        self.carrying(
            &mut columns.data,
            columns.wrap,
            &|columns, mut rows, carries| {
                // The head cannot start its forward FFT until it has absorbed the previous chain's carry, nor the tail
                // until it is reduced.
                let (head_end, tail_start) =
                    (columns.start + layout.head, columns.end.min(layout.length.columns - layout.tail));
                for (columns, to) in
                    [(columns.start..head_end, None), (head_end..tail_start, to), (tail_start..columns.end, None)]
                {
                    let own =
                        rows.split_off_mut(..columns.len() * layout.length.stride()).expect("the columns are there");
                    column_kernel.run(columns, own, (from, carries), (None, to));
                }
            },
            &|waiting, rows, carries| column_kernel.run(waiting, rows, (None, carries), (None, to)),
        );
        columns.wrap = onward.unwrap_or(columns.wrap);
    }

    /// Calls `work` with each group of rows and the range that the group occupies in a [`Spectrum`].
    fn in_groups(&self, columns: &mut Columns, work: &(impl Fn(RowGroup<S>, Range<usize>) + Sync)) {
        let (length, roots, rows) =
            (&self.layout.length, self.roots(columns.wrap), DisjointSlice::new(columns.data.view_mut()));
        let (groups, len) = (length.rows / (2 * S::LANES), 2 * S::LANES * length.columns);
        let run = |index| {
            // SAFETY: each index is used once, and `rows` has the only borrow of the columns.
            work(unsafe { RowGroup::new(self.mode, length, roots, index, rows) }, index * len..(index + 1) * len)
        };
        if self.parts == 1 { (0..groups).for_each(run) } else { in_parallel(groups, &run) }
    }
}

/// A closure that takes a range of columns, their data and their carries.
trait ColumnWork<S: LaneMode>: Fn(Range<usize>, &mut [ComplexVector<S>], &mut [Carries<S>]) + Sync {}
impl<S: LaneMode, W: Fn(Range<usize>, &mut [ComplexVector<S>], &mut [Carries<S>]) + Sync> ColumnWork<S> for W {}

fn in_parallel(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(work);
}

impl<S: LaneMode> Convolution for Kernels<S> {
    fn sum(&self, terms: [(&Scales, &FftWords); 3]) -> Buffer<f64> {
        let (f, mut sum) = (self.mode.floats(), Buffer::with_len(terms[0].1.len()));
        enabled!(f, {
            let [i, j, k] = [f.load(terms[0].0), f.load(terms[1].0), f.load(terms[2].0)];
            let [a, b, c] = terms.map(|(_, words)| words.view::<Vector<S>>());
            for (sum, ((&a, &b), &c)) in sum.view_mut().iter_mut().zip(a.iter().zip(b).zip(c)) {
                *sum = f.mul_add(c, k, f.mul_add(b, j, f.mul(a, i)));
            }
        });
        sum
    }

    fn overwrite(&self, x: &mut FftWords, lanes: Mask, chosen: &FftWords) {
        let f = self.mode.floats();
        enabled!(f, {
            for (x, &chosen) in x.view_mut::<Vector<S>>().iter_mut().zip(chosen.view()) {
                *x = f.select(lanes, chosen, *x);
            }
        });
    }

    fn exchange(&self, [a, b]: &mut [FftWords; 2], lanes: Mask) {
        let f = self.mode.floats();
        enabled!(f, {
            for (a, b) in a.view_mut::<Vector<S>>().iter_mut().zip(b.view_mut()) {
                (*a, *b) = (f.select(lanes, *b, *a), f.select(lanes, *a, *b));
            }
        });
    }

    fn carry(&self, words: &mut Buffer<f64>, wrap: Wrap) {
        self.carrying(
            words,
            wrap,
            &|columns, rows, carries| self.propagator().carry(columns, rows, carries, false),
            &|_, _, _| (),
        );
        self.padded_reduction.iter().for_each(|reduction| reduction.reduce_top(words));
    }

    fn forward(&self, words: &FftWords, wrap: Wrap) -> Columns {
        let (mut data, column_kernel, roots) = (Buffer::with_len(words.len()), self.column_kernel(), self.roots(wrap));
        self.in_parts(&mut data, &mut [], &|columns, rows, carries| {
            column_kernel.run(columns, rows, (None, carries), (Some(words.view()), Some(roots)));
        });
        Columns { data, wrap }
    }

    fn spectrum(&self, mut columns: Columns) -> Spectrum {
        let length = &self.layout.length;
        let mut spectrum = Buffer::with_len(2 * length.lanes * length.rows * length.columns);
        let values = DisjointSlice::new(spectrum.view_mut());
        // SAFETY: each group has its own range.
        self.in_groups(&mut columns, &|group, range| group.forward(unsafe { values.part(range.start, range.len()) }));
        spectrum
    }

    fn multiply(&self, columns: &mut Columns, Product { factors: [a, b], less }: Product) {
        self.in_groups(columns, &|group, range| {
            let of_group = |spectrum| -> &[ComplexVector<S>] { &Buffer::view(spectrum)[range.clone()] };
            let mut values = Buffer::with_len(range.len());
            match a {
                Some(a) => values.copy_from_slice(of_group(a)),
                None => group.forward(&mut values),
            }
            let less = less.map(|[c, d]| [of_group(c), of_group(d)]);
            let is_square = less.is_none() && a.zip(b).is_some_and(|(a, b)| std::ptr::eq(a, b));
            group.multiply(&mut values, SpectrumFactors { b: b.filter(|_| !is_square).map(of_group), less });
            group.inverse(&mut values);
        });
    }

    fn inverse(&self, columns: &mut Columns, scales: &Scales, addend: Option<&FftWords>, onward: Option<Wrap>) {
        let Some(reduction) = &self.padded_reduction else {
            return self.fused_inverse(columns, scales, addend, onward);
        };
        self.fused_inverse(columns, scales, None, None);
        columns.data = reduction.reduce(self.mode.floats(), &columns.data, addend);
        if let Some(wrap) = onward {
            let (column_kernel, roots) = (self.column_kernel(), self.roots(wrap));
            self.in_parts(&mut columns.data, &mut [], &|columns, rows, carries| {
                column_kernel.run(columns, rows, (None, carries), (None, Some(roots)))
            });
        }
    }

    #[cfg(test)]
    fn max_round_off_error(&self, mut product: Columns) -> f64 {
        let (length, roots) = (&self.layout.length, self.roots(product.wrap));
        for column in product.data.view_mut::<ComplexVector<S>>().chunks_mut(length.stride()) {
            crate::modular::backends::fft::butterflies::transform::<_, true>(
                self.mode.floats(),
                &roots.column_passes,
                &mut column[..length.rows],
            );
        }
        crate::modular::backends::fft::tests::max_round_off_error(
            &self.layout,
            &product.data,
            roots,
            self.column_kernel().weights,
        )
    }
}
