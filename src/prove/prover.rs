//! The public `Prover`. It tests the number, chooses a method of proof, writes the certificate, reads that text back
//! and verifies it. So what the caller receives is exactly what the verifier accepted.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use num_bigint::BigUint;

use super::ecpp::{self, PartialProof};
use super::n_plus_minus_one::{PartialFactorization, sides};
use super::{ProveError, pratt};
use crate::arith::order::Side;
use crate::arith::signed;
use crate::certificate::{Certificate, Certificates, Format, Step};
use crate::checkpoint::Checkpoint;
use crate::factor::{FactoredShares, KnownFactors};
use crate::method::{Checker, Outcome, Test, Verdict, find_evidence};
use crate::tuning::{self, FactoringEffort};
use crate::watch::{Context, Watch};

/// A certificate that has passed the verifier.
#[derive(Clone, Debug)]
pub struct Proof {
    text: String,
    certificate: Certificate,
}

impl Proof {
    /// Returns the certificate in the prover's format, with a final newline.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Returns the certificate that was read back from [`Self::text`].
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }
}

/// Writes [`Proof::text`], including its final newline.
impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// Proves numbers prime. It uses no randomness: a number has the same proof on every run, whatever
/// the number of threads and the CPU.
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
    /// Creates a prover that writes [`Format::Mpu`], with no time limit and no checkpoint.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format of the certificate, which determines the kinds of step that may be used. Every prime can be
    /// proved in every format, but [`Format::Pratt`] must factor N - 1, which is practical only to about 70 digits.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format, ..self }
    }

    /// Saves the unfinished proof to this file periodically and when time runs out, and resumes from the file if it
    /// exists. The file belongs to one number, and is left in place at the end.
    #[must_use]
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Sets the time limit for each number, and the observer of progress.
    #[must_use]
    pub fn watch(self, watch: Watch) -> Self {
        Self { watch, ..self }
    }

    /// Returns a verified certificate for n.
    ///
    /// # Errors
    /// Fails if n is not prime, time or memory runs out, or the checkpoint is unusable.
    pub fn prove(&self, n: &BigUint) -> Result<Proof, ProveError> {
        self.prove_with(n, KnownFactors::new())
    }

    /// Like [`Self::prove`], with hints about the factors of N - 1 and N + 1. If their primes make up a third of
    /// either, the proof is one step and the proofs of those primes. [`Format::Primecheck`] can hold any such proof,
    /// and [`Format::Mpu`] one from N - 1.
    ///
    /// # Errors
    /// As for [`Self::prove`].
    pub fn prove_with(&self, n: &BigUint, known: KnownFactors) -> Result<Proof, ProveError> {
        let checkpoint = self.checkpoint.as_deref().map(|path| Checkpoint::for_proof(path, n)).transpose()?;
        self.prove_under(n, known, checkpoint.as_ref())
    }

    /// Works like [`Self::prove_with`], but with a checkpoint from `Checkpoint::for_proof`, which another thread may
    /// also save. This method is not part of the stable interface.
    #[doc(hidden)]
    pub fn prove_under(
        &self,
        n: &BigUint,
        known: KnownFactors,
        checkpoint: Option<&Checkpoint>,
    ) -> Result<Proof, ProveError> {
        let (context, state_store) = (self.watch.start(), checkpoint.map(|checkpoint| checkpoint.state_store(0)));
        let mut partial = PartialProof::resume(n, state_store.as_ref(), checkpoint)?;
        let outcome = Checker::new().evidence(true).with_checkpoint(checkpoint).check_alone(n, 0, context);
        let proof = match outcome.verdict {
            Verdict::Prime | Verdict::ProbablePrime => {
                // Saving now reveals an unwritable checkpoint file before the long computation starts.
                partial.save()?;
                self.prove_probable(n, known, &mut partial, context.with_state_store(state_store.as_ref()))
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

    /// Returns whether n, if it is prime, would be proved far more quickly in [`Format::Primecheck`] than in this
    /// prover's format.
    ///
    /// Under a time limit of less than a few minutes, it gives up after at most half a second and returns `false`.
    pub fn is_far_from_quickest(&self, n: &BigUint) -> bool {
        /// The approximate running time of this function for a number of 2^25 bits.
        const LONGEST_SECONDS: f64 = 60.0;
        /// The caller goes on to the proof, which gets the whole time limit again, so this check must add little.
        const BRIEF: Duration = Duration::from_millis(500);
        let is_cut_short =
            !self.watch.needs_no_deadline(LONGEST_SECONDS) && self.watch.needs_no_deadline(BRIEF.as_secs_f64() / 4.0);
        let watch = if is_cut_short { self.watch.clone().timeout(BRIEF) } else { self.watch.clone() };
        let context = if n.bits() < tuning::DEEP_DIVISOR_SEARCH_FROM_BITS { Context::NONE } else { watch.start() };
        let has_step = |format: Format| {
            sides(format).iter().any(|&side| {
                PartialFactorization::new(n, side, format, context).is_ok_and(|found| found.is_sufficient())
            })
        };
        let may_be = self.format != Format::Primecheck && n.bit(0) && n.bits() >= tuning::FAR_QUICKER_FROM_BITS;
        may_be && has_step(Format::Primecheck) && !has_step(self.format) && context.check().is_ok()
    }

    /// Proves an n that has already passed the default test. An elliptic curve proof continues from `partial`.
    pub(super) fn prove_probable(
        &self,
        n: &BigUint,
        known: KnownFactors,
        partial: &mut PartialProof,
        context: Context,
    ) -> Result<Proof, ProveError> {
        let steps = match self.format {
            Format::Pratt => pratt::steps(n, known, context)?,
            _ if n.bits() <= 64 => Some(Vec::new()),
            _ if let Some(proof) = self.by_n_plus_minus_one(n, known, partial, context)? => return Ok(proof),
            // Only the chain is saved to the checkpoint, and not the states of the many short loops that find it.
            _ => ecpp::steps(n, self.format, partial, context.with_state_store(None))?,
        };
        let Some(steps) = steps else {
            return Err(ProveError::NotPrime(Outcome::composite(Test::MillerRabin, find_evidence(n, context)?)));
        };
        let proof = self.verified(n, steps, context);
        if matches!(proof, Err(ProveError::Unverified(_))) {
            partial.forget_curves()?;
        }
        proof
    }

    /// Returns a proof from the factors of N - 1 or N + 1, or `None` if too few are found. The cheapest sources of
    /// factors come first: trial division, then the hints, and then a little factoring of the parts that the hints have
    /// made.
    fn by_n_plus_minus_one(
        &self,
        n: &BigUint,
        known: KnownFactors,
        partial: &PartialProof,
        context: Context,
    ) -> Result<Option<Proof>, ProveError> {
        let has_hints = known.has_named_factors() || n.bits() >= tuning::ALGEBRAIC_PROOFS_FROM_BITS;
        let quiet = context.without_reports().with_state_store(None);
        let proof_from = |factored: &PartialFactorization| match factored.is_sufficient() {
            true if sides(self.format).contains(&factored.side) => {
                self.by_factored_part(n, factored, known, partial, context)
            }
            _ => Ok(None),
        };
        // A side that the format cannot use is factored only to tell the user its share.
        let (mut both, mut are_hints_useful) = (Vec::new(), false);
        for side in [Side::Below, Side::Above].into_iter().filter(|side| has_hints || sides(self.format).contains(side))
        {
            if let Some(proof) = proof_from(both.push_mut(PartialFactorization::new(n, side, self.format, context)?))? {
                return Ok(Some(proof));
            }
        }
        for factored in both.iter_mut().filter(|factored| has_hints && !factored.is_sufficient()) {
            are_hints_useful |= factored.add_known(known, quiet)?;
            if let Some(proof) = proof_from(factored)? {
                return Ok(Some(proof));
            }
        }
        for factored in
            both.iter_mut().filter(|factored| sides(self.format).contains(&factored.side) && !factored.is_sufficient())
        {
            FactoringEffort::before_ecpp(n.bits()).map_or(Ok(()), |effort| factored.split_parts(effort, quiet))?;
            if let Some(proof) = proof_from(factored)? {
                return Ok(Some(proof));
            }
        }
        if known.has_named_factors() || (are_hints_useful && n.bits() >= tuning::FAR_QUICKER_FROM_BITS) {
            known.report_shortfall(FactoredShares { below: both[0].share(), above: both[1].share() });
        }
        Ok(None)
    }

    /// Returns a proof by one step from a factored part that is large enough, followed by the proofs of its primes
    /// above 2^64. Returns `None` if the format cannot hold those, or if no such proof is found.
    fn by_factored_part(
        &self,
        n: &BigUint,
        factored: &PartialFactorization,
        known: KnownFactors,
        partial: &PartialProof,
        context: Context,
    ) -> Result<Option<Proof>, ProveError> {
        let mut proofs = HashMap::<BigUint, Vec<Step>>::new();
        let mut completed = |step: Step| {
            let mut steps = Vec::new();
            for child in step.children().into_iter().map(|child| child.magnitude()).filter(|child| child.bits() > 64) {
                if self.format == Format::Pari {
                    return Ok(None);
                } else if let Entry::Vacant(entry) = proofs.entry(child.clone()) {
                    match self.prove_probable(
                        child,
                        known.for_another_number(),
                        &mut partial.for_child(child)?,
                        context,
                    ) {
                        Err(ProveError::NotPrime(_)) => return Ok(None),
                        proof => entry.insert(proof?.certificate.into_steps()),
                    };
                }
                steps.extend_from_slice(&proofs[child]);
            }
            self.verified(n, [step].into_iter().chain(steps).collect(), context).map(Some)
        };
        // Trying a base costs as much as verifying it, so a base that is likely to work goes straight to the verifier.
        match factored.likely_step(self.format, context)?.map(&mut completed) {
            None | Some(Err(ProveError::Unverified(_))) => {}
            Some(proof) => return proof,
        }
        factored.step(self.format, context)?.map_or(Ok(None), completed)
    }

    /// Writes the steps as a certificate for n, reads the text back, and verifies what was read.
    fn verified(&self, n: &BigUint, steps: Vec<Step>, context: Context) -> Result<Proof, ProveError> {
        let unverified = |reason: &dyn ToString| ProveError::Unverified(reason.to_string());
        let text = self.format.write(&Certificate::new(signed(n), steps), context)?;
        let text = text.ok_or_else(|| unverified(&"the format cannot hold one of its steps"))?;
        let read_back = Certificates::new(text.as_bytes()).max_bits(n.bits() + 2).next();
        let certificate = read_back.ok_or_else(|| unverified(&"it is empty"))?.map_err(|error| unverified(&error))?;
        if *certificate.number() != signed(n) {
            return Err(unverified(&"it is for another number"));
        }
        certificate.verify_timed(context)?.map_err(|flaw| unverified(&flaw))?;
        Ok(Proof { text, certificate })
    }
}
