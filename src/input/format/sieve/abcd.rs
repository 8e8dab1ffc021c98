//! The header `ABCD expression [first values]`, under which each row has the differences from the previous values.

use super::template::{RowReader, RunningValue, Template, counted, integer, split_comment};
use crate::input::writer::BatchWriter;

/// Keeps the running values of the variables under one header.
struct Abcd {
    template: Template,
    first: Vec<String>,
    /// The current value of each variable. It is empty once a row has been rejected, since every later value depends on
    /// that row.
    counters: Vec<RunningValue>,
}

/// Parses what follows `ABCD`.
pub fn header(header: &str) -> Result<Box<dyn RowReader>, String> {
    let (formula, comment) = split_comment(header);
    let bracket = formula.trim_end().strip_suffix(']').and_then(|formula| formula.rsplit_once('['));
    let (formula, first) = bracket.ok_or("does not end in the first values, such as [189]")?;
    let (template, first) =
        (Template::new(formula, comment)?, Vec::from_iter(first.split_whitespace().map(Into::into)));
    if first.len() != template.variables {
        return Err(format!("has {}, but needs {}", counted(first.len(), "first value"), template.variables));
    }
    Ok(Box::new(Abcd { template, first, counters: Vec::new() }))
}

impl Abcd {
    fn emit(&self, writer: &mut BatchWriter) {
        self.template.emit(&Vec::from_iter(self.counters.iter().map(RunningValue::text)), writer);
    }
}

impl RowReader for Abcd {
    fn begin(&mut self, writer: &mut BatchWriter) {
        let counter = |(variable, text): (usize, &String)| {
            let is_signed = text.starts_with(['+', '-']) && self.template.takes_sign(variable);
            integer(text, writer).map(|value| RunningValue { value, is_signed })
        };
        match self.first.iter().enumerate().map(counter).collect() {
            Ok(counters) => {
                self.counters = counters;
                self.emit(writer);
            }
            Err(reason) => writer.error(&format!("this header {reason}, so the rows under it are not read")),
        }
    }

    fn row(&mut self, row: &str, writer: &mut BatchWriter) -> Result<(), String> {
        let mut counters = std::mem::take(&mut self.counters);
        if counters.is_empty() {
            return Ok(());
        }
        let lost = |reason: String| reason + ", so the rows up to the next header are not read";
        let differences: Vec<&str> = row.split_whitespace().collect();
        if differences.len() != counters.len() {
            let found = counted(differences.len(), "difference");
            return Err(lost(format!("has {found}, but its header needs {}", counters.len())));
        }
        for (counter, difference) in counters.iter_mut().zip(differences) {
            counter.value += integer(difference, writer).map_err(lost)?;
        }
        self.counters = counters;
        self.emit(writer);
        Ok(())
    }
}
