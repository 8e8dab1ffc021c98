//! A stand-in instruction set for tests: the operations of AVX-512 IFMA on plain arrays. It lets any CPU test the
//! code that is generic over [`IntegerVectors`].

use std::array::from_fn;

use super::IntegerVectors;
use super::digits::{BITS, MASK};
use crate::modular::Mask;
use crate::modular::backends::kernels::each_lane;

/// The token for the stand-in, whose vectors are arrays of eight 64-bit integers.
#[derive(Clone, Copy, Debug)]
pub struct IntegerArray;

/// Returns the product of the low 52 bits of a and of b.
fn product(a: u64, b: u64) -> u128 {
    u128::from(a & MASK) * u128::from(b & MASK)
}

impl IntegerVectors for IntegerArray {
    type Vector = [u64; 8];
    const LANES: usize = 8;
    const IS_STAND_IN: bool = true;

    #[inline(never)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        kernel()
    }

    // The real instructions wrap on overflow. These sums do not, so that a column that overflows fails the test.
    each_lane! {
        add(a, b) = a + b;
        sub(a, b) = a.wrapping_sub(b);
        and(a, b) = a & b;
        shift_left(a, counts) = a << counts;
        shift_right(a, counts) = a >> counts;
        mul_low(sum, a, b) = sum + (product(a, b) as u64 & MASK);
        mul_high(sum, a, b) = sum + (product(a, b) >> BITS) as u64;
    }

    fn splat(self, word: u64) -> [u64; 8] {
        [word; 8]
    }

    fn load(self, words: &[u64]) -> [u64; 8] {
        *words.first_chunk().expect("a vector has eight lanes")
    }

    fn store(self, vector: [u64; 8], words: &mut [u64]) {
        words[..8].copy_from_slice(&vector);
    }

    fn move_up(self, below: [u64; 8], vector: [u64; 8]) -> [u64; 8] {
        from_fn(|lane| if lane == 0 { below[7] } else { vector[lane - 1] })
    }

    fn select(self, lanes: Mask, chosen: [u64; 8], other: [u64; 8]) -> [u64; 8] {
        from_fn(|lane| if lanes.has(lane) { chosen[lane] } else { other[lane] })
    }

    fn equal(self, a: [u64; 8], b: [u64; 8]) -> Mask {
        Mask::of(8, |lane| a[lane] == b[lane])
    }
}
