//! Modular sums and products of FFT words, for one [`FftPlan`] at one FFT length.
//!
//! This file combines the steps of a [`Convolution`] into either reduction of [`FftReduction`], whose notation it uses.
//! Whether products are exact depends on the layout: see [`super::proved`] and [`super::gerbicz`].

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use num_bigint::BigInt;
use num_traits::Zero;

use super::convolution;
use super::convolution::{Columns, Convolution, FftWords, Product, Scales, Spectrum, UNSCALED};
use super::layout::Layout;
use super::plan::{FftPlan, FftReduction, SPARE_BITS};
use super::roots::Wrap;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::float_vectors::MAX_FFT_LANES;
use crate::modular::integer::long;
use crate::modular::{Mask, Natural, SharedFactor, word_inverse};
use crate::watch::Timed;

/// The precomputed values of Montgomery reduction.
struct MontgomeryConstants {
    /// The cyclic FFT of 1 / N modulo R.
    inverse: Spectrum,
    /// The negacyclic FFT of N.
    modulus: Spectrum,
    /// N itself.
    words: FftWords,
    /// For each lane, the result of [`Arithmetic::leading`].
    leading: Vec<Vec<(usize, f64)>>,
}

/// Arithmetic modulo the plan's moduli, on residues in their internal representation.
pub struct Arithmetic {
    pub plan: Arc<FftPlan>,
    pub layout: Layout,
    pub(super) convolution: Box<dyn Convolution>,
    wrap: Wrap,
    montgomery: Option<MontgomeryConstants>,
    one: OnceLock<FftWords>,
}

impl Arithmetic {
    pub fn new(plan: Arc<FftPlan>, layout: Layout) -> Self {
        let wrap = if layout.form.c < 0 { Wrap::Cyclic } else { Wrap::Negacyclic };
        let convolution = convolution::new(plan.backend, &layout);
        let bare = Self { plan, layout, convolution, wrap, montgomery: None, one: OnceLock::new() };
        let FftReduction::Montgomery { inverses } = &bare.plan.reduction else { return bare };
        let words = bare.words_of(|lane| (bare.plan.moduli[lane].clone().into(), 0));
        let inverse = bare.cut(Wrap::Cyclic, |lane| (inverses[lane].clone().into(), 0));
        let montgomery = MontgomeryConstants {
            inverse: bare.spectrum(&inverse, Wrap::Cyclic),
            modulus: bare.spectrum(&words, wrap),
            leading: (0..inverses.len()).map(|lane| bare.leading(&words, lane)).collect(),
            words,
        };
        Self { montgomery: Some(montgomery), ..bare }
    }

    /// Returns the buffer indices of the leading words, each with its place value divided by N, for estimating the
    /// quotient of a sum by N. They reach from above the top of any sum down to 40 bits below the top of N.
    fn leading(&self, modulus: &FftWords, lane: usize) -> Vec<(usize, f64)> {
        let (layout, bits) = (&self.layout, self.plan.moduli[lane].bits());
        let word_at_bit = |bit: u64| (bit * layout.len() as u64 / layout.form.n) as usize;
        let words = word_at_bit(bits.saturating_sub(40))..layout.len().min(word_at_bit(bits + SPARE_BITS) + 1);
        let weighted = |j| (layout.offset_of(j) + lane, (layout.start(j) as f64 - bits as f64).exp2());
        let size: f64 = words.clone().map(weighted).map(|(offset, weight)| modulus[offset] * weight).sum();
        words.map(weighted).map(|(offset, weight)| (offset, weight / size)).collect()
    }

    pub fn lanes(&self) -> usize {
        self.plan.moduli.len()
    }

