//! The header `ABCD expression [first values]`, under which each row has the differences from the previous values.

use super::template::{
    ROWS_UNDER_HEADER, ROWS_UP_TO_HEADER, RowReader, RunningValue, Template, counted, integer, split_comment,
};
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
    /// Adds the differences of a row to the values.
    fn advance(&mut self, row: &str, writer: &BatchWriter) -> Result<(), String> {
        let differences: Vec<&str> = row.split_whitespace().collect();
        if differences.len() != self.counters.len() {
            let found = counted(differences.len(), "difference");
            return Err(format!("has {found}, but its header needs {}", self.counters.len()));
        }
        for (counter, difference) in self.counters.iter_mut().zip(differences) {
            counter.value += integer(difference, writer)?;
        }
        Ok(())
    }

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
            Err(reason) => writer.fail(&format!("this header {reason}, so {ROWS_UNDER_HEADER} are not read")),
        }
    }

    fn row(&mut self, row: &str, writer: &mut BatchWriter) -> Result<(), String> {
        if self.counters.is_empty() {
            return Ok(());
        }
        match self.advance(row, writer) {
            Ok(()) => self.emit(writer),
            Err(reason) => {
                self.counters.clear();
                writer.reject_with_rest(row, &reason, ROWS_UP_TO_HEADER);
            }
        }
        Ok(())
    }
}
