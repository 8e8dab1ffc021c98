//! PFGW's comments, which start at a `//` that is first on its line or follows a space.
//!
//! Python writes a quotient in the same way. So where only numbers follow the `//`, it stays an operator, and the
//! [writer](crate::input::writer) adds a note.

use crate::input::number::is_well_formed;
use crate::input::settings::InputSettings;
use crate::input::text::characters::is_blank;
use crate::input::text::tokens;

/// Returns the part of a line before any such comment.
pub fn before_comment<'t>(line: &'t str, settings: &InputSettings) -> &'t str {
    let starts_word = |&at: &usize| line[..at].chars().next_back().is_none_or(is_blank);
    let mut marks = line.match_indices("//").map(|(at, _)| at).filter(starts_word).peekable();
    while let Some(at) = marks.next() {
        let text = &line[at + 2..marks.peek().copied().unwrap_or(line.len())];
        let before = line[..at].trim_end_matches(is_blank);
        if before.is_empty() || before.ends_with([',', ';']) || !are_numbers(text, settings) {
            return &line[..at];
        }
    }
    line
}

/// Returns whether a text is the divisor of a quotient, perhaps with the rest of its expression and of its list.
fn are_numbers(text: &str, settings: &InputSettings) -> bool {
    let pieces = tokens::split(text, settings.delimiter, settings.hex);
    let is_part = |token: &str| {
        let inside = token.trim_start_matches('(').trim_end_matches(')');
        let opened = || "(".repeat(token.matches(')').count().saturating_sub(token.matches('(').count())) + token;
        tokens::is_operator(token)
            || inside.is_empty()
            || [inside, &opened()].iter().any(|text| is_well_formed(text, settings))
    };
    !pieces.is_empty() && pieces.iter().all(|piece| is_part(&text[piece.span.clone()]))
}
