//! The cells of one row of a table, and the number in a cell.

use std::borrow::Cow;

use super::batch::Sink;
use super::characters::{is_blank, is_digit, trimmed, uncommented};
use super::list::{Grouping, comma_grouping};
use super::literal::are_groups;

/// The delimiters that are detected, the likeliest first. A space stands for any run of blanks.
pub const DELIMITERS: [char; 5] = ['\t', ';', ',', '|', ' '];

pub struct Cell<'t> {
    pub text: Cow<'t, str>,
    is_quoted: bool,
}

/// `None` if the row ends inside quotes, so that the next line belongs to it.
pub fn split(row: &str, delimiter: char) -> Option<Vec<Cell<'_>>> {
    let is_delimiter = |c: char| c == delimiter || (delimiter == ' ' && c == '\t');
    let mut rest = if delimiter == ' ' && !row.starts_with('#') { trimmed(uncommented(row)) } else { row };
    let mut cells = Vec::new();
    loop {
        rest = rest.trim_start_matches(|c| is_blank(c) && (delimiter == ' ' || !is_delimiter(c)));
        // Spreadsheets are told to keep a long number as text by `="..."`.
        let inside = rest.strip_prefix('=').unwrap_or(rest).strip_prefix('"');
        let mut quoted_end = 0;
        if let Some(inside) = inside {
            while inside[quoted_end..].split_once('"')?.1.starts_with('"') {
                quoted_end += inside[quoted_end..].find('"')? + 2;
            }
            quoted_end += inside[quoted_end..].find('"')?;
        }
        let after_quotes = inside.map_or(rest, |inside| &inside[quoted_end + 1..]);
        let (tail, next) =
            after_quotes.split_once(is_delimiter).map_or((after_quotes, None), |(tail, next)| (tail, Some(next)));
        cells.push(match inside {
            Some(inside) => Cell {
                text: trimmed(&(inside[..quoted_end].replace("\"\"", "\"") + tail)).to_owned().into(),
                is_quoted: true,
            },
            None => Cell { text: trimmed(tail).into(), is_quoted: false },
        });
        let Some(next) = next else { return Some(cells) };
        rest = next;
    }
}

/// How many cells there are, up to the last that is not empty.
pub fn width(cells: &[Cell]) -> usize {
    cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1)
}

impl Cell<'_> {
    /// Without a comment after it, or the marks by which spreadsheets keep it as text.
    fn content(&self) -> &str {
        let text = trimmed(uncommented(&self.text));
        let text = if text.is_empty() { &self.text } else { text };
        text.strip_prefix("=\"").and_then(|text| text.strip_suffix('"')).unwrap_or(text).trim_matches('\'')
    }

    /// Whether it is meant for a number, though it may be a faulty one.
    pub fn is_numeric(&self, hex: bool) -> bool {
        let text = self.content().trim_start_matches(['+', '-', '\u{2212}', '(', 'M']);
        let is_hex = !text.is_empty() && text.chars().all(|c| c.is_ascii_hexdigit());
        text.starts_with(is_digit) || (is_hex && (hex || text.len() >= super::head::LONG_HEX_RUN))
    }

    /// A cell holds one number, so a space in it can only group. Says whether it held one.
    pub fn read(&self, sink: &mut Sink) -> bool {
        let label = self.content();
        let text = label.strip_suffix(",00").or_else(|| label.strip_suffix(",0")).unwrap_or(label);
        let whole = text.trim_start_matches(['+', '-', '\u{2212}']).split('.').next().unwrap_or_default();
        if are_groups(&whole.split(' ').collect::<Vec<_>>()) {
            return sink.token(label, &text.replace(' ', ""));
        }
        match (text.matches(',').count(), comma_grouping(text)) {
            (0, _) => sink.token(label, text),
            (_, Grouping::No) => sink.refuse(label, "is not an integer"),
            (1, _) if !self.is_quoted && !sink.settings.thousands && !text.contains('.') => sink.refuse(
                label,
                "could be a fraction or have its digits grouped: --thousands reads the comma as grouping",
            ),
            _ => sink.token(label, &text.replace(',', "")),
        }
    }
}

/// The cells that are not empty, for a message.
pub fn listed(cells: &[Cell]) -> String {
    const SHOWN: usize = 12;
    let names: Vec<String> =
        cells.iter().filter(|cell| !cell.text.is_empty()).map(|cell| super::quoted(&cell.text)).collect();
    names[..names.len().min(SHOWN)].join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
}
