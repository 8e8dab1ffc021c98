//! One line of OpenSSH's moduli file. It has seven fields: a time, a type, the tests done, the number of trials, a
//! size, a generator, and the modulus in hexadecimal. `check` reads it with this too.

use num_bigint::BigUint;

use super::found::{Content, ItemKind, KeyError};
use crate::audit::{Finding, FindingCode, Group, Item};

/// The type of a candidate q from `ssh-keygen -M generate`, which stands for the modulus 2q + 1.
pub const SOPHIE_GERMAIN: u64 = 4;
/// The type of a safe prime.
pub const SAFE: u64 = 2;
/// The flag among the tests by which an entry is marked as composite.
const COMPOSITE: u64 = 1;

pub struct ModuliEntry<'t> {
    /// OpenSSH never parses this field. It writes fourteen digits.
    time: &'t str,
    pub kind: u64,
    tests: u64,
    trials: u64,
    /// The index of the top bit of the last field, which is one less than its bit length.
    pub size: u64,
    generator: BigUint,
    pub digits: &'t str,
}

fn hexadecimal(digits: &str) -> Option<BigUint> {
    BigUint::parse_bytes(digits.as_bytes(), 16).filter(|_| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

impl<'t> ModuliEntry<'t> {
    /// Returns the entry on a line, or `None` if the line does not have the seven fields.
    pub fn parse(line: &'t str) -> Option<Self> {
        let fields: Vec<&str> = line.split_whitespace().take(8).collect();
        let [time, kind, tests, trials, size, generator, digits] = fields[..] else { return None };
        let (kind, tests) = (kind.parse().ok().filter(|_| kind.len() == 1)?, tests.parse().ok()?);
        let (trials, size, generator) = (trials.parse().ok()?, size.parse().ok()?, hexadecimal(generator)?);
        Some(Self { time, kind, tests, trials, size, generator, digits })
    }

    /// Returns whether the line is surely an entry, and not a list of seven numbers, which `may_be_hex_list` says may
    /// be hexadecimal.
    ///
    /// The last field must have a letter or about the stated size. The size counts bits less one, and four bits make a
    /// digit. A size below 63 could match by chance, so it needs the letter. With an unusual time, the entry must have
    /// a usual type.
    pub fn is_recognisable(&self, may_be_hex_list: bool) -> bool {
        let Self { time, kind, size, digits, .. } = *self;
        let (has_size, has_letter) =
            ((size / 4 + 1).abs_diff(digits.len() as u64) <= 1, digits.contains(char::is_alphabetic));
        let is_hex = digits.bytes().all(|byte| byte.is_ascii_hexdigit()) && (has_size || !may_be_hex_list);
        (has_letter || (has_size && size >= 63))
            && (time.len() == 14 || (matches!(kind, SAFE | SOPHIE_GERMAIN) && is_hex))
    }

    pub fn is_marked_composite(&self) -> bool {
        self.tests & COMPOSITE != 0
    }

    /// A candidate has no generator yet, and rightly gives 0.
    pub fn lacks_generator(&self) -> bool {
        self.kind == SAFE && self.generator.bits() < 2
    }

    /// Returns the entry's group, with the reason if sshd would discard it (`parse_prime` in OpenSSH's dh.c).
    pub fn content(self) -> Result<Content, KeyError> {
        /// Returns the finding for an entry that is discarded for this reason.
        macro_rules! discarded {
            ($reason:literal) => {
                Some(const { &Finding::new(FindingCode::Inconsistent, concat!("OpenSSH discards the entry: ", $reason)) })
            };
        }
        let value = hexadecimal(self.digits).ok_or(KeyError::Damaged("its modulus is not hexadecimal"))?;
        let finding = match self {
            _ if value.bits().checked_sub(1) != Some(self.size) => discarded!("its size is not that of its modulus"),
            Self { kind: SOPHIE_GERMAIN, .. } => discarded!("it is a candidate, which has not been screened"),
            _ if self.kind != SAFE => discarded!("its type is not 2"),
            _ if self.is_marked_composite() => discarded!("it is marked as composite"),
            Self { tests: 0, .. } | Self { trials: 0, .. } => discarded!("it records no tests or no trials"),
            _ if self.lacks_generator() => discarded!("its generator is 0 or 1"),
            _ => None,
        };
        let group = match self.kind {
            SOPHIE_GERMAIN => Group::new(value * 2u32 + 1u32, self.generator.max(2u32.into())),
            _ => Group::new(value, self.generator),
        };
        Ok(Content { finding, ..Content::new(ItemKind::ModuliEntry, Item::Group(group)) })
    }
}
