//! The `Natural` trait, a read-only view of a number, and helpers for limbs.
//!
//! The rings and the primality tests take any `Natural`, so a `u64` or a slice of limbs need not be converted to a
//! `BigUint`.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

use crate::modular::backends::buffer::Buffer;

/// A non-negative integer whose bits can be read: a `u64`, a slice of limbs or a `BigUint`.
pub trait Natural: Sync {
    /// Returns the number of significant bits, which is 0 for zero.
    fn bit_length(&self) -> u64;

    /// Returns the 64-bit limb at `index`, counting from the least significant, or 0 past the end.
    fn limb(&self, index: usize) -> u64;

    /// Returns the number modulo `divisor`, which must not be 0.
    fn remainder(&self, divisor: u64) -> u64;

    fn to_big(&self) -> BigUint;

    /// Returns the 64 bits that begin at bit `start`.
    #[inline(always)]
    fn word_at(&self, start: u64) -> u64 {
        let index = (start / 64) as usize;
        ((u128::from(self.limb(index + 1)) << 64 | u128::from(self.limb(index))) >> (start % 64)) as u64
    }

    /// Returns the `count` bits that begin at bit `start`. `count` must be below 64.
    #[inline(always)]
    fn bit_field(&self, start: u64, count: u32) -> u64 {
        self.word_at(start) & ((1 << count) - 1)
    }

    /// Returns the s with n - 1 = d 2^s and d odd. The number n must be odd and above 1.
    #[inline(always)]
    fn twos_of_predecessor(&self) -> u64 {
        let (mut index, mut limb) = (0, self.limb(0) - 1);
        while limb == 0 {
            index += 1;
            limb = self.limb(index);
        }
        64 * index as u64 + u64::from(limb.trailing_zeros())
    }

    /// Returns the s with n + 1 = d 2^s and d odd.
    #[inline(always)]
    fn twos_of_successor(&self) -> u64 {
        let mut index = 0;
        while self.limb(index) == u64::MAX {
            index += 1;
        }
        64 * index as u64 + u64::from(self.limb(index).trailing_ones())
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

    fn to_big(&self) -> BigUint {
        (*self).into()
    }
}

/// The limbs are least significant first. The last must not be zero, unless it is the only one.
impl Natural for [u64] {
    #[inline(always)]
    fn bit_length(&self) -> u64 {
        self.last().map_or(0, |top| 64 * self.len() as u64 - u64::from(top.leading_zeros()))
    }

    #[inline(always)]
    fn limb(&self, index: usize) -> u64 {
        self.get(index).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn remainder(&self, divisor: u64) -> u64 {
        if let [word] = self {
            return word % divisor;
        }
        self.iter().rev().fold(0, |rest, &limb| match divisor >> 32 {
            _ if rest == 0 => limb % divisor,
            // Two 32-bit steps avoid a 128-bit division, and compile to multiplications if the divisor is constant.
            0 => (((rest << 32 | limb >> 32) % divisor) << 32 | limb & 0xffff_ffff) % divisor,
            _ => ((u128::from(rest) << 64 | u128::from(limb)) % u128::from(divisor)) as u64,
        })
    }

    #[inline]
    fn to_big(&self) -> BigUint {
        from_limbs(self)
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

    fn to_big(&self) -> BigUint {
        self.clone()
    }
}

/// Returns the number with these 64-bit limbs, least significant first.
#[inline]
pub fn from_limbs(limbs: &[u64]) -> BigUint {
    fn from_many_limbs(limbs: &[u64]) -> BigUint {
        BigUint::from_slice(
            &Vec::from_iter(limbs.iter().map(|&limb| [limb as u32, (limb >> 32) as u32])).into_flattened(),
        )
    }
    match *limbs {
        [word] => word.into(),
        [low, high] => (u128::from(high) << 64 | u128::from(low)).into(),
        _ => from_many_limbs(limbs),
    }
}

/// Returns the low `len` limbs of x, padded with zeros.
pub fn limbs_of(x: &(impl Natural + ?Sized), len: usize) -> Buffer<u64> {
    Buffer::from_fn(len, |index| x.limb(index))
}

/// Returns the limbs without their most significant zeros. Zero keeps one limb, so `limbs` must not be empty.
#[inline]
pub fn trimmed(limbs: &[u64]) -> &[u64] {
    &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(1, |top| top + 1)]
}

/// Returns the inverse of an odd n modulo 2^64.
#[inline(always)]
pub const fn word_inverse(n: u64) -> u64 {
    // 3n xor 2 is correct to five bits, and each Newton step doubles the number of correct bits.
    let mut inverse = n.wrapping_mul(3) ^ 2;
    let mut step = 0;
    while step < 4 {
        inverse = inverse.wrapping_mul(2u64.wrapping_sub(n.wrapping_mul(inverse)));
        step += 1;
    }
    inverse
}

/// Returns -1/n modulo 2^`bits` for odd n, by Newton's iteration (Hensel lifting).
pub fn negated_inverse(n: &BigUint, bits: u64) -> BigUint {
    let low = |x: &BigUint, bits: u64| x & ((BigUint::one() << bits) - 1u32);
    let mut inverse = BigUint::from(word_inverse(n.limb(0)).wrapping_neg());
    let mut correct_bits = 64;
    while correct_bits < bits {
        correct_bits = (2 * correct_bits).min(bits);
        let correction = low(&(low(n, correct_bits) * &inverse + 2u32), correct_bits);
        inverse = low(&(inverse * correction), correct_bits);
    }
    low(&inverse, bits)
}
