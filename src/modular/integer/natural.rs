//! What the core and the tests ask of a number, so that words and runs of limbs need never become
//! a `BigUint`.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

use crate::modular::backends::buffer::{Buffer, Store};

pub trait Natural: Sync {
    fn bit_length(&self) -> u64;

    /// A 64-bit limb, least significant first; zero past the end.
    fn limb(&self, index: usize) -> u64;

    fn remainder(&self, divisor: u64) -> u64;

    fn to_big(&self) -> BigUint;

    /// The 64 bits from `start` up.
    #[inline(always)]
    fn word_at(&self, start: u64) -> u64 {
        let index = (start / 64) as usize;
        ((u128::from(self.limb(index + 1)) << 64 | u128::from(self.limb(index))) >> (start % 64)) as u64
    }

    /// The `count` < 64 bits from `start` up.
    #[inline(always)]
    fn bit_field(&self, start: u64, count: u32) -> u64 {
        self.word_at(start) & ((1 << count) - 1)
    }

    /// For odd n > 1, the s with n - 1 = d 2^s and d odd.
    #[inline(always)]
    fn twos_of_predecessor(&self) -> u64 {
        let (mut index, mut limb) = (0, self.limb(0) - 1);
        while limb == 0 {
            index += 1;
            limb = self.limb(index);
        }
        64 * index as u64 + u64::from(limb.trailing_zeros())
    }

    /// The s with n + 1 = d 2^s and d odd.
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

/// Limbs, least significant first. The last is not zero, unless it is the only one.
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
            // In halves, a constant divisor needs only multiplications.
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

/// The number with these 64-bit limbs, least significant first.
#[inline]
pub fn from_limbs(limbs: &[u64]) -> BigUint {
    fn long(limbs: &[u64]) -> BigUint {
        BigUint::from_slice(
            &Vec::from_iter(limbs.iter().map(|&limb| [limb as u32, (limb >> 32) as u32])).into_flattened(),
        )
    }
    match *limbs {
        [word] => word.into(),
        [low, high] => (u128::from(high) << 64 | u128::from(low)).into(),
        _ => long(limbs),
    }
}

/// The low `len` limbs of x.
pub fn limbs_of(x: &(impl Natural + ?Sized), len: usize) -> Buffer<u64> {
    let mut limbs = Buffer::with_len(len);
    limbs.iter_mut().enumerate().for_each(|(index, limb)| *limb = x.limb(index));
    limbs
}

/// The limbs without the zeros at their top.
#[inline]
pub fn trimmed(limbs: &[u64]) -> &[u64] {
    &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(1, |top| top + 1)]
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
