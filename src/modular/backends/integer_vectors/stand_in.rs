//! IFMA's operations on plain arrays, so that any CPU tests the code that is written over them.

use std::array::from_fn;

use super::IntegerVectors;
use crate::modular::Mask;

#[derive(Clone, Copy, Debug)]
pub struct StandIn;

const DIGIT: u64 = (1 << 52) - 1;

fn product(a: u64, b: u64) -> u128 {
    u128::from(a & DIGIT) * u128::from(b & DIGIT)
}

macro_rules! each_lane {
    ($($name:ident($($argument:ident),*) = $value:expr;)*) => {$(
        #[inline(never)]
        fn $name(self, $($argument: [u64; 8]),*) -> [u64; 8] {
            let mut result = [0; _];
            for lane in 0..Self::LANES {
                $(let $argument = $argument[lane];)*
                result[lane] = $value;
            }
            result
        }
    )*};
}

impl IntegerVectors for StandIn {
    type Vector = [u64; 8];
    const LANES: usize = 8;
    const IS_STAND_IN: bool = true;

    #[inline(never)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        kernel()
    }

    // The instructions would wrap. Here a column that overflows fails the test.
    each_lane! {
        add(a, b) = a + b;
        sub(a, b) = a.wrapping_sub(b);
        and(a, b) = a & b;
        shift_left(a, counts) = a << counts;
        shift_right(a, counts) = a >> counts;
        mul_low(sum, a, b) = sum + (product(a, b) as u64 & DIGIT);
        mul_high(sum, a, b) = sum + (product(a, b) >> 52) as u64;
    }

    fn splat(self, word: u64) -> [u64; 8] {
        [word; 8]
    }

    fn load(self, words: &[u64]) -> [u64; 8] {
        from_fn(|lane| words[lane])
    }

    fn store(self, vector: [u64; 8], words: &mut [u64]) {
        words[..8].copy_from_slice(&vector);
    }

    fn select(self, lanes: Mask, chosen: [u64; 8], other: [u64; 8]) -> [u64; 8] {
        from_fn(|lane| if lanes.has(lane) { chosen[lane] } else { other[lane] })
    }

    fn equal(self, a: [u64; 8], b: [u64; 8]) -> Mask {
        Mask::of(8, |lane| a[lane] == b[lane])
    }
}
