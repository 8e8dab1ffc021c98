//! Notices when a list is really an OEIS b-file, whose rows hold a consecutive index and a value, and suggests
//! `--column 2`.

use crate::input::text::tokens::Gap;
use crate::input::writer::BatchWriter;

/// How many such rows prompt the note. Two are enough if the file has no more.
const ROWS: u8 = 3;

/// Watches the first rows of a list.
#[derive(Default)]
pub struct BFileDetector {
    /// How many numbers the current line has had.
    numbers: usize,
    /// The first number of the current line, if it could be an index.
    index: Option<i64>,
    rows: u8,
    last_index: i64,
    is_decided: bool,
}

impl BFileDetector {
    /// Takes note of one token of the current line.
    pub fn see(&mut self, label: &str, gap_before: Gap) {
        if self.is_decided {
            return;
        }
        self.numbers += 1;
        self.index = match self.numbers {
            1 => label.parse().ok(),
            _ => self.index.filter(|_| matches!(gap_before, Gap::Space | Gap::Blank)),
        };
    }

    /// Checks whether the line that has just ended continues the pattern.
    pub fn end_line(&mut self, writer: &mut BatchWriter) {
        let follows = |&index: &i64| self.rows == 0 || self.last_index.checked_add(1) == Some(index);
        match (std::mem::take(&mut self.numbers), self.index.filter(follows)) {
            (0, _) => {}
            (2, Some(index)) => (self.rows, self.last_index) = (self.rows + 1, index),
            _ => self.is_decided = true,
        }
        if self.rows == ROWS {
            self.finish(writer);
        }
    }

    /// Stops watching, and adds the note if the rows so far look like a b-file.
    pub fn finish(&mut self, writer: &mut BatchWriter) {
        if !std::mem::replace(&mut self.is_decided, true) && self.rows > 1 && writer.batch.file.is_some() {
            writer.of_source().note("this looks like a b-file, and its indexes are tested too: give --column 2");
        }
    }
}
