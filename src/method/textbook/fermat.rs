//! Fermat's test: n passes the base a if a^(n-1) = 1 (mod n).
//!
//! By Fermat's little theorem, a prime passes every base from 1 to n - 1. A composite fails at least half of them,
//! unless it is a Carmichael number, which passes every base that is coprime to it.

use super::round::Round;
use crate::modular::{Exponents, Ring, checked_power};
use crate::watch::{Context, Timed};

/// Tests each lane's number `n` to its base `a`. See [`super`] for lanes and masks.
///
/// The power is returned too, because users compare its low 64 bits (RES64) between programs.
#[inline]
pub fn round<R: Ring>(ring: &R, n: &[&[u64]], a: &[&[u64]], context: Context) -> Timed<Round<R>> {
    let n_minus_one = Exponents::predecessors(n);
    let power = checked_power(ring, a, &n_minus_one, context)?;
    let passed = ring.equal(&power, &ring.one());
    Ok(Round { residue: Some(power), ..Round::passing(passed) })
}
