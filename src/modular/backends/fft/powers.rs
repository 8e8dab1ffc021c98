//! The two kinds of element that [`super::gerbicz`] can raise to a power: a small integer base, and the root of x^2 - P
//! x + 1, whose powers a Lucas ladder computes.

use std::ops::Range;

use num_bigint::BigUint;

use super::arithmetic::Arithmetic;
use super::convolution::FftWords;
use crate::modular::integer::euclid;
use crate::modular::{Mask, SharedFactor};
use crate::watch::Timed;

/// Operations on the powers of one base per lane, where a power is held in K residues. Every call must be given the
/// same [`Arithmetic`] as [`Self::new`].
pub trait CheckedElement<const K: usize>: Sized {
    /// The approximate cost, in squarings, of one general product plus the overhead of starting a block.
    const PRODUCT_COST: u64;

    /// Returns the largest multiplier that a squaring applies during carry propagation.
    fn scale(bases: &[u64]) -> u64;

    /// Whether a power of this base can be 0 modulo n.
    fn can_vanish(base: u64, n: &BigUint) -> bool;

    fn new(arithmetic: &Arithmetic, bases: &[u64]) -> Self;
    fn one(&self, arithmetic: &Arithmetic) -> [FftWords; K];
    fn times(&self, arithmetic: &Arithmetic, a: &[FftWords; K], b: &[FftWords; K]) -> [FftWords; K];

    /// For each of `bits`, from the highest, squares x and multiplies it by the base in the lanes that `step` returns.
    fn squares(
        &self,
        arithmetic: &Arithmetic,
        x: [FftWords; K],
        bits: Range<u64>,
        step: BitSource,
    ) -> Timed<[FftWords; K]>;
}

/// Returns the lanes whose exponent has a given bit set, or an error if time has run out.
pub type BitSource<'a> = &'a dyn Fn(u64) -> Timed<Mask>;

/// One base per lane, each small enough to be multiplied in during carry propagation.
pub struct SmallBases(Vec<u64>);

impl CheckedElement<1> for SmallBases {
    const PRODUCT_COST: u64 = 2;

    fn scale(bases: &[u64]) -> u64 {
        bases.iter().copied().max().unwrap_or(1)
    }

    /// Every prime of n must then divide the base, so accepting a zero can never make a prime look composite.
    fn can_vanish(base: u64, n: &BigUint) -> bool {
        euclid::gcd(&base.into(), n) != BigUint::ONE
    }

    fn new(_: &Arithmetic, bases: &[u64]) -> Self {
        Self(bases.to_vec())
    }

    fn one(&self, arithmetic: &Arithmetic) -> [FftWords; 1] {
        [arithmetic.one()]
    }

    fn times(&self, arithmetic: &Arithmetic, [a]: &[FftWords; 1], [b]: &[FftWords; 1]) -> [FftWords; 1] {
        [arithmetic.times(a, b)]
    }

    fn squares(
        &self,
        arithmetic: &Arithmetic,
        [x]: [FftWords; 1],
        bits: Range<u64>,
        step: BitSource,
    ) -> Timed<[FftWords; 1]> {
        let scales = |bit| step(bit).map(|lanes| arithmetic.scales(lanes, |lane| self.0[lane]));
        Ok([arithmetic.squares(x, bits, &scales)?])
    }
}

/// Represents the k-th power of the root by the Lucas terms V_k and V_(k+1). The bases are the values of P, and each D
/// = P^2 - 4 must be invertible.
pub struct LucasPairs {
    /// V_0 = 2 and V_1 = P.
    start: [FftWords; 2],
    negated_start: [FftWords; 2],
    /// 2 / D and P / D.
    over_discriminant: [FftWords; 2],
}

impl CheckedElement<2> for LucasPairs {
    const PRODUCT_COST: u64 = 5;

    fn scale(_: &[u64]) -> u64 {
        1
    }

    /// The root has norm 1, so it is a unit.
    fn can_vanish(_: u64, _: &BigUint) -> bool {
        false
    }

    fn new(arithmetic: &Arithmetic, bases: &[u64]) -> Self {
        let inverse = |(&p, n): (&u64, &BigUint)| {
            let discriminant = (BigUint::from(p).pow(2) + n - 4u32) % n;
            euclid::inverse(&discriminant, n).expect("it is a unit").to_u64_digits()
        };
        let inverses = Vec::from_iter(bases.iter().zip(&arithmetic.plan.moduli).map(inverse));
        let inverse = arithmetic.residue_of(|lane| &inverses[lane]);
        let start = [arithmetic.residue_of(|_| &[2]), arithmetic.residue_of(|lane| &bases[lane..=lane])];
        Self {
            negated_start: start.each_ref().map(|term| arithmetic.negated_addend(term)),
            over_discriminant: start.each_ref().map(|term| arithmetic.times(term, &inverse)),
            start,
        }
    }

    fn one(&self, _: &Arithmetic) -> [FftWords; 2] {
        self.start.clone()
    }

    /// D U_j = 2 V_(j+1) - P V_j, and V_(i+j) = V_(i+1) U_j - V_i U_(j-1).
    fn times(&self, arithmetic: &Arithmetic, a: &[FftWords; 2], b: &[FftWords; 2]) -> [FftWords; 2] {
        let less = |a: &SharedFactor<_>, b: &SharedFactor<_>, c: &FftWords| {
            arithmetic.shared_product(a, b, Some(&arithmetic.negated_addend(c)))
        };
        let cross = |[v, next]: &[SharedFactor<_>; 2], x: &SharedFactor<_>, y: &SharedFactor<_>| {
            less(next, x, &arithmetic.shared_product(v, y, None))
        };
        let [u, next] = {
            let [b, [two, p]] = &[b, &self.over_discriminant].map(|pair| pair.clone().map(SharedFactor::from));
            [cross(b, two, p), cross(b, p, two)].map(SharedFactor::from)
        };
        let previous = less(&u, &self.start[1].clone().into(), &next.value).into();
        let a = a.clone().map(SharedFactor::from);
        [cross(&a, &u, &previous), cross(&a, &next, &u)]
    }

    fn squares(
        &self,
        arithmetic: &Arithmetic,
        mut x: [FftWords; 2],
        bits: Range<u64>,
        step: BitSource,
    ) -> Timed<[FftWords; 2]> {
        // A step leaves the square first, which after a 1 bit is the later term.
        let mut reversed = Mask::NONE;
        for bit in bits.rev() {
            let ones = step(bit)?;
            (x, reversed) = (arithmetic.lucas_step(x, ones ^ reversed, self.negated_start.each_ref()), ones);
        }
        arithmetic.exchange(&mut x, reversed);
        Ok(x)
    }
}
