//! Reads Primo's formats 3 and 4, including the dialects of PARI and CM, and writes format 4.
//!
//! A certificate is an INI file. The header section has the format and the number of steps (`TestCount`). The
//! section `[Candidate]` has the root, the number to be proved. The steps are the sections `[1]`, `[2]` and so on.
//! They form a chain and do not state their N: the first step is about the root, and each later step is about the
//! child of the step before it.

use std::fmt::Write;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::detect::{CertificateStart, detect};
use super::fields::Fields;
use super::rules::other_factor;
use super::text::{ReadResult, Text, is_line_end, quoted};
use crate::certificate::{Certificate, Condition, Curve, Step, StepKind};
use crate::modular::long;

const HEADER: &str = "[PRIMO - Primality Certificate]";

/// The role of the next line in a Primo file.
#[derive(PartialEq)]
enum PrimoLine {
    /// A section heading, such as `[Candidate]`.
    Section,
    /// A line inside a section.
    Content,
    /// The input ends, or another certificate begins.
    End,
}

/// Skips blanks, and classifies the next line without consuming it. If `is_free_text` is true, a line that looks
/// like a certificate without a header counts as content.
fn classify_line(text: &mut Text, is_free_text: bool) -> ReadResult<PrimoLine> {
    text.skip_blanks()?;
    let start = detect(text)?;
    if text.peek(0)?.is_none() || matches!(start, Some(CertificateStart::Header(_) | CertificateStart::Quoted)) {
        return Ok(PrimoLine::End);
    }
    if text.has(0, "[")? {
        let end = text.run_end(1, |byte| !is_line_end(byte) && !b"[],".contains(&byte))?;
        let after = text.run_end(end + 1, |byte| matches!(byte, b' ' | b'\t'))?;
        if text.has(end, "]")? && text.peek(after)?.is_none_or(is_line_end) {
            return Ok(PrimoLine::Section);
        }
    }
    Ok(if start.is_some() && !is_free_text { PrimoLine::End } else { PrimoLine::Content })
}

/// Reads the `key=value` lines of a section whose heading has been consumed. Only the values of the `wanted` keys
/// are parsed and returned.
fn read_section(text: &mut Text, name: &str, wanted: impl Fn(&str) -> bool) -> ReadResult<Fields> {
    let mut fields = Fields::new(format!("the section {}", quoted(name.as_bytes())), text.line);
    while classify_line(text, false)? == PrimoLine::Content {
        let line = text.take_line()?;
        let Some((key, value)) = line.split_once('=') else {
            return Err(text.error(format!("expected `key=value`, found {}", quoted(line.as_bytes()))));
        };
        // Format 3 marks hexadecimal on the key, and format 4 on the value, after its sign.
        let (key, value) = (key.trim_end(), value.trim_start());
        let (sign, value) = value.strip_prefix('-').map_or((Sign::Plus, value), |value| (Sign::Minus, value));
        let prefixed = ["$", "0x", "0X"].iter().find_map(|prefix| value.strip_prefix(prefix));
        let radix = if prefixed.is_some() || key.ends_with('$') { 16 } else { 10 };
        let key = key.strip_suffix('$').unwrap_or(key);
        if wanted(key) {
            fields.insert(key, text.integer_from_digits(sign, prefixed.unwrap_or(value).as_bytes(), radix)?)?;
        }
    }
    Ok(fields)
}

/// Skips the free text of a `[Comments]` section, which may resemble headings or certificates. Until the root has
/// been read, the only heading that ends it is `[Candidate]`. A certificate without a header ends it only after the
/// root and all the steps have been read.
fn skip_comments(text: &mut Text, has_root: bool, lacks_steps: bool) -> ReadResult<()> {
    loop {
        let is_over = match classify_line(text, !has_root || lacks_steps)? {
            PrimoLine::Section => has_root || text.has(0, "[Candidate]")?,
            line => line == PrimoLine::End,
        };
        if is_over {
            return Ok(());
        }
        text.skip_line()?;
    }
}

/// Reads one certificate, starting at its header. Unknown sections, such as the signature, are ignored.
pub fn read(text: &mut Text) -> ReadResult<Certificate> {
    match text.take_line()?.as_str() {
        HEADER => {}
        "[PRIMO - Certification Report]" => return Err(text.error("a Primo report holds no proof: use the .out file")),
        _ => return Err(text.error(format!("the header should be `{HEADER}`"))),
    }
    let mut header = read_section(text, HEADER, |key| matches!(key, "Format" | "TestCount"))?;
    let format = header.take("Format")?.to_u8().filter(|format| matches!(format, 3 | 4));
    let format = format.ok_or_else(|| header.error("has a `Format` other than 3 or 4"))?;
    let count = header.take("TestCount")?;

    // This is `None` until `[Candidate]` has been read. Then it holds the certificate so far and the N of the next
    // step. That N becomes `None` when format 3's `Type=0` ends the chain.
    let mut chain: Option<(Certificate, Option<BigInt>)> = None;
    let mut steps = 0u64;
    while classify_line(text, false)? == PrimoLine::Section {
        let name = text.take_line()?;
        let is_step = name[1..name.len() - 1].bytes().all(|byte| byte.is_ascii_digit());
        match &mut chain {
            None if name == "[Candidate]" => {
                let root = read_section(text, &name, |key| key == "N")?.take("N")?;
                chain = Some((Certificate::new(root.clone(), Vec::new()), Some(root)));
            }
            Some((certificate, next @ Some(_))) if name == format!("[{}]", steps + 1) && count > steps.into() => {
                let mut fields = read_section(text, &name, |_| true)?;
                let child = add_step(certificate, next.take().unwrap_or_default(), &mut fields, format)?;
                *next = child.map(|child| text.admit(child)).transpose()?;
                steps += 1;
            }
            _ if is_step || name == "[Candidate]" => {
                return Err(
                    text.error(format!("the section {} is repeated, surplus or out of order", quoted(name.as_bytes())))
                );
            }
            _ if name == "[Comments]" => skip_comments(text, chain.is_some(), count > steps.into())?,
            _ => drop(read_section(text, &name, |_| false)?),
        }
    }
    match chain {
        None => Err(text.error("there is no section `[Candidate]`")),
        Some(_) if count != steps.into() => {
            Err(text.error(format!("step {} is missing: the file is cut short", steps + 1)))
        }
        Some((_, Some(_))) if format == 3 => Err(text.error("the last step of format 3 must have `Type=0`")),
        Some((certificate, _)) => Ok(certificate),
    }
}

