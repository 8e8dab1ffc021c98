//! Reads and writes this crate's own format, `primecheck`, which can express every kind of step.
//!
//! A certificate is a header, a line `number` with a formula (see `formula.rs`), one line for each step, and `end`.
//! A step's line has the name of its kind, its N, and its values. `docs/certificates.md` specifies the format.

use num_bigint::BigInt;

use super::detect::{PRIMECHECK_HEADER as HEADER, detect};
use super::formula;
use super::text::{ReadResult, Text, quoted};
use crate::arith::order::Side;
use crate::certificate::{Certificate, Curve, Step, StepKind};
use crate::modular::long::signed_decimal;
use crate::watch::{Context, Timed};

const VERSION: &str = "1";

/// An abbreviation for a step's N: see [`implied_n`].
const IMPLIED: &str = "_";

/// Returns the N that `_` stands for after the steps `before`: the certificate's number in the first step, and
/// otherwise the last child of the previous step. Returns `None` if that step has no children.
fn implied_n<'a>(number: &'a BigInt, before: &'a [Step]) -> Option<&'a BigInt> {
    before.last().map_or(Some(number), |step| step.children().pop())
}

/// Reads one certificate. The caller must have detected the header at the current position.
pub fn read(text: &mut Text) -> ReadResult<Certificate> {
    text.advance(HEADER.len());
    let version = text.take_line()?;
    if version != VERSION {
        return Err(text.error(format!("version {} is unknown", quoted(version.as_bytes()))));
    }
    text.expect("number ")?;
    let word = text.word()?.unwrap_or_default();
    let mut certificate = Certificate::new(formula::value(&word, text)?, Vec::new());
    loop {
        if let Some(surplus) = text.word()? {
            return Err(text.error(format!("expected the end of the line, found {}", quoted(surplus.as_bytes()))));
        }
        text.skip_blanks()?;
        if text.peek(0)?.is_none() || detect(text)?.is_some() {
            return Err(text.error("the certificate stops before its `end`"));
        }
        let name = text.word()?.unwrap_or_default();
        if name == "end" {
            return Ok(certificate);
        }
        let n = match text.word()?.as_deref() {
            Some(IMPLIED) => {
                let n = implied_n(&certificate.number, &certificate.steps);
                text.admit(n.ok_or_else(|| text.error("`_` follows a step that has no child"))?.clone())?
            }
            word => text.integer(word.unwrap_or_default(), 10)?,
        };
        let mut values = Vec::new();
        while let Some(word) = text.word()? {
            values.push(text.integer(&word, 10)?);
        }
        let unknown = || {
            text.error(format!("no step is named {} and has {} values after N", quoted(name.as_bytes()), values.len()))
        };
        certificate.push(n, parse_kind(&name, &values).ok_or_else(unknown)?, None);
    }
}

/// Builds a step's kind from its name and the values after N. Returns `None` if no kind has that name and that many
/// values.
fn parse_kind(name: &str, values: &[BigInt]) -> Option<StepKind> {
    let value_at = |index: usize| values[index].clone();
    let elliptic = |curve| StepKind::Elliptic { curve, cofactor: value_at(0), q: value_at(1) };
    let pairs = || values.chunks_exact(2).map(|pair| (pair[0].clone(), pair[1].clone()));
    Some(match (name, values.len()) {
        ("small", 0) => StepKind::Small,
        ("n-1", 2..) => StepKind::NPlusOrMinusOne { side: Side::Below, base: value_at(0), primes: values[1..].into() },
        ("n+1", 2..) => StepKind::NPlusOrMinusOne { side: Side::Above, base: value_at(0), primes: values[1..].into() },
        ("lucas", 1..) => StepKind::Lucas { base: value_at(0), factors: values[1..].into() },
        ("pocklington", 2) => StepKind::Pocklington { base: value_at(0), q: value_at(1) },
        ("bls3", 2) => StepKind::Bls3 { base: value_at(0), q: value_at(1) },
        ("bls15", 3) => StepKind::Bls15 { lucas: [value_at(0), value_at(1)], q: value_at(2) },
        ("bls5", len) if len % 2 == 0 => StepKind::Bls5 { factors: pairs().map(|(base, q)| (q, base)).collect() },
        // A base of 0 means that the verifier is to search for one.
        ("cube-root", len) if len % 2 == 0 => StepKind::CubeRoot {
            factors: pairs().map(|(base, q)| (q, Some(base).filter(|base| base.bits() > 0))).collect(),
        },
        ("curve", 6) => elliptic(Curve::Explicit { a: value_at(2), b: value_at(3), x: value_at(4), y: value_at(5) }),
        ("curve", 5) => elliptic(Curve::Twisted { a: value_at(2), b: value_at(3), t: value_at(4) }),
        ("curve", 4) => elliptic(Curve::Invariant { j: value_at(2), t: value_at(3) }),
        _ => return None,
    })
}

/// Returns the name and the values after N on a step's line. This is the inverse of [`parse_kind`].
fn name_and_values(kind: &StepKind) -> (&'static str, Vec<&BigInt>) {
    static NO_BASE: BigInt = BigInt::ZERO;
    match kind {
        StepKind::Small => ("small", vec![]),
        StepKind::NPlusOrMinusOne { side, base, primes } => {
            (if *side == Side::Below { "n-1" } else { "n+1" }, [base].into_iter().chain(primes).collect())
        }
        StepKind::Lucas { factors, base } => ("lucas", [base].into_iter().chain(factors).collect()),
        StepKind::Pocklington { q, base } => ("pocklington", vec![base, q]),
        StepKind::Bls3 { q, base } => ("bls3", vec![base, q]),
        StepKind::Bls15 { q, lucas } => ("bls15", vec![&lucas[0], &lucas[1], q]),
        StepKind::Bls5 { factors } => ("bls5", factors.iter().flat_map(|(q, base)| [base, q]).collect()),
        StepKind::CubeRoot { factors } => {
            ("cube-root", factors.iter().flat_map(|(q, base)| [base.as_ref().unwrap_or(&NO_BASE), q]).collect())
        }
        StepKind::Elliptic { curve: Curve::Explicit { a, b, x, y }, cofactor, q } => {
            ("curve", vec![cofactor, q, a, b, x, y])
        }
        StepKind::Elliptic { curve: Curve::Twisted { a, b, t }, cofactor, q } => ("curve", vec![cofactor, q, a, b, t]),
        StepKind::Elliptic { curve: Curve::Invariant { j, t }, cofactor, q } => ("curve", vec![cofactor, q, j, t]),
    }
}

/// Returns the text of a certificate. The number is written as a formula if the first step yields a short one.
pub fn write(Certificate { number, steps, .. }: &Certificate, context: Context) -> Timed<String> {
    let formula = steps.first().filter(|step| step.n == *number).map_or(Ok(None), |step| formula::of(step, context))?;
    let mut text = format!("{HEADER}{VERSION}\nnumber {}\n", formula.unwrap_or_else(|| signed_decimal(number)));
    for (index, step) in steps.iter().enumerate() {
        let (name, values) = name_and_values(&step.kind);
        let n = if implied_n(number, &steps[..index]) == Some(&step.n) { IMPLIED.into() } else { step.n.to_string() };
        text += &format!("{name} {n}{}\n", String::from_iter(values.iter().map(|value| format!(" {value}"))));
    }
    Ok(text + "end\n")
}
