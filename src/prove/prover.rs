//! The front of the provers: test, choose a way, write the proof, read it back and verify it.

use std::path::PathBuf;
use std::time::Duration;

use num_bigint::BigUint;

use super::ecpp::{self, PartialProof};
use super::neighbours::{Factored, sides};
use super::{ProveError, pratt};
use crate::arith::signed;
use crate::certificate::{Certificate, Certificates, Format, Step};
use crate::checkpoint::Checkpoint;
use crate::method::{Checker, Outcome, Test, Verdict, find_evidence};
use crate::tuning;
use crate::watch::{Clock, Watch};

/// A certificate that has passed the verifier.
#[derive(Clone, Debug)]
pub struct Proof {
    text: String,
    certificate: Certificate,
}

impl Proof {
    /// The certificate in the prover's format, with a final newline.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The certificate, as it was read back from [`Self::text`].
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }
}

/// Proves numbers prime. It uses no randomness: a number has the same proof on every run, whatever
/// the threads and the CPU.
///
/// ```
/// use primecheck::{BigUint, Format, Prover};
///
/// let n = BigUint::from(2u32).pow(255) - 19u32;
/// let proof = Prover::new().format(Format::Primo).prove(&n)?;
/// assert!(proof.text().starts_with("[PRIMO - Primality Certificate]"));
/// # Ok::<(), primecheck::ProveError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Prover {
    format: Format,
    checkpoint: Option<PathBuf>,
    watch: Watch,
}

impl Prover {
    /// Writes [`Format::Mpu`], with no time limit and no checkpoint.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the format, and so the kinds of step. Every prime can be proved in each, but
    /// [`Format::Pratt`] must factor N - 1, which is practical only to about 70 digits.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Saves a proof to this file as it goes and when time runs out, and resumes from it if it exists.
    /// The file serves one number, and is left in place at the end.
    #[must_use]
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Limits the time for each number, and reports progress.
    #[must_use]
    pub fn watch(self, watch: Watch) -> Self {
        Self { watch, ..self }
    }

    /// A verified certificate for n.
    ///
    /// # Errors
    /// If n is not prime, time or memory runs out, or the checkpoint is unusable.
    pub fn prove(&self, n: &BigUint) -> Result<Proof, ProveError> {
        let checkpoint = self.checkpoint.as_deref().map(|path| Checkpoint::for_proof(path, n)).transpose()?;
        self.prove_under(n, checkpoint.as_ref())
    }

    /// As [`Self::prove`], under a checkpoint from `Checkpoint::for_proof` that another thread may also save. It is
    /// not part of the stable interface.
    #[doc(hidden)]
    pub fn prove_under(&self, n: &BigUint, checkpoint: Option<&Checkpoint>) -> Result<Proof, ProveError> {
        let (clock, keeper) = (self.watch.start(), checkpoint.map(|checkpoint| checkpoint.keeper(0)));
        let mut partial = PartialProof::resume(n, keeper.as_ref(), checkpoint)?;
        let outcome = Checker::new().evidence(true).with_checkpoint(checkpoint).check_alone(n, 0, clock);
        let proof = match outcome.verdict {
            Verdict::Prime | Verdict::ProbablePrime => {
                // A place that cannot be written to is found out before the long work.
                partial.save()?;
                self.prove_probable(n, &mut partial, clock.keeping(keeper.as_ref()))
            }
            Verdict::Unknown if outcome.timed_out => Err(ProveError::TimedOut),
            Verdict::Unknown => Err(ProveError::OutOfMemory),
            _ => Err(ProveError::NotPrime(outcome)),
        };
        if let (Err(ProveError::TimedOut), Some(checkpoint)) = (&proof, checkpoint) {
            checkpoint.save()?;
        }
        proof
    }

