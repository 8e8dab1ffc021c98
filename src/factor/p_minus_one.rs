//! The first stage of Pollard's p - 1 method. If p - 1 divides k then 3^k = 1 modulo p, so p divides gcd(3^k - 1,
//! n).

use num_bigint::BigUint;
use num_traits::One;

use super::smooth::{proper_gcd, smooth_exponents};
use crate::modular;
use crate::watch::{Context, Timed};

/// Looks for a prime factor p of n such that no prime power above `bound` divides p - 1. n must be coprime to 6.
///
/// Returns a proper divisor of n, or `None` if no factor was found or if all were found between the same two gcds.
pub fn divisor(n: &BigUint, bound: u32, context: Context) -> Timed<Option<BigUint>> {
    let mut power = BigUint::from(3u32);
    for exponent in smooth_exponents(bound) {
        power = modular::powers(&[[&power, &exponent, n]], context.without_reports())?.remove(0);
        let divisor = proper_gcd(&(&power + n - 1u32), n, context)?;
        if divisor.is_some() || power.is_one() {
            return Ok(divisor);
        }
    }
    Ok(None)
}
