//! The shape of a table: the delimiter and the header that fit its first lines best.

use super::cells::{self, Cell, DELIMITERS};
use super::characters::{is_digit, quoted, trimmed};
use super::head::{is_missing_value, is_title};
use super::literal::are_groups;
use super::{Column, Settings};

#[derive(Clone, Copy)]
pub struct Shape {
    pub delimiter: char,
    pub index: usize,
    /// The place among the lines of the first row, and of the header if there is one.
    pub first_row: usize,
    pub header: Option<usize>,
    /// The cells of the header or, failing that, of the first row with a number: up to the last
    /// that is not empty, and in all.
    pub width: usize,
    pub len: usize,
    /// How many of the rows have a number in the column, and how many do not even reach it.
    pub numbers: usize,
    short_rows: usize,
}

pub fn is_comment(line: &str) -> bool {
    trimmed(line).starts_with('#')
}

impl Shape {
    /// Whether a delimiter seems to have cut a cell in two, which moves or shortens the number.
    pub fn is_split(&self, cells: &[Cell]) -> bool {
        let is_group = |cell: &Cell| cell.text.len() == 3 && cell.text.chars().all(is_digit);
        let next_group = cells.get(self.index + 1).filter(|cell| is_group(cell) && matches!(self.delimiter, ',' | ' '));
        let is_wider = cells::width(cells) > self.width;
        match self.header {
            // Between spaces, free text may follow a first column.
            Some(_) => {
                (is_wider && (self.delimiter != ' ' || self.index > 0))
                    || (cells.len() > self.len && next_group.is_some())
            }
            None => {
                let is_grouped = |group: &Cell| group.text.starts_with('0') && are_groups(&[&cells[self.index].text]);
                (is_wider && cells.iter().skip(1).any(is_group)) || next_group.is_some_and(is_grouped)
            }
        }
    }
}

/// The error says why no shape fits.
pub fn detect(lines: &[String], column: &Column, settings: &Settings) -> Result<Shape, String> {
    let delimiters = settings.delimiter.map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter]);
    let samples: Vec<Sample> =
        delimiters.into_iter().map(|delimiter| Sample::new(lines, delimiter, settings)).collect();
    let shapes = samples.iter().flat_map(|sample| match column {
        Column::Name(name) => sample.by_name(name),
        Column::Index(index) => sample.by_index(*index).into_iter().collect(),
    });
    // Of shapes that fit as well, the likelier delimiter wins, and then the lower header: the
    // higher one is a title that happens to have the word.
    let best = shapes.rev().max_by_key(|shape| (shape.numbers as i64 - shape.short_rows as i64, shape.width > 1));
    let columns = || {
        let first_of_width =
            |least| samples.iter().flat_map(|sample| &sample.rows).find(|row| cells::width(row) >= least);
        first_of_width(2).or_else(|| first_of_width(1)).map(|row| format!("; the columns are {}", cells::listed(row)))
    };
    match (best, column) {
        (Some(shape @ Shape { header: Some(header), .. }), Column::Name(name)) => {
            let is_repeated = places_of(name, &lines[header], shape.delimiter).len() > 1;
            if is_repeated {
                Err(format!("several columns are named {}: give --column a number", quoted(name)))
            } else {
                Ok(shape)
            }
        }
        (Some(shape), _) => Ok(shape),
        (None, Column::Name(name)) => {
            Err(format!("no column is named {}{}", quoted(name), columns().unwrap_or_default()))
        }
        (None, Column::Index(index)) => {
            Err(format!("column {} has no numbers{}", index + 1, columns().unwrap_or_default()))
        }
    }
}

/// A header may be written as a comment.
fn header_cells(line: &str, delimiter: char) -> Vec<Cell<'_>> {
    cells::split(trimmed(line).strip_prefix('#').unwrap_or(line), delimiter).unwrap_or_default()
}

fn places_of(name: &str, header: &str, delimiter: char) -> Vec<usize> {
    let (names, name) = (header_cells(header, delimiter), trimmed(name).to_lowercase());
    (0..names.len()).filter(|&index| names[index].text.to_lowercase() == name).collect()
}

/// The first lines, split by one delimiter. A comment has no cells.
struct Sample<'a> {
    lines: &'a [String],
    rows: Vec<Vec<Cell<'a>>>,
    delimiter: char,
    settings: &'a Settings,
}

impl<'a> Sample<'a> {
    fn new(lines: &'a [String], delimiter: char, settings: &'a Settings) -> Self {
        let cells_of =
            |line: &'a String| cells::split(line, delimiter).filter(|_| !is_comment(line)).unwrap_or_default();
        Self { lines, rows: lines.iter().map(cells_of).collect(), delimiter, settings }
    }

    fn has_number(&self, place: usize, index: usize) -> bool {
        self.rows[place].get(index).is_some_and(|cell| cell.is_numeric(self.settings.hex))
    }

    fn shape(&self, index: usize, first_row: usize, header: Option<usize>, model: &[Cell]) -> Shape {
        let numbers = (first_row..self.rows.len()).filter(|&place| self.has_number(place, index)).count();
        let short_rows =
            self.rows[first_row..].iter().filter(|row| cells::width(row) > 0 && row.len() <= index).count();
        Shape {
            delimiter: self.delimiter,
            index,
            first_row,
            header,
            width: cells::width(model),
            len: model.len(),
            numbers,
            short_rows,
        }
    }

    /// A shape for each line that has the name, from the lowest up.
    fn by_name(&self, name: &str) -> Vec<Shape> {
        let shape_at = |(place, line): (usize, &String)| {
            let index = *places_of(name, line, self.delimiter).first()?;
            Some(self.shape(index, place + 1, Some(place), &header_cells(line, self.delimiter)))
        };
        self.lines.iter().enumerate().rev().filter_map(shape_at).collect()
    }

    /// The rows reach up from the first number for as long as the lines are cut like it. Only the
    /// top one can be a header, so that a row with a faulty cell is not taken for a title.
    fn by_index(&self, index: usize) -> Option<Shape> {
        let is_words = |place: usize| is_title(&self.lines[place], self.settings);
        // `Report 2026` and `Report, 2026` are no rows, unless most lines are written like that.
        let is_spaced = |place: usize| match self.delimiter {
            ',' => self.lines[place].split_once(',').is_some_and(|(_, after)| after.starts_with(' ')),
            delimiter => delimiter == ' ',
        };
        let is_prose = |place: usize| is_words(place) && is_spaced(place);
        let has_titles = 2 * (0..self.rows.len()).filter(|&place| is_prose(place)).count() <= self.rows.len();
        let first =
            (0..self.rows.len()).find(|&place| self.has_number(place, index) && !(has_titles && is_prose(place)))?;

        let is_alike = |&place: &usize| {
            let is_cut_alike = cells::width(&self.rows[place]) > 1 && self.rows[place].len() == self.rows[first].len();
            is_cut_alike && self.delimiter != ' ' && (is_spaced(first) || !is_spaced(place))
        };
        let top = (0..first).rev().take_while(is_alike).last().unwrap_or(first);
        let is_name = |cell: &Cell| cell.text.starts_with(char::is_alphabetic) && !is_missing_value(&cell.text);
        let header = (top < first && self.rows[top].get(index).is_some_and(is_name) && is_words(top)).then_some(top);
        let is_faulty =
            |&place: &usize| !self.rows[place].is_empty() && self.lines[place].contains(is_digit) && !is_words(place);
        let first_row = (0..top).find(is_faulty).unwrap_or(top + usize::from(header.is_some()));
        Some(self.shape(index, first_row, header, &self.rows[header.unwrap_or(first)]))
    }
}
