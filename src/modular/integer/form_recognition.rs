//! Recognises from its value alone whether a number has the special form (k b^n + c) / d.
//!
//! Modulo a high power of a prime that divides b, such a number is c / d, so rational reconstruction recovers c and d.
//! It remains to write d times the number, minus c, as k b^n.

use num_bigint::{BigInt, BigUint};

use super::form::Form;
use crate::modular::{Natural, negated_inverse};
use crate::watch::{Context, Timed};

/// A base b is recognised only if one of this many smallest primes (those below 100) divides it.
const PRIMES_TRIED: usize = 25;
/// The primes below 2000. A base b is recognised only if all its prime factors are among them, or if it is even and k
/// is 1.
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

/// The largest 64-bit prime, modulo which k is found before k b^n is computed in full.
const CHECK_PRIME: u64 = u64::MAX - 58;

/// |c| d is recognised only below this. A number of no form seldom has so small a fraction.
const FRACTION_LIMIT: u64 = 1 << 42;

/// The largest d that is looked for if b is even and c is ±1, as for the cofactor of a Mersenne number.
const MAX_DIVISOR_BITS: u64 = 1 << 13;

/// Returns the highest power of p that is at most 2^62.
fn highest_power(p: u64) -> u64 {
    p.pow((1u64 << 62).ilog(p))
}

impl Form {
    /// Returns the k b^n + c that is a multiple of the odd `number`, or `None` if none is found.
    pub fn of_multiple(number: &[u64], context: Context) -> Timed<Option<Self>> {
        let mut tried = None;
        for &p in &PRIMES[..PRIMES_TRIED] {
            context.check()?;
            let fraction = small_fraction(number.remainder(highest_power(p)), highest_power(p));
            if let Some((c, d)) = fraction.filter(|_| fraction != tried) {
                tried = fraction;
                if let Some(form) = Self::with_fraction(number, c, &d.into(), context)? {
                    return Ok(Some(form));
                }
            }
        }
        match large_divisor(number).filter(|_| tried.is_none()) {
            Some((c, d)) => Self::with_fraction(number, c, &d, context),
            None => Ok(None),
        }
    }

    /// Returns the form of d times the number, if it has this c.
    fn with_fraction(number: &[u64], c: i32, d: &BigUint, context: Context) -> Timed<Option<Self>> {
        let number = number.to_big();
        let power = ScaledPower::new((BigInt::from(&number * d) - c).magnitude());
        let first_for = |bases: &[u64]| {
            for (k, b, n) in bases.iter().flat_map(|&b| power.candidates(b)) {
                if (Self { k, b, n, c }).is_multiple_of(&number, context)? {
                    return Ok(Some(Self { k, b, n, c }));
                }
            }
            Ok(None)
        };
        let (mut found, mut bases) = (first_for(&power.even_roots())?, vec![1]);
        for p in PRIMES {
            if found.is_some() || bases.is_empty() {
                break;
            }
            context.check()?;
            // So high a power of p can hardly come from k alone.
            if power.limbs.remainder(highest_power(p)) == 0 {
                // The candidates for b are the products of positive powers of all the primes found so far.
                let multiples =
                    |b: u64| std::iter::successors(Some(b * p), |b| Some(b * p)).take_while(|&b| b >> 32 == 0);
                bases = bases.into_iter().flat_map(multiples).collect();
                bases.sort_unstable();
                found = first_for(&bases)?;
            }
        }
        Ok(found)
    }
}

/// Rational reconstruction: returns c and d with c = x d modulo m, or `None` unless c is not 0 and |c| d is below
/// [`FRACTION_LIMIT`].
fn small_fraction(x: u64, m: u64) -> Option<(i32, u64)> {
    let (mut remainders, mut cofactors) = ([m as i64, x as i64], [0, 1i64]);
    while remainders[1] > 0 {
        let d = cofactors[1].unsigned_abs();
        if let Ok(c) = i32::try_from(remainders[1] * cofactors[1].signum())
            && d.saturating_mul(c.unsigned_abs().into()) < FRACTION_LIMIT
        {
            return Some((c, d));
        }
        let quotient = remainders[0] / remainders[1];
        remainders = [remainders[1], remainders[0] % remainders[1]];
        cofactors = [cofactors[1], cofactors[0] - quotient * cofactors[1]];
    }
    None
}

/// Returns c = ±1 and d, if c over the number is so small modulo a high power of 2 that it cannot be by chance.
fn large_divisor(number: &[u64]) -> Option<(i32, BigUint)> {
    let bits = number.bit_length().min(MAX_DIVISOR_BITS + 64);
    let negated = negated_inverse(&number[..bits.div_ceil(64) as usize].to_big(), bits);
    let inverse = (BigUint::ONE << bits) - &negated;
    [(-1, negated), (1, inverse)].into_iter().find(|(_, d)| d.bits() + 64 <= bits)
}

/// A number that may be k b^n, with what is needed to try a base quickly.
struct ScaledPower {
    limbs: Vec<u64>,
    log2: f64,
    twos: u64,
    /// The number modulo [`CHECK_PRIME`].
    residue: u64,
}

impl ScaledPower {
    fn new(x: &BigUint) -> Self {
        let (limbs, dropped) = (x.to_u64_digits(), x.bits().saturating_sub(64));
        let log2 = (x.word_at(dropped).max(1) as f64).log2() + dropped as f64;
        Self { residue: limbs.remainder(CHECK_PRIME), twos: x.trailing_zeros().unwrap_or(0), log2, limbs }
    }

    /// Returns the even bases of which the number may be a power, in increasing order.
    fn even_roots(&self) -> Vec<u64> {
        let exponents = (1..32).filter(|&twos| self.twos >= twos && self.twos.is_multiple_of(twos));
        let roots = exponents.map(|twos| (self.log2 / (self.twos / twos) as f64).exp2());
        roots
            .filter(|root| *root < f64::from(u32::MAX) && (root - root.round()).abs() < 0.01)
            .map(|root| root.round() as u64)
            .collect()
    }

    /// Yields each (k, b, n) that agrees with the number in its size, its factors of 2 and its residue, the least k
    /// first.
    fn candidates(&self, b: u64) -> impl Iterator<Item = (u64, u32, u64)> {
        let log2_of_k = move |n: u64| self.log2 - n as f64 * (b as f64).log2();
        let exponents =
            (1..=(self.log2 / (b as f64).log2()) as u64 + 1).rev().take_while(move |&n| log2_of_k(n) < 63.1);
        let has_twos =
            move |&n: &u64| self.twos.checked_sub(n * u64::from(b.trailing_zeros())).is_some_and(|twos| twos < 63);
        exponents.filter(has_twos).filter_map(move |n| {
            let times = |x: u64, y: u64| (u128::from(x) * u128::from(y) % u128::from(CHECK_PRIME)) as u64;
            let step = |x, bit: u32| times(times(x, x), if (CHECK_PRIME - 1 - n) >> bit & 1 == 1 { b } else { 1 });
            let k = times(self.residue, (0..64).rev().fold(1, step));
            // The logarithms err by far less than this, even at 2^32 bits.
            (((k as f64).log2() - log2_of_k(n)).abs() < 1e-4).then_some((k, b as u32, n))
        })
    }
}
