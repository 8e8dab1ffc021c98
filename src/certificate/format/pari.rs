//! Reads and writes the certificates of PARI/GP's `primecert`. The text is parsed, never evaluated. There are three
//! kinds:
//!
//! - A bare integer, for a prime below 2^64.
//! - A list of elliptic steps `[N, t, s, a, [x, y]]`. The curve has coefficient a, passes through (x, y), and has
//!   order N + 1 - t. The child is (N + 1 - t) / s, and must be the N of the next step.
//! - An N - 1 proof `[N, [factor, ...]]`. Each factor is a prime `p`, or `[p, base, certificate of p]`.

use num_bigint::BigInt;

use super::rules::other_factor;
use super::text::{ReadResult, Text};
use crate::certificate::{Certificate, Condition, Curve, Step, StepKind};
use crate::modular::long::{signed_decimal, signed_product};
use crate::watch::Context;

const BRACKETS: [&str; 2] = ["[", "]"];

/// Skips blanks, and returns whether a list comes next. A `[` before a capital letter is not a list but the header
/// of another certificate.
fn is_list_next(text: &mut Text) -> ReadResult<bool> {
    text.skip_blanks()?;
    Ok(text.has(0, "[")? && !text.peek(1)?.is_some_and(|byte| byte.is_ascii_uppercase()))
}

/// Reads an integer and the comma after it.
fn integer_and_comma(text: &mut Text) -> ReadResult<BigInt> {
    let value = text.decimal()?;
    text.expect(",").map(|()| value)
}

/// Reads one certificate of any of the three kinds.
pub fn read(text: &mut Text) -> ReadResult<Certificate> {
    let mut certificate = Certificate::new(BigInt::ZERO, Vec::new());
    certificate.number = read_proof(text, &mut certificate)?;
    Ok(certificate)
}

/// Reads a possibly nested proof of any kind, appends its steps, and returns the number that it claims to prove.
fn read_proof(text: &mut Text, certificate: &mut Certificate) -> ReadResult<BigInt> {
    if !is_list_next(text)? {
        return text.decimal();
    }
    let first = certificate.steps.len();
    text.nested(BRACKETS, |text| {
        if is_list_next(text)? {
            read_elliptic_steps(text, certificate)
        } else {
            read_n_minus_1_step(text, certificate)
        }
    })?;
    Ok(certificate.steps[first].n.clone())
}

/// Reads and appends one or more elliptic steps, separated by commas. The caller handles the outer brackets.
fn read_elliptic_steps(text: &mut Text, certificate: &mut Certificate) -> ReadResult<()> {
    let mut previous_child = None;
    while previous_child.is_none() || text.eat_mark(",")? {
        let ([n, trace, cofactor, a], x, y) = text.nested(BRACKETS, |text| {
            let values = [
                integer_and_comma(text)?,
                integer_and_comma(text)?,
                integer_and_comma(text)?,
                integer_and_comma(text)?,
            ];
            text.nested(BRACKETS, |text| Ok((values, integer_and_comma(text)?, text.decimal()?)))
        })?;
        if let Some(child) = previous_child {
            certificate.require(certificate.steps.len() - 1, child == n, Condition::NextIsChild);
        }
        let (q, is_exact) = other_factor(&(&n + 1 - trace), &cofactor);
        // The format omits b, which follows from the point: b = y^2 - x^3 - a x.
        let b = signed_product(&y, &y) - signed_product(&(signed_product(&x, &x) + &a), &x);
        let curve = Curve::Explicit { a, b, x, y };
        previous_child = Some(q.clone());
        certificate.push(n, StepKind::Elliptic { curve, cofactor, q }, Some((is_exact, Condition::ExactOrder)));
    }
    Ok(())
}

/// Reads `N, [factor, ...]` and appends its step, followed by the steps of any nested proofs.
fn read_n_minus_1_step(text: &mut Text, certificate: &mut Certificate) -> ReadResult<()> {
    // The step is added before its factors are known, so that it precedes the steps of the nested proofs.
    let index = certificate.steps.len();
    certificate.push(integer_and_comma(text)?, StepKind::CubeRoot { factors: Vec::new() }, None);
    let mut factors = Vec::new();
    text.nested(BRACKETS, |text| {
        text.skip_blanks()?;
        while if factors.is_empty() { !text.has(0, "]")? } else { text.eat_mark(",")? } {
            if !is_list_next(text)? {
                factors.push((text.decimal()?, None));
                continue;
            }
            let (p, base, proved) = text.nested(BRACKETS, |text| {
                Ok((integer_and_comma(text)?, integer_and_comma(text)?, read_proof(text, certificate)?))
            })?;
            certificate.require(index, proved == p, Condition::ProvesFactor);
            factors.push((p, Some(base)));
        }
        Ok(())
    })?;
    certificate.steps[index].kind = StepKind::CubeRoot { factors };
    Ok(())
}

/// Returns the text of `certificate`, or `None` unless it has no steps, only elliptic steps, or a single `CubeRoot`
/// step. The factors of a `CubeRoot` step are written without bases.
pub fn write(certificate: &Certificate) -> Option<String> {
    let elliptic = |Step { n, kind }: &Step| {
        let StepKind::Elliptic { curve, cofactor, q } = kind else { return None };
        let [a, _, x, y] = Context::untimed(|context| curve.explicit_values(n, context));
        Some(format!("[{n}, {}, {cofactor}, {a}, [{x}, {y}]]", n + 1 - cofactor * q))
    };
    Some(match &certificate.steps[..] {
        [] => format!("{}\n", certificate.number),
        [Step { n, kind: StepKind::CubeRoot { factors } }] => {
            let n = signed_decimal(n);
            format!("[{n}, [{}]]\n", factors.iter().map(|(p, _)| p.to_string()).collect::<Vec<_>>().join(", "))
        }
        steps => format!("[{}]\n", steps.iter().map(elliptic).collect::<Option<Vec<_>>>()?.join(", ")),
    })
}
