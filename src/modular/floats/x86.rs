//! Doubles on x86-64.

use std::arch::x86_64::*;

use super::{Floats, MAX_FLOATS, Shuffles};
use crate::modular::Mask;
use crate::modular::buffer::Plain;

/// Proof that the CPU has AVX2 and FMA.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Self(()))
    }
}

// SAFETY: four doubles, aligned to 32 bytes.
unsafe impl Plain for __m256d {}

macro_rules! intrinsics {
    ($($name:ident($($argument:ident),*) = $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: Self::Vector),*) -> Self::Vector {
            // SAFETY: `self` proves the instruction, which touches no memory.
            unsafe { $intrinsic($($argument),*) }
        }
    )*};
}

impl Floats for Avx2 {
    type Vector = __m256d;
    const LANES: usize = 4;

    #[inline(always)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[inline]
        #[target_feature(enable = "avx2,fma")]
        fn enabled<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: `self` proves both features.
        unsafe { enabled(kernel) }
    }

    intrinsics! {
        add(a, b) = _mm256_add_pd;
        sub(a, b) = _mm256_sub_pd;
        mul(a, b) = _mm256_mul_pd;
        mul_add(a, b, c) = _mm256_fmadd_pd;
        mul_sub(a, b, c) = _mm256_fmsub_pd;
        neg_mul_add(a, b, c) = _mm256_fnmadd_pd;
    }

    #[inline(always)]
    fn splat(self, x: f64) -> __m256d {
        // SAFETY: `self` proves the instruction.
        unsafe { _mm256_set1_pd(x) }
    }

    #[inline(always)]
    fn load(self, values: &[f64]) -> __m256d {
        // SAFETY: `self` proves the instruction, and the slicing proves the four values.
        unsafe { _mm256_loadu_pd(values[..4].as_ptr()) }
    }

    #[inline(always)]
    fn store(self, vector: __m256d, values: &mut [f64]) {
        // SAFETY: `self` proves the instruction, and the slicing proves the four values.
        unsafe { _mm256_storeu_pd(values[..4].as_mut_ptr(), vector) }
    }

    #[inline(always)]
    fn select(self, lanes: Mask, chosen: __m256d, other: __m256d) -> __m256d {
        // SAFETY: `self` proves the instructions.
        unsafe {
            let signs = _mm256_sllv_epi64(_mm256_set1_epi64x(lanes.0.into()), _mm256_setr_epi64x(63, 62, 61, 60));
            _mm256_blendv_pd(other, chosen, _mm256_castsi256_pd(signs))
        }
    }

    #[inline(always)]
    fn equal(self, a: __m256d, b: __m256d) -> Mask {
        // SAFETY: `self` proves the instructions.
        Mask(unsafe { _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_EQ_OQ>(a, b)) } as u32)
    }
}

impl Shuffles for Avx2 {
    #[inline(always)]
    fn shuffle(self, vector: __m256d, from: [usize; MAX_FLOATS]) -> __m256d {
        // SAFETY: a vector is four doubles. The compiler turns the picking into one instruction.
        unsafe {
            let lanes = std::mem::transmute::<__m256d, [f64; 4]>(vector);
            _mm256_setr_pd(lanes[from[0]], lanes[from[1]], lanes[from[2]], lanes[from[3]])
        }
    }
}

/// Proof that the CPU has AVX-512 F.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx512f").then_some(Self(()))
    }
}

// SAFETY: eight doubles, aligned to 64 bytes.
unsafe impl Plain for __m512d {}

impl Floats for Avx512 {
    type Vector = __m512d;
    const LANES: usize = 8;

    #[inline(always)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[inline]
        #[target_feature(enable = "avx512f")]
        fn enabled<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: `self` proves the feature.
        unsafe { enabled(kernel) }
    }

    intrinsics! {
        add(a, b) = _mm512_add_pd;
        sub(a, b) = _mm512_sub_pd;
        mul(a, b) = _mm512_mul_pd;
        mul_add(a, b, c) = _mm512_fmadd_pd;
        mul_sub(a, b, c) = _mm512_fmsub_pd;
        neg_mul_add(a, b, c) = _mm512_fnmadd_pd;
    }

    #[inline(always)]
    fn splat(self, x: f64) -> __m512d {
        // SAFETY: `self` proves the instruction.
        unsafe { _mm512_set1_pd(x) }
    }

    #[inline(always)]
    fn load(self, values: &[f64]) -> __m512d {
        // SAFETY: `self` proves the instruction, and the slicing proves the eight values.
        unsafe { _mm512_loadu_pd(values[..8].as_ptr()) }
    }

    #[inline(always)]
    fn store(self, vector: __m512d, values: &mut [f64]) {
        // SAFETY: `self` proves the instruction, and the slicing proves the eight values.
        unsafe { _mm512_storeu_pd(values[..8].as_mut_ptr(), vector) }
    }

    #[inline(always)]
    fn select(self, lanes: Mask, chosen: __m512d, other: __m512d) -> __m512d {
        // SAFETY: `self` proves the instruction.
        unsafe { _mm512_mask_blend_pd(lanes.0 as u8, other, chosen) }
    }

    #[inline(always)]
    fn equal(self, a: __m512d, b: __m512d) -> Mask {
        // SAFETY: `self` proves the instruction.
        Mask(unsafe { _mm512_cmp_pd_mask::<_CMP_EQ_OQ>(a, b) }.into())
    }
}

impl Shuffles for Avx512 {
    #[inline(always)]
    fn shuffle(self, vector: __m512d, from: [usize; MAX_FLOATS]) -> __m512d {
        // SAFETY: `self` proves the instructions, and the array is eight 64-bit indexes.
        unsafe { _mm512_permutexvar_pd(_mm512_loadu_si512(from.as_ptr().cast()), vector) }
    }
}
