//! [`Checker`], the public interface to the tests: its settings, and the path of a batch through the chosen method.
//!
//! A call goes down through three levels:
//!
//! 1. `check_many` and `check_alone` look up saved outcomes (see `resume.rs`), and choose which numbers share the
//!    vector lanes and which are tested alone, under their own deadline.
//! 2. `decide` tests the numbers and then, if safe primes are wanted, (N-1)/2 for each N that passed.
//! 3. `apply_method` runs the stages of the chosen [`Method`], which are in `pipeline/`.
//!
//! An *index* is relative to one batch. A *position* is relative to the whole input, and identifies a number's random
//! stream and its entry in a checkpoint.

mod bases_tried;
mod methods;
mod resume;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use methods::Method;
use num_bigint::BigUint;

use super::pipeline::base_tests::find_evidence;
use super::pipeline::batch::{Batch, EvidenceLevel};
use super::pipeline::even::shifted_right;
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

/// Up to this size, the default method is so quick that it runs without a deadline, whatever the time limit.
const ALWAYS_QUICK_UP_TO_BITS: u64 = 1024;

/// The cost allowed for a test apart from its bases, in exponentiations. It covers both halves of Baillie-PSW.
const POWERS_PER_TEST: f64 = 5.0;

/// Returns the outcome of the default method for n, with evidence if n is composite.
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

/// Returns whether n is prime, by the default method. The answer is exact below 2^64. Above that, `true` means that n
/// has passed Baillie-PSW or has been proved prime. No composite is known to pass Baillie-PSW.
///
/// ```
/// assert!(primecheck::is_prime_u128((1 << 127) - 1));
/// assert!(!primecheck::is_prime_u128(318_665_857_834_031_151_167_461));
/// ```
pub fn is_prime_u128(n: u128) -> bool {
    u64::try_from(n).map_or_else(|_| Checker::new().check(&n.into()).verdict.counts_as_prime(), is_prime)
}

/// Returns whether even one exponentiation modulo n would need more memory than the process may use.
pub fn lacks_memory(n: &[u64]) -> bool {
    let exceeds = |has_form| {
        let bytes = tuning::least_bytes_for_number(n.bit_length(), has_form);
        bytes >= tuning::RESERVED_FROM_BYTES && bytes > memory::budget()
    };
    exceeds(false)
        && (exceeds(true)
            || Context::untimed(|context| Form::of_multiple(n, context))
                .is_none_or(|form| !form.has_small_parameters()))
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
    /// The position of the first number of a batch, unless `positions` lists the position of every number.
    position: u64,
    positions: Option<Arc<[u64]>>,
    /// Whether (N-1)/2 must pass too.
    safe: bool,
    /// Whether every composite must have evidence.
    evidence: bool,
    pub(crate) watch: Watch,
    checkpoint: Option<Checkpoint>,
}

impl Checker {
    /// Returns a checker with the default method, no extra rounds and no time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Chooses the bases of a method that takes them. Without this call, such a method uses enough random bases for 128
    /// error bits. With [`Method::Auto`], the bases are extra Miller-Rabin rounds for the probable primes.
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

    /// Sets the position of the first number of a batch in the whole input, so that a seeded list has the same outcomes
    /// however it is cut into batches.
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

    /// Asks for safe primes: (N-1)/2 must pass too.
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

    /// Returns the outcome for one number.
    pub fn check(&self, n: &BigUint) -> Outcome {
        self.check_alone(n, 0, self.watch.start())
    }

    /// Returns the outcomes for many numbers, in order. Numbers of similar size share the vector lanes, which is much
    /// faster than checking them one by one.
    pub fn check_all(&self, numbers: &[BigUint]) -> Vec<Outcome> {
        self.check_many(&numbers.iter().collect(), EvidenceLevel::Free)
    }

    /// Does what [`Self::check_all`] does, without an allocation for each number. A composite may lack evidence unless
    /// [`Self::evidence`] asks for it.
    pub fn check_list(&self, numbers: &Numbers) -> Vec<Outcome> {
        self.check_many(numbers, EvidenceLevel::None)
    }

