//! The header `ABC2 expression`, under which a line defines the values of each variable. The candidates are all the
//! combinations of those values, and `$a` changes fastest, as in PFGW.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::template::{RowReader, RunningValue, Template, letter, split_comment, variable};
use crate::input::number::evaluate;
use crate::input::text::characters::{after_word, quoted};
use crate::input::writer::BatchWriter;
use crate::search::Primes;

/// log2 of the most combinations allowed. That many would take weeks, even if all were 64-bit numbers.
const MAX_COMBINATIONS_BITS: u32 = 40;

/// `--skip-invalid` gives up on a range after this many invalid combinations in a row.
const LONGEST_REJECTED_RUN: u32 = 100_000;

const FORMS: &str =
    "is not like `a: from 1 to 9 step 2`, `a: from 9 downto 1`, `a: primes from 1 to 9` or `a: in { 1 9 }`";

/// Collects the lines that define the variables, and then steps through their combinations like an odometer.
struct Abc2 {
    template: Template,
    header_line: u64,
    /// The values of each variable, or `None` until its line has been read.
    ranges: Vec<Option<VariableRange>>,
    /// For each variable, its remaining values and its current one. It is empty unless candidates are being generated.
    cursors: Vec<(VariableValues, String)>,
    has_rejected: bool,
    /// How many combinations have been generated, and about how many there are.
    produced: u64,
    total: f64,
    /// How many of the latest combinations in a row were rejected.
    rejected_run: u32,
}

type VariableValues = Box<dyn Iterator<Item = String> + Send>;

/// The values of one variable.
enum VariableRange {
    Steps { first: BigInt, step: BigInt, count: BigInt, is_signed: bool },
    Primes { first: u64, last: u64 },
    Set(Vec<String>),
}

/// Parses what follows `ABC2`.
pub fn header(header: &str) -> Result<Box<dyn RowReader>, String> {
    let (formula, comment) = split_comment(header);
    let template = Template::new(formula, comment)?;
    let ranges = (0..template.variables).map(|_| None).collect();
    Ok(Box::new(Abc2 {
        template,
        header_line: 0,
        ranges,
        cursors: Vec::new(),
        has_rejected: false,
        produced: 0,
        total: 1.0,
        rejected_run: 0,
    }))
}

impl VariableRange {
    /// Parses what follows the colon of a variable's line. `takes_sign` is from [`Template::takes_sign`].
    fn parse(text: &str, takes_sign: bool, writer: &BatchWriter) -> Result<Self, String> {
        if let Some(set) = after_word(text, "in") {
            let members = set.trim().strip_prefix('{').and_then(|set| set.strip_suffix('}')).ok_or(FORMS)?;
            return Ok(Self::Set(members.split_whitespace().map(Into::into).collect()));
        }
        let value = |word: &str| {
            evaluate(word, &writer.settings.decimal()).map_err(|reason| format!("has {}, which {reason}", quoted(word)))
        };
        let words: Vec<&str> = text.split_whitespace().take(7).collect();
        let is = |word: &str, keyword: &str| word.eq_ignore_ascii_case(keyword);
        let (first, direction, last, step) = match words[..] {
            [primes, from, first, to, last] if is(primes, "primes") && is(from, "from") && is(to, "to") => {
                let [first, last] = [value(first)?, value(last)?].map(|bound| bound.max(BigInt::ZERO).to_u64());
                let (first, last) = first.zip(last).ok_or("goes past the limit of 2^64 for a range of primes")?;
                return Ok(Self::Primes { first, last });
            }
            [from, first, direction, last] if is(from, "from") => (first, direction, last, None),
            [from, first, direction, last, word, step] if is(from, "from") && is(word, "step") => {
                (first, direction, last, Some(value(step)?))
            }
            _ => return Err(FORMS.into()),
        };
        let unit: i8 = [("to", 1), ("downto", -1)].into_iter().find(|(word, _)| is(direction, word)).ok_or(FORMS)?.1;
        let step = step.unwrap_or(unit.into());
        if !(&step * unit).is_positive() {
            return Err("has a step that leads away from its end".into());
        }
        let is_signed = takes_sign && [first, last].iter().any(|bound| bound.starts_with(['+', '-']));
        let first = value(first)?;
        let count = num_integer::Integer::div_floor(&(value(last)? - &first), &step) + 1;
        Ok(Self::Steps { first, step, count: BigInt::ZERO.max(count), is_signed })
    }

    /// Returns how many values there are. For a range of primes this is an estimate.
    fn len(&self) -> BigInt {
        match self {
            Self::Steps { count, .. } => count.clone(),
            Self::Primes { first, last } => (1 + last.saturating_sub(*first) / u64::from((last | 4).ilog2())).into(),
            Self::Set(members) => members.len().into(),
        }
    }

    /// Returns the values in order, each as the text that replaces the variable.
    fn values(&self) -> VariableValues {
        match self {
            Self::Steps { first, step, count, is_signed } => {
                let (first, step, is_signed) = (first.clone(), step.clone(), *is_signed);
                let indexes = 0..count.to_u64().unwrap_or(u64::MAX);
                Box::new(indexes.map(move |index| RunningValue { value: &first + &step * index, is_signed }.text()))
            }
            &Self::Primes { first, last } => {
                Box::new(Primes::between(&first.into(), &last.into()).map(|prime| prime.to_string()))
            }
            Self::Set(members) => Box::new(members.clone().into_iter()),
        }
    }

