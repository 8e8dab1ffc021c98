//! [`IntegerVectors`] for x86-64 with AVX-512 IFMA (integer fused multiply-add): eight lanes of 52-bit digits.

use std::arch::x86_64::*;

use super::IntegerVectors;
use crate::modular::Mask;
use crate::modular::backends::buffer::AnyBits;

/// A token that proves that the CPU has AVX-512 F and IFMA.
#[derive(Clone, Copy, Debug)]
pub struct Ifma(());

impl Ifma {
    /// Returns the token, or `None` if the CPU lacks either feature.
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512ifma")).then_some(Self(()))
    }
}

// SAFETY: the type is eight integers, aligned to 64 bytes, and any bit pattern is valid.
unsafe impl AnyBits for __m512i {}

/// Defines trait methods that each call one intrinsic.
macro_rules! intrinsics {
    ($($name:ident($($argument:ident),*) = $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: __m512i),*) -> __m512i {
            // SAFETY: `self` proves that the CPU has the instruction, which touches no memory.
            unsafe { $intrinsic($($argument),*) }
        }
    )*};
}

impl IntegerVectors for Ifma {
    type Vector = __m512i;
    const LANES: usize = 8;

    #[inline(always)]
    fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[inline]
        #[target_feature(enable = "avx512f,avx512ifma")]
        fn enabled<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: `self` proves both features.
        unsafe { enabled(kernel) }
    }

    intrinsics! {
        add(a, b) = _mm512_add_epi64;
        sub(a, b) = _mm512_sub_epi64;
        and(a, b) = _mm512_and_si512;
        shift_left(a, counts) = _mm512_sllv_epi64;
        shift_right(a, counts) = _mm512_srlv_epi64;
        mul_low(sum, a, b) = _mm512_madd52lo_epu64;
        mul_high(sum, a, b) = _mm512_madd52hi_epu64;
    }

    #[inline(always)]
    fn splat(self, word: u64) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm512_set1_epi64(word as i64) }
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instruction, and the slicing checks for eight words.
        unsafe { _mm512_loadu_si512(words[..8].as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, vector: __m512i, words: &mut [u64]) {
        // SAFETY: `self` proves that the CPU has the instruction, and the slicing checks for eight words.
        unsafe { _mm512_storeu_si512(words[..8].as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn move_up(self, below: __m512i, vector: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm512_alignr_epi64::<7>(vector, below) }
    }

    #[inline(always)]
    fn select(self, lanes: Mask, chosen: __m512i, other: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm512_mask_blend_epi64(lanes.0 as u8, other, chosen) }
    }

    #[inline(always)]
    fn equal(self, a: __m512i, b: __m512i) -> Mask {
        // SAFETY: `self` proves that the CPU has the instruction.
        Mask(unsafe { _mm512_cmpeq_epi64_mask(a, b) }.into())
    }
}
