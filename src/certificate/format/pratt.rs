//! Reads and writes Pratt certificates as nested tuples.
//!
//! The tuple `(g, (q, a, certificate of q), ...)` proves N = 1 + the product of the prime powers q^a, with g as the
//! primitive root. Each tuple becomes one Lucas step. The empty tuple, written `()`, `e` or `ε`, proves 2. A label
//! `N:` may precede the outermost tuple.

use std::collections::HashMap;

use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;

use super::text::{ReadResult, Text};
use crate::arith::remove_factor_timed;
use crate::certificate::{Certificate, Condition, Step, StepKind};
use crate::modular::long;
use crate::watch::{Context, Timed};

const PARENTHESES: [&str; 2] = ["(", ")"];

/// Reads one certificate, with its optional label.
pub fn read(text: &mut Text) -> ReadResult<Certificate> {
    let mut label = None;
    if text.peek(0)?.is_some_and(|byte| byte.is_ascii_digit() || byte == b'-') {
        label = Some(text.decimal()?);
        text.expect(":")?;
    }
    let mut certificate = Certificate::new(BigInt::ZERO, Vec::new());
    let n = read_tuple(text, &mut certificate)?;
    // The empty tuple adds no step, but a wrong label needs a step to be recorded against.
    if certificate.steps.is_empty() {
        certificate.push(n.clone(), StepKind::Small, None);
    }
    certificate.number = label.unwrap_or_else(|| n.clone());
    certificate.require(0, certificate.number == n, Condition::ProvesLabel);
    Ok(certificate)
}

/// Reads a tuple, appends its step and then those of the nested tuples, and returns the number that it claims to
/// prove.
fn read_tuple(text: &mut Text, certificate: &mut Certificate) -> ReadResult<BigInt> {
    if text.eat_mark("e")? || text.eat("ε")? {
        return Ok(2.into());
    }
    text.nested(PARENTHESES, |text| {
        text.skip_blanks()?;
        if text.has(0, ")")? {
            return Ok(2.into());
        }
        let (base, index) = (text.decimal()?, certificate.steps.len());
        // This placeholder is replaced below, when N is known.
        certificate.push(BigInt::ZERO, StepKind::Small, None);
        let (mut factors, mut product, mut broken_rule) = (Vec::new(), BigInt::ONE, None);
        text.expect(",")?;
        while factors.is_empty() || text.eat_mark(",")? {
            let (q, exponent, proved) = text.nested(PARENTHESES, |text| {
                let q = text.decimal()?;
                text.expect(",")?;
                let exponent = text.decimal()?;
                text.expect(",")?;
                Ok((q, exponent, read_tuple(text, certificate)?))
            })?;
            broken_rule = broken_rule.or((exponent < BigInt::ONE).then_some(Condition::ExponentPositive));
            // Once a rule is broken the certificate will be rejected anyway, so skip the powers: a short text could
            // otherwise demand many huge ones.
            if broken_rule.is_none() && certificate.defect.is_none() && q.bits() > 1 {
                let fits = |&exponent: &u32| u64::from(exponent).saturating_mul(q.bits() - 1) <= text.max_bits;
                let exponent = exponent.to_u32().filter(fits).ok_or_else(|| text.too_large())?;
                let sign = if exponent % 2 == 1 { q.sign() } else { Sign::Plus };
                let power = BigInt::from_biguint(sign, long::power(q.magnitude(), exponent));
                product = text.admit(long::signed_product(&product, &power))?;
            }
            if proved != q {
                broken_rule = broken_rule.or(Some(Condition::ProvesFactor));
            }
            factors.push(q);
        }
        let n = text.admit(product + 1)?;
        certificate.steps[index] = Step { n: n.clone(), kind: StepKind::Lucas { factors, base } };
        broken_rule.into_iter().for_each(|condition| certificate.require(index, false, condition));
        Ok(n)
    })
}

/// Returns the labelled text of `certificate`, or `None` if an odd prime in the proof has no Lucas step.
pub fn write(certificate: &Certificate, context: Context) -> Timed<Option<String>> {
    let steps = certificate.steps.iter().map(|step| (&step.n, &step.kind)).collect();
    let mut text = format!("{}: ", long::signed_decimal(&certificate.number));
    Ok(write_tuple(&mut text, &certificate.number, &steps, context)?.then(|| text + "\n"))
}

/// Appends the tuple for `n` to `text`. Returns `false`, leaving the text incomplete, if `n` or a prime that it
/// relies on is not 2 and has no Lucas step.
fn write_tuple(text: &mut String, n: &BigInt, steps: &HashMap<&BigInt, &StepKind>, context: Context) -> Timed<bool> {
    if *n == 2.into() {
        text.push_str("()");
        return Ok(true);
    }
    let Some(StepKind::Lucas { factors, base }) = steps.get(n) else { return Ok(false) };
    *text += &format!("({base}");
    let mut rest = n.magnitude() - 1u32;
    for q in factors {
        *text +=
            &format!(", ({}, {}, ", long::signed_decimal(q), remove_factor_timed(&mut rest, q.magnitude(), context)?);
        if !write_tuple(text, q, steps, context)? {
            return Ok(false);
        }
        text.push(')');
    }
    text.push(')');
    Ok(true)
}
