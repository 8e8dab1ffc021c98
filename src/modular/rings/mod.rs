//! The [`Ring`](interface::Ring) trait, and the code that is generic over it. The implementations are in `backends`.
//!
//! - `interface` defines the trait. `mask`, `interleaved` and `exponents` define the per-lane data that it takes.
//! - `power` and `ladder` compute powers and Lucas sequences, using the resumable loop in `loops`.
//! - `erased` and `buffered` hide the type of a ring, so that an algorithm is compiled only once.
//! - `suite` tests any ring against `num-bigint`.

pub(super) mod buffered;
pub(super) mod erased;
pub(super) mod exponents;
pub(super) mod interface;
pub(super) mod interleaved;
pub(super) mod ladder;
pub(super) mod loops;
pub(super) mod mask;
pub(super) mod power;
#[cfg(test)]
pub(super) mod suite;
