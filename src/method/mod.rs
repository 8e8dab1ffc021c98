//! The primality tests, a file for each, and the [`Checker`] that runs them on batches.

mod aks;
pub mod amplification;
mod auto;
mod bases;
mod batch;
mod bpsw;
mod checker;
mod fermat;
mod lehmann;
mod lucas;
mod miller_rabin;
mod outcome;
mod solovay_strassen;
mod special;
mod trial;
mod words;

#[cfg(test)]
mod tests;

pub use bases::Bases;
pub(crate) use bpsw::{pass_base_two, pass_bpsw};
pub use checker::{Checker, Method, check};
pub(crate) use miller_rabin::find_evidence;
pub use outcome::{Evidence, Outcome, Test, Verdict};
pub(crate) use words::sift_unscreened;
pub use words::{are_prime, is_prime};
