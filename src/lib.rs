//! Primality tests, proofs and certificates.

mod arith;
mod certificate;
mod factor;
mod method;
mod modular;
mod prove;
mod random;
mod search;
mod tuning;
mod watch;
pub use arith::jacobi::{Jacobi, JacobiRule};
pub use certificate::{Certificate, Certificates, Flaw, Format, ReadError};
pub use factor::{Factorization, Liars, factor};
pub use method::{Bases, Checker, Evidence, Method, Outcome, Test, Verdict, amplification, are_prime, check, is_prime};
pub use modular::{BackendError, backend};
pub use num_bigint::{BigInt, BigUint};
pub use prove::{CheckpointError, Proof, ProveError, Prover};
pub use search::{Generator, Primes};
pub use watch::{Progress, Stage, TimedOut, Watch};
