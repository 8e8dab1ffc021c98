//! The twiddle factors and other roots of unity of one FFT, stored in the order in which the kernels read them.
//!
//! The H complex numbers are the coefficients of a polynomial in y, taken modulo y^H ∓ 1. Once the columns are
//! transformed, each row of M numbers is that polynomial modulo y^M - r, for an r of its own, and twiddle factors turn
//! that modulus into y^M - 1. Rows are taken in groups of twice the lanes per number. Each row in the first half of a
//! group has the row with the conjugate r in the second half, so the values at conjugate points lie at mirrored
//! indices.

use std::array::from_fn;

use super::butterflies::ButterflyPass;
use super::double_double::RootsOfUnity;
use super::length::{FftLength, OUTER_RADIX, first_row_radix};
use super::root_table::{RootTable, complex_vectors};

/// The kind of convolution: y^H is 1 in a cyclic one, and -1 in a negacyclic one.
#[derive(Clone, Copy, PartialEq)]
pub enum Wrap {
    Cyclic,
    Negacyclic,
}

/// The roots for one butterfly of the first pass down a column.
#[derive(Clone, Copy)]
pub struct OuterRoots {
    /// What a negacyclic FFT first multiplies each row by.
    pub twists: [[f64; 2]; OUTER_RADIX],
    pub twiddles: [[f64; 2]; OUTER_RADIX - 1],
}

/// All the roots of unity for one FFT length and wrap.
pub struct Roots {
    pub wrap: Wrap,
    /// For each butterfly of the first pass down a column.
    pub outer: Vec<OuterRoots>,
    pub column_passes: Vec<ButterflyPass>,
    /// The indices of the rows in each group, one group after another.
    pub members: Vec<u32>,
    /// The twiddle factors between the column and row FFTs, for each half group, in the order of the first row pass.
    pub twiddles: RootTable,
    pub row_passes: Vec<ButterflyPass>,
    /// (1 + y) / 4, for the y of each value in the first half of each group, and then in the second half
    /// of the first group.
    pub points: RootTable,
    /// The first lane of the first group of a cyclic FFT has r = 1 and r = -1, which are their own conjugates, so its
    /// values are not mirrored. This holds the index of each one's conjugate point. It is empty if negacyclic.
    pub conjugate_indices: Vec<u32>,
}

/// Returns the passes of an FFT with these radices, and the frequency that they leave at each index.
fn passes(unity: &RootsOfUnity, radices: &[usize]) -> (Vec<ButterflyPass>, Vec<usize>) {
    let (mut passes, mut frequencies, mut stride) = (Vec::new(), vec![0], radices.iter().product::<usize>());
    for &radix in radices {
        let (step, weight) = (unity.order() / stride, frequencies.len());
        stride /= radix;
        let twiddles = (0..stride).flat_map(|row| (1..radix).map(move |k| unity.root(k * row * step))).collect();
        let roots = (0..radix).map(|k| unity.root(k * unity.order() / radix)).collect();
        passes.push(ButterflyPass { radix, stride, roots, twiddles });
        frequencies = frequencies.iter().flat_map(|low| (0..radix).map(move |k| low + k * weight)).collect();
    }
    (passes, frequencies)
}

/// Inverts the permutation, returning the index of each frequency.
fn indices_of(frequencies: &[usize]) -> Vec<usize> {
    let mut offsets = vec![0; frequencies.len()];
    frequencies.iter().enumerate().for_each(|(offset, &frequency)| offsets[frequency] = offset);
    offsets
}

impl Roots {
    pub fn new(length: &FftLength, wrap: Wrap) -> Self {
        let (&FftLength { lanes_per_number, rows, columns, .. }, unity) = (length, RootsOfUnity::new(length.words()));
        let (odd, width) = (usize::from(wrap == Wrap::Negacyclic), length.width());
        let (column_passes, of_row) = passes(&unity, &length.column_radices());
        let (row_passes, of_value) = passes(&unity, &length.row_radices());
        let (row_of, value_of) = (indices_of(&of_row), indices_of(&of_value));

        let partner = |row: usize| match of_row[row] {
            frequency if odd == 0 && (2 * frequency).is_multiple_of(rows) => row_of[rows / 2 - frequency],
            frequency => row_of[rows - odd - frequency],
        };
        let firsts = Vec::from_iter((0..rows).filter(|&row| row < partner(row)));
        let halves = firsts
            .chunks(lanes_per_number)
            .flat_map(|half| half.iter().copied().chain(half.iter().map(|&row| partner(row))));
        let members = Vec::from_iter(halves);
        // y^M - r has the roots with this exponent, plus multiples of twice the rows.
        let exponent = |half: usize, index: usize| odd + 2 * of_row[members[half * lanes_per_number + index]];

        let quarter = rows / OUTER_RADIX;
        let outer = |first: usize| OuterRoots {
            twists: from_fn(|k| unity.root((first + k * quarter) * width)),
            twiddles: from_fn(|k| column_passes[0].twiddles[first * (OUTER_RADIX - 1) + k]),
        };
        let (radix, groups) = (first_row_radix(lanes_per_number), rows / (2 * lanes_per_number));
        let twiddle = |half: usize, step: usize, k: usize, lane: usize| {
            let (member, run) = if lanes_per_number == 1 { (0, k) } else { (k, lane) };
            unity.root(exponent(half, member) * (run * width / radix + step))
        };
        let twiddle_at = |index: usize, lane| twiddle(index / width, index % width / radix, index % radix, lane);
        // The y of a point is a root of unity whose exponent has one term for its row and one for its index in the row.
        let of_section = |section: usize, lane: usize| exponent(if section < groups { 2 * section } else { 1 }, lane);
        let of_index = |index: usize| 2 * rows * of_value[index];
        let [twiddles, points] = if length.has_factored_tables {
            let twiddles = RootTable::Factored {
                vectors: complex_vectors(rows, radix, |row, lane| twiddle(row / radix, 0, row % radix, lane)),
                period: radix,
                scalars: (0..rows * columns).map(|index| twiddle_at(index, 0)).collect(),
                offset: 0.0,
            };
            let points = RootTable::Factored {
                vectors: complex_vectors(groups + 1, radix, |section, lane| unity.root(of_section(section, lane))),
                period: 1,
                scalars: (0..width).map(|index| unity.root(of_index(index)).map(|part| part / 4.0)).collect(),
                offset: 0.25,
            };
            [twiddles, points]
        } else {
            let points = complex_vectors((groups + 1) * width, lanes_per_number, |index, lane| {
                let [re, im] = unity.root(of_section(index / width, lane) + of_index(index % width));
                [(1.0 + re) / 4.0, im / 4.0]
            });
            [complex_vectors(rows * columns, lanes_per_number, twiddle_at), points].map(RootTable::Whole)
        };
        let conjugate_indices =
            of_value.iter().map(|frequency| value_of[(width - frequency) % width]).chain((width..2 * width).rev());
        Self {
            wrap,
            outer: (0..quarter).map(outer).collect(),
            column_passes,
            members: members.iter().map(|&row| row as u32).collect(),
            twiddles,
            row_passes,
            points,
            conjugate_indices: conjugate_indices.filter(|_| wrap == Wrap::Cyclic).map(|offset| offset as u32).collect(),
        }
    }
}
