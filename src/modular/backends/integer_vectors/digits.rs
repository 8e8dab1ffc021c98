//! Digits of 52 bits, and conversion between them and 64-bit limbs.
//!
//! Both vector rings keep residues below 3n, and Montgomery's R is at least 16n. A product then
//! reduces to below 9n/16 + n, which leaves room to double it first or to add n afterwards.

use num_bigint::BigUint;

use crate::modular::{Natural, from_limbs};

pub const BITS: u32 = 52;
pub const MASK: u64 = (1 << BITS) - 1;

/// R is at least n times two to this power.
const SPARE_BITS: u64 = 4;

/// The bits of the largest modulus that fits in `len` digits.
pub const fn capacity(len: usize) -> u64 {
    len as u64 * BITS as u64 - SPARE_BITS
}

/// The fewest digits that hold a modulus of this many bits.
pub fn digits_for(bits: u64) -> usize {
    let len = (bits + SPARE_BITS).div_ceil(BITS.into()) as usize;
    // A column holds both halves of `len` products doubled, of `len` more, and a carry.
    assert!(2 * (3 * len + 1) <= 1 << (64 - BITS), "a column would overflow");
    len
}

/// Cuts limbs into digits, with zeros once the limbs run out.
#[inline(always)]
pub fn split(digits: &mut [u64], limbs: &[u64]) {
    digits.iter_mut().zip(0..).for_each(|(digit, index)| *digit = limbs.bit_field(index * u64::from(BITS), BITS));
}

/// Joins digits into limbs. Digits that find no room must be zero.
#[inline(always)]
pub fn join(limbs: &mut [u64], digits: impl IntoIterator<Item = u64>) {
    let mut limbs = limbs.iter_mut();
    let (mut pending, mut filled) = (0, 0);
    for digit in digits {
        pending |= digit << filled;
        filled += BITS;
        if filled >= 64 {
            let Some(limb) = limbs.next() else { return };
            filled -= 64;
            (*limb, pending) = (pending, digit >> (BITS - filled));
        }
    }
    limbs.for_each(|limb| *limb = std::mem::take(&mut pending));
}

/// The number with these digits.
pub fn number(digits: &[u64]) -> BigUint {
    let mut limbs = vec![0; (digits.len() * BITS as usize).div_ceil(64)];
    join(&mut limbs, digits.iter().copied());
    from_limbs(crate::modular::trimmed(&limbs))
}
