//! One modulus in each lane of a vector.

use num_bigint::BigUint;

use super::digits::{BITS, MASK, digits_for};
use super::scan::{Scan, Second};
use super::{IntegerVectors, digits, strips};
use crate::modular::backends::buffer::{AnyBits, Buffer, Store};
use crate::modular::backends::kernels::{by_length, enabled, fixed_enabled, kernel};
use crate::modular::rings::interface::Subtrahend;
use crate::modular::rings::interleaved::{Interleaved, most_bits};
use crate::modular::{Exponents, MAX_LANES, Mask, Ring};
use crate::watch::{Context, Timed};

/// A residue is a run of vectors, each with one digit of every lane. Its values are below 3n, and
/// its digits are fully carried.
pub struct Lanes<'m, S: IntegerVectors, D> {
    simd: S,
    moduli: &'m [&'m [u64]],
    modulus: D,
    /// 3n.
    bound: D,
    one: D,
    /// -1/n modulo the radix.
    negated_inverse: S::Vector,
}

impl<'m, S: IntegerVectors, D: Store<S::Vector>> Lanes<'m, S, D> {
    /// `moduli` has one entry a lane, and `D` must be able to hold the largest.
    pub fn new(simd: S, moduli: &'m [&'m [u64]]) -> Self {
        let len = D::with_len(digits_for(most_bits(moduli)).max(2)).as_ref().len();
        let modulus = Self::digits(simd, len, &Interleaved::of(moduli));
        let ones = Interleaved::reduced(&[&[1][..]; MAX_LANES], len as u64 * u64::from(BITS), moduli);
        let one = Self::digits(simd, len, &ones);
        enabled!(simd, {
            // Modulo 8 an odd number is its own inverse, and each step of Newton's doubles the bits.
            let (bound, low, zero) = (modulus.clone(), modulus.as_ref()[0], AnyBits::zeroed());
            let mut negated_inverse = simd.sub(zero, low);
            for _ in 0..5 {
                negated_inverse =
                    simd.mul_low(zero, negated_inverse, simd.mul_low(simd.splat(2), low, negated_inverse));
            }
            let mut ring = Self { simd, moduli, bound, modulus, one, negated_inverse };
            let twice = ring.plus(&ring.modulus, &ring.modulus, simd.splat(!0));
            ring.bound = ring.plus(&twice, &ring.modulus, simd.splat(!0));
            ring
        })
    }

    #[inline(never)]
    fn digits(simd: S, len: usize, numbers: &Interleaved) -> D {
        enabled!(simd, {
            let (mut digits, mut fields) = (D::with_len(len), [0; MAX_LANES]);
            for (digit, index) in digits.as_mut().iter_mut().zip(0..) {
                numbers.bit_fields(&mut fields, index * u64::from(BITS), BITS);
                *digit = simd.load(&fields);
            }
            digits
        })
    }

    /// Whether there is a kernel for this length, where 0 stands for any. Paired vectors are short.
    const fn is_compiled(len: usize) -> bool {
        (S::LANES > 8) == matches!(len, 2..=5)
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.modulus.as_ref().len()
    }

    /// Splits a column into its digit and the next carry.
    #[inline(always)]
    fn settle(&self, column: S::Vector, carry: &mut S::Vector) -> S::Vector {
        let sum = self.simd.add(column, *carry);
        *carry = self.simd.shift_right(sum, self.simd.splat(BITS.into()));
        self.simd.and(sum, self.simd.splat(MASK))
    }

    /// a + b modulo R in the lanes where `enabled` is all ones, and a where it is zero.
    #[inline(always)]
    fn plus(&self, a: &D, b: &D, enabled: S::Vector) -> D {
        let simd = self.simd;
        let (mut sum, mut carry) = (D::with_len(self.len()), AnyBits::zeroed());
        for ((digit, &a), &b) in sum.as_mut().iter_mut().zip(a.as_ref()).zip(b.as_ref()) {
            *digit = self.settle(simd.add(a, simd.and(b, enabled)), &mut carry);
        }
        sum
    }

    /// a + `addend` - b, with `refund` added where that is negative.
    #[inline(always)]
    fn minus(&self, a: &D, addend: Option<&D>, b: &D, refund: &D) -> D {
        let (simd, len) = (self.simd, self.len());
        // In two's complement, the last carry is 1 unless the difference is negative.
        let (mut difference, mut carry) = (D::with_len(len), simd.splat(1));
        let (a, b, addend) = (&a.as_ref()[..len], &b.as_ref()[..len], addend.map(|x| &x.as_ref()[..len]));
        for (index, digit) in difference.as_mut()[..len].iter_mut().enumerate() {
            let mut column = simd.add(a[index], simd.sub(simd.splat(MASK), b[index]));
            if let Some(addend) = addend {
                column = simd.add(column, addend[index]);
            }
            *digit = self.settle(column, &mut carry);
        }
        self.plus(&difference, refund, simd.sub(carry, simd.splat(1)))
    }

    /// The value below n.
    #[inline(always)]
    fn canonical(&self, x: &D) -> D {
        let n = &self.modulus;
        self.minus(&self.minus(x, None, n, n), None, n, n)
    }

    /// t / R + `addend`, for an addend of at most n.
    #[inline(always)]
    fn reduce(&self, t: &mut [S::Vector], addend: Option<&D>) -> D {
        let (simd, len) = (self.simd, self.len());
        let mut carry = strips::reduce(simd, t, self.modulus.as_ref(), self.negated_inverse);
        let mut result = D::with_len(len);
        let (high, addend) = (&t[len..][..len], addend.map(|x| &x.as_ref()[..len]));
        for (index, digit) in result.as_mut()[..len].iter_mut().enumerate() {
            let column = if let Some(addend) = addend { simd.add(high[index], addend[index]) } else { high[index] };
            *digit = self.settle(column, &mut carry);
        }
        result
    }

    #[inline(always)]
    fn scan<const N: usize>(&self, a: &D, b: Result<&D, Mask>, addend: Option<&D>) -> D {
        #[inline(always)]
        fn array<V, const N: usize>(digits: &impl AsRef<[V]>) -> &[V; N] {
            digits.as_ref().first_chunk().expect("the length was checked")
        }
        let b = match b {
            Ok(b) => Second::SharedFactor(array(b)),
            Err(doubled) => Second::Square(self.doublings(doubled)),
        };
        let Self { simd, negated_inverse, .. } = *self;
        let scan = Scan::<S, N> {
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

    #[inline(always)]
    fn doublings(&self, doubled: Mask) -> S::Vector {
        self.simd.select(doubled, self.simd.splat(1), self.simd.splat(0))
    }

    #[inline(always)]
    fn product(&self, a: &D, b: &D, addend: Option<&D>) -> D {
        by_length!(self, self.simd, (a, Ok(b), addend), 2 3 4 5 6 7 8 9 10, {
            let mut t = Buffer::with_len(2 * self.len());
            strips::mul(self.simd, &mut t, a.as_ref(), b.as_ref());
            self.reduce(&mut t, addend)
        })
    }

    #[inline(always)]
    fn squared(&self, a: &D, doubled: Mask, addend: Option<&D>) -> D {
        by_length!(self, self.simd, (a, Err(doubled), addend), 2 3 4 5 6 7 8 9 10, {
            let mut t = Buffer::with_len(2 * self.len());
            strips::square(self.simd, &mut t, a.as_ref(), self.doublings(doubled));
            self.reduce(&mut t, addend)
        })
    }
}

impl<S: IntegerVectors, D: Store<S::Vector>> Ring for Lanes<'_, S, D> {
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
        kernel!(self.simd, self.minus(a, Some(b), &self.bound, &self.bound))
    }

    #[inline(always)]
    fn sub(&self, a: &D, b: &D) -> D {
        kernel!(self.simd, self.minus(a, None, b, &self.bound))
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
        Self::digits(self.simd, self.len(), raw)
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
        digits::number(&digits)
    }

    #[inline(always)]
    fn accelerated<T>(&self, hot_loop: impl FnOnce() -> T) -> T {
        self.simd.enable(hot_loop)
    }

    #[inline(always)]
    fn square_doubling(&self, a: &D, lanes: Mask) -> D {
        self.squared(a, lanes, None)
    }

    /// Where R leaves room for it, a small base multiplies one factor of each square.
    fn own_power(&self, bases: &[&[u64]], e: &Exponents, _: Context) -> Option<Timed<D>> {
        if const { D::LEN.is_none() } {
            return None;
        }
        let (simd, bits) = (self.simd, most_bits(bases));
        let has_room = bits <= BITS.into() && most_bits(self.moduli) + bits <= digits::capacity(self.len());
        if !has_room || bases.iter().all(|base| *base == [2]) {
            return None;
        }
        let bases = Self::digits(simd, self.len(), &Interleaved::of(bases)).as_ref()[0];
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
                // A product looks only at the low bits of each digit.
                x = self.product(&x, &multiple, None);
            }
            x
        })))
    }

    /// Holds -c below n, which can be added to a product with no further reduction.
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
