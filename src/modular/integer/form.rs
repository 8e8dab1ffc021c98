//! The special form k b^n + c, modulo which an FFT multiplies with little or no separate reduction.
//!
//! `form_recognition` finds the special form of a number from its value, and `expr` suggests one from its expression.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::Zero;

use super::long;
use crate::watch::{Context, Timed};

/// The number k b^n + c, where k is below 2^63 and coprime to c. A modulus (k b^n + c) / d is described by the `Form`
/// of its multiple, without d.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    pub k: u64,
    pub b: u32,
    pub n: u64,
    pub c: i32,
}

/// A form is of no use to a divisor with fewer than this share of its bits.
const LEAST_SHARE: f64 = 0.25;

impl Form {
    /// Returns log2(k b^n), the approximate size of the number in bits.
    pub fn bits(&self) -> f64 {
        (self.k as f64).log2() + self.n as f64 * f64::from(self.b).log2()
    }

    /// Returns whether k, b and c are all below 2^20, so that a weighted FFT is likely to serve the form.
    pub fn has_small_parameters(&self) -> bool {
        self.k.max(self.b.into()).max(self.c.unsigned_abs().into()) < 1 << 20
    }

    /// Returns whether this is a valid form of a multiple of `number`, which must have at least [`LEAST_SHARE`] of its
    /// bits. No form is used until it has passed this check.
    pub fn is_multiple_of(&self, number: &BigUint, context: Context) -> Timed<bool> {
        let Self { k, b, n, c } = *self;
        let is_valid = (1..1 << 63).contains(&k) && b > 1 && c != 0 && k.gcd(&c.unsigned_abs().into()) == 1;
        let is_near = (LEAST_SHARE * self.bits()..self.bits() + 2.0).contains(&(number.bits() as f64));
        let Some(n) = u32::try_from(n).ok().filter(|_| is_valid && is_near) else { return Ok(false) };
        let value = BigInt::from(long::power_timed(&b.into(), n, context)? * k) + c;
        Ok(!value.is_zero() && long::remainder_timed(value.magnitude(), number, context)?.is_zero())
    }
}
