use std::ops::Range;
pub const ASSEMBLY_FROM_LIMBS: usize = 5;
pub const WORD_LANES: usize = 4;
pub const SPARSE_FROM_BITS: u64 = 320;
pub const KARATSUBA_FROM_LIMBS: usize = 32;
pub const SUBQUADRATIC_REDUCTION_FROM_LIMBS: usize = 160;
pub const WRAPPED_SPLIT_FROM_LIMBS: usize = 32;
pub const THREADS_FROM_SQUARED_BITS: u64 = 1 << 20;
pub struct VectorTuning {
    pub lanes_up_to_bits: u64,
    pub lanes_to_beat_limbs: usize,
    pub lanes_to_beat_wide: usize,
    pub wide_bits: Range<u64>,
    pub product_from_limbs: usize,
    pub karatsuba_from_limbs: usize,
}
pub const AVX2: VectorTuning = VectorTuning {
    lanes_up_to_bits: 9000,
    lanes_to_beat_limbs: 3,
    lanes_to_beat_wide: 4,
    wide_bits: 0..0,
    product_from_limbs: usize::MAX,
    karatsuba_from_limbs: KARATSUBA_FROM_LIMBS,
};
pub const IFMA: VectorTuning = VectorTuning {
    lanes_up_to_bits: 8400,
    lanes_to_beat_limbs: 2,
    lanes_to_beat_wide: 6,
    wide_bits: 1500..35000,
    product_from_limbs: 32,
    karatsuba_from_limbs: 270,
};
pub fn screening_bits(bits: u64) -> u32 {
    (2 * bits.ilog2()).saturating_sub(7)
}
