//! What ends a proof early.

use crate::checkpoint::CheckpointError;
use crate::method::Outcome;
use crate::watch::TimedOut;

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
    /// Even a test of the number needs more memory than the process may use.
    #[error("the number is too large for the memory")]
    OutOfMemory,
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
