//! The header `ABC expression`, under which each row has the values of the variables for one candidate.
//! PFGW defines it, and ABCD and ABC2 too.

use super::template::{RowReader, Template, counted, split_comment};
use crate::input::writer::BatchWriter;

pub struct Abc(pub Template);

/// Parses what follows `ABC`.
pub fn header(header: &str) -> Result<Box<dyn RowReader>, String> {
    let (formula, comment) = split_comment(header);
    Ok(Box::new(Abc(Template::new(formula, comment)?)))
}

impl RowReader for Abc {
    fn row(&mut self, row: &str, writer: &mut BatchWriter) -> Result<(), String> {
        let values: Vec<&str> = row.split_whitespace().collect();
        if values.len() != self.0.variables {
            return Err(format!("has {}, but its header needs {}", counted(values.len(), "value"), self.0.variables));
        }
        self.0.emit(&values, writer);
        Ok(())
    }
}
