//! One column of a table. The delimiter and the header are those that fit the first lines best.

use super::batch::Sink;
use super::cells::{self, Cell, DELIMITERS};
use super::characters::{as_text, is_digit, quoted, trimmed};
use super::head::{is_closing, is_missing_value, is_title};
use super::{Column, Settings};

/// The lines that are looked at before the shape is settled, unless the input pauses.
const SAMPLE: usize = 100;

#[derive(Clone, Copy)]
struct Shape {
    delimiter: char,
    index: usize,
    /// The place in the sample of the first row of numbers, and of the header if there is one.
    first_row: usize,
    header: Option<usize>,
    /// The cells of the header or, failing that, of the first row.
    width: usize,
}

pub struct Table {
    column: Column,
    sample: Vec<(u64, Vec<u8>)>,
    /// `Some(None)` if no shape fits, which has been reported.
    shape: Option<Option<Shape>>,
    /// A row that has stopped inside quotes, with its first line.
    open_row: Option<(u64, Vec<u8>)>,
}

fn is_comment(line: &str) -> bool {
    trimmed(line).starts_with('#')
}

impl Table {
    pub fn new(column: Column) -> Self {
        Self { column, sample: Vec::new(), shape: None, open_row: None }
    }

    pub fn line(&mut self, line: &[u8], sink: &mut Sink) {
        match self.shape {
            Some(Some(shape)) => self.row(line, shape, sink),
            Some(None) => {}
            None => {
                // Of a long run of comments only the last few are kept: one may be the header.
                let is_idle = |line: &[u8]| is_comment(&as_text(line)) || line.trim_ascii().is_empty();
                if self.sample.len() >= SAMPLE / 2 && self.sample.iter().all(|(_, line)| is_idle(line)) {
                    self.sample.remove(0);
                }
                self.sample.push((sink.line, line.to_vec()));
                if self.sample.len() >= SAMPLE {
                    self.settle(true, sink);
                }
            }
        }
    }

    pub fn finish(&mut self, sink: &mut Sink) {
        self.settle(true, sink);
        if let Some((line, _)) = self.open_row.take() {
            sink.batch.report(Some(line), true, "a quote in this row is never closed");
        }
    }

    /// Settles the shape and reads the sample. Unless it `must`, only if some row has a number.
    pub fn settle(&mut self, must: bool, sink: &mut Sink) {
        if self.shape.is_some() || self.sample.is_empty() {
            return;
        }
        let lines: Vec<String> = self.sample.iter().map(|(_, line)| as_text(line).into_owned()).collect();
        let delimiters = sink.settings.delimiter.map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter]);
        let shapes = delimiters.iter().flat_map(|&delimiter| shapes(&lines, delimiter, &self.column, sink.settings));
        let best = shapes.rev().max_by_key(|&(score, _)| score);
        if !must && best.is_none_or(|((numbers, _), _)| numbers == 0) {
            return;
        }
        let shape = best.map(|(_, shape)| shape).ok_or_else(|| missing_column(&lines, &delimiters, &self.column));
        let shape = shape.and_then(|shape| unique(shape, &lines, &self.column));
        self.shape = Some(shape.as_ref().ok().copied());
        let shape = match shape {
            Ok(shape) => shape,
            Err(cause) => return sink.batch.report(None, true, &cause),
        };
        for (place, (number, line)) in std::mem::take(&mut self.sample).into_iter().enumerate() {
            sink.line = number;
            if place >= shape.first_row {
                self.row(&line, shape, sink);
            } else if Some(place) != shape.header
                && !is_comment(&lines[place])
                && lines[place].contains(char::is_alphanumeric)
            {
                sink.title(trimmed(&lines[place]));
            }
        }
    }

    fn row(&mut self, line: &[u8], shape: Shape, sink: &mut Sink) {
        let (number, row) = match self.open_row.take() {
            Some((number, start)) => (number, [&start, &b"\n"[..], line].concat()),
            None => (sink.line, line.to_vec()),
        };
        sink.line = number;
        let text = as_text(&row);
        if is_comment(&text) {
            return;
        }
        let Some(cells) = cells::split(&text, shape.delimiter) else {
            if row.len() > 1 << 16 {
                sink.error("a quote in this row is never closed, so the rest of the table is not read");
                return self.shape = Some(None);
            }
            return self.open_row = Some((number, row));
        };
        let (width, wanted) = (cells::width(&cells), shape.index + 1);
        let is_group = |cell: &Cell| cell.text.len() == 3 && cell.text.chars().all(is_digit);
        let may_be_split =
            if shape.delimiter == ',' && shape.header.is_some() { true } else { cells.iter().skip(1).any(is_group) };
        match cells.get(shape.index).filter(|cell| !cell.text.is_empty()) {
            _ if width == 0 => {}
            _ if is_closing(&text) => sink.title(trimmed(&text)),
            _ if width > shape.width && may_be_split => {
                sink.error(&format!(
                    "the row has {width} cells and not {}: quote any cell that holds the delimiter",
                    shape.width
                ));
            }
            None => sink.error(&format!("the row {} has nothing in column {wanted}", quoted(&text))),
            Some(cell) => {
                if cell.read(sink) {
                    sink.row(&row);
                }
            }
        }
    }
}

