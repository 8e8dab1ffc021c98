//! The segmented sieve of Eratosthenes, and lists of the primes below 2^32.
//!
//! A [`Block`] is the bitmap. It can start at a number of any size, and is sieved by any list of primes. Below 2^64,
//! [`SievedRange`] is several times as fast, because it treats each size of sieving prime in its own way: see
//! [`presieve`], [`periodic`] and [`buckets`]. [`SurvivorCounts`] counts the survivors up to any point of a block.

mod block;
mod buckets;
mod counts;
mod periodic;
mod presieve;
mod range;

pub use block::{Block, WHEEL, WHEEL_PRIMES};
pub use counts::SurvivorCounts;
pub use range::SievedRange;

use crate::tuning;
use crate::watch::Context;

/// Returns the primes above 5 and up to `limit`, which are the ones that a [`Block`] is sieved with.
pub fn sieving_primes(limit: u32) -> Vec<u32> {
    primes_between(7, limit)
}

/// Returns the primes up to and including `limit`, in order.
pub fn primes_up_to(limit: u32) -> Vec<u32> {
    primes_between(2, limit)
}

/// Returns the primes in `range`, in order.
pub fn primes_in(range: std::ops::Range<u32>) -> Vec<u32> {
    primes_between(range.start.max(2), range.end.saturating_sub(1))
}

fn primes_between(first: u32, last: u32) -> Vec<u32> {
    let (mut primes, last) = (Vec::new(), u64::from(last));
    for start in (u64::from(first)..=last).step_by(tuning::SIEVE_WINDOW as usize) {
        let range = start..=last.min(start + tuning::SIEVE_WINDOW - 1);
        let sieved = Context::untimed(|context| SievedRange::primes(range, context));
        primes.extend(sieved.survivors(0..sieved.len()).into_iter().map(|prime| prime as u32));
    }
    primes
}

/// Returns the primes from `first` up to 2^32, in order. They are sieved in stretches of growing length, since only a
/// few may be wanted.
pub fn primes_from(first: u32) -> impl Iterator<Item = u32> {
    const LONGEST_STRETCH: u32 = 1 << 20;
    let next = |&(start, len): &(u32, u32)| Some((start.checked_add(len)?, LONGEST_STRETCH.min(2 * len)));
    // 2^32 - 1 is composite, so a range that stops before it loses nothing.
    std::iter::successors(Some((first, 256)), next).flat_map(|(start, len)| primes_in(start..start.saturating_add(len)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_primes_are_those_of_trial_division() {
        for limit in 0..1000 {
            let expected: Vec<u32> = (2..=limit).filter(|&n| (2..n).all(|d| n % d != 0)).collect();
            assert_eq!(primes_up_to(limit), expected);
            assert!(primes_from(0).take(expected.len()).eq(expected));
        }
        assert_eq!(Vec::from_iter(primes_from(u32::MAX - 20)), [u32::MAX - 16, u32::MAX - 4]);
        assert_eq!(primes_up_to(10_000_000).len(), 664_579);
    }
}
