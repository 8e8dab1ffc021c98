//! The [`Ring`] implementation on FFTs, for one large modulus or one in each SIMD lane.
//!
//! Single operations use the proved FFT length. Long exponentiations go to [`super::checked`], which may use a shorter
//! one under the Gerbicz-Li check.

use std::sync::Arc;

use num_bigint::BigUint;
use num_integer::Integer;

use super::checked::CheckedPower;
use super::convolution::{FftWords, UNSCALED, as_scale, vector_widths};
use super::gerbicz::GerbiczLi;
use super::plan::FftPlan;
use super::powers::{CheckedElement, LucasPairs, SmallBases};
use super::proved::Proved;
use crate::checkpoint::Digest;
use crate::modular::backends::detection::Backend;
use crate::modular::integer::form::Form;
use crate::modular::integer::long;
use crate::modular::rings::interface::Subtrahend;
use crate::modular::rings::interleaved::Interleaved;
use crate::modular::rings::loops::{name_of_ladder, name_of_power, resume};
use crate::modular::{Exponents, Mask, Natural, Ring, SharedFactor, from_limbs};
use crate::tuning;
use crate::watch::{Context, Timed};

/// Arithmetic modulo `LANES` moduli, with residues held as FFT words.
pub struct FftRing<'m, const LANES: usize> {
    moduli: &'m [&'m [u64]],
    pub(super) arithmetic: Proved,
}

impl<'m> FftRing<'m, 1> {
    /// Returns the ring, or `None` if another backend is faster. `form` returns the special form of the modulus, and is
    /// called only if the modulus is large enough for that to matter.
    pub(in crate::modular) fn if_fastest(
        backend: Backend,
        moduli: &'m [&'m [u64]; 1],
        form: &dyn Fn() -> Timed<Option<Form>>,
        is_checked: bool,
        context: Context,
    ) -> Timed<Option<Self>> {
        let bits = moduli[0].bit_length();
        if bits < tuning::WEIGHTED_FFT_FROM_BITS || vector_widths(backend).is_empty() {
            return Ok(None);
        }
        let form = form()?;
        let by_form = || form.map(|form| FftPlan::by_form(backend, moduli[0], form));
        match by_form().and_then(|plan| Self::new(moduli, plan)) {
            None if bits >= tuning::any_fft_from_bits(backend.has_integer_vectors(), is_checked) => {
                let plan = FftPlan::for_any(backend, moduli, context)?;
                Ok(Self::new(moduli, FftPlan { checked_by_form: by_form().map(Arc::new), ..plan }))
            }
            ring => Ok(ring),
        }
    }

    /// Returns whether products are divided among threads, and so are best started from inside the thread pool.
    pub fn is_multithreaded(&self) -> bool {
        self.arithmetic.layout.len() >= 2 * tuning::FFT_WORDS_PER_THREAD
    }
}

impl<'m, const LANES: usize> FftRing<'m, LANES> {
    /// Returns a ring that uses Montgomery reduction. The backend must support FFTs, and if there are several moduli
    /// its vectors must have exactly that many lanes.
    pub(in crate::modular) fn for_any(backend: Backend, moduli: &'m [&'m [u64]], context: Context) -> Timed<Self> {
        Ok(Self::new(moduli, FftPlan::for_any(backend, moduli, context)?).expect("some length has room"))
    }

    pub(super) fn new(moduli: &'m [&'m [u64]], plan: FftPlan) -> Option<Self> {
        Some(Self { moduli, arithmetic: Proved::new(plan)? })
    }

    /// Runs an exponentiation under the Gerbicz-Li check, or returns `None` if the check would not pay. It resumes from
    /// the checkpoint saved under `name`, if any. `alone_from_bits` is the least exponent size for one modulus.
    fn checked<P: CheckedElement<K>, const K: usize>(
        &self,
        (name, context): (impl FnOnce() -> Digest, Context),
        (bases, start): (&[u64], impl FnOnce() -> [FftWords; K]),
        (exponent, alone_from_bits): (&Exponents, u64),
    ) -> Option<Timed<[FftWords; K]>> {
        let (bits, proved) = (exponent.bits(), &self.arithmetic);
        if bits < if LANES > 1 { tuning::CHECKED_IN_LANES_FROM_BITS } else { alone_from_bits } {
            return None;
        }
        // One large number is checked even where that does not shorten the FFT, to catch faulty hardware.
        if LANES > 1 || bits < tuning::CHECKED_FROM_BITS {
            GerbiczLi::<P, K>::shortest_unproved(proved, bases, None)?;
        }
        let (mut state, mut done, mut slot) = (start(), 0, None);
        if const { Self::IS_RESUMABLE } {
            slot = resume(self, name, context, bits, (&mut state, &mut done));
        }
        let runs = || GerbiczLi::<P, K>::new(proved, bases, exponent);
        Some(CheckedPower { proved, bases, exponent, context, slot }.run(runs, state, done))
    }
}

