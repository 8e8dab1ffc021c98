//! Arithmetic at an FFT length for which [`super::bound`] proves every product exact.
//!
//! It has its own type so that the unproved arithmetic of [`super::gerbicz`] cannot be used in its place.

use std::ops::Deref;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::arithmetic::Arithmetic;
use super::plan::FftPlan;

/// An [`Arithmetic`] under the proved error bound. Converting a residue out of its internal representation may need a
/// product which no check covers, so no other arithmetic can do that. [`FftPlan::value_by_form`] uses only exact
/// integers.
pub struct Proved(Arithmetic);

impl Proved {
    /// Returns `None` if the plan has no [`FftPlan::proved_layout`].
    pub fn new(plan: FftPlan) -> Option<Self> {
        let layout = plan.proved_layout()?;
        Some(Self(Arithmetic::new(Arc::new(plan), layout)))
    }

    /// Returns the least non-negative residue with this internal representation. There must be only one modulus.
    pub fn value(&self, stored: &BigInt) -> BigUint {
        if self.plan.has_form() {
            return self.plan.value_by_form(stored);
        }
        let [x, one] = [stored, &BigInt::ONE].map(|integer| self.words_of(|_| (integer.clone(), 0)));
        self.layout.value(&self.times(&x, &one)).mod_floor(&self.plan.moduli[0].clone().into()).into_parts().1
    }
}

impl Deref for Proved {
    type Target = Arithmetic;

    fn deref(&self) -> &Arithmetic {
        &self.0
    }
}
