//! Splits a line of text into tokens, and classifies each by its shape, for the rules of [prose](super).

use super::words::{CAPTIONS, is_listed};
use crate::input::text::characters::{after_word, from_superscript, is_digit, is_quote, to_ascii};

/// The kinds of token in a line.
#[derive(Clone, Copy, PartialEq)]
pub enum TokenKind {
    /// A word or a name, such as `primes`, `SHA-256` or `a(n)`, or a web address.
    Word,
    /// A run of a script that is written without spaces, which may hold a whole sentence.
    Phrase,
    /// One letter, or punctuation.
    Mark,
    Date,
    /// Digits that are not meant to be tested: a time, a range, `100th`, `64-bit` or `(100)`.
    Measure,
    /// Any other number, or a name as short as `v2` or `k3`.
    Number,
    /// A formula with a variable.
    Formula,
    /// What only programs write, such as `k=3` or `1:P:1`.
    Code,
}

/// Returns whether a token looks like a formula: `k*b^n+c`, `x²+1` or `n!+1`, but not `SHA-256`, `C++`, `**Primes**` or
/// a path.
pub fn is_formula(token: &str) -> bool {
    let characters: Vec<char> = token.chars().map(to_ascii).collect();
    let is_operation = |run: &[char]| {
        (run[0].is_alphanumeric() || ")!#".contains(run[0]))
            && ("^*+".contains(run[1]) || (")!#".contains(run[0]) && "-/".contains(run[1])))
            && (run[2].is_alphanumeric() || "({$".contains(run[2]))
    };
    let has_digit = token.contains(is_digit);
    let has_long_word = token.split(|c: char| !c.is_alphabetic()).any(|word| word.chars().nth(2).is_some());
    let is_power = token.contains(|c| from_superscript(c).is_some()) || (has_digit && token.contains("**"));
    ((characters.windows(3).any(is_operation) || is_power) && (has_digit || !has_long_word))
        || (has_digit && token.starts_with(['\\', '$']))
}

/// Returns whether a token has a lone letter that can only be a variable, as `2^n-1`, `2n+1` and `Phi(n,2)` do, and as
/// `1e9+7`, `0x1f*3` and `R(7)` do not.
pub fn has_variable(token: &str) -> bool {
    if !token.contains(|c: char| c.is_ascii_alphabetic()) {
        return false;
    }
    let characters = Vec::from_iter([' '].into_iter().chain(token.chars().map(to_ascii)).chain([' ']));
    let is_variable = |run: &[char]| {
        let is_alone =
            run[1].is_ascii_alphabetic() && !run[0].is_alphabetic() && !run[2].is_alphabetic() && !is_digit(run[2]);
        is_alone && run[2] != '(' && !(run[1] == 'M' && run[2] == '_') && !("eE".contains(run[1]) && is_digit(run[0]))
    };
    let is_call = token.split_once('(').is_some_and(|(name, arguments)| match name.as_bytes() {
        [] => false,
        [letter] => letter.is_ascii_uppercase() || arguments.contains(','),
        _ => arguments.contains(','),
    });
    let has_suffix = matches!(token.as_bytes(), [b'a'..=b'z', b'!' | b'#']);
    let is_difference =
        token.len() > 2 && token.contains('-') && token.starts_with(is_digit) && token.ends_with(is_digit);
    // After a digit, as in `30x+1`, `0x` is not the prefix of a hexadecimal number.
    let is_hex_prefix = |(at, _)| after_word(&token[at..], "0x").is_some() && !token[..at].ends_with(is_digit);
    (is_formula(token) || is_call || has_suffix || is_difference)
        && !token.match_indices('0').any(is_hex_prefix)
        && characters.windows(3).any(is_variable)
}

/// Returns a line with its full-width punctuation, its `ⁿ` and its `±` in ASCII, so that the other rules see them.
pub fn in_plain_signs(line: &str) -> String {
    let narrow = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(c) - 0xfee0) as u8),
        '±' => '+',
        _ => c,
    };
    line.replace('ⁿ', "^n").chars().map(narrow).collect()
}

/// Returns whether a text has a place for a value, as `$a`, `${k}`, `%d` and `{n}` are. LaTeX's `$n$` is none.
pub fn has_placeholder(text: &str) -> bool {
    let is_latex = text.matches('$').count().is_multiple_of(2)
        && text.split(' ').any(|word| word.trim_end_matches([',', '.']).ends_with('$'));
    let bytes = [b" ", text.as_bytes(), b"  "].concat();
    bytes.windows(4).any(|run| match run {
        [_, b'$', b'{', _] => !is_latex,
        [_, b'$', letter, next] => letter.is_ascii_alphabetic() && !next.is_ascii_alphanumeric() && !is_latex,
        [_, b'%', b'd' | b'u', next] => !next.is_ascii_alphanumeric(),
        [before, b'{', letter, b'}'] => letter.is_ascii_alphabetic() && !b"^_".contains(before),
        _ => false,
    })
}

