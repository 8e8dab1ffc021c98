//! Finding proofs. Whatever is found goes through the verifier before anyone sees it.

mod classical;
mod ecpp;
mod neighbours;
mod pratt;
mod prover;

#[cfg(test)]
mod tests;

pub use prover::{Proof, ProveError, Prover};
