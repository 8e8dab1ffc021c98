//! The front of the tests: settings, and the way of a batch through the chosen method.

mod methods;
mod resume;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use methods::Method;
use num_bigint::BigUint;

use super::pipeline::base_tests::find_evidence;
use super::pipeline::batch::{Batch, EvidenceLevel};
use super::pipeline::fixed_tests::FixedTest;
use super::pipeline::rounds::Rounds;
use super::pipeline::stages;
use super::pipeline::words::is_prime;
use super::textbook::{aks, trial_division};
use super::{Bases, Outcome, Test, Verdict};
use crate::checkpoint::{Checkpoint, Phase};
use crate::modular::{Form, Natural, Numbers, Threads};
use crate::outcome::Limit;
use crate::watch::{Context, Timed, Watch};
use crate::{memory, tuning};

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

/// Whether n is prime, by the default method. The answer is exact below 2^64. Above, n has passed Baillie-PSW, which
/// no composite is known to do.
///
/// ```
/// assert!(primecheck::is_prime_u128((1 << 127) - 1));
/// assert!(!primecheck::is_prime_u128(318_665_857_834_031_151_167_461));
/// ```
pub fn is_prime_u128(n: u128) -> bool {
    u64::try_from(n).map_or_else(|_| Checker::new().check(&n.into()).verdict.counts_as_prime(), is_prime)
}

