//! Numbers of about 100 bits, as the sum of two doubles (Dekker, 1971). Tables are worked out in
//! them, so that each entry is as good as correctly rounded, whatever the system's `sin` does.

use std::ops::{Add, Mul, Neg};

#[derive(Clone, Copy)]
pub struct Extended(pub f64, f64);

impl From<f64> for Extended {
    fn from(x: f64) -> Self {
        Self(x, 0.0)
    }
}

fn exact_sum(a: f64, b: f64) -> Extended {
    let sum = a + b;
    let part = sum - a;
    Extended(sum, (a - (sum - part)) + (b - part))
}

impl Add for Extended {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        let Self(sum, error) = exact_sum(self.0, other.0);
        exact_sum(sum, error + (self.1 + other.1))
    }
}

impl Mul for Extended {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        let product = self.0 * other.0;
        exact_sum(product, self.0.mul_add(other.0, -product) + (self.0 * other.1 + self.1 * other.0))
    }
}

impl Neg for Extended {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

/// Each of Newton's steps squares the error, and multiplies it by about the degree.
const NEWTON_STEPS: usize = 3;

impl Extended {
    pub fn reciprocal(self) -> Self {
        let guess = Self::from(self.0.recip());
        guess + guess * (Self::from(1.0) + -(self * guess))
    }

    /// The `degree`-th root, of a positive number.
    pub fn root(self, degree: u64) -> Self {
        let (reciprocal, share) = (self.reciprocal(), Self::from((degree as f64).recip()));
        let step = |x: Self, _| x + x * share * (Self::from(1.0) + -(power(x, degree, Self::mul) * reciprocal));
        (0..NEWTON_STEPS).fold(self.0.powf(share.0).into(), step)
    }

    pub fn pow(self, exponent: u64) -> Self {
        if exponent == 0 { 1.0.into() } else { power(self, exponent, Self::mul) }
    }
}

/// For an exponent above 0.
fn power<T: Copy>(x: T, exponent: u64, times: fn(T, T) -> T) -> T {
    (0..exponent.ilog2())
        .rev()
        .fold(x, |y, bit| if exponent >> bit & 1 == 1 { times(times(y, y), x) } else { times(y, y) })
}

fn complex_product([a, b]: [Extended; 2], [c, d]: [Extended; 2]) -> [Extended; 2] {
    [a * c + -(b * d), a * d + b * c]
}

/// The roots of unity of an order that is a multiple of 4.
pub struct Circle {
    quarter: Vec<[f64; 2]>,
}

impl Circle {
    pub fn new(order: usize) -> Self {
        let (one, share) = (Extended::from(1.0), Extended::from((order as f64).recip()));
        let step = |z: [Extended; 2], _| {
            let [re, im] = power(z, order as u64, complex_product);
            complex_product(z, [one + (one + -re) * share, -im * share])
        };
        let (sine, cosine) = (-std::f64::consts::TAU * share.0).sin_cos();
        let root = (0..NEWTON_STEPS).fold([cosine.into(), sine.into()], step);
        let powers = std::iter::successors(Some([one, 0.0.into()]), |&z| Some(complex_product(z, root)));
        Self { quarter: powers.take(order / 4).map(|[re, im]| [re.0, im.0]).collect() }
    }

    pub fn order(&self) -> usize {
        4 * self.quarter.len()
    }

    /// e^(-2 pi i t / order).
    pub fn root(&self, t: usize) -> [f64; 2] {
        let [re, im] = self.quarter[t % self.quarter.len()];
        [[re, im], [im, -re], [-re, -im], [-im, re]][t / self.quarter.len() % 4]
    }
}
