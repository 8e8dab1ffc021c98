//! NewPGen's files, which srsieve and mtsieve write too. The header is `limit:letter:chain:base:mask`, and each row has
//! k and n.
//!
//! PFGW finds the numbers of a row from the letter, and LLR from the mask. A header is read only if the source of
//! one of them confirms what it means. Where the two disagree, the mask is followed, with a note.

use num_bigint::BigInt;

use super::template::{RowReader, integer, is_unsigned, split_comment};
use crate::input::number::read_token;
use crate::input::writer::BatchWriter;

/// One number of a row: what is added to n, and the sign of the last term.
type Member = (i8, char);

/// Each letter, with the six low bits of its mask and the numbers of a row.
const LETTERS: [(char, u32, &[Member]); 10] = [
    ('P', 1, &[(0, '+')]),
    ('M', 2, &[(0, '-')]),
    ('T', 3, &[(0, '+'), (0, '-')]),
    ('C', 5, &[(0, '+'), (1, '+')]),
    ('K', 7, &[(0, '+'), (0, '-'), (1, '+')]),
    ('S', 10, &[(0, '-'), (1, '-')]),
    ('J', 11, &[(0, '+'), (0, '-'), (1, '-')]),
    ('B', 15, &[(0, '+'), (0, '-'), (1, '+'), (1, '-')]),
    ('Y', 29, &[(0, '+'), (0, '-'), (-1, '+'), (1, '+')]),
    ('Z', 46, &[(0, '-'), (0, '+'), (-1, '-'), (1, '-')]),
];

/// What each of the six low bits of the mask stands for.
const MEMBER_OF_BIT: [Member; 6] = [(0, '+'), (0, '-'), (1, '+'), (1, '-'), (-1, '+'), (-1, '-')];

/// The six low bits of the mask. Old files leave them out.
const MEMBERS: u32 = 0x3f;
const PRIMORIAL: u32 = 0x40;
/// The sieve had a fixed k. This changes the numbers only together with [`PRIMORIAL`].
const FIXED_K: u32 = 0x100;
/// The next member of a chain uses 2k instead of n + 1.
const DOUBLING: u32 = 0x400;
const DUAL: u32 = 0x8000;

/// How k and n make a number.
#[derive(Clone, Copy, PartialEq)]
enum Family {
    /// k b^n ± 1.
    Power,
    /// k n# ± 1.
    Primorial,
    /// k# 2^n ± 1.
    PrimoProth,
    /// b^n ± k.
    Dual,
}

/// The fields of a header that determine the numbers.
struct NewPgen {
    family: Family,
    members: Vec<Member>,
    /// Whether the letter names other numbers than the mask.
    is_contradictory: bool,
    base: String,
    is_doubling: bool,
    /// The length of the chain that was sieved for.
    chain: usize,
}

/// Splits a header at its colons. Six fields are enough to tell that there are too many.
fn fields(line: &str) -> Vec<&str> {
    split_comment(line).0.split(':').take(6).map(str::trim).collect()
}

/// Returns whether a line looks like a header, even if it is not a valid one.
pub fn is_header(line: &str) -> bool {
    line.contains(':')
        && match fields(line)[..] {
            [limit, letter, chain, ref rest @ ..] => {
                let has_letter = letter.len() == 1 && (letter.starts_with(char::is_alphabetic) || rest.len() == 2);
                is_unsigned(limit) && has_letter && is_unsigned(chain) && !rest.is_empty()
            }
            _ => false,
        }
}

