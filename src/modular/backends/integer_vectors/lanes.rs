//! The ring that has one modulus in each lane of a vector of 52-bit digits, for testing several numbers at once.
//!
//! This file converts numbers to and from digits, and implements sums and comparisons. Products are done in `scan`
//! for up to ten digits and in `strips` for more. For `len` digits, the Montgomery radix is R = 2^(52 len).

use num_bigint::BigUint;

use super::digits::{BITS, MASK, digits_for};
use super::scan::{IntegerScan, SecondFactor};
use super::{IntegerVectors, digits, strips};
use crate::modular::backends::buffer::{AnyBits, Buffer, Store};
use crate::modular::backends::kernels::{by_length, enabled, fixed_enabled, kernel};
use crate::modular::rings::interface::Subtrahend;
use crate::modular::rings::interleaved::{Interleaved, most_bits};
use crate::modular::{Exponents, MAX_LANES, Mask, Ring};
use crate::watch::{Context, Timed};

/// Montgomery arithmetic modulo `S::LANES` odd numbers at once.
///
/// A residue, of type `D`, is a sequence of vectors: vector i holds digit i of every lane. Its values are below 3n,
/// and each of its digits is below 2^52.
pub struct IntegerLaneRing<'m, S: IntegerVectors, D> {
    simd: S,
    moduli: &'m [&'m [u64]],
    modulus: D,
    /// 3n, the bound on residues.
    bound: D,
    /// R mod n, which represents 1.
    one: D,
    /// -1/n modulo 2^52.
    negated_inverse: S::Vector,
}

/// What [`IntegerLaneRing::scan`] does with its first factor.
enum LaneOperation<'a, D> {
    /// Multiplies it by another residue.
    MultiplyBy(&'a D),
    /// Squares it, and doubles the square in the given lanes.
    Square { doubled: Mask },
}

