//! The ring for one large modulus, whose consecutive digits are spread over the lanes of a vector.
//!
//! Unlike the ring in `lanes`, it speeds up the test of a single number. Its products are computed in `columns`.
//! For `len` digits, the Montgomery radix is R = 2^(52 len).

use num_bigint::BigUint;

use super::columns::{PaddedDigits, carry_columns, columns, ripple_carries};
use super::digits::{BITS, MASK, digits_for};
use super::{IntegerVectors, digits};
use crate::modular::backends::buffer::Buffer;
use crate::modular::backends::kernels::enabled;
use crate::modular::integer::natural::negated_inverse;
use crate::modular::rings::interface::Subtrahend;
use crate::modular::rings::interleaved::Interleaved;
use crate::modular::{Mask, Natural, Ring};

/// Montgomery arithmetic modulo one odd n. Residues are below 3n, and each of their digits is below 2^52.
pub struct WideRing<'m, S> {
    simd: S,
    moduli: &'m [&'m [u64]],
    modulus: PaddedDigits,
    /// 3n, the bound on residues.
    bound: PaddedDigits,
    /// R mod n, which represents 1.
    one: PaddedDigits,
    /// -1/n modulo R.
    negated_inverse: PaddedDigits,
}

impl<'m, S: IntegerVectors> WideRing<'m, S> {
    /// Returns the ring for the one modulus in `moduli`, which must need at least two digits.
    pub fn new(simd: S, moduli: &'m [&'m [u64]; 1]) -> Self {
        let n = &moduli[0].to_big();
        let len = digits_for(n.bits());
        let montgomery_bits = len as u64 * u64::from(BITS);
        let padded = |x: &BigUint| PaddedDigits::from_limbs(&x.to_u64_digits(), len);
        Self {
            simd,
            moduli,
            modulus: padded(n),
            bound: padded(&(n * 3u32)),
            one: padded(&((BigUint::ONE << montgomery_bits) % n)),
            negated_inverse: padded(&negated_inverse(n, montgomery_bits)),
        }
    }

    /// Returns the number of digits in a residue.
    fn len(&self) -> usize {
        self.modulus.digits().len()
    }

    /// Returns x + y modulo R, or x - y modulo R if `subtract` is set. A subtraction adds the two's complement of
    /// y.
    fn add_or_sub(&self, x: &PaddedDigits, y: &PaddedDigits, subtract: bool) -> PaddedDigits {
        let flip = if subtract { MASK } else { 0 };
        let mut sum = PaddedDigits::with_len(self.len());
        for ((sum, x), y) in sum.digits_mut().iter_mut().zip(x.digits()).zip(y.digits()) {
            *sum = x + (y ^ flip);
        }
        sum.digits_mut()[0] += u64::from(subtract);
        ripple_carries(sum.digits_mut());
        sum
    }

    fn is_below(x: &PaddedDigits, y: &PaddedDigits) -> bool {
        x.digits().iter().rev().lt(y.digits().iter().rev())
    }

    /// Returns x modulo y by repeated subtraction, so x should be at most a few times y.
    fn remainder(&self, mut x: PaddedDigits, y: &PaddedDigits) -> PaddedDigits {
        while !Self::is_below(&x, y) {
            x = self.add_or_sub(&x, y, true);
        }
        x
    }

    /// Returns the `wanted` columns of a b, or of a^2 if `b` is `None`, as [`columns`] does.
    fn product_columns(
        &self,
        a: &PaddedDigits,
        b: Option<&PaddedDigits>,
        wanted: std::ops::Range<usize>,
    ) -> Buffer<u64> {
        enabled!(self.simd, columns(self.simd, a, b, wanted))
    }

    /// Returns a b / R + `addend` modulo n. It squares a if `b` is `None`, and doubles the product if `doubled` is
    /// set.
    ///
    /// It takes three whole products, so that no step waits for a single quotient digit: t = a b, then q = -t/n mod
    /// R, then the high half of q n.
    fn montgomery_product(
        &self,
        a: &PaddedDigits,
        b: Option<&PaddedDigits>,
        doubled: bool,
        addend: Option<&PaddedDigits>,
    ) -> PaddedDigits {
        let (simd, len) = (self.simd, self.len());
        enabled!(simd, {
            let (t, doublings) = (self.product_columns(a, b, 0..2 * len), simd.splat(doubled.into()));
            let mut digits = PaddedDigits::with_len(len);
            carry_columns(
                simd,
                &mut digits,
                #[inline(always)]
                |at| simd.shift_left(simd.load(&t[at..]), doublings),
            );
            let quotient = self.product_columns(&digits, Some(&self.negated_inverse), 0..len);
            carry_columns(
                simd,
                &mut digits,
                #[inline(always)]
                |at| simd.load(&quotient[at..]),
            );

            // Only the high half of q n and the two columns below it are needed. The range must start at an even
            // column.
            let start = (len - 2) & !1;
            let q_times_n = self.product_columns(&digits, Some(&self.modulus), start..2 * len);
            let q_times_n = &q_times_n[len - 2 - start..];
            // The low half of t + q n is a multiple of R. All but its top two columns come to less
            // than R, so rounding those two up gives that multiple exactly.
            let top_of_low = |at: usize| u128::from((t[len - 2 + at] << u8::from(doubled)) + q_times_n[at]);
            let carry = (((top_of_low(1) << BITS) + top_of_low(0) + (1 << (2 * BITS)) - 1) >> (2 * BITS)) as u64;
            carry_columns(
                simd,
                &mut digits,
                #[inline(always)]
                |at| {
                    let mut sum = simd.shift_left(simd.load(&t[len + at..]), doublings);
                    sum = simd.add(sum, simd.load(&q_times_n[2 + at..]));
                    if let Some(addend) = addend {
                        sum = simd.add(sum, addend.vector_at(simd, at));
                    }
                    simd.select(Mask((at == 0).into()), simd.add(sum, simd.splat(carry)), sum)
                },
            );
            digits
        })
    }
}

