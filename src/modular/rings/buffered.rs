//! An adapter that gives any ring the one type of residue that [`Erased`](crate::modular::rings::erased::Erased) needs.

use num_bigint::BigUint;

use super::interface::Subtrahend;
use super::interleaved::Interleaved;
use super::ladder::{ladder, unit_ladder};
use super::power::{power, power_of};
use crate::modular::backends::buffer::{AnyResidue, Erasable};
use crate::modular::{Exponents, Mask, Ring};
use crate::watch::{Context, Timed};

/// Wraps a ring so that its residues are [`AnyResidue`]s. If the inner ring [`IS_SPECIALISED`](Ring::IS_SPECIALISED),
/// powers and Lucas ladders run on it from start to end, with its kernels inlined.
///
/// Methods that only the FFT ring overrides are not forwarded, since that ring needs no adapter.
pub struct Buffered<'r, R>(pub &'r R);

impl<R: Ring> Buffered<'_, R> {
    /// Borrows an erased residue as the inner ring's type.
    #[inline(always)]
    fn inner(x: &AnyResidue) -> &R::Residue {
        Erasable::from_erased(x)
    }

    #[inline(always)]
    fn inner_subtrahend(c: &Subtrahend<AnyResidue>) -> &Subtrahend<R::Residue> {
        Subtrahend::from_ref(Self::inner(&c.0))
    }
}

impl<R: Ring> Ring for Buffered<'_, R> {
    type Residue = AnyResidue;

    fn lanes(&self) -> usize {
        self.0.lanes()
    }

    fn moduli(&self) -> &[&[u64]] {
        self.0.moduli()
    }

    fn montgomery_bits(&self) -> u64 {
        self.0.montgomery_bits()
    }

    fn load(&self, raw: &Interleaved) -> AnyResidue {
        self.0.load(raw).erase()
    }

    fn unload(&self, x: &AnyResidue, lane: usize) -> BigUint {
        self.0.unload(Self::inner(x), lane)
    }

    fn residue_of(&self, values: &[&[u64]]) -> AnyResidue {
        self.0.residue_of(values).erase()
    }

    fn small(&self, values: &[u64]) -> AnyResidue {
        self.0.small(values).erase()
    }

    fn zero(&self) -> AnyResidue {
        self.0.zero().erase()
    }

    fn one(&self) -> AnyResidue {
        self.0.one().erase()
    }

    fn add(&self, a: &AnyResidue, b: &AnyResidue) -> AnyResidue {
        self.0.add(Self::inner(a), Self::inner(b)).erase()
    }

    fn sub(&self, a: &AnyResidue, b: &AnyResidue) -> AnyResidue {
        self.0.sub(Self::inner(a), Self::inner(b)).erase()
    }

    fn combination(&self, (i, a): (i8, &AnyResidue), (j, b): (i8, &AnyResidue)) -> AnyResidue {
        self.0.combination((i, Self::inner(a)), (j, Self::inner(b))).erase()
    }

    fn mul(&self, a: &AnyResidue, b: &AnyResidue) -> AnyResidue {
        self.0.mul(Self::inner(a), Self::inner(b)).erase()
    }

    fn square(&self, a: &AnyResidue) -> AnyResidue {
        self.0.square(Self::inner(a)).erase()
    }

    fn select(&self, lanes: Mask, chosen: &AnyResidue, other: &AnyResidue) -> AnyResidue {
        self.0.select(lanes, Self::inner(chosen), Self::inner(other)).erase()
    }

    fn overwrite(&self, x: &mut AnyResidue, lanes: Mask, chosen: &AnyResidue) {
        self.0.overwrite(Erasable::from_erased_mut(x), lanes, Self::inner(chosen));
    }

    fn equal(&self, a: &AnyResidue, b: &AnyResidue) -> Mask {
        self.0.equal(Self::inner(a), Self::inner(b))
    }

    fn subtrahend(&self, c: &AnyResidue) -> Subtrahend<AnyResidue> {
        Subtrahend(self.0.subtrahend(Self::inner(c)).0.erase())
    }

    fn square_doubling(&self, a: &AnyResidue, lanes: Mask) -> AnyResidue {
        self.0.accelerated(
            #[inline(always)]
            || self.0.square_doubling(Self::inner(a), lanes).erase(),
        )
    }

    fn mul_sub(&self, a: &AnyResidue, b: &AnyResidue, c: &Subtrahend<AnyResidue>) -> AnyResidue {
        self.0.accelerated(
            #[inline(always)]
            || self.0.mul_sub(Self::inner(a), Self::inner(b), Self::inner_subtrahend(c)).erase(),
        )
    }

    fn square_sub(&self, a: &AnyResidue, c: &Subtrahend<AnyResidue>) -> AnyResidue {
        self.0.accelerated(
            #[inline(always)]
            || self.0.square_sub(Self::inner(a), Self::inner_subtrahend(c)).erase(),
        )
    }

    fn own_power(&self, bases: &[&[u64]], e: &Exponents, context: Context) -> Option<Timed<AnyResidue>> {
        let x = if const { R::IS_SPECIALISED } {
            power(self.0, bases, e, context)
        } else {
            self.0.own_power(bases, e, context)?
        };
        Some(x.map(Erasable::erase))
    }

    fn own_power_of(&self, base: &AnyResidue, e: &Exponents, context: Context) -> Option<Timed<AnyResidue>> {
        if const { R::IS_SPECIALISED } {
            return Some(power_of(self.0, Self::inner(base), e, context).map(Erasable::erase));
        }
        None
    }

    fn own_ladder(&self, p: &AnyResidue, k: &Exponents, context: Context) -> Option<Timed<[AnyResidue; 2]>> {
        if const { R::IS_SPECIALISED } {
            return Some(unit_ladder(self.0, Self::inner(p), k, context).map(|[v, next]| [v.erase(), next.erase()]));
        }
        None
    }

    fn own_general_ladder(
        &self,
        [p, q]: [&AnyResidue; 2],
        k: &Exponents,
        context: Context,
    ) -> Option<Timed<[AnyResidue; 3]>> {
        // This loop inlines no vector kernel, so it gains only by keeping short residues out of buffers.
        if const { R::IS_SPECIALISED && R::Residue::IS_ARRAY } {
            let terms = ladder(self.0, [Self::inner(p), Self::inner(q)], k, context);
            return Some(terms.map(|[v, next, q_power]| [v.erase(), next.erase(), q_power.erase()]));
        }
        None
    }
}
