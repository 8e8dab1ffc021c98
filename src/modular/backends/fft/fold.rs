//! Reduces a huge number to a few times the size of a large modulus, by Horner's rule on FFT words.
//!
//! Each step shifts the accumulator up by some rows of the FFT matrix to take in more bits. The rows that would
//! overflow are instead multiplied by their place value, reduced by the modulus. A step costs two FFTs and no division.
//! The remainder tree uses this.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};

use super::convolution::Spectrum;
use super::products::{ProductTable, Products};
use crate::modular::Natural;
use crate::modular::backends::buffer::Buffer;
use crate::watch::{Context, Timed};

/// The FFT table and step size for moduli of one size.
pub struct Fold {
    table: Arc<ProductTable>,
    /// The low rows that a step only shifts. They are as long as the modulus, and leave the top row nearly empty.
    kept_rows: usize,
}

/// The FFT of 2 to the power [`Fold::weight_bits`], reduced by the modulus. It is unrelated to the IBDWT weights.
pub struct Weight(Spectrum);

impl Fold {
    /// Returns `None` if FFTs are not the fastest method for a modulus of this size.
    pub fn new(modulus_bits: u64, products: &Products) -> Option<Self> {
        // A table has at least eight rows, so each step takes in some.
        let table = products.with_room(modulus_bits * 5 / 2, products.lanes_for(2 * modulus_bits)?);
        Some(Self { kept_rows: (modulus_bits + 2).div_ceil(table.row_bits()) as usize, table })
    }

    /// Returns the largest size of a result, in bits.
    pub fn bits(&self) -> u64 {
        self.table.layout.form.n
    }

    /// Returns the bit index at which the overflowing rows would land.
    pub fn weight_bits(&self) -> u64 {
        self.bits() - self.table.row_bits()
    }

    /// Transforms `remainder`, which must be 2 to the power [`Self::weight_bits`], reduced by the modulus.
    pub fn weight(&self, remainder: &BigUint) -> Weight {
        Weight(self.table.spectrum(remainder))
    }

    /// Returns a number of at most [`Self::bits`] bits that is congruent to the one with the limbs `long`.
    pub fn shorten(&self, long: &[u64], weight: &Weight, context: Context) -> Timed<BigInt> {
        let (table, length) = (&*self.table, &self.table.layout.length);
        let (new_rows, row) = (length.rows - 1 - self.kept_rows, 2 * length.lanes);
        let step_bits = new_rows as u64 * table.row_bits();
        let (mut x, mut high) = (Buffer::zeros(length.doubles()), Buffer::zeros(length.doubles()));
        let steps = long.bit_length() / step_bits;
        table.cut(long, steps * step_bits, new_rows, &mut x);
        for step in (0..steps).rev() {
            context.check()?;
            for (x, high) in table.each_column(&mut x).zip(table.each_column(&mut high)) {
                high[..(new_rows + 1) * row].copy_from_slice(&x[self.kept_rows * row..]);
                x.copy_within(..self.kept_rows * row, new_rows * row);
                x[(new_rows + self.kept_rows) * row..].fill(0.0);
            }
            table.cut(long, step * step_bits, new_rows, &mut x);
            x = table.product(table.forward(&high), Some(&weight.0), Some(&x));
        }
        Ok(table.value(&x))
    }
}
