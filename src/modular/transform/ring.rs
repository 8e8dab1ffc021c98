//! The ring of one long modulus, on transforms.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::convolution::{Convolution, Digits, MAX_SCALE, Spectrum};
use super::digits::Layout;
use super::form::{self, Form};
use crate::modular::across::Across;
use crate::modular::backend::{Backend, with_shuffles};
use crate::modular::buffer::{Buffer, Store};
use crate::modular::floats::Floats;
use crate::modular::ring::Subtrahend;
use crate::modular::{Exponents, Mask, Natural, Ring, euclid, word_inverse};
use crate::tuning;
use crate::watch::{Clock, Timed};

enum Reduction {
    /// Products are taken modulo this multiple of N, which has the form. x is stored as x / k.
    ByForm {
        multiple: BigUint,
    },
    Montgomery(Box<Montgomery>),
}

/// With R = 2^m - 1, x is stored as x R / 2. For u = X Y / N modulo R, the integer 2 (X Y - u N) / R
/// is the stored product, and since R is -2 modulo 2^m + 1, it is u N - X Y modulo that.
///
/// u is hardly above R / 2, so a product is hardly above N, before it is scaled. A sum has the nearest
/// multiple of N taken from it. So all are far below 2^m / 2, and their digits are those of the integer.
struct Montgomery {
    cyclic: Convolution,
    /// Of 1 / N modulo R, and of N modulo 2^m + 1.
    inverse_spectrum: Spectrum,
    spectrum: Spectrum,
    digits: Digits,
    /// The places of the top digits, with their weights over N.
    top: Vec<(usize, f64)>,
}

/// R is at least N times two to this power: room for two factors of 32 N each, and to spare.
const SPARE_BITS: u64 = 18;

pub struct Transformed<'m> {
    moduli: &'m [&'m [u64]],
    modulus: BigUint,
    convolution: Convolution,
    reduction: Reduction,
    one: Digits,
}

