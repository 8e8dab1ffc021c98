//! The default method, in stages: small divisors, a proof where one is cheap, then Baillie-PSW.

use num_bigint::BigUint;

use super::batch::Batch;
use super::{Outcome, Test, bpsw, special, words};
use crate::arith::divisors;
use crate::tuning;
use crate::watch::{Clock, Timed};

/// Settles the open numbers, all above 1, except for the probable primes.
pub fn settle(batch: &mut Batch, clock: Clock) -> Timed<()> {
    batch.settle_where(|n| n.bits() <= 64, |numbers| Ok(words::outcomes(numbers)))?;
    batch.settle_each(|n| small_divisor(n, clock).map(|divisor| Outcome::divisible(Test::Trial, divisor)));
    if !batch.open().is_empty() {
        clock.check()?;
    }
    batch.settle_where(special::is_proth, |numbers| special::proth(numbers, clock))?;
    batch.settle_where(special::is_riesel, |numbers| special::riesel(numbers, clock))?;
    bpsw::settle_composites(batch, clock)
}

fn small_divisor(n: &BigUint, clock: Clock) -> Option<BigUint> {
    let bound_bits = tuning::screening_bits(n.bits()).min(divisors::MAX_BOUND_BITS);
    divisors::of(n, bound_bits, clock).next().map(BigUint::from).or_else(|| special::mersenne_divisor(n))
}
