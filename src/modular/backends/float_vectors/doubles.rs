//! One modulus in each lane of a vector of doubles.

use num_bigint::{BigInt, BigUint, Sign};

use super::FloatVectors;
use super::montgomery::{Factors, FloatScan, Modulus, Radix, digit_bits, digits_for};
use crate::modular::backends::buffer::{AnyBits, Store};
use crate::modular::backends::kernels::{by_length, enabled, fixed_enabled, kernel};
use crate::modular::rings::interface::Subtrahend;
use crate::modular::rings::interleaved::{Interleaved, most_bits};
use crate::modular::{MAX_LANES, Mask, Natural, Ring, word_inverse};

/// The most by which the sizes of the moduli may differ, so that their ratios fit in a double.
pub const MAX_SPREAD_BITS: u64 = 800;

/// A residue is a run of vectors, each with one signed digit of every lane.
///
/// Values are at most 5n/4 in size. R is at least 8n and a quotient at most R/2, so a product
/// reduces to at most n/5 + n/2: it may be doubled first, or have a sum added. A sum has the nearest
/// multiple of n taken from it, which leaves hardly more than n/2, and leaves 0 of a multiple.
pub struct Doubles<'m, F: FloatVectors, D> {
    floats: F,
    moduli: &'m [&'m [u64]],
    modulus: D,
    one: D,
    negated_inverse: F::Vector,
    /// The weight of the top digit, over n.
    reciprocal: F::Vector,
}

impl<'m, F: FloatVectors, D: Store<F::Vector>> Doubles<'m, F, D> {
    /// `moduli` has one entry a lane, and `D` must be able to hold the largest.
    pub fn new(floats: F, moduli: &'m [&'m [u64]]) -> Self {
        let (f, most) = (floats, most_bits(moduli));
        let len = D::with_len(digits_for(most)).as_ref().len();
        let (bits, mut inverses) = (digit_bits(len), [0.0; MAX_LANES]);
        for (inverse, n) in inverses.iter_mut().zip(moduli) {
            assert!(most - n.bit_length() <= MAX_SPREAD_BITS);
            *inverse = ((word_inverse(n[0]).wrapping_neg() << (64 - bits)) as i64 >> (64 - bits)) as f64;
        }
        let modulus = Self::digits(f, len, &Interleaved::of(moduli));
        let mut reciprocals = [0.0; MAX_LANES];
        enabled!(f, f.store(Self::estimate(f, modulus.as_ref()), &mut reciprocals));
        reciprocals[..F::LANES].iter_mut().for_each(|x| *x = x.recip());
        let ones = Interleaved::reduced(&[&[1][..]; MAX_LANES], len as u64 * u64::from(bits), moduli);
        let one = Self::digits(f, len, &ones);
        let (negated_inverse, reciprocal) = enabled!(f, (f.load(&inverses), f.load(&reciprocals)));
        Self { floats, moduli, modulus, one, negated_inverse, reciprocal }
    }

    /// Whether there is a kernel for this length, where 0 stands for any.
    const fn is_compiled(_: usize) -> bool {
        true
    }

    #[inline(never)]
    fn digits(f: F, len: usize, numbers: &Interleaved) -> D {
        const TWO_TO_52: f64 = (1u64 << 52) as f64;
        enabled!(f, {
            let (mut digits, mut carry, radix) = (D::with_len(len), AnyBits::zeroed(), Radix::new(f, len));
            let (bits, mut fields, mut values) = (digit_bits(len), [0; MAX_LANES], [0.0; MAX_LANES]);
            for (digit, index) in digits.as_mut().iter_mut().zip(0..) {
                numbers.bit_fields(&mut fields, index * u64::from(bits), bits);
                for (value, field) in values[..F::LANES].iter_mut().zip(&fields) {
                    *value = f64::from_bits(TWO_TO_52.to_bits() | field) - TWO_TO_52;
                }
                *digit = radix.settle(f.load(&values), &mut carry);
            }
            digits
        })
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.modulus.as_ref().len()
    }

    /// The value over the weight of the top digit, to about 50 bits.
    #[inline(always)]
    fn estimate(f: F, digits: &[F::Vector]) -> F::Vector {
        // No modulus starts further down than this.
        let depth = MAX_SPREAD_BITS as usize / 42 + 4;
        let (step, mut value) = (f.splat(Radix::new(f, digits.len()).reciprocal), AnyBits::zeroed());
        for &digit in &digits[digits.len().saturating_sub(depth)..] {
            value = f.mul_add(value, step, digit);
        }
        value
    }

    /// i a + j b for small i and j, less the nearest multiple of n.
    #[inline(always)]
    fn combine(&self, (i, a): (f64, &D), (j, b): (f64, &D)) -> D {
        let f = self.floats;
        kernel!(f, {
            let (mut sum, mut carry, radix) = (D::with_len(self.len()), AnyBits::zeroed(), Radix::new(f, self.len()));
            for ((sum, &a), &b) in sum.as_mut().iter_mut().zip(a.as_ref()).zip(b.as_ref()) {
                *sum = f.mul_add(b, f.splat(j), f.mul(a, f.splat(i)));
            }
            let multiple = f.round_product(Self::estimate(f, sum.as_ref()), self.reciprocal);
            for (digit, &n) in sum.as_mut().iter_mut().zip(self.modulus.as_ref()) {
                *digit = radix.settle(f.neg_mul_add(multiple, n, *digit), &mut carry);
            }
            sum
        })
    }

    /// a b, or else a^2 times a scale, plus the addend. `LEN` is the length, or 0.
    #[inline(always)]
    fn scan<const LEN: usize>(&self, a: &D, b: Result<&D, Option<F::Vector>>, addend: Option<&D>) -> D {
        let (f, len) = (self.floats, if LEN > 0 { LEN } else { self.len() });
        let (mut out, mut multiples, a) = (D::with_len(len), None, &a.as_ref()[..len]);
        let factors = match b {
            Ok(b) => Factors::Product(a, &b.as_ref()[..len]),
            Err(scale) => {
                let (scaled, twice) = D::double_digits(multiples.insert(D::double_with_len(len))).split_at_mut(len);
                let scale = scale.unwrap_or(f.splat(1.0));
                for ((scaled, twice), &digit) in scaled.iter_mut().zip(&mut *twice).zip(a) {
                    (*scaled, *twice) = (f.mul(digit, scale), f.mul(digit, f.add(scale, scale)));
                }
                Factors::Square(a, scaled, &twice[..len])
            }
        };
        let modulus = Modulus { digits: self.modulus.as_ref(), negated_inverse: self.negated_inverse };
        let addend = addend.map(|addend| &addend.as_ref()[..len]);
        FloatScan { radix: Radix::new(f, len), modulus, factors, addend, out: &mut out.as_mut()[..len] }.run::<LEN>();
        out
    }

    #[inline(always)]
    fn product(&self, a: &D, b: &D, addend: Option<&D>) -> D {
        by_length!(self, self.floats, (a, Ok(b), addend), 2 3 4 5 6 7 8 9 10 11, self.scan::<0>(a, Ok(b), addend))
    }

    #[inline(always)]
    fn squared(&self, a: &D, doubled: Option<Mask>, addend: Option<&D>) -> D {
        let f = self.floats;
        by_length!(self, f, (a, Err(self.doubling(doubled)), addend), 2 3 4 5 6 7 8 9 10 11, {
            self.scan::<0>(a, Err(self.doubling(doubled)), addend)
        })
    }

    #[inline(always)]
    fn doubling(&self, lanes: Option<Mask>) -> Option<F::Vector> {
        Some(self.floats.select(lanes?, self.floats.splat(2.0), self.floats.splat(1.0)))
    }
}

