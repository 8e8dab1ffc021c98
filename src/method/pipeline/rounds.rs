//! Runs the rounds of a test that takes bases: chooses the bases for each number, and stops at its first witness.
//!
//! The rounds run in *waves*. Each wave gives every undecided number its next few bases, enough to fill the vector
//! lanes, and [`BaseTests`] tests all those pairs together.

use num_bigint::BigUint;

use super::base_tests::{BaseResult, BaseTests};
use super::batch::{Batch, EvidenceLevel};
use crate::method::{Evidence, Outcome, Test, Verdict, amplification};
use crate::modular;
use crate::modular::{Numbers, shifted_remainder};
use crate::random::Random;
use crate::watch::{Context, Stage, Timed};

/// The bases that a test uses.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bases {
    /// These bases, reduced modulo the number. A base that reduces to 0 is skipped.
    Fixed(Vec<BigUint>),
    /// This many random bases.
    Rounds(u32),
    /// Enough random bases to bound the probability of error by 2^-k, for the given k.
    ErrorBits(u32),
}

/// Returns the largest fraction of bases that can mislead a test (leaving aside Carmichael numbers under Fermat's
/// test).
fn error_per_round(test: Test) -> f64 {
    if test == Test::MillerRabin { 0.25 } else { 0.5 }
}

impl Bases {
    /// Returns how many bases are drawn at random, or `None` if the bases are fixed.
    fn random_rounds(&self, test: Test) -> Option<u32> {
        match *self {
            Self::Fixed(_) => None,
            Self::Rounds(rounds) => Some(rounds),
            Self::ErrorBits(bits) => amplification::one_sided_rounds(error_per_round(test), bits),
        }
    }

    /// Returns the number of bases planned for each number.
    pub(in crate::method) fn count(&self, test: Test) -> usize {
        if let Self::Fixed(bases) = self { bases.len() } else { self.random_rounds(test).unwrap_or(0) as usize }
    }
}

/// A test with its bases.
pub struct Rounds<'a> {
    pub test: Test,
    pub bases: &'a Bases,
    pub seed: Option<u64>,
    /// Maps the index of a number to the random stream from which its bases are drawn under a seed.
    pub stream: &'a dyn Fn(usize) -> u64,
}

/// How far the rounds of one number have come.
struct RoundsState {
    /// The index of the number in the batch.
    index: usize,
    /// The index of the number's random generator. Without a seed, all numbers share one.
    generator: usize,
    /// How many of the planned bases the waves so far have covered.
    drawn: usize,
    /// How many pairs the number has in the current wave.
    pending: usize,
    /// How many bases have been tested, up to and including the first witness.
    tried: u32,
    /// Whether any base was a pass, rather than inconclusive.
    has_passed: bool,
}

