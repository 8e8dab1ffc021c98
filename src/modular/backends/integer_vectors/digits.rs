//! The size of a digit, how many digits a modulus needs, and conversion between digits and 64-bit limbs.
//!
//! The rings in `lanes` and `wide` both keep residues below 3n, and choose the number of digits `len` so that the
//! Montgomery radix R = 2^(52 len) is at least 16n. A product then reduces to below 9n/16 + n. That leaves room to
//! double the product before the reduction, or to add up to n after it.

use num_bigint::BigUint;

use crate::modular::{Natural, from_limbs};

/// The bits in a digit.
pub const BITS: u32 = 52;
/// The largest digit, which is also the mask for the bits of a digit.
pub const MASK: u64 = (1 << BITS) - 1;

/// The bits of R beyond those of the modulus: R is at least 2^`SPARE_BITS` n.
const SPARE_BITS: u64 = 4;

/// Returns the bit length of the largest modulus that fits in `len` digits.
pub const fn capacity(len: usize) -> u64 {
    len as u64 * BITS as u64 - SPARE_BITS
}

/// Returns the fewest digits that hold a modulus of `bits` bits. Panics if a column of a product of that length
/// could overflow its 64-bit lane.
pub fn digits_for(bits: u64) -> usize {
    let len = (bits + SPARE_BITS).div_ceil(BITS.into()) as usize;
    // A column holds the low and high halves of `len` doubled products from a b and of `len` products from q n, and
    // a carry.
    assert!(2 * (3 * len + 1) <= 1 << (64 - BITS), "a column would overflow");
    len
}

/// Fills `digits` with the digits of the number in `limbs`, padded with zeros.
#[inline(always)]
pub fn split(digits: &mut [u64], limbs: &[u64]) {
    digits.iter_mut().zip(0..).for_each(|(digit, index)| *digit = limbs.bit_field(index * u64::from(BITS), BITS));
}

/// Fills `limbs` with the number that has the given digits, padded with zeros. The number must fit.
#[inline(always)]
pub fn join(limbs: &mut [u64], digits: impl IntoIterator<Item = u64>) {
    let mut limbs = limbs.iter_mut();
    let (mut pending, mut pending_bits) = (0, 0);
    for digit in digits {
        pending |= digit << pending_bits;
        pending_bits += BITS;
        if pending_bits >= 64 {
            let Some(limb) = limbs.next() else { return };
            pending_bits -= 64;
            (*limb, pending) = (pending, digit >> (BITS - pending_bits));
        }
    }
    limbs.for_each(|limb| *limb = std::mem::take(&mut pending));
}

/// Returns the number that has the given digits, least significant first.
pub fn to_biguint(digits: &[u64]) -> BigUint {
    let mut limbs = vec![0; (digits.len() * BITS as usize).div_ceil(64)];
    join(&mut limbs, digits.iter().copied());
    from_limbs(crate::modular::trimmed(&limbs))
}
