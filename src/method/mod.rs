//! The primality tests, a file for each, and the [`Checker`] that runs them on batches.

mod aks;
pub mod amplification;
mod bases;
mod batch;
mod checker;
mod even;
mod fermat;
mod lehmann;
mod lucas;
mod miller_rabin;
mod round;
mod screen;
mod sift;
mod solovay_strassen;
mod special;
mod stages;
mod trial;
mod trials;
mod words;

#[cfg(test)]
mod tests;

pub use bases::Bases;
pub use checker::{Checker, Method, check, is_prime_u128, lacks_memory};
pub(crate) use stages::{pass_base_two, pass_bpsw};
pub(crate) use trials::find_evidence;
pub(crate) use words::primes_among;
pub use words::{are_prime, is_prime};

pub use crate::outcome::{Evidence, Outcome, Test, Verdict};