    /// Returns the least and the greatest value, where the members of a set are compared by the length of their text
    /// first. The range must not be empty.
    fn ends(&self) -> [String; 2] {
        match self {
            Self::Steps { first, step, count, is_signed } => {
                let last = first + step * (count - 1);
                let ends = if *first <= last { [first.clone(), last] } else { [last, first.clone()] };
                ends.map(|value| RunningValue { value, is_signed: *is_signed }.text())
            }
            &Self::Primes { first, last } => [
                Primes::between(&first.into(), &last.into()).next(),
                Primes::before(&(u128::from(last) + 1).into()).next(),
            ]
            .map(|prime| prime.unwrap_or_default().to_string()),
            Self::Set(members) => {
                let by_size = |member: &&String| (member.len(), (*member).clone());
                [members.iter().min_by_key(by_size), members.iter().max_by_key(by_size)]
                    .map(|member| member.cloned().unwrap_or_default())
            }
        }
    }
}

impl Abc2 {
    /// Reads the line of one variable. Once every variable has one, this checks the limits and starts the candidates.
    fn define(&mut self, row: &str, writer: &mut BatchWriter) -> Result<(), String> {
        let (name, text) = row.split_once(':').ok_or(FORMS)?;
        let variable = name.trim().trim_start_matches('$').parse().ok().and_then(variable).ok_or(FORMS)?;
        let slot = self.ranges.get_mut(variable).ok_or("is for a variable that its header does not have")?;
        if slot.is_some() {
            return Err("is for a variable that has its values already".into());
        }
        let range = VariableRange::parse(text.trim(), self.template.takes_sign(variable), writer)?;
        if range.values().next().is_none() {
            return Err("has no values".into());
        }
        *slot = Some(range);
        let Some(ranges) = self.ranges.iter().map(Option::as_ref).collect::<Option<Vec<_>>>() else { return Ok(()) };

        let most = BigInt::ONE << MAX_COMBINATIONS_BITS;
        let total: BigInt = ranges.iter().map(|range| range.len().min(&most + 1)).product();
        self.total = total.to_f64().unwrap_or(f64::MAX);
        if total > most {
            return Err(format!("makes more candidates than the limit of 2^{MAX_COMBINATIONS_BITS}"));
        }
        // For the usual expressions the largest candidate is at one end, so a range that passes a limit is rejected at
        // once.
        let ends: Vec<[String; 2]> = ranges.iter().map(|range| range.ends()).collect();
        for end in [1, 0] {
            let values: Vec<&String> = ends.iter().map(|ends| &ends[end]).collect();
            for (label, value) in self.template.candidates(&values, writer) {
                if let Some(reason) = value.err().filter(|reason| reason.contains("limit")) {
                    return Err(format!("reaches {}, which {reason}", quoted(&label)));
                }
            }
        }
        self.cursors = ranges.iter().filter_map(|range| cursor(range)).collect();
        Ok(())
    }
}

/// Starts a range, and returns its remaining values and its first one. Returns `None` if the range is empty.
fn cursor(range: &VariableRange) -> Option<(VariableValues, String)> {
    let mut values = range.values();
    values.next().map(|first| (values, first))
}

impl RowReader for Abc2 {
    fn has_definitions(&self) -> bool {
        true
    }

    fn begin(&mut self, writer: &mut BatchWriter) {
        self.header_line = writer.line;
    }

    fn row(&mut self, row: &str, writer: &mut BatchWriter) -> Result<(), String> {
        if let Err(reason) = self.define(row, writer) {
            self.has_rejected = true;
            writer.reject_with_rest(row, &reason, "its candidates");
        }
        Ok(())
    }

    fn produce(&mut self, writer: &mut BatchWriter) -> bool {
        if self.cursors.is_empty() {
            return false;
        }
        let values: Vec<&String> = self.cursors.iter().map(|(_, value)| value).collect();
        let mut writer = writer.at(self.header_line);
        self.produced += 1;
        writer.state.share_of_range = Some((self.produced as f64 / self.total).min(1.0));
        self.rejected_run = if self.template.emit(&values, &mut writer) { 0 } else { self.rejected_run + 1 };
        // Where errors are counted and not shown, a long range of them would run on with no output.
        let is_silent = writer.state.errors.rest().is_some();
        if self.rejected_run > if is_silent { 0 } else { LONGEST_REJECTED_RUN } {
            let text = "after so many errors, the rest of this range is not read";
            if is_silent {
                writer.note(text)
            } else {
                writer.fail(text)
            }
            self.cursors.clear();
            return true;
        }
        for (current, range) in self.cursors.iter_mut().zip(self.ranges.iter().flatten()) {
            if let Some(value) = current.0.next() {
                current.1 = value;
                return true;
            }
            *current = cursor(range).expect("a range has values");
        }
        self.cursors.clear();
        writer.state.share_of_range = None;
        true
    }

    fn finish(&self, writer: &mut BatchWriter) {
        if let Some(variable) = self.ranges.iter().position(Option::is_none).filter(|_| !self.has_rejected) {
            let name = letter(variable);
            writer.at(self.header_line).fail(&format!("this header needs a line such as `{name}: from 1 to 9`"));
        }
    }
}
