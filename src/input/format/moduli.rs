//! OpenSSH's moduli file. Each line has seven fields: a time, a type, the tests done, the number of trials, a size, a
//! generator, and the modulus in hexadecimal.

use num_bigint::BigInt;

use super::interface::{LineFormat, LinePreview, Recognition};
use crate::expr::literal;
use crate::input::number::explain;
use crate::input::text::characters::{trimmed, uncommented};
use crate::input::writer::BatchWriter;

/// The type of a candidate q from `ssh-keygen -M generate`, which stands for the modulus 2q + 1.
const SOPHIE_GERMAIN: u64 = 4;
/// The type of a safe prime.
const SAFE: u64 = 2;
/// The flag among the tests by which an entry is marked as composite.
const COMPOSITE: u64 = 1;

#[derive(Default)]
struct Moduli;

/// The fields of a line that matter here.
struct ModuliEntry<'t> {
    /// OpenSSH never parses this field. It writes fourteen digits.
    time: &'t str,
    kind: u64,
    tests: u64,
    generator: u64,
    /// The index of the top bit of the last field, which is one less than its bit length.
    size: u64,
    digits: &'t str,
}

/// Returns the entry on a line, or `None` if the line does not have the seven fields.
fn entry(line: &str) -> Option<ModuliEntry<'_>> {
    let fields: Vec<&str> = line.split_whitespace().take(8).collect();
    let [time, kind, tests, tries, size, generator, digits] = fields[..] else { return None };
    let (tests, size, generator) = (tests.parse().ok()?, size.parse().ok()?, u64::from_str_radix(generator, 16).ok()?);
    let entry = ModuliEntry { time, kind: kind.parse().ok()?, tests, generator, size, digits };
    (kind.len() == 1 && tries.parse::<u64>().is_ok()).then_some(entry)
}

/// Recognises an entry whose last field has a letter or about the stated size, so that a list of seven decimal numbers
/// is not mistaken for one. The size counts bits less one, and four bits make a hexadecimal digit. A size below 63
/// could match by chance, so it needs the letter. With an unusual time, the entry must have a usual type.
pub fn recognise(preview: &LinePreview) -> Recognition {
    /// An entry for 65,536 bits is shorter than this.
    const LONGEST_AWAITED: usize = 1 << 15;
    let is_usual = |kind: u64| [SAFE, SOPHIE_GERMAIN].contains(&kind);
    if !preview.is_whole {
        let may_be_entry = match Vec::from_iter(preview.text.split_whitespace().take(8))[..] {
            [time] => time.bytes().all(|byte| byte.is_ascii_digit()),
            [time, kind, ref rest @ ..] => (time.len() == 14 || kind.parse().is_ok_and(is_usual)) && rest.len() <= 5,
            [] => false,
        };
        return if may_be_entry && preview.unread.len() < LONGEST_AWAITED {
            Recognition::NotYet
        } else {
            Recognition::No
        };
    }
    let is_modulus = |ModuliEntry { time, kind, size, digits, .. }| {
        let (has_size, has_letter) =
            ((size / 4 + 1).abs_diff(digits.len() as u64) <= 1, digits.contains(char::is_alphabetic));
        let is_hex = digits.bytes().all(|byte| byte.is_ascii_hexdigit()) && (has_size || !preview.settings.hex);
        (has_letter || (has_size && size >= 63)) && (time.len() == 14 || (is_usual(kind) && is_hex))
    };
    Recognition::when::<Moduli>(entry(preview.text).is_some_and(is_modulus))
}

impl LineFormat for Moduli {
    fn line(&mut self, line: &str, bytes: &[u8], writer: &mut BatchWriter) {
        let text = trimmed(uncommented(line));
        let Some(ModuliEntry { kind, tests, generator, size, digits, .. }) = entry(text) else {
            _ = text.is_empty() || writer.reject(text, "is not an entry of a moduli file, which has seven fields");
            return;
        };
        let discarded = match (tests & COMPOSITE != 0, kind == SAFE && generator < 2) {
            (true, _) => Some("is marked as composite, so OpenSSH discards its entry"),
            (_, true) => Some("has the generator 0 or 1, so OpenSSH discards its entry"),
            _ => None,
        };
        if discarded.is_some_and(|reason| !writer.accepts_doubtful(digits, reason)) {
            return;
        }
        let is_hex = digits.chars().all(|c| c.is_ascii_hexdigit());
        let value = if is_hex {
            literal::integer(digits, 16, writer.settings.literal_rules())
                .map(BigInt::from)
                .map_err(|error| explain(error, digits, writer.settings))
        } else {
            Err("is not hexadecimal".into())
        };
        let is_taken = match value {
            Ok(value) if value.bits().checked_sub(1) != Some(size) => {
                let bits = value.bits();
                let reason = format!("has {bits} bits, but its entry gives the size {size}, which must be one less");
                writer.reject(digits, &(reason + if bits <= size { ": it may be cut short" } else { "" }))
            }
            Ok(q) if kind == SOPHIE_GERMAIN => writer.number(&format!("2*0x{digits}+1"), (q * 2u32 + 1u32).into()),
            value => writer.outcome(digits, value.map(Into::into)),
        };
        if is_taken {
            writer.batch.push_row(bytes);
        }
    }
}
