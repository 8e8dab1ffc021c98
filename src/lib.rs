//! Primality tests, proofs and certificates, on a core that is tuned for the CPU it finds.
//!
//! | To | Use |
//! |---|---|
//! | Test words, exactly | [`is_prime`], and [`are_prime`] for many |
//! | Test a `u128` | [`is_prime_u128`] |
//! | Test numbers of any size | [`check`], and [`Checker`] for other methods and for batches, such as [`Numbers`] |
//! | Prove a number prime | [`Prover`] |
//! | Share a proof among machines | `Cluster`, with the feature `mpi` |
//! | Check a proof | [`Certificate`], and [`Certificates`] for a stream of them |
//! | Find primes | [`Primes`] in order, [`Generator`] at random |
//! | Search a family, such as `k*2^n+1` | [`family`] |
//! | Factor | [`factor()`], and [`factor_words`] for many words |
//! | Speed up a proof or a factorization with what is known | [`KnownFactors`] |
//! | Check the primes of keys and parameters | [`audit`] |
//! | Parse `k*2^n+1`, and evaluate it exactly or modulo a number | [`Expression`] |
//! | Multiply, divide, read and write numbers of millions of bits | [`long`] |
//! | Limit the time, cancel, or show progress | [`Watch`] |
//! | Let long tests survive the process | [`Checkpoint`] |
//! | Study the tests | [`Jacobi`], [`Liars`], [`amplification`] |
//!
//! ```
//! use primecheck::{BigUint, Certificate, Prover, Verdict};
//!
//! let n = BigUint::from(10u32).pow(50) + 151u32;
//! assert_eq!(primecheck::check(&n).verdict, Verdict::ProbablePrime);
//!
//! let proof = Prover::new().prove(&n)?;
//! let certificate: Certificate = proof.text().parse()?;
//! certificate.verify()?;
//! assert_eq!(certificate.number().magnitude(), &n);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Long work runs on the current [rayon](https://docs.rs/rayon) pool, and no result depends on its
//! threads or on the [`backend`]. The library never prints or exits. Nothing in it is constant-time.
//! Turn off the default feature `cli` to leave out the command's dependencies.

#![warn(missing_debug_implementations)]
#![cfg_attr(not(target_arch = "x86_64"), allow(unused, reason = "only x86-64 has vectors of integers"))]

mod arith;
pub mod audit;
mod certificate;
mod checkpoint;
#[cfg(feature = "mpi")]
mod cluster;
mod expr;
mod factor;
mod files;
#[cfg(feature = "cli")]
#[allow(missing_debug_implementations, reason = "only the command uses it")]
mod input;
mod memory;
mod method;
mod modular;
mod names;
mod outcome;
mod prove;
mod random;
mod search;
#[cfg(test)]
mod tests;
mod tuning;
mod watch;
mod workers;

pub use arith::jacobi::{Jacobi, JacobiRule};
pub use certificate::{Certificate, Certificates, DEFAULT_MAX_BITS, Flaw, Format, ReadError, StepView};
pub use checkpoint::{Checkpoint, CheckpointError};
#[cfg(feature = "mpi")]
pub use cluster::{Cluster, ClusterError};
pub use expr::{Expression, ExpressionError};
pub use factor::{FactoredShares, Factorization, KnownFactors, Liars, factor, factor_with, factor_words};
pub use method::{Bases, Checker, Method, amplification, are_prime, check, is_prime, is_prime_u128};
pub use modular::{BackendError, Numbers, backend, check_backend, long};
pub use names::ParseNameError;
pub use num_bigint::{BigInt, BigUint};
pub use outcome::{Evidence, Limit, Outcome, Test, Verdict};
pub use prove::{Proof, ProveError, Prover};
pub use search::{Generator, Primes, PrimesU64, family, primes_u64};
pub use watch::{Progress, Stage, TimedOut, Watch};

/// What the command shares with the library. It is not part of the stable interface, and may change in any release.
#[doc(hidden)]
pub mod unstable {
    pub use crate::files::Destination;
    pub use crate::memory::{Reservation, budget as memory_budget};
    pub use crate::method::lacks_memory;
    pub use crate::tuning::TIMED_ALONE_FROM_BITS;

    /// The command's reader of numbers.
    #[cfg(feature = "cli")]
    pub mod input {
        pub use crate::input::*;
    }
}
