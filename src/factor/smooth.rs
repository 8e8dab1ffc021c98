//! Code shared by the factoring methods: the gcd that each one ends with, and the exponent for those that rely on a
//! group of smooth order (p - 1 and ECM).

use num_bigint::BigUint;
use num_traits::One;

use crate::arith::{euclid, sieve};
use crate::watch::{Context, Timed};

/// The prime powers in each item of [`smooth_exponents`]: enough that a gcd after each item costs little.
const PRIME_POWERS_PER_FACTOR: usize = 256;

/// Returns gcd(x, n), or `None` if that is 1 or n.
pub fn proper_gcd(x: &BigUint, n: &BigUint, context: Context) -> Timed<Option<BigUint>> {
    Ok(Some(euclid::gcd_timed(x, n, context)?).filter(|divisor| !divisor.is_one() && divisor != n))
}

/// Returns lcm(1, ..., `bound`) as a sequence of factors of a few thousand bits each.
pub fn smooth_exponents(bound: u32) -> impl Iterator<Item = BigUint> {
    let mut powers = sieve::primes_up_to(bound).into_iter().map(move |p| p.pow(bound.ilog(p))).peekable();
    std::iter::from_fn(move || powers.peek().is_some().then(|| powers.by_ref().take(PRIME_POWERS_PER_FACTOR).product()))
}
