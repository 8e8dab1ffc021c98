//! What the methods share that look for a group of smooth order.

use num_bigint::BigUint;
use num_traits::One;

use crate::arith::{euclid, sieve};
use crate::watch::{Clock, Timed};

/// gcd(x, n), unless it is 1 or n.
pub fn proper_gcd(x: &BigUint, n: &BigUint, clock: Clock) -> Timed<Option<BigUint>> {
    Ok(Some(euclid::gcd_by(x, n, clock)?).filter(|divisor| !divisor.is_one() && divisor != n))
}

/// The least common multiple of 1 to `bound`, as factors of a few thousand bits.
pub fn smooth_exponents(bound: u32) -> impl Iterator<Item = BigUint> {
    let mut powers = sieve::primes_up_to(bound).into_iter().map(move |p| p.pow(bound.ilog(p))).peekable();
    std::iter::from_fn(move || powers.peek().is_some().then(|| powers.by_ref().take(256).product()))
}
