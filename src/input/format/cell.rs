//! Reads the one number in a cell of a [table](super::table), or in a string of [JSON](super::json).

use super::slashes;
use crate::input::number::grouping::{Grouping, comma_grouping, may_lead_groups};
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
    let label = match trimmed(slashes::before_comment(content(cell), writer.settings)) {
        "" => content(cell),
        label => label,
    };
    if label.contains(['\n', '\r']) {
        return writer.reject(label, "is not a number: it has a line break in it");
    }
    let text = label.strip_suffix(",00").or_else(|| label.strip_suffix(",0")).unwrap_or(label);
    if text.len() < label.len() && text.bytes().all(|byte| byte.is_ascii_digit()) {
        // With its fraction, a rounded double is recognised as one.
        return writer.token(label, &format!("{text}.0"));
    }
    let whole = text.trim_start_matches(is_sign).split('.').next().unwrap_or_default();
    if are_spaced_groups(whole) {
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

/// Returns whether a text is groups of digits with single spaces between them.
fn are_spaced_groups(text: &str) -> bool {
    let Some((first, later)) = text.split_once(' ') else { return false };
    let width = later.find(' ').unwrap_or(later.len());
    let is_group = |group: &str| group.len() == width && group.bytes().all(|byte| byte.is_ascii_digit());
    let has_zero = || later.split(' ').any(|group| group.starts_with('0'));
    may_lead_groups(first, width) && later.split(' ').all(is_group) && (width == 3 || has_zero())
}
