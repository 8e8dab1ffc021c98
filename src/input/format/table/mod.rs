//! Reads the column of a table that `--column` selects. The first lines are held back as a sample, from which
//! [`mod@detect`] finds the table's [`shape`]. After that the table is read a row at a time, or by [`plain`] many at
//! once.

mod detect;
mod plain;
mod shape;

use std::borrow::Cow;

use detect::{detect, header_cells, is_comment, is_setting};
use shape::{TableShape, is_rule, split_row};

use super::interface::LineFormat;
use super::title::{is_closing, is_title, is_words};
use super::{cell, slashes};
use crate::input::number::is_well_formed;
use crate::input::settings::{ColumnChoice, HeaderChoice};
use crate::input::text::cells;
use crate::input::text::characters::{as_text, quoted, trimmed};
use crate::input::writer::BatchWriter;

/// How many lines are sampled before the shape is decided, unless the input pauses first.
const SAMPLE: usize = 100;

/// A quote that is still open after this much of a row is taken to be a mistake.
const MAX_OPEN_ROW_BYTES: usize = 1 << 16;

/// The state of a table that is being read.
pub struct TableFormat {
    column: ColumnChoice,
    /// The lines that are held back until the shape is decided, with their numbers.
    sample: Vec<(u64, Vec<u8>)>,
    /// `None` until the shape is decided, and `Some(None)` if the rest of the table is skipped after an error.
    shape: Option<Option<TableShape>>,
    /// A row whose last line ended inside quotes, with the number of its first line.
    open_row: Option<(u64, Vec<u8>)>,
}

impl LineFormat for TableFormat {
    fn line(&mut self, _: &str, line: &[u8], writer: &mut BatchWriter) {
        match self.shape {
            Some(Some(shape)) => self.row(line, shape, writer),
            Some(None) => {}
            None => {
                // Only the last lines of a long run of comments are kept, since one of them may be the header. The same
                // goes for `key = value` lines, among which the column's name may still appear.
                let is_named = matches!(self.column, ColumnChoice::Name(_));
                let is_filler =
                    |line: &str| is_comment(line) || trimmed(line).is_empty() || (is_named && is_setting(line));
                if let Some(run) = self.sample.len().checked_sub(SAMPLE / 2)
                    && self.sample[run..].iter().all(|(_, line)| is_filler(&as_text(line)))
                {
                    self.sample.remove(run);
                }
                self.sample.push((writer.line, line.to_vec()));
                if self.sample.len() >= SAMPLE {
                    self.decide_shape(true, writer);
                }
            }
        }
    }

    fn take_lines(&mut self, text: &[u8], writer: &mut BatchWriter) -> (usize, u64) {
        match (&self.shape, &self.open_row) {
            (Some(Some(shape)), None) => plain::take_rows(text, shape, writer),
            _ => (0, 0),
        }
    }

    fn pause(&mut self, writer: &mut BatchWriter) {
        self.decide_shape(false, writer);
    }

    fn finish(&mut self, writer: &mut BatchWriter) {
        self.decide_shape(true, writer);
        if let Some((line, _)) = self.open_row.take() {
            writer.at(line).fail("a quote in this row is never closed");
        }
    }
}

impl TableFormat {
    pub fn new(column: ColumnChoice) -> Self {
        Self { column, sample: Vec::new(), shape: None, open_row: None }
    }

    pub fn is_decided(&self) -> bool {
        self.shape.is_some()
    }

    /// Is called when the source turns out to be in another format, such as JSON, whose records have keys. Titles in
    /// the sample are skipped, and any line that may hold data is rejected, since it has no key to select it by.
    pub fn abandon(&mut self, writer: &mut BatchWriter) {
        for (number, line) in std::mem::take(&mut self.sample) {
            let (line, mut writer) = (as_text(&line), writer.at(number));
            if is_comment(&line) || is_setting(&line) || trimmed(&line).is_empty() {
                continue;
            } else if is_title(&line, writer.settings) {
                writer.title(trimmed(&line));
            } else {
                writer.reject(trimmed(&line), "has no key");
            }
        }
    }

