//! Proves N prime in a single step, when powers of known primes make up a third of the bits of N - 1 or of N + 1. Trial
//! division finds enough of them in k b^n ± 1, n! ± 1 and n# ± 1, and [`KnownFactors`] may add large ones. `Prover`
//! tries it before elliptic curves, which are far slower.
//!
//! Below, "N ± 1" is whichever of the two the `Side` selects. The step needs a base: an element of the group of order N
//! ± 1 (see `arith::order`). A base is a *witness* for a prime q if its power by N ± 1 is the identity and its power by
//! (N ± 1) / q is not. Each prime of the step needs a witness.

use num_bigint::{BigInt, BigUint};
use num_traits::ToPrimitive;

use super::classical::{MAX_TRIES, is_nonresidue, small_numbers};
use crate::arith::order::{self, Element, Side};
use crate::arith::{divisors, remove_factor_timed, roots, signed};
use crate::certificate::{Format, Step, StepKind, cheap_failure};
use crate::factor::{KnownFactors, factor_within, prime_factors, split};
use crate::method::Checker;
use crate::modular::long;
use crate::tuning::{self, FactoringEffort};
use crate::watch::{Context, Timed};

/// The prime factors that were found in N ± 1.
pub struct PartialFactorization<'a> {
    n: &'a BigUint,
    pub side: Side,
    /// Each prime, with the approximate size in bits of its power in N ± 1. The prime 2 is first, and the others follow
    /// in order of decreasing power.
    powers: Vec<(BigUint, u64)>,
    /// What is left of N ± 1.
    rest: BigUint,
    /// The composite parts into which hints have cut `rest`, in increasing order.
    composite_parts: Vec<BigUint>,
}

impl<'a> PartialFactorization<'a> {
    /// Finds the small prime factors of n ± 1, for an odd n above 2^64.
    pub fn new(n: &'a BigUint, side: Side, format: Format, context: Context) -> Timed<Self> {
        let (neighbour, trial_bits) = (side.neighbour(n), tuning::n_plus_minus_one_trial_bits(n.bits()));
        let mut factored = Self { n, side, powers: Vec::new(), rest: neighbour.clone(), composite_parts: Vec::new() };
        factored.take(divisors::of(&neighbour, trial_bits, context).map(BigUint::from), context)?;
        // In k b^n ± 1, b may have prime factors beyond the bound of trial division. The unfactored part is then a
        // perfect power, whose root is factored if it fits in 64 bits.
        if format == Format::Primecheck && n.bits() >= tuning::FAR_QUICKER_FROM_BITS {
            let mut root = factored.rest.clone();
            while let Some((smaller, _)) = roots::perfect_power(&root, trial_bits, context)? {
                root = smaller;
            }
            if root.bits() <= 64 {
                let primes = prime_factors(&root, context.without_reports().with_state_store(None))?;
                factored.take(primes.into_iter().map(|(prime, _)| prime), context)?;
            }
        }
        Ok(factored)
    }

    /// Moves the powers of some primes from `rest` to `powers`. The first call must begin with 2.
    fn take(&mut self, primes: impl IntoIterator<Item = BigUint>, context: Context) -> Timed<()> {
        for prime in primes {
            let before = self.rest.bits();
            if remove_factor_timed(&mut self.rest, &prime, context)? > 0 {
                self.powers.push((prime, before - self.rest.bits()));
            }
        }
        // A list of divisors is incomplete if time ran out.
        context.check()?;
        self.powers[1..].sort_by_key(|&(_, bits)| std::cmp::Reverse(bits));
        Ok(())
    }

    /// Returns whether the primes so far are enough for a proof.
    pub fn is_sufficient(&self) -> bool {
        is_a_third_factored(self.n, &self.rest)
    }

    /// Returns the share of the bits of N ± 1 that the primes so far make up.
    pub fn share(&self) -> f64 {
        self.n.bits().saturating_sub(self.rest.bits() - 1) as f64 / self.n.bits() as f64
    }

