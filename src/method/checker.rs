//! The front of the tests: settings, and the way of a batch through the chosen method.

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use rayon::prelude::*;

use super::bases::{BaseTest, Source};
use super::batch::Batch;
use super::fermat::FERMAT;
use super::lehmann::LEHMANN;
use super::miller_rabin::{MILLER_RABIN, find_evidence};
use super::solovay_strassen::SOLOVAY_STRASSEN;
use super::{Bases, Outcome, Test, Verdict, aks, auto, bpsw, lucas, trial};
use crate::watch::{Clock, Timed, Watch};

/// A way to test numbers. Any but [`Self::Auto`] runs alone, with no screening, so that it is
/// fooled by exactly its own pseudoprimes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Small divisors, then Baillie-PSW, or a proof where one costs no more. No randomness.
    #[default]
    Auto,
    /// Trial division up to the square root: a proof.
    Trial,
    /// Fermat's test, which Carmichael numbers fool.
    Fermat,
    /// The Solovay-Strassen test.
    SolovayStrassen,
    /// The Miller-Rabin test.
    MillerRabin,
    /// Lehmann's test, which errs on both sides.
    Lehmann,
    /// The strong Lucas test with Selfridge's parameters.
    Lucas,
    /// The strong test to base 2, then the extra strong Lucas test.
    Bpsw,
    /// The AKS test: a proof in polynomial time, and slow by nature.
    Aks,
}

impl Method {
    /// Whether [`Checker::bases`] has any effect on it.
    pub fn takes_bases(self) -> bool {
        !matches!(self, Self::Trial | Self::Lucas | Self::Bpsw | Self::Aks)
    }

    fn test(self) -> Test {
        match self {
            Self::Trial => Test::Trial,
            Self::Fermat => Test::Fermat,
            Self::SolovayStrassen => Test::SolovayStrassen,
            Self::MillerRabin => Test::MillerRabin,
            Self::Lehmann => Test::Lehmann,
            Self::Lucas => Test::Lucas,
            Self::Auto | Self::Bpsw => Test::Bpsw,
            Self::Aks => Test::Aks,
        }
    }
}

/// The outcome of the default method for n, with evidence if it is composite.
///
/// ```
/// use primecheck::{BigUint, Evidence, Verdict, check};
///
/// assert_eq!(check(&(BigUint::from(10u32).pow(30) + 57u32)).verdict, Verdict::ProbablePrime);
/// assert_eq!(check(&2047u32.into()).evidence, Some(Evidence::Divisor(23u32.into())));
/// ```
pub fn check(n: &BigUint) -> Outcome {
    Checker::new().evidence(true).check(n)
}

/// Tests numbers, one at a time or in batches. Long work runs on rayon's threads.
///
/// ```
/// use primecheck::{Bases, Checker, Method, Verdict};
///
/// let checker = Checker::new().method(Method::MillerRabin).bases(Bases::Fixed(vec![2u32.into()]));
/// assert_eq!(checker.check(&2047u32.into()).verdict, Verdict::ProbablePrime);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Checker {
    method: Method,
    bases: Option<Bases>,
    seed: Option<u64>,
    position: u64,
    safe: bool,
    evidence: bool,
    pub(crate) watch: Watch,
}

impl Checker {
    /// The default method, with no extra rounds and no time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Chooses the bases of a named method, which otherwise has 128 error bits. With
    /// [`Method::Auto`] they are Miller-Rabin rounds added for probable primes.
    #[must_use]
    pub fn bases(self, bases: Bases) -> Self {
        Self { bases: Some(bases), ..self }
    }

    /// Makes the random bases of a number depend only on this seed and its position.
    /// Without a seed they come from the system.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Sets the position of the first number of a batch, so that a long seeded list gives the same
    /// outcomes however it is cut into batches.
    #[must_use]
    pub fn position(self, position: u64) -> Self {
        Self { position, ..self }
    }

    /// Asks that (N-1)/2 pass too.
    #[must_use]
    pub fn safe(self, safe: bool) -> Self {
        Self { safe, ..self }
    }

    /// Asks for evidence with every composite, even where it takes a further test.
    #[must_use]
    pub fn evidence(self, evidence: bool) -> Self {
        Self { evidence, ..self }
    }

    /// Limits the time for each number, and reports progress.
    #[must_use]
    pub fn watch(self, watch: Watch) -> Self {
        Self { watch, ..self }
    }

    /// The outcome for one number.
    pub fn check(&self, n: &BigUint) -> Outcome {
        self.check_alone(n, 0, self.watch.start())
    }

    /// The outcomes for many numbers, in order. Numbers of like size share the vector lanes, which
    /// is much faster than checking them one by one.
    pub fn check_all(&self, numbers: &[BigUint]) -> Vec<Outcome> {
        // A time limit is for each number, so only those that take no time to speak of may share.
        let is_instant = |n: &BigUint| self.method == Method::Auto && self.bases.is_none() && n.bits() <= 1024;
        if self.watch.has_timeout() && !numbers.iter().all(is_instant) {
            let alone = |(place, n)| self.check_alone(n, place, self.watch.start());
            return numbers.par_iter().enumerate().map(alone).collect();
        }
        let numbers: Vec<&BigUint> = numbers.iter().collect();
        self.watch.unlimited(|clock| self.decide(&numbers, &(0..numbers.len()).collect::<Vec<_>>(), clock))
    }