/// The arithmetic is exact, so only a hardware fault gives an infinite or NaN digit. Every operation passes one on to
/// its result, so it is enough to check the values that are compared or unloaded.
#[inline(always)]
fn assert_finite(are_digits_finite: bool) {
    assert!(are_digits_finite, "exact arithmetic gave an infinite or NaN digit, so this machine is faulty");
}

impl<F: FloatVectors, D: Store<F::Vector>> Ring for Doubles<'_, F, D> {
    type Residue = D;
    const IS_SPECIALISED: bool = !F::IS_STAND_IN;

    #[inline(always)]
    fn lanes(&self) -> usize {
        F::LANES
    }

    #[inline(always)]
    fn one(&self) -> D {
        self.one.clone()
    }

    #[inline(always)]
    fn add(&self, a: &D, b: &D) -> D {
        self.combine((1.0, a), (1.0, b))
    }

    #[inline(always)]
    fn sub(&self, a: &D, b: &D) -> D {
        self.combine((1.0, a), (-1.0, b))
    }

    fn combination(&self, (i, a): (i8, &D), (j, b): (i8, &D)) -> D {
        self.combine((i.into(), a), (j.into(), b))
    }

    #[inline(always)]
    fn mul(&self, a: &D, b: &D) -> D {
        fixed_enabled!(self.floats, self.product(a, b, None))
    }

    #[inline(always)]
    fn square(&self, a: &D) -> D {
        fixed_enabled!(self.floats, self.squared(a, None, None))
    }

    #[inline(always)]
    fn select(&self, lanes: Mask, chosen: &D, other: &D) -> D {
        kernel!(self.floats, {
            let mut result = D::with_len(self.len());
            for ((digit, &chosen), &other) in result.as_mut().iter_mut().zip(chosen.as_ref()).zip(other.as_ref()) {
                *digit = self.floats.select(lanes, chosen, other);
            }
            result
        })
    }

    #[inline(always)]
    fn overwrite(&self, x: &mut D, lanes: Mask, chosen: &D) {
        enabled!(self.floats, {
            for (digit, &chosen) in x.as_mut().iter_mut().zip(chosen.as_ref()) {
                *digit = self.floats.select(lanes, chosen, *digit);
            }
        });
    }

    fn equal(&self, a: &D, b: &D) -> Mask {
        let f = self.floats;
        kernel!(f, {
            // Zero times a digit is zero, unless the digit is infinite or NaN.
            let (mut lanes, mut zeros, zero) = (self.all_lanes(), AnyBits::zeroed(), AnyBits::zeroed());
            for &digit in self.sub(a, b).as_ref() {
                (lanes, zeros) = (lanes & f.equal(digit, zero), f.mul_add(digit, zero, zeros));
            }
            assert_finite(f.equal(zeros, zero) == self.all_lanes());
            lanes
        })
    }

    fn moduli(&self) -> &[&[u64]] {
        self.moduli
    }

    fn montgomery_bits(&self) -> u64 {
        self.len() as u64 * u64::from(digit_bits(self.len()))
    }

    fn load(&self, raw: &Interleaved) -> D {
        Self::digits(self.floats, self.len(), raw)
    }

    fn unload(&self, x: &D, lane: usize) -> BigUint {
        let (bits, mut values) = (digit_bits(self.len()), [0.0; MAX_LANES]);
        let value = x.as_ref().iter().rev().fold(BigInt::ZERO, |value, &digit| {
            enabled!(self.floats, self.floats.store(digit, &mut values));
            assert_finite(values[lane].is_finite());
            (value << bits) + values[lane] as i64
        });
        match value.into_parts() {
            (Sign::Minus, magnitude) => (self.moduli[lane].to_big() << 1u32) - magnitude,
            (_, magnitude) => magnitude,
        }
    }

    #[inline(always)]
    fn accelerated<T>(&self, hot_loop: impl FnOnce() -> T) -> T {
        self.floats.enable(hot_loop)
    }

    #[inline(always)]
    fn square_doubling(&self, a: &D, lanes: Mask) -> D {
        self.squared(a, Some(lanes), None)
    }

    /// Holds -c as a sum, which can be added to a product with no further reduction.
    fn subtrahend(&self, c: &D) -> Subtrahend<D> {
        Subtrahend(self.negate(c))
    }

    #[inline(always)]
    fn mul_sub(&self, a: &D, b: &D, c: &Subtrahend<D>) -> D {
        self.product(a, b, Some(&c.0))
    }

    #[inline(always)]
    fn square_sub(&self, a: &D, c: &Subtrahend<D>) -> D {
        self.squared(a, None, Some(&c.0))
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;
    use crate::modular::backends::buffer::Buffer;
    use crate::modular::backends::detection::{Backend, with_float_vectors};
    use crate::modular::backends::float_vectors::capacity;
    use crate::modular::backends::pair::Pair;
    use crate::modular::on_every_backend;

    fn assert_blames_the_machine(read: &dyn Fn()) {
        let payload = catch_unwind(AssertUnwindSafe(read)).expect_err("a spoiled residue was read");
        assert!(payload.downcast_ref::<&str>().is_some_and(|message| message.contains("this machine is faulty")));
    }

    /// Spoils each digit in turn, in one lane.
    fn spoil<F: FloatVectors, D: Store<F::Vector>>(f: F, len: usize) {
        let n = ((BigUint::ONE << capacity(len)) - 3u32).to_u64_digits();
        let moduli = vec![&n[..]; F::LANES];
        let ring = Doubles::<F, D>::new(f, &moduli);
        let one = ring.one();
        assert!(ring.len() == len && ring.equal(&one, &one) == ring.all_lanes());
        for index in 0..len {
            for fault in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
                let (mut x, lane) = (one.clone(), 5 * index % F::LANES);
                x.as_mut()[index] = f.select(Mask(1 << lane), f.splat(fault), one.as_ref()[index]);
                for x in [ring.square(&x), ring.mul(&one, &x), ring.add(&x, &one), x] {
                    assert_blames_the_machine(&|| _ = ring.equal(&x, &one));
                    assert_blames_the_machine(&|| _ = ring.equal(&one, &x));
                    assert_blames_the_machine(&|| _ = ring.unload(&x, lane));
                }
            }
        }
    }

    #[test]
    fn a_digit_that_is_not_finite_never_gives_a_result() {
        on_every_backend(|| {
            with_float_vectors!(Backend::current(), |floats| {
                spoil::<_, [_; 2]>(Pair(Pair(floats)), 2);
                spoil::<_, [_; 3]>(Pair(Pair(floats)), 3);
                // The last is longer than the run of digits that `estimate` reads.
                [4, 26].into_iter().for_each(|len| spoil::<_, Buffer<_>>(Pair(floats), len));
            }, else ());
        });
    }
}
