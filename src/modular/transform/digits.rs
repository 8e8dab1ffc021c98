//! How a number modulo k b^n + c is cut into digits, and what each weighs in a transform.
//!
//! Digit j starts at b^s(j), where s(j) rounds j (n + log k) / L up, with the logarithm to base b.
//! The last ends at K = k b^n. With the weights b^s(j) (|c| / K)^(j/L), k times a convolution is
//! a vector of integers that stands for k x y.

use std::collections::HashMap;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{ToPrimitive, Zero};

use super::extended::Extended;
use super::form::Form;
use super::length::Length;
use crate::modular::buffer::{Buffer, Store};

/// A form with a length.
#[derive(Clone)]
pub struct Layout {
    pub form: Form,
    pub length: Length,
    /// n + log k, times 2^20. Less than log k will do: the bound is worked out for what it gives.
    scaled_size: u128,
}

/// What the kernels need of a layout. Rows hold a vector of even digits and one of odd ones.
pub struct Tables {
    pub weights: Buffer<f64>,
    /// k over the weight, and over the growth in a transform and its inverse.
    pub inverse_weights: Buffer<f64>,
    /// Few vectors of bases occur. Each is kept once, with its reciprocals, and named for each vector.
    pub bases: Buffer<f64>,
    pub patterns: Vec<[u16; 2]>,
}

impl Layout {
    /// The shortest in which a sum of so many products is proved exact, with at most `most` digits.
    pub fn shortest(form: Form, lanes: usize, products: f64, most: usize) -> Option<Self> {
        let scaled_log = (f64::from(form.k).log(form.b.into()) * f64::from(1 << 20)) as u128;
        // All of k must lie in the last digit.
        let size_for =
            |len: usize| (u128::from(form.n) << 20) + scaled_log.min((u128::from(form.n) << 20) / len as u128);
        // No length allows more bits a digit than this.
        let least = form.bits() / (23.5 - (form.bits() / 24.0).log2() / 2.0);
        let lengths =
            Length::from(least as usize, lanes).take_while(|length| length.digits() <= most.min(form.n as usize));
        let mut layouts = lengths.map(|length| Self { form, scaled_size: size_for(length.digits()), length });
        layouts.find(|layout| products * layout.error() < 0.5)
    }

    pub fn len(&self) -> usize {
        self.length.digits()
    }

    /// s(j), for j below the length.
    fn start(&self, j: usize) -> u64 {
        (j as u128 * self.scaled_size).div_ceil((self.len() as u128) << 20) as u64
    }

    /// The power of b in each digit's base. Only two occur below the last.
    fn exponents(&self) -> impl Iterator<Item = u64> {
        let unit = (self.len() as u128) << 20;
        let (whole, part) = ((self.scaled_size / unit) as u64, (self.scaled_size % unit) as u64);
        let inner = (1..self.len()).scan(0, move |slack: &mut u64, _| {
            let is_long = *slack < part;
            *slack = *slack + if is_long { unit as u64 } else { 0 } - part;
            Some(whole + u64::from(is_long))
        });
        inner.chain([self.form.n - self.start(self.len() - 1)])
    }

    /// The base of each digit, from the lowest.
    pub fn bases(&self) -> impl Iterator<Item = f64> {
        let (Form { k, b, .. }, last) = (self.form, self.len() - 1);
        let base =
            move |(j, exponent)| (0..exponent).fold(if j == last { k.into() } else { 1.0 }, |x, _| x * f64::from(b));
        let mut known = [(u64::MAX, 0.0); 2];
        self.exponents().enumerate().map(move |(j, exponent)| {
            let known = &mut known[exponent as usize % 2];
            if known.0 != exponent || j == last {
                *known = (exponent, base((j, exponent)));
            }
            known.1
        })
    }

    /// (K / |c|)^(1/L).
    fn ratio(&self) -> Extended {
        let (Form { k, b, n, c }, len) = (self.form, self.len() as u64);
        let [k, b, c] = [k, b, c.unsigned_abs()].map(|x| Extended::from(f64::from(x)));
        b.pow(n / len) * b.root(len).pow(n % len) * (k * c.reciprocal()).root(len)
    }

    /// The most by which a digit of a product can be off before it is rounded. A digit is at most
    /// half its base, and 1 more.
    pub fn error(&self) -> f64 {
        let (shrink, mut weight, mut least, mut squared_norm) = (self.ratio().reciprocal().0, 1.0, 1f64, 0.0);
        for base in self.bases() {
            squared_norm += ((base / 2.0 + 1.0) * weight) * ((base / 2.0 + 1.0) * weight);
            (least, weight) = (least.min(weight), weight * base * shrink);
        }
        self.length.error() * squared_norm * f64::from(self.form.k) / least
    }

