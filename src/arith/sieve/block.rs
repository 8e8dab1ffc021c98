//! The bitmap of the sieve of Eratosthenes, which can start anywhere among the integers.
//!
//! It uses a wheel modulo 30: a byte stands for thirty consecutive numbers, and its bits for the eight of them that are
//! coprime to 30. The multiples of a prime p then form a pattern of eight bits that repeats every p bytes.

use std::ops::Range;

use crate::modular::{Natural, with_cpu_features};

/// How many consecutive numbers one byte spans.
pub const WHEEL: u64 = 30;
/// The prime factors of `WHEEL`, which have no bit in a block.
pub const WHEEL_PRIMES: [u32; 3] = [2, 3, 5];
/// The residues coprime to 30. Bit i of a byte stands for the i-th of them.
pub(super) const WHEEL_RESIDUES: [u8; 8] = [1, 7, 11, 13, 17, 19, 23, 29];

/// For each residue of p modulo 30 and each bit, the m below 30 for which p m falls on that bit.
pub(super) const COFACTORS: [[u8; 8]; 30] = {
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
    pub(super) bytes: Vec<u8>,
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
    pub(super) fn cross_out(&mut self, p: u64, phase: u64) {
        let offsets = COFACTORS[(p % WHEEL) as usize].map(|m| (p * u64::from(m) / WHEEL) as usize);
        let (p, len) = (p as usize, self.len());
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

    /// Returns the length in bytes.
    pub fn len(&self) -> usize {
        self.bytes.len() - 1
    }

    /// Returns the byte and the bit of the first number coprime to 30 at or after `offset`.
    fn locate(offset: u64) -> (usize, u8) {
        let below = WHEEL_RESIDUES.iter().filter(|&&residue| u64::from(residue) < offset % WHEEL).count();
        ((offset / WHEEL) as usize, below as u8)
    }

    /// Corrects a block that starts at the number `start`. Restores the sieving `primes`, which crossed themselves out
    /// and must be in increasing order, and crosses out 1.
    pub fn restore(&mut self, start: u64, primes: &[u32]) {
        let len = self.len();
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
        let len = self.len();
        let [(first, low), (last, high)] = [from, to].map(|offset| Self::locate(offset.min(WHEEL * len as u64)));
        self.bytes[..first].fill(0);
        self.bytes[first] &= !((1u16 << low) - 1) as u8;
        self.bytes[last] &= ((1u16 << high) - 1) as u8;
        self.bytes[last + 1..].fill(0);
    }

    /// Returns how many numbers have not been crossed out.
    pub fn count(&self) -> u64 {
        count_ones(&self.bytes[..self.len()])
    }

    /// Returns `start` plus the offset of each number in some bytes that has not been crossed out, in increasing order.
    pub fn survivors(&self, bytes: Range<usize>, start: u64) -> Vec<u64> {
        /// The offset of each bit of eight bytes.
        static OFFSETS: [u8; 64] = {
            let (mut offsets, mut bit) = ([0; 64], 0);
            while bit < 64 {
                offsets[bit] = (bit / 8 * WHEEL as usize) as u8 + WHEEL_RESIDUES[bit % 8];
                bit += 1;
            }
            offsets
        };
        /// So many numbers are written at once, wanted or not, since a branch on each would be mispredicted.
        const AT_ONCE: usize = 8;
        let (mut first, bytes) = (start + WHEEL * bytes.start as u64, &self.bytes[bytes]);
        let (mut numbers, mut len) = (vec![0; count_ones(bytes) as usize + AT_ONCE], 0);
        with_cpu_features(
            #[inline(always)]
            || {
                for mut word in words(bytes) {
                    let end = len + word.count_ones() as usize;
                    while len < end {
                        for number in &mut numbers[len..len + AT_ONCE] {
                            *number = first.wrapping_add(OFFSETS[word.trailing_zeros() as usize % 64].into());
                            word &= word.wrapping_sub(1);
                        }
                        len += AT_ONCE;
                    }
                    (len, first) = (end, first.wrapping_add(8 * WHEEL));
                }
            },
        );
        numbers.truncate(len);
        numbers
    }
}

/// Iterates over a bitmap 64 bits at a time. The last word is filled up with zeros, and may be all zeros.
#[inline(always)]
pub(super) fn words(bytes: &[u8]) -> impl Iterator<Item = u64> {
    let (whole, rest) = bytes.as_chunks();
    let last = rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    whole.iter().map(|&bytes| u64::from_le_bytes(bytes)).chain([last])
}

fn count_ones(bytes: &[u8]) -> u64 {
    with_cpu_features(
        #[inline(always)]
        || {
            let ((whole, rest), mut count) = (bytes.as_chunks(), 0);
            for &word in whole {
                count += u64::from(u64::from_le_bytes(word).count_ones());
            }
            count + rest.iter().map(|byte| u64::from(byte.count_ones())).sum::<u64>()
        },
    )
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;
    use num_traits::Zero;

    use super::*;
    use crate::arith::sieve::sieving_primes;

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
            assert_eq!(Block::sieve(&first, 203, &primes, safe).survivors(0..203, 0), expected);
        }
    }
}
