//! One stretch of the integers, sieved as deeply as pays.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use crate::arith::sieve::{self, Block, WHEEL, WHEEL_PRIMES};
use crate::method::primes_among;
use crate::modular::Natural;
use crate::tuning;
use crate::watch::{Clock, Timed};

/// The `len` numbers from `start`.
pub struct Window {
    pub start: BigUint,
    pub len: u64,
}

/// The primes to sieve with, found as they are needed.
#[derive(Default)]
pub struct SievingPrimes {
    limit: u32,
    primes: Vec<u32>,
}

impl SievingPrimes {
    pub fn reach(&mut self, depth: u32) {
        if depth > self.limit {
            // A slowly rising depth must not find them all again for every window.
            self.limit = depth.max(self.limit + self.limit / 4);
            self.primes = sieve::sieving_primes(self.limit);
        }
    }

    fn up_to(&self, depth: u32) -> &[u32] {
        assert!(depth <= self.limit);
        &self.primes[..self.primes.partition_point(|&p| p <= depth)]
    }
}

impl Window {
    /// Its last number, if that is a word.
    pub fn last_word(&self) -> Option<u64> {
        self.start.to_u64()?.checked_add(self.len - 1)
    }

    /// The largest number to sieve by. At the square root, sieving settles everything.
    pub fn depth(&self, safe: bool) -> u32 {
        match self.last_word() {
            Some(last) => tuning::word_sieve_depth(last.isqrt(), self.len),
            None => tuning::long_sieve_depth(self.start.bits(), self.len, safe),
        }
    }

    /// The block that holds the window, and the distance from its start to the window's.
    fn sieved(&self, primes: &SievingPrimes, safe: bool, clock: Clock) -> Timed<(Block, u64)> {
        let (first, skipped) = (&self.start / WHEEL, self.start.remainder(WHEEL));
        let (bytes, primes) = ((skipped + self.len).div_ceil(WHEEL) as usize, primes.up_to(self.depth(safe)));
        let mut block = Block::sieve(&0, bytes, &[], safe);
        // Each pair of primes takes a pass over the start, so a long start has fewer between looks at the clock.
        let pairs = ((1 << 27) / first.bits().max(1)).clamp(1, 128) as usize;
        for some in primes.chunks(2 * pairs) {
            clock.check()?;
            match first.to_u64() {
                Some(first) => block.sieve_further(&first, some, safe),
                None => block.sieve_further(&first, some, safe),
            }
        }
        if let Some(start) = self.start.to_u64() {
            block.restore(start - skipped, primes);
        }
        block.keep(skipped, skipped + self.len);
        Ok((block, skipped))
    }

    /// The distances from the start of the numbers above 5 that the sieve leaves. With `safe`, for
    /// a window above 2^64, it leaves only those n for which it would leave (n - 1) / 2.
    pub fn candidates(&self, primes: &SievingPrimes, safe: bool, clock: Clock) -> Timed<Vec<u64>> {
        let (block, skipped) = self.sieved(primes, safe, clock)?;
        let mut offsets = block.survivors();
        offsets.iter_mut().for_each(|offset| *offset -= skipped);
        if safe {
            let phase = self.start.remainder(60);
            offsets.retain(|offset| matches!((phase + offset) % 60, 23 | 47 | 59));
        }
        Ok(offsets)
    }

    fn wheel_primes(&self) -> impl Iterator<Item = u64> {
        let start = self.start.to_u64().unwrap_or(u64::MAX);
        WHEEL_PRIMES
            .into_iter()
            .filter_map(move |p| u64::from(p).checked_sub(start))
            .filter(|&offset| offset < self.len)
    }

    fn is_sieved_outright(&self) -> bool {
        self.last_word().is_some_and(|last| u64::from(self.depth(false)) >= last.isqrt())
    }

    /// The distances from the start of the primes, for a window of words.
    pub fn word_primes(&self, primes: &SievingPrimes) -> Vec<u64> {
        let mut offsets = Clock::untimed(|clock| self.candidates(primes, false, clock));
        if !self.is_sieved_outright() {
            let numbers: Vec<u64> = offsets.iter().map(|offset| self.start.limb(0) + offset).collect();
            let places = primes_among(numbers);
            offsets = places.into_iter().map(|place| offsets[place]).collect();
        }
        offsets.splice(..0, self.wheel_primes());
        offsets
    }

    /// How many primes a window of words has.
    pub fn count_word_primes(&self, primes: &SievingPrimes) -> u64 {
        if self.is_sieved_outright() {
            Clock::untimed(|clock| self.sieved(primes, false, clock)).0.count() + self.wheel_primes().count() as u64
        } else {
            self.word_primes(primes).len() as u64
        }
    }
}
