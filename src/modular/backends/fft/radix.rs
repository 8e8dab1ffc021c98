//! Integers to the digits of a [`Layout`] in any base, and back, by halves.

use std::collections::HashMap;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{ToPrimitive, Zero};

use super::digits::integer;
use super::layout::Layout;
use super::products::Products;
use crate::modular::integer::long;
use crate::modular::integer::long::Divisor;

struct Halving<'a> {
    layout: &'a Layout,
    /// Of b, by their exponents.
    powers: HashMap<u64, BigUint>,
    products: Products,
}

impl Layout {
    /// As [`Self::cut_bits`].
    pub fn cut(&self, x: &BigInt, digits: &mut [f64]) {
        let sign = if x.sign() == Sign::Minus { -1.0 } else { 1.0 };
        match self.form.b {
            2 => self.cut_bits(x.magnitude(), sign, digits),
            _ => self.halving().cut(x.magnitude().clone(), sign, [0, self.len()], digits),
        }
    }

    pub fn value(&self, digits: &[f64]) -> BigInt {
        if self.form.b == 2 { self.value_of_bits(digits) } else { self.halving().value([0, self.len()], digits) }
    }

    fn halving(&self) -> Halving<'_> {
        Halving { layout: self, powers: HashMap::new(), products: Products::default() }
    }

    /// The value modulo 2^64.
    pub fn low_word(&self, digits: &[f64]) -> u64 {
        let (mut word, mut weight) = (0u64, 1u64);
        for (place, base) in self.places().zip(self.bases()) {
            word = word.wrapping_add(weight.wrapping_mul(integer(digits[place]) as u64));
            weight = weight.wrapping_mul(base as u64);
            if weight == 0 {
                break;
            }
        }
        word
    }
}

impl Halving<'_> {
    /// What the digit `high` weighs, if the digit `low` weighs 1.
    fn ratio(&mut self, low: usize, high: usize) -> (&BigUint, &Products) {
        let (b, exponent) = (self.layout.form.b, self.layout.start(high) - self.layout.start(low));
        (self.powers.entry(exponent).or_insert_with(|| long::power(&b.into(), exponent as u32)), &self.products)
    }

    fn cut(&mut self, x: BigUint, sign: f64, [low, high]: [usize; 2], digits: &mut [f64]) {
        let (layout, middle) = (self.layout, low.midpoint(high));
        if high - low == 1 || x.is_zero() {
            digits[layout.place(layout.site(low))] = sign * x.to_f64().expect("any number has a nearest double");
        } else if x.bits() <= layout.start(middle) - layout.start(low) {
            self.cut(x, sign, [low, middle], digits);
        } else {
            let (ratio, products) = self.ratio(low, middle);
            let (above, below) = Divisor::new(ratio, x.bits(), products).divide(&x, products);
            self.cut(below, sign, [low, middle], digits);
            self.cut(above, sign, [middle, high], digits);
        }
    }

    fn value(&mut self, [low, high]: [usize; 2], digits: &[f64]) -> BigInt {
        if high - low == 1 {
            return integer(digits[self.layout.place(self.layout.site(low))]).into();
        }
        let middle = low.midpoint(high);
        let (above, below) = (self.value([middle, high], digits), self.value([low, middle], digits));
        if above.is_zero() {
            return below;
        }
        let (ratio, products) = self.ratio(low, middle);
        BigInt::from_biguint(above.sign(), products.of(above.magnitude(), ratio)) + below
    }
}
