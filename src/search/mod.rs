//! Finds primes, in order from any starting point, at random, or in a family.
//!
//! `words` sieves an interval below 2^64, and `window` one above. `primes` steps through a range window by window, and
//! passes the numbers that survive the sieve to the batch primality test. `generate` runs that search from a random
//! start. `count` counts primes without listing them. [`family`] searches the values of a formula.

mod count;
pub mod family;
mod generate;
mod primes;
mod residue_class;
mod window;
mod words;

#[cfg(test)]
mod tests;

pub(crate) use count::nth_prime;
pub use generate::Generator;
pub use primes::{Primes, PrimesU64, primes_u64};
