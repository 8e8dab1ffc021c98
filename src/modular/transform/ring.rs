//! The ring of one long modulus, or of one in each lane, on transforms.

use std::sync::Arc;

use num_bigint::BigUint;
use num_integer::Integer;

use super::arithmetic::Arithmetic;
use super::checked::CheckedPower;
use super::convolution::{Digits, MAX_SCALE, Scales, UNSCALED, widths};
use super::plan::Plan;
use crate::modular::across::Across;
use crate::modular::backend::Backend;
use crate::modular::ring::Subtrahend;
use crate::modular::steps::{name_of_power, resume};
use crate::modular::{Exponents, Factor, Mask, Natural, Ring, from_limbs};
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

    /// Gives each the other's digits in these lanes.
    fn exchange(a: &mut Digits, b: &mut Digits, lanes: Mask) {
        if lanes == Self::ALL {
            std::mem::swap(a, b);
        } else if !lanes.is_empty() {
            let masks: [u64; LANES] = std::array::from_fn(|lane| u64::from(lanes.has(lane)).wrapping_neg());
            for (a, b) in a.view_mut::<[u64; LANES]>().iter_mut().zip(b.view_mut::<[u64; LANES]>()) {
                let changes: [u64; LANES] = std::array::from_fn(|lane| (a[lane] ^ b[lane]) & masks[lane]);
                [*a, *b] = [*a, *b].map(|x| std::array::from_fn(|lane| x[lane] ^ changes[lane]));
            }
        }
    }
}

impl<const LANES: usize> Ring for Transformed<'_, LANES> {
    type Residue = Digits;
    const LANES: usize = LANES;
    const IS_LONG: bool = LANES == 1;

    fn one(&self) -> Digits {
        self.arithmetic.one()
    }

    fn zero(&self) -> Digits {
        self.arithmetic.zero()
    }

    fn add(&self, a: &Digits, b: &Digits) -> Digits {
        self.arithmetic.sum((1.0, a), (1.0, b))
    }

    fn sub(&self, a: &Digits, b: &Digits) -> Digits {
        self.arithmetic.sum((1.0, a), (-1.0, b))
    }

    fn combination(&self, (i, a): (i8, &Digits), (j, b): (i8, &Digits)) -> Digits {
        self.arithmetic.sum((i.into(), a), (j.into(), b))
    }

    fn times(&self, a: &Factor<Digits>, b: &Factor<Digits>) -> Digits {
        self.arithmetic.shared_product(a, b, None)
    }

    fn mul(&self, a: &Digits, b: &Digits) -> Digits {
        self.arithmetic.times(a, b)
    }

    fn square(&self, a: &Digits) -> Digits {
        self.arithmetic.product(a, None, &UNSCALED, None)
    }

    fn select(&self, lanes: Mask, chosen: &Digits, other: &Digits) -> Digits {
        let mut result = other.clone();
        self.overwrite(&mut result, lanes, chosen);
        result
    }

    #[inline(never)]
    fn overwrite(&self, x: &mut Digits, lanes: Mask, chosen: &Digits) {
        let masks: [u64; LANES] = std::array::from_fn(|lane| u64::from(lanes.has(lane)).wrapping_neg());
        if !lanes.is_empty() {
            for (x, chosen) in x.view_mut::<[u64; LANES]>().iter_mut().zip(chosen.view::<[u64; LANES]>()) {
                *x = std::array::from_fn(|lane| x[lane] ^ (x[lane] ^ chosen[lane]) & masks[lane]);
            }
        }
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
        (exponent.bits() >= tuning::CHECKED_FROM_BITS).then(|| {
            let (mut state, mut done) = ([self.one()], 0);
            let slot =
                resume(self, || name_of_power(&[base], exponent), clock, exponent.bits(), (&mut state, &mut done));
            let ([start], power) = (state, CheckedPower { proved: &self.arithmetic, base, exponent, clock, slot });
            let bold = if done < exponent.bits() { power.longer_than(0) } else { None };
            power.run(bold, start, done)
        })
    }

    fn subtrahend(&self, c: &Digits) -> Subtrahend<Digits> {
        Subtrahend(self.negate(c))
    }

    fn mul_sub(&self, a: &Digits, b: &Digits, c: &Subtrahend<Digits>) -> Digits {
        self.arithmetic.product(a, Some(b), &UNSCALED, Some(&c.0))
    }

    fn square_sub(&self, a: &Digits, c: &Subtrahend<Digits>) -> Digits {
        self.arithmetic.product(a, None, &UNSCALED, Some(&c.0))
    }

    fn lucas_step(&self, [mut a, mut b]: [Digits; 2], lanes: Mask, less: &[Subtrahend<Digits>; 2]) -> [Digits; 2] {
        Self::exchange(&mut a, &mut b, lanes);
        let [a, b] = [a, b].map(Factor::from);
        [(&a, &less[0].0), (&b, &less[1].0)].map(|(x, addend)| self.arithmetic.shared_product(&a, x, Some(addend)))
    }
}