impl<'m> Transformed<'m> {
    /// `None` if another ring is faster.
    pub(in crate::modular) fn if_fastest(
        backend: Backend,
        moduli: &'m [&'m [u64]; 1],
        clock: Clock,
    ) -> Timed<Option<Self>> {
        let (bits, has_ifma) = (moduli[0].bit_length(), backend.has_integer_vectors());
        if bits < tuning::WEIGHTED_TRANSFORM_FROM_BITS {
            return Ok(None);
        }
        match Self::by_form(backend, moduli) {
            None if bits >= tuning::any_transform_from_bits(has_ifma) => Self::for_any(backend, moduli, clock),
            ring => Ok(ring),
        }
    }

    /// `None` if the modulus has no form that is worth using, or the backend has no doubles.
    pub(in crate::modular) fn by_form(backend: Backend, moduli: &'m [&'m [u64]; 1]) -> Option<Self> {
        let (lanes, (form, multiple)) = (lanes(backend)?, Form::of_multiple(moduli[0])?);
        let layout = Layout::shortest(form, lanes, 1.0, (form.bits() / tuning::LEAST_BITS_IN_DIGIT) as usize)?;
        Some(Self::new(moduli, Convolution::new(backend, layout), Reduction::ByForm { multiple }))
    }

    pub(in crate::modular) fn for_any(
        backend: Backend,
        moduli: &'m [&'m [u64]; 1],
        clock: Clock,
    ) -> Timed<Option<Self>> {
        let (Some(lanes), n) = (lanes(backend), moduli[0].to_big()) else { return Ok(None) };
        // With m odd, R has few small factors.
        let mut m = (n.bits() + SPARE_BITS) | 1;
        let inverse = loop {
            match euclid::inverse_by(&n, &((BigUint::ONE << m) - 1u32), clock)? {
                Some(inverse) => break inverse,
                None if m < n.bits() + 2 * SPARE_BITS => m += 2,
                None => return Ok(None),
            }
        };
        let Some(layout) = Layout::shortest(Form { k: 1, b: 2, n: m, c: 1 }, lanes, 2.0, usize::MAX) else {
            return Ok(None);
        };
        let mut cyclic = layout.clone();
        cyclic.form.c = -1;
        let [cyclic, negacyclic] = [cyclic, layout].map(|layout| Convolution::new(backend, layout));
        clock.check()?;

        let (layout, digits) = (&negacyclic.layout, negacyclic.carried(negacyclic.layout.cut(n)));
        // These reach more than 40 bits below the top of N.
        let top = layout.places().zip(layout.bases()).skip(layout.len() - 8);
        let top = Vec::from_iter(
            top.scan(1.0, |weight, (place, base)| Some((place, std::mem::replace(weight, *weight * base)))),
        );
        let size: f64 = top.iter().map(|&(place, weight)| digits[place] * weight).sum();
        let montgomery = Montgomery {
            inverse_spectrum: cyclic.forward(&cyclic.carried(layout.cut(inverse))),
            spectrum: negacyclic.forward(&digits),
            top: top.into_iter().map(|(place, weight)| (place, weight / size)).collect(),
            cyclic,
            digits,
        };
        Ok(Some(Self::new(moduli, negacyclic, Reduction::Montgomery(Box::new(montgomery)))))
    }

    fn new(moduli: &'m [&'m [u64]], convolution: Convolution, reduction: Reduction) -> Self {
        let ring = Self { moduli, modulus: moduli[0].to_big(), convolution, reduction, one: Buffer::with_len(0) };
        Self { one: ring.residue_of(&[&[1]]), ..ring }
    }

    fn digits_of(&self, raw: BigUint) -> Digits {
        self.convolution.carried(self.convolution.layout.cut(raw))
    }

    /// a b times the scale, plus the addend. Without b it is a square.
    fn product(&self, a: &Digits, b: Option<&Digits>, scale: u64, addend: Option<&Digits>) -> Digits {
        let with_spectra = |convolution: &Convolution, combine: &dyn Fn([&Spectrum; 2]) -> Spectrum| {
            let (a, b) = (convolution.forward(a), b.map(|b| convolution.forward(b)));
            combine([&a, b.as_ref().unwrap_or(&a)])
        };
        let own = &self.convolution;
        let product = match &self.reduction {
            Reduction::ByForm { .. } => with_spectra(own, &|factors| own.multiply(factors, None)),
            Reduction::Montgomery(montgomery) => {
                let Montgomery { cyclic, inverse_spectrum, spectrum, .. } = &**montgomery;
                let wrapped = cyclic.inverse(with_spectra(cyclic, &|factors| cyclic.multiply(factors, None)), 1, None);
                let quotient =
                    cyclic.inverse(cyclic.multiply([&cyclic.forward(&wrapped), inverse_spectrum], None), 1, None);
                let quotient = own.forward(&quotient);
                with_spectra(own, &|factors| own.multiply([&quotient, spectrum], Some(factors)))
            }
        };
        own.inverse(product, scale, addend)
    }

    /// a + `sign` b.
    fn combine(&self, a: &Digits, sign: f64, b: &Digits) -> Digits {
        let mut sum = Buffer::with_len(a.len());
        sum.iter_mut().zip(a.iter().zip(b.iter())).for_each(|(sum, (a, b))| *sum = a + sign * b);
        if let Reduction::Montgomery(montgomery) = &self.reduction {
            let multiple = montgomery.top.iter().map(|&(place, weight)| sum[place] * weight).sum::<f64>().round();
            sum.iter_mut().zip(montgomery.digits.iter()).for_each(|(sum, n)| *sum -= multiple * n);
        }
        self.convolution.carried(sum)
    }
}

pub(super) fn lanes(backend: Backend) -> Option<usize> {
    fn of<F: Floats>(_: F) -> usize {
        F::LANES
    }
    with_shuffles!(backend, |floats| Some(of(floats)), else None)
}

