//! The shape of a table, which [`detect`](mod@super::detect) chooses, and the check that a row has not been split
//! differently.

use crate::expr::literal::are_groups;
use crate::input::format::cell;
use crate::input::format::title::is_numeric;
use crate::input::text::cells::{self, Cell};
use crate::input::text::characters::{is_digit, trimmed};

/// How a table is laid out, and how well that fits the sample.
#[derive(Clone, Copy)]
pub struct TableShape {
    pub delimiter: char,
    /// Whether the rows have a `|` at each end that makes no column, as in Markdown.
    pub is_framed: bool,
    /// The index of the wanted column.
    pub index: usize,
    /// The index among the sampled lines of the first row of data.
    pub first_row: usize,
    /// The index among the sampled lines of the header, if there is one.
    pub header: Option<usize>,
    /// How many cells the header has, or failing that the first row with a number, not counting empty ones at the end.
    pub width: usize,
    /// How many cells that line has in all.
    pub len: usize,
    /// How many sampled rows have a number in the column.
    pub numbers: usize,
    /// How many sampled rows are too short to reach the column, or have words after the number in its cell.
    pub misfits: usize,
    /// The byte range of the column's name in the header's line.
    pub name_span: Option<(usize, usize)>,
}

/// Splits a row into its cells, as [`cells::split`] does, but without the frame of a table that has one.
pub fn split_row(row: &str, delimiter: char, is_framed: bool) -> Option<Vec<Cell<'_>>> {
    let mut cells = cells::split(row, delimiter)?;
    if is_framed && trimmed(row).starts_with('|') {
        cells.remove(0);
    }
    Some(cells)
}

/// Returns whether a row is a horizontal rule, as in Markdown, where one dash in each cell is enough.
pub fn is_rule(row: &str) -> bool {
    let is_short_rule =
        || trimmed(row).starts_with("|-") || row.contains("-|") || row.contains(":-") || row.contains("-:");
    row.bytes().all(|byte| b"-=|+: \t".contains(&byte))
        && (row.contains("---") || row.contains("===") || is_short_rule())
}

/// Returns whether a cell seems to be meant as a number.
pub fn holds_number(cell: &Cell, hex: bool) -> bool {
    is_numeric(cell::content(&cell.text), hex)
}

/// Returns whether a cell is three digits, and so could be a digit group of a number that was split.
fn is_group(cell: &Cell) -> bool {
    cell.text.len() == 3 && cell.text.chars().all(is_digit)
}

impl TableShape {
    /// Returns whether an unquoted delimiter seems to have split a cell in two, which would shift or truncate the
    /// number.
    pub fn is_split(&self, cells: &[Cell], hex: bool) -> bool {
        let next_group = cells.get(self.index + 1).filter(|cell| is_group(cell) && matches!(self.delimiter, ',' | ' '));
        let has_group = cells.iter().take(self.index + 2).skip(1).any(is_group);
        let surplus = cells::width(cells).saturating_sub(self.width);
        if self.header.is_none() {
            let is_grouped = |group: &Cell| group.text.starts_with('0') && are_groups(&[&cells[self.index].text]);
            return (surplus > 0 && has_group) || next_group.is_some_and(is_grouped);
        } else if surplus == 0 {
            return cells.len() > self.len && next_group.is_some();
        } else if self.delimiter == ' ' && self.index == 0 {
            return next_group.is_some_and(|_| are_groups(&[&cells[0].text]) && !self.is_under_its_name(cells));
        }
        // A last column of free text may produce extra cells. They must not come from a column to the left, since that
        // would have shifted the number into a later cell.
        let is_numeric = |cell: &Cell| holds_number(cell, hex);
        let has_number_after = cells.iter().skip(self.index + 1).take(surplus).any(is_numeric);
        let is_left_whole = cells.iter().take(self.index).all(is_numeric) && !has_group;
        self.index + 1 >= self.width || (has_number_after && !is_left_whole && !self.is_under_its_name(cells))
    }

    /// Returns whether, in a table that is aligned with spaces, the wanted cell stands under the column's name and is
    /// set apart from the next cell.
    fn is_under_its_name(&self, cells: &[Cell]) -> bool {
        let (Some((start, end)), Some([cell, next, ..])) = (self.name_span, cells.get(self.index..)) else {
            return false;
        };
        self.delimiter == ' ' && cell.span.start < end && start < cell.span.end && cell.span.end + 1 < next.span.start
    }
}
