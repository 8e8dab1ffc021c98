//! Integer factorization.
//!
//! `factorization` factors one number of any size, and chooses among the methods: `rho`, `p_minus_one`, `ecm` (elliptic
//! curves) and `siqs` (the quadratic sieve). `known` turns hints into factors. `smooth` holds code that these methods
//! share. `words` is a separate, faster path for batches of 64-bit numbers. `liars` uses a factorization to count the
//! bases that fool each primality test.

mod ecm;
mod factorization;
mod known;
mod liars;
mod p_minus_one;
mod rho;
mod siqs;
mod smooth;
mod words;

#[cfg(test)]
mod tests;

pub use factorization::{Factorization, factor, factor_with};
pub(crate) use factorization::{factor_within, prime_factors, prime_factors_with};
pub(crate) use known::split;
pub use known::{FactoredShares, KnownFactors};
pub use liars::Liars;
pub use words::factor_words;
