//! [`FloatVectors`] and [`FftVectors`] for 64-bit ARM, where every CPU has NEON.
//!
//! A NEON register holds two doubles, so a vector of four lanes is a pair of registers. The 32 registers then hold
//! sixteen such vectors, which is the number that the kernels are written for.

use std::arch::aarch64::*;

use super::{FftVectors, FloatVectors, MAX_FFT_LANES};
use crate::modular::Mask;
use crate::modular::backends::buffer::AnyBits;

/// The token for NEON. It needs no run-time detection, because this file is compiled only for targets that have
/// NEON.
#[derive(Clone, Copy, Debug)]
pub struct Neon;

// SAFETY: the type is two doubles, aligned to 16 bytes, and any bit pattern is valid.
unsafe impl AnyBits for float64x2_t {}

/// Defines trait methods that evaluate `$value` on each of the two registers of a vector.
macro_rules! on_halves {
    ($($name:ident($($argument:ident),*) = $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: Self::Vector),*) -> Self::Vector {
            // SAFETY: the target has the instructions, which touch no memory.
            unsafe { [{ $(let $argument = $argument[0];)* $value }, { $(let $argument = $argument[1];)* $value }] }
        }
    )*};
}

/// The bit that stands for each lane in a [`Mask`].
const LANE_BITS: [u64; 4] = [1, 2, 4, 8];

impl FloatVectors for Neon {
    type Vector = [float64x2_t; 2];
    const LANES: usize = 4;

    #[inline(always)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        // There is no feature to enable. As on x86, the call is `inline` and not `inline(always)`, so the compiler
        // decides whether to copy a kernel into its caller.
        #[inline]
        fn enabled<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        enabled(kernel)
    }

    on_halves! {
        add(a, b) = vaddq_f64(a, b);
        sub(a, b) = vsubq_f64(a, b);
        mul(a, b) = vmulq_f64(a, b);
        mul_add(a, b, c) = vfmaq_f64(c, a, b);
        mul_sub(a, b, c) = vfmaq_f64(vnegq_f64(c), a, b);
        neg_mul_add(a, b, c) = vfmsq_f64(c, a, b);
    }

    #[inline(always)]
    fn splat(self, x: f64) -> Self::Vector {
        // SAFETY: the target has the instruction.
        [unsafe { vdupq_n_f64(x) }; 2]
    }

    #[inline(always)]
    fn load(self, values: &[f64]) -> Self::Vector {
        // SAFETY: the target has the instruction, and the slicing checks for four values.
        unsafe { [vld1q_f64(values[..2].as_ptr()), vld1q_f64(values[2..4].as_ptr())] }
    }

    #[inline(always)]
    fn store(self, [low, high]: Self::Vector, values: &mut [f64]) {
        // SAFETY: the target has the instruction, and the slicing checks for four values.
        unsafe {
            vst1q_f64(values[..2].as_mut_ptr(), low);
            vst1q_f64(values[2..4].as_mut_ptr(), high);
        }
    }

    #[inline(always)]
    fn select(self, lanes: Mask, chosen: Self::Vector, other: Self::Vector) -> Self::Vector {
        // SAFETY: the target has the instructions, and each half reads two of the four entries of `LANE_BITS`.
        let half = |half: usize| unsafe {
            let is_chosen = vtstq_u64(vdupq_n_u64(lanes.0.into()), vld1q_u64(LANE_BITS[2 * half..].as_ptr()));
            vbslq_f64(is_chosen, chosen[half], other[half])
        };
        [half(0), half(1)]
    }

    #[inline(always)]
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Mask {
        // SAFETY: the target has the instructions, and each half reads two of the four entries of `LANE_BITS`.
        let half = |half: usize| unsafe {
            vaddvq_u64(vandq_u64(vceqq_f64(a[half], b[half]), vld1q_u64(LANE_BITS[2 * half..].as_ptr())))
        };
        Mask((half(0) | half(1)) as u32)
    }
}

impl FftVectors for Neon {
    type Narrow = Self;

    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn rotate(self, [low, high]: Self::Vector) -> Self::Vector {
        // SAFETY: the target has the instruction.
        unsafe { [vextq_f64::<1>(high, low), vextq_f64::<1>(low, high)] }
    }

    #[inline(always)]
    fn transpose(self, x: &mut [Self::Vector; MAX_FFT_LANES]) {
        let [a, b, c, d, ..] = *x;
        for half in 0..2 {
            // SAFETY: the target has the instructions.
            unsafe {
                x[2 * half] = [vzip1q_f64(a[half], b[half]), vzip1q_f64(c[half], d[half])];
                x[2 * half + 1] = [vzip2q_f64(a[half], b[half]), vzip2q_f64(c[half], d[half])];
            }
        }
    }
}
