//! Factors one number of any size.
//!
//! Trial division removes the small primes. Known and algebraic factors cut up what is left. Each part is tested for
//! primality and, if composite, split in two by the cheapest method that succeeds: a perfect-power check, Fermat's
//! method, Pollard's rho, p - 1 and elliptic curves with rising bounds, and finally the quadratic sieve. This repeats
//! until every part is prime or the time limit is reached.

use std::collections::BTreeMap;
use std::fmt;

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::known::{self, KnownFactors};
use super::{ecm, p_minus_one, rho, siqs};
use crate::arith::algebraic::difference_of_squares;
use crate::arith::euclid::remove_factor_until_timeout;
use crate::arith::{divisors, roots};
use crate::method::{Checker, Verdict};
use crate::modular::long;
use crate::tuning::{self, FactoringEffort};
use crate::watch::{Context, Timed, TimedOut, Watch};

/// The smoothness bound of p - 1, as a multiple of the first-stage bound of the curves that follow. It can be larger
/// because p - 1 runs once for each level, and one of its steps costs much less than a step on a curve.
const P_MINUS_ONE_BOUND_RATIO: u32 = 10;

/// The result of [`factor`]: a number as a product of prime powers, and of unsplit parts if time ran out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Factorization {
    /// The prime factors in ascending order, each with its exponent. A factor above 2^64 may be only a probable
    /// prime, by Baillie-PSW.
    pub primes: Vec<(BigUint, u64)>,
    /// The factors that were neither split nor found prime when time ran out, in ascending order, each with its
    /// exponent. This is empty if the factorization is complete.
    pub unsplit: Vec<(BigUint, u64)>,
}

/// Writes the product in decimal, such as `2^3 * 5`. Unsplit parts come last, in square brackets. For 0 and 1, which
/// have no factors, nothing is written.
///
/// ```
/// use primecheck::{Watch, factor};
///
/// let written = |n: u128| factor(&n.into(), &Watch::default()).to_string();
/// assert_eq!(written(360), "2^3 * 3^2 * 5");
/// // Cole, 1903.
/// assert_eq!(written((1 << 67) - 1), "193707721 * 761838257287");
/// assert_eq!(written(1), "");
/// ```
impl fmt::Display for Factorization {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for (powers, open, close) in [(&self.primes, "", ""), (&self.unsplit, "[", "]")] {
            for (base, exponent) in powers {
                write!(formatter, "{separator}{open}{}{close}", long::to_decimal(base))?;
                if *exponent > 1 {
                    write!(formatter, "^{exponent}")?;
                }
                separator = " * ";
            }
        }
        Ok(())
    }
}

/// Factors n as far as possible within the time that `watch` allows. 0 and 1 have no factors.
///
/// ```
/// use primecheck::{Watch, factor};
///
/// let factors = factor(&360u32.into(), &Watch::default());
/// assert_eq!(factors.primes, [(2u32.into(), 3), (3u32.into(), 2), (5u32.into(), 1)]);
/// ```
pub fn factor(n: &BigUint, watch: &Watch) -> Factorization {
    factor_with(n, KnownFactors::new(), watch)
}

/// Like [`factor`], with hints about the factors.
pub fn factor_with(n: &BigUint, known: KnownFactors, watch: &Watch) -> Factorization {
    factor_within(n, known, FactoringEffort::UNLIMITED, watch.start())
}

/// Returns the prime factors of n with their exponents, or `TimedOut` if the factorization is incomplete.
pub(crate) fn prime_factors(n: &BigUint, context: Context) -> Timed<Vec<(BigUint, u64)>> {
    prime_factors_with(n, KnownFactors::new(), context)
}

pub(crate) fn prime_factors_with(n: &BigUint, known: KnownFactors, context: Context) -> Timed<Vec<(BigUint, u64)>> {
    let Factorization { primes, unsplit } = factor_within(n, known, FactoringEffort::UNLIMITED, context);
    if unsplit.is_empty() { Ok(primes) } else { Err(TimedOut) }
}

