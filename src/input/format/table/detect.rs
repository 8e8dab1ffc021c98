//! Finds the delimiter and the header that best fit a table's first lines. Each delimiter is tried, and the
//! [shape](super::shape) with the most numbers in the wanted column, less its misfitting rows, wins.

use super::shape::{TableShape, holds_number, is_rule, split_row};
use crate::input::format::key_value::is_section;
use crate::input::format::title::{as_pair, is_missing_value, is_title, is_words};
use crate::input::settings::{ColumnChoice, InputSettings};
use crate::input::text::cells::{self, Cell, DELIMITERS};
use crate::input::text::characters::{listed, quoted, trimmed};

pub fn is_comment(line: &str) -> bool {
    trimmed(line).starts_with('#')
}

/// Returns whether a line looks like part of a `key = value` file.
pub fn is_setting(line: &str) -> bool {
    as_pair(line).is_some_and(|(_, value)| !value.contains([',', ';', '\t', '|'])) || is_section(trimmed(line))
}

/// Returns the shape that fits the lines best, or a message that says why none does.
pub fn detect(lines: &[String], column: &ColumnChoice, settings: &InputSettings) -> Result<TableShape, String> {
    let is_framed = is_framed(lines) && settings.delimiter.is_none_or(|delimiter| delimiter == '|');
    let delimiters =
        settings.delimiter.or(is_framed.then_some('|')).map_or(DELIMITERS.to_vec(), |delimiter| vec![delimiter]);
    let samples: Vec<TableSample> =
        delimiters.into_iter().map(|delimiter| TableSample::new(lines, delimiter, is_framed, settings)).collect();
    let shapes = samples.iter().flat_map(|sample| match column {
        ColumnChoice::Name(_) => sample.by_name(),
        ColumnChoice::Index(index) => sample.by_index(*index).into_iter().collect(),
    });
    // Among shapes that fit equally well, the likelier delimiter wins, and then the lower header. The higher one is
    // probably a title that happens to contain the column's name.
    let best = shapes.rev().max_by_key(|shape| (shape.numbers as i64 - shape.misfits as i64, shape.width > 1));
    let columns = || {
        let mut keys: Vec<&str> = Vec::new();
        for (key, _) in lines.iter().filter_map(|line| as_pair(line)) {
            keys.extend(Some(key).filter(|key| !keys.contains(key)));
        }
        if !keys.is_empty() && lines.iter().all(|line| is_setting(line) || is_comment(line) || trimmed(line).is_empty())
        {
            return Some(format!("; the keys are {}", listed(keys)));
        }
        let first_of_width =
            |least| samples.iter().flat_map(|sample| &sample.rows).find(|row| cells::width(row) >= least);
        first_of_width(2).or_else(|| first_of_width(1)).map(|row| format!("; the columns are {}", listed(row)))
    };
    match (best, column) {
        (Some(shape @ TableShape { header: Some(header), .. }), ColumnChoice::Name(name)) => {
            let is_repeated =
                columns_named(&header_cells(&lines[header], shape.delimiter, is_framed), settings).len() > 1;
            if is_repeated {
                Err(format!("several columns are named {}: give --column a number", quoted(name)))
            } else {
                Ok(shape)
            }
        }
        (Some(shape), _) => Ok(shape),
        (None, ColumnChoice::Name(name)) => {
            Err(format!("no column is named {}{}", quoted(name), columns().unwrap_or_default()))
        }
        (None, ColumnChoice::Index(index)) => {
            Err(format!("column {} has no numbers{}", index + 1, columns().unwrap_or_default()))
        }
    }
}

/// Returns whether the lines are a table with a `|` at each end of its rows. Without a rule, every row must have both,
/// since a table may also have an empty first column.
fn is_framed(lines: &[String]) -> bool {
    let mut rows = lines.iter().map(|line| trimmed(line)).filter(|line| line.contains('|') && !is_comment(line));
    let has_rule = rows.clone().any(|row| row.starts_with('|') && is_rule(row));
    has_rule || (rows.clone().next().is_some() && rows.all(|row| row.starts_with('|') && row.ends_with('|')))
}

fn is_word(text: &str) -> bool {
    text.len() > 1 && text.chars().all(char::is_alphabetic)
}

/// Splits a header into its cells. It may be written as a comment.
pub fn header_cells(line: &str, delimiter: char, is_framed: bool) -> Vec<Cell<'_>> {
    split_row(trimmed(line).strip_prefix('#').unwrap_or(line), delimiter, is_framed).unwrap_or_default()
}

/// Returns the indexes of the cells of a header that have the name that `--column` gives.
fn columns_named(names: &[Cell], settings: &InputSettings) -> Vec<usize> {
    (0..names.len()).filter(|&index| settings.is_column(&names[index].text)).collect()
}

/// The first lines of a table, split by one delimiter. A comment has no cells.
struct TableSample<'a> {
    lines: &'a [String],
    rows: Vec<Vec<Cell<'a>>>,
    delimiter: char,
    is_framed: bool,
    settings: &'a InputSettings,
}

