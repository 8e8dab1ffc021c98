//! Recognises prose, which is the only thing that may be skipped above the numbers of a file.
//!
//! Prose is words. Where it has a number or a formula, that must stand in a sentence or a caption. Most rules look at
//! the shapes of the [`tokens`], so they serve any language. The others use the lists of [`words`].

pub mod tokens;
pub mod words;

use std::ops::RangeInclusive;

use tokens::{TokenKind, bare, has_placeholder, is_capitals, kind_of, split};
use words::{CAPTIONS, LABELS, SUBJECTS, VARIABLES_AS_ROWS, is_connective, is_listed};

use crate::input::text::characters::is_digit;

/// A date in words is looked for only this far into a line, which keeps the time linear.
const MAX_TOKENS_BEFORE_DATE: usize = 50;

/// A line, as its tokens without their punctuation.
struct Sentence<'t> {
    line: &'t str,
    tokens: Vec<(&'t str, TokenKind)>,
}

/// Returns whether a line is prose. The caller must already have ruled out that it starts with a number or labels one.
pub fn is_prose(line: &str) -> bool {
    use TokenKind::{Code, Date, Formula, Measure, Number, Word};
    let sentence = Sentence::new(line);
    let (words, values) = (sentence.words(), sentence.count(Number) + sentence.count(Formula));
    if has_placeholder(line) || (sentence.count(Code) > 0 && words < 4) {
        return false;
    }
    let (names_subject, has_formula) = (sentence.has_any_of(SUBJECTS), sentence.count(Formula) > 0);
    let is_keyword = |word: &str| is_capitals(word) && !is_connective(word) && !names_subject;
    // The first rule that applies decides.
    match sentence.tokens[..] {
        // `SIEVE2` is a keyword with its version.
        [(word, Word)] if is_capitals(word) && word.ends_with(is_digit) && !word.contains('-') => false,
        // `Twin primes`, and `Made 2026-12-20 10:30`.
        _ if values == 0 && (sentence.count(Measure) == 0 || sentence.count(Date) > 0) => true,
        // `Range 10 91`.
        _ if sentence.tokens.windows(2).any(|pair| pair[0].1 == Number && pair[1].1 == Number) => false,
        // `Table 1`.
        [(word, _), (_, Number | Measure), ..] if is_listed(word, CAPTIONS) => values <= words,
        // `Found a new prime 91`.
        _ if sentence.labels_a_number() => false,
        // `Primes 1-100`.
        _ if values == 0 && names_subject => true,
        // `CPAP 3 sieved to 100`.
        [(word, Word), (_, Number | Measure | Formula), ..] if is_keyword(word) => false,
        // `Candidates for 3*2^n+1`.
        _ if has_formula && (!names_subject || sentence.has_any_of(VARIABLES_AS_ROWS)) => false,
        // `OFFSETS FROM 1000`.
        _ if !line.contains(char::is_lowercase) && line.is_ascii() && !names_subject => false,
        _ => words > values.max(1) && sentence.reads_as_one(),
    }
}

/// Marks the numbers of a date whose month is a word, and a recent year after a name, as in `Results 2024`.
fn mark_dates(tokens: &mut [(&str, TokenKind)], line: &str) {
    use TokenKind::{Date, Word};
    let is_in = |text: &str, range: RangeInclusive<u32>| text.parse().is_ok_and(|number| range.contains(&number));
    for at in 1..tokens.len().min(MAX_TOKENS_BEFORE_DATE) {
        let (year, is_last) = (tokens[at].0, at + 1 == tokens.len());
        let day = match tokens[..at] {
            _ if !is_in(year, 1900..=2099) => continue,
            [.., (day, _), (_, Word)] if is_in(day, 1..=31) => at - 2,
            [.., (_, Word), (day, _)] if is_in(day, 1..=31) && line.contains(&format!(" {day}, {year}")) => at - 1,
            [(first, Word), ..] if is_in(year, 2001..=2039) && first.starts_with(char::is_uppercase) => {
                let (name, kind) = tokens[at - 1];
                if kind != Word || is_listed(name, LABELS) || (is_last && is_capitals(name)) {
                    continue;
                }
                at
            }
            _ => continue,
        };
        (tokens[day].1, tokens[at].1) = (Date, Date);
    }
}

impl<'t> Sentence<'t> {
    fn new(line: &'t str) -> Self {
        let mut tokens = Vec::from_iter(split(line).into_iter().map(|token| (bare(token), kind_of(token))));
        mark_dates(&mut tokens, line);
        // The groups of `1 000 000` are one number.
        let is_group = |text: &str| text.len() == 3 && text.starts_with('0');
        tokens.dedup_by(|(text, kind), (_, previous)| [*kind, *previous] == [TokenKind::Number; 2] && is_group(text));
        // A range such as `1 to 100` is one value.
        for at in 2..tokens.len() {
            if let [(_, TokenKind::Number), (link, _), (_, TokenKind::Number)] = tokens[at - 2..=at]
                && tokens[..at - 2].last().is_none_or(|(_, kind)| *kind != TokenKind::Number)
                && (is_connective(link) || ["-", "\u{2013}"].contains(&link))
            {
                (tokens[at - 2].1, tokens[at].1) = (TokenKind::Measure, TokenKind::Measure);
            }
        }
        Self { line, tokens }
    }

    fn count(&self, wanted: TokenKind) -> usize {
        self.tokens.iter().filter(|(_, kind)| *kind == wanted).count()
    }

    /// Returns about how many words there are. A phrase counts as three, and a sign such as `<` as one.
    fn words(&self) -> usize {
        let signs = self.tokens.iter().filter(|&&(text, kind)| kind == TokenKind::Mark && is_connective(text));
        self.count(TokenKind::Word) + 3 * self.count(TokenKind::Phrase) + signs.count()
    }

    fn has_any_of(&self, stems: &str) -> bool {
        let line = self.line.to_lowercase();
        stems.split(' ').any(|stem| line.contains(stem))
    }

    /// Returns whether the line ends in a number that seems meant for testing: one after a word that labels it, or one
    /// that nobody would state as a bound, unless a preposition makes it one.
    fn labels_a_number(&self) -> bool {
        let [.., (word, _), (number, TokenKind::Number)] = self.tokens[..] else { return false };
        let is_round = number.ends_with("00")
            || number.starts_with("10^")
            || (number.starts_with("2^") && !number.contains(['+', '-']));
        let is_bound = is_connective(word) && !["is", "are", "was"].contains(&word);
        is_listed(word, LABELS) || (!is_bound && !is_round && (number.len() > 6 || !number.chars().all(is_digit)))
    }

    /// Returns whether the words make a sentence, and are not just labels for the numbers. Programs write those without
    /// connectives, in ASCII and in one letter case, and people label a number with one word or two.
    fn reads_as_one(&self) -> bool {
        let has_both_cases = self.line.contains(char::is_uppercase) && self.line.contains(char::is_lowercase);
        let ends_in_number = self.tokens.last().is_some_and(|(_, kind)| *kind == TokenKind::Number);
        self.tokens.iter().any(|(text, _)| is_connective(text))
            || ((has_both_cases || !self.line.is_ascii()) && (self.words() > 2 || !ends_in_number))
    }
}
