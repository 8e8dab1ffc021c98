//! A piece of work.

#[cfg(feature = "mpi")]
pub use serde::{Serialize as Sent, de::DeserializeOwned as Received};
#[cfg(not(feature = "mpi"))]
pub use {Send as Sent, Send as Received};

use crate::watch::{Clock, Timed};

/// A piece of work that holds all that it needs, and so can be done on any machine.
pub trait RemoteJob: Sync + Sent + Received + 'static {
    type Answer: Send + Sync + Sent + Received;

    fn run(&self, clock: Clock) -> Timed<Self::Answer>;

    /// Whether an answer from another machine can be used as it is. If not, the work is done again here.
    #[cfg_attr(not(feature = "mpi"), expect(dead_code, reason = "there is no other machine"))]
    fn accepts(&self, answer: &Self::Answer) -> bool;
}
