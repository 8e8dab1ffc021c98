//! [`Secret`], the type of every private value of a key.

use std::fmt;

use num_bigint::BigUint;

/// A private value of a key. Only the checks of this module can read it: it has no accessor, no `Display`, no
/// comparison and no serialised form, and `Debug` shows nothing of it.
///
/// ```
/// let secret = primecheck::audit::Secret::new(97u32.into());
/// assert_eq!(format!("{secret:?}"), "Secret(..)");
/// ```
#[derive(Clone)]
pub struct Secret(BigUint);

impl Secret {
    /// Takes in a value, which can never be taken out again.
    pub fn new(value: BigUint) -> Self {
        Self(value)
    }

    /// Returns the value, for arithmetic. The checks report only through [`Finding`](super::Finding), which cannot
    /// hold a big number or any text that was made at run time.
    pub(super) fn value(&self) -> &BigUint {
        &self.0
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}
