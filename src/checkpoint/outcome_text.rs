//! Converts an [`Outcome`] to and from the words of a checkpoint's `outcome` line.
//!
//! Under `--safe`, the word `half` and the outcome for (N-1)/2 follow the outcome for N.

use num_bigint::BigUint;

use crate::outcome::{Evidence, Outcome};

const EVIDENCE: [fn(BigUint) -> Evidence; 4] =
    [Evidence::Divisor, Evidence::FermatWitness, Evidence::EulerWitness, Evidence::StrongWitness];

/// Formats the outcome of a finished test. The fields that describe an interrupted test are not written.
pub fn write(outcome: &Outcome) -> String {
    let fields = [
        outcome.evidence.as_ref().map(|evidence| format!(" {} {:x}", evidence.kind(), evidence.value())),
        outcome.rounds.map(|rounds| format!(" rounds {rounds}")),
        outcome.error_bits.map(|bits| format!(" error-bits {bits}")),
        outcome.res64.map(|residue| format!(" res64 {residue:016X}")),
        outcome.half.as_ref().map(|half| format!(" half {}", write(half))),
    ];
    format!("{} {}{}", outcome.verdict, outcome.test.name(), String::from_iter(fields.into_iter().flatten()))
}

/// Parses the words that [`write()`] produces, or returns `None` if they are malformed.
pub fn read(words: &[&str]) -> Option<Outcome> {
    let mut parts = words.splitn(2, |&word| word == "half").map(without_half);
    let own = parts.next()??;
    Some(match parts.next() {
        Some(half) => Outcome { half: Some(Box::new(half?)), ..own },
        None => own,
    })
}

/// Parses a verdict, a test, and pairs of a field's name and value.
fn without_half(words: &[&str]) -> Option<Outcome> {
    let ([[verdict, test], fields @ ..], []) = words.as_chunks() else { return None };
    let mut outcome = Outcome::new(verdict.parse().ok()?, test.parse().ok()?);
    for &[key, value] in fields {
        match key {
            "rounds" => outcome.rounds = Some(value.parse().ok()?),
            "error-bits" => outcome.error_bits = Some(value.parse().ok()?),
            "res64" => outcome.res64 = Some(u64::from_str_radix(value, 16).ok()?),
            _ => {
                // The key names a kind of evidence. Each constructor is tried on a dummy value to learn its name.
                let of_kind = EVIDENCE.into_iter().find(|of_kind| of_kind(BigUint::ZERO).kind() == key)?;
                outcome.evidence = Some(of_kind(BigUint::parse_bytes(value.as_bytes(), 16)?));
            }
        }
    }
    Some(outcome)
}
