//! The roots of unity of one transform, in the order in which its steps use them.
//!
//! The complex numbers are the coefficients of a polynomial in y, taken modulo y^H ∓ 1. Once the
//! columns are transformed, each row is that polynomial modulo y^M - r, for an r of its own, and a
//! twiddle turns that into y^M - 1. Rows are taken in groups of twice the span. Each lane of the first
//! half has the conjugate r in the second, so a value and that at the conjugate point lie mirrored.

use std::array::from_fn;

use super::butterflies::ButterflyPass;
use super::extended::Circle;
use super::length::{Length, OUTER_RADIX, across};
use crate::modular::backends::buffer::{Buffer, Store};

/// What y^H is.
#[derive(Clone, Copy, PartialEq)]
pub enum Wrap {
    Cyclic,
    Negacyclic,
}

#[derive(Clone, Copy)]
pub struct OuterRoots {
    /// What a negacyclic transform first multiplies each row by.
    pub twists: [[f64; 2]; OUTER_RADIX],
    pub twiddles: [[f64; 2]; OUTER_RADIX - 1],
}

pub struct Roots {
    pub wrap: Wrap,
    /// For each butterfly of the first pass down a column.
    pub outer: Vec<OuterRoots>,
    pub column_passes: Vec<ButterflyPass>,
    /// The rows of each group.
    pub members: Vec<u32>,
    /// For each half of each group, and each vector as the first pass along a row meets it.
    pub twiddles: Buffer<f64>,
    pub row_passes: Vec<ButterflyPass>,
    /// (1 + y) / 4, for the y of each value in the first half of each group, and then in the second half
    /// of the first group.
    pub points: Buffer<f64>,
    /// The first lane of the first group of a cyclic transform has r = 1 and r = -1, which are their own
    /// conjugates. These are the places of the conjugate points there. Otherwise it is empty.
    pub opposites: Vec<u32>,
}

/// The passes of a transform, and the frequency that they leave in each place.
fn passes(circle: &Circle, radices: &[usize]) -> (Vec<ButterflyPass>, Vec<usize>) {
    let (mut passes, mut frequencies, mut stride) = (Vec::new(), vec![0], radices.iter().product::<usize>());
    for &radix in radices {
        let (step, weight) = (circle.order() / stride, frequencies.len());
        stride /= radix;
        let twiddles = (0..stride).flat_map(|row| (1..radix).map(move |k| circle.root(k * row * step))).collect();
        let roots = (0..radix).map(|k| circle.root(k * circle.order() / radix)).collect();
        passes.push(ButterflyPass { radix, stride, roots, twiddles });
        frequencies = frequencies.iter().flat_map(|low| (0..radix).map(move |k| low + k * weight)).collect();
    }
    (passes, frequencies)
}

fn places_of(frequencies: &[usize]) -> Vec<usize> {
    let mut places = vec![0; frequencies.len()];
    frequencies.iter().enumerate().for_each(|(place, &frequency)| places[frequency] = place);
    places
}

/// Complex vectors of `span` lanes, from the entry for each index and lane.
fn table(len: usize, span: usize, entry: impl Fn(usize, usize) -> [f64; 2]) -> Buffer<f64> {
    let mut table = Buffer::with_len(2 * len * span);
    for (index, vectors) in table.chunks_exact_mut(2 * span).enumerate() {
        (0..span).for_each(|lane| [vectors[lane], vectors[span + lane]] = entry(index, lane));
    }
    table
}

impl Roots {
    pub fn new(length: &Length, wrap: Wrap) -> Self {
        let (&Length { span, rows, columns, .. }, circle) = (length, Circle::new(length.digits()));
        let (odd, width) = (usize::from(wrap == Wrap::Negacyclic), length.width());
        let (column_passes, of_row) = passes(&circle, &length.column_radices());
        let (row_passes, of_value) = passes(&circle, &length.row_radices());
        let (row_of, value_of) = (places_of(&of_row), places_of(&of_value));

        let partner = |row: usize| match of_row[row] {
            frequency if odd == 0 && (2 * frequency).is_multiple_of(rows) => row_of[rows / 2 - frequency],
            frequency => row_of[rows - odd - frequency],
        };
        let firsts = Vec::from_iter((0..rows).filter(|&row| row < partner(row)));
        let halves =
            firsts.chunks(span).flat_map(|half| half.iter().copied().chain(half.iter().map(|&row| partner(row))));
        let members = Vec::from_iter(halves);
        // y^M - r has the roots with this exponent, plus multiples of twice the rows.
        let exponent = |half: usize, index: usize| odd + 2 * of_row[members[half * span + index]];

        let quarter = rows / OUTER_RADIX;
        let outer = |first: usize| OuterRoots {
            twists: from_fn(|k| circle.root((first + k * quarter) * width)),
            twiddles: from_fn(|k| column_passes[0].twiddles[first * (OUTER_RADIX - 1) + k]),
        };
        let twiddles = table(rows * columns, span, |index, lane| {
            let (half, step, k) = (index / width, index % width / across(span), index % across(span));
            let (member, run) = if span == 1 { (0, k) } else { (k, lane) };
            circle.root(exponent(half, member) * (run * width / across(span) + step))
        });
        let groups = rows / (2 * span);
        let points = table((groups + 1) * width, span, |index, lane| {
            let half = if index / width < groups { index / width * 2 } else { 1 };
            let [re, im] = circle.root(exponent(half, lane) + 2 * rows * of_value[index % width]);
            [(1.0 + re) / 4.0, im / 4.0]
        });
        let opposites =
            of_value.iter().map(|frequency| value_of[(width - frequency) % width]).chain((width..2 * width).rev());
        Self {
            wrap,
            outer: (0..quarter).map(outer).collect(),
            column_passes,
            members: members.iter().map(|&row| row as u32).collect(),
            twiddles,
            row_passes,
            points,
            opposites: opposites.filter(|_| wrap == Wrap::Cyclic).map(|place| place as u32).collect(),
        }
    }
}
