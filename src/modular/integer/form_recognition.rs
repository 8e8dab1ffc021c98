//! Recognises from its value alone whether a number has the special form (k b^n + c) / d, with small k, b, c and d.
//!
//! Modulo a high power of a prime that divides b, such a number is c / d, so rational reconstruction recovers c and d.
//! It remains to write d times the number, minus c, as k b^n.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::form::{Form, PARAMETER_LIMIT};
use super::long;
use crate::modular::Natural;
use crate::watch::{Context, Timed};

/// A base b is recognised only if one of this many smallest primes (those below 100) divides it.
const PRIMES_TRIED: usize = 25;
/// The primes below 2000. A base b is recognised only if all its prime factors are among them.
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

/// A prime modulo which a candidate k b^n is checked cheaply, before it is computed in full.
const CHECK_PRIME: u64 = (1 << 61) - 1;

/// Returns the highest power of p that is at most 2^62.
fn highest_power(p: u64) -> u64 {
    p.pow((1u64 << 62).ilog(p))
}

impl Form {
    /// Returns the k b^n + c that is a small multiple of the odd `number`, with k coprime to c, or `None` if none is
    /// found.
    pub fn of_multiple(number: &[u64], context: Context) -> Timed<Option<Self>> {
        for &p in &PRIMES[..PRIMES_TRIED] {
            context.check()?;
            // Modulo a high power of a prime that divides b, the number is c / d.
            if let Some((c, d)) = small_fraction(number.remainder(highest_power(p)), highest_power(p)) {
                let power = as_multiple_of_power(&(BigInt::from(number.to_big() * d) - c).into_parts().1, context)?;
                return Ok(power
                    .map(|(k, b, n)| Self { k, b, n, c })
                    .filter(|form| form.k.gcd(&c.unsigned_abs()) == 1));
            }
        }
        Ok(None)
    }
}

/// Rational reconstruction: returns c and d with c = x d modulo m, or `None` unless |c| and d are below `PARAMETER_LIMIT` and c
/// is not 0.
fn small_fraction(x: u64, m: u64) -> Option<(i32, u32)> {
    let (mut remainders, mut cofactors) = ([m as i64, x as i64], [0, 1]);
    while remainders[1] >= PARAMETER_LIMIT as i64 {
        let quotient = remainders[0] / remainders[1];
        remainders = [remainders[1], remainders[0] % remainders[1]];
        cofactors = [cofactors[1], cofactors[0] - quotient * cofactors[1]];
    }
    let (c, d) = (remainders[1] * cofactors[1].signum(), cofactors[1].unsigned_abs());
    (c != 0 && d < PARAMETER_LIMIT).then_some((c as i32, d as u32))
}

/// Returns (k, b, n) with x = k b^n, preferring the smallest b and then the smallest k, or `None` if none is found.
fn as_multiple_of_power(x: &BigUint, context: Context) -> Timed<Option<(u32, u32, u64)>> {
    let (limbs, mut bases) = (x.to_u64_digits(), vec![1]);
    let (dropped, x_residue) = (x.bits().saturating_sub(64), limbs.remainder(CHECK_PRIME));
    let log2_x = (x.word_at(dropped) as f64).log2() + dropped as f64;
    for p in PRIMES {
        context.check()?;
        // Skip p unless it divides b. As k is small, so high a power of p cannot come from k alone.
        if limbs.remainder(highest_power(p)) != 0 {
            continue;
        }
        // The candidates for b are the products of positive powers of all the primes found so far.
        let multiples =
            |b: u64| std::iter::successors(Some(b * p), |b| Some(b * p)).take_while(|&b| b < PARAMETER_LIMIT);
        bases = bases.into_iter().flat_map(multiples).collect();
        bases.sort_unstable();
        for &b in &bases {
            let bits_of_b = (b as f64).log2();
            for n in (1..=(log2_x / bits_of_b) as u64 + 1).rev() {
                // The logarithms determine k up to a small error, so the integers around this estimate are tried.
                let k_estimate = (log2_x - n as f64 * bits_of_b).exp2() as u64;
                if k_estimate >= PARAMETER_LIMIT {
                    break;
                }
                let power = BigUint::from(b).modpow(&n.into(), &CHECK_PRIME.into()).limb(0);
                let fits =
                    |&k: &u64| u128::from(k) * u128::from(power) % u128::from(CHECK_PRIME) == u128::from(x_residue);
                if let Some(k) = (k_estimate.saturating_sub(16).max(1)..PARAMETER_LIMIT.min(k_estimate + 16)).find(fits)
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
