//! The limits on one expression. The size of each value is bounded before it is computed.

use num_traits::{Signed, ToPrimitive};
use primecheck::BigInt;

use super::literal::Parsed;
use crate::input::settings::Settings;

/// All the values inside one expression may come to this many of the largest size.
const MAX_VALUES: u64 = 64;

pub struct Budget<'a> {
    settings: &'a Settings,
    bits_left: u64,
}

impl<'a> Budget<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self { settings, bits_left: MAX_VALUES * settings.max_bits.max(1 << 20) }
    }

    /// Refuses a value that would have more than `bits` bits, if that is past the limit.
    pub fn expect_bits(&self, bits: f64) -> Parsed<()> {
        if bits > self.settings.max_bits as f64 { Err(self.settings.too_large()) } else { Ok(()) }
    }

    /// Counts work as if it were a value of so many bits.
    pub fn spend(&mut self, bits: u64) -> Parsed<()> {
        let refusal = || format!("has too many large values in it: the limit is {MAX_VALUES} of the largest size");
        self.bits_left = self.bits_left.checked_sub(bits).ok_or_else(refusal)?;
        Ok(())
    }

    pub fn admit(&mut self, value: impl Into<BigInt>) -> Parsed<BigInt> {
        let value = value.into();
        self.expect_bits(value.bits() as f64)?;
        self.spend(value.bits()).map(|()| value)
    }

    /// An exponent, or the argument of a function. One past 32 bits is too large for any use.
    pub fn count(&self, value: &BigInt, what: &str) -> Parsed<u32> {
        if value.is_negative() {
            return Err(format!("has a negative {what}, so it is not an integer"));
        }
        value.to_u32().ok_or_else(|| self.settings.too_large())
    }
}

/// log2 |x|, or 0 for 0.
pub fn logarithm(x: &BigInt) -> f64 {
    let dropped = x.bits().saturating_sub(64);
    (x.magnitude() >> dropped).to_f64().unwrap_or(1.0).max(1.0).log2() + dropped as f64
}