/// Implements [`factor_with`] under a context that has already been started. A part that needs more than `effort` is
/// left unsplit, as if time had run out.
pub(crate) fn factor_within(
    n: &BigUint,
    known: KnownFactors,
    effort: FactoringEffort,
    context: Context,
) -> Factorization {
    if n.is_zero() {
        return Factorization::default();
    }
    let trial_bits = tuning::factoring_trial_bits(n.bits());
    let (mut rest, mut primes, mut unsplit) = (n.clone(), BTreeMap::new(), BTreeMap::new());
    for p in divisors::of(n, trial_bits, context).map(BigUint::from) {
        let (multiplicity, finished) = remove_factor_until_timeout(&mut rest, &p, context);
        primes.extend((multiplicity > 0).then_some((p, multiplicity)));
        if finished.is_err() {
            break;
        }
    }
    // `pending` maps each undecided part to its exponent in n. The smallest part is taken first, so that as few
    // parts as possible are left unsplit at the time limit.
    let mut pending = first_parts(n, &rest, known, context)
        .unwrap_or_else(|_| BTreeMap::from_iter((!rest.is_one()).then_some((rest, 1))));
    while let Some((part, exponent)) = pending.pop_first() {
        match find_divisor(&part, trial_bits, effort, context) {
            Ok(None) => *primes.entry(part).or_default() += exponent,
            Err(TimedOut) => *unsplit.entry(part).or_default() += exponent,
            Ok(Some(divisor)) => {
                let mut cofactor = part;
                let (multiplicity, finished) = remove_factor_until_timeout(&mut cofactor, &divisor, context);
                if multiplicity > 0 {
                    *pending.entry(divisor).or_default() += exponent * multiplicity;
                }
                if !cofactor.is_one() {
                    let parts = if finished.is_ok() { &mut pending } else { &mut unsplit };
                    *parts.entry(cofactor).or_default() += exponent;
                }
            }
        }
    }
    Factorization { primes: primes.into_iter().collect(), unsplit: unsplit.into_iter().collect() }
}

/// Cuts `rest`, which trial division has left of n, by the known factors of n.
fn first_parts(n: &BigUint, rest: &BigUint, known: KnownFactors, context: Context) -> Timed<BTreeMap<BigUint, u64>> {
    let mut hints = Vec::new();
    if rest.bits() > tuning::RHO_ALONE_UP_TO_BITS {
        hints = known.hints(n, 0, context)?;
        // Two close factors of n are no longer close once their small primes are gone.
        let odd_part = n >> n.trailing_zeros().unwrap_or(0);
        hints.extend(if odd_part == *rest {
            None
        } else {
            difference_of_squares(&odd_part, tuning::FERMAT_ROUNDS, context)?
        });
    }
    known::split(rest, &hints, context)
}

/// Returns a proper divisor of n, or `None` if n is prime. n must have no prime factor below 2^`trial_bits`.
fn find_divisor(n: &BigUint, trial_bits: u32, effort: FactoringEffort, context: Context) -> Timed<Option<BigUint>> {
    match Checker::new().check_alone(n, 0, context).verdict {
        Verdict::Composite => context.check()?,
        Verdict::Unknown => return Err(TimedOut),
        _ => return Ok(None),
    }
    if let Some((root, _)) = roots::perfect_power(n, trial_bits, context)? {
        return Ok(Some(root));
    }
    if n.bits() > tuning::RHO_ALONE_UP_TO_BITS
        && let Some(divisor) = difference_of_squares(n, tuning::FERMAT_ROUNDS, context)?
    {
        return Ok(Some(divisor));
    }
    let rho_steps = if n.bits() <= tuning::RHO_ALONE_UP_TO_BITS { u64::MAX } else { tuning::RHO_STEPS };
    if let Some(divisor) = rho::divisor(n, rho_steps, context)? {
        return Ok(Some(divisor));
    }
    // The time of the quadratic sieve depends on the size of n, and the time of ECM on the size of the factor. So
    // ECM runs first, for as long as it costs much less than the sieve. If n is too large for the sieve, only `effort`
    // limits ECM.
    let is_sieved = n.bits() <= siqs::MAX_BITS.min(effort.sieved_bits);
    let ecm_limit_bits = if is_sieved { tuning::ecm_before_sieve_bits(n.bits()) } else { effort.factor_bits };
    for level in ecm::levels().take_while(|level| level.factor_bits <= ecm_limit_bits) {
        if let Some(divisor) = p_minus_one::divisor(n, level.bound.saturating_mul(P_MINUS_ONE_BOUND_RATIO), context)? {
            return Ok(Some(divisor));
        }
        if let Some(divisor) = ecm::divisor(n, &level, context)? {
            return Ok(Some(divisor));
        }
    }
    if is_sieved { siqs::divisor(n, context).map(Some) } else { Err(TimedOut) }
}
