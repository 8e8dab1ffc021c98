//! Random numbers: ChaCha20, keyed by the system or by a seed.
//!
//! Seeded output is promised not to change, so only the cipher's raw words are used.

use num_bigint::BigUint;
use rand::rngs::{ChaCha20Rng, SysRng};
use rand::{Rng, SeedableRng};

use crate::modular::from_limbs;

pub struct Random(ChaCha20Rng);

impl Random {
    /// With a seed, each `stream` is an independent sequence that is the same on every run.
    ///
    /// # Panics
    /// If there is no seed and the system has no randomness to give.
    pub fn new(seed: Option<u64>, stream: u64) -> Self {
        let Some(seed) = seed else {
            return Self(ChaCha20Rng::try_from_rng(&mut SysRng).expect("the system gives no random numbers"));
        };
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8..16].copy_from_slice(&stream.to_le_bytes());
        Self(ChaCha20Rng::from_seed(key))
    }

    /// Uniform in 0..2^`bits`.
    pub fn bits(&mut self, bits: u64) -> BigUint {
        let limbs: Vec<u64> = (0..bits.div_ceil(64)).map(|_| self.0.next_u64()).collect();
        from_limbs(&limbs) >> (64 * limbs.len() as u64 - bits)
    }

    /// Uniform in 0..`bound`, which must not be empty.
    pub fn below(&mut self, bound: &BigUint) -> BigUint {
        loop {
            let candidate = self.bits(bound.bits());
            if candidate < *bound {
                return candidate;
            }
        }
    }
}