    /// Where digit j is kept.
    pub fn place(&self, j: usize) -> usize {
        let run = 2 * self.length.rows;
        j % run * self.length.lanes + j / run
    }

    /// The places of all the digits, from the lowest.
    pub fn places(&self) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let Length { lanes, rows, .. } = self.length;
        (0..lanes).flat_map(move |lane| (0..2 * rows).map(move |vector| vector * lanes + lane))
    }

    pub fn tables(&self) -> Tables {
        let (len, lanes, ratio) = (self.len(), self.length.lanes, self.ratio());
        let [mut weights, mut inverse_weights, mut all_bases] = [(); 3].map(|()| Buffer::with_len(len));
        let scale = Extended::from(f64::from(self.form.k)) * Extended::from((len / 2) as f64).reciprocal();
        let (shrink, mut weight, mut inverse) = (ratio.reciprocal(), Extended::from(1.0), scale);
        let mut steps = HashMap::new();
        for (place, base) in self.places().zip(self.bases()) {
            (weights[place], inverse_weights[place], all_bases[place]) = (weight.0, inverse.0, base);
            let step = || [Extended::from(base) * shrink, Extended::from(base).reciprocal() * ratio];
            let [up, down] = *steps.entry(base as u64).or_insert_with(step);
            (weight, inverse) = (weight * up, inverse * down);
        }

        let mut kinds: Vec<&[f64]> = Vec::new();
        let mut name = |vector| {
            let known = kinds.iter().position(|&kind| kind == vector);
            kinds.extend(known.is_none().then_some(vector));
            known.unwrap_or(kinds.len() - 1) as u16
        };
        let patterns =
            all_bases.chunks_exact(2 * lanes).map(|row| [name(&row[..lanes]), name(&row[lanes..])]).collect();
        let both = kinds.iter().flat_map(|kind| kind.iter().copied().chain(kind.iter().map(|base| base.recip())));
        Tables { weights, inverse_weights, bases: Buffer::copy_of(&Vec::from_iter(both)), patterns }
    }

    /// Digits from 0 up to their bases. The last takes all that is left, which must be small.
    pub fn cut(&self, x: BigUint) -> Buffer<f64> {
        let mut digits = Buffer::zeros(self.len());
        self.cut_between(x, [0, self.len()], &mut digits, &mut HashMap::new());
        digits
    }

    fn cut_between(&self, x: BigUint, [low, high]: [usize; 2], digits: &mut [f64], powers: &mut Powers) {
        if high - low == 1 || x.is_zero() {
            return digits[self.place(low)] = x.to_f64().expect("any number has a nearest double");
        }
        let middle = low.midpoint(high);
        let exponent = self.start(middle) - self.start(low);
        let (above, below) = match self.form.b {
            2 if x.bits() <= exponent => (BigUint::ZERO, x),
            2 => (&x >> exponent, x & ((BigUint::ONE << exponent) - 1u32)),
            _ => x.div_rem(self.power(exponent, powers).magnitude()),
        };
        self.cut_between(below, [low, middle], digits, powers);
        self.cut_between(above, [middle, high], digits, powers);
    }

    pub fn value(&self, digits: &[f64]) -> BigInt {
        self.value_between([0, self.len()], digits, &mut HashMap::new())
    }

    fn value_between(&self, [low, high]: [usize; 2], digits: &[f64], powers: &mut Powers) -> BigInt {
        if high - low == 1 {
            return (digits[self.place(low)] as i64).into();
        }
        let middle = low.midpoint(high);
        let (exponent, above) =
            (self.start(middle) - self.start(low), self.value_between([middle, high], digits, powers));
        let above = if self.form.b == 2 { above << exponent } else { above * self.power(exponent, powers) };
        above + self.value_between([low, middle], digits, powers)
    }

    fn power<'p>(&self, exponent: u64, powers: &'p mut Powers) -> &'p BigInt {
        powers.entry(exponent).or_insert_with(|| BigInt::from(self.form.b).pow(exponent as u32))
    }

    /// The value modulo 2^64.
    pub fn low_word(&self, digits: &[f64]) -> u64 {
        let (mut word, mut weight) = (0u64, 1u64);
        for (place, base) in self.places().zip(self.bases()) {
            word = word.wrapping_add(weight.wrapping_mul(digits[place] as i64 as u64));
            weight = weight.wrapping_mul(base as u64);
            if weight == 0 {
                break;
            }
        }
        word
    }
}

type Powers = HashMap<u64, BigInt>;