impl Rounds<'_> {
    /// Tests the undecided numbers, which must be above 3, as the last stage of a batch. Each outcome is the same as if
    /// the bases were tried one at a time.
    pub fn decide(&self, batch: &mut Batch, context: Context) -> Timed<()> {
        let (numbers, planned) = (batch.numbers, self.bases.count(self.test));
        let state = |(nth, &index)| {
            let generator = if self.seed.is_some() { nth } else { 0 };
            RoundsState { index, generator, drawn: 0, pending: 0, tried: 0, has_passed: false }
        };
        let mut undecided: Vec<RoundsState> = batch.undecided().iter().enumerate().map(state).collect();
        let (fixed, mut generators) = match self.bases {
            Bases::Fixed(bases) => (bases.iter().collect(), Vec::new()),
            _ => {
                let owners = undecided.iter().take(if self.seed.is_some() { usize::MAX } else { 1 });
                (Numbers::default(), owners.map(|owner| Random::new(self.seed, (self.stream)(owner.index))).collect())
            }
        };
        let (mut tests, mut base) = (BaseTests::new(self.test, numbers, batch.evidence_level), Vec::new());

        while let Some(first) = undecided.first() {
            // Most composites fail their first base, so the first wave only just fills the lanes.
            let lanes_to_fill = modular::batch_size(numbers, first.index);
            let bases_per_number = if first.drawn == 0 {
                lanes_to_fill.div_ceil(undecided.len())
            } else {
                lanes_to_fill.next_multiple_of(8)
            };
            let reports_rounds = planned > bases_per_number && !generators.is_empty();
            if reports_rounds {
                context.report(Stage::Rounds, first.tried.into(), planned as u64)?;
            }
            tests.clear();
            for state in &mut undecided {
                let (n, before) = (numbers.limbs(state.index), tests.len());
                base.resize(n.len(), 0);
                for round in state.drawn..planned.min(state.drawn + bases_per_number) {
                    match generators.get_mut(state.generator) {
                        Some(random) => random.nonzero_residue(&mut base, n),
                        None => shifted_remainder(&mut base, fixed.limbs(round), 0, n),
                    }
                    if base.iter().any(|&limb| limb != 0) {
                        tests.push(state.index, &base);
                    }
                }
                (state.drawn, state.pending) = (state.drawn + bases_per_number, tests.len() - before);
            }
            let results = tests.results(if reports_rounds { context.without_reports() } else { context })?;
            let mut next = 0;
            undecided.retain_mut(|state| {
                let own_pairs = next..next + state.pending;
                next = own_pairs.end;
                let failure = state.first_failure(&results[own_pairs.clone()]);
                if failure.is_none() && state.drawn < planned {
                    return true;
                }
                let (evidence_level, outcome) = (batch.evidence_level, batch.outcome(state.index));
                outcome.rounds = (!generators.is_empty() && state.tried > 0).then_some(state.tried);
                let Some((offset, res64)) = failure else {
                    self.conclude(state, outcome);
                    return false;
                };
                (outcome.verdict, outcome.test, outcome.res64) = (Verdict::Composite, self.test, res64);
                if evidence_level != EvidenceLevel::None {
                    outcome.evidence = Some(tests.evidence(own_pairs.start + offset));
                }
                false
            });
        }
        Ok(())
    }

    /// Draws the random bases of n, the first number of its batch, once more. There must be a seed.
    pub fn random_bases<'n>(&self, n: &'n [u64]) -> impl Iterator<Item = BigUint> + use<'n> {
        let (mut random, mut base) = (Random::new(self.seed, (self.stream)(0)), vec![0; n.len()]);
        std::iter::repeat_with(move || {
            random.nonzero_residue(&mut base, n);
            modular::from_limbs(&base)
        })
    }

    /// Rebuilds the evidence of a number that failed in `round`, counted from 1, by drawing its bases again. There must
    /// be a seed.
    pub fn evidence_of_round(&self, n: &[u64], round: u32) -> Evidence {
        let base = self.random_bases(n).nth(round as usize - 1).expect("they have no end").to_u64_digits();
        let mut numbers = Numbers::default();
        numbers.push_limbs(n);
        let mut tests = BaseTests::new(self.test, &numbers, EvidenceLevel::Free);
        tests.push(0, &base);
        tests.evidence(0)
    }

    /// Sets the verdict and the error bound of a number for which no base was a witness. The outcome keeps the name of
    /// any test that the number passed earlier.
    fn conclude(&self, state: &RoundsState, outcome: &mut Outcome) {
        outcome.verdict = match state {
            RoundsState { tried: 0, .. } if outcome.test == self.test => Verdict::Unknown,
            RoundsState { tried: 1.., has_passed: false, .. } => Verdict::ProbableComposite,
            _ => Verdict::ProbablePrime,
        };
        // No bound holds for a Carmichael number under Fermat's test.
        let bounded = outcome.rounds.filter(|_| self.test != Test::Fermat);
        outcome.error_bits = bounded.map(|rounds| (f64::from(rounds) * -error_per_round(self.test).log2()) as u32);
    }
}

impl RoundsState {
    /// Counts the results up to the first failure. Returns the offset of that failure in `results` and its RES64, or
    /// `None` if no base failed.
    #[inline]
    fn first_failure(&mut self, results: &[BaseResult]) -> Option<(usize, Option<u64>)> {
        results.iter().enumerate().find_map(|(offset, &result)| {
            self.tried += 1;
            self.has_passed |= result == BaseResult::Passed;
            if let BaseResult::Failed(residue) = result { Some((offset, residue)) } else { None }
        })
    }
}
