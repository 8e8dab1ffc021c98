//! What the kinds of sieve header share: the [`RowReader`] trait, and the [`Template`] of a header's expressions.
//!
//! A row's values replace the variables `$a` to `$z` as text, as in PFGW, and the result is then parsed. They cannot be
//! the variables of an [`Expression`](crate::Expression), because a value may supply an operator, as `-1` does for `$c`
//! in `2^$b$c`.

use num_bigint::BigInt;

use super::pasting;
use crate::input::conditions::{ConditionalRow, PassCounts, Quota, QuotaRow};
use crate::input::number::{TokenValue, evaluate, read_token};
use crate::input::text::characters::{after_word, quoted, split_while};
use crate::input::writer::BatchWriter;

/// Reads the lines under one header.
pub trait RowReader: Send {
    /// Is called after the header, to add any candidate or note that the header alone gives rise to.
    fn begin(&mut self, _: &mut BatchWriter) {}

    /// Reads one row. An error is the rest of a sentence about the row.
    fn row(&mut self, row: &str, writer: &mut BatchWriter) -> Result<(), String>;

    /// Returns whether some rows are definitions, which look like headers: `a: from 1 to 9` under `ABC2`, or a sequence
    /// such as `5*2^n-1` in a file of srsieve. Such a reader must itself reject any row that it does not know, together
    /// with what depends on it.
    fn has_definitions(&self) -> bool {
        false
    }

    /// Adds the next candidate that needs no row of its own. Returns `false` if there is none.
    fn produce(&mut self, _: &mut BatchWriter) -> bool {
        false
    }

    /// Is called at the next header, or at the end of the source.
    fn finish(&self, _: &mut BatchWriter) {}
}

/// The most expressions in a header. All the numbers of one row are held at once.
pub const MAX_EXPRESSIONS: usize = 64;

/// What is lost with a faulty header, and with a faulty row on which later rows depend.
pub const ROWS_UNDER_HEADER: &str = "the rows under it";
pub const ROWS_UP_TO_HEADER: &str = "the rows up to the next header";

/// The expressions of a header, which `&` or `|` separate, and its quota.
pub struct Template {
    expressions: Vec<ExpressionPattern>,
    /// How many values a row needs: one more than the index of the highest variable, where `$a` is 0.
    pub variables: usize,
    /// From `{number_primes,$a,1}`: the variable, and how many primes are wanted for each value.
    quota: Option<(usize, u64)>,
    passes: PassCounts,
    /// The hash of the formula, from which each [`QuotaRow::hash`] starts.
    hash: u64,
}

