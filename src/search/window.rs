//! Sieves one interval of the integers for [`Primes`](super::Primes), with the wheel sieve of `arith::sieve`.
//!
//! Below 2^64 a window yields its primes. Above 2^64 it yields candidates, which the caller must still test.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::arith::sieve::{self, Block, WHEEL, WHEEL_PRIMES};
use crate::method::prime_indexes;
use crate::modular::Natural;
use crate::tuning;
use crate::watch::{Context, Timed};

/// The bits of dividend to process between two checks of the time limit, so that a huge start cannot delay a check.
const BITS_PER_TIME_CHECK: u64 = 1 << 27;
/// The most pairs of primes to sieve with between two checks, for a small start where crossing out is the main cost.
const MAX_PAIRS_PER_TIME_CHECK: u64 = 128;

/// The `len` consecutive integers from `start`. A window is never empty, and never crosses 2^64.
pub struct SearchWindow {
    pub start: BigUint,
    pub len: u64,
}

/// The primes above 5 and up to `limit`. The list grows on demand, and is shared by the windows of a search.
#[derive(Default)]
pub struct SievingPrimes {
    limit: u32,
    primes: Vec<u32>,
}

impl SievingPrimes {
    /// Makes sure that the list holds every prime above 5 and up to `depth`.
    pub fn extend_to(&mut self, depth: u32) {
        if depth > self.limit {
            // Grow by at least a quarter, so that a slowly rising depth does not rebuild the list for every window.
            self.limit = depth.max(self.limit + self.limit / 4);
            self.primes = sieve::sieving_primes(self.limit);
        }
    }

    /// Returns the primes up to `depth`, which [`Self::extend_to`] must already have reached.
    fn up_to(&self, depth: u32) -> &[u32] {
        assert!(depth <= self.limit);
        &self.primes[..self.primes.partition_point(|&p| p <= depth)]
    }
}

impl SearchWindow {
    /// Returns the last number of the window, or `None` if it does not fit in 64 bits.
    pub fn last_u64(&self) -> Option<u64> {
        self.start.to_u64()?.checked_add(self.len - 1)
    }

    /// Returns the bound on the primes to sieve with. `safe` says that the search is for safe primes.
    pub fn depth(&self, safe: bool) -> u32 {
        match self.last_u64() {
            Some(last) => tuning::word_sieve_depth(last.isqrt(), self.len),
            None => tuning::long_sieve_depth(self.start.bits(), self.len, safe),
        }
    }

    /// Sieves the window. Returns the block that contains it, and the offset of `start` in that block, which begins
    /// at a multiple of 30.
    fn sieved(&self, primes: &SievingPrimes, safe: bool, context: Context) -> Timed<(Block, u64)> {
        let (first_byte, skipped) = (&self.start / WHEEL, self.start.remainder(WHEEL));
        let (bytes, primes) = ((skipped + self.len).div_ceil(WHEEL) as usize, primes.up_to(self.depth(safe)));
        let mut block = Block::sieve(&0, bytes, &[], safe);
        // Each pair of primes costs one division of `first_byte`, so a larger start allows fewer pairs between two
        // checks of the time limit.
        let pairs = (BITS_PER_TIME_CHECK / first_byte.bits().max(1)).clamp(1, MAX_PAIRS_PER_TIME_CHECK) as usize;
        for chunk in primes.chunks(2 * pairs) {
            context.check()?;
            match first_byte.to_u64() {
                Some(first_byte) => block.sieve_further(&first_byte, chunk, safe),
                None => block.sieve_further(&first_byte, chunk, safe),
            }
        }
        if let Some(start) = self.start.to_u64() {
            block.restore(start - skipped, primes);
        }
        block.keep(skipped, skipped + self.len);
        Ok((block, skipped))
    }

    /// Returns the offsets from `start` of the numbers above 5 that survive the sieve. With `safe`, which needs a
    /// window above 2^64, n survives only if (n - 1) / 2 would survive too.
    pub fn candidates(&self, primes: &SievingPrimes, safe: bool, context: Context) -> Timed<Vec<u64>> {
        let (block, skipped) = self.sieved(primes, safe, context)?;
        let mut offsets = block.survivors();
        offsets.iter_mut().for_each(|offset| *offset -= skipped);
        if safe {
            // These are the classes of n modulo 60 in which both n and (n - 1) / 2 are coprime to 30.
            let phase = self.start.remainder(60);
            offsets.retain(|offset| matches!((phase + offset) % 60, 23 | 47 | 59));
        }
        Ok(offsets)
    }

    /// Returns the offsets of whichever of 2, 3 and 5 lie in the window. The sieve cannot represent those primes.
    fn wheel_primes(&self) -> impl Iterator<Item = u64> {
        let start = self.start.to_u64().unwrap_or(u64::MAX);
        WHEEL_PRIMES
            .into_iter()
            .filter_map(move |p| u64::from(p).checked_sub(start))
            .filter(|&offset| offset < self.len)
    }

    /// Returns whether the sieve reaches the square root of the last number, so that every survivor is prime.
    fn is_fully_sieved(&self) -> bool {
        self.last_u64().is_some_and(|last| u64::from(self.depth(false)) >= last.isqrt())
    }

    /// Returns the offsets from `start` of the primes, in ascending order. The window must lie below 2^64.
    pub fn prime_offsets(&self, primes: &SievingPrimes) -> Vec<u64> {
        let mut offsets = Context::untimed(|context| self.candidates(primes, false, context));
        if !self.is_fully_sieved() {
            let numbers: Vec<u64> = offsets.iter().map(|offset| self.start.limb(0) + offset).collect();
            let indices = prime_indexes(numbers);
            offsets = indices.into_iter().map(|index| offsets[index]).collect();
        }
        offsets.splice(..0, self.wheel_primes());
        offsets
    }

    /// Counts the primes in the window, which must lie below 2^64.
    pub fn count_primes(&self, primes: &SievingPrimes) -> u64 {
        if self.is_fully_sieved() {
            Context::untimed(|context| self.sieved(primes, false, context)).0.count()
                + self.wheel_primes().count() as u64
        } else {
            self.prime_offsets(primes).len() as u64
        }
    }
}
