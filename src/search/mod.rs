//! Finds primes, in order from any starting point, at random, or in a family.
//!
//! `window` sieves one interval. `primes` steps through a range window by window, and passes the numbers that
//! survive the sieve to the batch primality test. `generate` runs that search from a random start. [`family`] searches the
//! values of a formula.

pub mod family;
mod generate;
mod primes;
mod residue_class;
mod window;

#[cfg(test)]
mod tests;

pub use generate::Generator;
pub use primes::{Primes, PrimesU64, primes_u64};
