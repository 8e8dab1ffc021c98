//! The tables of word bases and IBDWT weights, in the order in which [`super::columns`] reads them.
//!
//! [`super::layout`] defines both, for a modulus k b^n + c and an FFT of length L. Here a *word* is an FFT word: one
//! digit of the number, held in a double. A *big* word has b times the base of a *little* word.

use super::double_double::DoubleDouble;
use super::layout::{Layout, WordCoordinates};
use super::length::{FftLength, OUTER_RADIX};
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::integer::form::Form;

/// Returns the index of a row in the order in which the column kernel visits rows: one butterfly at a time, each with a
/// row from every quarter of the column.
pub fn visit_index_of_row(length: &FftLength, row: usize) -> usize {
    let quarter = length.rows / OUTER_RADIX;
    row % quarter * OUTER_RADIX + row / quarter
}

/// Calls `visit` for each word, from the lowest, with the index of its complex vector in the kernel's order, its
/// coordinates and its base.
fn for_each_word(layout: &Layout, mut visit: impl FnMut(usize, WordCoordinates, f64)) {
    let visit_indices = Vec::from_iter((0..layout.length.rows).map(|row| visit_index_of_row(&layout.length, row)));
    for (coordinates, base) in layout.all_coordinates().zip(layout.bases()) {
        visit(coordinates.column * visit_indices.len() + visit_indices[coordinates.row], coordinates, base);
    }
}

/// The bases for carry propagation. Every word but the last has one of two bases, so few distinct vectors of bases
/// occur, and each is stored once.
pub struct WordBases {
    /// For each subset of lanes with big words, a vector of bases and one of their reciprocals. A final pair serves the
    /// vector that holds the top word.
    pub vectors: Buffer<f64>,
    /// For the real and imaginary part of each complex vector, the index in `vectors` at which its bases start.
    pub base_offsets: Vec<[u16; 2]>,
}

impl WordBases {
    pub fn new(layout: &Layout) -> Self {
        let (FftLength { lanes_per_number, rows, columns, .. }, little) = (layout.length.clone(), layout.little_base());
        // Each entry starts as a bit mask of the lanes that hold big words, which numbers its pair of vectors.
        let mut base_offsets = vec![[0u16; 2]; rows * columns];
        for_each_word(layout, |visit_index, coordinates, base| {
            base_offsets[visit_index][coordinates.part] |= u16::from(base != little) << coordinates.lane
        });
        // The top word has a base of its own, so its vector gets the extra pair at the end.
        let last = std::mem::replace(&mut base_offsets[rows * columns - 1][1], 1 << lanes_per_number);

        let mut vectors = Buffer::with_len(((1 << lanes_per_number) + 1) * 2 * lanes_per_number);
        for (pair, big_lanes) in
            vectors.chunks_exact_mut(2 * lanes_per_number).zip((0..1 << lanes_per_number).chain([last]))
        {
            for (lane, base) in pair[..lanes_per_number].iter_mut().enumerate() {
                *base = if big_lanes >> lane & 1 == 1 { little * f64::from(layout.form.b) } else { little };
            }
        }
        vectors[(2 << lanes_per_number) * lanes_per_number + lanes_per_number - 1] = layout.last_carry_base();
        for pair in vectors.chunks_exact_mut(2 * lanes_per_number) {
            (0..lanes_per_number).for_each(|lane| pair[lanes_per_number + lane] = pair[lane].recip());
        }
        // Turn the number of each pair into its offset.
        base_offsets.as_flattened_mut().iter_mut().for_each(|base_offset| *base_offset *= 2 * lanes_per_number as u16);
        Self { vectors, base_offsets }
    }
}

/// Returns, for each base, the factors that take the forward and inverse weights of a word with that base to those of
/// the next word. The forward factor is the base divided by (k b^n / |c|)^(1/L), and the other is its reciprocal.
pub fn steps<const N: usize>(layout: &Layout, bases: [f64; N]) -> [[DoubleDouble; 2]; N] {
    let ratio = layout.ratio();
    bases.map(|base| [DoubleDouble::from(base) * ratio.reciprocal(), DoubleDouble::from(base).reciprocal() * ratio])
}

/// For each butterfly, the inverse weights of its words and then the forward weights. An inverse weight is k over the
/// forward weight, divided by L / 2 to normalise the inverse FFT.
pub struct Weights(pub Buffer<f64>);

impl Weights {
    /// Returns the table indices of a word's inverse weight and forward weight. A butterfly has `OUTER_RADIX` complex
    /// vectors, and takes twice that room in the table: first for their inverse weights, then for their forward
    /// weights.
    pub fn offsets(lanes_per_number: usize, visit_index: usize, coordinates: WordCoordinates) -> [usize; 2] {
        let inverse = ((visit_index + visit_index / OUTER_RADIX * OUTER_RADIX) * 2 + coordinates.part)
            * lanes_per_number
            + coordinates.lane;
        [inverse, inverse + 2 * OUTER_RADIX * lanes_per_number]
    }

    pub fn new(layout: &Layout) -> Self {
        let (len, lanes_per_number, little) = (layout.len(), layout.length.lanes_per_number, layout.little_base());
        let mut table = Buffer::with_len(2 * len);
        let steps = steps(layout, [little, little * f64::from(layout.form.b)]);
        let scale = DoubleDouble::from(layout.form.k as f64) * DoubleDouble::from((len / 2) as f64).reciprocal();
        let Form { k, n, c, .. } = layout.form;
        // If the length divides n in b^n ± 1, every forward weight is exactly 1, and stepping would only add error.
        let are_all_one = k == 1 && c.abs() == 1 && n.is_multiple_of(len as u64);
        let mut weights = [DoubleDouble::from(1.0), scale];
        for_each_word(layout, |visit_index, coordinates, base| {
            let ([inverse, forward], step) =
                (Self::offsets(lanes_per_number, visit_index, coordinates), steps[usize::from(base != little)]);
            (table[forward], table[inverse]) = (weights[0].0, weights[1].0);
            if !are_all_one {
                weights = [weights[0] * step[0], weights[1] * step[1]];
            }
        });
        Self(table)
    }
}
