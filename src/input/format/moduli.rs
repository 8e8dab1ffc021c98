//! OpenSSH's moduli file, as a list of numbers.

use num_bigint::BigInt;

use super::interface::{LineFormat, LinePreview, Recognition};
use crate::expr::literal;
use crate::input::keys::moduli_entry::{ModuliEntry, SAFE, SOPHIE_GERMAIN};
use crate::input::number::explain;
use crate::input::text::characters::{trimmed, uncommented};
use crate::input::writer::BatchWriter;

#[derive(Default)]
struct Moduli;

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
    let entry = ModuliEntry::parse(preview.text);
    Recognition::when::<Moduli>(entry.is_some_and(|entry| entry.is_recognisable(preview.settings.hex)))
}

impl LineFormat for Moduli {
    fn line(&mut self, line: &str, bytes: &[u8], writer: &mut BatchWriter) {
        let text = trimmed(uncommented(line));
        let Some(entry @ ModuliEntry { kind, size, digits, .. }) = ModuliEntry::parse(text) else {
            _ = text.is_empty() || writer.reject(text, "is not an entry of a moduli file, which has seven fields");
            return;
        };
        let discarded = match (entry.is_marked_composite(), entry.lacks_generator()) {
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
