//! The source of all random numbers in the library: ChaCha20, keyed by the operating system or by a seed.
//!
//! Seeded output must not change between releases. So only the cipher's raw 64-bit outputs are used, and none of
//! the distributions of `rand`.

use num_bigint::BigUint;
use rand::rngs::{ChaCha20Rng, SysRng};
use rand::{Rng, SeedableRng};

use crate::modular::{Natural, from_limbs};

/// A stream of random numbers.
pub struct Random(ChaCha20Rng);

impl Random {
    /// Creates a generator. With a seed, each `stream` is an independent sequence that is the same on every run.
    /// Without a seed, `stream` is ignored.
    ///
    /// # Panics
    /// Panics if there is no seed and the operating system cannot supply random bytes.
    pub fn new(seed: Option<u64>, stream: u64) -> Self {
        let Some(seed) = seed else {
            return Self(ChaCha20Rng::try_from_rng(&mut SysRng).expect("the system gives no random numbers"));
        };
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8..16].copy_from_slice(&stream.to_le_bytes());
        Self(ChaCha20Rng::from_seed(key))
    }

    /// Returns a uniform random number below 2^`bits`.
    pub fn bits(&mut self, bits: u64) -> BigUint {
        let limbs: Vec<u64> = (0..bits.div_ceil(64)).map(|_| self.0.next_u64()).collect();
        from_limbs(&limbs) >> (64 * limbs.len() as u64 - bits)
    }

    /// Writes to `out` a uniform random number from 1 to n - 1. n must be above 1, and `out` must have as many
    /// limbs as n.
    ///
    /// The result equals `self.below(n - 1) + 1`, but nothing is allocated.
    pub fn nonzero_residue(&mut self, out: &mut [u64], n: &[u64]) {
        // `bits` is the bit length of n - 1.
        let is_power_of_two = n.iter().map(|limb| limb.count_ones()).sum::<u32>() == 1;
        let bits = n.bit_length() - u64::from(is_power_of_two);
        let len = bits.div_ceil(64) as usize;
        loop {
            out.iter_mut()
                .enumerate()
                .for_each(|(index, limb)| *limb = if index < len { self.0.next_u64() } else { 0 });
            // Shift out the surplus low bits, as `Self::bits` does, and add 1.
            let mut carry = true;
            for index in 0..out.len() {
                (out[index], carry) = out.word_at(64 * (index + len) as u64 - bits).overflowing_add(carry.into());
            }
            if !carry && out.iter().rev().lt(n.iter().rev()) {
                return;
            }
        }
    }

    /// Returns a uniform random number below `bound`, which must be positive.
    pub fn below(&mut self, bound: &BigUint) -> BigUint {
        loop {
            let candidate = self.bits(bound.bits());
            if candidate < *bound {
                return candidate;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nonzero_residue_draws_the_same_numbers_as_below() {
        for n in [2u32, 63, 64, 65, 128, 200]
            .into_iter()
            .flat_map(|bits| (0..3u32).map(move |k| (BigUint::ONE << bits) + k - 1u32))
        {
            let ([mut one, mut other], limbs) = ([1, 1].map(|seed| Random::new(Some(seed), 5)), n.to_u64_digits());
            let mut out = limbs.clone();
            for _ in 0..50 {
                one.nonzero_residue(&mut out, &limbs);
                assert_eq!(from_limbs(&out), other.below(&(&n - 1u32)) + 1u32);
            }
        }
    }
}
