//! The files of srsieve, as its source describes them. The header `pmin=P` gives the depth of the sieve. Each sequence
//! then has a line such as `5*2^n-1`, and a row for each value of n.

use super::template::{RowReader, Template, is_unsigned, split_comment};
use crate::input::writer::BatchWriter;

/// The sequence that the rows now belong to.
enum Srsieve {
    BeforeSequences,
    Sequence(Template),
    /// The rows are being skipped after an error.
    Unknown,
}

/// Parses what follows `pmin=`.
pub fn header(header: &str) -> Result<Box<dyn RowReader>, String> {
    if !is_unsigned(split_comment(header).0.trim()) {
        return Err("is not like srsieve's `pmin=1000`".into());
    }
    Ok(Box::new(Srsieve::BeforeSequences))
}

/// Returns the template of a sequence `k*b^n+c` or `(k*b^n+c)/d`, or `None` for any other line. `k*` may be absent.
fn sequence(line: &str) -> Option<Template> {
    let quotient = line.strip_prefix('(').and_then(|line| line.split_once(")/"));
    let (numerator, d) = quotient.unwrap_or((line, "1"));
    let (product, c) = numerator.split_once("^n")?;
    let (k, b) = product.split_once('*').unwrap_or(("1", product));
    let are_integers = [k, b, c.strip_prefix(['+', '-'])?, d].into_iter().all(is_unsigned);
    are_integers.then(|| Template::new(&line.replace('n', "$a"), "").ok())?
}

impl RowReader for Srsieve {
    fn has_definitions(&self) -> bool {
        true
    }

    fn row(&mut self, row: &str, writer: &mut BatchWriter) -> Result<(), String> {
        let reason = match (is_unsigned(row), &*self) {
            (true, Self::Sequence(template)) => {
                template.emit(&[row], writer);
                return Ok(());
            }
            (true, Self::Unknown) => return Ok(()),
            (true, Self::BeforeSequences) => "has no sequence such as `5*2^n-1` above it",
            (false, _) => match sequence(row) {
                Some(template) => {
                    *self = Self::Sequence(template);
                    return Ok(());
                }
                None => "is neither a value of n nor a sequence such as `5*2^n-1`",
            },
        };
        *self = Self::Unknown;
        writer.reject_with_rest(row, reason, "the rows up to the next sequence");
        Ok(())
    }
}
