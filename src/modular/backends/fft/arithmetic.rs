//! Sums and products under a [`FftPlan`], at one length.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use num_bigint::BigInt;

use super::convolution;
use super::convolution::{Columns, Convolution, FftWords, Product, Scales, Spectrum, UNSCALED};
use super::layout::Layout;
use super::plan::{FftPlan, FftReduction, SPARE_BITS};
use super::roots::Wrap;
use crate::modular::backends::buffer::{Buffer, Store};
use crate::modular::backends::float_vectors::MAX_FLOATS;
use crate::modular::integer::form;
use crate::modular::{Mask, Natural, SharedFactor, word_inverse};
use crate::watch::Timed;

/// What Montgomery's reduction keeps.
struct MontgomeryConstants {
    /// Of 1 / N modulo R, and of N modulo the form.
    inverse: Spectrum,
    modulus: Spectrum,
    digits: FftWords,
    /// For each lane, the places of the digits that decide how many N a sum holds, with their weights over N.
    leading: Vec<Vec<(usize, f64)>>,
}

pub struct Arithmetic {
    pub plan: Arc<FftPlan>,
    pub layout: Layout,
    pub(super) convolution: Box<dyn Convolution>,
    wrap: Wrap,
    kept: Option<MontgomeryConstants>,
    one: OnceLock<FftWords>,
}

impl Arithmetic {
    pub fn new(plan: Arc<FftPlan>, layout: Layout) -> Self {
        let wrap = if plan.form.c < 0 { Wrap::Cyclic } else { Wrap::Negacyclic };
        let convolution = convolution::new(plan.backend, &layout);
        let bare = Self { plan, layout, convolution, wrap, kept: None, one: OnceLock::new() };
        let FftReduction::Montgomery { inverses } = &bare.plan.reduction else { return bare };
        let digits = bare.digits_of(|lane| (bare.plan.moduli[lane].clone().into(), 0));
        let inverse = bare.cut(Wrap::Cyclic, |lane| (inverses[lane].clone().into(), 0));
        let kept = MontgomeryConstants {
            inverse: bare.spectrum(&inverse, Wrap::Cyclic),
            modulus: bare.spectrum(&digits, wrap),
            leading: (0..inverses.len()).map(|lane| bare.leading(&digits, lane)).collect(),
            digits,
        };
        Self { kept: Some(kept), ..bare }
    }

    /// They reach from above any sum to 40 bits below the top of N.
    fn leading(&self, modulus: &FftWords, lane: usize) -> Vec<(usize, f64)> {
        let (layout, bits) = (&self.layout, self.plan.moduli[lane].bits());
        let digit_at = |bit: u64| (bit * layout.len() as u64 / layout.form.n) as usize;
        let digits = digit_at(bits.saturating_sub(40))..layout.len().min(digit_at(bits + SPARE_BITS) + 1);
        let weighted = |j| (layout.place(layout.site(j)) + lane, (layout.start(j) as f64 - bits as f64).exp2());
        let size: f64 = digits.clone().map(weighted).map(|(place, weight)| modulus[place] * weight).sum();
        digits.map(weighted).map(|(place, weight)| (place, weight / size)).collect()
    }

    pub fn lanes(&self) -> usize {
        self.plan.moduli.len()
    }

