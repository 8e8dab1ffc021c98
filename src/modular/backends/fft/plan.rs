//! The method of modular reduction for one modulus, or one per lane, and the choice of FFT length for it.
//!
//! A plan does not depend on the FFT length, so an internal representation stays valid when the length changes.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::convolution::vector_widths;
use super::layout::{Capacity, Layout};
use crate::modular::Natural;
use crate::modular::backends::detection::Backend;
use crate::modular::integer::form::Form;
use crate::modular::integer::{euclid, long};
use crate::tuning;
use crate::watch::{Context, Timed};

/// The Montgomery radix R is at least N times 2 to this power: room for two factors of 32 N each, with a margin.
pub const SPARE_BITS: u64 = 18;

/// How products are reduced modulo N.
pub enum FftReduction {
    /// A multiple of N has the special form k b^n + c, and products are reduced by that multiple. The internal
    /// representation of x is x / k.
    ByForm,
    /// Montgomery reduction, for any odd N. The form is 2^m + 1, the radix is R = 2^m - 1, and x is represented as X =
    /// x R / 2. A cyclic convolution yields u = X Y / N modulo R. The product is then represented by the integer 2 (X Y
    /// - u N) / R. Since R is -2 modulo 2^m + 1, that equals u N - X Y in a negacyclic convolution.
    ///
    /// u is barely above R / 2, so a product is barely above N before it is scaled. A sum has the nearest multiple of N
    /// subtracted. So all values are far below 2^m / 2, and their words are those of the integer itself.
    Montgomery {
        /// 1 / N modulo R, for each modulus N.
        inverses: Vec<BigUint>,
    },
}

/// The moduli, the special form that the FFT works modulo, and the reduction that connects them.
pub struct FftPlan {
    pub backend: Backend,
    /// One modulus, or one for each lane.
    pub moduli: Vec<BigUint>,
    pub form: Form,
    pub reduction: FftReduction,
    /// Beside a Montgomery plan, the plan by a special form that has no layout under the proved bound. Checked runs may
    /// use it.
    pub checked_by_form: Option<Arc<FftPlan>>,
}

impl FftPlan {
    /// Returns the plan for a divisor n of the special form.
    pub fn by_form(backend: Backend, n: &[u64], form: Form) -> Self {
        Self { backend, moduli: vec![n.to_big()], form, reduction: FftReduction::ByForm, checked_by_form: None }
    }

    /// Returns a Montgomery plan, with the first sufficient odd m for which R is coprime to every modulus.
    pub fn for_any(backend: Backend, moduli: &[&[u64]], context: Context) -> Timed<Self> {
        let moduli = Vec::from_iter(moduli.iter().map(|n| n.to_big()));
        // With m odd, R has few small factors. The R of distinct prime m are coprime, so the search ends.
        let mut m = (moduli.iter().map(BigUint::bits).max().unwrap_or(0) + SPARE_BITS) | 1;
        loop {
            let r = (BigUint::ONE << m) - 1u32;
            let inverses = moduli.iter().map(|n| euclid::inverse_timed(n, &r, context));
            if let Some(inverses) = inverses.collect::<Timed<_>>()? {
                let form = Form { k: 1, b: 2, n: m, c: 1 };
                return Ok(Self {
                    backend,
                    moduli,
                    form,
                    reduction: FftReduction::Montgomery { inverses },
                    checked_by_form: None,
                });
            }
            m += 2;
        }
    }

    pub fn has_form(&self) -> bool {
        matches!(self.reduction, FftReduction::ByForm)
    }

    /// Returns the layout under the proved bound, or `None` if the backend has no FFT or the special form leaves too
    /// few bits per word to be worth using.
    pub fn proved_layout(&self) -> Option<Layout> {
        match self.reduction {
            FftReduction::ByForm => self
                .layout(Capacity::Proved(1.0), [0, (self.moduli[0].bits() / tuning::MIN_BITS_PER_FFT_WORD) as usize]),
            FftReduction::Montgomery { .. } => self.layout(Capacity::Proved(2.0), [0, usize::MAX]),
        }
    }

    /// Returns the layout under the statistical estimate, for checked squarings multiplied by `scale`, with an FFT
    /// length in the inclusive range `words`.
    pub fn statistical_layout(&self, scale: u64, words: [usize; 2]) -> Option<Layout> {
        // Past 8, a scaled word would no longer fit in a double. A second product adds half the variance.
        let times = (scale as f64 / 8.0).max(if self.has_form() { 1.0 } else { 1.25 });
        self.layout(Capacity::Statistical(times), words)
    }

    /// Returns the cheapest layout, weighted or zero-padded, over the backend's vector widths.
    fn layout(&self, capacity: Capacity, [least, most]: [usize; 2]) -> Option<Layout> {
        let is_alone = self.moduli.len() == 1;
        let may_pad = self.has_form()
            && self.moduli[0].bits() >= tuning::zero_padding_from_bits(self.backend.has_integer_vectors());
        let vector_widths =
            vector_widths(self.backend).into_iter().filter(|&lanes| is_alone || lanes == self.moduli.len());
        let layouts = vector_widths.filter_map(|lanes| {
            let widths = [lanes, if is_alone { lanes } else { 1 }];
            let weighted = Layout::fastest(self.form, widths, capacity, [least, most]);
            let most =
                weighted.as_ref().map_or(most, |layout| (layout.len() as f64 / tuning::ZERO_PADDING_COST) as usize);
            may_pad.then(|| Layout::shortest_padded(self.form, widths, capacity, [least, most])).flatten().or(weighted)
        });
        let cost = |layout: &Layout| {
            let padding = if layout.padding.is_some() { tuning::ZERO_PADDING_COST } else { 1.0 };
            layout.len() as f64 * tuning::cost_of_fft_word(layout.length.lanes) * padding
        };
        layouts.min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// Returns a bound on log2 |X| / N, for the internal representation X of any residue.
    pub fn excess_bits(&self) -> u64 {
        /// With zero padding, X may be as many times larger than the form as a word has values.
        const BEYOND_THE_FORM: u64 = 28;
        let cofactor =
            if self.has_form() { (self.form.bits() as u64).saturating_sub(self.moduli[0].bits()) } else { 0 };
        cofactor + BEYOND_THE_FORM
    }

    /// Returns the least non-negative residue with this internal representation, under a plan by form.
    pub fn value_by_form(&self, stored: &BigInt) -> BigUint {
        assert!(self.has_form());
        long::signed_div_mod(&(stored * self.form.k), &self.moduli[0].clone().into()).1.into_parts().1
    }

    /// Returns the internal representation of x in a lane, as (i, t) for i + t b^n. The term t b^n, with t below k,
    /// comes from dividing by k and is added directly to the top words.
    pub fn stored(&self, x: &[u64], lane: usize) -> (BigInt, u64) {
        let (n, Form { k, c, n: m, .. }) = (&self.moduli[lane], self.form);
        let x = long::div_rem(&x.to_big(), n).1;
        if let FftReduction::Montgomery { .. } = self.reduction {
            let twice = long::div_rem(&((&x << m) - x), n).1;
            return (((if twice.is_odd() { twice + n } else { twice }) >> 1u32).into(), 0);
        }
        let (k, c, rest) = (i128::from(k), i128::from(c), i128::from(x.remainder(k)));
        let times = (-rest * c.extended_gcd(&k).x).rem_euclid(k);
        ((BigInt::from(x) + times * c) / k, times as u64)
    }
}