/// Whether even one exponentiation modulo n would need more memory than the process may use.
pub fn lacks_memory(n: &[u64]) -> bool {
    let exceeds = |has_form| {
        let bytes = tuning::least_bytes_for_number(n.bit_length(), has_form);
        bytes >= tuning::RESERVED_FROM_BYTES && bytes > memory::budget()
    };
    exceeds(false) && (exceeds(true) || Context::untimed(|context| Form::of_multiple(n, context)).is_none())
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
    positions: Option<Arc<[u64]>>,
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
        Self { position, positions: None, ..self }
    }

    /// As [`Self::position`], for a batch whose numbers are not consecutive in the list. There must be one position
    /// for each number of the batch, or checking it panics.
    #[must_use]
    pub fn positions(self, positions: impl Into<Arc<[u64]>>) -> Self {
        Self { positions: Some(positions.into()), ..self }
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
        self.check_many(&numbers.iter().collect(), EvidenceLevel::AtHand)
    }

    /// As [`Self::check_all`], with no allocation for each number. A composite may lack evidence
    /// unless [`Self::evidence`] asks for it.
    pub fn check_list(&self, numbers: &Numbers) -> Vec<Outcome> {
        self.check_many(numbers, EvidenceLevel::None)
    }

    /// Numbers share the lanes unless they need a deadline, a saved state or memory of their own.
    fn check_many(&self, numbers: &Numbers, evidence_level: EvidenceLevel) -> Vec<Outcome> {
        let most_bits = || numbers.iter().map(Natural::bit_length).max().unwrap_or(0);
        let are_plain = |bits: u64| self.is_quick(bits) && !self.is_worth_saving(bits);
        if (self.checkpoint.is_none() && !self.watch.has_timeout()) || are_plain(most_bits()) {
            return self.decide_together(numbers, &|index| self.position_of(index), evidence_level);
        }
        let positions = Vec::from_iter((0..numbers.len()).map(|index| self.position_of(index)));
        let mut outcomes = self.recall(Phase::Test, numbers, &positions);
        let is_due = |&index: &usize| outcomes[index].as_ref().is_none_or(|saved| self.lacks_evidence(saved));
        let due = Vec::from_iter((0..numbers.len()).filter(is_due));

        let unfinished = self.checkpoint.as_ref().map_or_else(Vec::new, Checkpoint::unfinished);
        let bits = |index: usize| numbers.limbs(index).bit_length();
        let is_slow =
            |index| self.checkpoint.is_some() && self.seconds(bits(index)) >= tuning::LOOPS_SAVED_FROM_SECONDS;
        let (shared, alone): (Vec<usize>, Vec<usize>) = due.iter().partition(|&&index| {
            let has_begun = outcomes[index].is_some() || unfinished.binary_search(&positions[index]).is_ok();
            self.is_quick(bits(index)) && !is_slow(index) && !has_begun
        });

        let mut together = Numbers::default();
        shared.iter().for_each(|&index| together.push_limbs(numbers.limbs(index)));
        let found = self.decide_together(&together, &|at| positions[shared[at]], evidence_level);
        shared.iter().zip(found).for_each(|(&index, outcome)| outcomes[index] = Some(outcome));

        // A slow number's outcome is saved as soon as it is known, and the others together.
        let bytes = tuning::most_bytes_for_number(alone.iter().map(|&index| bits(index)).max().unwrap_or(0));
        let found = memory::map(&alone, bytes, |&index| {
            let outcome = self.complete(&numbers.value(index), index, outcomes[index].clone(), self.watch.start());
            self.record(Phase::Test, (numbers, &positions), is_slow(index).then_some((index, &outcome)).into_iter());
            outcome
        });
        alone.iter().zip(found).for_each(|(&index, outcome)| outcomes[index] = Some(outcome));

        let outcomes = Vec::from_iter(outcomes.into_iter().map(|outcome| outcome.expect("each was saved or tested")));
        let quick = due.into_iter().filter(|&index| !is_slow(index)).map(|index| (index, &outcomes[index]));
        self.record(Phase::Test, (numbers, &positions), quick);
        outcomes.into_iter().map(|outcome| self.as_asked(outcome)).collect()
    }

    /// Tests numbers that need no deadline. If the work is cancelled, all their verdicts are unknown.
    fn decide_together(
        &self,
        numbers: &Numbers,
        position: &dyn Fn(usize) -> u64,
        evidence_level: EvidenceLevel,
    ) -> Vec<Outcome> {
        let outcomes = self.decide(numbers, position, evidence_level, self.watch.without_deadline());
        outcomes.unwrap_or_else(|_| vec![Outcome::out_of_time(self.method.test(), None); numbers.len()])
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
            || self.watch.needs_no_deadline(self.seconds(bits))
    }

    /// The outcome for the number at this index of a batch.
    pub(crate) fn check_alone(&self, n: &BigUint, index: usize, context: Context) -> Outcome {
        let (numbers, positions) = (&Numbers::from_iter([n]), &[self.position_of(index)][..]);
        self.as_asked(match self.recall(Phase::Test, numbers, positions).swap_remove(0) {
            Some(saved) if !self.lacks_evidence(&saved) => saved,
            saved => {
                let outcome = self.complete(n, index, saved, context);
                self.record(Phase::Test, (numbers, positions), [(0, &outcome)].into_iter());
                outcome
            }
        })
    }

    /// Tests one number under the clock, or finds the evidence that its saved outcome lacks.
    fn complete(&self, n: &BigUint, index: usize, saved: Option<Outcome>, context: Context) -> Outcome {
        let position = self.position_of(index);
        let work = |context: Context| match saved {
            Some(saved) => self.add_evidence(n, saved, context),
            None => {
                Ok(self.decide(&Numbers::from_iter([n]), &|_| position, EvidenceLevel::AtHand, context)?.swap_remove(0))
            }
        };
        let result = self.resumable(position, context, |context| context.tracking(work));
        result.unwrap_or_else(|progress| Outcome::out_of_time(self.method.test(), progress))
    }

    /// Without the residue, if that was only computed for the checkpoint.
    fn as_asked(&self, outcome: Outcome) -> Outcome {
        let half = outcome.half.map(|half| Box::new(self.as_asked(*half)));
        Outcome { res64: outcome.res64.filter(|_| self.evidence), half, ..outcome }
    }

    pub(crate) fn is_default(&self) -> bool {
        self.method == Method::Auto
    }

    pub(crate) fn position_of(&self, index: usize) -> u64 {
        self.positions.as_ref().map_or(self.position.wrapping_add(index as u64), |positions| positions[index])
    }

    fn decide(
        &self,
        numbers: &Numbers,
        position: &dyn Fn(usize) -> u64,
        evidence_level: EvidenceLevel,
        context: Context,
    ) -> Timed<Vec<Outcome>> {
        // A later run may want the evidence that this one does not.
        let is_saved = || self.is_worth_saving(numbers.iter().map(Natural::bit_length).max().unwrap_or(0));
        let evidence_level = match evidence_level {
            _ if self.evidence => EvidenceLevel::All,
            _ if self.checkpoint.is_some() && is_saved() => EvidenceLevel::ForCheckpoint,
            asked => asked,
        };
        // Each number has one random stream for itself, and the next for its half.
        let stream = |place: usize| position(place) << 1;
        let mut outcomes =
            self.apply_method(Batch::new(numbers, self.method.test(), evidence_level), &stream, context)?;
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
                Batch::new(&halves, self.method.test(), evidence_level),
                &|place| stream(passed[place]) + 1,
                context,
            )?;
            passed.iter().zip(found).for_each(|(&at, half)| outcomes[at] = outcomes[at].clone().with_half(half));
        }
        Ok(outcomes)
    }

    fn apply_method(&self, mut batch: Batch, stream: &dyn Fn(usize) -> u64, context: Context) -> Timed<Vec<Outcome>> {
        let (numbers, test) = (batch.numbers, self.method.test());
        let rounds = |test| self.rounds(test, stream);
        let one_by_one = |batch: &mut Batch, test: fn(&BigUint, Context) -> Timed<Outcome>| {
            batch.decide_where(
                |_| true,
                |places| {
                    let bits = places.iter().map(|&at| numbers.limbs(at).bit_length()).max().unwrap_or(0);
                    let outcomes =
                        memory::map(places, tuning::bytes_for_product(bits), |&at| test(&numbers.value(at), context));
                    outcomes.into_iter().collect()
                },
            )
        };

        batch.decide_each(|n| self.at_a_glance(n));
        if self.method != Method::Trial && numbers.as_words().is_none() {
            batch.decide_each(|n| lacks_memory(n).then(|| Outcome::too_large(test, Limit::Memory)));
        }
        match self.method {
            Method::Auto => {
                stages::run(&stages::DEFAULT, &mut batch, context)?;
                if self.bases.is_some() {
                    rounds(Test::MillerRabin).decide(&mut batch, context)?;
                }
            }
            Method::Trial => one_by_one(&mut batch, trial_division::test)?,
            Method::Aks => one_by_one(&mut batch, aks::test)?,
            Method::Fermat | Method::SolovayStrassen | Method::MillerRabin | Method::Lehmann => {
                rounds(test).decide(&mut batch, context)?;
            }
            Method::Lucas => {
                let passed = FixedTest::StrongLucas.passing(numbers, batch.open(), Threads::ByWork, context)?;
                batch.fail_all_but(passed, || None);
            }
            Method::Bpsw => stages::run(&stages::BAILLIE_PSW, &mut batch, context)?,
        }

        let mut outcomes = batch.finish();
        for (place, outcome) in outcomes.iter_mut().enumerate().take_while(|_| self.evidence) {
            if outcome.verdict == Verdict::Composite && outcome.evidence.is_none() {
                outcome.evidence = Some(find_evidence(&numbers.value(place), context)?);
            }
        }
        Ok(outcomes)
    }

    fn rounds<'a>(&'a self, test: Test, stream: &'a dyn Fn(usize) -> u64) -> Rounds<'a> {
        Rounds { test, bases: self.chosen_bases(), seed: self.seed, stream }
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