    /// Returns the outcomes of a batch. Numbers are tested together, sharing the lanes, except for those that need
    /// their own deadline or their own saved state.
    fn check_many(&self, numbers: &Numbers, evidence_level: EvidenceLevel) -> Vec<Outcome> {
        let max_bits = || numbers.iter().map(Natural::bit_length).max().unwrap_or(0);
        let needs_no_own_context = |bits: u64| self.is_quick(bits) && !self.is_worth_saving(bits);
        if (self.checkpoint.is_none() && !self.watch.has_timeout()) || needs_no_own_context(max_bits()) {
            return self.decide_together(numbers, &|index| self.position_of(index), evidence_level);
        }
        let positions = Vec::from_iter((0..numbers.len()).map(|index| self.position_of(index)));
        let mut outcomes = self.recall(Phase::Test, numbers, &positions);
        let needs_work = |&index: &usize| outcomes[index].as_ref().is_none_or(|saved| self.lacks_evidence(saved));
        let pending = Vec::from_iter((0..numbers.len()).filter(needs_work));

        // A number is tested alone if it needs a deadline, is slow enough for its loops to be saved, or was begun by an
        // earlier run.
        let unfinished = self.checkpoint.as_ref().map_or_else(Vec::new, Checkpoint::unfinished);
        let bits = |index: usize| numbers.limbs(index).bit_length();
        let is_slow = |index| {
            self.checkpoint.is_some() && self.worst_case_seconds(bits(index)) >= tuning::LOOPS_SAVED_FROM_SECONDS
        };
        let (shared, alone): (Vec<usize>, Vec<usize>) = pending.iter().partition(|&&index| {
            let has_begun = outcomes[index].is_some() || unfinished.binary_search(&positions[index]).is_ok();
            self.is_quick(bits(index)) && !is_slow(index) && !has_begun
        });

        let found = self.decide_together(&numbers.select(&shared), &|nth| positions[shared[nth]], evidence_level);
        shared.iter().zip(found).for_each(|(&index, outcome)| outcomes[index] = Some(outcome));

        // A slow number's outcome is saved as soon as it is known. The other outcomes are saved together at the end.
        let bytes = tuning::most_bytes_for_number(alone.iter().map(|&index| bits(index)).max().unwrap_or(0));
        let found = memory::map(&alone, bytes, |&index| {
            let outcome = self.complete(&numbers.select(&[index]), index, outcomes[index].clone(), self.watch.start());
            self.record(Phase::Test, (numbers, &positions), is_slow(index).then_some((index, &outcome)).into_iter());
            outcome
        });
        alone.iter().zip(found).for_each(|(&index, outcome)| outcomes[index] = Some(outcome));

        let outcomes = Vec::from_iter(outcomes.into_iter().map(|outcome| outcome.expect("each was saved or tested")));
        let quick = pending.into_iter().filter(|&index| !is_slow(index)).map(|index| (index, &outcomes[index]));
        self.record(Phase::Test, (numbers, &positions), quick);
        outcomes.into_iter().map(|outcome| self.without_unwanted_residue(outcome)).collect()
    }

    /// Tests numbers that need no deadline, as one batch. If the work is cancelled, all their verdicts are unknown.
    fn decide_together(
        &self,
        numbers: &Numbers,
        position: &dyn Fn(usize) -> u64,
        evidence_level: EvidenceLevel,
    ) -> Vec<Outcome> {
        let outcomes = self.decide(numbers, position, evidence_level, self.watch.without_deadline());
        outcomes.unwrap_or_else(|_| vec![Outcome::out_of_time(self.method.test(), None); numbers.len()])
    }

    /// Returns a pessimistic estimate of the time to test one number of `bits` bits.
    fn worst_case_seconds(&self, bits: u64) -> f64 {
        let powers = match (self.method, &self.bases) {
            (Method::Trial, _) => return tuning::slowest_trial_division(bits) * if self.safe { 2.0 } else { 1.0 },
            (Method::Aks, _) => return f64::INFINITY,
            (Method::Auto | Method::Bpsw | Method::Lucas, None) => POWERS_PER_TEST,
            _ => POWERS_PER_TEST + self.chosen_bases().count(self.method.test()) as f64,
        };
        powers * tuning::slowest_exponentiation(bits) * if self.safe { 2.0 } else { 1.0 }
    }

    /// Returns whether a number of `bits` bits is quick enough, compared with the time limit, to need no deadline.
    pub(crate) fn is_quick(&self, bits: u64) -> bool {
        (self.method == Method::Auto && self.bases.is_none() && bits <= ALWAYS_QUICK_UP_TO_BITS)
            || self.watch.needs_no_deadline(self.worst_case_seconds(bits))
    }

    /// Returns the outcome for n, which is at `index` of its batch. It uses the checkpoint's outcome if there is one,
    /// and records a new one.
    pub(crate) fn check_alone(&self, n: &BigUint, index: usize, context: Context) -> Outcome {
        let (numbers, positions) = (&Numbers::from_iter([n]), &[self.position_of(index)][..]);
        self.without_unwanted_residue(match self.recall(Phase::Test, numbers, positions).swap_remove(0) {
            Some(saved) if !self.lacks_evidence(&saved) => saved,
            saved => {
                let outcome = self.complete(numbers, index, saved, context);
                self.record(Phase::Test, (numbers, positions), [(0, &outcome)].into_iter());
                outcome
            }
        })
    }

    /// Tests a list of one number under the deadline of `context` or, if it has a `saved` outcome, finds the evidence
    /// which that lacks.
    fn complete(&self, number: &Numbers, index: usize, saved: Option<Outcome>, context: Context) -> Outcome {
        let position = self.position_of(index);
        let work = |context: Context| match saved {
            Some(saved) => self.add_evidence(&number.value(0), saved, context),
            None => Ok(self.decide(number, &|_| position, EvidenceLevel::Free, context)?.swap_remove(0)),
        };
        let result = self.resumable(position, context, |context| context.with_last_progress(work));
        result.unwrap_or_else(|progress| Outcome::out_of_time(self.method.test(), progress))
    }