    /// The outcome for the number at this place of a batch.
    pub(crate) fn check_alone(&self, n: &BigUint, place: usize, clock: Clock) -> Outcome {
        let outcome = self.decide(&[n], &[place], clock).ok().and_then(|mut outcomes| outcomes.pop());
        outcome.unwrap_or_else(|| Outcome::out_of_time(self.method.test()))
    }

    fn decide(&self, numbers: &[&BigUint], places: &[usize], clock: Clock) -> Timed<Vec<Outcome>> {
        // Each number has one random stream for itself, and the next for its half.
        let streams: Vec<u64> = places.iter().map(|&place| self.position.wrapping_add(place as u64) << 1).collect();
        let mut outcomes = self.apply_method(numbers, &streams, clock)?;
        if self.safe {
            let passed: Vec<usize> = (0..numbers.len()).filter(|&at| outcomes[at].verdict.counts_as_prime()).collect();
            // Fermat's test can pass an even number, whose half is no integer.
            let half_of = |n: &BigUint| if n.bit(0) { n >> 1u32 } else { BigUint::ZERO };
            let halves: Vec<BigUint> = passed.iter().map(|&at| half_of(numbers[at])).collect();
            let streams: Vec<u64> = passed.iter().map(|&at| streams[at] + 1).collect();
            for (at, half) in passed.into_iter().zip(self.apply_method(&Vec::from_iter(&halves), &streams, clock)?) {
                outcomes[at] = outcomes[at].clone().with_half(half);
            }
        }
        Ok(outcomes)
    }

    fn apply_method(&self, numbers: &[&BigUint], streams: &[u64], clock: Clock) -> Timed<Vec<Outcome>> {
        let (mut batch, test) = (Batch::new(numbers), self.method.test());
        let with_bases = |batch: &mut Batch, test: &BaseTest, keep: fn(Outcome) -> Option<Outcome>| {
            let streams: Vec<u64> = batch.open().iter().map(|&place| streams[place]).collect();
            let source = Source { bases: self.bases.as_ref().unwrap_or(&Bases::ErrorBits(128)), seed: self.seed };
            batch.settle(|numbers| Ok(test.run(numbers, &streams, source, clock)?.into_iter().map(keep).collect()))
        };
        let one_by_one = |batch: &mut Batch, test: fn(&BigUint, Clock) -> Timed<Outcome>| {
            batch.settle(|numbers| numbers.par_iter().map(|n| test(n, clock)).collect())
        };

        batch.settle_each(|n| self.at_a_glance(n));
        match self.method {
            Method::Auto => {
                auto::settle(&mut batch, clock)?;
                if self.bases.is_some() {
                    with_bases(&mut batch, &MILLER_RABIN, after_bpsw)?;
                }
            }
            Method::Trial => one_by_one(&mut batch, trial::test)?,
            Method::Aks => one_by_one(&mut batch, aks::test)?,
            Method::Fermat => with_bases(&mut batch, &FERMAT, Some)?,
            Method::SolovayStrassen => with_bases(&mut batch, &SOLOVAY_STRASSEN, Some)?,
            Method::MillerRabin => with_bases(&mut batch, &MILLER_RABIN, Some)?,
            Method::Lehmann => with_bases(&mut batch, &LEHMANN, Some)?,
            Method::Lucas => {
                let failure = |passed: bool| (!passed).then(|| Outcome::new(Verdict::Composite, test));
                batch.settle(|numbers| Ok(lucas::pass_strong(numbers, clock)?.into_iter().map(failure).collect()))?;
            }
            Method::Bpsw => {
                bpsw::settle_composites(&mut batch, clock)?;
                batch.settle_each(|n| (n.bits() <= 64).then(|| Outcome::new(Verdict::Prime, test)));
            }
        }

        let mut outcomes = batch.finish(&Outcome::new(Verdict::ProbablePrime, test));
        for (outcome, n) in outcomes.iter_mut().zip(numbers) {
            if self.evidence && outcome.verdict == Verdict::Composite && outcome.evidence.is_none() {
                outcome.evidence = Some(find_evidence(n, clock)?);
            }
        }
        Ok(outcomes)
    }

    /// What every method says of the numbers below 4, and all but Fermat's of the even ones.
    fn at_a_glance(&self, n: &BigUint) -> Option<Outcome> {
        let test = if self.method == Method::Auto { Test::Trial } else { self.method.test() };
        match n.to_u8() {
            Some(0 | 1) => Some(Outcome::new(Verdict::NotPrime, test)),
            Some(2 | 3) => Some(Outcome::new(Verdict::Prime, test)),
            _ => (!n.bit(0) && self.method != Method::Fermat).then(|| Outcome::divisible(test, 2u32)),
        }
    }
}

/// The outcome of Miller-Rabin rounds on a number that has passed Baillie-PSW.
fn after_bpsw(outcome: Outcome) -> Option<Outcome> {
    match outcome.verdict {
        Verdict::Unknown => None,
        Verdict::ProbablePrime => Some(Outcome { test: Test::Bpsw, ..outcome }),
        _ => Some(outcome),
    }
}
