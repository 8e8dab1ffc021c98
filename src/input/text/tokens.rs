//! Splits a line of a list into pieces, and classifies the gaps between them. The list format then merges pieces that
//! are digit groups of one number, and [`join_operators`] merges those that form one expression.

use std::ops::Range;

use super::characters::{
    after_word, from_superscript, is_blank, is_digit, is_group_mark, is_invisible, is_quote, is_sign, split_while,
    to_ascii,
};
use super::enclosures::{enclosures, is_enclosed};

/// LaTeX's multiplication signs. A space next to one does not separate numbers.
const LATEX_TIMES: [&str; 2] = ["\\cdot", "\\times"];

/// What stands between two pieces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    /// Exactly one space, which may group digits.
    Space,
    /// Exactly one comma, which may group digits.
    Comma,
    /// Any other gap that is only white space.
    Blank,
    /// Any other gap that has a comma or the opening bracket of a list in it.
    Listed,
    Other,
}

/// A run of a line between separators, or several runs that have been merged into one token.
#[derive(Clone)]
pub struct Piece {
    pub span: Range<usize>,
    pub gap_before: Gap,
    /// Whether the piece has been put together from groups of digits.
    pub is_grouped: bool,
    /// If the piece can be read in two ways, the reason for which it will be rejected.
    pub ambiguity: Option<&'static str>,
    /// If the piece is read in the likelier of two ways, the note that says so.
    pub note: Option<&'static str>,
}

/// Returns whether `c` separates the items of a list.
fn separates(c: char, delimiter: Option<char>) -> bool {
    is_blank(c)
        || is_quote(c)
        || matches!(c, ',' | ';' | '[' | ']' | '{' | '}' | '，' | '、' | '；')
        || Some(c) == delimiter
}

/// Classifies the text between two pieces.
pub fn gap(text: &str) -> Gap {
    match text {
        " " => Gap::Space,
        "," => Gap::Comma,
        _ if text.contains([',', '[', '{']) => Gap::Listed,
        _ if text.chars().all(is_blank) => Gap::Blank,
        _ => Gap::Other,
    }
}

/// Splits a line at white space, commas, semicolons, brackets, quotes and `delimiter`, except inside an enclosure,
/// such as the arguments of a call or a LaTeX group.
pub fn split(line: &str, delimiter: Option<char>, hex: bool) -> Vec<Piece> {
    let (mut pieces, mut start, mut gap_start) = (Vec::new(), None, 0);
    let enclosures = enclosures(line.as_bytes());
    for (at, c) in line.char_indices().chain([(line.len(), ' ')]) {
        // A group mark or an invisible character between two digits must not split the number.
        let is_inside = |start: usize| {
            let is_hex = hex || after_word(&line[start..], "0x").is_some();
            let is_part = |c: char| is_digit(c) || (is_hex && c.is_ascii_hexdigit());
            is_enclosed(&enclosures, at)
                || ((is_group_mark(c) || is_invisible(c))
                    && line[..at].ends_with(is_part)
                    && line[at + c.len_utf8()..].starts_with(is_part))
        };
        if c.is_ascii_digit() || !separates(c, delimiter) || start.is_some_and(is_inside) {
            start = start.or(Some(at));
        } else if let Some(start) = start.take() {
            let gap_before = match gap(&line[gap_start..start]) {
                Gap::Space | Gap::Comma if pieces.is_empty() => Gap::Other,
                gap => gap,
            };
            pieces.push(Piece { span: start..at, gap_before, is_grouped: false, ambiguity: None, note: None });
            gap_start = at;
        }
    }
    pieces
}

/// Merges the pieces that form one expression: the operands of an operator that has a space on each side, the pieces
/// inside spaced parentheses, and a signed integer after an expression.
pub fn join_operators(pieces: &mut Vec<Piece>, line: &str, hex: bool) {
    let mut awaits_operand = false;
    pieces.dedup_by(|piece, previous| {
        let (left, text) = (&line[previous.span.clone()], &line[piece.span.clone()]);
        let is_spaced = matches!(piece.gap_before, Gap::Space | Gap::Blank);
        let joins = is_spaced
            && (awaits_operand
                || is_operator(text)
                || text.starts_with(')')
                || left.ends_with('(')
                || LATEX_TIMES.iter().any(|times| left.ends_with(times) || text.starts_with(times))
                || continues(left, text, hex));
        awaits_operand = joins && is_operator(text);
        if joins {
            previous.span.end = piece.span.end;
            previous.is_grouped |= piece.is_grouped;
            previous.ambiguity = previous.ambiguity.or(piece.ambiguity);
        }
        joins
    });
}

/// Returns whether the text is a binary operator and nothing else.
pub fn is_operator(text: &str) -> bool {
    let mut characters = text.chars().map(to_ascii);
    matches!(text, "**" | "<<" | "//")
        || LATEX_TIMES.contains(&text)
        || (characters.next().is_some_and(|c| "+-*/%^".contains(c)) && characters.next().is_none())
}

/// Returns whether a token looks like an expression to be computed, and not just an integer written out.
pub fn is_expression(token: &str, hex: bool) -> bool {
    let text = token.trim_start_matches(|c| is_sign(c) || c == '(' || c == '$');
    let has_exponent = || !hex && text.starts_with(is_digit) && text.contains(['e', 'E']) && !text.contains(['x', 'X']);
    let is_mersenne = text.strip_prefix('M').is_some_and(|rest| rest.starts_with(|c| is_digit(c) || c == '_'));
    text.contains(|c| "+-*/%^!#<(\\".contains(to_ascii(c)) || from_superscript(c).is_some())
        || is_mersenne
        || has_exponent()
}

/// Returns whether `right` is the last term of `left`, as in `503# -659`. PFGW's logs have a space before the sign.
pub fn continues(left: &str, right: &str, hex: bool) -> bool {
    let Some(term) = right.strip_prefix(is_sign).filter(|term| term.starts_with(is_digit)) else { return false };
    let is_hex = hex || after_word(term, "0x").is_some();
    let is_part = |c: char| is_digit(c) || is_group_mark(c) || " ,xX".contains(c) || (is_hex && c.is_ascii_hexdigit());
    let rest = split_while(term, is_part).1;
    left.ends_with(['#', '!']) || ((rest.is_empty() || rest.starts_with([')', '$'])) && is_expression(left, hex))
}