    /// Cuts what is left by the known factors, and takes the parts that are probable primes. The smallest come first
    /// and it stops when there are enough, since each needs a proof of its own. Returns whether the hints were of any
    /// use.
    pub fn add_known(&mut self, known: KnownFactors, context: Context) -> Timed<bool> {
        let hints = known.hints(self.n, if self.side == Side::Below { -1 } else { 1 }, context)?;
        let parts = if hints.is_empty() { Default::default() } else { split(&self.rest, &hints, context)? };
        let is_split = parts.len() > 1;
        for part in parts.into_keys() {
            if self.is_sufficient() {
                break;
            } else if part.bits() <= 64 {
                self.take(prime_factors(&part, context)?.into_iter().map(|(prime, _)| prime), context)?;
            } else {
                let is_prime = Checker::new().check_alone(&part, 0, context).verdict.counts_as_prime();
                self.composite_parts.extend((is_split && !is_prime).then(|| part.clone()));
                self.take(is_prime.then_some(part), context)?;
            }
        }
        Ok(is_split || self.is_sufficient())
    }

    /// Looks for factors of the composite parts, until there are enough. A part of over half the size of N is left
    /// alone.
    pub fn split_parts(&mut self, effort: FactoringEffort, context: Context) -> Timed<()> {
        for part in std::mem::take(&mut self.composite_parts) {
            if !self.is_sufficient() && 2 * part.bits() <= self.n.bits() {
                let primes = factor_within(&part, KnownFactors::new(), effort, context).primes;
                self.take(primes.into_iter().map(|(prime, _)| prime), context)?;
            }
        }
        Ok(())
    }

