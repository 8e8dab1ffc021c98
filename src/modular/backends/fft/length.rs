//! The shapes of transforms, and which is the cheapest for a length.
//!
//! Two neighbouring digits are one complex number. They lie in a table whose columns are transformed
//! first, and whose rows are transformed after that. A number takes `span` lanes of each vector: all
//! of them, or one. Consecutive digits run along a row in one lane, so each lane of each row has a
//! chain of carries of its own.

use crate::tuning;

/// The radix of the first pass down a column, which is fused with the carries.
pub const OUTER_RADIX: usize = 4;

#[derive(Clone, Debug)]
pub struct Length {
    /// The lanes of a vector, and those of one number.
    pub lanes: usize,
    pub span: usize,
    pub rows: usize,
    pub columns: usize,
}

/// The odd parts of the lengths. With them no long one is more than a ninth above the last.
const ODD_PARTS: [usize; 11] = [1, 3, 5, 7, 9, 15, 21, 25, 27, 35, 45];

/// The counts of digits from `least` up, rising.
pub fn counts_of_digits(least: usize, span: usize) -> impl Iterator<Item = usize> {
    let unit = 2 * across(span) * least_rows(span);
    (least.div_ceil(unit).max(2)..).filter(|n| ODD_PARTS.contains(&(n >> n.trailing_zeros()))).map(move |n| n * unit)
}

/// The radix of the first pass along a row, which is across the lanes if a number has several.
pub const fn across(span: usize) -> usize {
    if span == 1 { 4 } else { span }
}

/// Frequencies are worked on in conjugate pairs of vectors.
fn least_rows(span: usize) -> usize {
    OUTER_RADIX.max(2 * span)
}

impl Length {
    /// The cheapest shape for one of [`counts_of_digits`] that has at least so many columns.
    pub fn cheapest(digits: usize, [lanes, span]: [usize; 2], least_columns: usize) -> Option<Self> {
        let vectors = digits / (2 * span);
        let all_rows = ODD_PARTS.iter().flat_map(|odd| (0..vectors.ilog2()).map(move |twos| odd << twos));
        let shapes = all_rows
            .filter(|&rows| rows.is_multiple_of(least_rows(span)) && vectors.is_multiple_of(rows))
            .map(|rows| Self { lanes, span, rows, columns: vectors / rows })
            .filter(|shape| shape.columns >= least_columns && shape.width().is_multiple_of(across(span)));
        shapes.min_by(|a, b| a.cost().total_cmp(&b.cost()))
    }

    pub fn digits(&self) -> usize {
        2 * self.span * self.rows * self.columns
    }

    /// The complex numbers in a row.
    pub fn width(&self) -> usize {
        self.span * self.columns
    }

    /// The complex vectors from one column to the next. Long ones are kept out of step with the cache.
    pub fn stride(&self) -> usize {
        self.rows + usize::from(self.rows >= tuning::PADDED_COLUMNS_FROM_ROWS)
    }

    /// The doubles that hold all the columns.
    pub fn doubles(&self) -> usize {
        2 * self.lanes * self.stride() * self.columns
    }

    /// The passes down a column, from the widest.
    pub fn column_radices(&self) -> Vec<usize> {
        [vec![OUTER_RADIX], self.radices(self.rows / OUTER_RADIX)].concat()
    }

    /// The passes along a row.
    pub fn row_radices(&self) -> Vec<usize> {
        [vec![across(self.span)], self.radices(self.width() / across(self.span))].concat()
    }

    /// The last pass needs no roots, so it has the largest radix. With roots, radix 8 needs 32 registers.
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

    /// About the instructions for one complex vector in a square.
    fn cost(&self) -> f64 {
        let passes = |radices: Vec<usize>| -> f64 {
            let with_roots = |radix: usize| 6.0 * (1.0 - 1.0 / radix as f64);
            let own = |radix: usize| [8.0, 10.0, 9.0, 13.0, 0.0, 18.0, 13.0][radix - 2];
            let all: f64 = radices[1..].iter().map(|&radix| own(radix) + with_roots(radix)).sum();
            all + with_roots(radices[0]) - with_roots(radices[radices.len() - 1])
        };
        let spilled = |vectors: usize| {
            let blocks = (vectors * 16 * self.lanes) as f64 / tuning::TRANSFORM_BLOCK_BYTES as f64;
            2.0 * blocks.log2().max(0.0).powi(2)
        };
        // The heads of the columns, the first group of a cyclic transform, and the calls for each group.
        let (rows, group) = (self.rows as f64, 2 * self.width());
        let ends = 60.0 / self.columns as f64 + 24.0 * self.span as f64 / rows + 600.0 / group as f64;
        2.0 * (passes(self.column_radices()) + passes(self.row_radices())) + ends + spilled(self.rows) + spilled(group)
    }
}
