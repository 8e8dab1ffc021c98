//! Recognises prose, which is the only thing that may be skipped above the numbers of a file.
//!
//! Prose is words. Where it has a number or a formula, that must stand in a sentence or a caption. The rules look at the
//! shapes of the words, so they serve any language. The short lists of words settle the lines whose shapes do not tell.

use std::ops::RangeInclusive;

use crate::input::text::characters::{from_superscript, is_digit, is_quote, to_ascii};

/// Words that tie a number into a sentence: prepositions, conjunctions, articles and the like.
const CONNECTIVES: &str = "\
    about above after an and are at before below between beyond by first for from in is largest last least mod modulo near next of \
    on or over past smallest than the through to top under until up upto was with within \
    ab bis das der die ersten erste mit ober unter und vom von zwischen \
    à avant de des du entre et inférieurs jusqu'à les sous \
    abaixo al até del di el fino hasta los menores minori os primeros primeiros primi que sotto \
    eerste onder tot van fra från första første mellan til till alle asti yli \
    do od pod poniżej prvních până sub alatt kadar ilk hingga sampai";

/// Words that make a caption when one number follows them.
const CAPTIONS: &str = "\
    annex appendix assignment chapter column example exercise fig figure homework lab list listing page part problem \
    question report sample section series sheet table task top week worksheet \
    spalte übung colonne colonna coluna columna ejercicio esercizio exercício arkusz blad zadanie задание задача столбец \
    练习 問題 문제 시트 \
    abbildung abb anhang aufgabe blatt kapitel liste seite tab tabelle teil \
    annexe chapitre exercice feuille partie tableau \
    anexo capítulo cuadro elenco figura foglio hoja lista pagina parte planilha página quadro tabela tabella tabla \
    lijst tabel tabell tabulka taulukko tablo táblázat πίνακας \
    глава лист приложение рис рисунок список табл таблица таблиця часть جدول טבלה तालिका bảng 表 图 圖 図 표";

/// How the words for primes and numbers begin. A sentence may have a formula only if it has one of these, and so says
/// that the rows are the numbers themselves. `Candidates for 3*2^n+1` may well head the values of n.
const SUBJECTS: &str = "\
    prim modul premier priem pierwsz prvoč prím alkulu asal прост πρώτ 素 质 質 소수 number zahl nombre númer numer getal чис 数 數";

/// How the words begin which warn that the rows under a formula are the values of its variable.
const VARIABLES_AS_ROWS: &str = "siev sieb crib candidat kandidat кандидат exponent offset";

/// Words that label one number, which is then meant to be tested.
const LABELS: &str = "\
    base candidate composite divisor factor input integer modulus number prime size value \
    größe primzahl wert zahl nombre premier taille numero número primo tamaño valor число размер tố";

/// A date in words is looked for only this far into a line, which keeps the time linear.
const MAX_TOKENS_BEFORE_DATE: usize = 50;

fn is_listed(word: &str, list: &str) -> bool {
    let word = word.to_lowercase();
    list.split(' ').any(|listed| listed == word)
}

/// The kinds of token in a line.
#[derive(Clone, Copy, PartialEq)]
enum TokenKind {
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
    (is_formula(token) || is_call || has_suffix || is_difference)
        && !token.contains("0x")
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
pub fn tokens(line: &str) -> Vec<&str> {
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
fn bare(token: &str) -> &str {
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

fn kind_of(token: &str) -> TokenKind {
    let text = bare(token);
    let letters = text.chars().filter(|c| c.is_alphabetic()).count();
    let is_setting = text.len() > 2 && text.contains(['=', '<', '>']) && text.contains(char::is_alphanumeric);
    let is_timestamp = matches!(text.as_bytes(), [_, _, _, _, b'-', _, _, b'-', _, _, b'T', _, _, b':', ..]);
    let is_bracketed = token.starts_with('(') && token.ends_with(')');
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
    } else if text.chars().filter(|&c| is_unspaced(c)).count() > if text.contains(is_digit) { 2 } else { 5 } {
        TokenKind::Phrase
    } else if !text.contains(is_digit) {
        if letters > 1 || (letters == 1 && !text.is_ascii()) { TokenKind::Word } else { TokenKind::Mark }
    } else if is_listed(text.trim_end_matches(is_digit), CAPTIONS) {
        TokenKind::Word
    } else if letters < 2 || text.starts_with("0x") || is_formula(text) || text.starts_with(is_unspaced) {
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
    match sentence.tokens[..] {
        // A keyword may have a version, as `ABC2` does.
        [(word, Word)] if is_capitals(word) && word.ends_with(is_digit) && !word.contains('-') => false,
        _ if values == 0 && (sentence.count(Measure) == 0 || sentence.count(Date) > 0) => true,
        _ if sentence.tokens.windows(2).any(|pair| pair[0].1 == Number && pair[1].1 == Number) => false,
        [(word, _), (_, Number | Measure), ..] if is_listed(word, CAPTIONS) => values <= words,
        _ if sentence.labels_a_number() => false,
        _ if values == 0 && sentence.names_subject() => true,
        [(keyword, Word), (_, Number | Measure | Formula), ..]
            if is_capitals(keyword) && !is_connective(keyword) && !sentence.names_subject() =>
        {
            false
        }
        _ if sentence.count(Formula) > 0 && (!sentence.names_subject() || sentence.has_any_of(VARIABLES_AS_ROWS)) => {
            false
        }
        _ if !line.contains(char::is_lowercase) && line.is_ascii() && !sentence.names_subject() => false,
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

fn is_connective(token: &str) -> bool {
    is_listed(token, CONNECTIVES) || ["<", "<=", "≤", "≡", "a"].contains(&token)
}

impl<'t> Sentence<'t> {
    fn new(line: &'t str) -> Self {
        let mut tokens = Vec::from_iter(tokens(line).into_iter().map(|token| (bare(token), kind_of(token))));
        mark_dates(&mut tokens, line);
        // The groups of `1 000 000` are one number.
        let is_group = |text: &str| text.len() == 3 && text.starts_with('0');
        tokens.dedup_by(|(text, kind), (_, previous)| [*kind, *previous] == [TokenKind::Number; 2] && is_group(text));
        // A range such as `1 to 100` is one value.
        for at in 2..tokens.len() {
            if let [(_, TokenKind::Number), (link, _), (_, TokenKind::Number)] = tokens[at - 2..=at]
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

    fn names_subject(&self) -> bool {
        self.has_any_of(SUBJECTS)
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