impl<const LANES: usize> Ring for FftRing<'_, LANES> {
    type Residue = FftWords;
    const IS_RESUMABLE: bool = LANES == 1;
    const IS_SPECIALISED: bool = false;

    #[inline(always)]
    fn lanes(&self) -> usize {
        LANES
    }

    fn prefers_lucas_chains(&self) -> bool {
        LANES == 1
    }

    fn one(&self) -> FftWords {
        self.arithmetic.one()
    }

    fn zero(&self) -> FftWords {
        self.arithmetic.zero()
    }

    fn add(&self, a: &FftWords, b: &FftWords) -> FftWords {
        self.arithmetic.sum((1.0, a), (1.0, b))
    }

    fn sub(&self, a: &FftWords, b: &FftWords) -> FftWords {
        self.arithmetic.sum((1.0, a), (-1.0, b))
    }

    fn combination(&self, (i, a): (i8, &FftWords), (j, b): (i8, &FftWords)) -> FftWords {
        self.arithmetic.sum((i.into(), a), (j.into(), b))
    }

    fn times(&self, a: &SharedFactor<FftWords>, b: &SharedFactor<FftWords>) -> FftWords {
        self.arithmetic.shared_product(a, b, None)
    }

    fn mul_sub_shared(
        &self,
        a: &SharedFactor<FftWords>,
        b: &SharedFactor<FftWords>,
        c: &Subtrahend<FftWords>,
    ) -> FftWords {
        self.arithmetic.shared_product(a, b, Some(&c.0))
    }

    fn mul(&self, a: &FftWords, b: &FftWords) -> FftWords {
        self.arithmetic.times(a, b)
    }

    fn square(&self, a: &FftWords) -> FftWords {
        self.arithmetic.product(a, None, &UNSCALED, None)
    }

    fn select(&self, lanes: Mask, chosen: &FftWords, other: &FftWords) -> FftWords {
        let mut result = other.clone();
        self.overwrite(&mut result, lanes, chosen);
        result
    }

    fn overwrite(&self, x: &mut FftWords, lanes: Mask, chosen: &FftWords) {
        self.arithmetic.overwrite(x, lanes, chosen);
    }

    fn equal(&self, a: &FftWords, b: &FftWords) -> Mask {
        self.arithmetic.equal(a, b)
    }

    fn moduli(&self) -> &[&[u64]] {
        self.moduli
    }

    fn montgomery_bits(&self) -> u64 {
        0
    }

    fn residue_of(&self, values: &[&[u64]]) -> FftWords {
        self.arithmetic.residue_of(|lane| values[lane])
    }

    fn load(&self, raw: &Interleaved) -> FftWords {
        self.arithmetic.words_of(|lane| (from_limbs(&raw.limbs(lane, self.moduli[lane].len())).into(), 0))
    }

    fn unload(&self, x: &FftWords, lane: usize) -> BigUint {
        self.arithmetic.layout.value(&x[lane..]).mod_floor(&self.moduli[lane].to_big().into()).into_parts().1
    }

    fn square_doubling(&self, a: &FftWords, lanes: Mask) -> FftWords {
        self.arithmetic.product(a, None, &self.arithmetic.scales(lanes, |_| 2), None)
    }

    /// Computes the power if every base is small enough to be multiplied in during carry propagation.
    fn own_power(&self, bases: &[&[u64]], e: &Exponents, context: Context) -> Option<Timed<FftWords>> {
        let step = |bit| {
            long::check_context_if_large(self.moduli[0].bit_length(), context)
                .and(context.report_bit(bit, e.bits()))?;
            Ok(self.arithmetic.scales(e.plane(bit), |lane| bases[lane][0]))
        };
        let are_small = bases.iter().all(|base| as_scale(base).is_some());
        are_small.then(|| self.arithmetic.squares(self.one(), 0..e.bits(), &step))
    }

    fn checked_power(&self, bases: &[&[u64]], exponent: &Exponents, context: Context) -> Option<Timed<FftWords>> {
        let bases: Vec<_> = bases.iter().map(|base| as_scale(base)).collect::<Option<_>>()?;
        let has_form = self.arithmetic.plan.has_form();
        let least = if has_form { tuning::CHECKED_FROM_BITS } else { tuning::CHECKED_WITH_NO_FORM_FROM_BITS };
        let name = || name_of_power(&bases, exponent);
        let power = self.checked::<SmallBases, 1>((name, context), (&bases, || [self.one()]), (exponent, least))?;
        Some(power.map(|[power]| power))
    }

    fn checked_ladder(&self, p: &[u64], k: &Exponents, context: Context) -> Option<Timed<[FftWords; 2]>> {
        let (name, start) = (|| name_of_ladder(k), || [self.double(&self.one()), self.small(p)]);
        self.checked::<LucasPairs, 2>((name, context), (&p[..LANES], start), (k, tuning::CHECKED_FROM_BITS))
    }

    fn subtrahend(&self, c: &FftWords) -> Subtrahend<FftWords> {
        Subtrahend(self.arithmetic.negated_addend(c))
    }

    fn mul_sub(&self, a: &FftWords, b: &FftWords, c: &Subtrahend<FftWords>) -> FftWords {
        self.arithmetic.product(a, Some(b), &UNSCALED, Some(&c.0))
    }

    fn square_sub(&self, a: &FftWords, c: &Subtrahend<FftWords>) -> FftWords {
        self.arithmetic.product(a, None, &UNSCALED, Some(&c.0))
    }

    fn lucas_step(&self, pair: [FftWords; 2], lanes: Mask, less: &[Subtrahend<FftWords>; 2]) -> [FftWords; 2] {
        self.arithmetic.lucas_step(pair, lanes, [&less[0].0, &less[1].0])
    }
}
