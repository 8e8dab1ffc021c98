//! The ring that has one modulus in each lane of a vector of doubles.
//!
//! This file converts numbers to and from digits, and implements sums and comparisons. Products are done in
//! `montgomery`, which also defines the digit width w. For `len` digits, the Montgomery radix is R = 2^(w len).

use num_bigint::{BigInt, BigUint, Sign};

use super::FloatVectors;
use super::montgomery::{Factors, FloatScan, Modulus, Radix, digit_bits, digits_for};
use crate::modular::backends::buffer::{AnyBits, Store};
use crate::modular::backends::kernels::{by_length, enabled, fixed_enabled, kernel};
use crate::modular::rings::interface::Subtrahend;
use crate::modular::rings::interleaved::{Interleaved, most_bits};
use crate::modular::{MAX_LANES, Mask, Natural, Ring, word_inverse};

/// The most by which the bit lengths of one ring's moduli may differ, so that their ratios fit in a double.
pub const MAX_SPREAD_BITS: u64 = 800;

/// Montgomery arithmetic modulo `F::LANES` odd numbers at once.
///
/// A residue, of type `D`, is a sequence of vectors: vector i holds digit i of every lane. Residues are signed and
/// only partly reduced, to an absolute value of at most 5n/4. Each operation keeps that bound:
///
/// - R is at least 8n and a Montgomery quotient is at most R/2, so a product reduces to at most n/5 + n/2. That
///   leaves room to double the product before the reduction, or to add a reduced sum after it.
/// - A sum is reduced by subtracting the nearest multiple of n. That leaves hardly more than n/2, and leaves
///   exactly 0 if the sum is a multiple of n.
pub struct FloatLaneRing<'m, F: FloatVectors, D> {
    floats: F,
    moduli: &'m [&'m [u64]],
    /// The digits of n.
    modulus: D,
    /// R mod n, which represents 1.
    one: D,
    /// -1/n modulo 2^w, as a signed digit.
    negated_inverse: F::Vector,
    /// The weight of the top digit divided by n. Multiplying `estimate` of x by it gives about x / n.
    reciprocal: F::Vector,
}

/// What [`FloatLaneRing::scan`] does with its first factor.
enum FloatOperation<'a, D, V> {
    /// Multiplies it by another residue.
    MultiplyBy(&'a D),
    /// Squares it and multiplies by `scale`, which is 1 or 2 in each lane. `None` means 1 in all lanes.
    Square { scale: Option<V> },
}

