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
pub fn factoring_trial_bits(bits: u64) -> u32 {
    (bits.ilog2() + 5).clamp(8, 16)
}
pub const RHO_ALONE_UP_TO_BITS: u64 = 64;
pub const RHO_STEPS: u64 = 1 << 13;
pub fn curves_before_sieve_bits(bits: u64) -> u64 {
    (bits * 2 / 5).saturating_sub(18)
}
pub const SIEVE_THREADS_FROM_BITS: u64 = 140;
#[derive(Clone, Copy)]
pub struct SieveTuning {
    pub primes: usize,
    pub radius: u32,
    pub large_prime_factor: u64,
    pub slack_bits: u32,
}
pub fn sieve(bits: u64) -> SieveTuning {
    let primes = (2f64.powf(bits as f64 / 26.0) * 16.0 * 1.0f64).max(80.0) as usize;
    let radius: u32 = match bits {
        ..90 => 1 << 12,
        90..115 => 1 << 13,
        115..175 => 1 << 14,
        175..215 => 1 << 15,
        _ => 1 << 16,
    };
    SieveTuning {
        primes,
        radius: (radius as f64 * 1.0f64) as u32,
        large_prime_factor: 50.0f64 as u64,
        slack_bits: 7.0f64 as u32,
    }
}
pub const SIEVE_WINDOW: u64 = 30 << 17;
pub fn word_sieve_depth(root: u64, len: u64) -> u32 {
    if root <= (4 * len).min(1 << 24) { root as u32 } else { (len / 8).clamp(16, 1 << 18) as u32 }
}
pub fn long_sieve_depth(bits: u64, len: u64, safe: bool) -> u32 {
    (len.saturating_mul(bits * bits) / if safe { 300_000 } else { 40_000 }).clamp(1 << 8, 1 << 24) as u32
}
pub const PROOFS_SIDE_BY_SIDE_UP_TO_BITS: u64 = 768;
pub fn predecessor_trial_bits(bits: u64) -> u32 {
    (bits.ilog2() + 4).clamp(8, 20)
}
pub const DESCENT_THREADS_FROM_BITS: u64 = 400;
pub const NEIGHBOUR_BONUS_BITS: u64 = 6;
pub fn smooth_bound_bits(bits: u64) -> u32 {
    ((bits.min(1 << 14).pow(4).ilog2() * 5 / 8) as f64 - 6.0f64).clamp(10.0, 23.0) as u32
}
pub fn round_share(round: u32) -> f64 {
    if round == 0 { 1.2f64 } else { 0.6f64 }
}
pub fn bundle_bits(primorial_bits: u64) -> u64 {
    (primorial_bits / 16.0f64 as u64).clamp(1, 1 << 17)
}
pub fn discriminant_reach(bits: u64, ceiling: f64) -> u32 {
    (((bits * bits) as f64 * ceiling.max(1.0) / 16.0f64) as u64).clamp(1 << 9, 1 << 30).next_power_of_two()
        as u32
}
pub struct ProofCosts {
    bits: f64,
    exponentiation: f64,
}
impl ProofCosts {
    pub fn at(bits: u64) -> Self {
        let bits = bits as f64;
        Self { bits, exponentiation: bits * (15.0 + bits * bits / 6000.0) }
    }
    pub fn cornacchia(&self) -> f64 {
        (2000.0 + 6.0 * self.bits + self.bits * self.bits / 400.0) / self.exponentiation
    }
    pub fn equation(&self, degree: u32) -> f64 {
        if degree == 2 { 2.0 } else { 3.0 * f64::from(degree * degree) }
    }
    pub fn class_polynomial(&self, size: u32, degree: u32, genera: u32) -> f64 {
        let limbs = (6.0 * f64::from(size).sqrt() + 14.0 * f64::from(degree)) / 64.0;
        f64::from(degree * genera * (30 + degree + genera)) * (3.0 * limbs * limbs + 600.0) / self.exponentiation
    }
}
