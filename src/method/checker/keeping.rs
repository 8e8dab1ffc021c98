//! What a checker keeps in its checkpoint, and takes from it.

use std::path::Path;

use num_bigint::BigUint;

use super::{Checker, Method};
use crate::checkpoint::{CheckpointError, Digest};
use crate::method::checkpoint::{Checkpoint, Kept};
use crate::method::{Bases, Outcome};
use crate::modular::Natural;
use crate::tuning;
use crate::watch::Clock;

impl Checker {
    /// Keeps long work for a file, and takes up what the file has. Choose all else first.
    ///
    /// # Errors
    /// If the file is damaged, or is for other settings.
    pub fn checkpoint(self, path: impl AsRef<Path>) -> Result<(Self, Checkpoint), CheckpointError> {
        let (kind, counts) = match &self.bases {
            None => ("default", Vec::new()),
            Some(Bases::Fixed(bases)) => ("bases", bases.iter().map(BigUint::to_u64_digits).collect()),
            Some(Bases::Rounds(rounds)) => ("rounds", vec![vec![u64::from(*rounds)]]),
            Some(Bases::ErrorBits(bits)) => ("error-bits", vec![vec![u64::from(*bits)]]),
        };
        let method = if self.method == Method::Auto { "auto" } else { self.method.test().name() };
        let settings = Digest::of(&format!("{method} {kind}")).and(&[self.safe.into()]).and(self.seed.as_slice());
        let checkpoint =
            Checkpoint::open(path.as_ref(), counts.iter().fold(settings, |digest, count| digest.and(count)))?;
        let seed = self.seed.or(Some(checkpoint.seed()));
        Ok((Self { seed, checkpoint: Some(checkpoint.clone()), ..self }, checkpoint))
    }

    /// What the checkpoint has for a number, or else the outcome of `work`, which the checkpoint then keeps.
    pub(crate) fn kept<E>(
        &self,
        n: &[u64],
        place: usize,
        stage: Kept,
        clock: Clock,
        work: impl FnOnce(Clock) -> Result<Outcome, E>,
    ) -> Result<Outcome, E> {
        let Some(checkpoint) = &self.checkpoint else { return work(clock) };
        if let Some(outcome) = self.recall(n, place, stage) {
            return Ok(outcome);
        }
        let outcome = work(clock.keeping(Some(&checkpoint.keeper(self.position_of(place)))))?;
        self.record(n, place, stage, &outcome);
        Ok(outcome)
    }

    pub(super) fn stage(&self) -> Kept {
        if self.evidence { Kept::TestedWithEvidence } else { Kept::Tested }
    }

    pub(super) fn recall(&self, n: &[u64], place: usize, stage: Kept) -> Option<Outcome> {
        self.checkpoint.as_ref()?.recall(self.position_of(place), n, stage)
    }

    pub(super) fn record(&self, n: &[u64], place: usize, stage: Kept, outcome: &Outcome) {
        let is_worth = || stage == Kept::Proved || self.seconds(n.bit_length()) >= tuning::RECORDED_FROM_SECONDS;
        if let Some(checkpoint) = self.checkpoint.as_ref().filter(|_| is_worth()) {
            checkpoint.record(self.position_of(place), n, stage, outcome);
        }
    }
}