    /// Returns the residue of `value(lane)` in each lane. The values may have any size.
    pub fn residue_of<'v>(&self, value: impl Fn(usize) -> &'v [u64]) -> FftWords {
        self.words_of(|lane| self.plan.stored(value(lane), lane))
    }

    /// Returns `scale(lane)` in the given lanes, and 1 in the rest.
    pub fn scales(&self, lanes: Mask, scale: impl Fn(usize) -> u64) -> Scales {
        self.across(|lane| if lanes.has(lane) { scale(lane) as f64 } else { 1.0 })
    }

    /// The value of each lane, repeated to fill the widest vector.
    fn across<T>(&self, value: impl Fn(usize) -> T) -> [T; MAX_FFT_LANES] {
        std::array::from_fn(|lane| value(lane & (self.lanes() - 1)))
    }

    /// Copies the given lanes of `chosen` into x.
    pub fn overwrite(&self, x: &mut FftWords, lanes: Mask, chosen: &FftWords) {
        if lanes == Mask::all(self.lanes()) {
            x.copy_from_slice(chosen);
        } else if !lanes.is_empty() {
            self.convolution.overwrite(x, lanes, chosen);
        }
    }

    /// Swaps the given lanes of the two residues.
    pub fn exchange(&self, pair: &mut [FftWords; 2], lanes: Mask) {
        if lanes == Mask::all(self.lanes()) {
            pair.swap(0, 1);
        } else if !lanes.is_empty() {
            self.convolution.exchange(pair, lanes);
        }
    }

    /// Cuts each lane's internal representation, given as [`FftPlan::stored`] returns it, into balanced words.
    pub fn words_of(&self, stored: impl Fn(usize) -> (BigInt, u64)) -> FftWords {
        self.cut(self.wrap, stored)
    }

    fn cut(&self, wrap: Wrap, stored: impl Fn(usize) -> (BigInt, u64)) -> FftWords {
        let (layout, mut words) = (&self.layout, Buffer::zeros(self.layout.length.doubles()));
        for lane in 0..self.lanes() {
            let (integer, powers) = stored(lane);
            layout.cut(&integer, &mut words[lane..]);
            layout.add_multiple_of_power(powers, self.plan.form.n, &mut words[lane..]);
        }
        self.convolution.carry(&mut words, wrap);
        words
    }

    /// Returns each lane's internal representation as an integer. This layout's FFT is not used, so the result is exact
    /// at any length.
    pub fn integers(&self, x: &FftWords) -> Vec<BigInt> {
        (0..self.lanes()).map(|lane| self.layout.value(&x[lane..])).collect()
    }

    pub fn one(&self) -> FftWords {
        let one = || self.residue_of(|_| &[1]);
        // Only the Montgomery representation of 1 takes a division.
        if self.montgomery.is_some() { self.one.get_or_init(one).clone() } else { one() }
    }

    pub fn zero(&self) -> FftWords {
        Buffer::zeros(self.layout.length.doubles())
    }

    /// Returns i x + j y for the arguments (i, x) and (j, y), where i and j are small integers.
    pub fn sum(&self, a: (f64, &FftWords), b: (f64, &FftWords)) -> FftWords {
        let mut sum = self.uncarried_sum(a, b);
        self.convolution.carry(&mut sum, self.wrap);
        sum
    }

    /// Returns i a + j b without propagating carries. Montgomery reduction also subtracts the nearest multiple of N.
    fn uncarried_sum(&self, (i, a): (f64, &FftWords), (j, b): (f64, &FftWords)) -> Buffer<f64> {
        let (mut multiples, mut modulus) = ([0.0; MAX_FFT_LANES], a);
        if let Some(MontgomeryConstants { leading, words, .. }) = &self.montgomery {
            let share = |&(offset, weight): &(usize, f64)| (i * a[offset] + j * b[offset]) * weight;
            for (multiple, leading) in multiples.iter_mut().zip(leading) {
                *multiple = -leading.iter().map(share).sum::<f64>().round();
            }
            (multiples, modulus) = (self.across(|lane| multiples[lane]), words);
        }
        self.convolution.sum([(&[i; _], a), (&[j; _], b), (&multiples, modulus)])
    }

    /// Returns -c without propagating carries, for use as the addend of a product, which propagates them.
    pub fn negated_addend(&self, c: &FftWords) -> Buffer<f64> {
        self.uncarried_sum((-1.0, c), (0.0, c))
    }

    /// Returns the lanes in which x is 0 modulo N. Unless N is a cofactor with a large divisor, such an x is a small
    /// multiple of N, which its low 64 bits nearly always rule out without a full conversion.
    pub fn zeros(&self, x: &FftWords) -> Mask {
        let excess_bits = self.plan.excess_bits();
        Mask::of(self.lanes(), |lane| {
            let (n, x) = (&self.plan.moduli[lane], &x[lane..]);
            if excess_bits >= 63 {
                return long::div_rem(self.layout.value(x).magnitude(), n).1.is_zero();
            }
            let multiple = self.layout.low_64_bits(x).wrapping_mul(word_inverse(n.limb(0))) as i64;
            multiple.unsigned_abs() >> excess_bits == 0 && self.layout.value(x) == BigInt::from(n.clone()) * multiple
        })
    }

    pub fn equal(&self, a: &FftWords, b: &FftWords) -> Mask {
        self.zeros(&self.sum((1.0, a), (-1.0, b)))
    }

    fn spectrum(&self, x: &FftWords, wrap: Wrap) -> Spectrum {
        self.convolution.spectrum(self.convolution.forward(x, wrap))
    }

    pub fn times(&self, a: &FftWords, b: &FftWords) -> FftWords {
        self.product(a, Some(b), &UNSCALED, None)
    }

    /// Returns a b times the scales, plus the addend. If b is `None`, a is squared.
    pub fn product(&self, a: &FftWords, b: Option<&FftWords>, scales: &Scales, addend: Option<&FftWords>) -> FftWords {
        let wrap = if self.montgomery.is_some() { Wrap::Cyclic } else { self.wrap };
        let mut columns = self.convolved(a, b.map(|b| self.spectrum(b, wrap)).as_ref(), wrap);
        if let Some(montgomery) = &self.montgomery {
            self.convolution.inverse(&mut columns, &UNSCALED, None, Some(Wrap::Cyclic));
            self.convolution.multiply(&mut columns, Product { factors: [None, Some(&montgomery.inverse)], less: None });
            let (a, b) = (self.spectrum(a, self.wrap), b.map(|b| self.spectrum(b, self.wrap)));
            self.reduce(montgomery, &mut columns, [&a, b.as_ref().unwrap_or(&a)]);
        }
        self.convolution.inverse(&mut columns, scales, addend, None);
        columns.data
    }

    /// Returns a b plus the addend, caching FFTs in the factors' `forms`. Entry 0 is the FFT modulo the special form.
    /// Montgomery reduction adds the cyclic FFT as entry 1 and, for one factor x, that of x / N as entry 2.
    pub fn shared_product(
        &self,
        a: &SharedFactor<FftWords>,
        b: &SharedFactor<FftWords>,
        addend: Option<&FftWords>,
    ) -> FftWords {
        let [a, b] = if b.forms[2].get().is_some() { [b, a] } else { [a, b] };
        let own = [a, b].map(|x| x.forms[0].get_or_init(|| self.spectrum(&x.value, self.wrap)));
        let mut columns;
        if let Some(montgomery) = &self.montgomery {
            let cyclic = [a, b].map(|x| x.forms[1].get_or_init(|| self.spectrum(&x.value, Wrap::Cyclic)));
            let quotient = a.forms[2].get_or_init(|| {
                let mut quotient = self.of_spectra([cyclic[0], &montgomery.inverse], Wrap::Cyclic);
                self.convolution.inverse(&mut quotient, &UNSCALED, None, Some(Wrap::Cyclic));
                self.convolution.spectrum(quotient)
            });
            columns = self.of_spectra([quotient, cyclic[1]], Wrap::Cyclic);
            self.reduce(montgomery, &mut columns, own);
        } else {
            columns = self.of_spectra(own, self.wrap);
        }
        self.convolution.inverse(&mut columns, &UNSCALED, addend, None);
        columns.data
    }

    /// For the pair (a, b), returns x^2 and a b, each plus its addend. x is b in the given lanes and a in the rest.
    pub fn lucas_step(&self, mut pair: [FftWords; 2], lanes: Mask, addends: [&FftWords; 2]) -> [FftWords; 2] {
        self.exchange(&mut pair, lanes);
        let pair = pair.map(SharedFactor::from);
        [0, 1].map(|i| self.shared_product(&pair[0], &pair[i], Some(addends[i])))
    }

    /// Returns a b, or a^2, ready for [`Convolution::inverse`].
    fn convolved(&self, a: &FftWords, b: Option<&Spectrum>, wrap: Wrap) -> Columns {
        let mut columns = self.convolution.forward(a, wrap);
        self.convolution.multiply(&mut columns, Product { factors: [None, b], less: None });
        columns
    }

    /// Returns the product of two transformed factors, ready for [`Convolution::inverse`].
    fn of_spectra(&self, factors: [&Spectrum; 2], wrap: Wrap) -> Columns {
        let mut columns = Columns { data: Buffer::with_len(self.layout.length.doubles()), wrap };
        self.convolution.multiply(&mut columns, Product { factors: factors.map(Some), less: None });
        columns
    }

    /// Replaces Montgomery's quotient u by u N - X Y. Both are in the state that [`Convolution::inverse`] takes.
    fn reduce(&self, montgomery: &MontgomeryConstants, columns: &mut Columns, factors: [&Spectrum; 2]) {
        self.convolution.inverse(columns, &UNSCALED, None, Some(self.wrap));
        self.convolution.multiply(columns, Product { factors: [None, Some(&montgomery.modulus)], less: Some(factors) });
    }

    /// For each of `bits`, from the highest, squares x and multiplies it by the scales that `step` returns. With a
    /// special form, each inverse FFT is fused with the next forward FFT.
    pub fn squares(&self, mut x: FftWords, bits: Range<u64>, step: &dyn Fn(u64) -> Timed<Scales>) -> Timed<FftWords> {
        if self.montgomery.is_some() || bits.is_empty() {
            for bit in bits.rev() {
                x = self.product(&x, None, &step(bit)?, None);
            }
            return Ok(x);
        }
        let mut columns = self.convolution.forward(&x, self.wrap);
        drop(x);
        for bit in bits.clone().rev() {
            self.convolution.multiply(&mut columns, Product::default());
            self.convolution.inverse(&mut columns, &step(bit)?, None, (bit > bits.start).then_some(self.wrap));
        }
        Ok(columns.data)
    }
}
