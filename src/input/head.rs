//! The lines above the first number: titles, or the header of a table that was not announced.

use super::batch::Sink;
use super::cells::{self, DELIMITERS};
use super::characters::{is_digit, trimmed};
use super::expression::evaluate;
use super::{Settings, tokens};

/// So many hexadecimal digits in a row are a number and no word.
pub const LONG_HEX_RUN: usize = 8;

/// What programs write for a value that is missing.
const MISSING: [&str; 10] = ["nan", "na", "n/a", "null", "none", "nil", "undefined", "inf", "infinity", "-inf"];

pub fn is_closing(line: &str) -> bool {
    trimmed(line).eq_ignore_ascii_case("end.")
}

pub fn is_missing_value(word: &str) -> bool {
    MISSING.iter().any(|missing| word.eq_ignore_ascii_case(missing))
}

/// Whether a line is words, or a rule drawn in punctuation. One that starts with a number is not,
/// and neither is one that could be a number mistyped.
pub fn is_title(line: &str, settings: &Settings) -> bool {
    let pieces = tokens::split(line, settings.delimiter, settings.hex);
    let Some(first) =
        pieces.iter().map(|piece| &line[piece.span.clone()]).find(|text| text.contains(char::is_alphanumeric))
    else {
        return !pieces.is_empty() && !line.contains(|c: char| c == '(' || (c.is_control() && c != '\t'));
    };
    let is_hex = |word: &str| {
        word.len() >= LONG_HEX_RUN
            && word.contains(char::is_alphabetic)
            && word.chars().all(|c| c.is_ascii_hexdigit() || c == ':')
    };
    let has_word = || line.split(|c: char| !c.is_alphabetic()).any(|word| word.chars().nth(1).is_some());
    !first.trim_start_matches(|c: char| !c.is_alphanumeric()).starts_with(is_digit)
        && !is_missing_value(first)
        && (has_word() || !line.contains(is_digit))
        && !line.split(|c: char| !c.is_alphanumeric() && c != ':').any(is_hex)
        && evaluate(first, settings).is_err()
        && !has_labelled_number(line, settings)
        && !(settings.hex && is_mostly_hex(line))
}

/// As in `n = 91`, `prime: 91` and `primes [91,`, but not in a time or before a date.
fn has_labelled_number(line: &str, settings: &Settings) -> bool {
    line.match_indices(['=', ':', '[']).filter(|(at, _)| !line[..*at].ends_with(is_digit)).any(|(at, _)| {
        let after = line[at + 1..].trim_start_matches([' ', '\t', '"', '\'']);
        let token = after.split([' ', '\t', ',', ';', ']', '}', '"', '\'']).next().unwrap_or_default();
        token.starts_with(is_digit) && evaluate(token, settings).is_ok()
    })
}

fn is_mostly_hex(line: &str) -> bool {
    let count = |wanted: fn(&char) -> bool| line.chars().filter(wanted).count();
    4 * count(char::is_ascii_hexdigit) >= 3 * count(|c| c.is_alphanumeric())
}

/// Whether only the first word has a capital, as in a sentence and not in the names of columns.
fn is_sentence(line: &str) -> bool {
    line.starts_with(char::is_uppercase)
        && line.split_whitespace().skip(1).all(|word| word.starts_with(char::is_lowercase))
}

/// The latest title, which the next line may show to be a header.
#[derive(Default)]
pub struct Head {
    pub title: Option<(u64, String)>,
}

impl Head {
    /// Refuses the source, and says so, if `line` is a row under a header of several columns.
    pub fn refuses_as_table(&self, line: &str, sink: &mut Sink) -> bool {
        let Some((number, header)) = &self.title else { return false };
        let columns_by = |delimiter: char| {
            let (names, row) = (cells::split(header, delimiter)?, cells::split(line, delimiter)?);
            // In prose a comma has a space after it or groups digits, and words are only spaced.
            let groups_digits = || {
                header
                    .match_indices(',')
                    .any(|(at, _)| header[..at].ends_with(is_digit) && header[at + 1..].starts_with(is_digit))
            };
            let fits = match delimiter {
                ' ' => {
                    names.len() == row.len() && !is_sentence(header) && !names.iter().any(|name| name.is_numeric(false))
                }
                ',' if header.contains(' ') && groups_digits() => false,
                ',' if header.contains(", ") => names.len() == row.len(),
                _ => row.len() > 1,
            };
            let has_number =
                delimiter != ' ' && row.iter().any(|cell| evaluate(&cell.text.replace(',', ""), sink.settings).is_ok());
            let is_row = has_number || !is_title(line, sink.settings);
            (fits && is_row && names.iter().filter(|name| !name.text.is_empty()).count() > 1)
                .then(|| cells::listed(&names))
        };
        let Some(columns) = sink.settings.delimiter.into_iter().chain(DELIMITERS).find_map(columns_by) else {
            return false;
        };
        let text = format!(
            "this looks like a table with the columns {columns}: choose one with --column, or put a `#` before a title"
        );
        sink.batch.report(Some(*number), true, &text);
        true
    }

    /// Lets go of the latest title.
    pub fn release(&mut self, sink: &mut Sink) {
        if let Some((line, title)) = self.title.take() {
            Sink { line, batch: sink.batch, has_noted: sink.has_noted, ..*sink }.title(&title);
        }
    }
}