impl<S: IntegerVectors> Ring for WideRing<'_, S> {
    type Residue = PaddedDigits;
    const IS_RESUMABLE: bool = true;
    const IS_SPECIALISED: bool = false;

    #[inline(always)]
    fn lanes(&self) -> usize {
        1
    }

    fn one(&self) -> PaddedDigits {
        self.one.clone()
    }

    fn add(&self, a: &PaddedDigits, b: &PaddedDigits) -> PaddedDigits {
        self.remainder(self.add_or_sub(a, b, false), &self.bound)
    }

    fn sub(&self, a: &PaddedDigits, b: &PaddedDigits) -> PaddedDigits {
        let difference = self.add_or_sub(a, b, true);
        if Self::is_below(a, b) { self.add_or_sub(&difference, &self.bound, false) } else { difference }
    }

    fn mul(&self, a: &PaddedDigits, b: &PaddedDigits) -> PaddedDigits {
        self.montgomery_product(a, Some(b), false, None)
    }

    fn square(&self, a: &PaddedDigits) -> PaddedDigits {
        self.montgomery_product(a, None, false, None)
    }

    fn select(&self, lanes: Mask, chosen: &PaddedDigits, other: &PaddedDigits) -> PaddedDigits {
        if lanes.has(0) { chosen.clone() } else { other.clone() }
    }

    fn equal(&self, a: &PaddedDigits, b: &PaddedDigits) -> Mask {
        let difference = self.remainder(self.sub(a, b), &self.modulus);
        Mask(difference.digits().iter().all(|&digit| digit == 0).into())
    }

    fn moduli(&self) -> &[&[u64]] {
        self.moduli
    }

    fn montgomery_bits(&self) -> u64 {
        self.len() as u64 * u64::from(BITS)
    }

    fn load(&self, raw: &Interleaved) -> PaddedDigits {
        PaddedDigits::from_limbs(&raw.words, self.len())
    }

    fn unload(&self, x: &PaddedDigits, _: usize) -> BigUint {
        digits::to_biguint(x.digits())
    }

    fn square_doubling(&self, a: &PaddedDigits, lanes: Mask) -> PaddedDigits {
        self.montgomery_product(a, None, lanes.has(0), None)
    }

    /// The subtrahend is -c reduced to below n, so it can be added to a product with no further reduction.
    fn subtrahend(&self, c: &PaddedDigits) -> Subtrahend<PaddedDigits> {
        Subtrahend(self.remainder(self.negate(c), &self.modulus))
    }

    fn mul_sub(&self, a: &PaddedDigits, b: &PaddedDigits, c: &Subtrahend<PaddedDigits>) -> PaddedDigits {
        self.montgomery_product(a, Some(b), false, Some(&c.0))
    }

    fn square_sub(&self, a: &PaddedDigits, c: &Subtrahend<PaddedDigits>) -> PaddedDigits {
        self.montgomery_product(a, None, false, Some(&c.0))
    }
}
