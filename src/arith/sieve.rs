//! A segmented sieve of Eratosthenes, whose blocks can start anywhere among the integers, and lists of the primes below
//! 2^32.
//!
//! It uses a wheel modulo 30: a byte stands for thirty consecutive numbers, and its bits for the eight of them that are
//! coprime to 30. The multiples of a prime p then form a pattern of eight bits that repeats every p bytes.

use rayon::prelude::*;

use crate::modular::Natural;
use crate::tuning;

/// How many consecutive numbers one byte spans.
pub const WHEEL: u64 = 30;
/// The prime factors of `WHEEL`, which have no bit in a block.
pub const WHEEL_PRIMES: [u32; 3] = [2, 3, 5];
/// The residues coprime to 30. Bit i of a byte stands for the i-th of them.
const WHEEL_RESIDUES: [u8; 8] = [1, 7, 11, 13, 17, 19, 23, 29];

/// For each residue of p modulo 30 and each bit, the m below 30 for which p m falls on that bit.
const COFACTORS: [[u8; 8]; 30] = {
    let mut table = [[0; 8]; 30];
    let mut index = 0;
    while index < 30 * 8 * 8 {
        let (class, bit, m) = (index / 64, index / 8 % 8, WHEEL_RESIDUES[index % 8]);
        if class * m as usize % 30 == WHEEL_RESIDUES[bit] as usize {
            table[class][bit] = m;
        }
        index += 1;
    }
    table
};

/// One segment of the sieve. A bit is set while its number has not been crossed out. An offset is the distance of a
/// number from the start of the block, which is a multiple of 30.
pub struct Block {
    /// The bitmap, and one spare byte at the end. Writes that fall outside the block go to that byte, which avoids a
    /// branch.
    bytes: Vec<u8>,
}

impl Block {
    /// Returns the block of `len` bytes that starts at the number 30 `first`, with the multiples of `primes` crossed
    /// out. The primes must be above 5.
    ///
    /// With `safe`, for a search for safe primes, n is also crossed out if (n - 1) / 2 is such a multiple.
    pub fn sieve(first: &impl Natural, len: usize, primes: &[u32], safe: bool) -> Self {
        let mut block = Self { bytes: vec![u8::MAX; len + 1] };
        block.sieve_further(first, primes, safe);
        block
    }

    /// Crosses out the multiples of more primes. The arguments are as for [`Self::sieve`], and `first` must be the
    /// same.
    pub fn sieve_further(&mut self, first: &impl Natural, primes: &[u32], safe: bool) {
        // The product of two primes fits in 64 bits, so one division of `first`, which may be large, serves both.
        for pair in primes.chunks(2) {
            let remainder = first.remainder(pair.iter().map(|&p| u64::from(p)).product());
            for &p in pair {
                let (p, phase) = (u64::from(p), remainder % u64::from(p));
                self.cross_out(p, phase);
                if safe {
                    // The numbers that are 1 modulo p form the same pattern, shifted by 1/30 modulo p bytes.
                    let inverse_of_30 = (p * u64::from(COFACTORS[(p % WHEEL) as usize][7]) + 1) / WHEEL;
                    self.cross_out(p, (phase + p - inverse_of_30) % p);
                }
            }
        }
    }

    /// Crosses out the p-byte pattern of the multiples of p. The block starts at byte `phase` of the pattern.
    #[inline(always)]
    fn cross_out(&mut self, p: u64, phase: u64) {
        let offsets = COFACTORS[(p % WHEEL) as usize].map(|m| (p * u64::from(m) / WHEEL) as usize);
        let (p, len) = (p as usize, self.bytes.len() - 1);
        let partial_period = |bytes: &mut [u8], start: usize| {
            for (bit, offset) in offsets.into_iter().enumerate() {
                bytes[start.wrapping_add(offset).min(len)] &= !(1 << bit);
            }
        };
        partial_period(&mut self.bytes, (phase as usize).wrapping_neg());
        let first_full_period = p - phase as usize;
        if first_full_period < len {
            let mut periods = self.bytes[first_full_period..len].chunks_exact_mut(p);
            for period in &mut periods {
                for (bit, offset) in offsets.into_iter().enumerate() {
                    period[offset] &= !(1 << bit);
                }
            }
            let last = len - periods.into_remainder().len();
            partial_period(&mut self.bytes, last);
        }
    }

