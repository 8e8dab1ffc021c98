//! Products modulo k b^n + c, in sweeps over the columns and over the groups of rows. The sweeps of a
//! very long number are shared among the threads.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::columns::{Arrival, Carrier, Carries, Sweep};
use super::groups::{DisjointSlice, RowGroup, SpectrumFactors};
use super::layout::Layout;
use super::length::OUTER_RADIX;
use super::roots::{Roots, Wrap};
use super::span::{AllLanes, ComplexVector, LaneMode, OneLane, Vector};
use super::weights::{Weights, WordBases};
use crate::modular::Mask;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::detection::{Backend, with_shuffles};
use crate::modular::backends::float_vectors::{FftVectors, FloatVectors, MAX_FLOATS};
use crate::modular::backends::kernels::enabled;
use crate::tuning;

/// Signed digits, each at most half its base and 1 more. The gaps between columns hold anything.
pub type FftWords = Buffer<f64>;

/// A number whose columns are transformed, and whose rows are not.
pub struct Columns {
    pub data: Buffer<f64>,
    pub wrap: Wrap,
}

/// The values of a number, group by group.
pub type Spectrum = Buffer<f64>;

/// a b - c d. `None` stands for the number that the product replaces, and b can be that only if a is.
#[derive(Clone, Copy, Default)]
pub struct Product<'a> {
    pub factors: [Option<&'a Spectrum>; 2],
    pub less: Option<[&'a Spectrum; 2]>,
}

/// Under the proved bound a product is below 2^46, so one that is scaled by this still rounds exactly.
const MAX_SCALE: u64 = 31;

/// The base, if it is small enough to go into the carries.
#[inline]
pub fn as_scale(base: &[u64]) -> Option<u64> {
    if let &[base @ ..=MAX_SCALE] = base { Some(base) } else { None }
}

/// A small factor for each lane.
pub type Scales = [f64; MAX_FLOATS];
pub const UNSCALED: Scales = [1.0; MAX_FLOATS];

/// The kernels for one layout. Either wrap may be used, and has |c| with its own sign.
pub trait Convolution: Send + Sync {
    /// The sum of some numbers times their scales, short of its carries.
    fn sum(&self, terms: [(&Scales, &FftWords); 3]) -> Buffer<f64>;

    /// Each acts on these lanes of every vector.
    fn overwrite(&self, x: &mut FftWords, lanes: Mask, chosen: &FftWords);
    fn exchange(&self, pair: &mut [FftWords; 2], lanes: Mask);

    /// Carries integers of a few times their bases into digits.
    fn carry(&self, digits: &mut Buffer<f64>, wrap: Wrap);

    fn forward(&self, digits: &FftWords, wrap: Wrap) -> Columns;
    fn spectrum(&self, columns: Columns) -> Spectrum;
    fn multiply(&self, columns: &mut Columns, product: Product);

    /// Takes a product, times the scales and plus the addend, to digits, and those `onward` if it is given.
    /// The addend may be a sum that is short of its carries.
    fn inverse(&self, columns: &mut Columns, scales: &Scales, addend: Option<&FftWords>, onward: Option<Wrap>);

    /// The largest distance of a digit of a product from an integer.
    #[cfg(test)]
    fn worst_error(&self, product: Columns) -> f64;
}

/// The lanes of the vectors that the backend has for transforms, from the most.
pub fn widths(backend: Backend) -> Vec<usize> {
    fn of<F: FftVectors>(_: F) -> Vec<usize> {
        let mut widths = vec![F::LANES, F::Narrow::LANES];
        widths.dedup();
        widths
    }
    with_shuffles!(backend, |floats| of(floats), else Vec::new())
}

/// The layout's lanes must be one of the backend's [`widths`], and the first of them if its span is 1.
pub fn new(backend: Backend, layout: &Layout) -> Box<dyn Convolution> {
    fn on<F: FftVectors>(floats: F, layout: &Layout) -> Box<dyn Convolution> {
        match layout.length.span {
            1 => Kernels::boxed(OneLane(floats), layout),
            span if span == F::LANES => Kernels::boxed(AllLanes(floats), layout),
            _ => Kernels::boxed(AllLanes(floats.narrow()), layout),
        }
    }
    let kernels = with_shuffles!(backend, |floats| on(floats, layout), else unreachable!("it has no widths"));
    #[cfg(test)]
    let kernels = crate::modular::backends::fft::tests::faults::injected(kernels, layout);
    kernels
}

struct Kernels<S> {
    span: S,
    layout: Layout,
    bases: WordBases,
    /// These are several times the size of a number, so they wait until they are needed.
    weights: OnceLock<Weights>,
    roots: [OnceLock<Roots>; 2],
    /// Among how many threads a sweep is shared.
    parts: usize,
    columns_at_once: usize,
}

impl<S: LaneMode> Kernels<S> {
    fn boxed(span: S, layout: &Layout) -> Box<dyn Convolution> {
        assert_eq!((layout.length.lanes, layout.length.span), (S::FloatVectors::LANES, S::LANES));
        let worthwhile = (layout.len() / tuning::DIGITS_FOR_A_THREAD).min(layout.length.columns / layout.head);
        let parts = if worthwhile > 1 { worthwhile.min(rayon::current_num_threads()) } else { 1 };
        let (length, (weights, roots)) = (&layout.length, Default::default());
        let fitting = tuning::TRANSFORM_BLOCK_BYTES / 2 / (length.rows * size_of::<ComplexVector<S>>());
        let columns_at_once = if length.stride() == length.rows { fitting.max(1) } else { 1 };
        Box::new(Self {
            span,
            layout: layout.clone(),
            bases: WordBases::new(layout),
            weights,
            roots,
            parts,
            columns_at_once,
        })
    }

    fn roots(&self, wrap: Wrap) -> &Roots {
        self.roots[wrap as usize].get_or_init(|| Roots::new(&self.layout.length, wrap))
    }

    fn carrier(&self) -> Carrier<'_, S> {
        Carrier { span: self.span, layout: &self.layout, bases: &self.bases }
    }

    fn sweep(&self) -> Sweep<'_, S> {
        let weights = self.weights.get_or_init(|| Weights::new(&self.layout));
        Sweep { carrier: self.carrier(), weights, columns_at_once: self.columns_at_once }
    }

    /// Gives each thread a range of the columns, with their rows and its own carries.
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

    /// Runs `first` on all the columns, which leaves carries. Then absorbs them in the heads of the
    /// parts, and runs `second` on those.
    #[inline(always)]
    fn carrying(&self, data: &mut Buffer<f64>, wrap: Wrap, first: &impl ColumnWork<S>, second: &impl ColumnWork<S>) {
        let quarter = self.layout.length.rows / OUTER_RADIX;
        let mut carries = Buffer::zeros(self.parts * quarter);
        self.in_parts(data, &mut carries, first);
        if self.parts > 1 {
            carries.rotate_right(quarter);
        }
        let wrapped = f64::from(self.layout.form.c.unsigned_abs());
        self.carrier().pass_on(&mut carries[..quarter], if wrap == Wrap::Cyclic { wrapped } else { -wrapped });
        self.in_parts(data, &mut carries, &|columns, rows, carries| {
            let head = columns.start..columns.start + self.layout.head;
            self.carrier().carry(head.clone(), rows, carries, true);
            second(head, rows, carries);
        });
    }

    /// `work` gets each group with the range of its values.
    fn in_groups(&self, columns: &mut Columns, work: &(impl Fn(RowGroup<S>, Range<usize>) + Sync)) {
        let (length, roots, rows) =
            (&self.layout.length, self.roots(columns.wrap), DisjointSlice::new(columns.data.view_mut()));
        let (groups, len) = (length.rows / (2 * S::LANES), 2 * S::LANES * length.columns);
        // SAFETY: each index is used once, and `rows` has the only borrow of the columns.
        let run = |index| {
            work(unsafe { RowGroup::new(self.span, length, roots, index, rows) }, index * len..(index + 1) * len)
        };
        if self.parts == 1 { (0..groups).for_each(run) } else { in_parallel(groups, &run) }
    }
}

