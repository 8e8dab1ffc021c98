//! Reads and writes the certificate format of the Perl module Math::Prime::Util (MPU).
//!
//! After the header come `Proof for:` and a line `N` with the root, the number to be proved. Each step is then a
//! block: a line such as `Type ECPP`, followed by `key value` lines in any order. There is no end marker, so a
//! certificate ends with the input or where the next one begins.

use std::fmt::Write;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::detect::detect;
use super::fields::Fields;
use super::rules::other_factor;
use super::text::{ReadResult, Text, quoted};
use crate::certificate::{Certificate, Condition, Curve, Step, StepKind};
use crate::modular::long::signed_decimal;
use crate::watch::Context;

const HEADER: &str = "[MPU - Primality Certificate]";

/// Reads the next line that is not blank or a comment, and returns its first word in upper case and the rest of the
/// line. Returns `None` if the input ends or another certificate begins. A `Base` line may appear anywhere: it sets
/// `radix` and is not returned.
fn next_line(text: &mut Text, radix: &mut u32) -> ReadResult<Option<(String, String)>> {
    loop {
        text.skip_blanks()?;
        if text.peek(0)?.is_none() || detect(text)?.is_some() {
            return Ok(None);
        }
        let line = text.take_line()?;
        let (key, value) = line.split_once([' ', '\t']).unwrap_or((&line, ""));
        if !key.eq_ignore_ascii_case("Base") {
            return Ok(Some((key.to_ascii_uppercase(), value.trim_start().to_owned())));
        }
        let base = text.integer(value.trim_start(), 10)?.to_u32().filter(|base| (2..=62).contains(base));
        *radix = base.ok_or_else(|| text.error("the base must be from 2 to 62"))?;
    }
}

/// Reads one certificate, starting at its header.
pub fn read(text: &mut Text) -> ReadResult<Certificate> {
    let mut radix = 10;
    if text.take_line()? != HEADER {
        return Err(text.error(format!("the header should be `{HEADER}`")));
    }
    loop {
        match next_line(text, &mut radix)?.as_ref().map(|(key, value)| (key.as_str(), value.as_str())) {
            Some(("PROOF", word)) if word.eq_ignore_ascii_case("for:") => break,
            Some(("VERSION", "1.0")) => {}
            Some(("VERSION", version)) => {
                return Err(text.error(format!("version {} is unknown", quoted(version.as_bytes()))));
            }
            _ => return Err(text.error("expected `Proof for:`")),
        }
    }
    let root = next_line(text, &mut radix)?.filter(|(key, _)| key == "N");
    let root = root.ok_or_else(|| text.error("expected `N` after `Proof for:`"))?;
    let mut certificate = Certificate::new(text.integer(&root.1, radix)?, Vec::new());

    let mut line = next_line(text, &mut radix)?;
    while let Some((key, name)) = line {
        if key != "TYPE" {
            return Err(text.error(format!("expected `Type`, found {}", quoted(key.as_bytes()))));
        }
        let mut fields = Fields::new(format!("the block {}", quoted(name.as_bytes())), text.line);
        // A line that starts with `-` closes the block. Otherwise the block runs up to the next `Type` line.
        let mut is_closed = false;
        line = next_line(text, &mut radix)?;
        while let Some((key, value)) = line.take_if(|(key, _)| key != "TYPE" && !is_closed) {
            is_closed = key.starts_with('-');
            if !is_closed && value.is_empty() {
                return Err(text.error(format!("expected a name and a number, found {}", quoted(key.as_bytes()))));
            } else if !is_closed {
                fields.insert(&key, text.integer(&value, radix)?)?;
            }
            line = next_line(text, &mut radix)?;
        }
        add_block(&mut certificate, &name.to_ascii_uppercase(), &mut fields, is_closed)?;
    }
    Ok(certificate)
}

