//! The bases and the weights of the digits, in the order in which a column's kernel meets them.

use super::extended::Extended;
use super::layout::{Layout, Site};
use super::length::{Length, OUTER_RADIX};
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::integer::form::Form;

/// A column is met a butterfly at a time, and each has a row from every quarter.
pub fn turn_of_row(length: &Length, row: usize) -> usize {
    let quarter = length.rows / OUTER_RADIX;
    row % quarter * OUTER_RADIX + row / quarter
}

/// Calls `visit` with each digit's complex vector, counted in the kernel's order, its site and its base.
fn for_each_digit(layout: &Layout, mut visit: impl FnMut(usize, Site, f64)) {
    let turns = Vec::from_iter((0..layout.length.rows).map(|row| turn_of_row(&layout.length, row)));
    for (site, base) in layout.sites().zip(layout.bases()) {
        visit(site.column * turns.len() + turns[site.row], site, base);
    }
}

/// Each lane of a vector has one of two bases, but for the last digit.
pub struct WordBases {
    /// For each set of lanes with the longer base, the bases and their reciprocals. Then the last vector's.
    pub kinds: Buffer<f64>,
    /// Where the kind of each vector starts among those doubles.
    pub patterns: Vec<[u16; 2]>,
}

impl WordBases {
    pub fn new(layout: &Layout) -> Self {
        let (Length { span, rows, columns, .. }, short) = (layout.length.clone(), layout.short_base());
        let mut patterns = vec![[0u16; 2]; rows * columns];
        for_each_digit(layout, |turn, site, base| patterns[turn][site.part] |= u16::from(base != short) << site.lane);
        let last = std::mem::replace(&mut patterns[rows * columns - 1][1], 1 << span);

        let mut kinds = Buffer::with_len(((1 << span) + 1) * 2 * span);
        for (kind, long_lanes) in kinds.chunks_exact_mut(2 * span).zip((0..1 << span).chain([last])) {
            for (lane, base) in kind[..span].iter_mut().enumerate() {
                *base = if long_lanes >> lane & 1 == 1 { short * f64::from(layout.form.b) } else { short };
            }
        }
        kinds[(2 << span) * span + span - 1] = layout.last_base();
        for kind in kinds.chunks_exact_mut(2 * span) {
            (0..span).for_each(|lane| kind[span + lane] = kind[lane].recip());
        }
        patterns.as_flattened_mut().iter_mut().for_each(|pattern| *pattern *= 2 * span as u16);
        Self { kinds, patterns }
    }
}

/// For each base, what takes the forward weight of a digit with that base to the next one, and the same for the
/// inverse weight.
pub fn steps<const N: usize>(layout: &Layout, bases: [f64; N]) -> [[Extended; 2]; N] {
    let ratio = layout.ratio();
    bases.map(|base| [Extended::from(base) * ratio.reciprocal(), Extended::from(base).reciprocal() * ratio])
}

/// For each butterfly, the inverse weights of its digits and then the forward ones. An inverse weight
/// is k over the weight, and over the growth in a transform and its inverse.
pub struct Weights(pub Buffer<f64>);

impl Weights {
    /// Where the inverse weight of a digit is, and its forward one.
    pub fn places(span: usize, turn: usize, site: Site) -> [usize; 2] {
        let inverse = ((turn + turn / OUTER_RADIX * OUTER_RADIX) * 2 + site.part) * span + site.lane;
        [inverse, inverse + 2 * OUTER_RADIX * span]
    }

    pub fn new(layout: &Layout) -> Self {
        let (len, span, short) = (layout.len(), layout.length.span, layout.short_base());
        let mut table = Buffer::with_len(2 * len);
        let steps = steps(layout, [short, short * f64::from(layout.form.b)]);
        let scale = Extended::from(f64::from(layout.form.k)) * Extended::from((len / 2) as f64).reciprocal();
        let Form { k, n, c, .. } = layout.form;
        let are_equal = k == 1 && c.abs() == 1 && n.is_multiple_of(len as u64);
        let mut weights = [Extended::from(1.0), scale];
        for_each_digit(layout, |turn, site, base| {
            let ([inverse, forward], step) = (Self::places(span, turn, site), steps[usize::from(base != short)]);
            (table[forward], table[inverse]) = (weights[0].0, weights[1].0);
            if !are_equal {
                weights = [weights[0] * step[0], weights[1] * step[1]];
            }
        });
        Self(table)
    }
}
