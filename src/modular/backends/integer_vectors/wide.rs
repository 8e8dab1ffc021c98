//! One long modulus spread over all the lanes of a vector.

use num_bigint::BigUint;

use super::columns::{Padded, columns, ripple, settle};
use super::digits::{BITS, MASK, digits_for};
use super::{IntegerVectors, digits};
use crate::modular::backends::buffer::Buffer;
use crate::modular::backends::kernels::enabled;
use crate::modular::integer::natural::negated_inverse;
use crate::modular::rings::interface::Subtrahend;
use crate::modular::rings::interleaved::Interleaved;
use crate::modular::{Mask, Natural, Ring};

/// Residues are below 3n, and their digits are fully carried.
pub struct Wide<'m, S> {
    simd: S,
    moduli: &'m [&'m [u64]],
    modulus: Padded,
    /// 3n.
    bound: Padded,
    one: Padded,
    /// -1/n modulo R.
    negated_inverse: Padded,
}

impl<'m, S: IntegerVectors> Wide<'m, S> {
    /// n must need at least two digits.
    pub fn new(simd: S, moduli: &'m [&'m [u64]; 1]) -> Self {
        let n = &moduli[0].to_big();
        let len = digits_for(n.bits());
        let montgomery_bits = len as u64 * u64::from(BITS);
        let padded = |x: &BigUint| Padded::from_limbs(&x.to_u64_digits(), len);
        Self {
            simd,
            moduli,
            modulus: padded(n),
            bound: padded(&(n * 3u32)),
            one: padded(&((BigUint::ONE << montgomery_bits) % n)),
            negated_inverse: padded(&negated_inverse(n, montgomery_bits)),
        }
    }

    fn len(&self) -> usize {
        self.modulus.digits().len()
    }

    /// x + y, where y may be negated in two's complement, modulo R.
    fn plus(&self, x: &Padded, y: &Padded, negated: bool) -> Padded {
        let flip = if negated { MASK } else { 0 };
        let mut sum = Padded::with_len(self.len());
        for ((sum, x), y) in sum.digits_mut().iter_mut().zip(x.digits()).zip(y.digits()) {
            *sum = x + (y ^ flip);
        }
        sum.digits_mut()[0] += u64::from(negated);
        ripple(sum.digits_mut());
        sum
    }

    fn is_below(x: &Padded, y: &Padded) -> bool {
        x.digits().iter().rev().lt(y.digits().iter().rev())
    }

    /// x modulo y, for an x that is at most a few times y.
    fn below(&self, mut x: Padded, y: &Padded) -> Padded {
        while !Self::is_below(&x, y) {
            x = self.plus(&x, y, true);
        }
        x
    }

    fn product(&self, a: &Padded, b: Option<&Padded>, wanted: std::ops::Range<usize>) -> Buffer<u64> {
        enabled!(self.simd, columns(self.simd, a, b, wanted))
    }

    /// Montgomery's product in three parts, none of which waits on single digits: t = a b, then
    /// q = -t/n mod R, then the high half of q n.
    fn multiply(&self, a: &Padded, b: Option<&Padded>, doubled: bool, addend: Option<&Padded>) -> Padded {
        let len = self.len();
        enabled!(self.simd, {
            let mut t = self.product(a, b, 0..2 * len);
            if doubled {
                t.iter_mut().for_each(|column| *column *= 2);
            }
            let top_of_low = [t[len - 2], t[len - 1]];
            let mut digits = Padded::with_len(len);
            settle(digits.digits_mut(), &t[..len]);
            let quotient = self.product(&digits, Some(&self.negated_inverse), 0..len);
            settle(digits.digits_mut(), &quotient);

            let start = (len - 2) & !1;
            let added = self.product(&digits, Some(&self.modulus), start..2 * len);
            let added = &added[len - 2 - start..];
            let high = &mut t[len..2 * len];
            high.iter_mut().zip(&added[2..]).for_each(|(column, added)| *column += added);
            if let Some(addend) = addend {
                high.iter_mut().zip(addend.digits()).for_each(|(column, digit)| *column += digit);
            }
            // The low half of t + q n is a multiple of R. All but its top two columns come to less
            // than R, so rounding those two up gives that multiple exactly.
            let top = (u128::from(top_of_low[1] + added[1]) << BITS) + u128::from(top_of_low[0] + added[0]);
            high[0] += ((top + (1 << (2 * BITS)) - 1) >> (2 * BITS)) as u64;
            settle(digits.digits_mut(), high);
            digits
        })
    }
}

impl<S: IntegerVectors> Ring for Wide<'_, S> {
    type Residue = Padded;
    const IS_RESUMABLE: bool = true;
    const IS_SPECIALISED: bool = false;

    #[inline(always)]
    fn lanes(&self) -> usize {
        1
    }

    fn one(&self) -> Padded {
        self.one.clone()
    }

    fn add(&self, a: &Padded, b: &Padded) -> Padded {
        self.below(self.plus(a, b, false), &self.bound)
    }

    fn sub(&self, a: &Padded, b: &Padded) -> Padded {
        let difference = self.plus(a, b, true);
        if Self::is_below(a, b) { self.plus(&difference, &self.bound, false) } else { difference }
    }

    fn mul(&self, a: &Padded, b: &Padded) -> Padded {
        self.multiply(a, Some(b), false, None)
    }

    fn square(&self, a: &Padded) -> Padded {
        self.multiply(a, None, false, None)
    }

    fn select(&self, lanes: Mask, chosen: &Padded, other: &Padded) -> Padded {
        if lanes.has(0) { chosen.clone() } else { other.clone() }
    }

    fn equal(&self, a: &Padded, b: &Padded) -> Mask {
        let difference = self.below(self.sub(a, b), &self.modulus);
        Mask(difference.digits().iter().all(|&digit| digit == 0).into())
    }

    fn moduli(&self) -> &[&[u64]] {
        self.moduli
    }

    fn montgomery_bits(&self) -> u64 {
        self.len() as u64 * u64::from(BITS)
    }

    fn load(&self, raw: &Interleaved) -> Padded {
        Padded::from_limbs(&raw.words, self.len())
    }

    fn unload(&self, x: &Padded, _: usize) -> BigUint {
        digits::number(x.digits())
    }

    fn square_doubling(&self, a: &Padded, lanes: Mask) -> Padded {
        self.multiply(a, None, lanes.has(0), None)
    }

    /// Holds -c below n, which can be added to a product with no further reduction.
    fn subtrahend(&self, c: &Padded) -> Subtrahend<Padded> {
        Subtrahend(self.below(self.negate(c), &self.modulus))
    }

    fn mul_sub(&self, a: &Padded, b: &Padded, c: &Subtrahend<Padded>) -> Padded {
        self.multiply(a, Some(b), false, Some(&c.0))
    }

    fn square_sub(&self, a: &Padded, c: &Subtrahend<Padded>) -> Padded {
        self.multiply(a, None, false, Some(&c.0))
    }
}
