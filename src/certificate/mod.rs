//! Proofs of primality as data: the model, its verifier, and the formats that it is written in.
//!
//! Only the verifier need be trusted. A reader that misunderstands a file can at worst hand it
//! steps that fail, and nothing here knows how proofs are found.

mod condition;
mod format;
mod step;
mod verify;

pub(crate) use condition::Condition;
pub use condition::Flaw;
pub(crate) use format::lucas_parameters;
pub use format::{Certificates, DEFAULT_MAX_BITS, Format, ReadError};
use num_bigint::BigInt;
pub(crate) use step::{Curve, Kind, Step};
#[cfg(feature = "mpi")]
pub(crate) use verify::Orders;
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
    /// The first rule of its own format that the text broke, though it could be read.
    defect: Option<Flaw>,
}

impl Certificate {
    pub(crate) fn new(number: BigInt, steps: Vec<Step>) -> Self {
        Self { number, steps, defect: None }
    }

    /// The number that is claimed to be prime. A caller with a number in mind must compare the two.
    pub fn number(&self) -> &BigInt {
        &self.number
    }

    /// How many steps it has.
    pub fn step_count(&self) -> usize {
        self.steps.len()
    }
}
