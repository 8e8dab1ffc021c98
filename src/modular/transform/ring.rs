//! The ring of one long modulus, or of one in each lane, on transforms.

use std::sync::Arc;

use num_bigint::BigUint;
use num_integer::Integer;

use super::arithmetic::{Arithmetic, Factor};
use super::checked::CheckedPower;
use super::convolution::{Digits, MAX_SCALE, Scales, UNSCALED, widths};
use super::plan::Plan;
use crate::modular::across::Across;
use crate::modular::backend::Backend;
use crate::modular::floats::MAX_FLOATS;
use crate::modular::ring::Subtrahend;
use crate::modular::{Exponents, Mask, Natural, Ring, from_limbs};
use crate::tuning;
use crate::watch::{Clock, Timed};

pub struct Transformed<'m, const LANES: usize> {
    moduli: &'m [&'m [u64]],
    pub(super) arithmetic: Arithmetic,
}

impl<'m> Transformed<'m, 1> {
    /// `None` if another ring is faster.
    pub(in crate::modular) fn if_fastest(
        backend: Backend,
        moduli: &'m [&'m [u64]; 1],
        clock: Clock,
    ) -> Timed<Option<Self>> {
        let bits = moduli[0].bit_length();
        if bits < tuning::WEIGHTED_TRANSFORM_FROM_BITS || widths(backend).is_empty() {
            return Ok(None);
        }
        match Plan::by_form(backend, moduli[0], clock)?.and_then(|plan| Self::new(moduli, plan)) {
            None if bits >= tuning::any_transform_from_bits(backend.has_integer_vectors()) => {
                Self::for_any(backend, moduli, clock).map(Some)
            }
            ring => Ok(ring),
        }
    }

    /// Whether its products are shared among the threads, and so are best started from one of those.
    pub fn is_shared(&self) -> bool {
        self.arithmetic.layout.len() >= 2 * tuning::DIGITS_FOR_A_THREAD
    }
}

impl<'m, const LANES: usize> Transformed<'m, LANES> {
    /// The backend must have doubles, with just so many lanes if there are several.
    pub(in crate::modular) fn for_any(backend: Backend, moduli: &'m [&'m [u64]], clock: Clock) -> Timed<Self> {
        Ok(Self::new(moduli, Plan::for_any(backend, moduli, clock)?).expect("some length has room"))
    }

    pub(super) fn new(moduli: &'m [&'m [u64]], plan: Plan) -> Option<Self> {
        let layout = plan.proved_layout()?;
        Some(Self { moduli, arithmetic: Arithmetic::new(Arc::new(plan), layout) })
    }

    fn scales(lanes: Mask, scale: impl Fn(usize) -> u64) -> Scales {
        std::array::from_fn(|lane| if lanes.has(lane % LANES) { scale(lane % LANES) as f64 } else { 1.0 })
    }

    fn overwrite_lanes(x: &mut [f64], lanes: Mask, chosen: &[f64]) {
        if lanes == Self::ALL {
            x.copy_from_slice(chosen);
        } else if !lanes.is_empty() {
            let masks: [u64; MAX_FLOATS] =
                std::array::from_fn(|lane| u64::from(lanes.has(lane % LANES)).wrapping_neg());
            for (x, chosen) in x.as_chunks_mut::<MAX_FLOATS>().0.iter_mut().zip(chosen.as_chunks::<MAX_FLOATS>().0) {
                let pick = |lane: usize| x[lane].to_bits() ^ (x[lane].to_bits() ^ chosen[lane].to_bits()) & masks[lane];
                *x = std::array::from_fn(|lane| f64::from_bits(pick(lane)));
            }
        }
    }
}

