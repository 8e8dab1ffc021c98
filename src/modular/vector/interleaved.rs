//! Several vectors used as one. With few digits a single vector waits on its own results.

use super::Simd;
use crate::modular::Mask;
use crate::modular::buffer::Plain;
use crate::tuning::VectorTuning;

#[derive(Clone, Copy)]
pub struct Interleaved<S, const K: usize>(pub S);

/// The array of `$value` for each `$part`. A closure might not be inlined, and would then be
/// compiled without the instruction set.
macro_rules! parts {
    (|$part:ident| $value:expr) => {{
        let mut parts = Self::Vector::zeroed();
        for ($part, value) in parts.iter_mut().enumerate() {
            *value = $value;
        }
        parts
    }};
}

macro_rules! each_part {
    ($($name:ident($($argument:ident),*);)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: Self::Vector),*) -> Self::Vector {
            parts!(|part| self.0.$name($($argument[part]),*))
        }
    )*};
}

impl<S: Simd, const K: usize> Simd for Interleaved<S, K> {
    type Vector = [S::Vector; K];
    const LANES: usize = K * S::LANES;
    const SPLITS_PRODUCTS: bool = S::SPLITS_PRODUCTS;
    const STRIP: usize = S::STRIP;

    fn tuning(self) -> &'static VectorTuning {
        self.0.tuning()
    }

    #[inline(always)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        self.0.enable(kernel)
    }

    each_part! {
        add(a, b);
        sub(a, b);
        and(a, b);
        shift_left(a, counts);
        shift_right(a, counts);
        mul_low(sum, a, b);
        mul_high(sum, a, b);
    }

    #[inline(always)]
    fn splat(self, word: u64) -> Self::Vector {
        [self.0.splat(word); K]
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> Self::Vector {
        parts!(|part| self.0.load(&words[part * S::LANES..]))
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector, words: &mut [u64]) {
        for (part, &vector) in vector.iter().enumerate() {
            self.0.store(vector, &mut words[part * S::LANES..]);
        }
    }

    #[inline(always)]
    fn select(self, lanes: Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector {
        parts!(|part| self.0.select(Mask(lanes.0 >> (part * S::LANES)), chosen[part], other[part]))
    }

    #[inline(always)]
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Mask {
        let mut lanes = Mask::NONE;
        for (part, (&a, &b)) in a.iter().zip(&b).enumerate() {
            lanes |= Mask(self.0.equal(a, b).0 << (part * S::LANES));
        }
        lanes
    }
}
