//! Classifies characters (digits of other scripts, group marks, quotes and white space), and has the small string
//! helpers that the rest of the reader shares, including those that quote input in messages.

use std::borrow::Cow;

/// The zero of each run of ten decimal digits in Unicode's Basic Multilingual Plane.
const ZEROS: [u32; 37] = [
    0x30, 0x660, 0x6f0, 0x7c0, 0x966, 0x9e6, 0xa66, 0xae6, 0xb66, 0xbe6, 0xc66, 0xce6, 0xd66, 0xde6, 0xe50, 0xed0,
    0xf20, 0x1040, 0x1090, 0x17e0, 0x1810, 0x1946, 0x19d0, 0x1a80, 0x1a90, 0x1b50, 0x1bb0, 0x1c40, 0x1c50, 0xa620,
    0xa8d0, 0xa900, 0xa9d0, 0xa9f0, 0xaa50, 0xabf0, 0xff10,
];

/// Returns the ASCII character that `c` stands for in a number, or `c` itself if there is none.
pub fn to_ascii(c: char) -> char {
    match c {
        _ if c.is_ascii() => c,
        '\u{2212}' | '\u{2013}' | '\u{ff0d}' => '-',
        '\u{ff0b}' => '+',
        '×' | '·' | '⋅' | '∗' | '∙' => '*',
        '÷' => '/',
        _ => {
            let digit = ZEROS.iter().find_map(|zero| u32::from(c).checked_sub(*zero).filter(|&digit| digit < 10));
            digit.and_then(|digit| char::from_digit(digit, 10)).unwrap_or(c)
        }
    }
}

/// Returns the ASCII character of which `c` is the superscript, or `None` if it is not one.
pub fn from_superscript(c: char) -> Option<char> {
    if c.is_ascii() {
        return None;
    }
    "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾".chars().zip("0123456789+-()".chars()).find_map(|(raised, plain)| (raised == c).then_some(plain))
}

pub fn is_sign(c: char) -> bool {
    matches!(to_ascii(c), '+' | '-')
}

/// Returns whether `c` is a decimal digit of any script.
pub fn is_digit(c: char) -> bool {
    to_ascii(c).is_ascii_digit()
}

/// Returns whether `c` always groups the digits on either side of it, as `_`, apostrophes and no-break spaces do.
pub fn is_group_mark(c: char) -> bool {
    matches!(c, '_' | '\'' | '\u{2019}' | '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' | '\u{66c}')
}

pub fn is_quote(c: char) -> bool {
    matches!(c, '"' | '\'' | '\u{2018}' | '\u{2019}' | '\u{201c}' | '\u{201d}' | '\u{201e}')
}

/// Returns whether `c` has no width, like byte order marks, direction marks and the end-of-file byte of DOS.
pub fn is_invisible(c: char) -> bool {
    matches!(c, '\u{1a}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

/// Returns whether `c` is white space or invisible.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || is_invisible(c)
}

/// Returns the text without white space or invisible characters at its ends.
#[inline]
pub fn trimmed(text: &str) -> &str {
    match text.as_bytes() {
        // In the common case both ends are visible ASCII, and need no decoding.
        [b'!'..=b'~', .., b'!'..=b'~'] => text,
        _ => text.trim_matches(is_blank),
    }
}

/// Returns the text before any comment. A comment starts at a `#` that is first or follows white space.
pub fn uncommented(line: &str) -> &str {
    let mut marks = line.match_indices('#').map(|(at, _)| &line[..at]);
    marks.find(|before| before.chars().next_back().is_none_or(is_blank)).unwrap_or(line)
}

/// Returns the rest of the text if it starts with this ASCII word in any letter case, and otherwise `None`.
pub fn after_word<'t>(text: &'t str, word: &str) -> Option<&'t str> {
    text.split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word)).map(|(_, rest)| rest)
}

/// Splits the text after its leading run of `wanted` characters.
pub fn split_while(text: &str, wanted: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !wanted(c)).unwrap_or(text.len()))
}

/// Decodes bytes as UTF-8, or failing that as Windows-1252, the commonest legacy code page.
pub fn as_text(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::from)
}

/// Returns the text with its control characters escaped, except for those that are `kept`.
pub fn escaped<'t>(text: &'t str, kept: &[char]) -> Cow<'t, str> {
    let is_escaped = |c: char| c.is_control() && !kept.contains(&c);
    if !text.contains(is_escaped) {
        return text.into();
    }
    text.chars().map(|c| if is_escaped(c) { c.escape_default().to_string() } else { c.into() }).collect()
}

/// Quotes some input for a message. Long text is shortened, and control characters are escaped.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let mut shown = String::from("`");
    for c in text.chars().take(SHOWN) {
        if c.is_control() || is_invisible(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown + if text.chars().nth(SHOWN).is_some() { "...`" } else { "`" }
}

/// Returns a quoted list of names for a message. Empty names are left out, and a long list is shortened.
pub fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 12;
    let names = names.into_iter().filter(|name| !name.as_ref().is_empty());
    let names: Vec<String> = names.take(SHOWN + 1).map(|name| quoted(name.as_ref())).collect();
    names[..names.len().min(SHOWN)].join(", ") + if names.len() > SHOWN { ", ..." } else { "" }
}
