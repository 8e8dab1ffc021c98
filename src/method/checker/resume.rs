//! Which outcomes a checker saves in its checkpoint, and how it completes those that it finds there.

use std::path::Path;

use num_bigint::BigUint;

use super::Checker;
use crate::checkpoint::{Checkpoint, CheckpointError, Digest, Phase};
use crate::method::pipeline::base_tests::find_evidence;
use crate::method::{Bases, Evidence, Outcome, Test, Verdict};
use crate::modular::{Natural, Numbers};
use crate::random::Random;
use crate::tuning;
use crate::watch::{Context, Timed};

impl Checker {
    /// Keeps long work for a file, and takes up what the file has. Choose all else first.
    ///
    /// # Errors
    /// If the file is damaged, is for other settings, is not a regular file, or is in use by another process.
    pub fn checkpoint(self, path: impl AsRef<Path>) -> Result<(Self, Checkpoint), CheckpointError> {
        let (kind, counts) = match &self.bases {
            None => ("default", Vec::new()),
            Some(Bases::Fixed(bases)) => ("bases", bases.iter().map(BigUint::to_u64_digits).collect()),
            Some(Bases::Rounds(rounds)) => ("rounds", vec![vec![u64::from(*rounds)]]),
            Some(Bases::ErrorBits(bits)) => ("error-bits", vec![vec![u64::from(*bits)]]),
        };
        let settings =
            Digest::of(&format!("{} {kind}", self.method)).and(&[self.safe.into()]).and(self.seed.as_slice());
        let settings = counts.iter().fold(settings, |digest, count| digest.and(count));
        let checkpoint = Checkpoint::for_tests(path.as_ref(), settings, Random::new(None, 0).bits(64).limb(0))?;
        Ok((self.with_checkpoint(Some(&checkpoint)), checkpoint))
    }

    pub(crate) fn with_checkpoint(self, checkpoint: Option<&Checkpoint>) -> Self {
        Self { seed: self.seed.or(checkpoint.and_then(Checkpoint::seed)), checkpoint: checkpoint.cloned(), ..self }
    }

    /// Runs `work` with its long loops saved in the checkpoint, if there is one.
    pub(crate) fn resumable<T>(&self, position: u64, context: Context, work: impl FnOnce(Context) -> T) -> T {
        match &self.checkpoint {
            Some(checkpoint) => work(context.with_state_store(Some(&checkpoint.state_store(position)))),
            None => work(context),
        }
    }

    /// Whether a test of this size takes long enough for its outcome to be saved.
    pub(super) fn is_worth_saving(&self, bits: u64) -> bool {
        self.checkpoint.is_some() && self.seconds(bits) >= tuning::OUTCOME_SAVED_FROM_SECONDS
    }

    /// The saved outcome of each number, unless the number must be tested again for the evidence that is wanted.
    /// One that [lacks evidence](Self::lacks_evidence) can get it from [`Self::add_evidence`].
    pub(crate) fn recall(&self, phase: Phase, numbers: &Numbers, positions: &[u64]) -> Vec<Option<Outcome>> {
        let Some(checkpoint) = &self.checkpoint else { return vec![None; numbers.len()] };
        let restored = |(index, saved): (usize, Option<Outcome>)| {
            let (n, mut outcome) = (numbers.limbs(index), saved?);
            self.restore(n, positions[index] << 1, &mut outcome)?;
            if let Some(half) = &mut outcome.half {
                self.restore(&(n.to_big() >> 1u32).to_u64_digits(), (positions[index] << 1) + 1, half)?;
            }
            Some(outcome)
        };
        checkpoint.recall(phase, numbers, positions).into_iter().enumerate().map(restored).collect()
    }

    /// Puts back what [`stripped`] took out. `None` if only the test itself can give that.
    fn restore(&self, n: &[u64], stream: u64, outcome: &mut Outcome) -> Option<()> {
        if outcome.verdict != Verdict::Composite {
            return Some(());
        }
        if let (Some(round), None) = (outcome.rounds, &outcome.evidence) {
            outcome.evidence = Some(self.rounds(outcome.test, &|_| stream).evidence_of_round(n, round));
        }
        let is_complete = match outcome.test {
            Test::Fermat => outcome.evidence.is_some() && outcome.res64.is_some(),
            Test::SolovayStrassen | Test::MillerRabin | Test::Lehmann => outcome.evidence.is_some(),
            _ => true,
        };
        (is_complete || !self.evidence).then_some(())
    }

    /// Whether evidence is wanted, and a composite has none because its test gives none.
    pub(super) fn lacks_evidence(&self, outcome: &Outcome) -> bool {
        let own = self.evidence && outcome.verdict == Verdict::Composite && outcome.evidence.is_none();
        own || outcome.half.as_ref().is_some_and(|half| self.lacks_evidence(half))
    }

    pub(super) fn add_evidence(&self, n: &BigUint, mut outcome: Outcome, context: Context) -> Timed<Outcome> {
        match &mut outcome.half {
            Some(half) => half.evidence = Some(find_evidence(&(n >> 1u32), context)?),
            None => outcome.evidence = Some(find_evidence(n, context)?),
        }
        Ok(outcome)
    }

    /// Saves those of some new outcomes that are worth it, in place of the states that led to them. They are given
    /// by rising index.
    pub(crate) fn record<'o>(
        &self,
        phase: Phase,
        (numbers, positions): (&Numbers, &[u64]),
        outcomes: impl Iterator<Item = (usize, &'o Outcome)>,
    ) {
        let Some(checkpoint) = &self.checkpoint else { return };
        let (mut saved, mut finished) = (Vec::new(), Vec::new());
        for (index, outcome) in outcomes.filter(|(_, outcome)| !outcome.was_stopped()) {
            let bits = numbers.limbs(index).bit_length();
            let is_slow = self.is_worth_saving(bits) || (phase == Phase::Proof && bits > 64);
            if is_slow && !is_found_at_once(outcome, bits) {
                saved.push((index, stripped(outcome.clone())));
            }
            finished.push(positions[index]);
        }
        checkpoint.record(phase, numbers, positions, saved);
        checkpoint.release(phase, &finished);
    }
}

/// Whether the outcome comes from the first trial divisions, which take next to no time and heed no time limit.
fn is_found_at_once(outcome: &Outcome, bits: u64) -> bool {
    match &outcome.evidence {
        Some(Evidence::Divisor(divisor)) if outcome.test == Test::Trial => {
            let depth = tuning::trial_division_bits(bits);
            divisor.bits() <= 8 || (depth <= tuning::UNTIMED_TRIAL_DIVISION_BITS && divisor.bits() <= depth.into())
        }
        Some(Evidence::Divisor(divisor)) => *divisor == BigUint::from(2u32),
        _ => outcome.verdict == Verdict::NotPrime,
    }
}

/// The outcome without a random witness, which is as long as the number and which the seed gives again.
fn stripped(outcome: Outcome) -> Outcome {
    let (evidence, half) = (outcome.evidence.filter(|_| outcome.rounds.is_none()), outcome.half);
    Outcome { evidence, half: half.map(|half| Box::new(stripped(*half))), ..outcome }
}
