//! The one interface that every backend implements and every algorithm is written over.

use std::cell::OnceCell;
use std::ops::Range;

use num_bigint::BigUint;

use super::interleaved::Interleaved;
use crate::modular::backends::buffer::Erasable;
use crate::modular::{Exponents, MAX_LANES, Mask, Natural, Numbers};
use crate::watch::{Context, Timed};

/// A residue made ready, by [`Ring::subtrahend`], to be subtracted from many products.
#[repr(transparent)]
pub struct Subtrahend<T>(pub(in crate::modular) T);

impl<T> Subtrahend<T> {
    /// Borrows a residue that has already been made ready.
    #[inline(always)]
    pub(in crate::modular) fn from_ref(prepared: &T) -> &Self {
        // SAFETY: the wrapper is transparent.
        unsafe { &*std::ptr::from_ref(prepared).cast() }
    }
}

/// A residue that is used in several products, with the forms of it that a ring keeps between them.
pub struct SharedFactor<T> {
    pub value: T,
    pub(in crate::modular) forms: [OnceCell<T>; 3],
}

impl<T> From<T> for SharedFactor<T> {
    fn from(value: T) -> Self {
        Self { value, forms: Default::default() }
    }
}

/// The integers modulo [`Self::lanes`] odd numbers above 1 at once. A scalar is one lane.
///
/// Residues are in Montgomery form and may be reduced lazily, so they mean something only to the
/// ring that made them. No operation assumes that a modulus is prime, and none is constant-time.
pub trait Ring: Sized {
    type Residue: Clone + Erasable;

    /// Whether it may hold one modulus that is long enough for a checkpoint to keep its loops.
    const IS_RESUMABLE: bool = false;
    /// Whether loops are worth compiling for this very ring. They are not if an indirect call is cheap beside a
    /// product, or if the ring is a stand-in for the tests.
    const IS_SPECIALISED: bool = true;

    /// A power of two. Only the type-erased ring does not know it at compile time.
    fn lanes(&self) -> usize;

