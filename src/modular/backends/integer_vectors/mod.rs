//! Montgomery arithmetic on vectors of 52-bit digits, the size that AVX-512 IFMA multiplies.
//!
//! A *digit* is a 52-bit piece of a big number, held in a 64-bit *lane* (one element of a vector). *Column* k of a
//! product is the sum of all the partial products of weight 2^(52 k): the low halves of the digit products with i +
//! j = k, and the high halves of those with i + j = k - 1. The 12 spare bits of a lane let a column accumulate with
//! no carries until the end.
//!
//! - This file defines [`IntegerVectors`], the operations that an instruction set must provide. `ifma` implements
//!   them, and so does `stand_in`, on plain arrays, for tests.
//! - `digits` converts between digits and 64-bit limbs.
//! - `lanes` has [`IntegerLaneRing`], the ring with a separate modulus in each lane. Its products are in `scan` for
//!   up to ten digits, and in `strips` for more.
//! - `wide` has [`WideRing`], the ring that spreads one large modulus over all the lanes. Its products are in
//!   `columns`, which also multiplies plain integers for [`limb_product`].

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
pub use lanes::IntegerLaneRing;
#[cfg(test)]
pub use stand_in::IntegerArray;
pub use wide::WideRing;

use super::buffer::AnyBits;
use super::pair::{Pair, on_both};
use crate::modular::Mask;

/// An instruction set for vectors of 52-bit digits. A value of the type is a token that proves that the CPU
/// supports it.
///
/// Operations work on each 64-bit lane and wrap on overflow. They are fast only inside [`Self::enable`], where they
/// can be inlined.
pub trait IntegerVectors: Copy + Send + Sync {
    /// A vector of [`Self::LANES`] 64-bit integers.
    type Vector: AnyBits;

    /// The number of lanes in a vector.
    const LANES: usize;
    /// Whether the vectors are plain arrays for the tests. Kernels are then neither unrolled nor inlined, which
    /// would only lengthen the build.
    const IS_STAND_IN: bool = false;

    /// Runs `kernel` in a function compiled with the instruction set enabled. Mark the closure `#[inline(always)]`.
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T;

    /// Returns a vector with `word` in every lane.
    fn splat(self, word: u64) -> Self::Vector;
    /// Returns the first [`Self::LANES`] entries of `words` as a vector.
    fn load(self, words: &[u64]) -> Self::Vector;
    /// Writes `vector` to the first [`Self::LANES`] entries of `words`.
    fn store(self, vector: Self::Vector, words: &mut [u64]);

    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn shift_left(self, a: Self::Vector, counts: Self::Vector) -> Self::Vector;
    fn shift_right(self, a: Self::Vector, counts: Self::Vector) -> Self::Vector;

    /// Returns `sum` plus the low 52 bits of the 104-bit product a b. Only the low 52 bits of a and b are read.
    fn mul_low(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// Returns `sum` plus the high 52 bits of the 104-bit product a b. Only the low 52 bits of a and b are read.
    fn mul_high(self, sum: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// Returns `vector` with each entry moved up by one lane, and the last entry of `below` in lane 0.
    fn move_up(self, below: Self::Vector, vector: Self::Vector) -> Self::Vector;

    /// Returns `chosen` in the given lanes and `other` in the rest.
    fn select(self, lanes: Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector;
    /// Returns the lanes in which a equals b.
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

    #[inline(always)]
    fn move_up(self, below: Self::Vector, [low, high]: Self::Vector) -> Self::Vector {
        [self.0.move_up(below[1], low), self.0.move_up(low, high)]
    }
}