    /// Removes RES64 unless evidence was asked for. It may have been computed only for the checkpoint.
    fn without_unwanted_residue(&self, outcome: Outcome) -> Outcome {
        let half = outcome.half.map(|half| Box::new(self.without_unwanted_residue(*half)));
        Outcome { res64: outcome.res64.filter(|_| self.evidence), half, ..outcome }
    }

    /// Returns whether the method is [`Method::Auto`].
    pub(crate) fn is_default(&self) -> bool {
        self.method == Method::Auto
    }

    /// Returns the position in the whole input of the number at `index` of the batch.
    pub(crate) fn position_of(&self, index: usize) -> u64 {
        self.positions.as_ref().map_or(self.position.wrapping_add(index as u64), |positions| positions[index])
    }

    /// Applies the method to the numbers and, if safe primes are wanted, to (N-1)/2 for each N that passes. `position`
    /// maps an index to a position.
    fn decide(
        &self,
        numbers: &Numbers,
        position: &dyn Fn(usize) -> u64,
        evidence_level: EvidenceLevel,
        context: Context,
    ) -> Timed<Vec<Outcome>> {
        // A run that resumes from the checkpoint may want evidence that this run does not.
        let is_saved = || self.is_worth_saving(numbers.iter().map(Natural::bit_length).max().unwrap_or(0));
        let evidence_level = match evidence_level {
            _ if self.evidence => EvidenceLevel::All,
            _ if self.checkpoint.is_some() && is_saved() => EvidenceLevel::ForCheckpoint,
            asked => asked,
        };
        // The number at position p draws from the random stream 2p, and its (N-1)/2 from the stream 2p + 1.
        let stream = |index: usize| position(index) << 1;
        let mut outcomes =
            self.apply_method(Batch::new(numbers, self.method.test(), evidence_level), &stream, context)?;
        if self.safe {
            let passed = Vec::from_iter((0..numbers.len()).filter(|&index| outcomes[index].verdict.counts_as_prime()));
            let (mut halves, mut half) = (Numbers::default(), Vec::new());
            for n in passed.iter().map(|&index| numbers.limbs(index)) {
                half.clear();
                // Fermat's test can pass an even N. Then (N-1)/2 is not an integer, and 0 stands in for it.
                if n[0] % 2 == 1 {
                    half.extend(shifted_right(n, 1));
                }
                halves.push_limbs(&half);
            }
            let found = self.apply_method(
                Batch::new(&halves, self.method.test(), evidence_level),
                &|nth| stream(passed[nth]) + 1,
                context,
            )?;
            passed
                .iter()
                .zip(found)
                .for_each(|(&index, half)| outcomes[index] = outcomes[index].clone().with_half(half));
        }
        Ok(outcomes)
    }

    /// Runs the chosen method on a batch, then finds any evidence that is wanted and still missing. `stream` maps an
    /// index to a random stream.
    fn apply_method(&self, mut batch: Batch, stream: &dyn Fn(usize) -> u64, context: Context) -> Timed<Vec<Outcome>> {
        let (numbers, test) = (batch.numbers, self.method.test());
        let rounds = |test| self.rounds(test, stream);
        let one_by_one = |batch: &mut Batch, test: fn(&BigUint, Context) -> Timed<Outcome>| {
            batch.decide_where(
                |_| true,
                |indexes| {
                    let bits = indexes.iter().map(|&index| numbers.limbs(index).bit_length()).max().unwrap_or(0);
                    let outcomes = memory::map(indexes, tuning::bytes_for_product(bits), |&index| {
                        test(&numbers.value(index), context)
                    });
                    outcomes.into_iter().collect()
                },
            )
        };

        batch.decide_each(|n| self.trivial_outcome(n));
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
                let passed = FixedTest::StrongLucas.passing(numbers, batch.undecided(), Threads::ByWork, context)?;
                batch.fail_all_but(passed, || None);
            }
            Method::Bpsw => stages::run(&stages::BAILLIE_PSW, &mut batch, context)?,
        }

        let mut outcomes = batch.finish();
        for (index, outcome) in outcomes.iter_mut().enumerate().take_while(|_| self.evidence) {
            if outcome.verdict == Verdict::Composite && outcome.evidence.is_none() {
                outcome.evidence = Some(find_evidence(&numbers.value(index), context)?);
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

    /// Returns the outcome of a number that needs no test: one below 4 or, unless the method is Fermat's, an even one.
    #[inline]
    fn trivial_outcome(&self, n: &[u64]) -> Option<Outcome> {
        let test = || if self.method == Method::Auto { Test::Trial } else { self.method.test() };
        match n {
            [0 | 1] => Some(Outcome::new(Verdict::NotPrime, test())),
            [2 | 3] => Some(Outcome::new(Verdict::Prime, test())),
            _ => (n[0].is_multiple_of(2) && self.method != Method::Fermat).then(|| Outcome::divisible(test(), 2u32)),
        }
    }
}
