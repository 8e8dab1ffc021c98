//! How wide a digit may be, and conversion between digits and 64-bit limbs.
//!
//! Both vector rings keep residues below 3n, and Montgomery's R is at least 16n. A product then
//! reduces to below 9n/16 + n, which leaves room to double it first or to add n afterwards.

use super::Simd;

/// R is at least n times two to this power.
pub const SPARE_BITS: u64 = 4;

/// The widest digits for which the columns of a `len`-digit Montgomery product cannot overflow.
/// A column holds `len` products doubled, `len` more from the reduction, and a carry.
#[inline(always)]
pub const fn digit_bits<S: Simd>(len: usize) -> u32 {
    if S::SPLITS_PRODUCTS {
        assert!(2 * (3 * len + 1) <= 1 << 12);
        52
    } else {
        (63 - (3 * len).ilog2()) / 2
    }
}

/// The bits of the largest modulus that fits in `len` digits.
pub const fn capacity<S: Simd>(len: usize) -> u64 {
    len as u64 * digit_bits::<S>(len) as u64 - SPARE_BITS
}

/// The fewest digits that hold a modulus of this many bits.
pub fn digits_for<S: Simd>(bits: u64) -> usize {
    let mut len = 1;
    while capacity::<S>(len) < bits {
        len = (bits + SPARE_BITS).div_ceil(digit_bits::<S>(len).into()) as usize;
    }
    len
}

/// Cuts limbs into digits, with zeros once the limbs run out.
#[inline(always)]
pub fn split(digits: &mut [u64], limbs: &[u64], bits: u32) {
    let limb = |index: usize| u128::from(limbs.get(index).copied().unwrap_or(0));
    for (index, digit) in digits.iter_mut().enumerate() {
        let start = index * bits as usize;
        *digit = ((limb(start / 64 + 1) << 64 | limb(start / 64)) >> (start % 64)) as u64 & ((1 << bits) - 1);
    }
}

/// Joins digits below 2^`bits` into limbs. Digits that find no room must be zero.
#[inline(always)]
pub fn join(limbs: &mut [u64], digits: impl IntoIterator<Item = u64>, bits: u32) {
    let mut limbs = limbs.iter_mut();
    let (mut pending, mut filled) = (0, 0);
    for digit in digits {
        pending |= digit << filled;
        filled += bits;
        if filled >= 64 {
            let Some(limb) = limbs.next() else { return };
            filled -= 64;
            (*limb, pending) = (pending, digit >> (bits - filled));
        }
    }
    limbs.for_each(|limb| *limb = std::mem::take(&mut pending));
}

/// The number with these digits.
pub fn number(digits: impl ExactSizeIterator<Item = u64>, bits: u32) -> num_bigint::BigUint {
    let mut limbs = vec![0; (digits.len() * bits as usize).div_ceil(64)];
    join(&mut limbs, digits, bits);
    crate::modular::from_limbs(&limbs)
}
