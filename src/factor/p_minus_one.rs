//! Pollard's p - 1 method: 3^k = 1 modulo p once p - 1 divides k.

use num_bigint::BigUint;
use num_traits::One;

use super::smooth::{proper_gcd, smooth_exponents};
use crate::modular;
use crate::watch::{Clock, Timed};

/// A proper divisor of n, which is prime to 6, if some p - 1 has no prime power above `bound`.
pub fn divisor(n: &BigUint, bound: u32, clock: Clock) -> Timed<Option<BigUint>> {
    let mut power = BigUint::from(3u32);
    for exponent in smooth_exponents(bound) {
        power = modular::powers(&[[&power, &exponent, n]], clock.silent())?.remove(0);
        let divisor = proper_gcd(&(&power + n - 1u32), n, clock)?;
        if divisor.is_some() || power.is_one() {
            return Ok(divisor);
        }
    }
    Ok(None)
}
