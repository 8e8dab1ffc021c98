//! Runs a test that takes bases: draws them, fills the lanes with them, and stops at a witness.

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
    /// These, reduced modulo the number. One that is then 0 says nothing and is passed over.
    Fixed(Vec<BigUint>),
    /// So many random ones.
    Rounds(u32),
    /// As many random ones as bound the chance of error by 2^-k.
    ErrorBits(u32),
}

/// The share of bases that can mislead a test.
fn error(test: Test) -> f64 {
    if test == Test::MillerRabin { 0.25 } else { 0.5 }
}

impl Bases {
    /// How many are drawn at random, if they are.
    fn random_rounds(&self, test: Test) -> Option<u32> {
        match *self {
            Self::Fixed(_) => None,
            Self::Rounds(rounds) => Some(rounds),
            Self::ErrorBits(bits) => amplification::one_sided_rounds(error(test), bits),
        }
    }

    pub(in crate::method) fn count(&self, test: Test) -> usize {
        if let Self::Fixed(bases) = self { bases.len() } else { self.random_rounds(test).unwrap_or(0) as usize }
    }
}

/// A test with its bases.
pub struct Rounds<'a> {
    pub test: Test,
    pub bases: &'a Bases,
    pub seed: Option<u64>,
    /// The random stream of the number at each place.
    pub stream: &'a dyn Fn(usize) -> u64,
}

/// The state of one number.
struct Subject {
    place: usize,
    /// Which generator it draws from. Without a seed, all share one.
    generator: usize,
    drawn: usize,
    /// How many trials it has in the present wave, and how many it has had before.
    pending: usize,
    tried: u32,
    has_passed: bool,
}

impl Rounds<'_> {
    /// Tests the open numbers, all above 3, as the last stage of a batch. The outcome is that of
    /// trying the bases in turn, however many are really tried at once.
    pub fn decide(&self, batch: &mut Batch, context: Context) -> Timed<()> {
        let (numbers, planned) = (batch.numbers, self.bases.count(self.test));
        let subject = |(index, &place)| {
            let generator = if self.seed.is_some() { index } else { 0 };
            Subject { place, generator, drawn: 0, pending: 0, tried: 0, has_passed: false }
        };
        let mut open: Vec<Subject> = batch.open().iter().enumerate().map(subject).collect();
        let (fixed, mut generators) = match self.bases {
            Bases::Fixed(bases) => (bases.iter().collect(), Vec::new()),
            _ => {
                let owners = open.iter().take(if self.seed.is_some() { usize::MAX } else { 1 });
                (Numbers::default(), owners.map(|owner| Random::new(self.seed, (self.stream)(owner.place))).collect())
            }
        };
        let (mut trials, mut base) = (BaseTests::new(self.test, numbers, batch.evidence_level), Vec::new());

        while let Some(first) = open.first() {
            // Most composites fail their first base, so the first wave is no more than fills the lanes.
            let fill = modular::batch_size(numbers, first.place);
            let share = if first.drawn == 0 { fill.div_ceil(open.len()) } else { fill.next_multiple_of(8) };
            let has_waves = planned > share && !generators.is_empty();
            if has_waves {
                context.report(Stage::Rounds, first.tried.into(), planned as u64)?;
            }
            trials.clear();
            for subject in &mut open {
                let (n, before) = (numbers.limbs(subject.place), trials.len());
                base.resize(n.len(), 0);
                for index in subject.drawn..planned.min(subject.drawn + share) {
                    match generators.get_mut(subject.generator) {
                        Some(random) => random.nonzero_residue(&mut base, n),
                        None => shifted_remainder(&mut base, fixed.limbs(index), 0, n),
                    }
                    if base.iter().any(|&limb| limb != 0) {
                        trials.push(subject.place, &base);
                    }
                }
                (subject.drawn, subject.pending) = (subject.drawn + share, trials.len() - before);
            }
            let findings = trials.findings(if has_waves { context.silent() } else { context })?;
            let mut next = 0;
            open.retain_mut(|subject| {
                let own = next..next + subject.pending;
                next = own.end;
                let failure = subject.first_failure(&findings[own.clone()]);
                if failure.is_none() && subject.drawn < planned {
                    return true;
                }
                let (evidence_level, outcome) = (batch.evidence_level, batch.outcome(subject.place));
                outcome.rounds = (!generators.is_empty() && subject.tried > 0).then_some(subject.tried);
                let Some((index, res64)) = failure else {
                    self.conclude(subject, outcome);
                    return false;
                };
                (outcome.verdict, outcome.test, outcome.res64) = (Verdict::Composite, self.test, res64);
                if evidence_level != EvidenceLevel::None {
                    outcome.evidence = Some(trials.evidence(own.start + index));
                }
                false
            });
        }
        Ok(())
    }

    /// The evidence of a number that failed at its random base of this round, counted from 1. There must be a seed.
    pub fn evidence_of_round(&self, n: &[u64], round: u32) -> Evidence {
        let (mut random, mut base, mut numbers) =
            (Random::new(self.seed, (self.stream)(0)), vec![0; n.len()], Numbers::default());
        (0..round).for_each(|_| random.nonzero_residue(&mut base, n));
        numbers.push_limbs(n);
        let mut trials = BaseTests::new(self.test, &numbers, EvidenceLevel::AtHand);
        trials.push(0, &base);
        trials.evidence(0)
    }

    /// For a number with no witness. If it has passed another test before, it keeps that one's name.
    fn conclude(&self, subject: &Subject, outcome: &mut Outcome) {
        outcome.verdict = match subject {
            Subject { tried: 0, .. } if outcome.test == self.test => Verdict::Unknown,
            Subject { tried: 1.., has_passed: false, .. } => Verdict::ProbableComposite,
            _ => Verdict::ProbablePrime,
        };
        // No bound holds for a Carmichael number under Fermat's test.
        let bounded = outcome.rounds.filter(|_| self.test != Test::Fermat);
        outcome.error_bits = bounded.map(|rounds| (f64::from(rounds) * -error(self.test).log2()) as u32);
    }
}

impl Subject {
    /// Takes in findings up to the first failure, and gives its index and its residue.
    #[inline]
    fn first_failure(&mut self, findings: &[BaseResult]) -> Option<(usize, Option<u64>)> {
        findings.iter().enumerate().find_map(|(index, &finding)| {
            self.tried += 1;
            self.has_passed |= finding == BaseResult::Passed;
            if let BaseResult::Failed(residue) = finding { Some((index, residue)) } else { None }
        })
    }
}
