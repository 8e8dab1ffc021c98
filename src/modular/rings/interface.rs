//! The [`Ring`] trait, which every backend implements and every modular algorithm is generic over.

use std::cell::OnceCell;
use std::ops::Range;

use num_bigint::BigUint;

use super::interleaved::Interleaved;
use crate::modular::backends::buffer::Erasable;
use crate::modular::{Exponents, MAX_LANES, Mask, Natural, Numbers};
use crate::watch::{Context, Timed};

/// A residue that [`Ring::subtrahend`] has prepared for being subtracted from many products.
#[repr(transparent)]
pub struct Subtrahend<T>(pub(in crate::modular) T);

impl<T> Subtrahend<T> {
    /// Wraps a reference to a residue that has already been prepared.
    #[inline(always)]
    pub(in crate::modular) fn from_ref(prepared: &T) -> &Self {
        // SAFETY: `Subtrahend<T>` is `repr(transparent)`, so it has the layout of `T`.
        unsafe { &*std::ptr::from_ref(prepared).cast() }
    }
}

/// A residue that is an operand of several products. See [`Ring::times`].
pub struct SharedFactor<T> {
    pub value: T,
    /// The FFTs that the FFT ring derives from `value`, cached on first use. Other rings leave them empty.
    pub(in crate::modular) forms: [OnceCell<T>; 3],
}

impl<T> From<T> for SharedFactor<T> {
    fn from(value: T) -> Self {
        Self { value, forms: Default::default() }
    }
}

/// Arithmetic modulo several odd numbers above 1 at once, one in each *lane*. A scalar ring has one lane.
///
/// Residues are in an internal (Montgomery) representation and may be reduced lazily, so they have meaning only to the
/// ring that made them. No operation assumes that a modulus is prime, and none is constant-time.
pub trait Ring: Sized {
    /// One value for each lane.
    type Residue: Clone + Erasable;

    /// Whether the ring may hold a single modulus so large that its loops are saved to a checkpoint.
    const IS_RESUMABLE: bool = false;
    /// Whether loops are worth monomorphising for this ring. They are not if an indirect call is cheap compared with a
    /// product, or if the ring is a stand-in for the tests.
    const IS_SPECIALISED: bool = true;

    /// Returns the number of lanes, a power of two. It is a compile-time constant except in the type-erased ring.
    fn lanes(&self) -> usize;

