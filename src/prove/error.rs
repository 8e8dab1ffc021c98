//! The error that `Prover` returns when it produces no proof.

use crate::checkpoint::CheckpointError;
use crate::method::Outcome;
use crate::watch::TimedOut;

/// Why there is no proof.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProveError {
    /// The number is below 2, or composite. For a composite, the outcome includes evidence.
    #[error("the number is {}", .0.verdict)]
    NotPrime(Outcome),
    /// Time ran out, which says nothing about the number.
    #[error("out of time")]
    TimedOut,
    /// Even a test of the number needs more memory than the process may use.
    #[error("the number is too large for the memory")]
    OutOfMemory,
    /// The checkpoint cannot be used or saved.
    #[error(transparent)]
    Checkpoint(#[from] CheckpointError),
    /// The verifier rejected the proof that was found, which is a bug in this library.
    #[error("the proof that was found does not verify, which is a bug in primecheck: {0}")]
    Unverified(String),
}

impl From<TimedOut> for ProveError {
    fn from(_: TimedOut) -> Self {
        Self::TimedOut
    }
}
