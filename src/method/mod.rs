//! The primality tests, a file for each, and the [`Checker`] that runs them on batches.

pub mod amplification;
mod checker;
mod pipeline;
mod textbook;

#[cfg(test)]
mod tests;

pub use checker::{Checker, Method, check, is_prime_u128, lacks_memory};
pub(crate) use pipeline::base_tests::find_evidence;
pub use pipeline::rounds::Bases;
pub(crate) use pipeline::stages::{pass_base_two, pass_bpsw};
pub(crate) use pipeline::words::primes_among;
pub use pipeline::words::{are_prime, is_prime};

pub use crate::outcome::{Evidence, Outcome, Test, Verdict};
