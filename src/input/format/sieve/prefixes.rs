//! The header `DECIMAL digits`, which pixsieve of mtsieve writes. Each row is the length of a prefix of those digits.

use super::template::{RowReader, is_unsigned, split_comment};
use crate::input::number::read_token;
use crate::input::writer::BatchWriter;

struct Prefixes(String);

/// Parses what follows `DECIMAL`.
pub fn header(header: &str) -> Result<Box<dyn RowReader>, String> {
    let digits = split_comment(header).0.trim();
    if !is_unsigned(digits) {
        return Err("has something other than digits after `DECIMAL`".into());
    }
    Ok(Box::new(Prefixes(digits.into())))
}

impl RowReader for Prefixes {
    fn row(&mut self, row: &str, writer: &mut BatchWriter) -> Result<(), String> {
        let prefix = row.parse().ok().filter(|&len| len > 0).and_then(|len| self.0.get(..len));
        let prefix =
            prefix.ok_or_else(|| format!("is not a length from 1 to {}, the header's digits", self.0.len()))?;
        writer.outcome(prefix, read_token(prefix, &writer.settings.decimal()));
        Ok(())
    }
}
