//! The limits on one evaluation: the size of each value, and the total of all the values.

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;

use super::error::{ExpressionError, ExpressionResult, MAX_VALUES};

/// The size limit, and how much of the total is left.
pub struct SizeBudget {
    max_bits: u64,
    bits_left: u64,
}

impl SizeBudget {
    /// Returns a full budget. Its total is never below that for 2^20 bits, so a small limit still allows many terms.
    pub fn new(max_bits: u64) -> Self {
        Self { max_bits, bits_left: MAX_VALUES.saturating_mul(max_bits.max(1 << 20)) }
    }

    /// Returns a budget with the given total.
    pub fn with_total(max_bits: u64, total_bits: u64) -> Self {
        Self { max_bits, bits_left: total_bits }
    }

    pub fn too_large(&self) -> ExpressionError {
        ExpressionError::TooLarge { max_bits: self.max_bits }
    }

    /// Rejects a value before it is computed, if a lower bound on its bits is already past the limit.
    pub fn check_size(&self, least_bits: f64) -> ExpressionResult<()> {
        if least_bits > self.max_bits as f64 { Err(self.too_large()) } else { Ok(()) }
    }

    /// Charges work to the total, as if it were a value of `bits` bits.
    pub fn spend(&mut self, bits: u64) -> ExpressionResult<()> {
        self.bits_left = self.bits_left.checked_sub(bits).ok_or(ExpressionError::TooMuchWork)?;
        Ok(())
    }

    /// Checks the size of a value that has been computed, charges it to the total, and returns it.
    pub fn admit(&mut self, value: BigInt) -> ExpressionResult<BigInt> {
        let bits = value.bits();
        if bits > self.max_bits {
            return Err(self.too_large());
        }
        self.spend(bits).map(|()| value)
    }

    /// Narrows an exponent or the argument of a function. One of more than 32 bits would make too large a value.
    pub fn narrow(&self, count: &BigUint) -> ExpressionResult<u32> {
        count.to_u32().ok_or_else(|| self.too_large())
    }
}
