//! Vectors of doubles with a fused multiply-add, and the ring that holds a modulus in each lane.

mod doubles;
mod montgomery;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
#[cfg(test)]
mod stand_in;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use doubles::{Doubles, MAX_SPREAD_BITS};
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

/// An instruction set. Holding a value proves that the CPU has it.
///
/// Each operation rounds once, to the nearest double. They are only fast inside [`Self::enable`].
pub trait FloatVectors: Copy + Send + Sync + 'static {
    type Vector: AnyBits;

    const LANES: usize;
    /// Whether it is a plain array for the tests, for which unrolling and inlining would only lengthen the build.
    const IS_STAND_IN: bool = false;

    /// Runs `kernel` with the instruction set on. Mark the closure `#[inline(always)]`.
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T;

    fn splat(self, x: f64) -> Self::Vector;
    fn load(self, values: &[f64]) -> Self::Vector;
    fn store(self, vector: Self::Vector, values: &mut [f64]);

    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// a b + c.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;

    /// a b - c.
    fn mul_sub(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;

    /// c - a b.
    fn neg_mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;

    fn select(self, lanes: Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector;
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Mask;

    /// The integer nearest to a b, which must be below 2^51 in size.
    #[inline(always)]
    fn round_product(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.sub(self.mul_add(a, b, self.splat(ROUNDER)), self.splat(ROUNDER))
    }
}

/// The most lanes in a vector that can be shuffled.
pub const MAX_FLOATS: usize = 8;

/// A single vector, whose lanes can change places.
pub trait FftVectors: FloatVectors {
    /// The vector for short numbers, which may be the same.
    type Narrow: FftVectors;

    fn narrow(self) -> Self::Narrow;

    /// Each lane takes the value of the one before, and the first that of the last.
    fn rotate(self, vector: Self::Vector) -> Self::Vector;

    /// Hints that two vectors will soon be read. The address need not be valid.
    #[inline(always)]
    fn prefetch(self, _vectors: *const [Self::Vector; 2]) {}

    /// Transposes the square that the first [`FloatVectors::LANES`] vectors make.
    fn transpose(self, vectors: &mut [Self::Vector; MAX_FLOATS]);
}

/// The doubles within 2^51 of this one are the integers, so adding it rounds.
pub const ROUNDER: f64 = (3u64 << 51) as f64;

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