trait ColumnWork<S: LaneMode>: Fn(Range<usize>, &mut [ComplexVector<S>], &mut [Carries<S>]) + Sync {}
impl<S: LaneMode, W: Fn(Range<usize>, &mut [ComplexVector<S>], &mut [Carries<S>]) + Sync> ColumnWork<S> for W {}

fn in_parallel(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(work);
}

impl<S: LaneMode> Convolution for Kernels<S> {
    fn sum(&self, terms: [(&Scales, &FftWords); 3]) -> Buffer<f64> {
        let (f, mut sum) = (self.span.floats(), Buffer::with_len(terms[0].1.len()));
        enabled!(f, {
            let [i, j, k] = [f.load(terms[0].0), f.load(terms[1].0), f.load(terms[2].0)];
            let [a, b, c] = terms.map(|(_, digits)| digits.view::<Vector<S>>());
            for (sum, ((&a, &b), &c)) in sum.view_mut().iter_mut().zip(a.iter().zip(b).zip(c)) {
                *sum = f.mul_add(c, k, f.mul_add(b, j, f.mul(a, i)));
            }
        });
        sum
    }

    fn overwrite(&self, x: &mut FftWords, lanes: Mask, chosen: &FftWords) {
        let f = self.span.floats();
        enabled!(f, {
            for (x, &chosen) in x.view_mut::<Vector<S>>().iter_mut().zip(chosen.view()) {
                *x = f.select(lanes, chosen, *x);
            }
        });
    }

