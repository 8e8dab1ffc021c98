//! Integers to the digits of a [`Layout`] in base 2, and back. A slice of digits starts at its number's lane.

use num_bigint::{BigInt, BigUint};

use super::layout::Layout;
use crate::modular::{Natural, from_limbs};

impl Layout {
    /// Writes digits that are below their bases, times the sign, over zeros. The last takes all that is
    /// left, which must be small.
    pub fn cut_bits(&self, x: &BigUint, sign: f64, digits: &mut [f64]) {
        let (limbs, mut start) = (x.to_u64_digits(), 0);
        for (place, bits) in self.places().zip(self.bits_of_digits(52)) {
            if start >= 64 * limbs.len() as u64 {
                break;
            }
            digits[place] = sign * limbs.bit_field(start, bits) as i64 as f64;
            start += u64::from(bits);
        }
    }

    pub fn value_of_bits(&self, digits: &[f64]) -> BigInt {
        let (mut limbs, mut pending, mut shift) = (Vec::new(), 0i128, 0);
        for (place, bits) in self.places().zip(self.bits_of_digits(0)) {
            // What a failed check will throw away may be of any size.
            pending = pending.wrapping_add(i128::from(digits[place] as i64) << shift);
            shift += bits;
            if shift >= 64 {
                limbs.push(pending as u64);
                (pending, shift) = (pending >> 64, shift - 64);
            }
        }
        (BigInt::from(pending) << (64 * limbs.len())) + BigInt::from(from_limbs(&limbs))
    }

    fn bits_of_digits(&self, last: u32) -> impl Iterator<Item = u32> {
        let short = (self.short_base() as u64).ilog2();
        self.are_long().map(move |is_long| short + u32::from(is_long)).chain([last])
    }
}
