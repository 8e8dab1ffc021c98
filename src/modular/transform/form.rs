//! Tells from its value whether a number is (k b^n + c) / d, with k, b, c and d small.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use crate::modular::Natural;
use crate::modular::euclid::remove_factor;

/// k b^n + c.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    pub k: u32,
    pub b: u32,
    pub n: u64,
    pub c: i32,
}

/// k, b, |c| and d are below this.
pub const LIMIT: u64 = 1 << 20;

/// b must have one of the first so many primes as a factor, and no prime above this.
const PRIMES_TRIED: usize = 25;
const LARGEST_PRIME: u64 = 2000;

fn primes() -> impl Iterator<Item = u64> {
    (2..LARGEST_PRIME).filter(|&p| (2..=p.isqrt()).all(|d| p % d != 0))
}

fn highest_power(p: u64) -> u64 {
    p.pow((1u64 << 62).ilog(p))
}

impl Form {
    pub fn bits(&self) -> f64 {
        f64::from(self.k).log2() + self.n as f64 * f64::from(self.b).log2()
    }

    /// The form of a small multiple of an odd number, and that multiple.
    pub fn of_multiple(number: &[u64]) -> Option<(Self, BigUint)> {
        // Modulo a high power of a prime that divides b, the number is c / d.
        let (c, d) =
            primes().take(PRIMES_TRIED).map(highest_power).find_map(|m| small_fraction(number.remainder(m), m))?;
        let multiple = number.to_big() * d;
        let (k, b, n) = as_power((BigInt::from(multiple.clone()) - c).into_parts().1)?;
        (k.gcd(&c.unsigned_abs()) == 1).then_some((Self { k, b, n, c }, multiple))
    }
}

/// The c and d with c = x d modulo m, if both are small and c is not 0.
fn small_fraction(x: u64, m: u64) -> Option<(i32, u32)> {
    let (mut remainders, mut factors) = ([m as i64, x as i64], [0, 1]);
    while remainders[1] >= LIMIT as i64 {
        let quotient = remainders[0] / remainders[1];
        remainders = [remainders[1], remainders[0] % remainders[1]];
        factors = [factors[1], factors[0] - quotient * factors[1]];
    }
    let (c, d) = (remainders[1] * factors[1].signum(), factors[1].unsigned_abs());
    (c != 0 && d < LIMIT).then_some((c as i32, d as u32))
}

/// k, b and n.
fn as_power(mut rest: BigUint) -> Option<(u32, u32, u64)> {
    let (mut powers, mut radical) = (Vec::new(), 1);
    for p in primes() {
        if rest.bits() <= LIMIT.ilog2().into() {
            break;
        }
        // A prime of k alone cannot divide so often.
        if rest.remainder(highest_power(p)) == 0 {
            radical = Some(radical * p).filter(|&radical| radical < LIMIT)?;
            powers.push((p, remove_factor(&mut rest, &p.into())));
        }
    }
    let (rest, least) = (u64::try_from(rest).ok()?, powers.iter().map(|&(_, times)| times).min()?);
    // The rarest prime is in b once, or else twice, and so on.
    (1..=4).find_map(|rarest| {
        let in_base = |times: u64| (times * rarest + least / 2) / least;
        let n = powers.iter().map(|&(_, times)| times / in_base(times)).min()?;
        let product = |start: u64, exponent: &dyn Fn(u64) -> u64| {
            let times =
                |x: u64, &(p, times): &(u64, u64)| x.checked_mul(p.checked_pow(exponent(times).try_into().ok()?)?);
            powers.iter().try_fold(start, times).filter(|&x| x < LIMIT).map(|x| x as u32)
        };
        Some((product(rest, &|times| times - n * in_base(times))?, product(1, &in_base)?, n))
    })
}
