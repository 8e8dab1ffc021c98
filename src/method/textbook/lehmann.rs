//! Lehmann's test: a^((n-1)/2) must be 1 or -1 (mod n) for every base a, and -1 for at least one.
//!
//! So a power of 1 is inconclusive, and `pipeline/rounds.rs` checks that some base had the power -1. The error is
//! two-sided: with k random bases, a prime has only powers of 1 with probability 2^-k, and a composite passes with no
//! greater probability.

use super::round::Round;
use crate::modular::{Exponents, Ring, checked_power};
use crate::watch::{Context, Timed};

/// Tests each lane's number `n` to its base `a`. See [`super`] for lanes and masks.
#[inline]
pub fn round<R: Ring>(ring: &R, n: &[&[u64]], a: &[&[u64]], context: Context) -> Timed<Round<R>> {
    let half_of_n_minus_one = Exponents::halves(n);
    let power = checked_power(ring, a, &half_of_n_minus_one, context)?;
    Ok(Round { inconclusive: ring.equal(&power, &ring.one()), ..Round::passing(ring.equal(&power, &ring.minus_one())) })
}
