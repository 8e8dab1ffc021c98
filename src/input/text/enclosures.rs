//! Finds the enclosures of a line: the parts inside which a comma or a space does not separate. These are the arguments
//! of a call, as in `Phi(11,2)`, and LaTeX's groups and digit separators.

use std::ops::Range;

/// The bytes that can start an enclosure.
pub const OPENERS: [u8; 3] = *b"({\\";

/// The last characters of the enclosures that are bracketed and have been closed.
pub const CLOSERS: [char; 2] = [')', '}'];

/// Returns the byte ranges of a line's enclosures, in order. One that is never closed reaches to the end of the line.
pub fn enclosures(line: &[u8]) -> Vec<Range<usize>> {
    let (mut found, mut from) = (Vec::<Range<usize>>::new(), 0);
    while let Some(at) = line[from..].iter().position(|byte| OPENERS.contains(byte)).map(|at| from + at) {
        let (before, rest) = line.split_at(at);
        let follows_group = before.ends_with(b"}") && found.last().is_some_and(|last| last.end == at);
        let len = match rest {
            [b'\\', b',', ..] => 2,
            [b'{', b',', b'}', ..] => 3,
            [b'(', ..] if before.last().is_some_and(u8::is_ascii_alphabetic) => bracketed(rest, *b"()"),
            [b'{', ..] if follows_group || takes_group(before) => bracketed(rest, *b"{}"),
            _ => 0,
        };
        found.extend((len > 0).then_some(at..at + len));
        from = at + len.max(1);
    }
    found
}

/// Returns whether the text ends in `^`, `_` or a command such as `\frac`, so that a `{` after it opens a group.
fn takes_group(text: &[u8]) -> bool {
    let name = text.iter().rev().take_while(|byte| byte.is_ascii_alphabetic()).count();
    matches!(text.last(), Some(b'^' | b'_')) || (name > 0 && text[..text.len() - name].ends_with(b"\\"))
}

/// Returns the length of the text up to and including the bracket that closes its first one, or the whole length if
/// that is never closed.
fn bracketed(text: &[u8], [open, close]: [u8; 2]) -> usize {
    let mut depth = 0;
    let closes = |&byte: &u8| {
        depth += isize::from(byte == open) - isize::from(byte == close);
        depth == 0
    };
    text.iter().position(closes).map_or(text.len(), |at| at + 1)
}

/// Returns whether the byte at offset `at` is inside one of the enclosures.
pub fn is_enclosed(enclosures: &[Range<usize>], at: usize) -> bool {
    enclosures.get(enclosures.partition_point(|span| span.end <= at)).is_some_and(|span| span.start <= at)
}
