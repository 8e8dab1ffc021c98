//! Reads the ranges of `search`, such as `n=1..100`, `k=3..:6`, `p=primes:2..1000`, `k=1,5,7` and `k=@FILE`.

use std::path::PathBuf;

use anyhow::{Context, anyhow, bail, ensure};
use primecheck::BigInt;
use primecheck::family::Values;

use super::console::Console;
use super::options::GlobalOptions;
use super::sources;
use crate::input::{self, BatchLimits, InputBatch, InputSettings, InputSource, MessageKind, Reader, quoted};

/// Returns the letter that names a variable.
pub fn variable(name: &str) -> anyhow::Result<char> {
    let letter = name.trim().parse().ok().filter(char::is_ascii_alphabetic);
    letter.ok_or_else(|| anyhow!("{} is not a variable, which is a single letter", quoted(name)))
}

/// Returns the variable and the values of one range. An error quotes the range.
pub fn parse(range: &str, global: &GlobalOptions, console: &Console) -> anyhow::Result<(char, Values)> {
    let Some((name, text)) = range.split_once('=') else {
        bail!("{} is not a range, such as n=1..100: if it is a part of the formula, put that in quotes", quoted(range))
    };
    let settings = InputSettings::with_max_bits(global.max_bits());
    variable(name).and_then(|name| Ok((name, values(text.trim(), settings, console)?))).with_context(|| quoted(range))
}

fn values(text: &str, settings: InputSettings, console: &Console) -> anyhow::Result<Values> {
    if let Some(path) = text.strip_prefix('@') {
        return Ok(Values::list(list_in_file(path.into(), settings, console)?)?);
    }
    let number = |text: &str| input::single_number(text, &settings).map_err(|reason| anyhow!(reason));
    let of_primes = text.strip_prefix("primes:");
    let Some((first, rest)) = of_primes.unwrap_or(text).split_once("..") else {
        ensure!(of_primes.is_none(), "`primes:` needs a range, such as primes:2..100");
        let may_be_group = |item: &str| matches!(item.as_bytes(), [b'0', b'0'..=b'9', ..]);
        ensure!(!items(text).skip(1).any(may_be_group), "a value starts with 0: do not group digits with commas");
        return Ok(Values::list(items(text).map(number).collect::<Result<_, _>>()?)?);
    };
    ensure!(items(text).count() == 1, "a range has no commas, and cannot be a part of a list");
    ensure!(!first.trim().is_empty(), "the range has no start");
    ensure!(!rest.starts_with('.'), "a range has two dots");
    let (last, step) = rest.split_once(':').map_or((rest, None), |(last, step)| (last, Some(step)));
    let (first, last) = (number(first)?, (!last.trim().is_empty()).then(|| number(last)).transpose()?);
    Ok(match (of_primes, step) {
        (Some(_), Some(_)) => bail!("a range of primes takes no step"),
        (Some(_), None) => Values::primes(first, last)?,
        (None, step) => Values::progression(first, last, step.map_or(Ok(BigInt::ONE), number)?)?,
    })
}

/// Splits a list at the commas that are outside parentheses.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    list.split(move |c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    })
}

/// Reads a file as any other input is read, but fails at its first error.
fn list_in_file(path: PathBuf, settings: InputSettings, console: &Console) -> anyhow::Result<Vec<BigInt>> {
    let sources = sources::streams(&[path], "values", console).into_iter().map(InputSource::Stream).collect();
    let (mut reader, mut batch, mut values) = (Reader::new(sources, settings), InputBatch::default(), Vec::new());
    loop {
        reader.read(&mut batch, BatchLimits { numbers: 4096, bits: 1 << 21 });
        if batch.is_empty() {
            return Ok(values);
        }
        for message in &batch.messages {
            match &message.kind {
                MessageKind::Error(text) => bail!("{text}"),
                MessageKind::Note(text) => console.note(&format!("note: {text}")),
                _ => {}
            }
        }
        values.extend((0..batch.len()).map(|index| batch.value(index)));
    }
}
