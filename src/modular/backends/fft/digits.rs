//! Integers to the digits of a [`Layout`] in base 2, and back. A slice of digits starts at its number's lane.

use num_bigint::{BigInt, BigUint};

use super::layout::Layout;
use crate::modular::{Natural, from_limbs};

/// Stops the process, since no verdict of this machine can be trusted.
#[cold]
pub fn faulty_machine(symptom: &str) -> ! {
    panic!("{symptom}: this machine is faulty")
}

/// Whether a double is an integer that digits can be added up from. A NaN and an infinity are not.
#[inline(always)]
fn is_integer(digit: f64) -> bool {
    // Adding this rounds any double below 2^51 to an integer.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    (digit.abs() < (1u64 << 51) as f64) & ((digit + ROUNDER) - ROUNDER == digit)
}

/// Every digit leaves the transforms through here, because a plain cast would read a NaN as 0.
///
/// # Panics
/// If it is not an integer, which under the proved bound only faulty hardware can cause.
#[inline(always)]
pub fn integer(digit: f64) -> i64 {
    if !is_integer(digit) {
        faulty_machine("a digit of an exact product is not an integer");
    }
    // SAFETY: it is finite, and far inside the range of an i64.
    unsafe { digit.to_int_unchecked() }
}

impl Layout {
    /// Whether [`integer`] accepts every digit of every lane.
    pub fn has_integer_digits(&self, digits: &[f64]) -> bool {
        let row = 2 * self.length.lanes;
        let mut columns = digits.chunks_exact(row * self.length.stride());
        columns.all(|column| column[..row * self.length.rows].iter().fold(true, |all, &digit| all & is_integer(digit)))
    }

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
            pending += i128::from(integer(digits[place])) << shift;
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
