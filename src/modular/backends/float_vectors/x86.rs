//! [`FloatVectors`] and [`FftVectors`] for x86-64: four lanes with AVX2 and FMA, and eight lanes with AVX-512.

use std::arch::x86_64::*;

use super::{FftVectors, FloatVectors, MAX_FFT_LANES};
use crate::modular::Mask;
use crate::modular::backends::buffer::AnyBits;

/// A token that proves that the CPU has AVX2, FMA and POPCNT.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    /// Returns the token, or `None` if the CPU lacks any of the features.
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") && is_x86_feature_detected!("popcnt"))
            .then_some(Self(()))
    }
}

// SAFETY: the type is four doubles, aligned to 32 bytes, and any bit pattern is valid.
unsafe impl AnyBits for __m256d {}

/// Defines trait methods that each call one intrinsic.
macro_rules! intrinsics {
    ($($name:ident($($argument:ident),*) = $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: Self::Vector),*) -> Self::Vector {
            // SAFETY: `self` proves that the CPU has the instruction, which touches no memory.
            unsafe { $intrinsic($($argument),*) }
        }
    )*};
}

/// Does one level of a transposition. For each pair of indexes, the shuffle `$low` gathers the low parts of the two
/// vectors into the first, and `$high` gathers their high parts into the second.
macro_rules! exchange {
    ($x:ident, $low:path, $high:path: $($a:literal $b:literal),*) => {
        $(($x[$a], $x[$b]) = ($low($x[$a], $x[$b]), $high($x[$a], $x[$b]));)*
    };
}

impl FloatVectors for Avx2 {
    type Vector = __m256d;
    const LANES: usize = 4;

    #[inline(always)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[inline]
        #[target_feature(enable = "avx2,fma,popcnt")]
        fn enabled<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: `self` proves every feature that is enabled above.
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
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm256_set1_pd(x) }
    }

    #[inline(always)]
    fn load(self, values: &[f64]) -> __m256d {
        // SAFETY: `self` proves that the CPU has the instruction, and the slicing checks for four values.
        unsafe { _mm256_loadu_pd(values[..4].as_ptr()) }
    }

    #[inline(always)]
    fn store(self, vector: __m256d, values: &mut [f64]) {
        // SAFETY: `self` proves that the CPU has the instruction, and the slicing checks for four values.
        unsafe { _mm256_storeu_pd(values[..4].as_mut_ptr(), vector) }
    }

    #[inline(always)]
    fn select(self, lanes: Mask, chosen: __m256d, other: __m256d) -> __m256d {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            // The blend reads the sign bit of each lane, so shift bit i of the mask to the top of lane i.
            let signs = _mm256_sllv_epi64(_mm256_set1_epi64x(lanes.0.into()), _mm256_setr_epi64x(63, 62, 61, 60));
            _mm256_blendv_pd(other, chosen, _mm256_castsi256_pd(signs))
        }
    }

    #[inline(always)]
    fn equal(self, a: __m256d, b: __m256d) -> Mask {
        // SAFETY: `self` proves that the CPU has the instructions.
        Mask(unsafe { _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_EQ_OQ>(a, b)) } as u32)
    }
}

impl FftVectors for Avx2 {
    type Narrow = Self;

    fn narrow(self) -> Self {
        self
    }

    #[inline(always)]
    fn rotate(self, vector: __m256d) -> __m256d {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm256_permute4x64_pd::<0b10_01_00_11>(vector) }
    }

    #[inline(always)]
    fn prefetch(self, vectors: *const [__m256d; 2]) {
        // SAFETY: a prefetch never faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(vectors.cast()) }
    }

    #[inline(always)]
    fn transpose(self, x: &mut [__m256d; MAX_FFT_LANES]) {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            exchange!(x, _mm256_unpacklo_pd, _mm256_unpackhi_pd: 0 1, 2 3);
            exchange!(x, _mm256_permute2f128_pd::<0x20>, _mm256_permute2f128_pd::<0x31>: 0 2, 1 3);
        }
    }
}

/// A token that proves that the CPU has AVX-512 F, as well as AVX2, FMA and POPCNT.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(());

impl Avx512 {
    /// Returns the token, or `None` if the CPU lacks any of the features.
    pub fn detect() -> Option<Self> {
        Avx2::detect().filter(|_| is_x86_feature_detected!("avx512f")).map(|_| Self(()))
    }
}

// SAFETY: the type is eight doubles, aligned to 64 bytes, and any bit pattern is valid.
unsafe impl AnyBits for __m512d {}

impl FloatVectors for Avx512 {
    type Vector = __m512d;
    const LANES: usize = 8;

    #[inline(always)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[inline]
        #[target_feature(enable = "avx512f,popcnt")]
        fn enabled<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: `self` proves every feature that is enabled above.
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
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm512_set1_pd(x) }
    }

    #[inline(always)]
    fn load(self, values: &[f64]) -> __m512d {
        // SAFETY: `self` proves that the CPU has the instruction, and the slicing checks for eight values.
        unsafe { _mm512_loadu_pd(values[..8].as_ptr()) }
    }

    #[inline(always)]
    fn store(self, vector: __m512d, values: &mut [f64]) {
        // SAFETY: `self` proves that the CPU has the instruction, and the slicing checks for eight values.
        unsafe { _mm512_storeu_pd(values[..8].as_mut_ptr(), vector) }
    }

    #[inline(always)]
    fn select(self, lanes: Mask, chosen: __m512d, other: __m512d) -> __m512d {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm512_mask_blend_pd(lanes.0 as u8, other, chosen) }
    }

    #[inline(always)]
    fn equal(self, a: __m512d, b: __m512d) -> Mask {
        // SAFETY: `self` proves that the CPU has the instruction.
        Mask(unsafe { _mm512_cmp_pd_mask::<_CMP_EQ_OQ>(a, b) }.into())
    }
}

impl FftVectors for Avx512 {
    type Narrow = Avx2;

    fn narrow(self) -> Avx2 {
        Avx2(())
    }

    #[inline(always)]
    fn rotate(self, vector: __m512d) -> __m512d {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { _mm512_permutexvar_pd(_mm512_setr_epi64(7, 0, 1, 2, 3, 4, 5, 6), vector) }
    }

    #[inline(always)]
    fn prefetch(self, vectors: *const [__m512d; 2]) {
        (0..2).for_each(|line| self.narrow().prefetch(vectors.cast::<[__m256d; 2]>().wrapping_add(line)));
    }

    #[inline(always)]
    fn transpose(self, x: &mut [__m512d; MAX_FFT_LANES]) {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            exchange!(x, _mm512_unpacklo_pd, _mm512_unpackhi_pd: 0 1, 2 3, 4 5, 6 7);
            exchange!(x, _mm512_shuffle_f64x2::<0x88>, _mm512_shuffle_f64x2::<0xdd>: 0 2, 1 3, 4 6, 5 7);
            exchange!(x, _mm512_shuffle_f64x2::<0x88>, _mm512_shuffle_f64x2::<0xdd>: 0 4, 1 5, 2 6, 3 7);
        }
    }
}
