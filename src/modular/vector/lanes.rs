//! One modulus in each lane of a vector.

use std::borrow::Borrow;

use num_bigint::BigUint;

use super::Simd;
use super::digits::{self, digit_bits, digits_for};
use super::strips::{self, Radix};
use crate::modular::buffer::{Buffer, Plain, Store};
use crate::modular::ring::Subtrahend;
use crate::modular::{MAX_LANES, Mask, Natural, Ring, word_inverse};

/// A residue is a run of vectors, each with one digit of every lane. Its values are below 3n, and
/// its digits are fully carried.
pub struct Lanes<S: Simd, D> {
    simd: S,
    modulus: D,
    /// 3n.
    bound: D,
    one: D,
    /// -1/n modulo the radix.
    negated_inverse: S::Vector,
}

/// Runs `$body` with the instruction set on.
macro_rules! enabled {
    ($simd:expr, $body:expr) => {
        $simd.enable(
            #[inline(always)]
            || $body,
        )
    };
}
pub(super) use enabled;

/// As `enabled`. Only with a fixed length is the body short enough to be worth inlining further.
macro_rules! kernel {
    ($simd:expr, $body:expr) => {
        if const { D::LEN.is_some() } { enabled!($simd, $body) } else { outlined(|| enabled!($simd, $body)) }
    };
}

#[inline(never)]
fn outlined<T>(body: impl FnOnce() -> T) -> T {
    body()
}

impl<S: Simd, D: Store<S::Vector>> Lanes<S, D> {
    /// `moduli` has one entry a lane, and `D` must be able to hold the largest.
    pub fn new<N: Natural>(simd: S, moduli: &[impl Borrow<N>]) -> Self {
        let bits = moduli.iter().map(|n| n.borrow().bit_length()).max().unwrap_or(0);
        let len = D::with_len(digits_for::<S>(bits)).as_ref().len();
        let montgomery_bits = len as u64 * u64::from(digit_bits::<S>(len));
        let ones: Vec<N> = moduli.iter().map(|n| n.borrow().reduced_power_of_two(montgomery_bits)).collect();
        let mut inverses = [0; MAX_LANES];
        for (inverse, n) in inverses.iter_mut().zip(moduli) {
            *inverse = word_inverse(n.borrow().limb(0)).wrapping_neg();
        }
        kernel!(simd, {
            let modulus = Self::transposed::<N>(simd, len, moduli);
            let mut ring = Self {
                simd,
                bound: modulus.clone(),
                modulus,
                one: Self::transposed::<N>(simd, len, &ones),
                negated_inverse: simd.load(&inverses),
            };
            let twice = ring.plus(&ring.modulus, &ring.modulus, simd.splat(!0));
            ring.bound = ring.plus(&twice, &ring.modulus, simd.splat(!0));
            ring
        })
    }

    #[inline(always)]
    fn transposed<N: Natural>(simd: S, len: usize, numbers: &[impl Borrow<N>]) -> D {
        // Cutting the digits is scalar work. Inlined here, it would be turned into slow gathers.
        let words = outlined(|| {
            let (mut words, bits) = (Buffer::with_len(len * S::LANES), digit_bits::<S>(len));
            for (words, start) in words.chunks_exact_mut(S::LANES).zip((0..).step_by(bits as usize)) {
                words.iter_mut().zip(numbers).for_each(|(word, n)| *word = n.borrow().bit_field(start, bits));
            }
            words
        });
        let mut digits = D::with_len(len);
        for (digit, words) in digits.as_mut().iter_mut().zip(words.chunks_exact(S::LANES)) {
            *digit = simd.load(words);
        }
        digits
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.modulus.as_ref().len()
    }

    #[inline(always)]
    fn radix(&self) -> Radix<S::Vector> {
        let bits = digit_bits::<S>(self.len());
        Radix { bits: self.simd.splat(bits.into()), mask: self.simd.splat((1 << bits) - 1) }
    }

    /// Splits a column into its digit and the next carry.
    #[inline(always)]
    fn settle(&self, column: S::Vector, carry: &mut S::Vector, radix: Radix<S::Vector>) -> S::Vector {
        let sum = self.simd.add(column, *carry);
        *carry = self.simd.shift_right(sum, radix.bits);
        self.simd.and(sum, radix.mask)
    }

