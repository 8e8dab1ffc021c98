//! Pratt's tuples: `(g, (q, a, certificate of q), ...)` proves N = 1 + the product of the q^a, and
//! the empty tuple proves 2. `N:` may stand in front.

use std::collections::BTreeMap;

use num_bigint::{BigInt, Sign};
use num_traits::ToPrimitive;

use super::text::{Reading, Text};
use crate::arith::remove_factor_by;
use crate::certificate::{Certificate, Condition, Kind, Step};
use crate::modular::long;
use crate::watch::{Clock, Timed};

const PARENTHESES: [&str; 2] = ["(", ")"];

pub fn read(text: &mut Text) -> Reading<Certificate> {
    let mut label = None;
    if text.peek(0)?.is_some_and(|byte| byte.is_ascii_digit() || byte == b'-') {
        label = Some(text.decimal()?);
        text.expect(":")?;
    }
    let mut certificate = Certificate::new(BigInt::ZERO, Vec::new());
    let n = tuple(text, &mut certificate)?;
    if certificate.steps.is_empty() {
        certificate.push(n.clone(), Kind::Small, None);
    }
    certificate.number = label.unwrap_or_else(|| n.clone());
    certificate.require(0, certificate.number == n, Condition::ProvesLabel);
    Ok(certificate)
}

/// Adds the steps of a tuple, its own first, and gives the number that it is about.
fn tuple(text: &mut Text, certificate: &mut Certificate) -> Reading<BigInt> {
    if text.eat_mark("e")? || text.eat("ε")? {
        return Ok(2.into());
    }
    text.nested(PARENTHESES, |text| {
        text.skip_blanks()?;
        if text.has(0, ")")? {
            return Ok(2.into());
        }
        let (base, place) = (text.decimal()?, certificate.steps.len());
        certificate.push(BigInt::ZERO, Kind::Small, None);
        let (mut factors, mut product, mut broken) = (Vec::new(), BigInt::ONE, None);
        text.expect(",")?;
        while factors.is_empty() || text.eat_mark(",")? {
            let (q, exponent, proved) = text.nested(PARENTHESES, |text| {
                let q = text.decimal()?;
                text.expect(",")?;
                let exponent = text.decimal()?;
                text.expect(",")?;
                Ok((q, exponent, tuple(text, certificate)?))
            })?;
            broken = broken.or((exponent < BigInt::ONE).then_some(Condition::ExponentPositive));
            // After a broken rule no power matters, and a short text could ask for many long ones.
            if broken.is_none() && certificate.defect.is_none() && q.bits() > 1 {
                let fits = |&exponent: &u32| u64::from(exponent).saturating_mul(q.bits() - 1) <= text.max_bits;
                let exponent = exponent.to_u32().filter(fits).ok_or_else(|| text.too_large())?;
                let sign = if exponent % 2 == 1 { q.sign() } else { Sign::Plus };
                let power = BigInt::from_biguint(sign, long::power(q.magnitude(), exponent));
                product = text.admit(long::signed_product(&product, &power))?;
            }
            if proved != q {
                broken = broken.or(Some(Condition::ProvesFactor));
            }
            factors.push(q);
        }
        let n = text.admit(product + 1)?;
        certificate.steps[place] = Step { n: n.clone(), kind: Kind::Lucas { factors, base } };
        broken.into_iter().for_each(|condition| certificate.require(place, false, condition));
        Ok(n)
    })
}

pub fn write(certificate: &Certificate, clock: Clock) -> Timed<Option<String>> {
    let steps = certificate.steps.iter().map(|step| (&step.n, &step.kind)).collect();
    let mut text = format!("{}: ", long::signed_decimal(&certificate.number));
    Ok(write_tuple(&mut text, &certificate.number, &steps, clock)?.then(|| text + "\n"))
}

/// `false` if n, or a prime under it, has no Lucas step.
fn write_tuple(text: &mut String, n: &BigInt, steps: &BTreeMap<&BigInt, &Kind>, clock: Clock) -> Timed<bool> {
    if *n == 2.into() {
        text.push_str("()");
        return Ok(true);
    }
    let Some(Kind::Lucas { factors, base }) = steps.get(n) else { return Ok(false) };
    *text += &format!("({base}");
    let mut rest = n.magnitude() - 1u32;
    for q in factors {
        *text += &format!(", ({}, {}, ", long::signed_decimal(q), remove_factor_by(&mut rest, q.magnitude(), clock)?);
        if !write_tuple(text, q, steps, clock)? {
            return Ok(false);
        }
        text.push(')');
    }
    text.push(')');
    Ok(true)
}
