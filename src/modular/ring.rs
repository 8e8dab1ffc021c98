//! The one interface that every backend implements and every algorithm is written over.

use num_bigint::BigUint;
use num_traits::One;

use super::{Exponents, Mask};
use crate::watch::{Clock, Timed};

/// A residue made ready, by [`Ring::subtrahend`], to be subtracted from many products.
pub struct Subtrahend<T>(pub(super) T);

/// The integers modulo [`Self::LANES`] odd numbers above 1 at once. A scalar is one lane.
///
/// Residues are in Montgomery form and may be reduced lazily, so they mean something only to the
/// ring that made them. No operation assumes that a modulus is prime, and none is constant-time.
pub trait Ring: Sized {
    type Residue: Clone;

    /// A power of two.
    const LANES: usize;
    const ALL: Mask = Mask::all(Self::LANES);

    fn one(&self) -> Self::Residue;
    fn add(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn sub(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn mul(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn square(&self, a: &Self::Residue) -> Self::Residue;

    /// `chosen` in the given lanes, `other` in the rest.
    fn select(&self, lanes: Mask, chosen: &Self::Residue, other: &Self::Residue) -> Self::Residue;

    /// The lanes in which a and b are congruent.
    fn equal(&self, a: &Self::Residue, b: &Self::Residue) -> Mask;

    fn modulus(&self, lane: usize) -> BigUint;

    /// The r for which x is stored as x 2^r.
    fn montgomery_bits(&self) -> u64;

    /// The residue whose stored form is `raw`: one number a lane, each below its modulus.
    fn load(&self, raw: &[BigUint]) -> Self::Residue;

    /// The stored form of one lane, not always below the modulus.
    fn unload(&self, x: &Self::Residue, lane: usize) -> BigUint;

    /// Runs a hot loop with the ring's CPU features on, so that its operations can be inlined
    /// there. Mark the closure `#[inline(always)]`.
    #[inline(always)]
    fn accelerated<T>(&self, hot_loop: impl FnOnce() -> T) -> T {
        hot_loop()
    }

    // A backend overrides the next five where it can fuse them.

    /// a^2, doubled in the given lanes.
    #[inline(always)]
    fn square_doubling(&self, a: &Self::Residue, lanes: Mask) -> Self::Residue {
        let square = self.square(a);
        if lanes.is_empty() { square } else { self.select(lanes, &self.double(&square), &square) }
    }

    /// 2^e, which needs doublings in place of multiplications.
    #[inline(always)]
    fn power_of_two(&self, e: &Exponents, clock: Clock) -> Timed<Self::Residue> {
        self.accelerated(
            #[inline(always)]
            || {
                let mut x = self.one();
                for bit in (0..e.bits()).rev() {
                    x = self.square_doubling(&x, e.plane(bit));
                    clock.at_bit(bit, e.bits())?;
                }
                Ok(x)
            },
        )
    }

    #[inline(always)]
    fn subtrahend(&self, c: &Self::Residue) -> Subtrahend<Self::Residue> {
        Subtrahend(c.clone())
    }

    /// a b - c.
    #[inline(always)]
    fn mul_sub(&self, a: &Self::Residue, b: &Self::Residue, c: &Subtrahend<Self::Residue>) -> Self::Residue {
        self.sub(&self.mul(a, b), &c.0)
    }

    /// a^2 - c.
    #[inline(always)]
    fn square_sub(&self, a: &Self::Residue, c: &Subtrahend<Self::Residue>) -> Self::Residue {
        self.sub(&self.square(a), &c.0)
    }

    // The rest is the same for every backend.

    #[inline(always)]
    fn zero(&self) -> Self::Residue {
        self.sub(&self.one(), &self.one())
    }

    #[inline(always)]
    fn negate(&self, a: &Self::Residue) -> Self::Residue {
        self.sub(&self.zero(), a)
    }

    #[inline(always)]
    fn double(&self, a: &Self::Residue) -> Self::Residue {
        self.add(a, a)
    }

    /// The residues of one number a lane, of any size.
    fn residue<'a>(&self, value: impl Fn(usize) -> &'a BigUint) -> Self::Residue {
        let stored = |lane| (value(lane) << self.montgomery_bits()) % self.modulus(lane);
        self.load(&(0..Self::LANES).map(stored).collect::<Vec<_>>())
    }

    /// The residues of one small number a lane, with no division.
    #[inline(always)]
    fn small(&self, values: &[u64]) -> Self::Residue {
        let bits = 64 - values.iter().fold(0, |any, value| any | value).leading_zeros();
        let (one, mut x) = (self.one(), self.zero());
        for bit in (0..bits).rev() {
            x = self.double(&x);
            x = self.select(Mask::of(Self::LANES, |lane| values[lane] >> bit & 1 == 1), &self.add(&x, &one), &x);
        }
        x
    }

    /// The least non-negative value of each lane.
    fn values(&self, x: &Self::Residue) -> Vec<BigUint> {
        let plain = self.mul(x, &self.load(&vec![BigUint::one(); Self::LANES]));
        (0..Self::LANES).map(|lane| self.unload(&plain, lane) % self.modulus(lane)).collect()
    }

    /// In each lane, the entry of a table that `index` names for that lane.
    fn gather<'a>(&self, entry: impl Fn(usize) -> &'a Self::Residue, index: &[usize]) -> Self::Residue
    where
        Self::Residue: 'a,
    {
        let sharing = |lane: usize| Mask::of(Self::LANES, |other| index[other] == index[lane]);
        let mut gathered = entry(index[0]).clone();
        let mut pending = Self::ALL - sharing(0);
        while let Some(lane) = pending.first() {
            let lanes = sharing(lane);
            gathered = self.select(lanes, entry(index[lane]), &gathered);
            pending = pending - lanes;
        }
        gathered
    }
}
