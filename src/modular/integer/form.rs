//! The moduli that a weighted transform serves directly.

/// k b^n + c.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Form {
    pub k: u32,
    pub b: u32,
    pub n: u64,
    pub c: i32,
}

/// k, b and |c| are below this, and so is the factor by which a form may exceed its number.
pub const LIMIT: u64 = 1 << 20;

impl Form {
    pub fn bits(&self) -> f64 {
        f64::from(self.k).log2() + self.n as f64 * f64::from(self.b).log2()
    }
}