    /// a + b modulo R in the lanes where `enabled` is all ones, and a where it is zero.
    #[inline(always)]
    fn plus(&self, a: &D, b: &D, enabled: S::Vector) -> D {
        let (simd, radix) = (self.simd, self.radix());
        let (mut sum, mut carry) = (D::with_len(self.len()), Plain::zeroed());
        for ((digit, &a), &b) in sum.as_mut().iter_mut().zip(a.as_ref()).zip(b.as_ref()) {
            *digit = self.settle(simd.add(a, simd.and(b, enabled)), &mut carry, radix);
        }
        sum
    }

    /// a + `addend` - b, with `refund` added where that is negative.
    #[inline(always)]
    fn minus(&self, a: &D, addend: Option<&D>, b: &D, refund: &D) -> D {
        let (simd, radix, len) = (self.simd, self.radix(), self.len());
        // In two's complement, the last carry is 1 unless the difference is negative.
        let (mut difference, mut carry) = (D::with_len(len), simd.splat(1));
        let (a, b, addend) = (&a.as_ref()[..len], &b.as_ref()[..len], addend.map(|x| &x.as_ref()[..len]));
        for (index, digit) in difference.as_mut()[..len].iter_mut().enumerate() {
            let mut column = simd.add(a[index], simd.sub(radix.mask, b[index]));
            if let Some(addend) = addend {
                column = simd.add(column, addend[index]);
            }
            *digit = self.settle(column, &mut carry, radix);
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
        let (simd, radix, len) = (self.simd, self.radix(), self.len());
        let mut carry = strips::reduce(simd, t, &self.modulus, self.negated_inverse, radix);
        let mut result = D::with_len(len);
        let (high, addend) = (&t[len..][..len], addend.map(|x| &x.as_ref()[..len]));
        for (index, digit) in result.as_mut()[..len].iter_mut().enumerate() {
            let column = if let Some(addend) = addend { simd.add(high[index], addend[index]) } else { high[index] };
            *digit = self.settle(column, &mut carry, radix);
        }
        result
    }

    #[inline(always)]
    fn product(&self, a: &D, b: &D, addend: Option<&D>) -> D {
        kernel!(self.simd, {
            let mut columns = D::double_with_len(self.len());
            let t = D::double_digits(&mut columns);
            strips::mul(self.simd, t, a, b);
            self.reduce(t, addend)
        })
    }

    #[inline(always)]
    fn squared(&self, a: &D, doubled: Option<Mask>, addend: Option<&D>) -> D {
        let simd = self.simd;
        kernel!(simd, {
            let mut columns = D::double_with_len(self.len());
            let t = D::double_digits(&mut columns);
            let doublings = simd.select(doubled.unwrap_or(Mask::NONE), simd.splat(1), simd.splat(0));
            strips::square(simd, t, a, doubled.and(Some(doublings)));
            self.reduce(t, addend)
        })
    }
}

impl<S: Simd, D: Store<S::Vector>> Ring for Lanes<S, D> {
    type Residue = D;
    const LANES: usize = S::LANES;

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
        self.product(a, b, None)
    }

    #[inline(always)]
    fn square(&self, a: &D) -> D {
        self.squared(a, None, None)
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

    fn equal(&self, a: &D, b: &D) -> Mask {
        kernel!(self.simd, {
            let mut lanes = Self::ALL;
            for &digit in self.canonical(&self.sub(a, b)).as_ref() {
                lanes = lanes & self.simd.equal(digit, Plain::zeroed());
            }
            lanes
        })
    }

    fn modulus(&self, lane: usize) -> BigUint {
        self.unload(&self.modulus, lane)
    }

    fn montgomery_bits(&self) -> u64 {
        self.len() as u64 * u64::from(digit_bits::<S>(self.len()))
    }

    fn load(&self, raw: &[BigUint]) -> D {
        kernel!(self.simd, Self::transposed::<BigUint>(self.simd, self.len(), raw))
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
        digits::number(digits.into_iter(), digit_bits::<S>(self.len()))
    }

    #[inline(always)]
    fn accelerated<T>(&self, hot_loop: impl FnOnce() -> T) -> T {
        self.simd.enable(hot_loop)
    }

    #[inline(always)]
    fn square_doubling(&self, a: &D, lanes: Mask) -> D {
        self.squared(a, Some(lanes), None)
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
        self.squared(a, None, Some(&c.0))
    }
}
