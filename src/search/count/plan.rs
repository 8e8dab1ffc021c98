//! The bounds and tables that the parts of [`sublinear`](super::sublinear) share.

use crate::arith::sieve::{self, SievedRange, SurvivorCounts};
use crate::watch::{Context, Timed};

/// The expansion of φ stops at the first c = 6 primes. These are the ones that the wheel of the sieve does not cover.
pub const TINY_PRIMES: [u32; 3] = [7, 11, 13];
/// The constant c of [`sublinear`](super::sublinear).
pub const C: usize = sieve::WHEEL_PRIMES.len() + TINY_PRIMES.len();

/// A squarefree number m with no prime factor up to p_c.
#[derive(Clone, Copy)]
pub struct Squarefree {
    pub value: u32,
    /// The least prime factor, capped at `u16::MAX`, which also stands for m = 1.
    pub least_prime: u16,
    /// μ(m).
    pub sign: i16,
}

/// What is known of the numbers up to y, for one computation of π(x).
pub struct CountPlan {
    pub x: u64,
    pub y: u64,
    /// The primes up to y. The prime at index i has i primes below it.
    pub primes: Vec<u32>,
    /// The squarefree numbers up to y, in increasing order.
    pub squarefree: Vec<Squarefree>,
    prime_counts: SurvivorCounts,
}

impl CountPlan {
    pub fn new(x: u64, y: u64, context: Context) -> Timed<Self> {
        let sieved = SievedRange::primes(0..=y, context)?;
        let primes = Vec::from_iter(sieved.pieces().flat_map(|bytes| sieved.survivors(bytes)).map(|p| p as u32));
        let prime_counts = SurvivorCounts::of(sieved.block());
        Ok(Self { x, y, squarefree: squarefree(y as usize, &primes, context)?, primes, prime_counts })
    }

    /// Returns the number of primes up to n and up to y.
    #[inline(always)]
    pub fn pi(&self, n: u64) -> usize {
        match n.min(self.y) as u32 {
            n @ ..7 => sieve::WHEEL_PRIMES.iter().filter(|&&p| p <= n).count(),
            n => sieve::WHEEL_PRIMES.len() + self.prime_counts.up_to(n) as usize,
        }
    }
}

fn squarefree(y: usize, primes: &[u32], context: Context) -> Timed<Vec<Squarefree>> {
    // Entry i is for the odd number 2i + 1.
    let (mut least_primes, mut signs) = (vec![u16::MAX; y.div_ceil(2)], vec![1i8; y.div_ceil(2)]);
    for (index, &prime) in primes.iter().enumerate().skip(1).rev() {
        let (p, least_prime) = (prime as usize, prime.try_into().unwrap_or(u16::MAX));
        for i in (p / 2..signs.len()).step_by(p) {
            (least_primes[i], signs[i]) = (least_prime, if index < C { 0 } else { -signs[i] });
        }
        if p <= y / p {
            signs[p * p / 2..].iter_mut().step_by(p * p).for_each(|sign| *sign = 0);
            context.check()?;
        }
    }
    let entries = (1..).step_by(2).zip(least_primes).zip(signs).filter(|&(_, sign)| sign != 0);
    Ok(entries.map(|((value, least_prime), sign)| Squarefree { value, least_prime, sign: sign.into() }).collect())
}

/// Divides one number by many, which is several times as fast in floating point.
#[derive(Clone, Copy)]
pub struct Dividend(pub u64);

impl Dividend {
    /// Returns the quotient, rounded down. Below 2^53, no quotient is so close to the next integer that it rounds to
    /// it.
    #[inline(always)]
    pub fn over(self, divisor: u32) -> u64 {
        match self.0 {
            ..0x20_0000_0000_0000 => (self.0.cast_signed() as f64 / f64::from(divisor)) as i64 as u64,
            _ => self.0 / u64::from(divisor),
        }
    }
}
