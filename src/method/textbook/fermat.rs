//! Fermat's test: n passes the base a if a^(n-1) = 1.
//!
//! Half of the bases expose most composites, but a Carmichael number passes all that are prime to it.

use super::round::Round;
use crate::modular::{Exponents, Ring, checked_power};
use crate::watch::{Context, Timed};

#[inline]
pub fn round<R: Ring>(ring: &R, n: &[&[u64]], a: &[&[u64]], context: Context) -> Timed<Round<R>> {
    let x = checked_power(ring, a, &Exponents::predecessors(n), context)?;
    let passed = ring.equal(&x, &ring.one());
    Ok(Round { residue: Some(x), ..Round::passing(passed) })
}
