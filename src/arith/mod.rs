//! Number theory shared by the primality tests, factoring and proofs. Each submodule has one topic, and this file
//! has a few helpers for residues and signs.

pub mod algebraic;
mod chain;
pub mod curve;
pub mod divisors;
pub mod jacobi;
pub mod lucas;
pub mod order;
pub mod roots;
pub mod sieve;
pub mod vector_divisors;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::Zero;

pub(crate) use crate::modular::euclid;
pub(crate) use crate::modular::euclid::{exact_quotient, exact_quotient_timed, remove_factor_timed};
use crate::modular::long;
use crate::watch::{Context, Timed};

/// Returns the least non-negative residue of x modulo n > 0.
pub fn residue(x: &BigInt, n: &BigUint) -> BigUint {
    Context::untimed(|context| residue_timed(x, n, context))
}

/// Computes [`residue`] under a time limit.
pub fn residue_timed(x: &BigInt, n: &BigUint, context: Context) -> Timed<BigUint> {
    let magnitude = long::remainder_timed(x.magnitude(), n, context)?;
    Ok(if x.sign() == Sign::Minus && !magnitude.is_zero() { n - magnitude } else { magnitude })
}

/// Returns the least non-negative residue of a - b modulo n > 0.
pub fn difference(a: &BigUint, b: &BigUint, n: &BigUint) -> BigUint {
    Context::untimed(|context| long::remainder_timed(&(a + n - long::remainder_timed(b, n, context)?), n, context))
}

/// Returns a copy of x as a signed integer.
pub fn signed(x: &BigUint) -> BigInt {
    x.clone().into()
}
