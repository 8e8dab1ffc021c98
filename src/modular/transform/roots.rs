//! The roots of unity of one transform, in the order in which its steps use them.
//!
//! Two neighbouring digits are one complex coefficient of a polynomial in y, taken modulo y^H ∓ 1.
//! Each lane holds a run of them, so that carries stay within lanes. The first levels work across the
//! lanes, and leave each with the polynomial modulo y^rows - r. A twist turns that into y^rows - 1.

use super::butterflies::Pass;
use super::extended::roots_of_unity;
use super::length::Length;
use crate::modular::buffer::{Buffer, Store};

pub struct Roots {
    pub is_cyclic: bool,
    /// For each level across the lanes, what each lane is multiplied by.
    pub across: Buffer<f64>,
    pub twists: Buffer<f64>,
    pub passes: Vec<Pass>,
    /// (1 + y) / 4, for the y at which each entry of the spectrum is the value.
    pub points: Buffer<f64>,
    /// The conjugate of each y is in the mirrored row, except that of the first lane of a cyclic
    /// transform, which is in this one.
    pub opposites: Vec<u32>,
}

/// Complex vectors, from the entry for each row and lane.
fn table(rows: usize, lanes: usize, entry: impl Fn(usize, usize) -> [f64; 2]) -> Buffer<f64> {
    let mut table = Buffer::with_len(2 * rows * lanes);
    for (row, vectors) in table.chunks_exact_mut(2 * lanes).enumerate() {
        (0..lanes).for_each(|lane| [vectors[lane], vectors[lanes + lane]] = entry(row, lane));
    }
    table
}

impl Roots {
    pub fn new(length: &Length, is_cyclic: bool) -> Self {
        let (&Length { lanes, rows, .. }, order) = (length, length.digits());
        let roots = roots_of_unity(order);
        // The exponent of the first root of a lane's polynomial.
        let first = |lane: usize| usize::from(!is_cyclic) + 2 * (lane.reverse_bits() >> (usize::BITS - lanes.ilog2()));
        let across = table(lanes.ilog2() as usize, lanes, |level, lane| {
            let half = lanes >> (level + 1);
            roots[if lane & half == 0 { 0 } else { first(lane & !(2 * half - 1)) * half * rows % order }]
        });

        let (mut passes, mut frequencies, mut stride) = (Vec::new(), vec![0], rows);
        for &radix in &length.radices {
            let (step, weight) = (order / stride, frequencies.len());
            stride /= radix;
            let twiddles =
                (0..stride).flat_map(|row| (1..radix).map(move |k| k * row * step)).map(|t| roots[t]).collect();
            passes.push(Pass {
                radix,
                stride,
                roots: (0..radix).map(|k| roots[k * order / radix]).collect(),
                twiddles,
            });
            frequencies = frequencies.iter().flat_map(|low| (0..radix).map(move |k| low + k * weight)).collect();
        }
        let mut row_of = vec![0; rows];
        frequencies.iter().zip(0..).for_each(|(&frequency, row)| row_of[frequency] = row);
        Self {
            is_cyclic,
            across,
            twists: table(rows, lanes, |row, lane| roots[first(lane) * row]),
            passes,
            points: table(rows, lanes, |row, lane| {
                let [re, im] = roots[first(lane) + 2 * lanes * frequencies[row]];
                [(1.0 + re) / 4.0, im / 4.0]
            }),
            opposites: frequencies.iter().map(|frequency| row_of[(rows - frequency) % rows]).collect(),
        }
    }
}
