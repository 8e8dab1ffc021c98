//! Sieves a range of 64-bit numbers, all of which is held in memory at once.

use std::ops::{Range, RangeInclusive};

use super::block::{Block, WHEEL, WHEEL_PRIMES};
use super::buckets::{self, Buckets};
use super::periodic::PeriodicPrimes;
use super::presieve;
use crate::tuning;
use crate::watch::{Context, Timed};

/// Up to this many bytes, and this depth, a plain [`Block::sieve`] takes less time than setting up the faster sieve.
const PLAIN_UP_TO_BYTES: usize = 1 << 13;
const PLAIN_UP_TO_DEPTH: u32 = 1 << 14;

/// The length of each of [`SievedRange::pieces`].
const PIECE_BYTES: usize = 512;

/// The numbers of a range that are prime, or are composite but have no prime factor up to the depth of the sieve.
pub struct SievedRange {
    range: RangeInclusive<u64>,
    /// It starts at the last multiple of 30 that is not above the range.
    block: Block,
}

impl SievedRange {
    /// Sieves a range that is not empty up to its square root, which leaves exactly its primes.
    pub fn primes(range: RangeInclusive<u64>, context: Context) -> Timed<Self> {
        let depth = range.end().isqrt() as u32;
        Self::new(range, depth, context)
    }

    /// Sieves a range that is not empty with the primes up to `depth` at least. It must have under 2^32 numbers.
    pub fn new(range: RangeInclusive<u64>, depth: u32, context: Context) -> Timed<Self> {
        let (first_byte, last) = (range.start() / WHEEL, *range.end());
        let (start, len) = (first_byte * WHEEL, (last / WHEEL - first_byte) as usize + 1);
        let mut block = if len <= PLAIN_UP_TO_BYTES && depth <= PLAIN_UP_TO_DEPTH {
            let primes = super::sieving_primes(depth);
            let mut block = Block::sieve(&first_byte, len, &primes, false);
            block.restore(start, &primes);
            block
        } else {
            sieve_by_size(first_byte, len, depth, context)?
        };
        block.keep(range.start() - start, last - start + 1);
        Ok(Self { range, block })
    }

    /// Returns the length of the bitmap in bytes.
    pub fn len(&self) -> usize {
        self.block.len()
    }

    /// Returns the bitmap. It starts at the last multiple of 30 that is not above the range, and lacks 2, 3 and 5.
    pub fn block(&self) -> &Block {
        &self.block
    }

    pub fn count(&self) -> u64 {
        self.block.count() + self.wheel_primes().count() as u64
    }

    /// Cuts the bytes of the bitmap into pieces whose survivors fit in the first-level cache.
    pub fn pieces(&self) -> impl DoubleEndedIterator<Item = Range<usize>> + use<> {
        let len = self.len();
        (0..len).step_by(PIECE_BYTES).map(move |start| start..len.min(start + PIECE_BYTES))
    }

    /// Returns the survivors in some bytes of the bitmap, in increasing order.
    pub fn survivors(&self, bytes: Range<usize>) -> Vec<u64> {
        let is_first = bytes.start == 0;
        let mut survivors = self.block.survivors(bytes, self.range.start() / WHEEL * WHEEL);
        survivors.splice(..0, self.wheel_primes().filter(|_| is_first));
        survivors
    }

    fn wheel_primes(&self) -> impl Iterator<Item = u64> {
        WHEEL_PRIMES.into_iter().map(u64::from).filter(|prime| self.range.contains(prime))
    }
}

/// Returns the block of `len` bytes from the number 30 `first_byte`, sieved to `depth` by the method that suits each
/// prime.
fn sieve_by_size(first_byte: u64, len: usize, depth: u32, context: Context) -> Timed<Block> {
    let periodic_limit = ((len / 2) as u32).clamp(buckets::LEAST_PRIME, tuning::PERIODIC_PRIMES_UP_TO).min(depth);
    let mut bytes = vec![u8::MAX; len + 1 + periodic_limit as usize];
    let mut periodic = PeriodicPrimes::new(&mut bytes, first_byte, presieve::LARGEST_PRIME + 1..periodic_limit + 1);
    for start in (0..len).step_by(tuning::SIEVE_CACHE_BYTES[0]) {
        let end = len.min(start + tuning::SIEVE_CACHE_BYTES[0]);
        presieve::apply(&mut bytes[start..end], first_byte + start as u64);
        periodic.cross_out_up_to(&mut bytes, end, end == len);
        context.check()?;
    }
    bytes.truncate(len + 1);
    if depth > periodic_limit {
        let (mut buckets, step) = (Buckets::new(&mut bytes[..len], first_byte * WHEEL), 4 * tuning::SIEVE_WINDOW);
        for first in (u64::from(periodic_limit) + 1..=depth.into()).step_by(step as usize) {
            let primes = SievedRange::primes(first..=(first + step - 1).min(depth.into()), context)?;
            for bytes in primes.pieces() {
                buckets.cross_out(&primes.survivors(bytes));
                context.check()?;
            }
        }
        buckets.finish();
    }
    let mut block = Block { bytes };
    block.restore(first_byte * WHEEL, presieve::PRIMES.as_flattened());
    Ok(block)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The ranges reach each kind of sieving prime, primes whose squares lie inside the range, and full buckets.
    #[test]
    fn the_survivors_are_the_primes_of_machine_prime() {
        let square = 20_011u64.pow(2);
        for (first, len) in [(0, 900_000), (101, 300_000), (square - 1000, 5000), (1 << 46, 3_000_000), (1 << 50, 1)] {
            let sieved = Context::untimed(|context| SievedRange::primes(first..=first + len, context));
            let expected = Vec::from_iter((first..=first + len).filter(|&n| machine_prime::is_prime(n)));
            assert!(sieved.survivors(0..sieved.len()) == expected, "from {first}");
            assert_eq!(sieved.count(), expected.len() as u64);
        }
    }

    #[test]
    fn a_shallow_sieve_that_ends_at_the_last_word_agrees_with_the_plain_one() {
        let (first_byte, depth) = (u64::MAX / WHEEL - 20_000, 1 << 22);
        let sieved = Context::untimed(|context| SievedRange::new(first_byte * WHEEL..=u64::MAX, depth, context));
        let mut plain = Block::sieve(&first_byte, 20_001, &super::super::sieving_primes(depth), false);
        plain.keep(0, u64::MAX - first_byte * WHEEL + 1);
        assert!(sieved.survivors(0..20_001) == plain.survivors(0..20_001, first_byte * WHEEL));
    }
}