/// Converts a block to a step and appends it. `name` is its type in upper case, and `is_closed` says whether it
/// ended with a line of dashes.
fn add_block(certificate: &mut Certificate, name: &str, fields: &mut Fields, is_closed: bool) -> ReadResult<()> {
    let indexed_children =
        |fields: &mut Fields| (1..).map_while(|i| fields.take_optional(&format!("Q[{i}]"))).collect::<Vec<_>>();
    let mut rule = None;
    let kind = match name {
        "SMALL" => StepKind::Small,
        "LUCAS" => StepKind::Lucas { factors: indexed_children(fields), base: fields.take("A")? },
        "POCKLINGTON" => StepKind::Pocklington { q: fields.take("Q")?, base: fields.take("A")? },
        "BLS3" => StepKind::Bls3 { q: fields.take("Q")?, base: fields.take("A")? },
        "BLS15" => StepKind::Bls15 { q: fields.take("Q")?, lucas: [fields.take("LP")?, fields.take("LQ")?] },
        "BLS5" if !is_closed => return Err(fields.error("must end with a line `----`")),
        "BLS5" => {
            // The first prime is an implicit 2, and a base that is left out is 2.
            let primes = [2.into()].into_iter().chain(indexed_children(fields));
            let with_base = |(i, q)| (q, fields.take_optional(&format!("A[{i}]")).unwrap_or(2.into()));
            StepKind::Bls5 { factors: primes.enumerate().map(with_base).collect() }
        }
        "ECPP" => {
            let q = fields.take("Q")?;
            let (cofactor, is_exact) = other_factor(&fields.take("M")?, &q);
            rule = Some((is_exact, Condition::ExactOrder));
            let curve = Curve::Explicit {
                a: fields.take("A")?,
                b: fields.take("B")?,
                x: fields.take("X")?,
                y: fields.take("Y")?,
            };
            StepKind::Elliptic { curve, cofactor, q }
        }
        "ECPP3" => {
            let curve = Curve::Twisted { a: fields.take("A")?, b: fields.take("B")?, t: fields.take("T")? };
            StepKind::Elliptic { curve, cofactor: fields.take("S")?, q: fields.take("R")? }
        }
        "ECPP4" => {
            let curve = Curve::Invariant { j: fields.take("J")?, t: fields.take("T")? };
            StepKind::Elliptic { curve, cofactor: fields.take("S")?, q: fields.take("R")? }
        }
        _ => return Err(fields.error("is of an unknown type")),
    };
    certificate.push(fields.take("N")?, kind, rule);
    fields.finish()
}

/// Returns the text of `certificate`, or `None` if it has a kind of step that is not written in this format. A
/// certificate without steps is written with one `Small` block.
pub fn write(certificate: &Certificate) -> Option<String> {
    let root = &certificate.number;
    let mut text = format!("{HEADER}\nVersion 1.0\n\nProof for:\nN {}\n", signed_decimal(root));
    let small_step = [Step { n: root.clone(), kind: StepKind::Small }];
    for Step { n, kind } in if certificate.steps.is_empty() { &small_step[..] } else { &certificate.steps } {
        let mut block = |name: &str, fields: &[(&str, &BigInt)]| {
            write!(text, "\nType {name}\nN {}\n", signed_decimal(n)).ok()?;
            fields.iter().try_for_each(|(key, value)| writeln!(text, "{key} {value}")).ok()
        };
        match kind {
            StepKind::Small => block("Small", &[])?,
            StepKind::Pocklington { q, base } => block("Pocklington", &[("Q", q), ("A", base)])?,
            StepKind::Bls15 { q, lucas } => block("BLS15", &[("Q", q), ("LP", &lucas[0]), ("LQ", &lucas[1])])?,
            StepKind::Elliptic { curve, cofactor, q } => {
                let [a, b, x, y] = &Context::untimed(|context| curve.explicit_values(n, context));
                block("ECPP", &[("A", a), ("B", b), ("M", &(cofactor * q)), ("Q", q), ("X", x), ("Y", y)])?;
            }
            // The first factor must be 2, which the format leaves implicit.
            StepKind::Bls5 { factors } => {
                block("BLS5", &[])?;
                factors.iter().enumerate().skip(1).try_for_each(|(i, (q, _))| writeln!(text, "Q[{i}] {q}")).ok()?;
                factors.iter().enumerate().try_for_each(|(i, (_, base))| writeln!(text, "A[{i}] {base}")).ok()?;
                text.push_str("----\n");
            }
            StepKind::Lucas { .. }
            | StepKind::Bls3 { .. }
            | StepKind::CubeRoot { .. }
            | StepKind::NPlusOrMinusOne { .. } => return None,
        }
    }
    Some(text)
}