impl<'m, F: FloatVectors, D: Store<F::Vector>> FloatLaneRing<'m, F, D> {
    /// Returns the ring for `moduli`, which has one entry for each lane. `D` must be able to hold the largest
    /// modulus, and the bit lengths must be within [`MAX_SPREAD_BITS`] of each other.
    pub fn new(floats: F, moduli: &'m [&'m [u64]]) -> Self {
        let (f, max_bits) = (floats, most_bits(moduli));
        let len = D::with_len(digits_for(max_bits)).as_ref().len();
        let (bits, mut inverses) = (digit_bits(len), [0.0; MAX_LANES]);
        for (inverse, n) in inverses.iter_mut().zip(moduli) {
            assert!(max_bits - n.bit_length() <= MAX_SPREAD_BITS);
            *inverse = ((word_inverse(n[0]).wrapping_neg() << (64 - bits)) as i64 >> (64 - bits)) as f64;
        }
        let modulus = Self::to_digits(f, len, &Interleaved::of(moduli));
        let mut reciprocals = [0.0; MAX_LANES];
        enabled!(f, f.store(Self::estimate(f, modulus.as_ref()), &mut reciprocals));
        reciprocals[..F::LANES].iter_mut().for_each(|x| *x = x.recip());
        let ones = Interleaved::reduced(&[&[1][..]; MAX_LANES], len as u64 * u64::from(bits), moduli);
        let one = Self::to_digits(f, len, &ones);
        let (negated_inverse, reciprocal) = enabled!(f, (f.load(&inverses), f.load(&reciprocals)));
        Self { floats, moduli, modulus, one, negated_inverse, reciprocal }
    }

    /// Tells `by_length!` whether to compile a kernel for a number of digits, where 0 means the general kernel.
    /// This ring uses all of them.
    const fn is_compiled(_: usize) -> bool {
        true
    }

    /// Converts one number for each lane to `len` signed digits.
    #[inline(never)]
    fn to_digits(f: F, len: usize, numbers: &Interleaved) -> D {
        const TWO_TO_52: f64 = (1u64 << 52) as f64;
        enabled!(f, {
            let (mut digits, mut carry, radix) = (D::with_len(len), AnyBits::zeroed(), Radix::new(f, len));
            let (bits, mut fields, mut values) = (digit_bits(len), [0; MAX_LANES], [0.0; MAX_LANES]);
            for (digit, index) in digits.as_mut().iter_mut().zip(0..) {
                numbers.bit_fields(&mut fields, index * u64::from(bits), bits);
                for (value, field) in values[..F::LANES].iter_mut().zip(&fields) {
                    // Converts an integer below 2^52 to a double, by making it the mantissa of 2^52.
                    *value = f64::from_bits(TWO_TO_52.to_bits() | field) - TWO_TO_52;
                }
                *digit = radix.carry_step(f.load(&values), &mut carry);
            }
            digits
        })
    }

    /// Returns the number of digits in a residue.
    #[inline(always)]
    fn len(&self) -> usize {
        self.modulus.as_ref().len()
    }

    /// Returns the value of `digits` divided by the weight of the top digit, accurate to about 50 bits.
    #[inline(always)]
    fn estimate(f: F, digits: &[F::Vector]) -> F::Vector {
        // A digit has at least 42 bits, so the leading digits of even the smallest modulus are within this many of
        // the top.
        let depth = MAX_SPREAD_BITS as usize / 42 + 4;
        let (step, mut value) = (f.splat(Radix::new(f, digits.len()).reciprocal), AnyBits::zeroed());
        for &digit in &digits[digits.len().saturating_sub(depth)..] {
            value = f.mul_add(value, step, digit);
        }
        value
    }

    /// Returns i a + j b minus the nearest multiple of n, for small integers i and j.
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
                *digit = radix.carry_step(f.neg_mul_add(multiple, n, *digit), &mut carry);
            }
            sum
        })
    }

    /// Returns the Montgomery product that `operation` describes, plus `addend`. `LEN` is the number of digits, or
    /// 0 if that is known only at run time. `by_length!` calls this method by name.
    #[inline(always)]
    fn scan<const LEN: usize>(&self, a: &D, operation: FloatOperation<D, F::Vector>, addend: Option<&D>) -> D {
        let (f, len) = (self.floats, if LEN > 0 { LEN } else { self.len() });
        let (mut out, mut multiples, a) = (D::with_len(len), None, &a.as_ref()[..len]);
        let factors = match operation {
            FloatOperation::MultiplyBy(b) => Factors::Product(a, &b.as_ref()[..len]),
            FloatOperation::Square { scale } => {
                let (scaled, twice) = D::double_digits(multiples.insert(D::double_with_len(len))).split_at_mut(len);
                let scale = scale.unwrap_or(f.splat(1.0));
                for ((scaled, twice), &digit) in scaled.iter_mut().zip(&mut *twice).zip(a) {
                    (*scaled, *twice) = (f.mul(digit, scale), f.mul(digit, f.add(scale, scale)));
                }
                Factors::Square { a, scaled, twice: &twice[..len] }
            }
        };
        let modulus = Modulus { digits: self.modulus.as_ref(), negated_inverse: self.negated_inverse };
        let addend = addend.map(|addend| &addend.as_ref()[..len]);
        FloatScan { radix: Radix::new(f, len), modulus, factors, addend, out: &mut out.as_mut()[..len] }.run::<LEN>();
        out
    }

    /// Returns the Montgomery product of a and b, plus `addend`, by the kernel for this ring's length.
    #[inline(always)]
    fn product(&self, a: &D, b: &D, addend: Option<&D>) -> D {
        by_length!(self, self.floats, (a, FloatOperation::MultiplyBy(b), addend), 2 3 4 5 6 7 8 9 10 11, {
            self.scan::<0>(a, FloatOperation::MultiplyBy(b), addend)
        })
    }

    /// Returns the Montgomery square of a, doubled in the lanes of `doubled`, plus `addend`.
    #[inline(always)]
    fn squared(&self, a: &D, doubled: Option<Mask>, addend: Option<&D>) -> D {
        let f = self.floats;
        by_length!(
            self, f, (a, FloatOperation::Square { scale: self.scale_for(doubled) }, addend), 2 3 4 5 6 7 8 9 10 11,
            { self.scan::<0>(a, FloatOperation::Square { scale: self.scale_for(doubled) }, addend) }
        )
    }

    /// Returns the scale for a square: 2 in the given lanes and 1 in the rest, or `None` if there is no mask.
    #[inline(always)]
    fn scale_for(&self, lanes: Option<Mask>) -> Option<F::Vector> {
        Some(self.floats.select(lanes?, self.floats.splat(2.0), self.floats.splat(1.0)))
    }
}

/// The arithmetic is exact, so only a hardware fault gives an infinite or NaN digit. Every operation passes one on to
/// its result, so it is enough to check the values that are compared or unloaded.
#[inline(always)]
fn assert_finite(are_digits_finite: bool) {
    assert!(are_digits_finite, "exact arithmetic gave an infinite or NaN digit, so this machine is faulty");
}

impl<F: FloatVectors, D: Store<F::Vector>> Ring for FloatLaneRing<'_, F, D> {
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
        Self::to_digits(self.floats, self.len(), raw)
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

    /// The subtrahend is -c, reduced as a sum is, so it can be added to a product with no further reduction.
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

    /// Asserts that `read` panics with the message that reports a hardware fault.
    fn assert_blames_the_machine(read: &dyn Fn()) {
        let payload = catch_unwind(AssertUnwindSafe(read)).expect_err("a corrupted residue was read");
        assert!(payload.downcast_ref::<&str>().is_some_and(|message| message.contains("this machine is faulty")));
    }

    /// Makes each digit in turn infinite or NaN in one lane, and checks that neither that residue nor any computed
    /// from it can be compared or unloaded.
    fn corrupt_each_digit<F: FloatVectors, D: Store<F::Vector>>(f: F, len: usize) {
        let n = ((BigUint::ONE << capacity(len)) - 3u32).to_u64_digits();
        let moduli = vec![&n[..]; F::LANES];
        let ring = FloatLaneRing::<F, D>::new(f, &moduli);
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
                corrupt_each_digit::<_, [_; 2]>(Pair(Pair(floats)), 2);
                corrupt_each_digit::<_, [_; 3]>(Pair(Pair(floats)), 3);
                // 26 digits are more than `estimate` reads.
                [4, 26].into_iter().for_each(|len| corrupt_each_digit::<_, Buffer<_>>(Pair(floats), len));
            }, else ());
        });
    }
}
