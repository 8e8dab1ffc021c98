//! `ABC expression`, with a row of values for each candidate.

use super::template::{Rows, Template, counted, split_comment};
use crate::input::sink::Sink;

struct Abc(Template);

pub fn header(header: &str) -> Result<Box<dyn Rows>, String> {
    let (formula, comment) = split_comment(header);
    Ok(Box::new(Abc(Template::new(formula, comment)?)))
}

impl Rows for Abc {
    fn row(&mut self, row: &str, sink: &mut Sink) -> Result<(), String> {
        let values: Vec<&str> = row.split_whitespace().collect();
        if values.len() != self.0.variables {
            return Err(format!("has {}, but its header needs {}", counted(values.len(), "value"), self.0.variables));
        }
        self.0.emit(&values, sink);
        Ok(())
    }
}
