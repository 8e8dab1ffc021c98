//! Lehmann's test: every a^((n-1)/2) must be 1 or -1, and at least one must be -1.
//!
//! It errs on both sides. A prime gives nothing but 1 in k rounds with chance 2^-k, and a composite
//! passes them with no greater chance.

use super::round::Round;
use crate::modular::{Exponents, Ring, checked_power};
use crate::watch::{Context, Timed};

#[inline]
pub fn round<R: Ring>(ring: &R, n: &[&[u64]], a: &[&[u64]], context: Context) -> Timed<Round<R>> {
    let x = checked_power(ring, a, &Exponents::halves(n), context)?;
    Ok(Round { inconclusive: ring.equal(&x, &ring.one()), ..Round::passing(ring.equal(&x, &ring.minus_one())) })
}
