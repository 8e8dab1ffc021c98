//! Judges a line of words above the numbers of a file. It is a title, which is skipped, only if it is [prose] and could
//! not be meant as a number. It may also be a table's header, or the header of a format that is not known.

use super::prose;
use super::prose::tokens::{has_placeholder, has_variable, in_plain_signs, is_capitals, is_formula, is_unspaced};
use super::prose::words::{LABELS, is_listed};
use crate::input::number::{evaluate, is_well_formed};
use crate::input::settings::InputSettings;
use crate::input::text::cells::{self, DELIMITERS};
use crate::input::text::characters::{is_blank, is_digit, is_quote, is_sign, listed, trimmed};
use crate::input::text::tokens;

/// A run of at least this many hexadecimal digits is taken for a number, and not for a word.
const LONG_HEX_RUN: usize = 8;

/// The first lines of PFGW's formats that are not read, and that would pass for titles.
const UNREAD_FORMATS: [&str; 2] = ["SCRIPT", "ABCZ"];

/// What programs write for a value that is missing.
const MISSING: [&str; 10] = ["nan", "na", "n/a", "null", "none", "nil", "undefined", "inf", "infinity", "-inf"];

/// Returns whether a line is the `end.` with which some published lists close.
pub fn is_closing(line: &str) -> bool {
    trimmed(line).eq_ignore_ascii_case("end.")
}

pub fn is_missing_value(word: &str) -> bool {
    MISSING.iter().any(|missing| word.eq_ignore_ascii_case(missing))
}

/// Returns the two sides of a line `key = value` whose key is a name of one or two words, or `None` for any other line.
pub fn as_pair(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.split_once('=').map(|(key, value)| (trimmed(key), trimmed(value)))?;
    let key = key.trim_matches(is_quote);
    let is_name = key.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && key.chars().all(|c| c.is_alphanumeric() || "_-.[]() ".contains(c))
        && key.matches(' ').count() <= 1;
    (is_name && !value.starts_with('=')).then_some((key, value))
}

/// Returns whether a cell seems to be meant as a number, even if it is not a valid one.
pub fn is_numeric(text: &str, hex: bool) -> bool {
    let text = text.trim_start_matches(|c| is_sign(c) || "($".contains(c));
    let is_hex = !text.is_empty() && text.chars().all(|c| c.is_ascii_hexdigit());
    text.trim_start_matches(['M', '_', '{']).starts_with(is_digit)
        || (is_hex && (hex || text.len() >= LONG_HEX_RUN))
        || (!text.split('(').next().unwrap_or_default().contains(' ') && is_call(text))
        || (text.starts_with('\\') && text.contains(is_digit))
}

/// Returns whether a token looks like a call with a number in it: `f(91)`, `BigInt("97")` or `Phi(n,2)`, but not `a(n)`
/// or `Prime(s)`.
fn is_call(token: &str) -> bool {
    token.split_once('(').is_some_and(|(name, arguments)| {
        name.ends_with(|c: char| c.is_ascii_alphanumeric()) && arguments.contains(is_digit)
    })
}

/// Returns whether a token looks like hexadecimal: `FB`, `AB12`, `FFh`, `$FB` or `&HFB`. A single letter or `dec` does
/// not count, since it is likelier to name a column.
fn is_short_hex(token: &str) -> bool {
    let digits = ["$", "&H", "&h", "\\x"].iter().find_map(|mark| token.strip_prefix(mark)).unwrap_or(token);
    let digits = digits.strip_suffix(['h', 'H']).unwrap_or(digits);
    digits.len() > 1 && digits.chars().all(|c| c.is_ascii_hexdigit() || c == '_') && !token.eq_ignore_ascii_case("dec")
}

/// Returns whether a line has a run of [`LONG_HEX_RUN`] or more hexadecimal digits with a letter among them.
fn has_long_hex_run(line: &str) -> bool {
    let is_long = |run: &str| run.len() >= LONG_HEX_RUN && run.contains(char::is_alphabetic);
    let is_hex = |word: &str| word.chars().all(|c| c.is_ascii_hexdigit() || c == ':');
    let mut words = line.split(|c: char| !c.is_alphanumeric() && c != ':');
    // A run at the start of the line counts whatever follows it, which may be a suffix or a typing error.
    line.split(|c: char| !c.is_ascii_hexdigit()).next().is_some_and(is_long)
        || words.any(|word| is_long(word) && is_hex(word.trim_end_matches(['h', 'H', 'L'])))
}

/// Returns whether a line is a title, and so may be skipped.
pub fn is_title(line: &str, settings: &InputSettings) -> bool {
    let has_control = line.contains(|c: char| c.is_ascii_control() && !is_blank(c));
    !has_control
        && is_words(line, settings)
        && prose::is_prose(&in_plain_signs(line))
        && !UNREAD_FORMATS.contains(&line)
}

/// Returns whether a line that is not a title looks like a header, under which the rows may not be the numbers meant.
/// It has a variable, a setting such as `k=3`, fields between colons, or a keyword in capitals with values after it.
pub fn is_unknown_header(line: &str, settings: &InputSettings) -> bool {
    let plain = in_plain_signs(line);
    let (line, tokens) = (plain.as_str(), prose::tokens::split(&plain));
    let is_unread = |token: &&str| !is_well_formed(token, settings);
    let is_setting = as_pair(line).is_some_and(|(_, value)| !value.starts_with(['[', '{', '(']));
    let has_fields = |token: &&str| {
        token.matches(':').count() > 1
            && token.contains(is_digit)
            && token.contains(|c: char| c.is_alphabetic() && !c.is_ascii_hexdigit())
    };
    let is_keyword =
        |word: &str| is_capitals(word) && is_unread(&word) && !is_short_hex(word) && !is_missing_value(word);
    let has_keyword = tokens.len() > 1 && is_keyword(tokens[0]);
    UNREAD_FORMATS.contains(&line)
        || has_placeholder(line)
        || is_setting
        || (has_keyword && line.contains(is_digit))
        || tokens.iter().any(|token| {
            // Parsing comes last, since it takes seconds for the longest numbers.
            (has_variable(token) || has_fields(token) || (token.contains('=') && token.len() > 2)) && is_unread(token)
        })
}