impl Ring for Transformed<'_> {
    type Residue = Digits;
    const LANES: usize = 1;

    fn one(&self) -> Digits {
        self.one.clone()
    }

    fn add(&self, a: &Digits, b: &Digits) -> Digits {
        self.combine(a, 1.0, b)
    }

    fn sub(&self, a: &Digits, b: &Digits) -> Digits {
        self.combine(a, -1.0, b)
    }

    fn mul(&self, a: &Digits, b: &Digits) -> Digits {
        self.product(a, Some(b), 1, None)
    }

    fn square(&self, a: &Digits) -> Digits {
        self.product(a, None, 1, None)
    }

    fn select(&self, lanes: Mask, chosen: &Digits, other: &Digits) -> Digits {
        if lanes.has(0) { chosen.clone() } else { other.clone() }
    }

    /// The difference can only be a small multiple of N, which its lowest word nearly always rules out.
    fn equal(&self, a: &Digits, b: &Digits) -> Mask {
        let (layout, difference) = (&self.convolution.layout, self.sub(a, b));
        let multiple = layout.low_word(&difference).wrapping_mul(word_inverse(self.moduli[0][0])) as i64;
        let may_be = multiple.unsigned_abs() <= 4 * form::LIMIT;
        Mask((may_be && layout.value(&difference) == BigInt::from(self.modulus.clone()) * multiple).into())
    }

    fn moduli(&self) -> &[&[u64]] {
        self.moduli
    }

    fn montgomery_bits(&self) -> u64 {
        0
    }

    fn residue_of(&self, values: &[&[u64]]) -> Digits {
        let (x, n, Form { k, n: m, .. }) =
            (values[0].to_big() % &self.modulus, &self.modulus, self.convolution.layout.form);
        self.digits_of(match &self.reduction {
            Reduction::ByForm { multiple } => {
                let (k, step, rest) = (u64::from(k), multiple.remainder(k.into()), x.remainder(k.into()));
                let times = (0..k).find(|times| (rest + times * step) % k == 0).expect("k is prime to the multiple");
                (x + multiple * times) / k
            }
            Reduction::Montgomery(_) => {
                let twice = ((&x << m) - x) % n;
                (if twice.is_odd() { twice + n } else { twice }) >> 1u32
            }
        })
    }

    fn load(&self, raw: &Across) -> Digits {
        self.digits_of(crate::modular::from_limbs(&raw.words))
    }

    fn unload(&self, x: &Digits, _: usize) -> BigUint {
        self.convolution.layout.value(x).mod_floor(&self.modulus.clone().into()).into_parts().1
    }

    fn overwrite(&self, x: &mut Digits, lanes: Mask, chosen: &Digits) {
        if lanes.has(0) {
            x.copy_from_slice(chosen);
        }
    }

    fn square_doubling(&self, a: &Digits, lanes: Mask) -> Digits {
        self.product(a, None, 1 + u64::from(lanes.has(0)), None)
    }

    /// A small base goes into the carries.
    fn own_power(&self, bases: &[&[u64]], e: &Exponents, clock: Clock) -> Option<Timed<Digits>> {
        let &[base @ ..=MAX_SCALE] = bases[0] else { return None };
        Some((0..e.bits()).rev().try_fold(self.one(), |x, bit| {
            clock.at_bit(bit, e.bits())?;
            Ok(self.product(&x, None, if e.plane(bit).has(0) { base } else { 1 }, None))
        }))
    }

    fn subtrahend(&self, c: &Digits) -> Subtrahend<Digits> {
        Subtrahend(self.negate(c))
    }

    fn mul_sub(&self, a: &Digits, b: &Digits, c: &Subtrahend<Digits>) -> Digits {
        self.product(a, Some(b), 1, Some(&c.0))
    }

    fn square_sub(&self, a: &Digits, c: &Subtrahend<Digits>) -> Digits {
        self.product(a, None, 1, Some(&c.0))
    }
}
