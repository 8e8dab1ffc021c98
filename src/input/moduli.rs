//! OpenSSH's moduli file. A line has a time, a type, tests, tries, a size, a generator, and the
//! modulus in hexadecimal.

use super::batch::Sink;
use super::characters::{trimmed, uncommented};
use super::literal;

/// The size and the modulus.
fn fields(line: &str) -> Option<(u64, &str)> {
    let fields: Vec<&str> = line.split_whitespace().take(8).collect();
    let [time, kind, tests, tries, size, generator, modulus] = fields[..] else { return None };
    let are_numbers = [time, kind, tests, tries].iter().all(|field| field.parse::<u64>().is_ok());
    (are_numbers && time.len() == 14 && kind.len() == 1 && u64::from_str_radix(generator, 16).is_ok())
        .then_some((size.parse().ok()?, modulus))
}

/// Whether the first line of a file has that form, and is not just seven decimal numbers.
pub fn is_entry(line: &str) -> bool {
    fields(line).is_some_and(|(size, modulus)| {
        modulus.contains(char::is_alphabetic) || (size / 4 + 1 == modulus.len() as u64 && size >= 63)
    })
}

pub fn line(line: &str, sink: &mut Sink) {
    let text = trimmed(uncommented(line));
    let Some((size, modulus)) = fields(text) else {
        _ = text.is_empty() || sink.refuse(text, "is not an entry of a moduli file, which has seven fields");
        return;
    };
    let is_hex = modulus.chars().all(|c| c.is_ascii_hexdigit());
    match if is_hex { literal::integer(modulus, 16, sink.settings) } else { Err("is not hexadecimal".into()) } {
        // The size is the place of the top bit.
        Ok(value) if !(size..=size.saturating_add(1)).contains(&value.bits()) => {
            sink.refuse(
                modulus,
                &format!("has {} bits, but its entry gives the size {size}: it may be cut short", value.bits()),
            );
        }
        Ok(value) => {
            sink.number(modulus, value.into());
            sink.row(line.as_bytes());
        }
        Err(cause) => _ = sink.refuse(modulus, &cause),
    }
}
