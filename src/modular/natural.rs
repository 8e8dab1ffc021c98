//! What the core and the tests ask of a number, so that a `u64` need never become a `BigUint`.

use num_bigint::BigUint;
use num_traits::{ConstZero, One, ToPrimitive};

pub trait Natural: Clone + Sync + ConstZero {
    fn bit_length(&self) -> u64;

    /// A 64-bit limb, least significant first; zero past the end.
    fn limb(&self, index: usize) -> u64;

    fn remainder(&self, divisor: u64) -> u64;

    /// 2^`exponent` modulo this number.
    fn reduced_power_of_two(&self, exponent: u64) -> Self;

    /// For odd n > 1, the odd d and the s with n - 1 = d 2^s.
    fn split_predecessor(&self) -> (Self, u64);

    /// For odd n, the odd d and the s with n + 1 = d 2^s.
    fn split_successor(&self) -> (Self, u64);

    fn is_square(&self) -> bool;

    /// The `count` < 64 bits from `start` up.
    #[inline(always)]
    fn bit_field(&self, start: u64, count: u32) -> u64 {
        let index = (start / 64) as usize;
        let pair = u128::from(self.limb(index + 1)) << 64 | u128::from(self.limb(index));
        (pair >> (start % 64)) as u64 & ((1 << count) - 1)
    }
}

impl Natural for u64 {
    #[inline(always)]
    fn bit_length(&self) -> u64 {
        u64::from(64 - self.leading_zeros())
    }

    #[inline(always)]
    fn limb(&self, index: usize) -> u64 {
        if index == 0 { *self } else { 0 }
    }

    #[inline(always)]
    fn remainder(&self, divisor: u64) -> u64 {
        self % divisor
    }

    /// The exponent must be below 128.
    #[inline(always)]
    fn reduced_power_of_two(&self, exponent: u64) -> Self {
        ((1u128 << exponent) % u128::from(*self)) as u64
    }

    #[inline(always)]
    fn split_predecessor(&self) -> (Self, u64) {
        let twos = (self - 1).trailing_zeros();
        (self >> twos, twos.into())
    }

    #[inline(always)]
    fn split_successor(&self) -> (Self, u64) {
        let half = self / 2 + 1;
        let twos = half.trailing_zeros();
        (half >> twos, u64::from(twos) + 1)
    }

    fn is_square(&self) -> bool {
        self.isqrt().pow(2) == *self
    }
}

impl Natural for BigUint {
    fn bit_length(&self) -> u64 {
        self.bits()
    }

    #[inline]
    fn limb(&self, index: usize) -> u64 {
        self.iter_u64_digits().nth(index).unwrap_or(0)
    }

    fn remainder(&self, divisor: u64) -> u64 {
        (self % divisor).to_u64().expect("a remainder is below its divisor")
    }

    fn reduced_power_of_two(&self, exponent: u64) -> Self {
        (BigUint::one() << exponent) % self
    }

    fn split_predecessor(&self) -> (Self, u64) {
        split_twos(self - 1u32)
    }

    fn split_successor(&self) -> (Self, u64) {
        split_twos(self + 1u32)
    }

    fn is_square(&self) -> bool {
        self.sqrt().pow(2) == *self
    }
}

fn split_twos(n: BigUint) -> (BigUint, u64) {
    let twos = n.trailing_zeros().unwrap_or(0);
    (n >> twos, twos)
}

/// The number with these 64-bit limbs, least significant first.
pub fn from_limbs(limbs: &[u64]) -> BigUint {
    let mut halves = Vec::with_capacity(2 * limbs.len());
    for &limb in limbs {
        halves.extend([limb as u32, (limb >> 32) as u32]);
    }
    BigUint::from_slice(&halves)
}

/// The inverse of an odd word modulo 2^64.
#[inline(always)]
pub const fn word_inverse(n: u64) -> u64 {
    // 3n xor 2 is right to five bits, and each Newton step doubles that.
    let mut inverse = n.wrapping_mul(3) ^ 2;
    let mut step = 0;
    while step < 4 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(n.wrapping_mul(inverse)));
        step += 1;
    }
    inverse
}

/// -1/n modulo 2^`bits`, for odd n.
pub fn negated_inverse(n: &BigUint, bits: u64) -> BigUint {
    let low = |x: &BigUint, bits: u64| x & ((BigUint::one() << bits) - 1u32);
    let mut inverse = BigUint::from(word_inverse(n.limb(0)).wrapping_neg());
    let mut exact = 64;
    while exact < bits {
        exact = (2 * exact).min(bits);
        let error = low(&(low(n, exact) * &inverse + 2u32), exact);
        inverse = low(&(inverse * error), exact);
    }
    low(&inverse, bits)
}