    /// Whether n, if it is prime, would be proved far more quickly in [`Format::Primecheck`].
    ///
    /// Under a time limit of less than a few minutes it gives up, and says no, after half a second at most.
    pub fn is_far_from_quickest(&self, n: &BigUint) -> bool {
        /// About what the answer takes at 2^25 bits.
        const LONGEST_SECONDS: f64 = 60.0;
        /// A caller goes on to the proof, which has the whole limit again, so this must add little to it.
        const BRIEF: Duration = Duration::from_millis(500);
        let is_cut_short =
            !self.watch.is_ample_for(LONGEST_SECONDS) && self.watch.is_ample_for(BRIEF.as_secs_f64() / 4.0);
        let watch = if is_cut_short { self.watch.clone().timeout(BRIEF) } else { self.watch.clone() };
        let clock = if n.bits() < tuning::LONG_FROM_BITS { Clock::NONE } else { watch.start() };
        let has_step = |format: Format| {
            sides(format).iter().any(|&side| Factored::new(n, side, format, clock).is_ok_and(|found| found.is_some()))
        };
        let may_be = self.format != Format::Primecheck && n.bit(0) && n.bits() >= tuning::FAR_QUICKER_FROM_BITS;
        may_be && has_step(Format::Primecheck) && !has_step(self.format) && clock.check().is_ok()
    }

    /// For a number that has passed the default test.
    pub(super) fn prove_probable(
        &self,
        n: &BigUint,
        partial: &mut PartialProof,
        clock: Clock,
    ) -> Result<Proof, ProveError> {
        let steps = match self.format {
            Format::Pratt => pratt::steps(n, clock)?,
            _ if n.bits() <= 64 => Some(Vec::new()),
            _ if let Some(proof) = self.by_a_neighbour(n, clock)? => return Ok(proof),
            // The chain is kept, and the many short loops that find it are not.
            _ => ecpp::steps(n, self.format, partial, clock.keeping(None))?,
        };
        let Some(steps) = steps else {
            return Err(ProveError::NotPrime(Outcome::composite(Test::MillerRabin, find_evidence(n, clock)?)));
        };
        let proof = self.verified(n, steps, clock);
        if matches!(proof, Err(ProveError::Unverified(_))) {
            partial.forget_curves()?;
        }
        proof
    }

    /// The proof in one step, if N - 1 or N + 1 has the small factors for it.
    fn by_a_neighbour(&self, n: &BigUint, clock: Clock) -> Result<Option<Proof>, ProveError> {
        for &side in sides(self.format) {
            let Some(factored) = Factored::new(n, side, self.format, clock)? else { continue };
            // To try a base is as much work as to verify it, so one that will likely serve goes straight to that.
            match factored.likely_step(self.format, clock)?.map(|step| self.verified(n, vec![step], clock)) {
                None | Some(Err(ProveError::Unverified(_))) => {}
                Some(proof) => return proof.map(Some),
            }
            if let Some(step) = factored.step(self.format, clock)? {
                return self.verified(n, vec![step], clock).map(Some);
            }
        }
        Ok(None)
    }

    /// Writes the steps, reads them back, and verifies what was read.
    fn verified(&self, n: &BigUint, steps: Vec<Step>, clock: Clock) -> Result<Proof, ProveError> {
        let unverified = |cause: &dyn ToString| ProveError::Unverified(cause.to_string());
        let text = self.format.write(&Certificate::new(signed(n), steps), clock)?;
        let text = text.ok_or_else(|| unverified(&"the format cannot hold one of its steps"))?;
        let read_back = Certificates::new(text.as_bytes()).max_bits(n.bits() + 2).next();
        let certificate = read_back.ok_or_else(|| unverified(&"it is empty"))?.map_err(|error| unverified(&error))?;
        if *certificate.number() != signed(n) {
            return Err(unverified(&"it is for another number"));
        }
        certificate.verify_by(clock)?.map_err(|flaw| unverified(&flaw))?;
        Ok(Proof { text, certificate })
    }
}
