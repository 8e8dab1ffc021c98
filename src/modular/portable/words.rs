//! Moduli below 2^64, in Montgomery form. Several at once keep the multiplier busy.

use std::array::from_fn;
use std::hint::select_unpredictable;

use num_bigint::BigUint;

use crate::modular::ring::Subtrahend;
use crate::modular::{Mask, Natural, Ring, word_inverse};

/// `L` independent moduli. Residues are fully reduced.
pub struct Words<const L: usize> {
    modulus: [u64; L],
    /// 1/n modulo 2^64.
    inverse: [u64; L],
    one: [u64; L],
}

impl<const L: usize> Words<L> {
    #[inline(always)]
    pub fn new(modulus: [u64; L]) -> Self {
        Self { modulus, inverse: modulus.map(word_inverse), one: modulus.map(|n| n.wrapping_neg() % n) }
    }

    #[inline(always)]
    fn lane_sub(&self, lane: usize, a: u64, b: u64) -> u64 {
        let (difference, borrow) = a.overflowing_sub(b);
        select_unpredictable(borrow, difference.wrapping_add(self.modulus[lane]), difference)
    }

    /// (high 2^64 + low) / 2^64, for `high` below the modulus.
    #[inline(always)]
    fn lane_reduce(&self, lane: usize, (low, high): (u64, u64)) -> u64 {
        let quotient = low.wrapping_mul(self.inverse[lane]);
        self.lane_sub(lane, high, quotient.carrying_mul(self.modulus[lane], 0).1)
    }
}

impl<const L: usize> Ring for Words<L> {
    type Residue = [u64; L];
    const LANES: usize = L;

    #[inline(always)]
    fn one(&self) -> [u64; L] {
        self.one
    }

    #[inline(always)]
    fn add(&self, a: &[u64; L], b: &[u64; L]) -> [u64; L] {
        from_fn(|lane| self.lane_sub(lane, a[lane], self.modulus[lane] - b[lane]))
    }

    #[inline(always)]
    fn sub(&self, a: &[u64; L], b: &[u64; L]) -> [u64; L] {
        from_fn(|lane| self.lane_sub(lane, a[lane], b[lane]))
    }

    #[inline(always)]
    fn mul(&self, a: &[u64; L], b: &[u64; L]) -> [u64; L] {
        from_fn(|lane| self.lane_reduce(lane, a[lane].carrying_mul(b[lane], 0)))
    }

    #[inline(always)]
    fn square(&self, a: &[u64; L]) -> [u64; L] {
        self.mul(a, a)
    }

    #[inline(always)]
    fn select(&self, lanes: Mask, chosen: &[u64; L], other: &[u64; L]) -> [u64; L] {
        from_fn(|lane| select_unpredictable(lanes.has(lane), chosen[lane], other[lane]))
    }

    #[inline(always)]
    fn equal(&self, a: &[u64; L], b: &[u64; L]) -> Mask {
        Mask::of(L, |lane| a[lane] == b[lane])
    }

    fn modulus(&self, lane: usize) -> BigUint {
        self.modulus[lane].into()
    }

    fn montgomery_bits(&self) -> u64 {
        64
    }

    fn load(&self, raw: &[BigUint]) -> [u64; L] {
        from_fn(|lane| raw[lane].limb(0))
    }

    fn unload(&self, x: &[u64; L], lane: usize) -> BigUint {
        x[lane].into()
    }

    #[inline(always)]
    fn square_doubling(&self, a: &[u64; L], lanes: Mask) -> [u64; L] {
        let square = self.square(a);
        self.select(lanes, &self.double(&square), &square)
    }

    /// Subtracts from the high word while the low one is still being reduced.
    #[inline(always)]
    fn mul_sub(&self, a: &[u64; L], b: &[u64; L], c: &Subtrahend<[u64; L]>) -> [u64; L] {
        from_fn(|lane| {
            let (low, high) = a[lane].carrying_mul(b[lane], 0);
            self.lane_reduce(lane, (low, self.lane_sub(lane, high, c.0[lane])))
        })
    }

    #[inline(always)]
    fn square_sub(&self, a: &[u64; L], c: &Subtrahend<[u64; L]>) -> [u64; L] {
        self.mul_sub(a, a, c)
    }
}
