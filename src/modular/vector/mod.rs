//! Rings over vectors of short digits, written once for AVX-512 IFMA and AVX2.
//!
//! A digit leaves the top of its 64-bit lane free, so products pile up in columns with no carries
//! until the end. [`Lanes`] holds one modulus in each lane; [`Wide`] spreads one modulus over all.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod columns;
mod digits;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod interleaved;
mod lanes;
#[cfg(test)]
mod stand_in;
mod strips;
mod wide;

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2;
pub use columns::limb_product;
pub use digits::capacity;
#[cfg(target_arch = "x86_64")]
pub use ifma::Ifma;
pub use interleaved::Interleaved;
pub use lanes::Lanes;
#[cfg(test)]
pub use stand_in::StandIn;
pub use wide::Wide;

use super::Mask;
use super::buffer::Plain;
use crate::tuning::VectorTuning;

/// An instruction set. Holding a value proves that the CPU has it.
///
/// Operations work on each 64-bit lane and wrap. They are only fast inside [`Self::enable`].
pub trait Simd: Copy + Send + Sync {
    type Vector: Plain;

    const LANES: usize;

    /// Whether a product of two digits is split between two columns, as IFMA's 52-bit ones are.
    /// If not, digits have at most 32 bits and the whole product goes to the lower column.
    const SPLITS_PRODUCTS: bool;

    /// The digits of one factor that a pass keeps in registers: at most eight.
    const STRIP: usize;

    fn tuning(self) -> &'static VectorTuning;

    /// Runs `kernel` with the instruction set on. Mark the closure `#[inline(always)]`.
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T;

    fn splat(self, word: u64) -> Self::Vector;
    fn load(self, words: &[u64]) -> Self::Vector;
    fn store(self, vector: Self::Vector, words: &mut [u64]);

    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn shift_left(self, a: Self::Vector, counts: Self::Vector) -> Self::Vector;
    fn shift_right(self, a: Self::Vector, counts: Self::Vector) -> Self::Vector;

    /// `sum` plus the lower column's share of a b. Only the low 52 or 32 bits of a and b count.
    fn mul_low(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// `sum` plus the upper column's share of a b.
    fn mul_high(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn select(self, lanes: Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector;
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Mask;
}