impl<'a> TableSample<'a> {
    fn new(lines: &'a [String], delimiter: char, is_framed: bool, settings: &'a InputSettings) -> Self {
        let cells_of =
            |line: &'a String| split_row(line, delimiter, is_framed).filter(|_| !is_comment(line)).unwrap_or_default();
        Self { lines, rows: lines.iter().map(cells_of).collect(), delimiter, is_framed, settings }
    }

    fn has_number(&self, line_index: usize, index: usize) -> bool {
        self.rows[line_index].get(index).is_some_and(|cell| holds_number(cell, self.settings.hex))
    }

    /// Returns the shape with these properties, and scores it on the sample. `model` is the header's cells, or else
    /// those of the first row with a number.
    fn shape(&self, index: usize, first_row: usize, header: Option<usize>, model: &[Cell]) -> TableShape {
        let numbers = (first_row..self.rows.len()).filter(|&line_index| self.has_number(line_index, index)).count();
        // In a log, a comma later in the line may produce a cell that holds the number and the words after it.
        let has_words = |cell: &Cell| {
            !cell.is_quoted && holds_number(cell, false) && cell.text.split(' ').skip(1).take(2).any(is_word)
        };
        let is_misfit = |row: &&Vec<Cell>| row.get(index).map_or(cells::width(row) > 0, has_words);
        let misfits = self.rows[first_row..].iter().filter(is_misfit).count();
        TableShape {
            delimiter: self.delimiter,
            is_framed: self.is_framed,
            index,
            first_row,
            header,
            width: cells::width(model),
            len: model.len(),
            numbers,
            misfits,
            name_span: header.and(model.get(index)).map(|name| (name.span.start, name.span.end)),
        }
    }

    /// Returns a shape for each line that could be the header because it has the column's name, from the last such line
    /// to the first.
    fn by_name(&self) -> Vec<TableShape> {
        let shape_at = |(line_index, line): (usize, &String)| {
            let names = header_cells(line, self.delimiter, self.is_framed);
            let index = *columns_named(&names, self.settings).first().filter(|_| !is_setting(line))?;
            Some(self.shape(index, line_index + 1, Some(line_index), &names))
        };
        self.lines.iter().enumerate().rev().filter_map(shape_at).collect()
    }

    /// Returns the shape for a column that is given by its index, or `None` if no line has a number there.
    ///
    /// The table extends upward from the first number for as long as the lines have as many cells as that row. Only the
    /// top one can be a header, so that a row with a faulty cell is not skipped as a title.
    fn by_index(&self, index: usize) -> Option<TableShape> {
        let is_title = |line_index: usize| is_title(trimmed(&self.lines[line_index]), self.settings);
        // `Report 2026` and `Report, 2026` are titles and not rows, unless most lines are written like that.
        let is_spaced = |line_index: usize| match self.delimiter {
            ',' => self.lines[line_index].split_once(',').is_some_and(|(_, after)| after.starts_with(' ')),
            delimiter => delimiter == ' ',
        };
        let is_prose = |line_index: usize| is_title(line_index) && is_spaced(line_index);
        let has_titles = 2 * (0..self.rows.len()).filter(|&line_index| is_prose(line_index)).count() <= self.rows.len();
        let first = (0..self.rows.len())
            .find(|&line_index| self.has_number(line_index, index) && !(has_titles && is_prose(line_index)))?;

        let is_alike = |&line_index: &usize| {
            let is_cut_alike = cells::width(&self.rows[line_index]) > usize::from(!self.is_framed)
                && self.rows[line_index].len() == self.rows[first].len();
            is_cut_alike && self.delimiter != ' ' && (is_spaced(first) || !is_spaced(line_index))
        };
        let top = (0..first).rev().take_while(is_alike).last().unwrap_or(first);
        let is_name = |cell: &Cell| cell.text.starts_with(char::is_alphabetic) && !is_missing_value(&cell.text);
        let header = (top < first && self.rows[top].get(index).is_some_and(is_name)).then_some(top);
        let header = header.filter(|&top| is_words(&self.lines[top], self.settings));
        let is_faulty = |&line_index: &usize| {
            !self.rows[line_index].is_empty()
                && self.lines[line_index].contains(char::is_alphanumeric)
                && !is_title(line_index)
        };
        let first_row = (0..top).find(is_faulty).unwrap_or(top + usize::from(header.is_some()));
        // In a table of one column no lines are alike, but the word above its numbers is still its header.
        let is_lone_name =
            |&above: &usize| matches!(&self.rows[above][..], [cell] if is_name(cell) && !cell.text.contains(' '));
        let above = first_row.checked_sub(1).filter(|_| first_row == first && self.rows[first].len() == 1);
        let header = header.or(above.filter(is_lone_name));
        Some(self.shape(index, first_row, header, &self.rows[header.unwrap_or(first)]))
    }
}
