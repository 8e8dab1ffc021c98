//! The supported FFT lengths, and the cheapest way to split each into rows, columns and radices.
//!
//! Two adjacent FFT words form one complex number. The complex numbers lie in a matrix, stored column by column, whose
//! columns are transformed first and whose rows second. A number occupies either all the lanes of each vector or one.
//! Consecutive words run along a row within one lane, so each lane of each row is an independent carry chain.

use crate::tuning;

/// The radix of the first pass down a column, which is fused with the carries.
pub const OUTER_RADIX: usize = 4;

/// An FFT length, factored as 2 times `lanes_per_number` times `rows` times `columns`.
#[derive(Clone, Debug)]
pub struct FftLength {
    /// The lanes in a vector.
    pub lanes: usize,
    /// The lanes that one number occupies: `lanes` or 1.
    pub lanes_per_number: usize,
    pub rows: usize,
    pub columns: usize,
    /// Whether the weights and the largest tables of roots are stored as factors. It needs several lanes per number.
    pub has_factored_tables: bool,
}

/// The odd parts of the supported lengths. With these, consecutive large lengths differ by at most a ninth.
const ODD_PARTS: [usize; 11] = [1, 3, 5, 7, 9, 15, 21, 25, 27, 35, 45];

/// Yields the supported FFT lengths from `least` up, in increasing order.
pub fn fft_lengths(least: usize, lanes_per_number: usize) -> impl Iterator<Item = usize> {
    let unit = 2 * first_row_radix(lanes_per_number) * least_rows(lanes_per_number);
    (least.div_ceil(unit).max(2)..).filter(|n| ODD_PARTS.contains(&(n >> n.trailing_zeros()))).map(move |n| n * unit)
}

/// Returns the radix of the first pass along a row. That pass runs across the lanes if a number has several.
pub const fn first_row_radix(lanes_per_number: usize) -> usize {
    if lanes_per_number == 1 { 4 } else { lanes_per_number }
}

/// Returns what the row count must be a multiple of, since frequencies are processed in conjugate pairs of vectors.
fn least_rows(lanes_per_number: usize) -> usize {
    OUTER_RADIX.max(2 * lanes_per_number)
}

impl FftLength {
    /// Returns the cheapest shape with at least `least_columns` columns for one of the [`fft_lengths`], if any.
    pub fn cheapest(words: usize, [lanes, lanes_per_number]: [usize; 2], least_columns: usize) -> Option<Self> {
        let vectors = words / (2 * lanes_per_number);
        let has_factored_tables = lanes_per_number > 1 && words >= tuning::FACTORED_TABLES_FROM_WORDS;
        let all_rows = ODD_PARTS.iter().flat_map(|odd| (0..vectors.ilog2()).map(move |twos| odd << twos));
        let shapes = all_rows
            .filter(|&rows| rows.is_multiple_of(least_rows(lanes_per_number)) && vectors.is_multiple_of(rows))
            .map(|rows| Self { lanes, lanes_per_number, rows, columns: vectors / rows, has_factored_tables })
            .filter(|shape| {
                shape.columns >= least_columns && shape.width().is_multiple_of(first_row_radix(lanes_per_number))
            });
        shapes.min_by(|a, b| a.cost().total_cmp(&b.cost()))
    }

    /// Returns the FFT length, in real words.
    pub fn words(&self) -> usize {
        2 * self.lanes_per_number * self.rows * self.columns
    }

    /// Returns the number of complex numbers in a row.
    pub fn width(&self) -> usize {
        self.lanes_per_number * self.columns
    }

    /// Returns the distance between columns, in complex vectors. Long columns are padded to avoid cache conflicts.
    pub fn stride(&self) -> usize {
        self.rows + usize::from(self.rows >= tuning::PADDED_COLUMNS_FROM_ROWS)
    }

    /// Returns the size in doubles of a buffer for all the columns, with their padding.
    pub fn doubles(&self) -> usize {
        2 * self.lanes * self.stride() * self.columns
    }

    /// Returns the radices of the passes down a column, starting with the pass of the largest stride.
    pub fn column_radices(&self) -> Vec<usize> {
        [vec![OUTER_RADIX], self.radices(self.rows / OUTER_RADIX)].concat()
    }

    /// Returns the radices of the passes along a row, in the same order.
    pub fn row_radices(&self) -> Vec<usize> {
        [
            vec![first_row_radix(self.lanes_per_number)],
            self.radices(self.width() / first_row_radix(self.lanes_per_number)),
        ]
        .concat()
    }

    /// Factors `len` into radices. The last pass needs no twiddle factors, so it gets the largest radix. With twiddle
    /// factors, radix 8 needs 32 registers, so only 8-lane vectors use it more than once.
    fn radices(&self, len: usize) -> Vec<usize> {
        let twos = len.trailing_zeros() as usize;
        let most_eights = if self.lanes == 8 { twos / 3 } else { (twos / 3).min(1) };
        let eights = (0..=most_eights).rev().find(|eights| (twos - 3 * eights).is_multiple_of(2)).unwrap_or(0);
        let mut radices = vec![8; eights];
        let mut rest = len >> (3 * eights);
        for radix in [4, 2, 3, 5, 7] {
            while rest.is_multiple_of(radix) {
                radices.push(radix);
                rest /= radix;
            }
        }
        radices.sort_unstable();
        radices
    }

    /// Estimates the time of a squaring, in a unit that suits all lengths with the same lanes.
    pub fn time(&self) -> f64 {
        /// The instructions per complex vector that every length has: first passes, weights, carries and the square.
        const COMMON: f64 = 90.0;
        self.words() as f64 * (self.cost() + COMMON)
    }

    /// Estimates those instructions per complex vector in a squaring that depend on the shape, with a penalty for
    /// overflowing the cache.
    fn cost(&self) -> f64 {
        let passes = |radices: Vec<usize>| -> f64 {
            let with_roots = |radix: usize| 6.0 * (1.0 - 1.0 / radix as f64);
            // AVX2 has four lanes and only 16 registers, in which a butterfly of radix 7 does not fit.
            let seven = if self.lanes == 4 { 30.0 } else { 18.0 };
            let own = |radix: usize| [8.0, 10.0, 9.0, 13.0, 0.0, seven, 13.0][radix - 2];
            let all: f64 = radices[1..].iter().map(|&radix| own(radix) + with_roots(radix)).sum();
            all + with_roots(radices[0]) - with_roots(radices[radices.len() - 1])
        };
        let spilled = |vectors: usize| {
            let blocks = (vectors * 16 * self.lanes) as f64 / tuning::FFT_BLOCK_BYTES as f64;
            2.0 * blocks.log2().max(0.0).powi(2)
        };
        // The heads of the columns, the first group of a cyclic FFT, and the calls for each group.
        let (rows, group) = (self.rows as f64, 2 * self.width());
        let ends = 60.0 / self.columns as f64 + 24.0 * self.lanes_per_number as f64 / rows + 600.0 / group as f64;
        2.0 * (passes(self.column_radices()) + passes(self.row_radices())) + ends + spilled(self.rows) + spilled(group)
    }
}