/// Parses a whole header line.
pub fn header(header: &str) -> Result<Box<dyn RowReader>, String> {
    let malformed = "is not a header of NewPGen's, limit:letter:chain:base:mask";
    let (letter, chain, base, mask) = match fields(header)[..] {
        [_, letter, chain, base] => (letter, chain, base, "0"),
        [_, letter, chain, base, mask] => (letter, chain, base, mask),
        _ => return Err(malformed.into()),
    };
    let (Ok(letter), Ok(chain), Ok(mask), true) =
        (letter.parse::<char>(), chain.parse(), mask.parse::<u32>(), is_unsigned(base))
    else {
        return Err(malformed.into());
    };
    let unknown = mask & !(MEMBERS | PRIMORIAL | FIXED_K | DOUBLING | DUAL);
    if unknown != 0 {
        let bit = 1u32 << unknown.trailing_zeros();
        return Err(format!("has the bit {bit} in its mask, for a form that is not known"));
    } else if letter.is_ascii_digit() {
        return Err("is for a chain that programs read in different ways".into());
    }
    let known = LETTERS.iter().find(|(known, ..)| known.eq_ignore_ascii_case(&letter));
    let &(_, bits, members) = known.ok_or("has a letter for a form that is not known")?;
    let is_contradictory = ![0, bits].contains(&(mask & MEMBERS));
    let of_mask = (0..).zip(MEMBER_OF_BIT).filter(|(bit, _)| mask >> bit & 1 == 1).map(|(_, member)| member);
    let members = if is_contradictory { of_mask.collect() } else { members.to_vec() };
    let (is_single, is_lucky) = (members.len() == 1, members.iter().any(|&(shift, _)| shift < 0));
    let family = match (mask & PRIMORIAL != 0, mask & FIXED_K != 0, mask & DUAL != 0) {
        _ if is_lucky && mask & (PRIMORIAL | DOUBLING) != 0 => None,
        (false, _, false) => Some(Family::Power),
        (true, false, false) => Some(Family::Primorial),
        (true, true, false) if is_single && base == "2" => Some(Family::PrimoProth),
        (false, _, true) if is_single => Some(Family::Dual),
        _ => None,
    };
    let family = family.ok_or("has a mask for a form that is not known")?;
    let is_doubling = mask & (PRIMORIAL | DOUBLING) != 0;
    Ok(Box::new(NewPgen { family, members, is_contradictory, base: base.into(), is_doubling, chain }))
}

impl NewPgen {
    /// Returns the expression of one number of a row.
    fn label(&self, k: &BigInt, n: &BigInt, (shift, sign): Member) -> String {
        let (k, n) = if shift == 1 && self.is_doubling { (k * 2, n.clone()) } else { (k.clone(), n + shift) };
        match self.family {
            Family::Power => format!("{k}*{}^{n}{sign}1", self.base),
            Family::Primorial => format!("{k}*{n}#{sign}1"),
            Family::PrimoProth => format!("{k}#*2^{n}{sign}1"),
            Family::Dual => format!("{}^{n}{sign}{k}", self.base),
        }
    }
}

impl RowReader for NewPgen {
    fn begin(&mut self, writer: &mut BatchWriter) {
        let shifts = (-1..=1).filter(|&shift| self.members.iter().any(|member| member.0 == shift));
        let (count, chain) = (shifts.count(), self.chain);
        if count > 1 && chain > count {
            writer.note(&format!("of each chain of {chain}, only the {count} links that the mask names are read"));
        }
        if self.is_contradictory {
            writer.caution("the letter and the mask of this header name different numbers: the mask is followed");
        } else if self.family == Family::Primorial && matches!(self.members[..], [(0, _), (1, _)]) {
            writer.caution("this header is read as k*n#, as PFGW reads it, but ccsieve writes it for k*b^n");
        }
    }

    fn row(&mut self, row: &str, writer: &mut BatchWriter) -> Result<(), String> {
        let [k, n] = row.split_whitespace().take(3).collect::<Vec<_>>()[..] else {
            return Err("is not a row of NewPGen's, which has k and n".into());
        };
        let (k, n) = (integer(k, writer)?, integer(n, writer)?);
        for &member in &self.members {
            let label = self.label(&k, &n, member);
            writer.outcome(&label, read_token(&label, &writer.settings.decimal()));
        }
        Ok(())
    }
}