    /// Decides the shape, and reads the rows of the sample. If `must` is false, nothing happens until the sample has a
    /// row with a number.
    fn decide_shape(&mut self, must: bool, writer: &mut BatchWriter) {
        if self.shape.is_some() || self.sample.is_empty() {
            return;
        }
        let lines: Vec<String> = self.sample.iter().map(|(_, line)| as_text(line).into_owned()).collect();
        let shape = detect(&lines, &self.column, writer.settings);
        // A title such as `Report 2026` looks like a row of words and a number, so while every line could be a title,
        // one number is not enough to decide by.
        let is_sure = |shape: &TableShape| {
            let is_prose = shape.delimiter == ' '
                && shape.header.is_none()
                && lines.iter().all(|line| is_words(line, writer.settings));
            shape.numbers > usize::from(is_prose)
        };
        if !must && !shape.as_ref().is_ok_and(is_sure) {
            return;
        }
        self.shape = Some(shape.as_ref().ok().copied());
        let shape = match shape {
            Ok(shape) => shape,
            Err(reason) => return writer.of_source().fail(&reason),
        };
        // A header that was not matched by name is only a guess, so it is noted like any title unless it is printed.
        let is_header_expected =
            matches!(self.column, ColumnChoice::Name(_)) || writer.settings.header != HeaderChoice::Dropped;
        let sample = std::mem::take(&mut self.sample);
        for (line_index, ((number, line), text)) in sample.iter().zip(&lines).enumerate() {
            writer.line = *number;
            if line_index >= shape.first_row {
                self.row(line, shape, writer);
            } else if Some(line_index) == shape.header && is_header_expected {
                let rule = sample.get(line_index + 1).filter(|_| is_rule(&lines[line_index + 1])).map(|(_, rule)| rule);
                let names = header_cells(text, shape.delimiter, shape.is_framed);
                let name = names.get(shape.index).map_or("", |name| &name.text);
                writer.header(&Vec::from_iter([line].into_iter().chain(rule).map(Vec::as_slice)), name);
            } else if is_well_formed(trimmed(text), writer.settings) && Some(line_index) != shape.header {
                writer.reject(trimmed(text), "stands above the header of the table");
            } else if !is_comment(text) && text.contains(char::is_alphanumeric) {
                writer.title(trimmed(text));
            }
        }
    }

    /// Reads one line under the header, which may start or continue a row with a line break inside quotes.
    fn row(&mut self, line: &[u8], shape: TableShape, writer: &mut BatchWriter) {
        let (number, row) = match self.open_row.take() {
            Some((number, start)) => (number, Cow::from([&start, &b"\n"[..], line].concat())),
            None => (writer.line, Cow::from(line)),
        };
        writer.line = number;
        let text = as_text(&row);
        let has_all_cells = |line: &str| shape.len > 1 && line.matches(shape.delimiter).count() + 1 >= shape.len;
        if is_comment(&text) && !is_spreadsheet_error(&text) {
            if has_all_cells(&text) && shape.delimiter != ' ' && !text.trim_start().starts_with("# ") {
                let reason = format!("skipping {} as a comment: if it is a row, quote its first cell", quoted(&text));
                writer.caution(&reason);
            }
            return;
        }
        let content = if shape.delimiter == ' ' { slashes::before_comment(&text, writer.settings) } else { &text };
        let Some(cells) = split_row(content, shape.delimiter, shape.is_framed) else {
            if row.len() > MAX_OPEN_ROW_BYTES {
                writer.fail("a quote in this row is never closed, so the rest of the table is not read");
                return self.shape = Some(None);
            }
            return self.open_row = Some((number, row.to_vec()));
        };
        match cells.get(shape.index).filter(|cell| !cell.text.is_empty()) {
            _ if cells::width(&cells) == 0 || is_rule(&text) => {}
            _ if is_closing(&text) => writer.title(trimmed(&text)),
            _ if row.len() > line.len() && shape.delimiter != ' ' && text.lines().all(has_all_cells) => {
                writer.fail("a stray quote joins this row to the rows below it");
            }
            _ if shape.is_split(&cells, writer.settings.hex) => {
                writer.reject(
                    &text,
                    "seems to have a cell that is split in two: quote any cell that holds the delimiter",
                );
            }
            None => _ = writer.reject(&text, &format!("has nothing in column {}", shape.index + 1)),
            Some(cell) => {
                if cell::read(&cell.text, cell.is_quoted, writer) {
                    writer.batch.push_row(&row);
                    if ["total", "totals", "sum"].iter().any(|word| cells[0].text.eq_ignore_ascii_case(word)) {
                        writer.note("this row looks like a total, and is read like any other");
                    }
                }
            }
        }
    }
}

/// Returns whether a row starts with an error value such as `#N/A`, which is a cell and not a comment.
fn is_spreadsheet_error(row: &str) -> bool {
    ["#N/A", "#VALUE!", "#NUM!", "#DIV/0!", "#REF!", "#NAME?", "#NULL!"].iter().any(|mark| row.starts_with(mark))
}
