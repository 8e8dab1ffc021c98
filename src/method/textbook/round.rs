//! What one base says of a number, for every lane of a ring.

use crate::modular::{Mask, Ring};

/// A lane that is in neither set has failed.
pub struct Round<R: Ring> {
    pub passed: Mask,
    /// Nothing against the number, but not enough for it either.
    pub inconclusive: Mask,
    /// The power, for a test whose residues people compare.
    pub residue: Option<R::Residue>,
}

impl<R: Ring> Round<R> {
    pub fn passing(passed: Mask) -> Self {
        Self { passed, inconclusive: Mask::NONE, residue: None }
    }
}
