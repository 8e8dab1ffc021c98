//! Exact multi-precision arithmetic on vectors of doubles with a fused multiply-add (FMA).
//!
//! A *digit* is a piece of a big number: here a signed integer of w bits, with w from 42 to 50, that is held in a
//! double. A number is the sum of its digits times the powers of 2^w. A *lane* is one element of a vector. Each
//! lane has its own modulus, so one instruction works on the same digit of several unrelated numbers.
//!
//! - This file defines the operations that an instruction set must provide: [`FloatVectors`], and [`FftVectors`]
//!   for the extra ones that the FFT backend needs.
//! - `x86` (AVX2 and AVX-512) and `neon` (64-bit ARM) implement them. So does `stand_in`, on plain arrays, for
//!   tests.
//! - `montgomery` has the Montgomery product on digits, and the proof that it is exact.
//! - `doubles` has [`FloatLaneRing`], the [`Ring`](crate::modular::Ring) that is built on that product.

mod doubles;
mod montgomery;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
#[cfg(test)]
mod stand_in;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use doubles::{FloatLaneRing, MAX_SPREAD_BITS};
pub use montgomery::capacity;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
pub use neon::Neon;
#[cfg(test)]
pub use stand_in::FloatArray;
#[cfg(target_arch = "x86_64")]
pub use x86::{Avx2, Avx512};

use super::buffer::AnyBits;
use super::pair::{Pair, on_both};
use crate::modular::Mask;

/// An instruction set for vectors of doubles. A value of the type is a token that proves that the CPU supports it.
///
/// Arithmetic works lane by lane, and each operation rounds once, to the nearest double. The operations are fast
/// only inside [`Self::enable`], where they can be inlined.
pub trait FloatVectors: Copy + Send + Sync + 'static {
    /// A vector of [`Self::LANES`] doubles.
    type Vector: AnyBits;

    /// The number of doubles in a vector.
    const LANES: usize;
    /// Whether the vectors are plain arrays for the tests. Kernels are then neither unrolled nor inlined, which
    /// would only lengthen the build.
    const IS_STAND_IN: bool = false;

    /// Runs `kernel` in a function compiled with the instruction set enabled. Mark the closure `#[inline(always)]`.
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T;

    /// Returns a vector with `x` in every lane.
    fn splat(self, x: f64) -> Self::Vector;
    /// Returns the first [`Self::LANES`] entries of `values` as a vector.
    fn load(self, values: &[f64]) -> Self::Vector;
    /// Writes `vector` to the first [`Self::LANES`] entries of `values`.
    fn store(self, vector: Self::Vector, values: &mut [f64]);

    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// Returns a b + c.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;

    /// Returns a b - c.
    fn mul_sub(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;

    /// Returns c - a b.
    fn neg_mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;

    /// Returns `chosen` in the given lanes and `other` in the rest.
    fn select(self, lanes: Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector;
    /// Returns the lanes in which a equals b. A NaN equals nothing.
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Mask;

    /// Returns the integer nearest to a b, which must be below 2^51 in absolute value.
    #[inline(always)]
    fn round_product(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.sub(self.mul_add(a, b, self.splat(ROUNDER)), self.splat(ROUNDER))
    }
}

/// The most lanes that any implementation of [`FftVectors`] has.
pub const MAX_FFT_LANES: usize = 8;

/// The further operations that the FFT needs, which move values between lanes. A [`Pair`] of vectors lacks them.
pub trait FftVectors: FloatVectors {
    /// The instruction set with narrower vectors to use for short FFTs, or `Self` if there is none.
    type Narrow: FftVectors;

    /// Returns the token for [`Self::Narrow`].
    fn narrow(self) -> Self::Narrow;

    /// Moves the value of each lane to the next lane, and that of the last lane to the first.
    fn rotate(self, vector: Self::Vector) -> Self::Vector;

    /// Hints that two vectors will soon be read. The address need not be valid.
    #[inline(always)]
    fn prefetch(self, _vectors: *const [Self::Vector; 2]) {}

    /// Transposes the square matrix whose rows are the first [`FloatVectors::LANES`] vectors.
    fn transpose(self, vectors: &mut [Self::Vector; MAX_FFT_LANES]);
}

/// The doubles within 2^51 of this constant are exactly the integers. So adding it and subtracting it again rounds
/// a number to the nearest integer.
pub const ROUNDER: f64 = (3u64 << 51) as f64;

/// Returns 2^`exponent`, which must be in the range of normal doubles.
#[inline(always)]
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

impl<F: FloatVectors> FloatVectors for Pair<F> {
    on_both! {
        F, f64:
        add(a, b);
        sub(a, b);
        mul(a, b);
        mul_add(a, b, c);
        mul_sub(a, b, c);
        neg_mul_add(a, b, c);
    }
}
