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

#[derive(Default)]
struct Moduli;

/// The fields of a line that matter here.
struct ModuliEntry<'t> {
    kind: u64,
    /// The index of the top bit of the last field, which is one less than its bit length.
    size: u64,
    digits: &'t str,
}

/// Returns the entry on a line, or `None` if the line does not have the seven fields.
fn entry(line: &str) -> Option<ModuliEntry<'_>> {
    let fields: Vec<&str> = line.split_whitespace().take(8).collect();
    let [time, kind, tests, tries, size, generator, digits] = fields[..] else { return None };
    let are_numbers = [time, tests, tries].iter().all(|field| field.parse::<u64>().is_ok());
    (are_numbers && time.len() == 14 && kind.len() == 1 && u64::from_str_radix(generator, 16).is_ok())
        .then_some(ModuliEntry { kind: kind.parse().ok()?, size: size.parse().ok()?, digits })
}

/// Recognises an entry whose last field has a letter or about the stated size, so that a list of seven decimal numbers
/// is not mistaken for one. The size counts bits less one, and four bits make a hexadecimal digit. A size below 63
/// could match by chance, so it needs the letter.
pub fn recognise(preview: &LinePreview) -> Recognition {
    let is_modulus = |ModuliEntry { size, digits, .. }| {
        digits.contains(char::is_alphabetic) || ((size / 4 + 1).abs_diff(digits.len() as u64) <= 1 && size >= 63)
    };
    Recognition::when::<Moduli>(preview.is_whole && entry(preview.text).is_some_and(is_modulus))
}

impl LineFormat for Moduli {
    fn line(&mut self, line: &str, bytes: &[u8], writer: &mut BatchWriter) {
        let text = trimmed(uncommented(line));
        let Some(ModuliEntry { kind, size, digits }) = entry(text) else {
            _ = text.is_empty() || writer.reject(text, "is not an entry of a moduli file, which has seven fields");
            return;
        };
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
