//! Sieves one interval above 2^64 for [`Primes`](super::Primes). It yields candidates, which the caller must still
//! test.

use num_bigint::BigUint;

use crate::arith::sieve::{self, Block, WHEEL};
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
    /// Returns the primes above 5 and up to `depth`.
    fn up_to(&mut self, depth: u32) -> &[u32] {
        if depth > self.limit {
            // Grow by at least a quarter, so that a slowly rising depth does not rebuild the list for every window.
            self.limit = depth.max(self.limit + self.limit / 4);
            self.primes = sieve::sieving_primes(self.limit);
        }
        &self.primes[..self.primes.partition_point(|&p| p <= depth)]
    }
}

impl SearchWindow {
    /// Returns the window as a range of 64-bit numbers, or `None` if it lies above them.
    pub fn as_words(&self) -> Option<std::ops::RangeInclusive<u64>> {
        u64::try_from(&self.start).ok().map(|start| start..=start + (self.len - 1))
    }

    /// Returns the offsets from `start` of the numbers that survive the sieve. With `safe`, n survives only if
    /// (n - 1) / 2 would survive too.
    pub fn candidates(&self, primes: &mut SievingPrimes, safe: bool, context: Context) -> Timed<Vec<u64>> {
        let (first_byte, skipped) = (&self.start / WHEEL, self.start.remainder(WHEEL));
        let mut block = Block::sieve(&0, (skipped + self.len).div_ceil(WHEEL) as usize, &[], safe);
        // Each pair of primes costs one division of `first_byte`, so a larger start allows fewer pairs between two
        // checks of the time limit.
        let pairs = (BITS_PER_TIME_CHECK / first_byte.bits().max(1)).clamp(1, MAX_PAIRS_PER_TIME_CHECK) as usize;
        for chunk in primes.up_to(tuning::long_sieve_depth(self.start.bits(), self.len, safe)).chunks(2 * pairs) {
            context.check()?;
            match u64::try_from(&first_byte) {
                Ok(first_byte) => block.sieve_further(&first_byte, chunk, safe),
                Err(_) => block.sieve_further(&first_byte, chunk, safe),
            }
        }
        block.keep(skipped, skipped + self.len);
        let mut offsets = block.survivors(0..block.len(), 0);
        offsets.iter_mut().for_each(|offset| *offset -= skipped);
        if safe {
            // These are the classes of n modulo 60 in which both n and (n - 1) / 2 are coprime to 30.
            let phase = self.start.remainder(60);
            offsets.retain(|offset| matches!((phase + offset) % 60, 23 | 47 | 59));
        }
        Ok(offsets)
    }
}
