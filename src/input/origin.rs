//! Where each number of a batch came from: its file or argument, its line and its field.
//!
//! Lines are run-length coded, so a plain list with one number on each line needs one entry for each block of text.

use std::fmt;

use super::text::characters::escaped;

/// Where a number, or the subject of a message, stands in the input. It prints as `FILE:LINE` or `argument N`,
/// with any control characters of the name escaped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin<'a> {
    /// The name of the file, or `None` for the arguments.
    pub file: Option<&'a str>,
    /// The line of the file or the position among the arguments, counted from 1. A binary file has no lines.
    pub line: Option<u64>,
    /// The name of the field, such as `p` or `q` in DSA parameters, or the name that `--column` chose.
    pub field: Option<&'a str>,
}

impl Origin<'_> {
    /// Returns a message with this origin before it.
    pub(super) fn message(&self, text: &str) -> String {
        if self.file.is_none() && self.line.is_none() { text.to_owned() } else { format!("{self}: {text}") }
    }
}

impl fmt::Display for Origin<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match (self.file.map(|file| escaped(file, &[])), self.line) {
            (Some(file), Some(line)) => write!(formatter, "{file}:{line}"),
            (Some(file), None) => formatter.write_str(&file),
            (None, Some(position)) => write!(formatter, "argument {position}"),
            (None, None) => formatter.write_str("the arguments"),
        }
    }
}

/// The line of each number of a batch. Line 0 stands for no line.
#[derive(Default)]
pub struct LineRuns(Vec<LineRun>);

/// Consecutive numbers whose lines are evenly spaced. A run lasts until the next one starts.
struct LineRun {
    first_index: usize,
    first_line: u64,
    /// The distance in lines from one number to the next: 1 in a plain list, and 0 within a line.
    stride: u64,
}

impl LineRun {
    fn line(&self, index: usize) -> u64 {
        self.first_line + self.stride * (index - self.first_index) as u64
    }
}

impl LineRuns {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Records the line of the batch's latest number, which has this index.
    #[inline]
    pub fn push(&mut self, index: usize, line: u64) {
        match self.0.last_mut() {
            Some(run) if run.line(index) == line => {}
            Some(run) if index == run.first_index + 1 && line >= run.first_line => run.stride = line - run.first_line,
            _ => self.push_consecutive(index, line),
        }
    }

    /// Records that the numbers from `first_index` on stand on consecutive lines.
    pub fn push_consecutive(&mut self, first_index: usize, first_line: u64) {
        self.0.push(LineRun { first_index, first_line, stride: 1 });
    }

    /// Returns the line of the number with this index, or `None` if its source has no lines.
    pub fn line(&self, index: usize) -> Option<u64> {
        let started = &self.0[..self.0.partition_point(|run| run.first_index <= index)];
        started.last().map(|run| run.line(index)).filter(|&line| line > 0)
    }
}
