//! Tells from its value whether a number is (k b^n + c) / d, with k, b, c and d small.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::form::{Form, LIMIT};
use super::long;
use crate::modular::Natural;
use crate::watch::{Context, Timed};

/// b must have one of the first so many primes as a factor, and no prime but these.
const PRIMES_TRIED: usize = 25;
const PRIMES: [u64; 303] = {
    let (mut primes, mut found, mut candidate, mut tried) = ([2; 303], 1, 3, 0);
    while found < primes.len() {
        if candidate % primes[tried] == 0 {
            (candidate, tried) = (candidate + 2, 0);
        } else if primes[tried] * primes[tried] > candidate {
            (primes[found], found, candidate, tried) = (candidate, found + 1, candidate + 2, 0);
        } else {
            tried += 1;
        }
    }
    primes
};

/// A prime, modulo which a guess is tried before it is worked out.
const FILTER: u64 = (1 << 61) - 1;

fn highest_power(p: u64) -> u64 {
    p.pow((1u64 << 62).ilog(p))
}

impl Form {
    /// The form of a small multiple of an odd number.
    pub fn of_multiple(number: &[u64], context: Context) -> Timed<Option<Self>> {
        for &p in &PRIMES[..PRIMES_TRIED] {
            context.check()?;
            // Modulo a high power of a prime that divides b, the number is c / d.
            if let Some((c, d)) = small_fraction(number.remainder(highest_power(p)), highest_power(p)) {
                let power = as_power(&(BigInt::from(number.to_big() * d) - c).into_parts().1, context)?;
                return Ok(power
                    .map(|(k, b, n)| Self { k, b, n, c })
                    .filter(|form| form.k.gcd(&c.unsigned_abs()) == 1));
            }
        }
        Ok(None)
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

/// k, b and n, with b and then k the least.
fn as_power(x: &BigUint, context: Context) -> Timed<Option<(u32, u32, u64)>> {
    let (limbs, mut bases) = (x.to_u64_digits(), vec![1]);
    let (dropped, filtered) = (x.bits().saturating_sub(64), limbs.remainder(FILTER));
    let size = (x.word_at(dropped) as f64).log2() + dropped as f64;
    for p in PRIMES {
        context.check()?;
        // A prime of k alone cannot divide so often.
        if limbs.remainder(highest_power(p)) != 0 {
            continue;
        }
        let multiples = |b: u64| std::iter::successors(Some(b * p), |b| Some(b * p)).take_while(|&b| b < LIMIT);
        bases = bases.into_iter().flat_map(multiples).collect();
        bases.sort_unstable();
        for &b in &bases {
            let bits_of_b = (b as f64).log2();
            for n in (1..=(size / bits_of_b) as u64 + 1).rev() {
                // The logarithms give k to within a few.
                let near = (size - n as f64 * bits_of_b).exp2() as u64;
                if near >= LIMIT {
                    break;
                }
                let power = BigUint::from(b).modpow(&n.into(), &FILTER.into()).limb(0);
                let fits = |&k: &u64| u128::from(k) * u128::from(power) % u128::from(FILTER) == u128::from(filtered);
                if let Some(k) = (near.saturating_sub(16).max(1)..LIMIT.min(near + 16)).find(fits)
                    && let Ok(exponent) = u32::try_from(n)
                    && long::power_by(&b.into(), exponent, context)? * k == *x
                {
                    return Ok(Some((k as u32, b as u32, n)));
                }
            }
        }
        if bases.is_empty() {
            break;
        }
    }
    Ok(None)
}
