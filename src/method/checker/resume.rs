//! How a [`Checker`] uses a checkpoint: which outcomes it saves, and how it completes the outcomes that an earlier run
//! saved. The file format is in `crate::checkpoint`.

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
    /// Opens the checkpoint at `path`, so that long work can be saved there, and work that it already holds is resumed.
    /// Call this after all other settings, because the file is tied to them.
    ///
    /// # Errors
    /// If the file is damaged, is for other settings, is not a regular file, or is in use by another process.
    pub fn checkpoint(self, path: impl AsRef<Path>) -> Result<(Self, Checkpoint), CheckpointError> {
        self.checkpoint_for(path.as_ref(), None)
    }

    /// Like [`Self::checkpoint`], but also ties the file to the digest of a `job` that the tests are part of.
    pub(crate) fn checkpoint_for(
        self,
        path: &Path,
        job: Option<Digest>,
    ) -> Result<(Self, Checkpoint), CheckpointError> {
        // This digest is stored in checkpoint files. Any change to it makes existing files unusable.
        let (kind, counts) = match &self.bases {
            None => ("default", Vec::new()),
            Some(Bases::Fixed(bases)) => ("bases", bases.iter().map(BigUint::to_u64_digits).collect()),
            Some(Bases::Rounds(rounds)) => ("rounds", vec![vec![u64::from(*rounds)]]),
            Some(Bases::ErrorBits(bits)) => ("error-bits", vec![vec![u64::from(*bits)]]),
        };
        let settings =
            Digest::of(&format!("{} {kind}", self.method)).and(&[self.safe.into()]).and(self.seed.as_slice());
        let settings = counts.iter().fold(settings, |digest, count| digest.and(count));
        let settings = job.into_iter().fold(settings, |digest, job| digest.and(&[job.0]));
        let checkpoint = Checkpoint::for_checker(path, settings, Random::new(None, 0).bits(64).limb(0))?;
        Ok((self.with_checkpoint(Some(&checkpoint)), checkpoint))
    }

    /// Uses a checkpoint that is already open. Without a seed of its own, the checker takes the checkpoint's.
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

    /// Returns whether there is a checkpoint, and testing a number of `bits` bits takes long enough for its outcome to
    /// be saved.
    pub(super) fn is_worth_saving(&self, bits: u64) -> bool {
        self.checkpoint.is_some() && self.worst_case_seconds(bits) >= tuning::OUTCOME_SAVED_FROM_SECONDS
    }

    /// Returns the saved outcome of each number, or `None` if it has none or must be tested again for the evidence that
    /// is wanted. An outcome that [lacks evidence](Self::lacks_evidence) can get it from [`Self::add_evidence`].
    pub(crate) fn recall(&self, phase: Phase, numbers: &Numbers, positions: &[u64]) -> Vec<Option<Outcome>> {
        let Some(checkpoint) = &self.checkpoint else { return vec![None; numbers.len()] };
        let restored = |(index, saved): (usize, Option<Outcome>)| {
            let (n, mut outcome) = (numbers.limbs(index), saved?);
            // The command exempts some numbers from `safe`, so one file can hold outcomes of both kinds.
            let lacks_half = outcome.half.is_none() && outcome.verdict.counts_as_prime();
            if (self.safe && lacks_half) || (!self.safe && outcome.half.is_some()) {
                return None;
            }
            self.restore(n, positions[index] << 1, &mut outcome)?;
            if let Some(half) = &mut outcome.half {
                self.restore(&(n.to_big() >> 1u32).to_u64_digits(), (positions[index] << 1) + 1, half)?;
            }
            Some(outcome)
        };
        checkpoint.recall(phase, numbers, positions).into_iter().enumerate().map(restored).collect()
    }

    /// Puts back the witness that [`without_random_witness`] removed. Returns `None` if evidence is wanted that only
    /// running the test again can supply.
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

    /// Returns whether evidence is wanted and this outcome, or that of its (N-1)/2, is composite without any, as after
    /// a Lucas test.
    pub(super) fn lacks_evidence(&self, outcome: &Outcome) -> bool {
        let own = self.evidence && outcome.verdict == Verdict::Composite && outcome.evidence.is_none();
        own || outcome.half.as_ref().is_some_and(|half| self.lacks_evidence(half))
    }

    /// Finds the evidence that a saved outcome lacks: for (n-1)/2 if that was tested, and otherwise for n.
    pub(super) fn add_evidence(&self, n: &BigUint, mut outcome: Outcome, context: Context) -> Timed<Outcome> {
        match &mut outcome.half {
            Some(half) => half.evidence = Some(find_evidence(&(n >> 1u32), context)?),
            None => outcome.evidence = Some(find_evidence(n, context)?),
        }
        Ok(outcome)
    }

    /// Records the new outcomes that were slow enough to be worth saving, and drops the saved loop states of all the
    /// finished numbers. `outcomes` must come in increasing order of index.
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
                saved.push((index, without_random_witness(outcome.clone())));
            }
            finished.push(positions[index]);
        }
        checkpoint.record(phase, numbers, positions, saved);
        checkpoint.release(phase, &finished);
    }
}

/// Returns whether the outcome comes from the first trial divisions, which take almost no time and ignore the time
/// limit, so that saving it would gain nothing.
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

/// Returns the outcome without its random witness, which is as large as the number and can be drawn again from the
/// seed.
fn without_random_witness(outcome: Outcome) -> Outcome {
    let (evidence, half) = (outcome.evidence.filter(|_| outcome.rounds.is_none()), outcome.half);
    Outcome { evidence, half: half.map(|half| Box::new(without_random_witness(*half))), ..outcome }
}
