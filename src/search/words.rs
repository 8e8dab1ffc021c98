//! Sieves a range below 2^64 as deeply as its length repays, and tests whatever survivors the sieve leaves in doubt.

use std::ops::{Range, RangeInclusive};

use crate::arith::sieve::SievedRange;
use crate::method::prime_indexes;
use crate::tuning;
use crate::watch::{Context, Timed};

/// A sieved range, whose primes can be listed a piece at a time.
pub struct WordWindow {
    sieved: SievedRange,
    /// Whether the sieve reached the square root of the last number, so that every survivor is prime.
    pub is_complete: bool,
}

impl WordWindow {
    /// The range must not be empty.
    pub fn new(range: RangeInclusive<u64>, context: Context) -> Timed<Self> {
        let root = range.end().isqrt();
        let depth = tuning::word_sieve_depth(root, range.end() - range.start() + 1);
        Ok(Self { sieved: SievedRange::new(range, depth, context)?, is_complete: u64::from(depth) >= root })
    }

    /// Returns all the bytes of the bitmap.
    pub fn bytes(&self) -> Range<usize> {
        0..self.sieved.len()
    }

    /// Returns the primes in some bytes of the bitmap, in increasing order.
    pub fn primes(&self, bytes: Range<usize>) -> Vec<u64> {
        let survivors = self.sieved.survivors(bytes);
        if self.is_complete {
            return survivors;
        }
        prime_indexes(survivors.clone()).into_iter().map(|index| survivors[index]).collect()
    }

    pub fn count(&self, context: Context) -> Timed<u64> {
        if self.is_complete {
            return Ok(self.sieved.count());
        }
        self.sieved.pieces().map(|bytes| context.check().map(|()| self.primes(bytes).len() as u64)).sum()
    }
}
