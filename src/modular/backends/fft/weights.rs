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
    /// vector that holds the last word.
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
        // The last word has a base of its own, so its vector gets the extra pair at the end.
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

/// The indices of the two weights of a word. Its inverse weight is k over its forward weight, divided by L / 2 to
/// normalise the inverse FFT.
pub const INVERSE: usize = 0;
pub const FORWARD: usize = 1;

/// Returns, for each base, the factors that take the two weights of a word with that base to those of the next word.
/// The forward factor is the base divided by (k b^n / |c|)^(1/L), and the other is its reciprocal.
pub fn steps<const N: usize>(layout: &Layout, bases: [f64; N]) -> [[DoubleDouble; 2]; N] {
    let ratio = layout.ratio();
    bases.map(|base| [DoubleDouble::from(base).reciprocal() * ratio, DoubleDouble::from(base) * ratio.reciprocal()])
}

/// Returns the [`steps`] of a little word and of a big one, or `None` if every forward weight is exactly 1. That is so
/// if the length divides n in b^n ± 1, and stepping would then only add error.
fn usual_steps(layout: &Layout) -> Option<[[DoubleDouble; 2]; 2]> {
    let (Form { k, b, n, c }, little) = (layout.form, layout.little_base());
    let are_all_one = k == 1 && c.abs() == 1 && n.is_multiple_of(layout.len() as u64);
    (!are_all_one).then(|| steps(layout, [little, little * f64::from(b)]))
}

/// Returns the two weights of word 0.
fn first_weights(layout: &Layout) -> [DoubleDouble; 2] {
    let [k, half_len] = [layout.form.k as f64, (layout.len() / 2) as f64].map(DoubleDouble::from);
    [k * half_len.reciprocal(), 1.0.into()]
}

/// Multiplies a pair of inverse and forward weights by a pair of factors.
fn times([a, b]: [DoubleDouble; 2], [c, d]: [DoubleDouble; 2]) -> [DoubleDouble; 2] {
    [a * c, b * d]
}

/// Returns where a vector goes in a table that has, for each butterfly, `OUTER_RADIX` items for each direction.
fn item_index(visit_index: usize, direction: usize) -> usize {
    (visit_index / OUTER_RADIX * 2 + direction) * OUTER_RADIX + visit_index % OUTER_RADIX
}

/// The two weights of every word.
pub enum Weights {
    /// Indexed by butterfly, direction, row of the butterfly, part and lane. Butterfly i uses the entry at i times
    /// `index_scale`. That is 1, or else 0 if all words have the same weights and only one butterfly is stored.
    Whole {
        table: Buffer<f64>,
        index_scale: usize,
    },
    Factored(FactoredWeights),
}

/// The weights as products of two factors.
///
/// Each lane of each row is a chain of consecutive words. Since s(j) is a ceiling, the first t words of any chain
/// include as many big words as those of the lowest chain, or one fewer. So word t of a chain has the forward weight of
/// the chain's first word times that of word t of the number. In the second case that is *lowered*: divided by b.
pub struct FactoredWeights {
    /// The weights of the first word of each chain, indexed by butterfly, direction, row of the butterfly and lane.
    pub first_column: Buffer<f64>,
    /// The other factor, indexed by t, by direction, and by whether it is lowered.
    pub factors: Vec<[[f64; 2]; 2]>,
    /// For the real and imaginary part of each complex vector, a mask of the lanes that are lowered.
    pub lowered_lanes: Vec<[u8; 2]>,
}

impl Weights {
    pub fn new(layout: &Layout) -> Self {
        let (lanes, little, mut weights) =
            (layout.length.lanes_per_number, layout.little_base(), first_weights(layout));
        let Some(steps) = usual_steps(layout) else {
            let of_direction = OUTER_RADIX * 2 * lanes;
            return Self::Whole {
                table: Buffer::from_fn(2 * of_direction, |at| weights[at / of_direction].0),
                index_scale: 0,
            };
        };
        if layout.length.has_factored_tables {
            return Self::Factored(FactoredWeights::new(layout, steps));
        }
        let mut table = Buffer::with_len(2 * layout.len());
        for_each_word(layout, |visit_index, WordCoordinates { part, lane, .. }, base| {
            for direction in [INVERSE, FORWARD] {
                table[(item_index(visit_index, direction) * 2 + part) * lanes + lane] = weights[direction].0;
            }
            weights = times(weights, steps[usize::from(base != little)]);
        });
        Self::Whole { table, index_scale: 1 }
    }

    /// Returns the inverse weight of a word, as the column kernel computes it.
    #[cfg(test)]
    pub fn inverse(&self, length: &FftLength, WordCoordinates { row, lane, column, part }: WordCoordinates) -> f64 {
        let (in_column, lanes) = (visit_index_of_row(length, row), length.lanes_per_number);
        let visit_index = column * length.rows + in_column;
        match self {
            Self::Whole { table, index_scale } => {
                table[(item_index(visit_index * index_scale, INVERSE) * 2 + part) * lanes + lane]
            }
            Self::Factored(FactoredWeights { first_column, factors, lowered_lanes }) => {
                let factor =
                    factors[2 * column + part][INVERSE][usize::from(lowered_lanes[visit_index][part] >> lane & 1)];
                first_column[item_index(in_column, INVERSE) * lanes + lane] * factor
            }
        }
    }
}

impl FactoredWeights {
    fn new(layout: &Layout, steps: [[DoubleDouble; 2]; 2]) -> Self {
        let FftLength { lanes_per_number: lanes, rows, columns, .. } = layout.length;
        let (one, b) = (DoubleDouble::from(1.0), DoubleDouble::from(f64::from(layout.form.b)));
        // For t up to the length of a chain, the factor of word t, and the number of big words below it.
        let mut lowest_chain = vec![([one; 2], 0)];
        for (t, is_big) in layout.are_big().take(2 * columns).map(usize::from).enumerate() {
            lowest_chain.push((times(lowest_chain[t].0, steps[is_big]), lowest_chain[t].1 + is_big));
        }
        let factors = Vec::from_iter(lowest_chain.iter().map(|&(usual, _)| [usual, times(usual, [b, b.reciprocal()])]));

        let (mut first_column, mut lowered_lanes) = (Buffer::with_len(2 * rows * lanes), vec![[0; 2]; rows * columns]);
        let (mut weights, mut big_words, little) = (first_weights(layout), 0, layout.little_base());
        for_each_word(layout, |visit_index, WordCoordinates { lane, column, part, .. }, base| {
            let t = 2 * column + part;
            if t == 0 {
                for direction in [INVERSE, FORWARD] {
                    first_column[item_index(visit_index, direction) * lanes + lane] = weights[direction].0;
                }
            }
            lowered_lanes[visit_index][part] |= u8::from(big_words < lowest_chain[t].1) << lane;
            big_words += usize::from(base != little);
            if t + 1 == 2 * columns {
                let is_lowered = std::mem::take(&mut big_words) < lowest_chain[t + 1].1;
                weights = times(weights, factors[t + 1][usize::from(is_lowered)]);
            }
        });
        let rounded = |factors: &[[DoubleDouble; 2]; 2]| [INVERSE, FORWARD].map(|at| factors.map(|pair| pair[at].0));
        Self { first_column, factors: factors.iter().map(rounded).collect(), lowered_lanes }
    }
}
