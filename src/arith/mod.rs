//! Number theory that the tests, the factoring and the proofs share.

mod chain;
pub mod curve;
pub mod divisors;
pub mod fractions;
pub mod jacobi;
pub mod lucas;
pub mod order;
pub mod roots;
pub mod sieve;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::Zero;

pub(crate) use crate::modular::euclid::{self, exact_quotient, remove_factor};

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
