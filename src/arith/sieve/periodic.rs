//! Crosses out the multiples of middling primes, a whole period of p bytes at a time.
//!
//! The bitmap is swept in pieces that fit a cache, and the smaller a prime is, the smaller the cache that it works in.
//! A period that starts in a piece is finished even if it runs into the next, so no prime has to stop part of the way
//! round its wheel. For that, the bitmap needs as many spare bytes at its end as the largest prime.

use std::ops::Range;

use super::block::{COFACTORS, WHEEL, WHEEL_RESIDUES};
use crate::tuning::SIEVE_CACHE_BYTES;

/// A prime goes to the first cache that holds this many of its periods, or else to the last.
const PERIODS_PER_CACHE: usize = 4;

/// A prime whose residue modulo 30 is known from the list that it is in.
struct PeriodicPrime {
    /// The prime divided by 30.
    quotient: u32,
    /// The byte at which its next period starts.
    next: u32,
}

/// The sieving primes, by cache and by residue modulo 30.
pub struct PeriodicPrimes([[Vec<PeriodicPrime>; WHEEL_RESIDUES.len()]; SIEVE_CACHE_BYTES.len()]);

impl PeriodicPrimes {
    /// Takes the primes in a range above 30, and crosses out the periods that begin before the bitmap, which starts at
    /// the number 30 `first_byte`. No prime crosses out itself.
    pub fn new(bytes: &mut [u8], first_byte: u64, primes: Range<u32>) -> Self {
        let mut lists = Self(Default::default());
        for prime in super::primes_in(primes) {
            let (p, quotient) = (u64::from(prime), prime / WHEEL as u32);
            // Period i holds the multiples p m with 30 i < m < 30 (i + 1), so this one holds p^2.
            let next = (p * u64::from(quotient)).checked_sub(first_byte).unwrap_or_else(|| {
                let phase = first_byte % p;
                for (bit, cofactor) in COFACTORS[(p % WHEEL) as usize].into_iter().enumerate() {
                    // A byte before the bitmap is replaced by the last spare one, which avoids a branch.
                    let at = (p * u64::from(cofactor) / WHEEL).wrapping_sub(phase).min(bytes.len() as u64 - 1);
                    bytes[at as usize] &= !(1 << bit);
                }
                p - phase
            });
            let cache = SIEVE_CACHE_BYTES.iter().position(|&bytes| PERIODS_PER_CACHE * p as usize <= bytes);
            // For a number coprime to 30, 8/30 of its residue rounds down to its bit.
            lists.0[cache.unwrap_or(SIEVE_CACHE_BYTES.len() - 1)][(p % WHEEL * 8 / WHEEL) as usize]
                .push(PeriodicPrime { quotient, next: next.try_into().unwrap_or(u32::MAX) });
        }
        lists
    }

    /// Advances the sweep to the byte `end`. The primes of a cache wait until it is full, unless this call `is_last`.
    pub fn cross_out_up_to(&mut self, bytes: &mut [u8], end: usize, is_last: bool) {
        type Kernel = fn(&mut [u8], usize, &mut [PeriodicPrime]);
        const KERNELS: [Kernel; WHEEL_RESIDUES.len()] = [
            cross_out::<1>,
            cross_out::<7>,
            cross_out::<11>,
            cross_out::<13>,
            cross_out::<17>,
            cross_out::<19>,
            cross_out::<23>,
            cross_out::<29>,
        ];
        for (lists, cache_bytes) in self.0.iter_mut().zip(SIEVE_CACHE_BYTES) {
            if is_last || end.is_multiple_of(cache_bytes) {
                KERNELS.iter().zip(lists).for_each(|(kernel, primes)| kernel(bytes, end, primes));
            }
        }
    }
}

/// Crosses out the periods that start before `end`, for primes that are `RESIDUE` modulo 30.
fn cross_out<const RESIDUE: usize>(bytes: &mut [u8], end: usize, primes: &mut [PeriodicPrime]) {
    for prime in primes {
        let (quotient, mut next) = (prime.quotient as usize, prime.next as usize);
        let p = WHEEL as usize * quotient + RESIDUE;
        let offsets = COFACTORS[RESIDUE].map(|m| quotient * usize::from(m) + RESIDUE * usize::from(m) / WHEEL as usize);
        while next < end {
            let period = &mut bytes[next..next + p];
            for (bit, offset) in offsets.into_iter().enumerate() {
                period[offset] &= !(1 << bit);
            }
            next += p;
        }
        prime.next = next as u32;
    }
}
