//! The shape of a table, and whether a row fits it.

use crate::expr::literal::are_groups;
use crate::input::format::cell;
use crate::input::format::title::is_numeric;
use crate::input::text::cells::{self, Cell};
use crate::input::text::characters::is_digit;

#[derive(Clone, Copy)]
pub struct TableShape {
    pub delimiter: char,
    pub index: usize,
    /// The place among the lines of the first row, and of the header if there is one.
    pub first_row: usize,
    pub header: Option<usize>,
    /// The cells of the header or, failing that, of the first row with a number: up to the last
    /// that is not empty, and in all.
    pub width: usize,
    pub len: usize,
    /// How many of the rows have a number in the column, and how many do not reach it or run past it.
    pub numbers: usize,
    pub misfits: usize,
    /// The bytes of the header's line that the column's name takes up.
    pub name_span: Option<(usize, usize)>,
}

pub fn holds_number(cell: &Cell, hex: bool) -> bool {
    is_numeric(cell::content(&cell.text), hex)
}

fn is_group(cell: &Cell) -> bool {
    cell.text.len() == 3 && cell.text.chars().all(is_digit)
}

impl TableShape {
    /// Whether a delimiter seems to have cut a cell in two, which moves or shortens the number.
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
        // A last column of free text may run on. The surplus must not come from the left, where it
        // would have moved the number into one of the next cells.
        let is_numeric = |cell: &Cell| holds_number(cell, hex);
        let has_number_after = cells.iter().skip(self.index + 1).take(surplus).any(is_numeric);
        let is_left_whole = cells.iter().take(self.index).all(is_numeric) && !has_group;
        self.index + 1 >= self.width || (has_number_after && !is_left_whole && !self.is_under_its_name(cells))
    }

    /// Whether the cell stands in a column that spaces have lined up, apart from the next.
    fn is_under_its_name(&self, cells: &[Cell]) -> bool {
        let (Some((start, end)), Some([cell, next, ..])) = (self.name_span, cells.get(self.index..)) else {
            return false;
        };
        self.delimiter == ' ' && cell.span.start < end && start < cell.span.end && cell.span.end + 1 < next.span.start
    }
}