    fn exchange(&self, [a, b]: &mut [FftWords; 2], lanes: Mask) {
        let f = self.span.floats();
        enabled!(f, {
            for (a, b) in a.view_mut::<Vector<S>>().iter_mut().zip(b.view_mut()) {
                (*a, *b) = (f.select(lanes, *b, *a), f.select(lanes, *a, *b));
            }
        });
    }

    fn carry(&self, digits: &mut Buffer<f64>, wrap: Wrap) {
        self.carrying(
            digits,
            wrap,
            &|columns, rows, carries| self.carrier().carry(columns, rows, carries, false),
            &|_, _, _| (),
        );
    }

    fn forward(&self, digits: &FftWords, wrap: Wrap) -> Columns {
        let (mut data, sweep, roots) = (Buffer::with_len(digits.len()), self.sweep(), self.roots(wrap));
        self.in_parts(&mut data, &mut [], &|columns, rows, carries| {
            sweep.run(columns, rows, (None, carries), (Some(digits.view()), Some(roots)));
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
        let (sweep, to, head) = (self.sweep(), onward.map(|wrap| self.roots(wrap)), self.layout.head);
        let from = Some(Arrival { roots: self.roots(columns.wrap), scales, addend: addend.map(Buffer::view) });
        self.carrying(
            &mut columns.data,
            columns.wrap,
            &|columns, rows, carries| {
                // The head waits for the carries from the other end.
                let (waiting, rest) = rows.split_at_mut(head * self.layout.length.stride());
                sweep.run(columns.start..columns.start + head, waiting, (from, carries), (None, None));
                sweep.run(columns.start + head..columns.end, rest, (from, carries), (None, to));
            },
            &|head, rows, carries| sweep.run(head, rows, (None, carries), (None, to)),
        );
        columns.wrap = onward.unwrap_or(columns.wrap);
    }

    #[cfg(test)]
    fn worst_error(&self, mut product: Columns) -> f64 {
        let (length, roots) = (&self.layout.length, self.roots(product.wrap));
        for column in product.data.view_mut::<ComplexVector<S>>().chunks_mut(length.stride()) {
            crate::modular::backends::fft::butterflies::transform::<_, true>(
                self.span.floats(),
                &roots.column_passes,
                &mut column[..length.rows],
            );
        }
        crate::modular::backends::fft::tests::worst_error(&self.layout, &product.data, roots, self.sweep().weights)
    }
}
