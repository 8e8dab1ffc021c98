//! The default method, in stages: small divisors, a proof where one is cheap, then Baillie-PSW.

use super::batch::Batch;
use super::{bpsw, screen, special};
use crate::arith::divisors;
use crate::watch::{Clock, Timed};

/// Settles the open numbers, all odd and above 1, except for the probable primes.
pub fn settle(batch: &mut Batch, clock: Clock) -> Timed<()> {
    batch.settle_by_trial(divisors::least_tiny);
    batch.settle_by_trial(|n| match (divisors::least_small(n), n) {
        (0, &[word @ ..divisors::PROVED_BY_SMALL]) => word,
        (prime, _) => prime,
    });
    let numbers = batch.numbers;
    let before_bpsw = |batch: &mut Batch, clock: Clock| {
        if numbers.as_words().is_none() {
            screen::settle(batch, clock)?;
            special::settle(batch, clock)?;
        }
        Ok(())
    };
    // The Lucas test is not started early on a number that will never need it.
    let has_proof = |n| special::is_proth(n) || special::is_riesel(n);
    let may_start_early = matches!(*batch.open(), [place] if !has_proof(numbers.limbs(place)));
    bpsw::settle_after(before_bpsw, may_start_early, batch, clock)
}
