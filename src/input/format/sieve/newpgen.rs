//! NewPGen's files. The header is `limit:letter:chain:base:mask`, each row has k and n, and the mask says which numbers
//! of the kind k b^n ± 1 a row stands for.

use num_bigint::BigInt;

use super::template::{RowReader, integer, split_comment};
use crate::input::number::read_token;
use crate::input::writer::BatchWriter;

/// What is added to n for each pair of the mask's six low bits. In a pair, the lower bit means +1 and the higher -1.
const SHIFTS: [i8; 3] = [0, 1, -1];
/// The six low bits of the mask.
const FORMS: u32 = 0x3f;
/// The mask bit that replaces b^n by n#.
const PRIMORIAL: u32 = 0x40;
/// A mask bit that does not change the numbers.
const IGNORED: u32 = 0x100;
/// The mask bit that makes the next member of a chain use 2k instead of n + 1.
const DOUBLING: u32 = 0x400;

/// The fields of a header that determine the numbers. `chain` is the length of the chain that was sieved for.
struct NewPgen {
    base: String,
    mask: u32,
    chain: u32,
}

/// Splits a header at its colons. Six fields are enough to tell that there are too many.
fn fields(line: &str) -> Vec<&str> {
    split_comment(line).0.split(':').take(6).map(str::trim).collect()
}

fn is_integer(field: &str) -> bool {
    !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit())
}

/// Returns whether a line looks like a header, even if it is not a valid one.
pub fn is_header(line: &str) -> bool {
    line.contains(':')
        && match fields(line)[..] {
            [limit, letter, chain, ref rest @ ..] => {
                let has_letter = letter.len() == 1 && (letter.starts_with(char::is_alphabetic) || rest.len() == 2);
                is_integer(limit) && has_letter && is_integer(chain) && !rest.is_empty()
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
    let (Ok(chain), Ok(mut mask), true) = (chain.parse(), mask.parse::<u32>(), is_integer(base)) else {
        return Err(malformed.into());
    };
    let unknown = mask & !(FORMS | PRIMORIAL | IGNORED | DOUBLING);
    if unknown != 0 {
        return Err(format!("has the bit {} in its mask, for a form that is not known", 1 << unknown.trailing_zeros()));
    }
    // Old files have no form in the mask, and the letter names it.
    if mask & FORMS == 0 {
        mask |= match letter.to_ascii_uppercase().as_str() {
            "P" => 1,
            "M" => 2,
            "T" => 1 | 2,
            "S" => 2 | 8,
            _ => return Err("has no form in its mask".into()),
        };
    }
    if letter.starts_with(|c: char| c.is_ascii_digit()) || (mask & (PRIMORIAL | DOUBLING) != 0 && mask & (16 | 32) != 0)
    {
        return Err("is for a chain that programs read in different ways".into());
    }
    Ok(Box::new(NewPgen { base: base.into(), mask, chain }))
}

impl NewPgen {
    /// Returns the expression of a row for the mask bit with index `form`.
    fn label(&self, k: &BigInt, n: &BigInt, form: usize) -> String {
        let (shift, sign) = (SHIFTS[form / 2], ["+", "-"][form % 2]);
        let is_doubled = shift == 1 && self.mask & (PRIMORIAL | DOUBLING) != 0;
        let (k, n) = if is_doubled { (k * 2, n.clone()) } else { (k.clone(), n + shift) };
        if self.mask & PRIMORIAL != 0 { format!("{k}*{n}#{sign}1") } else { format!("{k}*{}^{n}{sign}1", self.base) }
    }
}

impl RowReader for NewPgen {
    fn begin(&mut self, writer: &mut BatchWriter) {
        let forms = (self.mask & FORMS).count_ones();
        if forms > 1 && self.chain > forms {
            writer.note(&format!(
                "of each chain of {}, only the {forms} numbers that the mask names are read",
                self.chain
            ));
        }
    }

    fn row(&mut self, row: &str, writer: &mut BatchWriter) -> Result<(), String> {
        let [k, n] = row.split_whitespace().take(3).collect::<Vec<_>>()[..] else {
            return Err("is not a row of NewPGen's, which has k and n".into());
        };
        let (k, n) = (integer(k, writer)?, integer(n, writer)?);
        for form in (0..2 * SHIFTS.len()).filter(|form| self.mask >> form & 1 == 1) {
            let label = self.label(&k, &n, form);
            writer.outcome(&label, read_token(&label, &writer.settings.decimal()));
        }
        Ok(())
    }
}
