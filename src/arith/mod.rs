//! Number theory that the tests, the factoring and the proofs share.

pub mod curve;
pub mod divisors;
pub mod euclid;
pub mod jacobi;
pub mod lucas;
pub mod roots;
pub mod sieve;

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use num_traits::Zero;

/// The least non-negative residue of x modulo n > 0.
pub fn residue(x: &BigInt, n: &BigUint) -> BigUint {
    let magnitude = x.magnitude() % n;
    if x.sign() == Sign::Minus && !magnitude.is_zero() { n - magnitude } else { magnitude }
}

/// a - b modulo n > 0.
pub fn difference(a: &BigUint, b: &BigUint, n: &BigUint) -> BigUint {
    (a + n - b % n) % n
}

/// x as a signed number.
pub fn signed(x: &BigUint) -> BigInt {
    x.clone().into()
}

/// a / b for b > 0, if it is exact.
pub fn exact_quotient(a: &BigUint, b: &BigUint) -> Option<BigUint> {
    let (quotient, remainder) = a.div_rem(b);
    remainder.is_zero().then_some(quotient)
}

/// Divides n > 0 by `factor` > 1 as often as it goes, and says how often that was.
pub fn remove_factor(n: &mut BigUint, factor: &BigUint) -> u64 {
    let Some(quotient) = exact_quotient(n, factor) else { return 0 };
    *n = quotient;
    // Taking out the square first keeps the divisions few when the power is high.
    let pairs = if 2 * factor.bits() <= n.bits() + 1 { remove_factor(n, &(factor * factor)) } else { 0 };
    let last = exact_quotient(n, factor).map(|quotient| *n = quotient);
    1 + 2 * pairs + u64::from(last.is_some())
}