/// Adds a text and a terminating zero byte to a 64-bit FNV-1a hash. Checkpoints store these hashes, so this function
/// must never change.
fn hashed(hash: u64, text: &str) -> u64 {
    text.bytes().chain([0]).fold(hash, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

/// The text of one expression, split at its variables.
struct ExpressionPattern {
    /// Each variable's index, with the text before it.
    parts: Vec<(String, usize)>,
    /// The text after the last variable.
    tail: String,
    /// Whether a `&` stands before the expression.
    is_conditional: bool,
}

/// Splits a header into its formula and its comment.
pub fn split_comment(header: &str) -> (&str, &str) {
    let is_remark = |&(at, _): &(usize, &str)| header[at + 2..].trim_start().starts_with(char::is_alphabetic);
    let starts = [header.find("//"), header.match_indices(" #").find(is_remark).map(|(at, _)| at)];
    header.split_at(starts.into_iter().flatten().min().unwrap_or(header.len()))
}

/// Returns the index of the variable with this letter, in either case, or `None` if it is not an ASCII letter.
pub fn variable(letter: char) -> Option<usize> {
    letter.is_ascii_alphabetic().then(|| usize::from(letter.to_ascii_lowercase() as u8 - b'a'))
}

pub fn letter(variable: usize) -> char {
    char::from(b'a' + variable as u8)
}

/// Returns a count with its noun, such as "1 value" or "2 values".
pub fn counted(count: usize, what: &str) -> String {
    format!("{count} {what}{}", if count == 1 { "" } else { "s" })
}

/// Rewrites a formula so that it means the same outside an ABC file, and its labels can be read back. For example, `.`
/// becomes `*`, and `F(` becomes `fibonacci(`.
fn standard_spelling(formula: &str) -> Result<String, String> {
    let words: Vec<&str> = formula.split_whitespace().collect();
    let ends_operand = |word: &str| word.ends_with(char::is_alphanumeric);
    let starts_operand = |word: &str| word.starts_with(|c: char| c.is_alphanumeric() || c == '$');
    if words.windows(2).any(|pair| ends_operand(pair[0]) && starts_operand(pair[1])) {
        return Err("has two terms with no operator between them".into());
    }
    let (mut text, formula) = (String::new(), words.concat().replace('.', "*"));
    let mut rest = formula.as_str();
    while !rest.is_empty() {
        let (name, after) = split_while(rest, |c| c.is_ascii_alphabetic() || c == '$');
        let (other, after_other) = split_while(after, |c| !c.is_ascii_alphabetic() && c != '$');
        text += match name {
            "F" | "f" if other.starts_with('(') => "fibonacci",
            "c" if other.starts_with('(') => "C",
            _ => name,
        };
        text += other;
        rest = after_other;
    }
    Ok(text)
}

impl ExpressionPattern {
    fn new(formula: &str, is_conditional: bool) -> Result<Self, String> {
        let text = standard_spelling(formula)?;
        let mut pieces = text.split('$');
        let (mut parts, mut tail) = (Vec::new(), pieces.next().unwrap_or_default());
        for piece in pieces {
            parts.push((
                tail.into(),
                piece.chars().next().and_then(variable).ok_or("has a `$` with no letter after it")?,
            ));
            tail = &piece[1..];
        }
        if text.is_empty() {
            return Err("has an expression missing".into());
        }
        pasting::check_towers(&text)?;
        Ok(Self { parts, tail: tail.into(), is_conditional })
    }

    /// Returns the text with the values substituted, and the first [trap](pasting) that it has fallen into. Returns
    /// `None` if the text would be longer than `longest` bytes.
    fn filled(&self, values: &[impl AsRef<str>], longest: usize) -> Option<(String, pasting::Safety)> {
        let (mut text, mut safety, mut has_power) = (String::new(), Ok(()), false);
        for (index, (before, variable)) in self.parts.iter().enumerate() {
            let value = values[*variable].as_ref();
            let after = self.parts.get(index + 1).map(|(between, _)| between.as_str());
            text += before;
            let is_opening_digits = index == 0 && before.bytes().all(|byte| byte.is_ascii_digit());
            if !is_opening_digits {
                safety = safety.and(pasting::check_glue(&text, value, after.is_none() && self.tail.is_empty()));
            }
            safety = safety.and(pasting::check_base(&text, value, after.unwrap_or(&self.tail)));
            text += value;
            has_power |= value.contains(['^', '*']);
            if text.len() > longest {
                return None;
            }
        }
        text += &self.tail;
        let safety = safety.and_then(|()| if has_power { pasting::check_towers(&text) } else { Ok(()) });
        Some((text, safety))
    }
}

impl Template {
    /// Parses a header's formula, and any quota in its comment. An error is the rest of a sentence about the header.
    pub fn new(formula: &str, comment: &str) -> Result<Self, String> {
        let marks = ["|"].into_iter().chain(formula.matches(['|', '&']));
        let expressions =
            formula.split(['|', '&']).zip(marks).map(|(text, mark)| ExpressionPattern::new(text, mark == "&"));
        let expressions: Vec<ExpressionPattern> = expressions.take(MAX_EXPRESSIONS + 1).collect::<Result<_, _>>()?;
        if expressions.len() > MAX_EXPRESSIONS {
            return Err(format!("has more expressions than the limit of {MAX_EXPRESSIONS}"));
        }
        let highest = expressions.iter().flat_map(|expression| &expression.parts).map(|&(_, variable)| variable).max();
        let variables = 1 + highest.ok_or("has no variable such as $a: a shell may have removed it")?;
        let request = comment.split('{').skip(1).find_map(|rest| after_word(rest.trim_start(), "number_primes"));
        let quota = request.map(|request| {
            let request: String = request.split('}').next()?.split_whitespace().collect();
            let (name, most) = request.strip_prefix(",$")?.split_once(',')?;
            let variable = variable(name.parse().ok()?).filter(|&variable| variable < variables)?;
            Some((variable, most.parse().ok().filter(|&most| most > 0)?))
        });
        let quota =
            quota.map(|quota| quota.ok_or("has a request that is not like {number_primes,$a,1}")).transpose()?;
        let hash = formula.split_whitespace().fold(0xcbf2_9ce4_8422_2325, hashed);
        Ok(Self { expressions, variables, quota, passes: PassCounts::default(), hash })
    }

    /// Returns whether a variable directly follows an operand, as `$b` does in `2^$a$b`, so that its sign is the
    /// operator.
    pub fn takes_sign(&self, variable: usize) -> bool {
        let follows_operand = |(index, (before, found)): (usize, &(String, usize))| {
            *found == variable && (pasting::ends_operand(before) || (before.is_empty() && index > 0))
        };
        self.expressions.iter().any(|expression| expression.parts.iter().enumerate().any(follows_operand))
    }

    /// Returns the label and the value of each expression. `values` must have a value for each variable.
    pub fn candidates(
        &self,
        values: &[impl AsRef<str>],
        writer: &BatchWriter,
    ) -> Vec<(String, Result<TokenValue, String>)> {
        let settings = writer.settings.decimal();
        let candidate = |expression: &ExpressionPattern| match expression.filled(values, settings.longest_token()) {
            Some((label, Ok(()))) => {
                let value = read_token(&label, &settings);
                (label, value)
            }
            Some((label, Err(trap))) => (label, Err(trap.into())),
            None => (values[0].as_ref().into(), Err(settings.too_large())),
        };
        self.expressions.iter().map(candidate).collect()
    }

    /// Adds the numbers of one row to the batch, unless the row's quota is already met. Returns `false` if any of them
    /// was rejected.
    pub fn emit(&self, values: &[impl AsRef<str>], writer: &mut BatchWriter) -> bool {
        let key = |variable: usize| values[variable].as_ref().trim_start_matches(['+', '0']).into();
        let quota = self.quota.map(|(variable, most)| Quota { passes: self.passes.clone(), key: key(variable), most });
        let (first, has_quota) = (writer.batch.len(), quota.is_some());
        let is_valid = quota.as_ref().is_some_and(Quota::is_met) || self.read_row(values, quota, writer);
        if has_quota {
            let hash = values.iter().fold(self.hash, |hash, value| hashed(hash, value.as_ref()));
            let row = QuotaRow { indexes: first..writer.batch.len(), width: self.expressions.len(), hash };
            writer.batch.conditions.quota_rows.push(row);
        }
        is_valid
    }

    /// Adds the numbers of one row and their conditions. After a rejected number, those that depend on it are left out.
    fn read_row(&self, values: &[impl AsRef<str>], quota: Option<Quota>, writer: &mut BatchWriter) -> bool {
        let (mut row, mut is_valid) =
            (ConditionalRow { first: writer.batch.len(), are_conditional: Vec::new(), quota }, true);
        // Whether each group of alternatives before the latest `&` had a valid number, and whether the one after it
        // has.
        let (mut earlier_are_read, mut latest_is_read) = (true, false);
        for ((label, value), expression) in self.candidates(values, writer).into_iter().zip(&self.expressions) {
            if expression.is_conditional {
                earlier_are_read &= std::mem::take(&mut latest_is_read);
            }
            if earlier_are_read || !expression.is_conditional {
                let is_taken = writer.outcome(&label, value);
                row.are_conditional.extend(is_taken.then_some(expression.is_conditional));
                (is_valid, latest_is_read) = (is_valid && is_taken, latest_is_read || is_taken);
                // A `&` is lost with its rejected number, so the conditions of later ones cannot be kept.
                earlier_are_read &= is_taken || !expression.is_conditional;
            }
        }
        writer.batch.conditions.push(row);
        is_valid
    }
}

/// A variable's value that is computed from a step or a difference, and not given as text.
pub struct RunningValue {
    pub value: BigInt,
    /// Whether the value is written with a sign even when it is positive.
    pub is_signed: bool,
}

impl RunningValue {
    pub fn text(&self) -> String {
        if self.is_signed { format!("{:+}", self.value) } else { self.value.to_string() }
    }
}

/// Returns whether a word is decimal digits and nothing else.
pub fn is_unsigned(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Parses a decimal integer, which may have a sign.
pub fn integer(word: &str, writer: &BatchWriter) -> Result<BigInt, String> {
    if !is_unsigned(word.strip_prefix(['+', '-']).unwrap_or(word)) {
        return Err(format!("has {} where an integer should be", quoted(word)));
    }
    evaluate(word, &writer.settings.decimal())
}
