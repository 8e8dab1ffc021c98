//! Factoring: the cheapest method first, and each part again until all are prime.

mod ecm;
mod liars;
mod p_minus_one;
mod rho;
mod siqs;
mod smooth;
mod words;

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

pub use liars::Liars;
use num_bigint::BigUint;
use num_traits::{One, Zero};
pub use words::factor_words;

use crate::arith::euclid::remove_factor_while_in_time;
use crate::arith::{divisors, roots};
use crate::method::{Checker, Verdict};
use crate::tuning;
use crate::watch::{Clock, Timed, TimedOut, Watch};

/// A number as a product.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Factorization {
    /// Prime factors in rising order, each with its exponent. Those above 2^64 may be only probable
    /// primes, by Baillie-PSW.
    pub primes: Vec<(BigUint, u64)>,
    /// What was not split when time ran out, in the same form. Empty if the work was finished.
    pub unsplit: Vec<(BigUint, u64)>,
}

/// Factors n, for as long as `watch` allows. 0 and 1 have no factors.
///
/// ```
/// use primecheck::{Watch, factor};
///
/// let factors = factor(&360u32.into(), &Watch::default());
/// assert_eq!(factors.primes, [(2u32.into(), 3), (3u32.into(), 2), (5u32.into(), 1)]);
/// ```
pub fn factor(n: &BigUint, watch: &Watch) -> Factorization {
    factor_by(n, watch.start())
}

/// As [`factor`], but all or nothing.
pub(crate) fn prime_factors(n: &BigUint, clock: Clock) -> Timed<Vec<(BigUint, u64)>> {
    let Factorization { primes, unsplit } = factor_by(n, clock);
    if unsplit.is_empty() { Ok(primes) } else { Err(TimedOut) }
}

fn factor_by(n: &BigUint, clock: Clock) -> Factorization {
    if n.is_zero() {
        return Factorization::default();
    }
    let trial_bits = tuning::factoring_trial_bits(n.bits());
    let (mut rest, mut primes, mut unsplit) = (n.clone(), BTreeMap::new(), BTreeMap::new());
    for p in divisors::of(n, trial_bits, clock).map(BigUint::from) {
        let (times, finished) = remove_factor_while_in_time(&mut rest, &p, clock);
        primes.extend((times > 0).then_some((p, times)));
        if finished.is_err() {
            break;
        }
    }
    // The smallest part comes first, so that a time limit leaves as little as it can.
    let mut open = BTreeMap::from_iter((!rest.is_one()).then_some((rest, 1)));
    while let Some((part, exponent)) = open.pop_first() {
        match split(&part, trial_bits, clock) {
            Ok(None) => *primes.entry(part).or_default() += exponent,
            Err(TimedOut) => *unsplit.entry(part).or_default() += exponent,
            Ok(Some(divisor)) => {
                let mut cofactor = part;
                let (times, finished) = remove_factor_while_in_time(&mut cofactor, &divisor, clock);
                if times > 0 {
                    *open.entry(divisor).or_default() += exponent * times;
                }
                if !cofactor.is_one() {
                    let parts = if finished.is_ok() { &mut open } else { &mut unsplit };
                    *parts.entry(cofactor).or_default() += exponent;
                }
            }
        }
    }
    Factorization { primes: primes.into_iter().collect(), unsplit: unsplit.into_iter().collect() }
}

/// A proper divisor of n, which has none below 2^`trial_bits`. `None` if n is prime.
fn split(n: &BigUint, trial_bits: u32, clock: Clock) -> Timed<Option<BigUint>> {
    match Checker::new().check_alone(n, 0, clock).verdict {
        Verdict::Composite => clock.check()?,
        Verdict::Unknown => return Err(TimedOut),
        _ => return Ok(None),
    }
    if let Some((root, _)) = roots::perfect_power(n, trial_bits, clock)? {
        return Ok(Some(root));
    }
    let rho_steps = if n.bits() <= tuning::RHO_ALONE_UP_TO_BITS { u64::MAX } else { tuning::RHO_STEPS };
    if let Some(divisor) = rho::divisor(n, rho_steps, clock)? {
        return Ok(Some(divisor));
    }
    // The sieve's time depends on n and that of the curves on the factor, so the curves go first,
    // for as long as they cost much less.
    let sieve_after = (n.bits() <= siqs::MAX_BITS).then(|| tuning::curves_before_sieve_bits(n.bits()));
    for level in ecm::levels().take_while(|level| sieve_after.is_none_or(|bits| level.factor_bits <= bits)) {
        if let Some(divisor) = p_minus_one::divisor(n, level.bound.saturating_mul(10), clock)? {
            return Ok(Some(divisor));
        }
        if let Some(divisor) = ecm::divisor(n, &level, clock)? {
            return Ok(Some(divisor));
        }
    }
    siqs::divisor(n, clock).map(Some)
}
