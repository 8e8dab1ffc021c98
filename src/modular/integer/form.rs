//! The special form k b^n + c, modulo which a weighted FFT multiplies with no separate reduction.
//!
//! `form_recognition` finds the special form of a number from its value.

/// The number k b^n + c. A modulus (k b^n + c) / d is described by the `Form` of its multiple, without d.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    pub k: u32,
    pub b: u32,
    pub n: u64,
    pub c: i32,
}

/// The exclusive upper bound on k, b, |c| and the divisor d of a special form (k b^n + c) / d.
pub const PARAMETER_LIMIT: u64 = 1 << 20;

impl Form {
    /// Returns log2(k b^n), the approximate size of the number in bits.
    pub fn bits(&self) -> f64 {
        f64::from(self.k).log2() + self.n as f64 * f64::from(self.b).log2()
    }
}