/// How well a shape fits: the rows that have a number in its column, then whether it splits any.
type Score = (usize, bool);

/// The ways in which the lines can be a table with this delimiter.
fn shapes(lines: &[String], delimiter: char, column: &Column, settings: &Settings) -> Vec<(Score, Shape)> {
    let rows: Vec<Vec<Cell>> = lines
        .iter()
        .map(|line| cells::split(line, delimiter).filter(|_| !is_comment(line)).unwrap_or_default())
        .collect();
    let has_number =
        |place: usize, index: usize| rows[place].get(index).is_some_and(|cell| cell.is_numeric(settings.hex));
    let scored = |shape: Shape| {
        let numbers = (shape.first_row..rows.len()).filter(|&place| has_number(place, shape.index)).count();
        ((numbers, shape.width > 1), shape)
    };
    match column {
        Column::Name(name) => {
            let shape_at = |place: usize| {
                let names = header_cells(&lines[place], delimiter)?;
                let index = names.iter().position(|cell| is_named(cell, name))?;
                Some(scored(Shape {
                    delimiter,
                    index,
                    first_row: place + 1,
                    header: Some(place),
                    width: cells::width(&names),
                }))
            };
            // Of two lines that fit as well, the first is a title that happens to have the word.
            (0..lines.len()).rev().filter_map(shape_at).collect()
        }
        &Column::Index(index) => {
            // With spaces alone, `Report 2026` is no row unless the other rows start with words too.
            let titles = lines.iter().filter(|line| is_title(line, settings)).count();
            let is_prose =
                |place: usize| delimiter == ' ' && 2 * titles <= lines.len() && is_title(&lines[place], settings);
            let is_faulty = |place: usize| {
                let is_number_gone =
                    rows[place].get(index).is_none_or(|cell| cell.text.is_empty() || cell.text.contains(is_digit));
                let is_marked = rows[place].get(index).is_some_and(|cell| is_missing_value(&cell.text));
                is_marked
                    || (is_number_gone
                        && !rows[place].is_empty()
                        && lines[place].contains(is_digit)
                        && !is_title(&lines[place], settings))
            };
            let Some(first_number) = (0..rows.len()).find(|&place| has_number(place, index) && !is_prose(place)) else {
                return vec![];
            };
            let first_row = (0..first_number).find(|&place| is_faulty(place)).unwrap_or(first_number);
            let header = (0..first_row)
                .rfind(|&place| cells::width(&rows[place]) > 0)
                .filter(|&place| delimiter != ' ' && rows[place].len() > 1 && rows[place].len() > index);
            vec![scored(Shape {
                delimiter,
                index,
                first_row,
                header,
                width: cells::width(&rows[header.unwrap_or(first_number)]),
            })]
        }
    }
}

/// A header may be written as a comment.
fn header_cells(line: &str, delimiter: char) -> Option<Vec<Cell<'_>>> {
    cells::split(trimmed(line).strip_prefix('#').unwrap_or(line), delimiter)
}

fn is_named(cell: &Cell, name: &str) -> bool {
    cell.text.to_lowercase() == trimmed(name).to_lowercase()
}

fn unique(shape: Shape, lines: &[String], column: &Column) -> Result<Shape, String> {
    let names = shape.header.and_then(|header| header_cells(&lines[header], shape.delimiter)).unwrap_or_default();
    match column {
        Column::Name(name) if names.iter().filter(|cell| is_named(cell, name)).count() > 1 => {
            Err(format!("several columns are named {}: give --column a number", quoted(name)))
        }
        _ => Ok(shape),
    }
}

fn missing_column(lines: &[String], delimiters: &[char], column: &Column) -> String {
    let first_split = |&delimiter: &char| {
        let mut rows = lines.iter().filter(|line| !is_comment(line)).filter_map(|line| cells::split(line, delimiter));
        rows.find(|cells| cells::width(cells) > usize::from(Some(&delimiter) != delimiters.last()))
    };
    let found =
        delimiters.iter().find_map(first_split).map(|cells| format!("; the columns are {}", cells::listed(&cells)));
    match column {
        Column::Name(name) => format!("no column is named {}{}", quoted(name), found.unwrap_or_default()),
        Column::Index(index) => format!("column {} has no numbers{}", index + 1, found.unwrap_or_default()),
    }
}
