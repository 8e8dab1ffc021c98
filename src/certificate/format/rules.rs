//! What the readers share to add steps, and to record the rules of a format that a text breaks.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::certificate::{Certificate, Condition, Flaw, Kind, Step};
use crate::modular::long;

impl Certificate {
    /// Adds a step as it is read. `rule` is a rule of the format, and whether the step obeys it.
    pub(super) fn push(&mut self, n: BigInt, kind: Kind, rule: Option<(bool, Condition)>) {
        self.steps.push(Step { n, kind });
        if let Some((holds, condition)) = rule {
            self.require(self.steps.len() - 1, holds, condition);
        }
    }

    /// Records that a step breaks a rule of its format, unless an earlier one has.
    pub(super) fn require(&mut self, place: usize, holds: bool, condition: Condition) {
        if !holds && self.defect.is_none() {
            self.defect = Some(Flaw::in_step(place, &self.steps[place], condition));
        }
    }
}

/// The other factor of an order that a file gives with one of its two, and whether it is exact.
pub fn other_factor(order: &BigInt, factor: &BigInt) -> (BigInt, bool) {
    if !factor.is_positive() {
        return (BigInt::ZERO, false);
    }
    let (quotient, remainder) = long::div_rem(order.magnitude(), factor.magnitude());
    (BigInt::from_biguint(order.sign(), quotient), remainder.is_zero())
}