    /// Returns the byte and the bit of the first number coprime to 30 at or after `offset`.
    fn locate(offset: u64) -> (usize, u8) {
        let below = WHEEL_RESIDUES.iter().filter(|&&residue| u64::from(residue) < offset % WHEEL).count();
        ((offset / WHEEL) as usize, below as u8)
    }

    /// Corrects a block that starts at the number `start`. Restores the sieving `primes`, which crossed themselves out
    /// and must be in increasing order, and crosses out 1.
    pub fn restore(&mut self, start: u64, primes: &[u32]) {
        let len = self.bytes.len() - 1;
        let from_start = &primes[primes.partition_point(|&p| u64::from(p) < start)..];
        let locations = from_start.iter().map(|&p| Self::locate(u64::from(p) - start));
        for (byte, bit) in locations.take_while(|&(byte, _)| byte < len) {
            self.bytes[byte] |= 1 << bit;
        }
        if start == 0 {
            self.bytes[0] &= !1;
        }
    }

    /// Crosses out every number whose offset is outside `from..to`.
    pub fn keep(&mut self, from: u64, to: u64) {
        let len = self.bytes.len() - 1;
        let [(first, low), (last, high)] = [from, to].map(|offset| Self::locate(offset.min(WHEEL * len as u64)));
        self.bytes[..first].fill(0);
        self.bytes[first] &= !((1u16 << low) - 1) as u8;
        self.bytes[last] &= ((1u16 << high) - 1) as u8;
        self.bytes[last + 1..].fill(0);
    }

    /// Iterates over the bitmap 64 bits at a time, without the spare byte.
    fn words(&self) -> impl Iterator<Item = u64> {
        let (whole, rest) = self.bytes[..self.bytes.len() - 1].as_chunks();
        let last = rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        whole.iter().map(|&bytes| u64::from_le_bytes(bytes)).chain([last])
    }

    /// Returns how many numbers have not been crossed out.
    pub fn count(&self) -> u64 {
        self.words().map(|word| u64::from(word.count_ones())).sum()
    }

    /// Returns the offsets of the numbers that have not been crossed out, in increasing order.
    pub fn survivors(&self) -> Vec<u64> {
        let mut offsets = Vec::with_capacity(self.count() as usize);
        for (index, mut word) in self.words().enumerate() {
            while word != 0 {
                let bit = word.trailing_zeros() as usize;
                offsets.push(WHEEL * (8 * index + bit / 8) as u64 + u64::from(WHEEL_RESIDUES[bit % 8]));
                word &= word - 1;
            }
        }
        offsets
    }
}

/// Returns the primes above 5 and up to `limit`, which are the ones that a [`Block`] is sieved with.
pub fn sieving_primes(limit: u32) -> Vec<u32> {
    primes_above_five(0, limit)
}

/// Returns the primes above 5 in `first..=last`.
fn primes_above_five(first: u32, last: u32) -> Vec<u32> {
    /// 32 KiB, so that a block fits in a typical level 1 data cache.
    const BLOCK_BYTES: u64 = 1 << 15;
    let mut primes = Vec::new();
    if last < 7 {
        return primes;
    }
    let (base_primes, end) = (sieving_primes(last.isqrt()), u64::from(last) / WHEEL + 1);
    for byte in (u64::from(first) / WHEEL..end).step_by(BLOCK_BYTES as usize) {
        let (mut block, start) =
            (Block::sieve(&byte, BLOCK_BYTES.min(end - byte) as usize, &base_primes, false), WHEEL * byte);
        block.restore(start, &base_primes);
        block.keep(u64::from(first).saturating_sub(start), u64::from(last) + 1 - start);
        primes.extend(block.survivors().into_iter().map(|offset| (start + offset) as u32));
    }
    primes
}

