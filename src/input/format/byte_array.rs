//! Reads one number from an array of bytes in C or a similar language, most significant byte first, for
//! [`join`](super::join).

use crate::input::text::characters::{after_word, split_while};

/// The state of an array that is being read.
pub struct ByteArray {
    /// Whether a `/*` comment is open.
    in_comment: bool,
    /// Whether the array began with a bracket, and so must end with one.
    pub is_bracketed: bool,
    pub is_closed: bool,
}

/// If this line has the first byte of an array, returns the text from that byte on, and whether a bracket opened the
/// array. `follows_bracket` says whether the previous line ended in one.
pub fn start_of(line: &str, follows_bracket: bool) -> Option<(&str, bool)> {
    let value = line.split_once('=').map_or(line, |(_, value)| value);
    let lower = value.to_ascii_lowercase();
    let (before, bytes) = value.split_at(lower.find("0x").or_else(|| lower.find("\\x"))?);
    let before = before.trim_end().trim_end_matches("(byte)").trim_end();
    let is_bracketed = before.ends_with(['{', '[']) || (follows_bracket && before.is_empty());
    let is_list = bytes.starts_with('\\') || bytes.contains(',') || lower.matches("0x").count() > 1;
    (is_bracketed || (is_list && before.trim_matches(['b', '"', '\'', ' ', '\t']).is_empty()))
        .then_some((bytes, is_bracketed))
}

impl ByteArray {
    pub fn new(is_bracketed: bool) -> Self {
        Self { in_comment: false, is_bracketed, is_closed: false }
    }

    /// Appends two hexadecimal digits to `digits` for each byte on a line. An error holds the text that could not be
    /// read.
    pub fn line<'t>(&mut self, mut rest: &'t str, digits: &mut String) -> Result<(), &'t str> {
        loop {
            if self.in_comment {
                let Some((_, after)) = rest.split_once("*/") else { return Ok(()) };
                (rest, self.in_comment) = (after, false);
            }
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || ",;\"'".contains(c));
            if rest.is_empty() || rest.starts_with("//") || rest == "\\" {
                return Ok(());
            } else if rest.starts_with(['}', ']']) {
                self.is_closed = true;
                return if rest.to_ascii_lowercase().contains("0x") { Err(rest) } else { Ok(()) };
            } else if let Some(after) = ["/*", "(byte)", "b\"", "b'"].iter().find_map(|mark| rest.strip_prefix(mark)) {
                (self.in_comment, rest) = (rest.starts_with("/*"), after);
                continue;
            }
            let (item, after) = match after_word(rest, "0x").or_else(|| after_word(rest, "\\x")) {
                Some(item) => split_while(item, |c| c.is_ascii_alphanumeric()),
                None => return Err(rest),
            };
            let byte = item.trim_end_matches("u8").trim_end_matches(['u', 'U']);
            if !(1..=2).contains(&byte.len()) || !byte.chars().all(|c| c.is_ascii_hexdigit()) {
                return Err(rest);
            }
            *digits += &format!("{byte:0>2}");
            rest = after;
        }
    }
}
