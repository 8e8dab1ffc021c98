//! Finds primality proofs. Every proof is checked by the verifier in `certificate` before it is returned.
//!
//! `prover` is the entry point, and chooses among three methods: `n_plus_minus_one` when N - 1 or N + 1 has enough
//! small or known factors, `pratt` when that format is requested, and otherwise elliptic curves, in `ecpp`. `classical`
//! builds the steps of an elliptic curve proof that need no curve. `decide` uses the prover to turn the probable
//! verdicts of a test into certain ones.

mod classical;
mod decide;
mod ecpp;
mod error;
mod n_plus_minus_one;
mod pratt;
mod prover;

#[cfg(test)]
mod tests;

#[cfg(feature = "mpi")]
pub(crate) use ecpp::{BaseTwoJob, CurveJob, PowersJob, SmoothPartsJob, TracesJob};
pub use error::ProveError;
pub use prover::{Proof, Prover};
