//! The parts of a line inside which nothing separates: the arguments of a call, and LaTeX's groups.

use std::ops::Range;

/// The bytes that can start one.
pub const OPENERS: [u8; 3] = *b"({\\";

/// The last characters of the enclosures that are bracketed and have been closed.
pub const CLOSERS: [char; 2] = [')', '}'];

/// In order. One that is never closed reaches to the end of the line.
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

/// Whether the text ends in `^`, `_` or a command such as `\frac`.
fn takes_group(text: &[u8]) -> bool {
    let name = text.iter().rev().take_while(|byte| byte.is_ascii_alphabetic()).count();
    matches!(text.last(), Some(b'^' | b'_')) || (name > 0 && text[..text.len() - name].ends_with(b"\\"))
}

/// The length up to the bracket that closes the one at the start, and with it.
fn bracketed(text: &[u8], [open, close]: [u8; 2]) -> usize {
    let mut depth = 0;
    let closes = |&byte: &u8| {
        depth += isize::from(byte == open) - isize::from(byte == close);
        depth == 0
    };
    text.iter().position(closes).map_or(text.len(), |at| at + 1)
}

pub fn is_enclosed(enclosures: &[Range<usize>], at: usize) -> bool {
    enclosures.get(enclosures.partition_point(|span| span.end <= at)).is_some_and(|span| span.start <= at)
}
