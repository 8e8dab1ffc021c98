//! The trait for jobs that `Workers` may send to another machine.

// Jobs and answers must be serializable only with the feature `mpi`. Without it, these two bounds are just `Send`.
#[cfg(feature = "mpi")]
pub use serde::{Serialize as Sent, de::DeserializeOwned as Received};
#[cfg(not(feature = "mpi"))]
pub use {Send as Sent, Send as Received};

use crate::watch::{Context, Timed};

/// A job that owns all its inputs, and so can run on any machine. Each implementation must also be listed in
/// `Cluster::serve`, or the first rank will run all such jobs itself.
pub trait RemoteJob: Sync + Sent + Received + 'static {
    type Answer: Send + Sync + Sent + Received;

    /// Computes the answer, which must not depend on the machine.
    fn run(&self, context: Context) -> Timed<Self::Answer>;

    /// Returns whether an answer from another machine is safe to use, for example because it has the right length. If
    /// it is not, the job is run again locally. This check need not show that the answer is correct.
    #[cfg_attr(not(feature = "mpi"), expect(dead_code, reason = "there is no other machine"))]
    fn accepts(&self, answer: &Self::Answer) -> bool;
}
