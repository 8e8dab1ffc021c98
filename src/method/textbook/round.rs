//! The result of one round, that is, of testing each lane of a ring to one base.

use crate::modular::{Mask, Ring};

/// The result of one round. A lane that is in neither `passed` nor `inconclusive` has failed, and its number is
/// composite.
pub struct Round<R: Ring> {
    pub passed: Mask,
    /// The lanes whose base is no witness, but does not count as a pass either. Only Lehmann's test has any.
    pub inconclusive: Mask,
    /// The power from which RES64 is taken. Only two tests return it: Fermat's, and Solovay and Strassen's, whose round
    /// is also that of Proth's test.
    pub residue: Option<R::Residue>,
}

impl<R: Ring> Round<R> {
    /// Returns a round in which the lanes of `passed` pass and all others fail.
    pub fn passing(passed: Mask) -> Self {
        Self { passed, inconclusive: Mask::NONE, residue: None }
    }
}