/// Returns whether a line is words, or a rule drawn in punctuation. A line that starts with a number, or that could be
/// meant as one, is neither.
pub fn is_words(line: &str, settings: &InputSettings) -> bool {
    let pieces = tokens::split(line, settings.delimiter, settings.hex);
    let texts = pieces.iter().map(|piece| &line[piece.span.clone()]);
    let words: Vec<&str> = texts.filter(|text| text.contains(char::is_alphanumeric)).collect();
    let Some(&first) = words.first() else {
        return !pieces.is_empty() && !line.contains(|c: char| c == '(' || (c.is_control() && c != '\t'));
    };
    let has_word = || {
        line.contains(is_unspaced) || line.split(|c: char| !c.is_alphabetic()).any(|word| word.chars().nth(1).is_some())
    };
    let could_be_number = first.trim_start_matches(|c: char| !c.is_alphanumeric()).starts_with(is_digit)
        || is_missing_value(first)
        || is_formula(first)
        || (line.starts_with('\\') && line.contains(is_digit))
        || words.iter().take(if words.len() == 2 { 2 } else { 1 }).any(|word| is_call(word))
        || words.iter().all(|word| is_short_hex(word))
        || (!has_word() && line.contains(is_digit))
        || has_long_hex_run(line)
        || as_pair(line).is_some_and(|(key, value)| !key.contains(' ') && !value.is_empty() && !value.contains(' '))
        || has_labelled_number(line, settings)
        || ends_with_its_subject(&words, settings)
        || (settings.hex && is_mostly_hex(line))
        || evaluate(first, settings).is_ok()
        || evaluate(&line.replacen(" (", "(", 1), settings).is_ok();
    !could_be_number
}

/// Returns whether a line labels a number, as `n = 91`, `prime: 91` and `primes [91,` do. A time or a labelled date
/// does not count.
fn has_labelled_number(line: &str, settings: &InputSettings) -> bool {
    line.match_indices(['=', ':', '[']).filter(|(at, _)| !line[..*at].ends_with(is_digit)).take(100).any(|(at, _)| {
        let after = line[at + 1..].trim_start_matches([' ', '\t', '"', '\'']);
        let token = after.split([' ', '\t', ',', ';', ']', '}', '"', '\'']).next().unwrap_or_default();
        (is_call(token) && !token.contains('/')) || (is_numeric(token, false) && evaluate(token, settings).is_ok())
    })
}

/// Returns whether a line ends with a number that seems meant for testing, as in `candidate 91`, or with a number of
/// many digits that is not round. `Table 1` and `Primes to 1000` do not count.
fn ends_with_its_subject(words: &[&str], settings: &InputSettings) -> bool {
    /// One more than the fourteen digits of a date with its time.
    const MANY_DIGITS: usize = 15;
    let [.., name, last] = words else { return false };
    let is_long = last.len() >= MANY_DIGITS && !last.ends_with("000");
    (is_long || (words.len() == 2 && is_listed(name, LABELS)))
        && is_numeric(last, false)
        && evaluate(last, settings).is_ok()
}

/// Returns whether at least three quarters of a line's letters and digits are hexadecimal digits.
fn is_mostly_hex(line: &str) -> bool {
    let count = |wanted: fn(&char) -> bool| line.chars().filter(wanted).count();
    4 * count(char::is_ascii_hexdigit) >= 3 * count(|c| c.is_alphanumeric())
}

/// Returns whether only the first word has a capital, as in a sentence and unlike the names of columns.
fn is_sentence(line: &str) -> bool {
    line.starts_with(char::is_uppercase)
        && line.split_whitespace().skip(1).all(|word| word.starts_with(char::is_lowercase))
}

/// Returns the names of the columns, listed for a message, if `header` seems to name several and `line` seems to be a
/// row under it.
pub fn header_above(header: &str, line: &str, settings: &InputSettings) -> Option<String> {
    let columns_by = |delimiter: char| {
        let (names, row) = (cells::split(header, delimiter)?, cells::split(line, delimiter)?);
        // In prose, a comma either has a space after it or groups digits.
        let groups_digits = || {
            header
                .match_indices(',')
                .any(|(at, _)| header[..at].ends_with(is_digit) && header[at + 1..].starts_with(is_digit))
        };
        // If the names are two or more spaces apart, the last column may be free text with any number of words.
        let is_ragged = || {
            header.split_whitespace().count() == header.split("  ").filter(|name| !name.is_empty()).count()
                && row.len() > 1
        };
        let fits = match delimiter {
            ' ' => {
                (names.len() == row.len() || is_ragged())
                    && !is_sentence(header)
                    && !names.iter().any(|name| is_numeric(&name.text, false))
            }
            ',' if header.contains(' ') && groups_digits() => false,
            ',' if header.contains(", ") => names.len() == row.len(),
            _ => row.len() > 1,
        };
        let has_number =
            || delimiter != ' ' && row.iter().any(|cell| evaluate(&cell.text.replace(',', ""), settings).is_ok());
        let has_several = names.iter().filter(|name| !name.text.is_empty()).count() > 1;
        (fits && has_several && (has_number() || !is_words(line, settings))).then(|| listed(&names))
    };
    settings.delimiter.into_iter().chain(DELIMITERS).find_map(columns_by)
}