    /// The residues of one number a lane, of any size.
    pub fn residue_of<'v>(&self, value: impl Fn(usize) -> &'v [u64]) -> FftWords {
        self.digits_of(|lane| self.plan.stored(value(lane), lane))
    }

    /// Those of the given lanes, and 1 for the rest.
    pub fn scales(&self, lanes: Mask, scale: impl Fn(usize) -> u64) -> Scales {
        self.across(|lane| if lanes.has(lane) { scale(lane) as f64 } else { 1.0 })
    }

    /// The value of each lane, repeated to fill the widest vector.
    fn across<T>(&self, value: impl Fn(usize) -> T) -> [T; MAX_FLOATS] {
        std::array::from_fn(|lane| value(lane & (self.lanes() - 1)))
    }

    /// Puts `chosen` into the given lanes of x.
    pub fn overwrite(&self, x: &mut FftWords, lanes: Mask, chosen: &FftWords) {
        if lanes == Mask::all(self.lanes()) {
            x.copy_from_slice(chosen);
        } else if !lanes.is_empty() {
            self.convolution.overwrite(x, lanes, chosen);
        }
    }

    /// Gives each the other's digits in the given lanes.
    pub fn exchange(&self, pair: &mut [FftWords; 2], lanes: Mask) {
        if lanes == Mask::all(self.lanes()) {
            pair.swap(0, 1);
        } else if !lanes.is_empty() {
            self.convolution.exchange(pair, lanes);
        }
    }

    /// From each lane's stored form, given as by [`FftPlan::stored`].
    pub fn digits_of(&self, stored: impl Fn(usize) -> (BigInt, u64)) -> FftWords {
        self.cut(self.wrap, stored)
    }

    fn cut(&self, wrap: Wrap, stored: impl Fn(usize) -> (BigInt, u64)) -> FftWords {
        let (layout, mut digits) = (&self.layout, Buffer::zeros(self.layout.length.doubles()));
        for lane in 0..self.lanes() {
            let (integer, powers) = stored(lane);
            layout.cut(&integer, &mut digits[lane..]);
            digits[layout.place(layout.site(layout.len() - 1)) + lane] +=
                layout.last_base() / f64::from(layout.form.k) * powers as f64;
        }
        self.convolution.carry(&mut digits, wrap);
        digits
    }

    /// The stored form in each lane, as an integer. No transform is involved, so it is exact at any length.
    pub fn integers(&self, x: &FftWords) -> Vec<BigInt> {
        (0..self.lanes()).map(|lane| self.layout.value(&x[lane..])).collect()
    }

    pub fn one(&self) -> FftWords {
        let one = || self.residue_of(|_| &[1]);
        // Only Montgomery's takes a division.
        if self.kept.is_some() { self.one.get_or_init(one).clone() } else { one() }
    }

    pub fn zero(&self) -> FftWords {
        Buffer::zeros(self.layout.length.doubles())
    }

    /// i a + j b, for small i and j.
    pub fn sum(&self, a: (f64, &FftWords), b: (f64, &FftWords)) -> FftWords {
        let mut sum = self.uncarried_sum(a, b);
        self.convolution.carry(&mut sum, self.wrap);
        sum
    }

    fn uncarried_sum(&self, (i, a): (f64, &FftWords), (j, b): (f64, &FftWords)) -> Buffer<f64> {
        let (mut multiples, mut modulus) = ([0.0; MAX_FLOATS], a);
        if let Some(MontgomeryConstants { leading, digits, .. }) = &self.kept {
            let share = |&(place, weight): &(usize, f64)| (i * a[place] + j * b[place]) * weight;
            for (multiple, leading) in multiples.iter_mut().zip(leading) {
                *multiple = -leading.iter().map(share).sum::<f64>().round();
            }
            (multiples, modulus) = (self.across(|lane| multiples[lane]), digits);
        }
        self.convolution.sum([(&[i; _], a), (&[j; _], b), (&multiples, modulus)])
    }

    /// -c, to be added to a product, whose carries serve it too.
    pub fn negated_addend(&self, c: &FftWords) -> Buffer<f64> {
        self.uncarried_sum((-1.0, c), (0.0, c))
    }

    /// A zero is a small multiple of N, which its lowest word nearly always rules out.
    pub fn zeros(&self, x: &FftWords) -> Mask {
        Mask::of(self.lanes(), |lane| {
            let (n, x) = (&self.plan.moduli[lane], &x[lane..]);
            let multiple = self.layout.low_word(x).wrapping_mul(word_inverse(n.limb(0))) as i64;
            multiple.unsigned_abs() <= 4 * form::LIMIT && self.layout.value(x) == BigInt::from(n.clone()) * multiple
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

    /// a b times the scales, plus the addend. Without b it is a square.
    pub fn product(&self, a: &FftWords, b: Option<&FftWords>, scales: &Scales, addend: Option<&FftWords>) -> FftWords {
        let wrap = if self.kept.is_some() { Wrap::Cyclic } else { self.wrap };
        let mut columns = self.convolved(a, b.map(|b| self.spectrum(b, wrap)).as_ref(), wrap);
        if let Some(kept) = &self.kept {
            self.convolution.inverse(&mut columns, &UNSCALED, None, Some(Wrap::Cyclic));
            self.convolution.multiply(&mut columns, Product { factors: [None, Some(&kept.inverse)], less: None });
            let (a, b) = (self.spectrum(a, self.wrap), b.map(|b| self.spectrum(b, self.wrap)));
            self.reduce(kept, &mut columns, [&a, b.as_ref().unwrap_or(&a)]);
        }
        self.convolution.inverse(&mut columns, scales, addend, None);
        columns.data
    }

    /// a b plus the addend. Each factor keeps its transforms, and a also that of a / N, unless b has its own.
    pub fn shared_product(
        &self,
        a: &SharedFactor<FftWords>,
        b: &SharedFactor<FftWords>,
        addend: Option<&FftWords>,
    ) -> FftWords {
        let [a, b] = if b.forms[2].get().is_some() { [b, a] } else { [a, b] };
        let own = [a, b].map(|x| x.forms[0].get_or_init(|| self.spectrum(&x.value, self.wrap)));
        let mut columns;
        if let Some(kept) = &self.kept {
            let cyclic = [a, b].map(|x| x.forms[1].get_or_init(|| self.spectrum(&x.value, Wrap::Cyclic)));
            let quotient = a.forms[2].get_or_init(|| {
                let mut quotient = self.of_spectra([cyclic[0], &kept.inverse], Wrap::Cyclic);
                self.convolution.inverse(&mut quotient, &UNSCALED, None, Some(Wrap::Cyclic));
                self.convolution.spectrum(quotient)
            });
            columns = self.of_spectra([quotient, cyclic[1]], Wrap::Cyclic);
            self.reduce(kept, &mut columns, own);
        } else {
            columns = self.of_spectra(own, self.wrap);
        }
        self.convolution.inverse(&mut columns, &UNSCALED, addend, None);
        columns.data
    }

    /// x^2 and a b, each plus its addend, where x is b in the given lanes and a in the rest.
    pub fn lucas_step(&self, mut pair: [FftWords; 2], lanes: Mask, addends: [&FftWords; 2]) -> [FftWords; 2] {
        self.exchange(&mut pair, lanes);
        let pair = pair.map(SharedFactor::from);
        [0, 1].map(|place| self.shared_product(&pair[0], &pair[place], Some(addends[place])))
    }

    /// a b, or a^2, short of its carries.
    fn convolved(&self, a: &FftWords, b: Option<&Spectrum>, wrap: Wrap) -> Columns {
        let mut columns = self.convolution.forward(a, wrap);
        self.convolution.multiply(&mut columns, Product { factors: [None, b], less: None });
        columns
    }

    fn of_spectra(&self, factors: [&Spectrum; 2], wrap: Wrap) -> Columns {
        let mut columns = Columns { data: Buffer::with_len(self.layout.length.doubles()), wrap };
        self.convolution.multiply(&mut columns, Product { factors: factors.map(Some), less: None });
        columns
    }

    /// From u to u N - X Y, both short of their carries.
    fn reduce(&self, kept: &MontgomeryConstants, columns: &mut Columns, factors: [&Spectrum; 2]) {
        self.convolution.inverse(columns, &UNSCALED, None, Some(self.wrap));
        self.convolution.multiply(columns, Product { factors: [None, Some(&kept.modulus)], less: Some(factors) });
    }

    /// For each of the bits, from the highest: a square, times the scales that `step` gives.
    pub fn squares(&self, mut x: FftWords, bits: Range<u64>, step: &dyn Fn(u64) -> Timed<Scales>) -> Timed<FftWords> {
        if self.kept.is_some() || bits.is_empty() {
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
