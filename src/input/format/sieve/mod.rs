//! Files of candidates, as sieving programs write them for PFGW and LLR: a header, and rows under it. A file may have
//! any number of headers, of any kinds. Each kind has a file here that implements [`RowReader`], and names
//! the program whose documentation or source defines it.

mod abc;
mod abc2;
mod abcd;
mod chains;
mod newpgen;
mod pasting;
mod prefixes;
mod srsieve;
mod template;

use template::{ROWS_UNDER_HEADER, RowReader};

use super::interface::{LineFormat, LinePreview, Recognition};
use super::title::is_unknown_header;
use crate::input::settings::InputSettings;
use crate::input::text::characters::{after_word, is_digit, trimmed, uncommented};
use crate::input::writer::BatchWriter;

/// Parses a header, without its keyword if it has one. An error is the rest of a sentence about the header.
type HeaderParser = fn(&str) -> Result<Box<dyn RowReader>, String>;

const ABC_HEADERS: [(&str, HeaderParser); 3] = [("ABCD", abcd::header), ("ABC2", abc2::header), ("ABC", abc::header)];

/// The starts of the other headers that have a keyword. A digit follows each.
const OTHER_HEADERS: [(&str, HeaderParser); 3] =
    [("CC ", chains::header), ("DECIMAL ", prefixes::header), ("pmin=", srsieve::header)];

/// Passes each row to the reader of the latest header.
#[derive(Default)]
struct SieveFormat {
    /// The reader for the current header's rows, or `None` if they are being skipped after an error.
    rows: Option<Box<dyn RowReader>>,
}

pub fn recognise(preview: &LinePreview) -> Recognition {
    Recognition::when::<SieveFormat>(preview.is_whole && is_header(preview.text, preview.settings))
}

/// Returns whether a trimmed line is the header of a sieve's file, even if it is not a valid one.
pub fn is_header(line: &str, settings: &InputSettings) -> bool {
    header_of(line, settings).is_some()
}

/// If a line is a header, returns its parser and the text to give to that. A line that only resembles a header counts
/// as one, so that its rows are never mistaken for plain numbers.
fn header_of<'t>(line: &'t str, settings: &InputSettings) -> Option<(HeaderParser, &'t str)> {
    if line.starts_with(is_digit) {
        return newpgen::is_header(line).then_some((newpgen::header, line));
    }
    let before_digits = |&(start, header): &(&str, HeaderParser)| {
        Some((header, line.strip_prefix(start)?.trim_start())).filter(|(_, rest)| rest.starts_with(is_digit))
    };
    if let Some(found) = OTHER_HEADERS.iter().find_map(before_digits) {
        return Some(found);
    }
    ABC_HEADERS.iter().find_map(|&(word, header)| {
        let rest = after_word(line, word).filter(|rest| !rest.starts_with(char::is_alphanumeric))?;
        let formula = rest.split("//").next().unwrap_or_default();
        let has_arithmetic = formula.contains(['^', '*', '+', '!', '#', '(']) && formula.contains(is_digit);
        // If a script wrote `ABC $a` without quotes, the shell has left only `ABC`. But `abc`, or `ABC` under `--hex`,
        // is meant as a number.
        let is_bare = formula.trim().is_empty() && line.starts_with(word) && !settings.hex;
        (formula.contains('$') || has_arithmetic || is_bare).then_some((header, rest))
    })
}

impl LineFormat for SieveFormat {
    fn line(&mut self, line: &str, _: &[u8], writer: &mut BatchWriter) {
        if let Some((header, rest)) = header_of(trimmed(line), writer.settings) {
            self.finish(writer);
            match header(rest) {
                Ok(rows) => self.rows.insert(rows).begin(writer),
                Err(reason) => writer.reject_with_rest(trimmed(line), &reason, ROWS_UNDER_HEADER),
            }
            return;
        }
        let row = trimmed(uncommented(line).split("//").next().unwrap_or_default());
        let is_header_like =
            || row.contains(':') || (row.contains(char::is_alphabetic) && is_unknown_header(row, writer.settings));
        if self.rows.as_ref().is_some_and(|rows| !rows.has_definitions()) && is_header_like() {
            self.finish(writer);
            writer.reject_with_rest(row, "is a header of no known kind", ROWS_UNDER_HEADER);
        } else if let Some(rows) = self.rows.as_mut().filter(|_| !row.is_empty())
            && let Err(reason) = rows.row(row, writer)
        {
            writer.reject(row, &reason);
        }
    }

    fn on_lost_line(&mut self, writer: &mut BatchWriter) {
        // The lost line may have been a header, or a difference on which all later rows depend.
        if self.rows.take().is_some() {
            writer.fail("the rows from here to the next header are not read, since they may depend on this line");
        }
    }

    fn produce(&mut self, writer: &mut BatchWriter) -> bool {
        self.rows.as_mut().is_some_and(|rows| rows.produce(writer))
    }

    fn finish(&mut self, writer: &mut BatchWriter) {
        if let Some(rows) = self.rows.take() {
            rows.finish(writer);
        }
    }
}
