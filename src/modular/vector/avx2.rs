//! AVX2: four lanes of digits of up to 30 bits.

use std::arch::asm;
use std::arch::x86_64::*;

use super::Simd;
use crate::modular::Mask;
use crate::modular::buffer::Plain;
use crate::tuning::{self, VectorTuning};

/// Proof that the CPU has AVX2.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }
}

// SAFETY: four integers, aligned to 32 bytes.
unsafe impl Plain for __m256i {}

/// `_mm256_mul_epu32`. The compiler sees that intrinsic as two masks and a 64-bit product, and
/// spends three multiplications on it once it has moved a mask out of the loop.
#[inline]
#[target_feature(enable = "avx2")]
fn mul_low_halves(a: __m256i, b: __m256i) -> __m256i {
    let product;
    // SAFETY: the function's feature covers the instruction, which touches only these registers.
    unsafe {
        asm!(
            "vpmuludq {}, {}, {}",
            lateout(ymm_reg) product, in(ymm_reg) a, in(ymm_reg) b,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    product
}

macro_rules! intrinsics {
    ($($name:ident = $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, a: __m256i, b: __m256i) -> __m256i {
            // SAFETY: `self` proves the instruction, which touches no memory.
            unsafe { $intrinsic(a, b) }
        }
    )*};
}

impl Simd for Avx2 {
    type Vector = __m256i;
    const LANES: usize = 4;
    const SPLITS_PRODUCTS: bool = false;
    const STRIP: usize = 6;

    fn tuning(self) -> &'static VectorTuning {
        &tuning::AVX2
    }

    #[inline(always)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[inline]
        #[target_feature(enable = "avx2")]
        fn enabled<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: `self` proves the feature.
        unsafe { enabled(kernel) }
    }

    intrinsics! {
        add = _mm256_add_epi64;
        sub = _mm256_sub_epi64;
        and = _mm256_and_si256;
        shift_left = _mm256_sllv_epi64;
        shift_right = _mm256_srlv_epi64;
    }

    #[inline(always)]
    fn mul_low(self, sum: __m256i, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves the feature.
        self.add(sum, unsafe { mul_low_halves(a, b) })
    }

    #[inline(always)]
    fn mul_high(self, sum: __m256i, _: __m256i, _: __m256i) -> __m256i {
        sum
    }

    #[inline(always)]
    fn splat(self, word: u64) -> __m256i {
        // SAFETY: `self` proves the instruction.
        unsafe { _mm256_set1_epi64x(word as i64) }
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> __m256i {
        // SAFETY: `self` proves the instruction, and the slicing proves the four words.
        unsafe { _mm256_loadu_si256(words[..4].as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, vector: __m256i, words: &mut [u64]) {
        // SAFETY: `self` proves the instruction, and the slicing proves the four words.
        unsafe { _mm256_storeu_si256(words[..4].as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn select(self, lanes: Mask, chosen: __m256i, other: __m256i) -> __m256i {
        let signs = self.shift_left(self.splat(lanes.0.into()), self.load(&[63, 62, 61, 60]));
        // SAFETY: `self` proves the instructions.
        unsafe {
            let (other, chosen) = (_mm256_castsi256_pd(other), _mm256_castsi256_pd(chosen));
            _mm256_castpd_si256(_mm256_blendv_pd(other, chosen, _mm256_castsi256_pd(signs)))
        }
    }

    #[inline(always)]
    fn equal(self, a: __m256i, b: __m256i) -> Mask {
        // SAFETY: `self` proves the instructions.
        Mask(unsafe { _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(a, b))) } as u32)
    }
}
