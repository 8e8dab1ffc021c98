//! The curve y^2 = x^3 + ax + b modulo a prime, with the x-only formulas of Izu and Takagi, and of Brier and Joye
//! (2002).

use num_bigint::BigUint;
use num_traits::Zero;

use super::ladder::{CurveEquation, ProjectiveX};
use crate::arith::{difference, jacobi};
use crate::watch::{Context, Timed};

pub struct PrimeCurve<'c> {
    p: &'c BigUint,
    a: BigUint,
    b: BigUint,
}

impl<'c> PrimeCurve<'c> {
    pub fn new(p: &'c BigUint, a: &BigUint, b: &BigUint) -> Self {
        Self { p, a: a % p, b: b % p }
    }
}

impl CurveEquation for PrimeCurve<'_> {
    /// The discriminant is -16 (4a^3 + 27b^2), so modulo 2 every such curve is singular.
    fn is_singular(&self) -> bool {
        ((self.a.pow(3) * 4u32 + self.b.pow(2) * 27u32) * 16u32 % self.p).is_zero()
    }

    fn contains(&self, x: &BigUint, y: Option<&BigUint>, context: Context) -> Timed<bool> {
        let square = (x.pow(3) + &self.a * x + &self.b) % self.p;
        y.map_or_else(|| Ok(jacobi::of_timed(&square, self.p, context)? >= 0), |y| Ok(y * y % self.p == square))
    }

    fn double(&self, [x, z]: &ProjectiveX) -> ProjectiveX {
        let (p, xx, zz) = (self.p, x * x % self.p, z * z % self.p);
        let (azz, bzzz) = (&self.a * &zz % p, &self.b * zz * z % p);
        [difference(&difference(&xx, &azz, p).pow(2), &(x * &bzzz * 8u32), p), (x * (xx + azz) + bzzz) * z * 4u32 % p]
    }

    fn add(&self, [x1, z1]: &ProjectiveX, [x2, z2]: &ProjectiveX, x: &BigUint) -> ProjectiveX {
        let (p, left, right, zz) = (self.p, x1 * z2 % self.p, x2 * z1 % self.p, z1 * z2 % self.p);
        let z = difference(&left, &right, p).pow(2) % p;
        let sum = (left + right) * (x1 * x2 + &self.a * &zz) * 2u32 + &self.b * zz.pow(2) * 4u32;
        [difference(&sum, &(x * &z), p), z]
    }
}
