//! Conversion between integers and the FFT words of a [`Layout`] for k b^n + c, with any b.
//!
//! Word j has the place value b^start(j), and its *base* is the next place value over its own: see [`super::layout`].
//! The case b = 2 is passed to [`super::words`]. Any other b takes a divide-and-conquer radix conversion.

use std::collections::HashMap;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{ToPrimitive, Zero};

use super::layout::Layout;
use super::products::Products;
use super::words::integer;
use crate::modular::integer::long;
use crate::modular::integer::long::Divisor;

/// Converts by recursively splitting a range of words in half.
struct RadixConverter<'a> {
    layout: &'a Layout,
    /// The powers of b computed so far, by exponent.
    powers: HashMap<u64, BigUint>,
    products: Products,
}

impl Layout {
    /// Cuts x into words that have its sign and are below their bases in magnitude, and writes them to a zeroed buffer.
    /// The top word takes all that remains, which must be an integer that a double holds exactly. The words still need
    /// carry propagation to be balanced.
    pub fn cut(&self, x: &BigInt, words: &mut [f64]) {
        let sign = if x.sign() == Sign::Minus { -1.0 } else { 1.0 };
        match self.form.b {
            2 => self.cut_bits(x.magnitude(), sign, words),
            _ => self.radix_converter().cut(x.magnitude().clone(), sign, [0, self.len()], words),
        }
    }

    /// Adds `multiple` b^`exponent` to the words, which then need carry propagation. As in [`Self::cut`], the top
    /// word takes all that remains, and must hold it exactly.
    pub fn add_multiple_of_power(&self, multiple: u64, exponent: u64, words: &mut [f64]) {
        let mut j = self.word_with(exponent);
        let mut rest = u128::from(multiple) * u128::from(self.form.b).pow((exponent - self.start(j)) as u32);
        while rest > 0 {
            let base = if j + 1 < self.len() { self.base(j).into() } else { u128::MAX };
            words[self.offset_of(j)] += (rest % base) as f64;
            (j, rest) = (j + 1, rest / base);
        }
    }

    /// Returns the integer that the words represent.
    pub fn value(&self, words: &[f64]) -> BigInt {
        if self.form.b == 2 { self.value_of_bits(words) } else { self.radix_converter().value([0, self.len()], words) }
    }

    fn radix_converter(&self) -> RadixConverter<'_> {
        RadixConverter { layout: self, powers: HashMap::new(), products: Products::default() }
    }

    /// Returns the integer that the words represent, modulo 2^64.
    pub fn low_64_bits(&self, words: &[f64]) -> u64 {
        let (mut sum, mut place_value) = (0u64, 1u64);
        for (offset, base) in self.offsets().zip(self.bases()) {
            sum = sum.wrapping_add(place_value.wrapping_mul(integer(words[offset]) as u64));
            place_value = place_value.wrapping_mul(base as u64);
            if place_value == 0 {
                break;
            }
        }
        sum
    }
}

impl RadixConverter<'_> {
    /// Returns the place value of word `high` over that of word `low`, and the [`Products`] with which to multiply
    /// or divide by it.
    fn place_ratio(&mut self, low: usize, high: usize) -> (&BigUint, &Products) {
        let (b, exponent) = (self.layout.form.b, self.layout.start(high) - self.layout.start(low));
        (self.powers.entry(exponent).or_insert_with(|| long::power(&b.into(), exponent as u32)), &self.products)
    }

    fn cut(&mut self, x: BigUint, sign: f64, [low, high]: [usize; 2], words: &mut [f64]) {
        let (layout, middle) = (self.layout, low.midpoint(high));
        if high - low == 1 || x.is_zero() {
            words[layout.offset_of(low)] = sign * x.to_f64().expect("any number has a nearest double");
        } else if x.bits() <= layout.start(middle) - layout.start(low) {
            // Since b >= 2, a number of d bits is below b^d, so the upper half of the words stays zero.
            self.cut(x, sign, [low, middle], words);
        } else {
            let (ratio, products) = self.place_ratio(low, middle);
            let (above, below) = Divisor::new(ratio, x.bits(), products).divide(&x, products);
            self.cut(below, sign, [low, middle], words);
            self.cut(above, sign, [middle, high], words);
        }
    }

    fn value(&mut self, [low, high]: [usize; 2], words: &[f64]) -> BigInt {
        if high - low == 1 {
            return integer(words[self.layout.offset_of(low)]).into();
        }
        let middle = low.midpoint(high);
        let (above, below) = (self.value([middle, high], words), self.value([low, middle], words));
        if above.is_zero() {
            return below;
        }
        let (ratio, products) = self.place_ratio(low, middle);
        BigInt::from_biguint(above.sign(), products.of(above.magnitude(), ratio)) + below
    }
}
