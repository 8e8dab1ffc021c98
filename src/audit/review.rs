//! [`Review`], through which the checks of one item ask for verdicts and record their findings.

use num_bigint::BigUint;

use super::finding::{Assessment, Finding, FindingCode, FindingDetail};
use super::primality::Primality;
use crate::watch::Context;

/// The bits that the order of a subgroup or a curve needs, for the 112-bit security of a 2048-bit modulus.
const MIN_ORDER_BITS: u64 = 224;

/// The audit of one item, in progress. Each `require` method records a finding if its condition fails, and returns
/// whether the condition is known to hold, so that the checks which depend on it can be left out.
pub struct Review<'a> {
    pub assessment: Assessment,
    pub primality: &'a Primality,
    pub min_bits: u64,
    pub context: Context<'a>,
}

impl Review<'_> {
    pub fn fail(&mut self, code: FindingCode, sentence: &'static str) {
        self.assessment.findings.push(Finding::new(code, sentence));
    }

    pub fn require(&mut self, holds: bool, code: FindingCode, sentence: &'static str) -> bool {
        self.require_known(Some(holds), Finding::new(code, sentence))
    }

    /// `holds` is `None` if the condition could not be decided.
    pub fn require_known(&mut self, holds: Option<bool>, finding: Finding) -> bool {
        match holds {
            Some(true) => {}
            Some(false) => self.assessment.findings.push(finding),
            None => self.assessment.is_incomplete = true,
        }
        holds == Some(true)
    }

    pub fn require_prime(&mut self, n: &BigUint, code: FindingCode, sentence: &'static str) -> bool {
        self.require_known(self.primality.is_prime(n), Finding::new(code, sentence))
    }

    pub fn require_modulus_size(&mut self, subject: &'static str, n: &BigUint) {
        self.require_bits(subject, n.bits(), self.min_bits);
    }

    /// An order cannot exceed its modulus, so it never needs more bits than a modulus does.
    pub fn require_order_size(&mut self, subject: &'static str, order: &BigUint) {
        self.require_bits(subject, order.bits(), MIN_ORDER_BITS.min(self.min_bits));
    }

    fn require_bits(&mut self, subject: &'static str, bits: u64, needed: u64) {
        let detail = FindingDetail::TooFewBits { subject, bits, needed };
        self.require_known(Some(bits >= needed), Finding { code: FindingCode::TooSmall, detail });
    }
}
