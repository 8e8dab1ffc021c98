//! Reads the one number in a cell of a [table](super::table), or in a string of [JSON](super::json).

use crate::expr::literal::are_groups;
use crate::input::number::grouping::{Grouping, comma_grouping};
use crate::input::text::characters::{is_sign, trimmed, uncommented};
use crate::input::text::enclosures::enclosures;
use crate::input::writer::BatchWriter;

/// Returns a cell without any comment after it, and without the marks by which spreadsheets keep it as text.
pub fn content(cell: &str) -> &str {
    let text = trimmed(uncommented(cell));
    let text = if text.is_empty() { cell } else { text };
    text.strip_prefix("=\"").and_then(|text| text.strip_suffix('"')).unwrap_or(text).trim_matches('\'')
}

/// Reads the number in a cell, and returns whether it was added to the batch. Since a cell holds only one number, a
/// space or a comma among its digits cannot separate two.
pub fn read(cell: &str, is_quoted: bool, writer: &mut BatchWriter) -> bool {
    // Most cells are only letters and digits, and none of the rules below applies to those.
    if cell.bytes().fold(true, |all, byte| all & byte.is_ascii_alphanumeric()) {
        return writer.token(cell, cell);
    }
    let label = content(cell);
    if label.contains(['\n', '\r']) {
        return writer.reject(label, "is not a number: it has a line break in it");
    }
    let text = label.strip_suffix(",00").or_else(|| label.strip_suffix(",0")).unwrap_or(label);
    let whole = text.trim_start_matches(is_sign).split('.').next().unwrap_or_default();
    if whole.contains(' ') && are_groups(&whole.split(' ').collect::<Vec<_>>()) {
        return writer.token(label, &text.replace(' ', ""));
    } else if !text.contains(',') || !enclosures(text.as_bytes()).is_empty() {
        return writer.token(label, text);
    }
    match (text.matches(',').count(), comma_grouping(text)) {
        (_, Grouping::No) => writer.reject(label, "is not an integer"),
        (1, _) if !is_quoted && !writer.settings.thousands && !text.contains('.') => writer
            .reject(label, "could be a fraction or have its digits grouped: --thousands reads the comma as grouping"),
        _ => writer.token(label, &text.replace(',', "")),
    }
}
