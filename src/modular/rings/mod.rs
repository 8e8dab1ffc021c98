//! The ring interface, and the loops that are written once over it.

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
