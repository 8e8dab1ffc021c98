//! Finds where a line of a list can be cut without changing its meaning. [`lines`](super::lines) cuts a very long or
//! unfinished line into stretches, so that its numbers are answered promptly and in bounded memory.

use super::enclosures::{enclosures, is_enclosed};

/// The length in bytes within which a cut is preferred. A stretch is longer only if it has no safe cut.
pub const STRETCH: usize = 1 << 14;

/// The most digits in a group of a number.
const LONGEST_GROUP: usize = 6;

/// Returns the offset of the first byte that may belong to an expression, or the line's length if there is none. After
/// that offset a signed integer may continue an expression, as in `503# -659`.
fn first_expression(line: &[u8]) -> usize {
    let is_between_terms = |at: usize| {
        (at > 0 && line[at - 1].is_ascii_alphanumeric()) || !line.get(at + 1).is_some_and(u8::is_ascii_digit)
    };
    let is_mark = |&at: &usize| match line[at] {
        b'+' | b'-' => is_between_terms(at),
        byte => !byte.is_ascii() || b"*/%^!#<(\\eEM".contains(&byte),
    };
    (0..line.len()).find(is_mark).unwrap_or(line.len())
}

/// Returns an offset just after a separator that no expression, grouped number or comment reaches across, or `None` if
/// there is no such offset.
pub fn find_cut(line: &[u8], separators: &[u8]) -> Option<usize> {
    // The text past the first stretch is searched only if that stretch has no safe cut.
    let near = &line[..line.len().min(STRETCH + LONGEST_GROUP + 1)];
    cut_within(near, separators).or_else(|| (near.len() < line.len()).then(|| cut_within(line, separators))?)
}

/// Returns the last safe cut in the first [`STRETCH`] bytes, or failing that the first one after them.
fn cut_within(line: &[u8], separators: &[u8]) -> Option<usize> {
    // Whether a `//` starts a comment depends on all the rest of the line.
    let line = &line[..line.windows(2).position(|pair| pair == b"//").unwrap_or(line.len())];
    let (enclosures, first_expression) = (enclosures(line), first_expression(line));
    let has_latex = line.contains(&b'\\');
    let follows_separator = |&at: &usize| separators.contains(&line[at - 1]) && !is_enclosed(&enclosures, at - 1);
    let is_safe = |&at: &usize| {
        let (before, after) = line.split_at(at);
        let digits = after.iter().take(LONGEST_GROUP + 1).take_while(|byte| byte.is_ascii_digit()).count();
        let is_single = at < 2 || !(separators.contains(&line[at - 2]) || b"\"']".contains(&line[at - 2]));
        let may_group = match before[at - 1] {
            // The text before a quote or a bracket may be a whole grouped number, which a cut would turn into a list.
            b' ' | b',' if b"\"'[".contains(&after[0]) => true,
            b' ' => matches!(digits, 3 | 5 | 6),
            b',' => digits == 3 || digits == 2 || after[0] == b'0',
            _ => false,
        };
        let starts_number = match after {
            [b'-' | b'+', next, ..] => {
                next.is_ascii_digit() && (at <= first_expression || !before[at - 1].is_ascii_whitespace())
            }
            _ => after[0].is_ascii_alphanumeric() || b"\"'[(".contains(&after[0]),
        };
        let awaits_more =
            |last: &u8| !last.is_ascii() || b"+-*/%^<(=".contains(last) || (has_latex && last.is_ascii_alphabetic());
        let ends_number = || !before.trim_ascii_end().last().is_some_and(awaits_more);
        starts_number && (digits > LONGEST_GROUP || digits < after.len()) && !(is_single && may_group) && ends_number()
    };
    let near = 1..line.len().min(STRETCH);
    let mut cuts = near.clone().rev().filter(follows_separator);
    let last = cuts.clone().next();
    // Thousands of groups of which none starts with a zero are taken for a list, since one number of that length would
    // almost certainly have such a group.
    let is_list = || {
        let starts = || near.clone().filter(follows_separator).map(|at| line[at]);
        starts().count() >= STRETCH / 8 && starts().all(|first| first != b'0' && !b"+-*/%^<".contains(&first))
    };
    // So are thousands of five or six digits each, since such groups need a shorter one first.
    let is_padded_list = || {
        let has_width = |width: usize| {
            let is_item = |item: &[u8]| item[..width].iter().all(u8::is_ascii_digit) && item[width] == b' ';
            line[..near.end].chunks_exact(width + 1).all(is_item)
        };
        line.len() >= STRETCH && (has_width(5) || has_width(6))
    };
    cuts.find(is_safe)
        .or_else(|| last.filter(|_| is_list() || is_padded_list()))
        .or_else(|| (near.end.max(1)..line.len()).filter(follows_separator).find(is_safe))
}
