//! The primality tests, a file for each, and the [`Checker`] that runs them on batches.

mod aks;
pub mod amplification;
mod auto;
mod bases;
mod batch;
mod bpsw;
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
mod trial;
mod trials;
mod words;

#[cfg(test)]
mod tests;

pub use bases::Bases;
pub(crate) use bpsw::{pass_base_two, pass_bpsw};
pub use checker::{Checker, Method, check, lacks_memory};
pub(crate) use trials::find_evidence;
pub(crate) use words::primes_among;
pub use words::{are_prime, is_prime};

pub use crate::outcome::{Evidence, Outcome, Test, Verdict};