/// Converts a section to the step for `n` and appends it. Returns the step's child, or `None` if the step ends the
/// chain.
///
/// The types are 0 (end of the chain), 1 (N - 1, Pocklington), 2 (N + 1, BLS theorem 15), 3 (a curve given by A and
/// B) and 4 (a curve given by J). The group order is S times the child. Format 3 states the child as R. Format 4
/// leaves it implicit, and states the trace W of a curve instead.
fn add_step(certificate: &mut Certificate, n: BigInt, fields: &mut Fields, format: u8) -> ReadResult<Option<BigInt>> {
    // Format 4 has no `Type` key, so the keys that are present tell types 1 to 4 apart.
    let type_from_keys = [("J", 4), ("A", 3), ("Q", 2)]
        .into_iter()
        .find(|(key, _)| fields.has(key))
        .map_or(1, |(_, step_type)| step_type);
    let step_type = if format == 3 { fields.take("Type")?.to_u8().unwrap_or(u8::MAX) } else { type_from_keys };
    if step_type == 0 {
        certificate.push(n, StepKind::Small, None);
        return fields.finish().map(|()| None);
    }
    let cofactor = fields.take("S")?;
    let stated_child = if format == 3 { Some(fields.take("R")?) } else { None };
    let order = match (step_type, &stated_child) {
        (1, _) => &n - 1,
        (2, _) => &n + 1,
        (_, Some(child)) => long::signed_product(&cofactor, child),
        (_, None) => &n + 1 - fields.take("W")?,
    };
    let (quotient, is_exact) = other_factor(&order, &cofactor);
    let is_exact = is_exact && stated_child.is_none_or(|child| child == quotient);
    let q = quotient.clone();
    let kind = match step_type {
        1 => StepKind::Pocklington { q, base: fields.take("B")? },
        2 => StepKind::Bls15 { q, lucas: lucas_parameters(fields.take("Q")?) },
        3 => {
            let curve = Curve::Twisted { a: fields.take("A")?, b: fields.take("B")?, t: fields.take("T")? };
            StepKind::Elliptic { curve, cofactor, q }
        }
        4 => StepKind::Elliptic { curve: Curve::Invariant { j: fields.take("J")?, t: fields.take("T")? }, cofactor, q },
        _ => return Err(fields.error("is of an unknown type")),
    };
    certificate.push(n, kind, Some((is_exact, Condition::ExactOrder)));
    fields.finish().map(|()| Some(quotient))
}

/// Returns the parameters `[P, Q]` of a Lucas sequence. Primo's files state only Q, and imply P = 2 for an odd Q
/// and P = 1 for an even Q.
pub fn lucas_parameters(q: BigInt) -> [BigInt; 2] {
    [if q.is_odd() { 2 } else { 1 }.into(), q]
}

/// Returns the text of `certificate` in format 4, or `None` if it has a step that the format cannot express. The
/// steps must form a chain in order, and their Lucas sequences must be those of [`lucas_parameters`].
pub fn write(certificate: &Certificate) -> Option<String> {
    let hexadecimal = |value: &BigInt| match value.sign() {
        Sign::NoSign => "0".to_owned(),
        Sign::Plus => format!("${value:X}"),
        Sign::Minus => format!("-${:X}", value.magnitude()),
    };
    let (count, root) = (certificate.steps.len(), hexadecimal(&certificate.number));
    let mut text = format!("{HEADER}\nFormat=4\nTestCount={count}\n\n[Candidate]\nN={root}\n");
    for (Step { n, kind }, number) in certificate.steps.iter().zip(1..) {
        let least_absolute_residue = |value: &BigInt| (value + (n >> 1u32)).mod_floor(n) - (n >> 1u32);
        let fields = match kind {
            StepKind::Pocklington { q, base } => vec![("S", (n - 1) / q), ("B", base.clone())],
            StepKind::Bls15 { q, lucas: [_, lucas_q] } => vec![("S", (n + 1) / q), ("Q", lucas_q.clone())],
            StepKind::Elliptic { curve, cofactor, q } => {
                let curve = match curve {
                    Curve::Invariant { j, t } => vec![("J", least_absolute_residue(j)), ("T", t.clone())],
                    Curve::Twisted { a, b, t } => {
                        vec![("A", least_absolute_residue(a)), ("B", least_absolute_residue(b)), ("T", t.clone())]
                    }
                    Curve::Explicit { .. } => return None,
                };
                [vec![("S", cofactor.clone()), ("W", n + 1 - cofactor * q)], curve].concat()
            }
            _ => return None,
        };
        write!(text, "\n[{number}]\n").ok()?;
        fields.iter().try_for_each(|(key, value)| writeln!(text, "{key}={}", hexadecimal(value))).ok()?;
    }
    Some(text)
}
