//! Helpers with which the readers add steps to a certificate and record broken rules of a format.
//!
//! Some formats state redundant values, such as both a group order and its factor. Text whose values disagree can
//! still be parsed, so the disagreement is not a read error. It is recorded as the certificate's defect, and
//! verification fails with it.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::certificate::{Certificate, Condition, Flaw, Step, StepKind};
use crate::modular::long;

impl Certificate {
    /// Appends a step. `rule`, if present, says whether the step obeys a rule of the format, and names that rule.
    pub(super) fn push(&mut self, n: BigInt, kind: StepKind, rule: Option<(bool, Condition)>) {
        self.steps.push(Step { n, kind });
        if let Some((holds, condition)) = rule {
            self.require(self.steps.len() - 1, holds, condition);
        }
    }

    /// If `holds` is false, records that the step at `index` fails `condition`. Only a certificate's first defect
    /// is recorded.
    pub(super) fn require(&mut self, index: usize, holds: bool, condition: Condition) {
        if !holds && self.defect.is_none() {
            self.defect = Some(Flaw::in_step(index, &self.steps[index], condition));
        }
    }
}

/// Returns `order / factor`, rounded toward zero, and whether the division is exact. Formats that state a group
/// order with one of its two factors use this to derive the other. A `factor` that is not positive yields `(0,
/// false)`.
pub fn other_factor(order: &BigInt, factor: &BigInt) -> (BigInt, bool) {
    if !factor.is_positive() {
        return (BigInt::ZERO, false);
    }
    let (quotient, remainder) = long::div_rem(order.magnitude(), factor.magnitude());
    (BigInt::from_biguint(order.sign(), quotient), remainder.is_zero())
}
