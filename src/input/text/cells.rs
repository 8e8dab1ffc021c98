//! Splits one row of a table into cells, with quoting as in CSV. [`tokens`](super::tokens) does the same job for lists.

use std::borrow::Cow;
use std::ops::Range;

use super::characters::{is_blank, is_digit, trimmed, uncommented};
use super::enclosures::{CLOSERS, OPENERS, enclosures, is_enclosed};
use super::tokens::{continues, is_expression, is_operator};

/// The delimiters that can be detected, the likeliest first. A space stands for any run of white space.
pub const DELIMITERS: [char; 5] = ['\t', ';', ',', '|', ' '];

/// One cell of a row.
pub struct Cell<'t> {
    /// The cell's content, trimmed and without its quotes.
    pub text: Cow<'t, str>,
    pub is_quoted: bool,
    /// Where the cell stands in the row, in bytes.
    pub span: Range<usize>,
}

impl AsRef<str> for Cell<'_> {
    fn as_ref(&self) -> &str {
        &self.text
    }
}

/// Returns the cells of a row, or `None` if the row ends inside quotes, so that the next line belongs to it.
pub fn split(row: &str, delimiter: char) -> Option<Vec<Cell<'_>>> {
    // This search has no early exit, so that the compiler vectorises it.
    let is_mark = |byte: u8| OPENERS.iter().fold(byte == b'"', |found, &opener| found | (byte == opener));
    let may_hide_delimiter = row.bytes().fold(false, |found, byte| found | is_mark(byte));
    match u8::try_from(delimiter) {
        Ok(byte @ (b'\t' | b'!'..=b'~')) if !may_hide_delimiter => Some(split_at_each(row, byte)),
        _ => split_with_care(row, delimiter),
    }
}

/// The fast path of [`split`], for a row that has no quotes or enclosures to hide a delimiter.
fn split_at_each(row: &str, delimiter: u8) -> Vec<Cell<'_>> {
    let (mut cells, mut start) = (Vec::with_capacity(8), 0);
    for piece in row.as_bytes().split(|&byte| byte == delimiter) {
        let end = start + piece.len();
        let text = row[start..end].trim_start_matches(is_blank);
        cells.push(Cell { text: trimmed(text).into(), is_quoted: false, span: end - text.len()..end });
        start = end + 1;
    }
    cells
}

/// The general case of [`split`], which respects quotes, calls and expressions with spaces.
fn split_with_care(row: &str, delimiter: char) -> Option<Vec<Cell<'_>>> {
    let is_delimiter = |c: char| c == delimiter || (delimiter == ' ' && c == '\t');
    let row = if delimiter == ' ' && !row.starts_with('#') { uncommented(row).trim_end_matches(is_blank) } else { row };
    // `Phi(11,2)` is one cell even if it is not quoted.
    let mut calls = if matches!(delimiter, ',' | ' ') { enclosures(row.as_bytes()) } else { Vec::new() };
    calls.retain(|span| row[span.clone()].ends_with(CLOSERS) && !row[span.clone()].contains(['"', '\t']));
    let (mut cells, mut rest) = (Vec::new(), row);
    loop {
        rest = rest.trim_start_matches(|c| is_blank(c) && (delimiter == ' ' || !is_delimiter(c)));
        // `="..."` tells a spreadsheet to keep a number with many digits as text.
        let inside = rest.strip_prefix('=').unwrap_or(rest).strip_prefix('"');
        let mut quoted_end = 0;
        if let Some(inside) = inside {
            while inside[quoted_end..].split_once('"')?.1.starts_with('"') {
                quoted_end += inside[quoted_end..].find('"')? + 2;
            }
            quoted_end += inside[quoted_end..].find('"')?;
        }
        let after_quotes = inside.map_or(rest, |inside| &inside[quoted_end + 1..]);
        let tail_start = row.len() - after_quotes.len();
        let mut ends = after_quotes.match_indices(is_delimiter).map(|(at, _)| tail_start + at);
        let end = ends.find(|&at| !is_enclosed(&calls, at));
        let tail = &row[tail_start..end.unwrap_or(row.len())];
        let text = match inside {
            Some(inside) => trimmed(&(inside[..quoted_end].replace("\"\"", "\"") + tail)).to_owned().into(),
            None => trimmed(tail).into(),
        };
        cells.push(Cell { text, is_quoted: inside.is_some(), span: row.len() - rest.len()..tail_start + tail.len() });
        let Some(end) = end else { break };
        rest = &row[end + delimiter.len_utf8()..];
    }
    if delimiter == ' ' {
        join_expressions(&mut cells, row);
    }
    Some(cells)
}

/// Merges space-delimited cells that form one expression, such as `2^127 - 1` and `503# -659`. A `-`, `/` or `%` after
/// a plain number may stand for an empty cell or a unit, so it joins nothing.
fn join_expressions<'t>(cells: &mut Vec<Cell<'t>>, row: &'t str) {
    let mut awaits_operand = false;
    cells.dedup_by(|cell, previous| {
        let (left, right) = (&row[previous.span.clone()], &row[cell.span.clone()]);
        let is_close = &row[previous.span.end..cell.span.start] == " " && !cell.is_quoted && !previous.is_quoted;
        let is_operand = || left.contains(is_digit) && !left.ends_with(char::is_alphabetic);
        let has_operand_next = row[cell.span.end..].strip_prefix(' ').is_some_and(|next| {
            next.split(' ').next().is_some_and(|word| word.contains(is_digit) && !word.contains(':'))
        });
        let is_joining_operator = || {
            is_operator(right) && has_operand_next && (is_expression(left, false) || !["-", "/", "%"].contains(&right))
        };
        let joins =
            is_close && (awaits_operand || ((is_joining_operator() || continues(left, right, false)) && is_operand()));
        awaits_operand = joins && is_operator(right);
        if joins {
            previous.span.end = cell.span.end;
            previous.text = row[previous.span.clone()].into();
        }
        joins
    });
}

/// Returns how many cells there are, not counting empty ones at the end.
pub fn width(cells: &[Cell]) -> usize {
    cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_split_agrees_with_the_careful_one_on_every_short_row() {
        let parts =
            |cells: Vec<Cell>| Vec::from_iter(cells.into_iter().map(|c| (c.text.into_owned(), c.is_quoted, c.span)));
        for delimiter in DELIMITERS {
            let alphabet = ['1', 'f', delimiter, '\t', ' ', '\u{a0}', '=', '"', '(', ')', '{', '}', '\\'];
            for code in 0..alphabet.len().pow(5) {
                let letter = |index| alphabet[code / alphabet.len().pow(index) % alphabet.len()];
                let row = String::from_iter((0..5).map(letter));
                assert_eq!(split(&row, delimiter).map(parts), split_with_care(&row, delimiter).map(parts), "{row:?}");
            }
        }
    }
}
