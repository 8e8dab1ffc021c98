//! The front of the tests: settings, and the way of a batch through the chosen method.

mod keeping;

use std::convert::Infallible;

use num_bigint::BigUint;
use rayon::prelude::*;

use super::bases::Rounds;
use super::batch::{Batch, Grounds};
use super::checkpoint::Checkpoint;
use super::sift::FixedTest;
use super::trials::find_evidence;
use super::{Bases, Outcome, Test, Verdict, aks, auto, bpsw, trial};
use crate::modular::{Natural, Numbers, Threads};
use crate::tuning;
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
    checkpoint: Option<Checkpoint>,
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
        self.check_many(&numbers.iter().collect(), Grounds::AtHand)
    }

    /// As [`Self::check_all`], with no allocation for each number. A composite may lack evidence
    /// unless [`Self::evidence`] asks for it.
    pub fn check_list(&self, numbers: &Numbers) -> Vec<Outcome> {
        self.check_many(numbers, Grounds::None)
    }

    /// A time limit is for each number, so only those that are far inside it may share.
    fn check_many(&self, numbers: &Numbers, grounds: Grounds) -> Vec<Outcome> {
        let most_bits = || numbers.iter().map(Natural::bit_length).max().unwrap_or(0);
        if self.checkpoint.is_none() && (!self.watch.has_timeout() || self.is_quick(most_bits())) {
            return self.watch.unlimited(|clock| self.decide(numbers, 0, grounds, clock));
        }
        // Zeros keep the places of the others, on which seeded bases depend.
        let (mut shared, mut rest, stage) = (Numbers::default(), Vec::new(), self.stage());
        for (place, n) in numbers.iter().enumerate() {
            let bits = n.bit_length();
            let is_kept = self.checkpoint.is_some() && self.seconds(bits) >= tuning::KEPT_ALONE_FROM_SECONDS;
            let is_shared = self.is_quick(bits) && !is_kept && self.recall(n, place, stage).is_none();
            shared.push_limbs(if is_shared { n } else { &[] });
            rest.extend((!is_shared).then_some(place));
        }
        let mut outcomes = self.watch.unlimited(|clock| self.decide(&shared, 0, grounds, clock));
        shared
            .iter()
            .zip(&outcomes)
            .enumerate()
            .for_each(|(place, (n, outcome))| self.record(n, place, stage, outcome));
        let alone = |&place: &usize| self.check_alone(&numbers.value(place), place, self.watch.start());
        let found: Vec<_> = rest.par_iter().map(alone).collect();
        rest.into_iter().zip(found).for_each(|(place, outcome)| outcomes[place] = outcome);
        outcomes
    }

    /// The most that a number of this size takes.
    fn seconds(&self, bits: u64) -> f64 {
        let powers = match (self.method, &self.bases) {
            (Method::Trial, _) => return tuning::slowest_trial_division(bits) * if self.safe { 2.0 } else { 1.0 },
            (Method::Aks, _) => return f64::INFINITY,
            (Method::Auto | Method::Bpsw | Method::Lucas, None) => 5.0,
            _ => 5.0 + self.chosen_bases().count(self.method.test()) as f64,
        };
        powers * tuning::slowest_exponentiation(bits) * if self.safe { 2.0 } else { 1.0 }
    }

    /// Whether a number of this size needs no deadline.
    pub(crate) fn is_quick(&self, bits: u64) -> bool {
        (self.method == Method::Auto && self.bases.is_none() && bits <= 1024)
            || self.watch.is_ample_for(self.seconds(bits))
    }

    /// The outcome for the number at this place of a batch.
    pub(crate) fn check_alone(&self, n: &BigUint, place: usize, clock: Clock) -> Outcome {
        let numbers = Numbers::from_iter([n]);
        let Ok(outcome) = self.kept(numbers.limbs(0), place, self.stage(), clock, |clock| {
            Ok::<_, Infallible>(match clock.tracking(|clock| self.decide(&numbers, place, Grounds::AtHand, clock)) {
                Ok(mut outcomes) => outcomes.swap_remove(0),
                Err(progress) => Outcome::out_of_time(self.method.test(), progress),
            })
        });
        outcome
    }

    pub(crate) fn is_default(&self) -> bool {
        self.method == Method::Auto
    }

    fn position_of(&self, place: usize) -> u64 {
        self.position.wrapping_add(place as u64)
    }

    fn decide(&self, numbers: &Numbers, first: usize, grounds: Grounds, clock: Clock) -> Timed<Vec<Outcome>> {
        let grounds = if self.evidence { Grounds::All } else { grounds };
        // Each number has one random stream for itself, and the next for its half.
        let stream = |place: usize| self.position_of(first + place) << 1;
        let mut outcomes = self.apply_method(Batch::new(numbers, self.method.test(), grounds), &stream, clock)?;
        if self.safe {
            let passed = Vec::from_iter((0..numbers.len()).filter(|&at| outcomes[at].verdict.counts_as_prime()));
            let (mut halves, mut half) = (Numbers::default(), Vec::new());
            for n in passed.iter().map(|&at| numbers.limbs(at)) {
                half.clear();
                // Fermat's test can pass an even number, whose half is no integer.
                half.extend((0..n.len() as u64 * (n[0] % 2)).map(|index| n.word_at(64 * index + 1)));
                halves.push_limbs(&half);
            }
            let found = self.apply_method(
                Batch::new(&halves, self.method.test(), grounds),
                &|place| stream(passed[place]) + 1,
                clock,
            )?;
            passed.iter().zip(found).for_each(|(&at, half)| outcomes[at] = outcomes[at].clone().with_half(half));
        }
        Ok(outcomes)
    }

    fn apply_method(&self, mut batch: Batch, stream: &dyn Fn(usize) -> u64, clock: Clock) -> Timed<Vec<Outcome>> {
        let (numbers, test) = (batch.numbers, self.method.test());
        let rounds = |test| Rounds { test, bases: self.chosen_bases(), seed: self.seed, stream };
        let one_by_one = |batch: &mut Batch, test: fn(&BigUint, Clock) -> Timed<Outcome>| {
            batch
                .settle_where(|_| true, |places| places.par_iter().map(|&at| test(&numbers.value(at), clock)).collect())
        };

        batch.settle_each(|n| self.at_a_glance(n));
        match self.method {
            Method::Auto => {
                auto::settle(&mut batch, clock)?;
                if self.bases.is_some() {
                    rounds(Test::MillerRabin).settle(&mut batch, clock)?;
                }
            }
            Method::Trial => one_by_one(&mut batch, trial::test)?,
            Method::Aks => one_by_one(&mut batch, aks::test)?,
            Method::Fermat | Method::SolovayStrassen | Method::MillerRabin | Method::Lehmann => {
                rounds(test).settle(&mut batch, clock)?;
            }
            Method::Lucas => {
                let passed = FixedTest::StrongLucas.sift(numbers, batch.open(), Threads::ByWork, clock)?;
                batch.settle_all_but(passed, || None);
            }
            Method::Bpsw => bpsw::settle(&mut batch, clock)?,
        }

        let mut outcomes = batch.finish();
        for (place, outcome) in outcomes.iter_mut().enumerate().take_while(|_| self.evidence) {
            if outcome.verdict == Verdict::Composite && outcome.evidence.is_none() {
                outcome.evidence = Some(find_evidence(&numbers.value(place), clock)?);
            }
        }
        Ok(outcomes)
    }

    fn chosen_bases(&self) -> &Bases {
        self.bases.as_ref().unwrap_or(&Bases::ErrorBits(128))
    }

    /// What every method says of the numbers below 4, and all but Fermat's of the even ones.
    #[inline]
    fn at_a_glance(&self, n: &[u64]) -> Option<Outcome> {
        let test = || if self.method == Method::Auto { Test::Trial } else { self.method.test() };
        match n {
            [0 | 1] => Some(Outcome::new(Verdict::NotPrime, test())),
            [2 | 3] => Some(Outcome::new(Verdict::Prime, test())),
            _ => (n[0].is_multiple_of(2) && self.method != Method::Fermat).then(|| Outcome::divisible(test(), 2u32)),
        }
    }
}
