//! The default method, in stages: small divisors, a proof where one is cheap, then Baillie-PSW.

use super::batch::Batch;
use super::{Outcome, Test, bpsw, special};
use crate::arith::divisors::{self, Screen};
use crate::modular::Natural;
use crate::tuning;
use crate::watch::{Clock, Timed};

/// Settles the open numbers, all odd and above 1, except for the probable primes.
pub fn settle(batch: &mut Batch, clock: Clock) -> Timed<()> {
    batch.settle_by_trial(divisors::least_tiny);
    batch.settle_by_trial(|n| match (divisors::least_small(n), n) {
        (0, &[word @ ..divisors::PROVED_BY_SMALL]) => word,
        (prime, _) => prime,
    });
    let numbers = batch.numbers;
    let is_proth = |n: &[u64]| n.len() > 1 && special::is_proth(n);
    let is_riesel = |n: &[u64]| n.len() > 1 && special::is_riesel(n);
    if numbers.as_words().is_some() {
        return bpsw::settle(batch, clock);
    } else if !batch.open().iter().map(|&place| numbers.limbs(place)).any(|n| is_proth(n) || is_riesel(n)) {
        return bpsw::settle_after(|batch| screen(batch, clock), batch, clock);
    }
    screen(batch, clock)?;
    batch.settle_each(|n| special::mersenne_divisor(n).map(|divisor| Outcome::divisible(Test::Trial, divisor)));
    batch.settle_where(is_proth, |places| special::proth(numbers, places, clock))?;
    batch.settle_where(is_riesel, |places| special::riesel(numbers, places, clock))?;
    bpsw::settle(batch, clock)
}

/// Tries the primes above 2^8. The whole batch meets a few at a time, so their tables stay in the cache.
fn screen(batch: &mut Batch, clock: Clock) -> Timed<()> {
    let depth = |n: &[u64]| tuning::screening_bits(n.bit_length()).min(divisors::MAX_BOUND_BITS);
    let longest = batch.open().iter().map(|&place| batch.numbers.limbs(place)).max_by_key(|n| n.bit_length());
    for bits in 9..=longest.map_or(0, depth) {
        for screen in Screen::all(bits) {
            if batch.open().is_empty() {
                return Ok(());
            }
            clock.check()?;
            batch.settle_by_trial(|n| if depth(n) >= bits { screen.least(n).unwrap_or(0) } else { 0 });
        }
    }
    Ok(())
}
