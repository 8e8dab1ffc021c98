//! Rings over vectors of 52-bit digits, as AVX-512 IFMA multiplies them.
//!
//! A digit leaves the top of its 64-bit lane free, so products pile up in columns with no carries
//! until the end. [`Lanes`] holds one modulus in each lane; [`Wide`] spreads one modulus over all.

mod columns;
mod digits;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod lanes;
mod scan;
#[cfg(test)]
mod stand_in;
mod strips;
mod wide;

pub use columns::limb_product;
pub use digits::capacity;
#[cfg(target_arch = "x86_64")]
pub use ifma::Ifma;
pub use lanes::Lanes;
#[cfg(test)]
pub use stand_in::StandIn;
pub use wide::Wide;

use super::buffer::AnyBits;
use super::pair::{Pair, on_both};
use crate::modular::Mask;

/// An instruction set. Holding a value proves that the CPU has it.
///
/// Operations work on each 64-bit lane and wrap. They are only fast inside [`Self::enable`].
pub trait IntegerVectors: Copy + Send + Sync {
    type Vector: AnyBits;

    const LANES: usize;
    /// Whether it is a plain array for the tests, for which unrolling and inlining would only lengthen the build.
    const IS_STAND_IN: bool = false;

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

    /// `sum` plus the low 52 bits of a b. Only the low 52 bits of a and b count.
    fn mul_low(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// `sum` plus the high 52 bits of a b.
    fn mul_high(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn select(self, lanes: Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector;
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Mask;
}

impl<S: IntegerVectors> IntegerVectors for Pair<S> {
    on_both! {
        S, u64:
        add(a, b);
        sub(a, b);
        and(a, b);
        shift_left(a, counts);
        shift_right(a, counts);
        mul_low(sum, a, b);
        mul_high(sum, a, b);
    }
}