impl<'m, S: IntegerVectors, D: Store<S::Vector>> IntegerLaneRing<'m, S, D> {
    /// Returns the ring for `moduli`, which has one entry for each lane. `D` must be able to hold the largest
    /// modulus.
    pub fn new(simd: S, moduli: &'m [&'m [u64]]) -> Self {
        let len = D::with_len(digits_for(most_bits(moduli)).max(2)).as_ref().len();
        let modulus = Self::to_digits(simd, len, &Interleaved::of(moduli));
        let ones = Interleaved::reduced(&[&[1][..]; MAX_LANES], len as u64 * u64::from(BITS), moduli);
        let one = Self::to_digits(simd, len, &ones);
        enabled!(simd, {
            // An odd number is its own inverse modulo 8, and each Newton step doubles the number of correct bits.
            let (bound, low, zero) = (modulus.clone(), modulus.as_ref()[0], AnyBits::zeroed());
            let mut negated_inverse = simd.sub(zero, low);
            for _ in 0..5 {
                negated_inverse =
                    simd.mul_low(zero, negated_inverse, simd.mul_low(simd.splat(2), low, negated_inverse));
            }
            let mut ring = Self { simd, moduli, bound, modulus, one, negated_inverse };
            let twice = ring.add_masked(&ring.modulus, &ring.modulus, simd.splat(!0));
            ring.bound = ring.add_masked(&twice, &ring.modulus, simd.splat(!0));
            ring
        })
    }

    /// Converts one number for each lane to `len` digits.
    #[inline(never)]
    fn to_digits(simd: S, len: usize, numbers: &Interleaved) -> D {
        enabled!(simd, {
            let (mut digits, mut fields) = (D::with_len(len), [0; MAX_LANES]);
            for (digit, index) in digits.as_mut().iter_mut().zip(0..) {
                numbers.bit_fields(&mut fields, index * u64::from(BITS), BITS);
                *digit = simd.load(&fields);
            }
            digits
        })
    }

    /// Tells `by_length!` whether to compile a kernel for `len` digits, where 0 means the general kernel. Pairs of
    /// vectors, which have more than 8 lanes, are used for 2 to 5 digits, and single vectors for all other lengths.
    const fn is_compiled(len: usize) -> bool {
        (S::LANES > 8) == matches!(len, 2..=5)
    }

    /// Returns the number of digits in a residue.
    #[inline(always)]
    fn len(&self) -> usize {
        self.modulus.as_ref().len()
    }

    /// Returns the low 52 bits of `column` + `carry`, and replaces `carry` by the remaining bits.
    #[inline(always)]
    fn carry_step(&self, column: S::Vector, carry: &mut S::Vector) -> S::Vector {
        let sum = self.simd.add(column, *carry);
        *carry = self.simd.shift_right(sum, self.simd.splat(BITS.into()));
        self.simd.and(sum, self.simd.splat(MASK))
    }

    /// Returns a + b modulo R in the lanes where `b_mask` is all ones, and a in those where it is zero.
    #[inline(always)]
    fn add_masked(&self, a: &D, b: &D, b_mask: S::Vector) -> D {
        let simd = self.simd;
        let (mut sum, mut carry) = (D::with_len(self.len()), AnyBits::zeroed());
        for ((digit, &a), &b) in sum.as_mut().iter_mut().zip(a.as_ref()).zip(b.as_ref()) {
            *digit = self.carry_step(simd.add(a, simd.and(b, b_mask)), &mut carry);
        }
        sum
    }

    /// Returns a + `addend` - b, plus `correction` in the lanes where that is negative.
    #[inline(always)]
    fn sub_corrected(&self, a: &D, addend: Option<&D>, b: &D, correction: &D) -> D {
        let (simd, len) = (self.simd, self.len());
        // In two's complement, the last carry is 1 unless the difference is negative.
        let (mut difference, mut carry) = (D::with_len(len), simd.splat(1));
        let (a, b, addend) = (&a.as_ref()[..len], &b.as_ref()[..len], addend.map(|x| &x.as_ref()[..len]));
        for (index, digit) in difference.as_mut()[..len].iter_mut().enumerate() {
            let mut column = simd.add(a[index], simd.sub(simd.splat(MASK), b[index]));
            if let Some(addend) = addend {
                column = simd.add(column, addend[index]);
            }
            *digit = self.carry_step(column, &mut carry);
        }
        self.add_masked(&difference, correction, simd.sub(carry, simd.splat(1)))
    }

    /// Returns the residue x, which is below 3n, fully reduced to below n.
    #[inline(always)]
    fn canonical(&self, x: &D) -> D {
        let n = &self.modulus;
        self.sub_corrected(&self.sub_corrected(x, None, n, n), None, n, n)
    }

    /// Returns t / R + `addend` modulo n, given the columns of a product t, which it overwrites. The addend must be
    /// at most n.
    #[inline(always)]
    fn reduce(&self, t: &mut [S::Vector], addend: Option<&D>) -> D {
        let (simd, len) = (self.simd, self.len());
        let mut carry = strips::reduce(simd, t, self.modulus.as_ref(), self.negated_inverse);
        let mut result = D::with_len(len);
        let (high, addend) = (&t[len..][..len], addend.map(|x| &x.as_ref()[..len]));
        for (index, digit) in result.as_mut()[..len].iter_mut().enumerate() {
            let column = if let Some(addend) = addend { simd.add(high[index], addend[index]) } else { high[index] };
            *digit = self.carry_step(column, &mut carry);
        }
        result
    }

    /// Returns the Montgomery product that `operation` describes, plus `addend`, by the unrolled kernel for `N`
    /// digits. `by_length!` calls this method by name.
    #[inline(always)]
    fn scan<const N: usize>(&self, a: &D, operation: LaneOperation<D>, addend: Option<&D>) -> D {
        #[inline(always)]
        fn array<V, const N: usize>(digits: &impl AsRef<[V]>) -> &[V; N] {
            digits.as_ref().first_chunk().expect("the length was checked")
        }
        let b = match operation {
            LaneOperation::MultiplyBy(b) => SecondFactor::Digits(array(b)),
            LaneOperation::Square { doubled } => SecondFactor::SameAsFirst { doublings: self.doublings(doubled) },
        };
        let Self { simd, negated_inverse, .. } = *self;
        let scan = IntegerScan::<S, N> {
            simd,
            modulus: array(&self.modulus),
            negated_inverse,
            a: array(a),
            b,
            addend: addend.map(array),
        };
        let mut result = D::with_len(N);
        *result.as_mut().first_chunk_mut().expect("it has that length") = scan.run();
        result
    }

    /// Returns the shift counts that double a square in the given lanes: 1 there, and 0 in the rest.
    #[inline(always)]
    fn doublings(&self, doubled: Mask) -> S::Vector {
        self.simd.select(doubled, self.simd.splat(1), self.simd.splat(0))
    }

    /// Returns the Montgomery product of a and b, plus `addend`, by the kernel for this ring's length.
    #[inline(always)]
    fn product(&self, a: &D, b: &D, addend: Option<&D>) -> D {
        by_length!(self, self.simd, (a, LaneOperation::MultiplyBy(b), addend), 2 3 4 5 6 7 8 9 10, {
            let mut t = Buffer::with_len(2 * self.len());
            strips::mul(self.simd, &mut t, a.as_ref(), b.as_ref());
            self.reduce(&mut t, addend)
        })
    }

    /// Returns the Montgomery square of a, doubled in the lanes of `doubled`, plus `addend`.
    #[inline(always)]
    fn squared(&self, a: &D, doubled: Mask, addend: Option<&D>) -> D {
        by_length!(self, self.simd, (a, LaneOperation::Square { doubled }, addend), 2 3 4 5 6 7 8 9 10, {
            let mut t = Buffer::with_len(2 * self.len());
            strips::square(self.simd, &mut t, a.as_ref(), self.doublings(doubled));
            self.reduce(&mut t, addend)
        })
    }
}