    fn one(&self) -> Self::Residue;
    fn add(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn sub(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn mul(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn square(&self, a: &Self::Residue) -> Self::Residue;

    /// `chosen` in the given lanes, `other` in the rest.
    fn select(&self, lanes: Mask, chosen: &Self::Residue, other: &Self::Residue) -> Self::Residue;

    /// The lanes in which a and b are congruent.
    fn equal(&self, a: &Self::Residue, b: &Self::Residue) -> Mask;

    /// One for each lane.
    fn moduli(&self) -> &[&[u64]];

    /// The r for which x is stored as x 2^r.
    fn montgomery_bits(&self) -> u64;

    /// The residue whose stored form is `raw`: one number a lane, each below its modulus.
    fn load(&self, raw: &Interleaved) -> Self::Residue;

    /// The stored form of one lane, not always below the modulus.
    fn unload(&self, x: &Self::Residue, lane: usize) -> BigUint;

    /// Runs a hot loop with the ring's CPU features on, so that its operations can be inlined
    /// there. Mark the closure `#[inline(always)]`.
    #[inline(always)]
    fn accelerated<T>(&self, hot_loop: impl FnOnce() -> T) -> T {
        hot_loop()
    }

    // A backend overrides these where it can do better. Those that fuse two
    // operations are meant for hot loops, and may be slow outside `accelerated`.

    /// Whether it holds one long modulus and a product costs it no more than a square, so that the shortest chain wins.
    #[inline(always)]
    fn prefers_lucas_chains(&self) -> bool {
        false
    }

    /// Puts `chosen` into the given lanes of x.
    #[inline(always)]
    fn overwrite(&self, x: &mut Self::Residue, lanes: Mask, chosen: &Self::Residue) {
        *x = self.select(lanes, chosen, x);
    }

    /// a^2, doubled in the given lanes.
    #[inline(always)]
    fn square_doubling(&self, a: &Self::Residue, lanes: Mask) -> Self::Residue {
        let square = self.square(a);
        if lanes.is_empty() { square } else { self.select(lanes, &self.double(&square), &square) }
    }

    /// base^e for one base a lane, if the ring has a way of its own.
    fn own_power(&self, _bases: &[&[u64]], _e: &Exponents, _context: Context) -> Option<Timed<Self::Residue>> {
        None
    }

    /// The same by arithmetic that may err, under a check that tells when it did. No verifier uses it.
    fn checked_power(&self, _bases: &[&[u64]], _e: &Exponents, _context: Context) -> Option<Timed<Self::Residue>> {
        None
    }

    /// A residue to the power e, if the ring has a way of its own.
    fn own_power_of(&self, _base: &Self::Residue, _e: &Exponents, _context: Context) -> Option<Timed<Self::Residue>> {
        None
    }

    /// V_k, V_(k+1) and Q^k of the Lucas sequence with any P and Q, if the ring has a way of its own.
    fn own_general_ladder(
        &self,
        _p_and_q: [&Self::Residue; 2],
        _k: &Exponents,
        _context: Context,
    ) -> Option<Timed<[Self::Residue; 3]>> {
        None
    }

    /// V_k and V_(k+1) of the Lucas sequence with Q = 1, if the ring has a way of its own.
    fn own_ladder(&self, _p: &Self::Residue, _k: &Exponents, _context: Context) -> Option<Timed<[Self::Residue; 2]>> {
        None
    }

    /// The same under a check, for a small P in each lane with P^2 - 4 prime to its modulus. No verifier uses it.
    fn checked_ladder(&self, _p: &[u64], _k: &Exponents, _context: Context) -> Option<Timed<[Self::Residue; 2]>> {
        None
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

    /// x^2 and a b, each subtrahends its subtrahend, where x is b in the given lanes and a in the rest.
    #[inline(always)]
    fn lucas_step(
        &self,
        [mut a, b]: [Self::Residue; 2],
        lanes: Mask,
        subtrahends: &[Subtrahend<Self::Residue>; 2],
    ) -> [Self::Residue; 2] {
        let product = self.mul_sub(&a, &b, &subtrahends[1]);
        self.overwrite(&mut a, lanes, &b);
        [self.square_sub(&a, &subtrahends[0]), product]
    }

    /// a b, which is a square if both are the same factor. Products that have the same a share the most.
    fn times(&self, a: &SharedFactor<Self::Residue>, b: &SharedFactor<Self::Residue>) -> Self::Residue {
        if std::ptr::eq(a, b) { self.square(&a.value) } else { self.mul(&a.value, &b.value) }
    }

    /// The same, subtrahends c.
    fn times_sub(
        &self,
        a: &SharedFactor<Self::Residue>,
        b: &SharedFactor<Self::Residue>,
        c: &Subtrahend<Self::Residue>,
    ) -> Self::Residue {
        if std::ptr::eq(a, b) { self.square_sub(&a.value, c) } else { self.mul_sub(&a.value, &b.value, c) }
    }

    /// i a + j b, for i from 1 to 3, and j of ±1 or ±2.
    fn combination(&self, (i, a): (i8, &Self::Residue), (j, b): (i8, &Self::Residue)) -> Self::Residue {
        let with_b = |x: &Self::Residue| if j < 0 { self.sub(x, b) } else { self.add(x, b) };
        if i == j.abs() && i == 2 {
            return self.double(&with_b(a));
        }
        let sum = (1..j.abs()).fold(with_b(a), |sum, _| with_b(&sum));
        (1..i).fold(sum, |sum, _| self.add(&sum, a))
    }

    // These follow from the above. One that a ring overrides must also be listed in `erased` and `buffered`.

    #[inline(always)]
    fn all_lanes(&self) -> Mask {
        Mask::all(self.lanes())
    }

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

    #[inline(always)]
    fn minus_one(&self) -> Self::Residue {
        self.negate(&self.one())
    }

    /// The residues of one number a lane, of any size.
    fn residue_of(&self, values: &[&[u64]]) -> Self::Residue {
        if self.lanes() > 1 && values.iter().all(|value| matches!(value, [..256])) {
            return self.small(&std::array::from_fn::<_, MAX_LANES, _>(|lane| values[lane % self.lanes()][0]));
        }
        self.load(&Interleaved::reduced(values, self.montgomery_bits(), self.moduli()))
    }

    fn residue<'a>(&self, value: impl Fn(usize) -> &'a BigUint) -> Self::Residue {
        self.residue_of(&Vec::from_iter((0..self.lanes()).map(value).collect::<Numbers>().iter()))
    }

    /// The residues of one small number a lane, with no division.
    fn small(&self, values: &[u64]) -> Self::Residue {
        let values = &values[..self.lanes()];
        let (one, mut x) = (self.one(), self.zero());
        for bit in (0..values.iter().fold(0, |any, value| any | value).bit_length()).rev() {
            x = self.double(&x);
            x = self.select(Mask::of(self.lanes(), |lane| values[lane] >> bit & 1 == 1), &self.add(&x, &one), &x);
        }
        x
    }

    /// The least non-negative value of each lane.
    fn values(&self, x: &Self::Residue) -> Vec<BigUint> {
        let plain = self.mul(x, &self.load(&Interleaved::from_fn(self.lanes(), 1, |_, _| 1)));
        (0..self.lanes()).map(|lane| self.unload(&plain, lane) % self.moduli()[lane].to_big()).collect()
    }

    /// In each lane, the entry of a table for that lane's digit in a window of the exponents.
    #[inline(always)]
    fn gather<'a>(
        &self,
        entry: impl Fn(usize) -> &'a Self::Residue,
        e: &Exponents,
        window: &Range<u64>,
    ) -> Self::Residue
    where
        Self::Residue: 'a,
    {
        let (width, (first, lanes)) = (window.end - window.start, e.digit(window, 0));
        let mut gathered = entry(first).clone();
        let mut pending = self.all_lanes() - lanes;
        if !pending.is_empty() && 1 << width <= self.lanes() {
            // Most digits occur, and to try them all needs no branch.
            let sharing = e.lanes_by_digit(window);
            for (digit, &lanes) in sharing[..1 << width].iter().enumerate() {
                self.overwrite(&mut gathered, lanes, entry(digit));
            }
            return gathered;
        }
        while let Some(lane) = pending.first() {
            let (digit, lanes) = e.digit(window, lane);
            self.overwrite(&mut gathered, lanes, entry(digit));
            pending = pending - lanes;
        }
        gathered
    }
}