    fn one(&self) -> Self::Residue;
    fn add(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn sub(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn mul(&self, a: &Self::Residue, b: &Self::Residue) -> Self::Residue;
    fn square(&self, a: &Self::Residue) -> Self::Residue;

    /// Returns `chosen` in the given lanes and `other` in the rest.
    fn select(&self, lanes: Mask, chosen: &Self::Residue, other: &Self::Residue) -> Self::Residue;

    /// Returns the lanes in which a and b are congruent.
    fn equal(&self, a: &Self::Residue, b: &Self::Residue) -> Mask;

    /// Returns the limbs of the modulus of each lane.
    fn moduli(&self) -> &[&[u64]];

    /// Returns the r for which x is represented as x 2^r.
    fn montgomery_bits(&self) -> u64;

    /// Returns the residue whose internal representation is `raw`. Each lane's number must be below its modulus.
    fn load(&self, raw: &Interleaved) -> Self::Residue;

    /// Returns the internal representation of one lane of x, which is not always below the modulus.
    fn unload(&self, x: &Self::Residue, lane: usize) -> BigUint;

    /// Runs a hot loop with the ring's CPU features on, so that its operations can be inlined
    /// there. Mark the closure `#[inline(always)]`.
    #[inline(always)]
    fn accelerated<T>(&self, hot_loop: impl FnOnce() -> T) -> T {
        hot_loop()
    }

    // A backend overrides these where it can do better. Those that fuse two
    // operations are meant for hot loops, and may be slow outside `accelerated`.

    /// Returns whether the ring holds one large modulus for which a product costs no more than a square. The Lucas
    /// chain with the fewest steps then beats the ladder.
    #[inline(always)]
    fn prefers_lucas_chains(&self) -> bool {
        false
    }

    /// Copies `chosen` into the given lanes of x.
    #[inline(always)]
    fn overwrite(&self, x: &mut Self::Residue, lanes: Mask, chosen: &Self::Residue) {
        *x = self.select(lanes, chosen, x);
    }

    /// Returns 2 a^2 in the given lanes and a^2 in the rest, which is one step of a power of 2.
    #[inline(always)]
    fn square_doubling(&self, a: &Self::Residue, lanes: Mask) -> Self::Residue {
        let square = self.square(a);
        if lanes.is_empty() { square } else { self.select(lanes, &self.double(&square), &square) }
    }

    /// Returns base^e, with one base for each lane, or `None` to have the caller use the generic algorithm.
    fn own_power(&self, _bases: &[&[u64]], _e: &Exponents, _context: Context) -> Option<Timed<Self::Residue>> {
        None
    }

    /// Returns base^e by faster arithmetic that may make errors, under a check that detects them, or `None` if the ring
    /// has no such method for these inputs. No verifier uses it.
    fn checked_power(&self, _bases: &[&[u64]], _e: &Exponents, _context: Context) -> Option<Timed<Self::Residue>> {
        None
    }

    /// Returns the residue `base` to the power e, or `None` to have the caller use the generic algorithm.
    fn own_power_of(&self, _base: &Self::Residue, _e: &Exponents, _context: Context) -> Option<Timed<Self::Residue>> {
        None
    }

    /// Returns V_k, V_(k+1) and Q^k of the Lucas sequence with any P and Q, or `None` to have the caller use the
    /// generic ladder.
    fn own_general_ladder(
        &self,
        _p_and_q: [&Self::Residue; 2],
        _k: &Exponents,
        _context: Context,
    ) -> Option<Timed<[Self::Residue; 3]>> {
        None
    }

    /// Returns V_k and V_(k+1) of the Lucas sequence with Q = 1, or `None` to have the caller use the generic ladder.
    fn own_ladder(&self, _p: &Self::Residue, _k: &Exponents, _context: Context) -> Option<Timed<[Self::Residue; 2]>> {
        None
    }

    /// Like [`Self::own_ladder`], but error-checked as [`Self::checked_power`] is. Each lane has a small P, with P^2 -
    /// 4 coprime to its modulus. No verifier uses it.
    fn checked_ladder(&self, _p: &[u64], _k: &Exponents, _context: Context) -> Option<Timed<[Self::Residue; 2]>> {
        None
    }

    /// Prepares c for the fused operations that subtract it, such as [`Self::mul_sub`].
    #[inline(always)]
    fn subtrahend(&self, c: &Self::Residue) -> Subtrahend<Self::Residue> {
        Subtrahend(c.clone())
    }

    /// Returns a b - c.
    #[inline(always)]
    fn mul_sub(&self, a: &Self::Residue, b: &Self::Residue, c: &Subtrahend<Self::Residue>) -> Self::Residue {
        self.sub(&self.mul(a, b), &c.0)
    }

    /// Returns a^2 - c.
    #[inline(always)]
    fn square_sub(&self, a: &Self::Residue, c: &Subtrahend<Self::Residue>) -> Self::Residue {
        self.sub(&self.square(a), &c.0)
    }

    /// Returns `[x^2 - subtrahends[0], a b - subtrahends[1]]`, where x is b in the given lanes and a in the rest. This
    /// is one step of the Lucas ladder.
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

    /// Returns a b, reusing what is cached in the operands. It squares if both are the same object. Products that have
    /// the same a share the most work.
    fn times(&self, a: &SharedFactor<Self::Residue>, b: &SharedFactor<Self::Residue>) -> Self::Residue {
        if std::ptr::eq(a, b) { self.square(&a.value) } else { self.mul(&a.value, &b.value) }
    }

    /// Returns a b - c, sharing work as [`Self::times`] does.
    fn mul_sub_shared(
        &self,
        a: &SharedFactor<Self::Residue>,
        b: &SharedFactor<Self::Residue>,
        c: &Subtrahend<Self::Residue>,
    ) -> Self::Residue {
        if std::ptr::eq(a, b) { self.square_sub(&a.value, c) } else { self.mul_sub(&a.value, &b.value, c) }
    }

    /// Returns i a + j b, where i is 1, 2 or 3 and j is ±1 or ±2.
    fn combination(&self, (i, a): (i8, &Self::Residue), (j, b): (i8, &Self::Residue)) -> Self::Residue {
        let with_b = |x: &Self::Residue| if j < 0 { self.sub(x, b) } else { self.add(x, b) };
        if i == j.abs() && i == 2 {
            return self.double(&with_b(a));
        }
        let sum = (1..j.abs()).fold(with_b(a), |sum, _| with_b(&sum));
        (1..i).fold(sum, |sum, _| self.add(&sum, a))
    }

    // The rest are derived from the methods above. Any that a ring overrides must also be listed in `erased` and
    // `buffered`.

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

    /// Converts one number for each lane, given as limbs and of any size, to a residue.
    fn residue_of(&self, values: &[&[u64]]) -> Self::Residue {
        if self.lanes() > 1 && values.iter().all(|value| matches!(value, [..256])) {
            return self.small(&std::array::from_fn::<_, MAX_LANES, _>(|lane| values[lane % self.lanes()][0]));
        }
        self.load(&Interleaved::reduced(values, self.montgomery_bits(), self.moduli()))
    }

    /// Converts the number `value(lane)` of each lane to a residue.
    fn residue<'a>(&self, value: impl Fn(usize) -> &'a BigUint) -> Self::Residue {
        self.residue_of(&Vec::from_iter((0..self.lanes()).map(value).collect::<Numbers>().iter()))
    }

    /// Converts one small number for each lane to a residue, by doubling and adding, which needs no division.
    fn small(&self, values: &[u64]) -> Self::Residue {
        let values = &values[..self.lanes()];
        let (one, mut x) = (self.one(), self.zero());
        for bit in (0..values.iter().fold(0, |any, value| any | value).bit_length()).rev() {
            x = self.double(&x);
            x = self.select(Mask::of(self.lanes(), |lane| values[lane] >> bit & 1 == 1), &self.add(&x, &one), &x);
        }
        x
    }

    /// Converts x out of the internal representation, and returns the least non-negative value of each lane.
    fn values(&self, x: &Self::Residue) -> Vec<BigUint> {
        let plain = self.mul(x, &self.load(&Interleaved::from_fn(self.lanes(), 1, |_, _| 1)));
        (0..self.lanes()).map(|lane| self.unload(&plain, lane) % self.moduli()[lane].to_big()).collect()
    }

    /// Returns, in each lane, that lane of `entry(digit)`, where `digit` is the value of the bits `window` of the
    /// lane's exponent. This is the table lookup of windowed exponentiation.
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
