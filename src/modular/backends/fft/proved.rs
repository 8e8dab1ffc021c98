//! Arithmetic at a transform length where every product is exact.

use std::ops::Deref;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;

use super::arithmetic::Arithmetic;
use super::plan::FftPlan;

/// An [`Arithmetic`] under the proved error bound. Only this can take a residue out of its stored form, which may
/// need a product that no check covers.
pub struct Proved(Arithmetic);

impl Proved {
    /// `None` if the backend has no doubles, or the plan's form is not worth using.
    pub fn new(plan: FftPlan) -> Option<Self> {
        let layout = plan.proved_layout()?;
        Some(Self(Arithmetic::new(Arc::new(plan), layout)))
    }

    /// The least non-negative value of the residue with this stored form. There must be one lane.
    pub fn value(&self, stored: &BigInt) -> BigUint {
        let plain = if self.plan.has_form() {
            stored * self.plan.form.k
        } else {
            let [x, one] = [stored, &BigInt::ONE].map(|integer| self.digits_of(|_| (integer.clone(), 0)));
            self.layout.value(&self.times(&x, &one))
        };
        plain.mod_floor(&self.plan.moduli[0].clone().into()).into_parts().1
    }
}

impl Deref for Proved {
    type Target = Arithmetic;

    fn deref(&self) -> &Arithmetic {
        &self.0
    }
}
