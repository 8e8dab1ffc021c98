//! How products are reduced by some moduli, whatever the length of the transform.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::convolution::widths;
use super::layout::{Capacity, Layout};
use crate::modular::Natural;
use crate::modular::backends::detection::Backend;
use crate::modular::integer::form::Form;
use crate::modular::integer::{euclid, long};
use crate::tuning;
use crate::watch::{Context, Timed};

/// R is at least N times two to this power: room for two factors of 32 N each, and to spare.
pub const SPARE_BITS: u64 = 18;

pub enum FftReduction {
    /// Products are taken modulo a small multiple of N, which has the form. x is stored as x / k.
    ByForm,
    /// The form is 2^m + 1. With R = 2^m - 1, x is stored as x R / 2. For u = X Y / N modulo R, the integer
    /// 2 (X Y - u N) / R is the stored product, and since R is -2 modulo the form, it is u N - X Y modulo that.
    ///
    /// u is hardly above R / 2, so a product is hardly above N, before it is scaled. A sum has the nearest
    /// multiple of N taken from it. So all are far below 2^m / 2, and their digits are those of the integer.
    Montgomery {
        /// Each 1 / N modulo R.
        inverses: Vec<BigUint>,
    },
}

pub struct FftPlan {
    pub backend: Backend,
    /// One, or one for each lane.
    pub moduli: Vec<BigUint>,
    pub form: Form,
    pub reduction: FftReduction,
}

impl FftPlan {
    pub fn by_form(backend: Backend, n: &[u64], form: Form) -> Self {
        Self { backend, moduli: vec![n.to_big()], form, reduction: FftReduction::ByForm }
    }

    pub fn for_any(backend: Backend, moduli: &[&[u64]], context: Context) -> Timed<Self> {
        let moduli = Vec::from_iter(moduli.iter().map(|n| n.to_big()));
        // With m odd, R has few small factors, and those of two prime m have none in common.
        let mut m = (moduli.iter().map(BigUint::bits).max().unwrap_or(0) + SPARE_BITS) | 1;
        loop {
            let r = (BigUint::ONE << m) - 1u32;
            let inverses = moduli.iter().map(|n| euclid::inverse_by(n, &r, context));
            if let Some(inverses) = inverses.collect::<Timed<_>>()? {
                let form = Form { k: 1, b: 2, n: m, c: 1 };
                return Ok(Self { backend, moduli, form, reduction: FftReduction::Montgomery { inverses } });
            }
            m += 2;
        }
    }

    pub fn has_form(&self) -> bool {
        matches!(self.reduction, FftReduction::ByForm)
    }

    /// The layout under the proved bound. `None` if the backend has no doubles, or the form is not worth using.
    pub fn proved_layout(&self) -> Option<Layout> {
        match self.reduction {
            FftReduction::ByForm => {
                self.layout(Capacity::Proved(1.0), [0, (self.form.bits() / tuning::LEAST_BITS_IN_DIGIT) as usize])
            }
            FftReduction::Montgomery { .. } => self.layout(Capacity::Proved(2.0), [0, usize::MAX]),
        }
    }

    /// The layout for squares times `scale` that are checked, with a count of digits in the range.
    pub fn likely_layout(&self, scale: u64, digits: [usize; 2]) -> Option<Layout> {
        // Past 8, a scaled digit would no longer fit in a double. A second product adds half the variance.
        let times = (scale as f64 / 8.0).max(if self.has_form() { 1.0 } else { 1.25 });
        self.layout(Capacity::Likely(times), digits)
    }

    fn layout(&self, capacity: Capacity, digits: [usize; 2]) -> Option<Layout> {
        let is_alone = self.moduli.len() == 1;
        let widths = widths(self.backend).into_iter().filter(|&lanes| is_alone || lanes == self.moduli.len());
        let layouts = widths.filter_map(|lanes| {
            Layout::shortest(self.form, [lanes, if is_alone { lanes } else { 1 }], capacity, digits)
        });
        layouts.min_by_key(|layout| layout.len() * tuning::cost_of_digit(layout.length.lanes))
    }

    /// The stored form of x in a lane, as an integer and a count of b^n.
    pub fn stored(&self, x: &[u64], lane: usize) -> (BigInt, u64) {
        let (n, Form { k, c, n: m, .. }) = (&self.moduli[lane], self.form);
        let x = long::div_rem(&x.to_big(), n).1;
        if let FftReduction::Montgomery { .. } = self.reduction {
            let twice = long::div_rem(&((&x << m) - x), n).1;
            return (((if twice.is_odd() { twice + n } else { twice }) >> 1u32).into(), 0);
        }
        let (k, c, rest) = (i64::from(k), i64::from(c), x.remainder(k.into()) as i64);
        let times = (-rest * c.extended_gcd(&k).x).rem_euclid(k);
        ((BigInt::from(x) + times * c) / k, times as u64)
    }
}
