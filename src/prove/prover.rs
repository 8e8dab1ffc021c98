//! The front of the provers: test, choose a way, write the proof, read it back and verify it.

use std::path::PathBuf;

use num_bigint::BigUint;
use rayon::prelude::*;

use super::ecpp::{self, Checkpoint, CheckpointError};
use super::{classical, pratt};
use crate::arith::signed;
use crate::certificate::{Certificate, Certificates, Format, Step};
use crate::method::{Checker, Outcome, Test, Verdict, find_evidence};
use crate::watch::{Clock, TimedOut, Watch};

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

/// Why there is no proof.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProveError {
    /// The number is below 2, or composite. The outcome of a composite has evidence.
    #[error("the number is {}", .0.verdict)]
    NotPrime(Outcome),
    /// Time ran out, which says nothing about the number.
    #[error("out of time")]
    TimedOut,
    /// The checkpoint cannot be used or saved.
    #[error(transparent)]
    Checkpoint(#[from] CheckpointError),
    /// The verifier refused the proof that was found. That is a fault in this library.
    #[error("the proof that was found does not verify, which is a bug in primecheck: {0}")]
    Unverified(String),
}

impl From<TimedOut> for ProveError {
    fn from(_: TimedOut) -> Self {
        Self::TimedOut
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

    /// Saves an elliptic curve proof to this file as it goes, and resumes from it if it exists.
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
    /// If n is not prime, time runs out, or the checkpoint is unusable.
    pub fn prove(&self, n: &BigUint) -> Result<Proof, ProveError> {
        self.prove_by(n, self.watch.start())
    }

    fn prove_by(&self, n: &BigUint, clock: Clock) -> Result<Proof, ProveError> {
        let mut checkpoint = Checkpoint::open(self.checkpoint.as_deref(), n)?;
        let outcome = Checker::new().evidence(true).check_alone(n, 0, clock);
        match outcome.verdict {
            Verdict::Prime | Verdict::ProbablePrime => {}
            Verdict::Unknown => return Err(ProveError::TimedOut),
            _ => return Err(ProveError::NotPrime(outcome)),
        }
        checkpoint.save()?;
        let Some(steps) = self.steps(n, &mut checkpoint, clock)? else {
            return Err(ProveError::NotPrime(Outcome::composite(Test::MillerRabin, find_evidence(n, clock)?)));
        };

        let unverified = |cause: &dyn ToString| ProveError::Unverified(cause.to_string());
        let text = self.format.write(&Certificate::new(signed(n), steps));
        let text = text.ok_or_else(|| unverified(&"the format cannot hold one of its steps"))?;
        let read_back = Certificates::new(text.as_bytes()).max_bits(n.bits() + 2).next();
        let certificate = read_back.ok_or_else(|| unverified(&"it is empty"))?.map_err(|error| unverified(&error))?;
        if *certificate.number() != signed(n) {
            return Err(unverified(&"it is for another number"));
        }
        certificate.verify_by(clock)?.map_err(|flaw| unverified(&flaw))?;
        Ok(Proof { text, certificate })
    }

    /// The steps for a probable prime, or `None` if it turns out to be composite.
    fn steps(&self, n: &BigUint, checkpoint: &mut Checkpoint, clock: Clock) -> Result<Option<Vec<Step>>, ProveError> {
        if self.format == Format::Pratt {
            return Ok(pratt::steps(n, clock)?);
        }
        if n.bits() <= 64 {
            return Ok(Some(Vec::new()));
        }
        if let Some(step) = classical::from_small_factors(n, self.format, clock)? {
            return Ok(Some(vec![step]));
        }
        ecpp::steps(n, self.format, checkpoint, clock)
    }

    /// The outcomes of `checker`, where every probable verdict has gone on to a proof or a witness.
    /// The time limit of `checker` is for the test and the proof together.
    ///
    /// # Errors
    /// Only [`ProveError::Unverified`]. Time that runs out gives [`Verdict::Unknown`].
    pub fn check_all(checker: &Checker, numbers: &[BigUint]) -> Result<Vec<Outcome>, ProveError> {
        let in_lanes = numbers.iter().all(|n| checker.is_quick(n.bits())).then(|| checker.check_all(numbers));
        let decide = |(place, n): (usize, &BigUint)| {
            let clock = checker.watch.start();
            let tested =
                in_lanes.as_ref().map_or_else(|| checker.check_alone(n, place, clock), |all| all[place].clone());
            let Some(half) = tested.half else { return Self::settle(n, tested, clock) };
            // The outcome of a safe prime has lost the verdict on N itself, which passed.
            let own = Self::settle(n, Outcome::new(Verdict::ProbablePrime, tested.test), clock)?;
            Ok(if own.verdict == Verdict::Prime {
                own.with_half(Self::settle(&(n >> 1u32), *half, clock)?)
            } else {
                own
            })
        };
        // A long proof has all the threads to itself, and its time limit means what it says.
        if numbers.iter().any(|n| n.bits() > crate::tuning::PROOFS_SIDE_BY_SIDE_UP_TO_BITS) {
            numbers.iter().enumerate().map(decide).collect()
        } else {
            numbers.par_iter().enumerate().map(decide).collect()
        }
    }

    fn settle(n: &BigUint, tested: Outcome, clock: Clock) -> Result<Outcome, ProveError> {
        let lacked_bases = tested.verdict == Verdict::Unknown && !tested.timed_out;
        if !lacked_bases && !matches!(tested.verdict, Verdict::ProbablePrime | Verdict::ProbableComposite) {
            return Ok(tested);
        }
        // The default method proves words and special forms with no certificate.
        let by_default = Checker::new().evidence(true).check_alone(n, 0, clock);
        if by_default.verdict != Verdict::ProbablePrime {
            return Ok(by_default);
        }
        let attempt = |clock: Clock| match Self::new().prove_by(n, clock) {
            Err(ProveError::TimedOut) => Err(TimedOut),
            result => Ok(result),
        };
        match clock.tracking(attempt) {
            Ok(Ok(_)) => Ok(Outcome::new(Verdict::Prime, Test::Certificate)),
            Ok(Err(ProveError::NotPrime(outcome))) => Ok(outcome),
            Err(progress) => Ok(Outcome::out_of_time(Test::Certificate, progress)),
            Ok(Err(error)) => Err(error),
        }
    }
}