impl<const LANES: usize> Ring for Transformed<'_, LANES> {
    type Residue = Digits;
    const LANES: usize = LANES;

    fn one(&self) -> Digits {
        self.arithmetic.one()
    }

    fn zero(&self) -> Digits {
        self.arithmetic.zero()
    }

    fn add(&self, a: &Digits, b: &Digits) -> Digits {
        self.arithmetic.sum(a, 1.0, b)
    }

    fn sub(&self, a: &Digits, b: &Digits) -> Digits {
        self.arithmetic.sum(a, -1.0, b)
    }

    fn mul(&self, a: &Digits, b: &Digits) -> Digits {
        self.arithmetic.product(a, Some(&self.arithmetic.factor(b)), &UNSCALED, None)
    }

    fn square(&self, a: &Digits) -> Digits {
        self.arithmetic.product(a, None, &UNSCALED, None)
    }

    #[inline(never)]
    fn select(&self, lanes: Mask, chosen: &Digits, other: &Digits) -> Digits {
        let mut result = other.clone();
        self.overwrite(&mut result, lanes, chosen);
        result
    }

    fn equal(&self, a: &Digits, b: &Digits) -> Mask {
        self.arithmetic.equal(a, b)
    }

    fn moduli(&self) -> &[&[u64]] {
        self.moduli
    }

    fn montgomery_bits(&self) -> u64 {
        0
    }

    fn residue_of(&self, values: &[&[u64]]) -> Digits {
        self.arithmetic.digits_of(|lane| self.arithmetic.plan.stored(values[lane], lane))
    }

    fn load(&self, raw: &Across) -> Digits {
        self.arithmetic.digits_of(|lane| (from_limbs(&raw.limbs(lane, self.moduli[lane].len())).into(), 0))
    }

    fn unload(&self, x: &Digits, lane: usize) -> BigUint {
        self.arithmetic.layout.value(&x[lane..]).mod_floor(&self.moduli[lane].to_big().into()).into_parts().1
    }

    #[inline(never)]
    fn overwrite(&self, x: &mut Digits, lanes: Mask, chosen: &Digits) {
        Self::overwrite_lanes(x, lanes, chosen);
    }

    fn square_doubling(&self, a: &Digits, lanes: Mask) -> Digits {
        self.arithmetic.product(a, None, &Self::scales(lanes, |_| 2), None)
    }

    /// Small bases go into the carries.
    fn own_power(&self, bases: &[&[u64]], e: &Exponents, clock: Clock) -> Option<Timed<Digits>> {
        let step = |bit| clock.at_bit(bit, e.bits()).map(|()| Self::scales(e.plane(bit), |lane| bases[lane][0]));
        let are_small = bases.iter().all(|base| matches!(base, [..=MAX_SCALE]));
        are_small.then(|| self.arithmetic.squares(self.one(), 0..e.bits(), &step))
    }

    fn checked_power(&self, bases: &[&[u64]], exponent: &Exponents, clock: Clock) -> Option<Timed<Digits>> {
        let &[&[base @ ..=MAX_SCALE]] = bases else { return None };
        let power = CheckedPower { proved: &self.arithmetic, base, exponent, clock };
        (exponent.bits() >= tuning::CHECKED_FROM_BITS).then(|| power.run(power.longer_than(0)))
    }

    fn subtrahend(&self, c: &Digits) -> Subtrahend<Digits> {
        Subtrahend(self.negate(c))
    }

    fn mul_sub(&self, a: &Digits, b: &Digits, c: &Subtrahend<Digits>) -> Digits {
        self.arithmetic.product(a, Some(&self.arithmetic.factor(b)), &UNSCALED, Some(&c.0))
    }

    fn square_sub(&self, a: &Digits, c: &Subtrahend<Digits>) -> Digits {
        self.arithmetic.product(a, None, &UNSCALED, Some(&c.0))
    }

    /// Each factor is transformed once.
    fn lucas_step(&self, [a, b]: [Digits; 2], lanes: Mask, less: &[Subtrahend<Digits>; 2]) -> [Digits; 2] {
        let [mut a, b] = [a, b].map(|x| self.arithmetic.factor(&x));
        let product = self.arithmetic.product_of(&a, &b, &less[1].0);
        if lanes == Self::ALL {
            a = b;
        } else {
            let Factor { own, cyclic } = &mut a;
            let spectra = [(own, &b.own)].into_iter().chain(cyclic.as_mut().zip(b.cyclic.as_ref()));
            spectra.for_each(|(a, b)| Self::overwrite_lanes(&mut a.0, lanes, &b.0));
        }
        [self.arithmetic.product_of(&a, &a, &less[0].0), product]
    }
}
