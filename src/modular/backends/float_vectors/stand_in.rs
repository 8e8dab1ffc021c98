//! A stand-in instruction set for tests: doubles in a plain array. It lets any CPU test the code that is generic
//! over [`FloatVectors`] and [`FftVectors`].

use std::array::from_fn;

use super::{FftVectors, FloatVectors, MAX_FFT_LANES};
use crate::modular::Mask;
use crate::modular::backends::kernels::each_lane;

/// The token for the stand-in, whose vectors are arrays of four doubles.
#[derive(Clone, Copy, Debug)]
pub struct FloatArray;

/// Returns `signs[0] * a * b + signs[1] * c` in each lane, rounded once. Each sign must be 1 or -1.
///
/// It enables the FMA instruction on x86-64 if the CPU has it. Otherwise each `f64::mul_add` would be a slow call into
/// the maths library.
#[inline(never)]
fn fused(signs: [f64; 2], a: &[f64; 4], b: &[f64; 4], c: &[f64; 4]) -> [f64; 4] {
    #[inline(always)]
    fn in_each_lane(signs: [f64; 2], a: &[f64; 4], b: &[f64; 4], c: &[f64; 4]) -> [f64; 4] {
        let mut result = [0.0; 4];
        for lane in 0..4 {
            result[lane] = (signs[0] * a[lane]).mul_add(b[lane], signs[1] * c[lane]);
        }
        result
    }
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = super::Avx2::detect() {
        return crate::modular::backends::kernels::enabled!(avx2, in_each_lane(signs, a, b, c));
    }
    in_each_lane(signs, a, b, c)
}

impl FloatVectors for FloatArray {
    type Vector = [f64; 4];
    const LANES: usize = 4;
    const IS_STAND_IN: bool = true;

    #[inline(never)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        kernel()
    }

    each_lane! {
        add(a, b) = a + b;
        sub(a, b) = a - b;
        mul(a, b) = a * b;
    }

    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        fused([1.0, 1.0], &a, &b, &c)
    }

    fn mul_sub(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        fused([1.0, -1.0], &a, &b, &c)
    }

    fn neg_mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        fused([-1.0, 1.0], &a, &b, &c)
    }

    fn splat(self, x: f64) -> Self::Vector {
        [x; _]
    }

    fn load(self, values: &[f64]) -> Self::Vector {
        *values.first_chunk().expect("a vector has four lanes")
    }

    fn store(self, vector: Self::Vector, values: &mut [f64]) {
        values[..Self::LANES].copy_from_slice(&vector);
    }

    fn select(self, lanes: Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector {
        from_fn(|lane| if lanes.has(lane) { chosen[lane] } else { other[lane] })
    }

    fn equal(self, a: Self::Vector, b: Self::Vector) -> Mask {
        Mask::of(Self::LANES, |lane| a[lane] == b[lane])
    }
}

impl FftVectors for FloatArray {
    type Narrow = Self;

    fn narrow(self) -> Self {
        self
    }

    fn rotate(self, [a, b, c, d]: Self::Vector) -> Self::Vector {
        [d, a, b, c]
    }

    fn transpose(self, vectors: &mut [Self::Vector; MAX_FFT_LANES]) {
        let rows = *vectors;
        (0..Self::LANES).for_each(|row| vectors[row] = from_fn(|lane| rows[lane][row]));
    }
}
