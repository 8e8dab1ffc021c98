//! The values of PARI/GP's `primecert`: a bare integer, a list of elliptic steps
//! `[N, t, s, a, [x, y]]`, or an N - 1 proof `[N, [p, [p, a, certificate of p], ...]]`.

use num_bigint::BigInt;

use super::rules::other_factor;
use super::text::{Reading, Text};
use crate::certificate::{Certificate, Condition, Curve, Kind, Step};
use crate::modular::long::{signed_decimal, signed_product};
use crate::watch::Clock;

const BRACKETS: [&str; 2] = ["[", "]"];

/// The header of another certificate is no list.
fn is_list_next(text: &mut Text) -> Reading<bool> {
    text.skip_blanks()?;
    Ok(text.has(0, "[")? && !text.peek(1)?.is_some_and(|byte| byte.is_ascii_uppercase()))
}

/// An integer and the comma after it.
fn item(text: &mut Text) -> Reading<BigInt> {
    let value = text.decimal()?;
    text.expect(",").map(|()| value)
}

pub fn read(text: &mut Text) -> Reading<Certificate> {
    let mut certificate = Certificate::new(BigInt::ZERO, Vec::new());
    certificate.number = proof(text, &mut certificate)?;
    Ok(certificate)
}

/// Adds the steps of a proof of any of the three kinds, and gives the number that it is about.
fn proof(text: &mut Text, certificate: &mut Certificate) -> Reading<BigInt> {
    if !is_list_next(text)? {
        return text.decimal();
    }
    let first = certificate.steps.len();
    text.nested(BRACKETS, |text| {
        if is_list_next(text)? { elliptic_steps(text, certificate) } else { predecessor_step(text, certificate) }
    })?;
    Ok(certificate.steps[first].n.clone())
}

fn elliptic_steps(text: &mut Text, certificate: &mut Certificate) -> Reading<()> {
    let mut previous_child = None;
    while previous_child.is_none() || text.eat_mark(",")? {
        let ([n, trace, cofactor, a], x, y) = text.nested(BRACKETS, |text| {
            let values = [item(text)?, item(text)?, item(text)?, item(text)?];
            text.nested(BRACKETS, |text| Ok((values, item(text)?, text.decimal()?)))
        })?;
        if let Some(child) = previous_child {
            certificate.require(certificate.steps.len() - 1, child == n, Condition::NextIsChild);
        }
        let (q, is_exact) = other_factor(&(&n + 1 - trace), &cofactor);
        let b = signed_product(&y, &y) - signed_product(&(signed_product(&x, &x) + &a), &x);
        let curve = Curve::Explicit { a, b, x, y };
        previous_child = Some(q.clone());
        certificate.push(n, Kind::Elliptic { curve, cofactor, q }, Some((is_exact, Condition::ExactOrder)));
    }
    Ok(())
}

fn predecessor_step(text: &mut Text, certificate: &mut Certificate) -> Reading<()> {
    let place = certificate.steps.len();
    certificate.push(item(text)?, Kind::CubeRoot { factors: Vec::new() }, None);
    let mut factors = Vec::new();
    text.nested(BRACKETS, |text| {
        text.skip_blanks()?;
        while if factors.is_empty() { !text.has(0, "]")? } else { text.eat_mark(",")? } {
            if !is_list_next(text)? {
                factors.push((text.decimal()?, None));
                continue;
            }
            let (p, base, proved) =
                text.nested(BRACKETS, |text| Ok((item(text)?, item(text)?, proof(text, certificate)?)))?;
            certificate.require(place, proved == p, Condition::ProvesFactor);
            factors.push((p, Some(base)));
        }
        Ok(())
    })?;
    certificate.steps[place].kind = Kind::CubeRoot { factors };
    Ok(())
}

pub fn write(certificate: &Certificate) -> Option<String> {
    let elliptic = |Step { n, kind }: &Step| {
        let Kind::Elliptic { curve, cofactor, q } = kind else { return None };
        let [a, _, x, y] = Clock::untimed(|clock| curve.expanded(n, clock));
        Some(format!("[{n}, {}, {cofactor}, {a}, [{x}, {y}]]", n + 1 - cofactor * q))
    };
    Some(match &certificate.steps[..] {
        [] => format!("{}\n", certificate.number),
        [Step { n, kind: Kind::CubeRoot { factors } }] => {
            let n = signed_decimal(n);
            format!("[{n}, [{}]]\n", factors.iter().map(|(p, _)| p.to_string()).collect::<Vec<_>>().join(", "))
        }
        steps => format!("[{}]\n", steps.iter().map(elliptic).collect::<Option<Vec<_>>>()?.join(", ")),
    })
}