/// Returns whether `c` belongs to Chinese, Japanese, Korean or Thai.
pub fn is_unspaced(c: char) -> bool {
    matches!(c, '\u{e01}'..='\u{e4e}' | '\u{3041}'..='\u{9fff}' | '\u{ac00}'..='\u{d7a3}')
}

/// Splits a line at white space and at the delimiters of tables. A comma between digits or inside parentheses stays.
pub fn split(line: &str) -> Vec<&str> {
    let (mut tokens, mut start, mut depth) = (Vec::new(), 0, 0u32);
    for (at, c) in line.char_indices().chain([(line.len(), ' ')]) {
        depth = if c == '(' { depth + 1 } else { depth.saturating_sub((c == ')').into()) };
        let is_inner = || depth > 0 || (line[..at].ends_with(is_digit) && line[at + 1..].starts_with(is_digit));
        if c.is_whitespace() || matches!(c, ';' | '|') || (c == ',' && !is_inner()) {
            tokens.extend(Some(&line[start..at]).filter(|token| !token.is_empty()));
            (start, depth) = (at + c.len_utf8(), 0);
        }
    }
    tokens
}

/// Returns a token without the punctuation around it.
pub fn bare(token: &str) -> &str {
    token.trim_matches(|c| is_quote(c) || "()[]*_.,:!?«»¿¡".contains(c))
}

/// Returns the kind of a token that has only digits and the marks of dates and times, or `None` for any other.
fn kind_of_digits(text: &str, is_bracketed: bool) -> Option<TokenKind> {
    let text = &text.replace("..", "-");
    let parts = Vec::from_iter(text.split(['-', '\u{2013}', '/', '.', ':']));
    let lengths = Vec::from_iter(parts.iter().map(|part| part.chars().count()));
    let kind = match lengths[..] {
        [1..=2, 2] | [1..=2, 2, 2] if text.contains(':') => TokenKind::Measure,
        _ if text.contains(':') => TokenKind::Code,
        [4, 1..=2, 1..=2] | [1..=2, 1..=2, 2 | 4] => TokenKind::Date,
        [low, high] if low <= high && text.contains(['-', '\u{2013}']) => TokenKind::Measure,
        _ if is_bracketed => TokenKind::Measure,
        _ => TokenKind::Number,
    };
    parts.iter().all(|part| !part.is_empty() && part.chars().all(is_digit)).then_some(kind)
}

/// Classifies a token that still has the punctuation around it.
pub fn kind_of(token: &str) -> TokenKind {
    let text = bare(token);
    let letters = text.chars().filter(|c| c.is_alphabetic()).count();
    let is_setting = text.len() > 2 && text.contains(['=', '<', '>']) && text.contains(char::is_alphanumeric);
    let is_timestamp = matches!(text.as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _, b'T', _, _, b':', ..]);
    let is_bracketed = token.starts_with('(') && token.ends_with(')');
    // Without spaces, only its length tells a phrase from a word. A number inside shows a phrase sooner.
    let longest_word = if text.contains(is_digit) { 2 } else { 5 };
    let is_oeis_name = text.len() == 7 && text.strip_prefix('A').is_some_and(|number| number.chars().all(is_digit));
    if let Some(kind) = kind_of_digits(text, is_bracketed) {
        kind
    } else if is_bracketed && is_setting && !is_formula(text) {
        TokenKind::Measure
    } else if is_timestamp {
        TokenKind::Date
    } else if is_oeis_name
        || text.contains("://")
        || text.starts_with("www.")
        || (text.contains('@') && text.contains('.'))
    {
        TokenKind::Word
    } else if has_variable(token) {
        TokenKind::Formula
    } else if is_setting || (text.contains(':') && text.contains(is_digit)) {
        TokenKind::Code
    } else if text.chars().filter(|&c| is_unspaced(c)).count() > longest_word {
        TokenKind::Phrase
    } else if !text.contains(is_digit) {
        if letters > 1 || (letters == 1 && !text.is_ascii()) { TokenKind::Word } else { TokenKind::Mark }
    } else if is_listed(text.trim_end_matches(is_digit), CAPTIONS) {
        TokenKind::Word
    } else if letters < 2 || after_word(text, "0x").is_some() || is_formula(text) || text.starts_with(is_unspaced) {
        TokenKind::Number
    } else if text.starts_with(is_digit) {
        TokenKind::Measure
    } else {
        TokenKind::Word
    }
}

/// Returns whether a word is in ASCII capitals, as the keywords of formats are.
pub fn is_capitals(word: &str) -> bool {
    word.len() > 1 && word.starts_with(|c: char| c.is_ascii_uppercase()) && !word.contains(char::is_lowercase)
}
