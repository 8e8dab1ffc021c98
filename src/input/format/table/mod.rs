//! One column of a table, a row at a time.

mod detect;
mod shape;

use std::borrow::Cow;

use detect::{detect, is_comment, is_setting};
use shape::Shape;

use super::cell;
use super::layout::ByLine;
use super::title::{is_closing, is_title};
use crate::input::settings::Column;
use crate::input::sink::Sink;
use crate::input::text::cells;
use crate::input::text::characters::{as_text, quoted, trimmed};

/// The lines that are looked at before the shape is settled, unless the input pauses.
const SAMPLE: usize = 100;

pub struct Table {
    column: Column,
    sample: Vec<(u64, Vec<u8>)>,
    /// `Some(None)` if no shape fits, which has been reported.
    shape: Option<Option<Shape>>,
    /// A row that has stopped inside quotes, with its first line.
    open_row: Option<(u64, Vec<u8>)>,
}

impl ByLine for Table {
    fn line(&mut self, _: &str, line: &[u8], sink: &mut Sink) {
        match self.shape {
            Some(Some(shape)) => self.row(line, shape, sink),
            Some(None) => {}
            None => {
                // Of a long run of comments only the last few are kept: one may be the header. So
                // too with `key = value` lines, among which the column's name may yet turn up.
                let is_named = matches!(self.column, Column::Name(_));
                let is_idle =
                    |line: &str| is_comment(line) || trimmed(line).is_empty() || (is_named && is_setting(line));
                if let Some(run) = self.sample.len().checked_sub(SAMPLE / 2)
                    && self.sample[run..].iter().all(|(_, line)| is_idle(&as_text(line)))
                {
                    self.sample.remove(run);
                }
                self.sample.push((sink.line, line.to_vec()));
                if self.sample.len() >= SAMPLE {
                    self.settle(true, sink);
                }
            }
        }
    }

    fn pause(&mut self, sink: &mut Sink) {
        self.settle(false, sink);
    }

    fn finish(&mut self, sink: &mut Sink) {
        self.settle(true, sink);
        if let Some((line, _)) = self.open_row.take() {
            sink.at(line).error("a quote in this row is never closed");
        }
    }
}

impl Table {
    pub fn new(column: Column) -> Self {
        Self { column, sample: Vec::new(), shape: None, open_row: None }
    }

    pub fn is_settled(&self) -> bool {
        self.shape.is_some()
    }

    /// The source has turned out to be no table, so the sample must be what may stand above the data.
    pub fn give_way(&mut self, sink: &mut Sink) {
        for (number, line) in std::mem::take(&mut self.sample) {
            let (line, mut sink) = (as_text(&line), sink.at(number));
            if is_comment(&line) || is_setting(&line) || trimmed(&line).is_empty() {
                continue;
            } else if is_title(&line, sink.settings) {
                sink.title(trimmed(&line));
            } else {
                sink.refuse(trimmed(&line), "has no key");
            }
        }
    }

    /// Settles the shape and reads the sample. Unless it `must`, only if some row has a number.
    fn settle(&mut self, must: bool, sink: &mut Sink) {
        if self.shape.is_some() || self.sample.is_empty() {
            return;
        }
        let lines: Vec<String> = self.sample.iter().map(|(_, line)| as_text(line).into_owned()).collect();
        let shape = detect(&lines, &self.column, sink.settings);
        // `Report 2026` alone says nothing about the rows to come.
        let is_sure = |shape: &Shape| {
            let is_prose = shape.delimiter == ' '
                && shape.header.is_none()
                && lines.iter().all(|line| is_title(line, sink.settings));
            shape.numbers > usize::from(is_prose)
        };
        if !must && !shape.as_ref().is_ok_and(is_sure) {
            return;
        }
        self.shape = Some(shape.as_ref().ok().copied());
        let shape = match shape {
            Ok(shape) => shape,
            Err(cause) => return sink.report(None, true, &cause),
        };
        // A header that no name has picked out is a guess, and is noted as any title is.
        let named = shape.header.filter(|_| matches!(self.column, Column::Name(_)));
        for (place, (number, line)) in std::mem::take(&mut self.sample).into_iter().enumerate() {
            sink.line = number;
            if place >= shape.first_row {
                self.row(&line, shape, sink);
            } else if Some(place) != named && !is_comment(&lines[place]) && lines[place].contains(char::is_alphanumeric)
            {
                sink.title(trimmed(&lines[place]));
            }
        }
    }

    fn row(&mut self, line: &[u8], shape: Shape, sink: &mut Sink) {
        let (number, row) = match self.open_row.take() {
            Some((number, start)) => (number, Cow::from([&start, &b"\n"[..], line].concat())),
            None => (sink.line, Cow::from(line)),
        };
        sink.line = number;
        let text = as_text(&row);
        let has_all_cells = |line: &str| shape.len > 1 && line.matches(shape.delimiter).count() + 1 >= shape.len;
        if is_comment(&text) && !is_spreadsheet_error(&text) {
            if has_all_cells(&text) && shape.delimiter != ' ' && !text.trim_start().starts_with("# ") {
                let cause = format!("skipping {} as a comment: if it is a row, quote its first cell", quoted(&text));
                sink.report(Some(number), sink.settings.strict, &cause);
            }
            return;
        }
        let Some(cells) = cells::split(&text, shape.delimiter) else {
            if row.len() > 1 << 16 {
                sink.error("a quote in this row is never closed, so the rest of the table is not read");
                return self.shape = Some(None);
            }
            return self.open_row = Some((number, row.to_vec()));
        };
        match cells.get(shape.index).filter(|cell| !cell.text.is_empty()) {
            _ if cells::width(&cells) == 0 || is_rule(&text) => {}
            _ if is_closing(&text) => sink.title(trimmed(&text)),
            _ if row.len() > line.len() && shape.delimiter != ' ' && text.lines().all(has_all_cells) => {
                sink.error("a stray quote joins this row to the rows below it");
            }
            _ if shape.is_split(&cells, sink.settings.hex) => {
                sink.refuse(
                    &text,
                    "seems to have a cell that is split in two: quote any cell that holds the delimiter",
                );
            }
            None => sink.error(&format!("the row {} has nothing in column {}", quoted(&text), shape.index + 1)),
            Some(cell) => {
                if cell::read(&cell.text, cell.is_quoted, sink) {
                    sink.batch.push_row(&row);
                    if ["total", "totals", "sum"].iter().any(|word| cells[0].text.eq_ignore_ascii_case(word)) {
                        sink.note("this row looks like a total, and is read like any other");
                    }
                }
            }
        }
    }
}

/// `#N/A`, `#VALUE!` and their like, which are cells and not comments.
fn is_spreadsheet_error(row: &str) -> bool {
    ["#N/A", "#VALUE!", "#NUM!", "#DIV/0!", "#REF!", "#NAME?", "#NULL!"].iter().any(|mark| row.starts_with(mark))
}

/// A line that is drawn across a table, as in Markdown.
fn is_rule(row: &str) -> bool {
    row.bytes().all(|byte| b"-=|+: \t".contains(&byte)) && (row.contains("---") || row.contains("==="))
}