/// Returns the primes up to and including `limit`, in order.
pub fn primes_up_to(limit: u32) -> Vec<u32> {
    WHEEL_PRIMES.into_iter().filter(|&p| p <= limit).chain(sieving_primes(limit)).collect()
}

/// Returns the primes in `range`, in order.
pub fn primes_in(range: std::ops::Range<u32>) -> Vec<u32> {
    WHEEL_PRIMES
        .into_iter()
        .filter(|p| range.contains(p))
        .chain(primes_above_five(range.start, range.end.saturating_sub(1)))
        .collect()
}

/// Returns the primes from `first` up to 2^32, in order. They are sieved in stretches of growing length, since only a
/// few may be wanted.
pub fn primes_from(first: u32) -> impl Iterator<Item = u32> {
    const LONGEST_STRETCH: u32 = 1 << 20;
    let next = |&(start, len): &(u32, u32)| Some((start.checked_add(len)?, LONGEST_STRETCH.min(2 * len)));
    // 2^32 - 1 is composite, so a range that stops before it loses nothing.
    std::iter::successors(Some((first, 256)), next).flat_map(|(start, len)| primes_in(start..start.saturating_add(len)))
}

/// Counts the primes up to `limit` without listing them. Several blocks are shared among the threads of the pool.
pub fn count_primes_up_to(limit: u32) -> usize {
    const BLOCK_BYTES: u64 = tuning::SIEVE_WINDOW / WHEEL;
    let (base_primes, end) = (sieving_primes(limit.isqrt()), u64::from(limit) / WHEEL + 1);
    let count_block = |index: u64| {
        let (byte, start) = (index * BLOCK_BYTES, index * BLOCK_BYTES * WHEEL);
        let mut block = Block::sieve(&byte, BLOCK_BYTES.min(end - byte) as usize, &base_primes, false);
        block.restore(start, &base_primes);
        block.keep(0, u64::from(limit) + 1 - start);
        block.count() as usize
    };
    let above_five = match end.div_ceil(BLOCK_BYTES) {
        1 => count_block(0),
        blocks => (0..blocks).into_par_iter().map(count_block).sum(),
    };
    above_five + WHEEL_PRIMES.iter().filter(|&&p| p <= limit).count()
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;
    use num_traits::Zero;

    use super::*;

    #[test]
    fn small_primes_are_those_of_trial_division() {
        for limit in 0..1000 {
            let expected: Vec<u32> = (2..=limit).filter(|&n| (2..n).all(|d| n % d != 0)).collect();
            assert_eq!(primes_up_to(limit), expected);
            assert_eq!(count_primes_up_to(limit), expected.len());
            assert!(primes_from(0).take(expected.len()).eq(expected));
        }
        assert_eq!(count_primes_up_to(10_000_000), 664_579);
        assert_eq!(Vec::from_iter(primes_from(u32::MAX - 20)), [u32::MAX - 16, u32::MAX - 4]);
        assert_eq!(primes_up_to(10_000_000).len(), 664_579);
    }

    #[test]
    fn a_distant_block_keeps_exactly_the_numbers_with_no_small_factor() {
        let (first, primes) = (BigUint::from(7u32).pow(60), sieving_primes(400));
        for safe in [false, true] {
            let is_free = |n: BigUint| primes.iter().all(|&p| !(&n % p).is_zero());
            let survives = |&offset: &u64| {
                let n = &first * WHEEL + offset;
                WHEEL_RESIDUES.contains(&((offset % WHEEL) as u8))
                    && is_free(n.clone())
                    && (!safe || is_free(n >> 1u32))
            };
            let expected: Vec<u64> = (0..WHEEL * 203).filter(survives).collect();
            assert_eq!(Block::sieve(&first, 203, &primes, safe).survivors(), expected);
        }
    }
}
