//! OpenSSH's moduli file. A line has a time, a type, tests, tries, a size, a generator, and the
//! modulus in hexadecimal.

use super::layout::{ByLine, Claim, Opening};
use crate::input::number::literal;
use crate::input::sink::Sink;
use crate::input::text::characters::{trimmed, uncommented};

/// The type of a candidate q from `ssh-keygen -M generate`, which stands for the modulus 2q + 1.
const SOPHIE_GERMAIN: u64 = 4;

#[derive(Default)]
struct Moduli;

struct Entry<'t> {
    kind: u64,
    /// The place of the last field's top bit.
    size: u64,
    digits: &'t str,
}

fn entry(line: &str) -> Option<Entry<'_>> {
    let fields: Vec<&str> = line.split_whitespace().take(8).collect();
    let [time, kind, tests, tries, size, generator, digits] = fields[..] else { return None };
    let are_numbers = [time, tests, tries].iter().all(|field| field.parse::<u64>().is_ok());
    (are_numbers && time.len() == 14 && kind.len() == 1 && u64::from_str_radix(generator, 16).is_ok())
        .then_some(Entry { kind: kind.parse().ok()?, size: size.parse().ok()?, digits })
}

/// A line of that form, and not just seven decimal numbers.
pub fn recognise(opening: &Opening) -> Claim {
    let is_modulus = |Entry { size, digits, .. }| {
        digits.contains(char::is_alphabetic) || ((size / 4 + 1).abs_diff(digits.len() as u64) <= 1 && size >= 63)
    };
    Claim::when::<Moduli>(opening.is_whole && entry(opening.text).is_some_and(is_modulus))
}

impl ByLine for Moduli {
    fn line(&mut self, line: &str, bytes: &[u8], sink: &mut Sink) {
        let text = trimmed(uncommented(line));
        let Some(Entry { kind, size, digits }) = entry(text) else {
            _ = text.is_empty() || sink.refuse(text, "is not an entry of a moduli file, which has seven fields");
            return;
        };
        let is_hex = digits.chars().all(|c| c.is_ascii_hexdigit());
        let value = if is_hex { literal::integer(digits, 16, sink.settings) } else { Err("is not hexadecimal".into()) };
        let is_taken = match value {
            Ok(value) if value.bits().checked_sub(1) != Some(size) => {
                let bits = value.bits();
                let cause = format!("has {bits} bits, but its entry gives the size {size}, which must be one less");
                sink.refuse(digits, &(cause + if bits <= size { ": it may be cut short" } else { "" }))
            }
            Ok(q) if kind == SOPHIE_GERMAIN => sink.number(&format!("2*0x{digits}+1"), (q * 2u32 + 1u32).into()),
            value => sink.outcome(digits, value.map(Into::into)),
        };
        if is_taken {
            sink.batch.push_row(bytes);
        }
    }
}
