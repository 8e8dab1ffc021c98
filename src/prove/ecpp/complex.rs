//! Complex floating-point numbers of arbitrary precision, with only the operations that `invariant` and `tower` need.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::modular::LASTING_PRODUCTS as PRODUCTS;

/// The number (re + i im) 2^exponent. An operation that takes a `precision` keeps about that many leading bits.
#[derive(Clone, Debug, Default)]
pub struct BigComplex {
    re: BigInt,
    im: BigInt,
    exponent: i64,
}

/// Returns x 2^`left`, rounded down. `left` may be negative.
fn shifted(x: &BigInt, left: i64) -> BigInt {
    if left >= 0 { x << left } else { x >> -left }
}

impl BigComplex {
    pub fn new(re: impl Into<BigInt>, im: impl Into<BigInt>, exponent: i64) -> Self {
        Self { re: re.into(), im: im.into(), exponent }
    }

    pub fn integer(value: i64) -> Self {
        Self::new(value, 0, 0)
    }

    /// Returns the bit length of the longer mantissa.
    fn bits(&self) -> i64 {
        self.re.bits().max(self.im.bits()) as i64
    }

    /// Returns approximately log2 of the absolute value, or a very negative number for zero.
    pub fn magnitude(&self) -> i64 {
        if self.bits() == 0 { i64::MIN / 4 } else { self.bits() + self.exponent }
    }

    /// Returns this number rewritten with the given exponent, which drops low bits if the exponent rises.
    fn with_exponent(&self, exponent: i64) -> Self {
        let left = self.exponent - exponent;
        Self { re: shifted(&self.re, left), im: shifted(&self.im, left), exponent }
    }

    /// Truncates the mantissas to `precision` bits.
    fn rounded(mut self, precision: i64) -> Self {
        let excess = self.bits() - precision;
        if excess > 0 {
            self.re >>= excess;
            self.im >>= excess;
            self.exponent += excess;
        }
        self
    }

    pub fn conjugate(&self) -> Self {
        Self { im: -&self.im, ..self.clone() }
    }

    /// Returns the exact product with an integer.
    pub fn scaled(&self, factor: i64) -> Self {
        Self { re: &self.re * factor, im: &self.im * factor, exponent: self.exponent }
    }

    pub fn divided(&self, divisor: i64, precision: i64) -> Self {
        let long = self.with_exponent(self.exponent - (precision + 64 - self.bits()));
        Self { re: long.re / divisor, im: long.im / divisor, exponent: long.exponent }
    }

    pub fn plus(&self, other: &Self, precision: i64) -> Self {
        let exponent = self.exponent.min(other.exponent).max(self.magnitude().max(other.magnitude()) - precision);
        let (a, b) = (self.with_exponent(exponent), other.with_exponent(exponent));
        Self { re: a.re + b.re, im: a.im + b.im, exponent }
    }

    /// Returns the product. An operand that is much longer than `precision` is truncated first.
    pub fn times(&self, other: &Self, precision: i64) -> Self {
        if let Some((long, other)) =
            [(self, other), (other, self)].into_iter().find(|(x, _)| x.bits() > precision + 128)
        {
            return long.clone().rounded(precision).times(other, precision);
        }
        let (real, imaginary) = (PRODUCTS.signed(&self.re, &other.re), PRODUCTS.signed(&self.im, &other.im));
        let im = if self.im.is_zero() || other.im.is_zero() {
            PRODUCTS.signed(&self.re, &other.im) + PRODUCTS.signed(&self.im, &other.re)
        } else {
            PRODUCTS.signed(&(&self.re + &self.im), &(&other.re + &other.im)) - &real - &imaginary
        };
        Self { re: real - imaginary, im, exponent: self.exponent + other.exponent }.rounded(precision)
    }

    pub fn squared(&self, precision: i64) -> Self {
        let Self { re, im, exponent } = self.clone().rounded(precision);
        Self {
            re: PRODUCTS.signed(&(&re + &im), &(&re - &im)),
            im: PRODUCTS.signed(&re, &im) << 1u32,
            exponent: 2 * exponent,
        }
        .rounded(precision)
    }

    /// Returns this number to the power `exponent`, which must be at least 1.
    pub fn power(&self, exponent: u64, precision: i64) -> Self {
        (0..exponent.ilog2()).rev().fold(self.clone(), |power, bit| {
            let square = power.squared(precision);
            if exponent >> bit & 1 == 1 { square.times(self, precision) } else { square }
        })
    }

    /// Returns the reciprocal of this number, which must not be zero.
    pub fn reciprocal(&self, precision: i64) -> Self {
        let norm = self.times(&self.conjugate(), precision);
        let scale = norm.bits() + precision;
        Self::new((BigInt::ONE << scale) / norm.re, 0, -scale - norm.exponent).times(&self.conjugate(), precision)
    }

    /// Returns the nearest integer, or `None` if the real or imaginary part differs from it by 2^-16 or more.
    pub fn as_integer(&self) -> Option<BigInt> {
        const GUARD_BITS: i64 = 24;
        let Self { re, im, .. } = self.with_exponent(-GUARD_BITS);
        let nearest: BigInt = (&re + (1 << (GUARD_BITS - 1))) >> GUARD_BITS;
        let errors = [re - (&nearest << GUARD_BITS), im];
        errors.iter().all(|error| error.abs() < BigInt::from(256)).then_some(nearest)
    }

    pub fn square_root_of(n: u64, precision: i64) -> Self {
        Self::new((BigInt::from(n) << (2 * precision)).sqrt(), 0, -precision)
    }

    /// Returns π, by Machin's formula π = 16 arctan(1/5) - 4 arctan(1/239).
    pub fn pi(precision: i64) -> Self {
        let arctan_of_reciprocal = |x: i32| {
            let powers =
                std::iter::successors(Some((BigInt::ONE << (precision + 32)) / x), |power| Some(power / (-x * x)));
            powers
                .take_while(|power| !power.is_zero())
                .zip((1..).step_by(2))
                .map(|(power, k)| power / k)
                .sum::<BigInt>()
        };
        Self::new(16 * arctan_of_reciprocal(5) - 4 * arctan_of_reciprocal(239), 0, -precision - 32)
    }

    /// Returns e^self. It sums the Taylor series at self / 2^h, where it converges quickly, and squares the sum h
    /// times.
    pub fn exp(&self, precision: i64) -> Self {
        let halvings = precision.isqrt() + self.magnitude().max(0);
        let precision = precision + halvings;
        let fraction = Self { exponent: self.exponent - halvings, ..self.clone() };
        let (mut sum, mut term, mut k) = (Self::integer(1), Self::integer(1), 0);
        while term.magnitude() > -precision {
            let needed = precision + term.magnitude().min(0) + 8;
            k += 1;
            term = term.times(&fraction, needed).divided(k, needed);
            sum = sum.plus(&term, precision);
        }
        (0..halvings).fold(sum, |power, _| power.squared(precision))
    }
}