    /// Returns the shortest prefix of `powers` that makes up a third of the bits of N ± 1, followed by up to `spare`
    /// more entries. Returns `None` if all of `powers` together are too small.
    fn sufficient_prefix<'p>(
        &self,
        powers: impl Iterator<Item = &'p (BigUint, u64)>,
        spare: usize,
        context: Context,
    ) -> Timed<Option<Vec<&'p (BigUint, u64)>>> {
        let (mut powers, mut rest) = (Vec::from_iter(powers), self.side.neighbour(self.n));
        for count in 1..=powers.len() {
            remove_factor_timed(&mut rest, &powers[count - 1].0, context)?;
            if is_a_third_factored(self.n, &rest) {
                powers.truncate(count + spare);
                return Ok(Some(powers));
            }
        }
        Ok(None)
    }

    /// Returns the primes that a proof needs.
    fn needed_primes(&self, context: Context) -> Timed<Vec<&BigUint>> {
        Ok(self
            .sufficient_prefix(self.powers.iter(), 0, context)?
            .into_iter()
            .flatten()
            .map(|(prime, _)| prime)
            .collect())
    }

    /// Searches for bases, and returns the kind of step that `format` has for this side. Returns `None` if n is
    /// composite or no suitable bases were found.
    pub fn step(&self, format: Format, context: Context) -> Timed<Option<Step>> {
        let kind = match format {
            Format::Primecheck => self.with_one_base(context)?,
            // PARI's format leaves the search for bases to its verifier, so this only confirms that they exist.
            Format::Pari => {
                let needed_primes = self.needed_primes(context)?;
                let factors = needed_primes.iter().map(|prime| (signed(prime), None)).collect();
                self.with_a_base_per_prime(needed_primes, context)?.map(|_| StepKind::CubeRoot { factors })
            }
            _ => self.with_a_base_per_prime(self.needed_primes(context)?, context)?,
        };
        let Some(step) = kind.map(|kind| Step { n: signed(self.n), kind }) else { return Ok(None) };
        Ok(cheap_failure(&step, context)?.is_none().then_some(step))
    }

    /// Returns an unchecked step with the first candidate base, which the caller must verify. Returns `None` unless the
    /// format is [`Format::Primecheck`] and that base is likely to be a witness for every prime needed.
    pub fn likely_step(&self, format: Format, context: Context) -> Timed<Option<Step>> {
        if format != Format::Primecheck {
            return Ok(None);
        }
        let Some(needed_primes) = self.sufficient_prefix(self.powers.iter(), 0, context)? else { return Ok(None) };
        let risk: f64 = needed_primes[1..].iter().filter_map(|(prime, _)| prime.to_f64()).map(f64::recip).sum();
        let base = if risk < tuning::MAX_BASE_FAILURE_RISK { self.bases(context).next().transpose()? } else { None };
        Ok(base.map(|base| Step { n: signed(self.n), kind: self.kind(base, needed_primes) }))
    }

    /// Returns the step of [`Format::Primecheck`] which claims that `base` is a witness for each of the primes.
    fn kind(&self, base: u64, witnessed: Vec<&(BigUint, u64)>) -> StepKind {
        let mut primes = Vec::from_iter(witnessed.into_iter().map(|(prime, _)| signed(prime)));
        primes.sort();
        StepKind::NPlusOrMinusOne { side: self.side, base: base.into(), primes }
    }

    /// Returns the candidate bases: those whose Jacobi symbols make them witnesses for the prime 2 and, for N + 1,
    /// whose discriminant is not a square.
    ///
    /// The time limit is checked during the search, because each Jacobi symbol is a pass over n, and k! ± 1 needs about
    /// k of them.
    fn bases(&self, context: Context) -> impl Iterator<Item = Timed<u64>> {
        let is_nonresidue = |x: i64| is_nonresidue(&x.into(), self.n);
        let is_suitable = move |x: i64| match self.side {
            Side::Below => is_nonresidue(x),
            Side::Above => x > 2 && is_nonresidue(x + 2) && !is_nonresidue(x - 2),
        };
        let tried = move |x: i64| {
            long::check_context_if_large(self.n.bits(), context).map(|()| is_suitable(x).then_some(x.unsigned_abs()))
        };
        small_numbers(self.n).map(tried).filter_map(Result::transpose).take(MAX_TRIES)
    }

    /// Returns, for each prime, whether `base` fails to be a witness for it. Returns `None` if the base shows that n is
    /// composite.
    fn fails(&self, base: u64, primes: Vec<&BigUint>, context: Context) -> Timed<Option<Vec<bool>>> {
        let powers = order::powers(&Element { n: self.n, side: self.side, base: base.into(), primes }, context)?;
        Ok(powers.whole_is_identity.then_some(powers.are_identity))
    }

    /// Searches for a single base that is a witness for enough primes. A base fails for the prime q with probability
    /// 1/q, so each base is tried on a few more primes than are needed.
    fn with_one_base(&self, context: Context) -> Timed<Option<StepKind>> {
        let tried = self.sufficient_prefix(self.powers.iter(), tuning::SPARE_PRIMES, context)?.unwrap_or_default();
        for base in self.bases(context) {
            let base = base?;
            let Some(fails) = self.fails(base, tried.iter().map(|(prime, _)| prime).collect(), context)? else { break };
            if let Some(witnessed) = self.sufficient_prefix(
                tried.iter().zip(fails).filter(|(_, fails)| !fails).map(|(&power, _)| power),
                0,
                context,
            )? {
                return Ok(Some(self.kind(base, witnessed)));
            }
        }
        Ok(None)
    }

    /// Searches for a witness for each prime, and returns a BLS5 step. The first base is a witness for 2, so 2 remains
    /// the first factor.
    fn with_a_base_per_prime(&self, mut unwitnessed: Vec<&BigUint>, context: Context) -> Timed<Option<StepKind>> {
        let mut factors = Vec::new();
        for base in self.bases(context) {
            let base = base?;
            let Some(mut fails) = self.fails(base, unwitnessed.clone(), context)?.map(Vec::into_iter) else { break };
            factors.extend(
                unwitnessed.extract_if(.., |_| fails.next() == Some(false)).map(|q| (signed(q), BigInt::from(base))),
            );
            if unwitnessed.is_empty() {
                return Ok(Some(StepKind::Bls5 { factors }));
            }
        }
        Ok(None)
    }
}

/// Returns whether more than a third of the bits of n ± 1 are factored, if `rest` is what is left of it.
fn is_a_third_factored(n: &BigUint, rest: &BigUint) -> bool {
    3 * n.bits().saturating_sub(rest.bits()) > n.bits() + 6
}

/// Returns the sides (N - 1, N + 1) for which `format` has such a step, with the faster side first.
pub fn sides(format: Format) -> &'static [Side] {
    match format {
        Format::Primecheck => &[Side::Below, Side::Above],
        Format::Mpu | Format::Pari => &[Side::Below],
        Format::Primo | Format::Pratt => &[],
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::watch::TimedOut;

    #[test]
    fn choosing_primes_and_bases_can_be_cancelled() {
        let (n, stop) = (BigUint::from(3u32).pow(50_000) * 2u32 + 1u32, true.into());
        let factored = PartialFactorization::new(&n, Side::Below, Format::Mpu, Context::NONE).unwrap();
        let stopped = Context::NONE.until(&stop);
        assert_eq!(factored.needed_primes(Context::NONE).map(|primes| primes.len()), Ok(2));
        assert_eq!(factored.needed_primes(stopped), Err(TimedOut));
        assert_eq!(factored.bases(stopped).next(), Some(Err(TimedOut)));
    }
}