impl<S: IntegerVectors, D: Store<S::Vector>> Ring for IntegerLaneRing<'_, S, D> {
    type Residue = D;
    const IS_SPECIALISED: bool = !S::IS_STAND_IN;

    #[inline(always)]
    fn lanes(&self) -> usize {
        S::LANES
    }

    #[inline(always)]
    fn one(&self) -> D {
        self.one.clone()
    }

    #[inline(always)]
    fn add(&self, a: &D, b: &D) -> D {
        kernel!(self.simd, self.sub_corrected(a, Some(b), &self.bound, &self.bound))
    }

    #[inline(always)]
    fn sub(&self, a: &D, b: &D) -> D {
        kernel!(self.simd, self.sub_corrected(a, None, b, &self.bound))
    }

    #[inline(always)]
    fn mul(&self, a: &D, b: &D) -> D {
        fixed_enabled!(self.simd, self.product(a, b, None))
    }

    #[inline(always)]
    fn square(&self, a: &D) -> D {
        fixed_enabled!(self.simd, self.squared(a, Mask::NONE, None))
    }

    #[inline(always)]
    fn select(&self, lanes: Mask, chosen: &D, other: &D) -> D {
        kernel!(self.simd, {
            let mut result = D::with_len(self.len());
            for ((digit, &chosen), &other) in result.as_mut().iter_mut().zip(chosen.as_ref()).zip(other.as_ref()) {
                *digit = self.simd.select(lanes, chosen, other);
            }
            result
        })
    }

    #[inline(always)]
    fn overwrite(&self, x: &mut D, lanes: Mask, chosen: &D) {
        enabled!(self.simd, {
            for (digit, &chosen) in x.as_mut().iter_mut().zip(chosen.as_ref()) {
                *digit = self.simd.select(lanes, chosen, *digit);
            }
        });
    }

    fn equal(&self, a: &D, b: &D) -> Mask {
        kernel!(self.simd, {
            let mut lanes = self.all_lanes();
            for &digit in self.canonical(&self.sub(a, b)).as_ref() {
                lanes = lanes & self.simd.equal(digit, AnyBits::zeroed());
            }
            lanes
        })
    }

    fn moduli(&self) -> &[&[u64]] {
        self.moduli
    }

    fn montgomery_bits(&self) -> u64 {
        self.len() as u64 * u64::from(BITS)
    }

    fn load(&self, raw: &Interleaved) -> D {
        Self::to_digits(self.simd, self.len(), raw)
    }

    fn unload(&self, x: &D, lane: usize) -> BigUint {
        let mut digits = Vec::with_capacity(self.len());
        kernel!(self.simd, {
            let mut words = [0; MAX_LANES];
            for &digit in x.as_ref() {
                self.simd.store(digit, &mut words);
                digits.push(words[lane]);
            }
        });
        digits::to_biguint(&digits)
    }

    #[inline(always)]
    fn accelerated<T>(&self, hot_loop: impl FnOnce() -> T) -> T {
        self.simd.enable(hot_loop)
    }

    #[inline(always)]
    fn square_doubling(&self, a: &D, lanes: Mask) -> D {
        self.squared(a, lanes, None)
    }

    /// Raises one-digit bases to a power with a single Montgomery product for each bit of the exponent: x times (x
    /// base) where the bit is set, and x times x elsewhere.
    ///
    /// Returns `None` if residues have no fixed length, if R has no room for the extra factor, or if all the bases
    /// are 2.
    fn own_power(&self, bases: &[&[u64]], e: &Exponents, _: Context) -> Option<Timed<D>> {
        if const { D::LEN.is_none() } {
            return None;
        }
        let (simd, bits) = (self.simd, most_bits(bases));
        let has_room = bits <= BITS.into() && most_bits(self.moduli) + bits <= digits::capacity(self.len());
        if !has_room || bases.iter().all(|base| *base == [2]) {
            return None;
        }
        let bases = Self::to_digits(simd, self.len(), &Interleaved::of(bases)).as_ref()[0];
        Some(Ok(enabled!(simd, {
            let mut x = self.one();
            for bit in (0..e.bits()).rev() {
                let factors = simd.select(e.plane_of(S::LANES, bit), bases, simd.splat(1));
                let (mut multiple, mut carry) = (x.clone(), AnyBits::zeroed());
                for digit in multiple.as_mut() {
                    let (low, high) = (simd.mul_low(carry, *digit, factors), *digit);
                    carry = simd.mul_high(simd.shift_right(low, simd.splat(BITS.into())), high, factors);
                    *digit = low;
                }
                // The digits of `multiple` need no masking, because a product reads only their low 52 bits.
                x = self.product(&x, &multiple, None);
            }
            x
        })))
    }

    /// The subtrahend is -c reduced to below n, so it can be added to a product with no further reduction.
    fn subtrahend(&self, c: &D) -> Subtrahend<D> {
        Subtrahend(kernel!(self.simd, self.canonical(&self.negate(c))))
    }

    #[inline(always)]
    fn mul_sub(&self, a: &D, b: &D, c: &Subtrahend<D>) -> D {
        self.product(a, b, Some(&c.0))
    }

    #[inline(always)]
    fn square_sub(&self, a: &D, c: &Subtrahend<D>) -> D {
        self.squared(a, Mask::NONE, Some(&c.0))
    }
}
