//! Primality certificates: the data model, the verifier, and the text formats.
//!
//! A [`Certificate`] is a number and a list of steps (`step.rs`). Each step claims that a number N is prime
//! provided that some smaller numbers, its children, are prime. `format/` converts between certificates and text,
//! `verify/` checks them, and `condition.rs` names every condition that a certificate can fail. `explanation.rs`
//! describes steps and flaws to people.
//!
//! Only the verifier needs to be trusted. A reader that misunderstands a file cannot make a composite verify, though it
//! could yield a valid proof of another prime, so a caller must still compare [`Certificate::number`] with the number
//! that it expects. Nothing here depends on how proofs are found, which is the job of `prove/`.

mod condition;
mod explanation;
mod format;
mod step;
mod verify;

pub(crate) use condition::Condition;
pub use condition::Flaw;
pub(crate) use format::lucas_parameters;
pub use format::{Certificates, DEFAULT_MAX_BITS, Format, ReadError};
use num_bigint::BigInt;
pub use step::StepView;
pub(crate) use step::{Curve, Step, StepKind};
#[cfg(feature = "mpi")]
pub(crate) use verify::OrderClaimsJob;
pub(crate) use verify::{cheap_failure, exceeds_quartic_bound, failed_conditions};

/// A claim that a number is prime, with the steps that are said to prove it.
///
/// ```
/// use primecheck::Certificate;
///
/// let certificate: Certificate = "(3, (2, 1, ()), (3, 1, (2, (2, 1, ()))))".parse()?;
/// assert_eq!(certificate.number(), &7.into());
/// assert!(certificate.verify().is_ok());
/// # Ok::<(), primecheck::ReadError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Certificate {
    number: BigInt,
    steps: Vec<Step>,
    /// The first rule of its text format that the certificate broke, although the text could be parsed. The
    /// verifier rejects a certificate that has a defect.
    defect: Option<Flaw>,
}

impl Certificate {
    pub(crate) fn new(number: BigInt, steps: Vec<Step>) -> Self {
        Self { number, steps, defect: None }
    }

    pub(crate) fn into_steps(self) -> Vec<Step> {
        self.steps
    }

    /// Returns the number that is claimed to be prime. A caller that wants a proof of a particular number must
    /// compare that number with this one.
    pub fn number(&self) -> &BigInt {
        &self.number
    }

    /// Returns the number of steps. A certificate for a prime below 2^64 may have none.
    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    /// Returns the steps in the order of the text, which is the order in which [`Flaw::step`] counts them.
    ///
    /// The steps are only claims until [`Self::verify`] has accepted the certificate.
    ///
    /// ```
    /// use primecheck::{BigInt, Certificate};
    ///
    /// let certificate: Certificate = "7: (3, (2, 1, ()), (3, 1, (2, (2, 1, ()))))".parse()?;
    /// let steps: Vec<_> = certificate.steps().collect();
    /// assert_eq!(steps.len(), 2);
    /// assert_eq!(steps[0].number(), &BigInt::from(7));
    /// assert_eq!(steps[0].kind_name(), "Lucas");
    /// assert!(steps[0].children().eq(&[2, 3].map(BigInt::from)));
    /// assert_eq!(steps[1].number(), &BigInt::from(3));
    /// # Ok::<(), primecheck::ReadError>(())
    /// ```
    pub fn steps(&self) -> impl ExactSizeIterator<Item = StepView<'_>> + DoubleEndedIterator + Clone {
        self.steps.iter().map(StepView)
    }
}
