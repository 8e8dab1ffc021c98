//! Finding proofs. Whatever is found goes through the verifier before anyone sees it.

mod classical;
mod ecpp;
mod error;
mod neighbours;
mod pratt;
mod prover;
mod settle;

#[cfg(test)]
mod tests;

#[cfg(feature = "mpi")]
pub(crate) use ecpp::{Draft, Powers, SmoothParts, Tests, Traces};
pub use error::ProveError;
pub use prover::{Proof, Prover};
