//! Double-double arithmetic: numbers of about 100 bits, held as the sum of two doubles (Dekker, 1971).
//!
//! The IBDWT weights and twiddle factors are computed in it, so that each table entry is as good as correctly rounded,
//! however accurate the system's `sin` is. [`super::bound`] relies on that.

use std::ops::{Add, Mul, Neg};

/// The sum of a high part, which is the nearest double to the value, and a low part.
#[derive(Clone, Copy)]
pub struct DoubleDouble(pub f64, f64);

impl From<f64> for DoubleDouble {
    fn from(x: f64) -> Self {
        Self(x, 0.0)
    }
}

/// Returns a + b with no rounding error (Knuth's two-sum).
fn exact_sum(a: f64, b: f64) -> DoubleDouble {
    let sum = a + b;
    let part = sum - a;
    DoubleDouble(sum, (a - (sum - part)) + (b - part))
}

impl Add for DoubleDouble {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        let Self(sum, error) = exact_sum(self.0, other.0);
        exact_sum(sum, error + (self.1 + other.1))
    }
}

impl Mul for DoubleDouble {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        let product = self.0 * other.0;
        exact_sum(product, self.0.mul_add(other.0, -product) + (self.0 * other.1 + self.1 * other.0))
    }
}

impl Neg for DoubleDouble {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

/// The Newton steps that refine a root. Each squares the error and multiplies it by about the degree.
const NEWTON_STEPS: usize = 3;

impl DoubleDouble {
    pub fn reciprocal(self) -> Self {
        let guess = Self::from(self.0.recip());
        guess + guess * (Self::from(1.0) + -(self * guess))
    }

    /// Returns the `degree`-th root of a positive number.
    pub fn root(self, degree: u64) -> Self {
        let (reciprocal, share) = (self.reciprocal(), Self::from((degree as f64).recip()));
        let step = |x: Self, _| x + x * share * (Self::from(1.0) + -(power(x, degree, Self::mul) * reciprocal));
        (0..NEWTON_STEPS).fold(self.0.powf(share.0).into(), step)
    }

    pub fn pow(self, exponent: u64) -> Self {
        if exponent == 0 { 1.0.into() } else { power(self, exponent, Self::mul) }
    }
}

/// Returns x to a positive exponent, by binary exponentiation with the product `times`.
fn power<T: Copy>(x: T, exponent: u64, times: fn(T, T) -> T) -> T {
    (0..exponent.ilog2())
        .rev()
        .fold(x, |y, bit| if exponent >> bit & 1 == 1 { times(times(y, y), x) } else { times(y, y) })
}

fn complex_product([a, b]: [DoubleDouble; 2], [c, d]: [DoubleDouble; 2]) -> [DoubleDouble; 2] {
    [a * c + -(b * d), a * d + b * c]
}

/// A table of the complex roots of unity of one order, which is a multiple of 4.
pub struct RootsOfUnity {
    /// The first quadrant. The other roots follow by symmetry.
    quarter: Vec<[f64; 2]>,
}

impl RootsOfUnity {
    pub fn new(order: usize) -> Self {
        let (one, share) = (DoubleDouble::from(1.0), DoubleDouble::from((order as f64).recip()));
        let step = |z: [DoubleDouble; 2], _| {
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

    /// Returns e^(-2 pi i t / order), as its real and imaginary parts.
    pub fn root(&self, t: usize) -> [f64; 2] {
        let [re, im] = self.quarter[t % self.quarter.len()];
        [[re, im], [im, -re], [-re, -im], [-im, re]][t / self.quarter.len() % 4]
    }
}
