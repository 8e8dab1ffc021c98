//! Arithmetic and the functions of expressions modulo any m > 0, for [`modulo`](super::modulo).
//!
//! The modulus may be even or 1, and it grows past 64 bits under a division, so the Montgomery rings do not serve.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::budget::SizeBudget;
use super::error::{ExpressionError, ExpressionResult};
use crate::arith::{self, euclid};
use crate::modular::long;

/// The integers modulo a number above 0. Residues are from 0 to m - 1, both as arguments and as results.
pub struct IntegersModulo(pub BigUint);

impl IntegersModulo {
    pub fn reduce(&self, x: &BigUint) -> BigUint {
        long::div_rem(x, &self.0).1
    }

    pub fn reduce_signed(&self, x: &BigInt) -> BigUint {
        arith::residue(x, &self.0)
    }

    /// Returns the residue of a small constant.
    pub fn small(&self, x: u32) -> BigUint {
        BigUint::from(x) % &self.0
    }

    pub fn add(&self, a: &BigUint, b: &BigUint) -> BigUint {
        let sum = a + b;
        if sum >= self.0 { sum - &self.0 } else { sum }
    }

    pub fn subtract(&self, a: &BigUint, b: &BigUint) -> BigUint {
        if a >= b { a - b } else { a + &self.0 - b }
    }

    pub fn negate(&self, a: &BigUint) -> BigUint {
        self.subtract(&BigUint::ZERO, a)
    }

    pub fn multiply(&self, a: &BigUint, b: &BigUint) -> BigUint {
        match (a.to_u64(), b.to_u64(), self.0.to_u64()) {
            (Some(a), Some(b), Some(m)) => ((u128::from(a) * u128::from(b) % u128::from(m)) as u64).into(),
            _ => self.reduce(&long::product(a, b)),
        }
    }

    /// Charges for a loop before it runs. A step costs one bit if the modulus fits in a machine word, and otherwise
    /// one for each limb of the modulus.
    pub fn charge(&self, steps: u64, budget: &mut SizeBudget) -> ExpressionResult<()> {
        budget.spend(steps.saturating_mul(self.0.bits().div_ceil(64)))
    }

    /// Returns `base` to the power `exponent`, by binary exponentiation from the top bit.
    pub fn power(&self, base: &BigUint, exponent: &BigUint, budget: &mut SizeBudget) -> ExpressionResult<BigUint> {
        self.charge(exponent.bits(), budget)?;
        Ok((0..exponent.bits()).rev().fold(self.small(1), |power, bit| {
            let square = self.multiply(&power, &power);
            if exponent.bit(bit) { self.multiply(&square, base) } else { square }
        }))
    }

    /// Returns (10^n - 1) / 9, from 10^n modulo 9 m. That residue is 1 modulo 9, so 3 may divide m.
    pub fn repunit(&self, n: &BigUint, budget: &mut SizeBudget) -> ExpressionResult<BigUint> {
        let wider = Self(&self.0 * 9u32);
        Ok((wider.power(&wider.small(10), n, budget)? - 1u32) / 9u32)
    }

    /// Returns 2^2^n + 1, by n squarings.
    pub fn fermat(&self, n: &BigUint, budget: &mut SizeBudget) -> ExpressionResult<BigUint> {
        let n = n.to_u64().ok_or(ExpressionError::TooMuchWork)?;
        self.charge(n, budget)?;
        Ok(self.add(&(0..n).fold(self.small(2), |x, _| self.multiply(&x, &x)), &self.small(1)))
    }

    /// Returns F_n and L_n. The doubling formulas F_2k = F_k L_k and F_(2k+1) = F_k^2 + F_(k+1)^2, where
    /// L_k = 2 F_(k+1) - F_k, need no halving, so m may be even.
    pub fn fibonacci_and_lucas(&self, n: &BigUint, budget: &mut SizeBudget) -> ExpressionResult<[BigUint; 2]> {
        self.charge(n.bits(), budget)?;
        let lucas = |f: &BigUint, next: &BigUint| self.subtract(&self.add(next, next), f);
        let (mut f, mut next) = (BigUint::ZERO, self.small(1));
        for bit in (0..n.bits()).rev() {
            let even = self.multiply(&f, &lucas(&f, &next));
            let odd = self.add(&self.multiply(&f, &f), &self.multiply(&next, &next));
            (next, f) = if n.bit(bit) { (self.add(&even, &odd), odd) } else { (odd, even) };
        }
        let l = lucas(&f, &next);
        Ok([f, l])
    }

    /// Returns n (n - k) (n - 2k) ..., down to the last factor above 0, for k > 0.
    ///
    /// The factors repeat modulo m with period m, so at most m of them are multiplied. If k is prime to m, one factor
    /// in each period is 0.
    pub fn multifactorial(&self, n: &BigUint, k: &BigUint, budget: &mut SizeBudget) -> ExpressionResult<BigUint> {
        let (periods, rest) = long::div_rem(&Integer::div_ceil(n, k), &self.0);
        let (first, step) = (self.reduce(n), self.reduce(k));
        let leading_product = |count: &BigUint, budget: &mut SizeBudget| {
            let count = count.to_u64().ok_or(ExpressionError::TooMuchWork)?;
            self.charge(count, budget)?;
            let factors = std::iter::successors(Some(first.clone()), |factor| Some(self.subtract(factor, &step)));
            Ok(self.product((0..count).zip(factors).map(|(_, factor)| factor)))
        };
        if periods.is_zero() {
            leading_product(&rest, budget)
        } else if euclid::gcd(&step, &self.0).is_one() {
            Ok(BigUint::ZERO)
        } else {
            let period = leading_product(&self.0, budget)?;
            Ok(self.multiply(&self.power(&period, &periods, budget)?, &leading_product(&rest, budget)?))
        }
    }

    /// Returns the product of the factors, which need not be reduced. It stops early if the product becomes 0.
    pub fn product(&self, mut factors: impl Iterator<Item = BigUint>) -> BigUint {
        let times = |product: BigUint, factor: BigUint| Some(self.multiply(&product, &factor)).filter(|x| !x.is_zero());
        factors.try_fold(self.small(1), times).unwrap_or_default()
    }
}
