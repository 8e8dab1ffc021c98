//! The curve y^2 + xy = x^3 + ax^2 + b over GF(2^m) in a polynomial basis, with the x-only formulas of López and Dahab
//! (1999). Bit i of a `BigUint` is the coefficient of t^i, so a sum is an exclusive or.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::ladder::{CurveEquation, ProjectiveX};
use crate::watch::{Context, Timed};

pub struct BinaryCurve<'c> {
    polynomial: &'c BigUint,
    degree: u64,
    a: BigUint,
    b: BigUint,
}

/// Returns the remainder of one polynomial by another, which must not be 0.
fn remainder(mut dividend: BigUint, divisor: &BigUint) -> BigUint {
    while let Some(shift) = dividend.bits().checked_sub(divisor.bits()) {
        dividend ^= divisor << shift;
    }
    dividend
}

fn are_coprime(mut a: BigUint, mut b: BigUint) -> bool {
    while !b.is_zero() {
        (b, a) = (remainder(a, &b), b);
    }
    a.is_one()
}

impl<'c> BinaryCurve<'c> {
    /// Returns the curve, or `None` if the polynomial does not define a field.
    pub fn new(polynomial: &'c BigUint, a: &BigUint, b: &BigUint, context: Context) -> Timed<Option<Self>> {
        let Some(degree @ 1..) = polynomial.bits().checked_sub(1) else { return Ok(None) };
        let [a, b, t] = [a.clone(), b.clone(), 2u32.into()].map(|x| remainder(x, polynomial));
        let curve = Self { polynomial, degree, a, b };
        // Rabin's test: t^(2^m) = t, and t^(2^i) - t is coprime to the polynomial for each proper divisor i of m.
        let mut power = t.clone();
        for step in 1..=degree {
            context.check()?;
            power = curve.square(&power);
            if step < degree && degree % step == 0 && !are_coprime(polynomial.clone(), &power ^ &t) {
                return Ok(None);
            }
        }
        Ok((power == t).then_some(curve))
    }

    fn mul(&self, x: &BigUint, y: &BigUint) -> BigUint {
        let mut product = BigUint::ZERO;
        for bit in (0..y.bits()).rev() {
            product <<= 1u32;
            if product.bit(self.degree) {
                product ^= self.polynomial;
            }
            if y.bit(bit) {
                product ^= x;
            }
        }
        product
    }

    fn square(&self, x: &BigUint) -> BigUint {
        self.mul(x, x)
    }

    /// Combines x^2, x^4, ... x^(2^(m-1)) with `start`, one at a time.
    fn fold_conjugates(
        &self,
        x: &BigUint,
        start: BigUint,
        combine: impl Fn(&BigUint, &BigUint) -> BigUint,
        context: Context,
    ) -> Timed<BigUint> {
        let (mut conjugate, mut result) = (x.clone(), start);
        for _ in 1..self.degree {
            context.check()?;
            conjugate = self.square(&conjugate);
            result = combine(&result, &conjugate);
        }
        Ok(result)
    }
}

impl CurveEquation for BinaryCurve<'_> {
    fn is_singular(&self) -> bool {
        self.b.is_zero()
    }

    fn contains(&self, x: &BigUint, y: Option<&BigUint>, context: Context) -> Timed<bool> {
        let right = self.mul(&self.square(x), &(x ^ &self.a)) ^ &self.b;
        if let Some(y) = y {
            return Ok(self.mul(y, &(x ^ y)) == right);
        }
        // With y = xz the equation is z^2 + z = right / x^2, which has a solution exactly if the trace of that is 0.
        // The inverse is x^(2^m - 2). For x = 0, which always has a point, this gives the trace of 0.
        let inverse = self.fold_conjugates(x, BigUint::ONE, |a, b| self.mul(a, b), context)?;
        let quotient = self.mul(&right, &self.square(&inverse));
        Ok(self.fold_conjugates(&quotient, quotient.clone(), |a, b| a ^ b, context)?.is_zero())
    }

    fn double(&self, [x, z]: &ProjectiveX) -> ProjectiveX {
        let (xx, zz) = (self.square(x), self.square(z));
        [self.square(&xx) ^ self.mul(&self.b, &self.square(&zz)), self.mul(&xx, &zz)]
    }

    fn add(&self, [x1, z1]: &ProjectiveX, [x2, z2]: &ProjectiveX, x: &BigUint) -> ProjectiveX {
        let (left, right) = (self.mul(x1, z2), self.mul(x2, z1));
        let z = self.square(&(&left ^ &right));
        [self.mul(x, &z) ^ self.mul(&left, &right), z]
    }
}
