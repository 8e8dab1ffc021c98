//! A table with a complex vector for each value of an FFT, which a long FFT stores as factors.
//!
//! Whole, the tables of a squaring take several times the memory of the number, and push it out of the cache. Each
//! entry is a vector that depends only on its row times a scalar, so a thread can rebuild the part that it is about to
//! use.

use std::ops::Deref;

use super::butterflies::{mul, splat};
use super::lane_mode::LaneMode;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::float_vectors::FloatVectors;
use crate::modular::backends::kernels::enabled;

/// A complex vector as a table holds it.
pub type ComplexEntry<S> = [<S as LaneMode>::Entry; 2];

/// Sections of `width` entries each.
pub enum RootTable {
    Whole(Buffer<f64>),
    /// Entry i of a section is `offset` plus the product of two factors: vector i modulo `period`, among the `period`
    /// vectors of that section, and scalar i. Each section has scalars of its own, unless there are only `width` in
    /// all.
    Factored {
        vectors: Buffer<f64>,
        period: usize,
        scalars: Vec<[f64; 2]>,
        offset: f64,
    },
}

/// Some sections of a [`RootTable`].
pub enum RootSections<'a, S: LaneMode> {
    Borrowed(&'a [ComplexEntry<S>]),
    Rebuilt(Buffer<ComplexEntry<S>>),
}

/// Returns `len` complex vectors, from `entry(index, lane)`.
pub fn complex_vectors(len: usize, lanes_per_number: usize, entry: impl Fn(usize, usize) -> [f64; 2]) -> Buffer<f64> {
    let mut table = Buffer::with_len(2 * len * lanes_per_number);
    for (index, vectors) in table.chunks_exact_mut(2 * lanes_per_number).enumerate() {
        (0..lanes_per_number).for_each(|lane| [vectors[lane], vectors[lanes_per_number + lane]] = entry(index, lane));
    }
    table
}

impl RootTable {
    /// Returns `count` sections from the one numbered `first`.
    #[inline(always)]
    pub fn sections<S: LaneMode>(&self, mode: S, first: usize, count: usize, width: usize) -> RootSections<'_, S> {
        match self {
            Self::Whole(table) => RootSections::Borrowed(&table.view()[first * width..][..count * width]),
            Self::Factored { .. } => RootSections::Rebuilt(self.rebuilt(mode, first, count, width)),
        }
    }

    #[inline(never)]
    fn rebuilt<S: LaneMode>(&self, mode: S, first: usize, count: usize, width: usize) -> Buffer<ComplexEntry<S>> {
        let (&Self::Factored { ref vectors, period, ref scalars, offset }, 2..) = (self, S::LANES) else {
            unreachable!("only a number that fills the lanes has factored tables")
        };
        let (f, mut entries) = (mode.floats(), Buffer::with_len(count * width));
        enabled!(f, {
            for (section, entries) in (first..).zip(entries.view_mut::<[_; 2]>().chunks_exact_mut(width)) {
                let vectors = &vectors.view::<ComplexEntry<S>>()[section * period..][..period];
                let scalars = &scalars[section * width % scalars.len()..][..width];
                for (entries, scalars) in entries.chunks_exact_mut(period).zip(scalars.chunks_exact(period)) {
                    for ((entry, &scalar), &vector) in entries.iter_mut().zip(scalars).zip(vectors) {
                        let [re, im] = mul(f, mode.row(vector), splat(f, scalar));
                        *entry = [f.add(re, f.splat(offset)), im];
                    }
                }
            }
        });
        entries
    }
}

impl<S: LaneMode> Deref for RootSections<'_, S> {
    type Target = [ComplexEntry<S>];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::Borrowed(entries) => entries,
            Self::Rebuilt(entries) => entries,
        }
    }
}
