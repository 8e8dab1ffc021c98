//! Shortens a very long number modulo a long one, by Horner's rule, without leaving the digits.
//!
//! Each step moves the number up by some rows to take in more bits. The rows that would leave it are
//! multiplied by the remainder of their weight instead. That is two transforms, and no division.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};

use super::convolution::Spectrum;
use super::products::{ProductTable, Products};
use crate::modular::Natural;
use crate::modular::backends::buffer::Buffer;
use crate::watch::{Context, Timed};

pub struct Fold {
    table: Arc<ProductTable>,
    /// The rows that a step keeps. They are as long as the modulus, and leave the top row nearly empty.
    kept: usize,
}

/// The remainder of 2 to the power [`Fold::weight_bits`], transformed.
pub struct Weight(Spectrum);

impl Fold {
    /// `None` if transforms are not the fastest for a modulus of so many bits.
    pub fn new(modulus_bits: u64, products: &Products) -> Option<Self> {
        // A table has at least eight rows, so each step takes in some.
        let table = products.with_room(modulus_bits * 5 / 2, products.lanes_for(2 * modulus_bits)?);
        Some(Self { kept: (modulus_bits + 2).div_ceil(table.row_bits()) as usize, table })
    }

    /// The most that a result has.
    pub fn bits(&self) -> u64 {
        self.table.layout.form.n
    }

    pub fn weight_bits(&self) -> u64 {
        self.bits() - self.table.row_bits()
    }

    pub fn weight(&self, remainder: &BigUint) -> Weight {
        Weight(self.table.spectrum(remainder))
    }

    /// A number that is congruent to the one with these limbs.
    pub fn shorten(&self, long: &[u64], weight: &Weight, context: Context) -> Timed<BigInt> {
        let (table, length) = (&*self.table, &self.table.layout.length);
        let (taken, row) = (length.rows - 1 - self.kept, 2 * length.lanes);
        let step_bits = taken as u64 * table.row_bits();
        let (mut x, mut high) = (Buffer::zeros(length.doubles()), Buffer::zeros(length.doubles()));
        let steps = long.bit_length() / step_bits;
        table.cut(long, steps * step_bits, taken, &mut x);
        for step in (0..steps).rev() {
            context.check()?;
            for (x, high) in table.each_column(&mut x).zip(table.each_column(&mut high)) {
                high[..(taken + 1) * row].copy_from_slice(&x[self.kept * row..]);
                x.copy_within(..self.kept * row, taken * row);
                x[(taken + self.kept) * row..].fill(0.0);
            }
            table.cut(long, step * step_bits, taken, &mut x);
            x = table.product(table.forward(&high), Some(&weight.0), Some(&x));
        }
        Ok(table.value(&x))
    }
}
