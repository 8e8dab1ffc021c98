//! Reads the lines above a file's first number, and chooses the format for the rest from the table in the [parent
//! module](super).

use super::interface::{ColumnSupport, InputFormat, LineFormat, LinePreview, ReadStep, Recogniser, Recognition};
use super::list::{self, List};
use super::table::TableFormat;
use super::title::{header_above, is_title};
use crate::input::settings::InputSettings;
use crate::input::text::characters::{as_text, trimmed, uncommented};
use crate::input::text::lines::Lines;
use crate::input::writer::BatchWriter;

/// How many bytes of an incomplete line are examined.
const PREVIEW_BYTES: usize = 1 << 15;

/// The format in which every file starts, unless `--join` is given.
///
/// Lines that no format recognises are skipped as titles, until one starts a list. With `--column` they go to a table
/// instead, which takes over once it has decided its shape.
pub struct FormatDetector {
    recognisers: &'static [(Recogniser, ColumnSupport)],
    title: LatestTitle,
    table: Option<TableFormat>,
    /// Whether only comments and blank lines have been seen so far.
    is_first: bool,
}

impl FormatDetector {
    pub fn new(recognisers: &'static [(Recogniser, ColumnSupport)], settings: &InputSettings) -> Self {
        Self {
            recognisers,
            title: LatestTitle(None),
            table: settings.column.clone().map(TableFormat::new),
            is_first: true,
        }
    }

    /// Decides what follows from a line that no format has recognised: a list starts, or the line shows that the title
    /// above it was the header of a table. Returns `None` if the line is a title, is blank, or cannot be judged yet.
    fn unrecognised(&self, preview: &LinePreview, is_too_long: bool, writer: &mut BatchWriter) -> Option<ReadStep> {
        let is_list = if !preview.is_whole {
            !preview.text.is_empty() && (is_too_long || list::begins_unfinished(preview, self.title.0.is_some()))
        } else if is_filler(preview.text) {
            false
        } else if let Some((line, title)) = &self.title.0
            && let Some(columns) = header_above(title, preview.text, writer.settings)
        {
            let fix = "choose one with --column, or put a `#` before a title";
            writer.at(*line).error(&format!("this looks like a table with the columns {columns}: {fix}"));
            return Some(ReadStep::Ended);
        } else {
            !is_title(preview.text, writer.settings)
        };
        is_list.then(|| ReadStep::SwitchTo(Box::new(List::default())))
    }
}

impl InputFormat for FormatDetector {
    fn step(&mut self, lines: &mut Lines, writer: &mut BatchWriter) -> ReadStep {
        if let Some(table) = self.table.take_if(|table| table.is_decided()) {
            return ReadStep::SwitchTo(Box::new(table));
        }
        let ((len, is_whole), is_at_end, settings) = (lines.first_line(), lines.is_drained, writer.settings);
        let unread = lines.unread();
        let line = as_text(&unread[..if is_whole { len } else { len.min(PREVIEW_BYTES) }]);
        let text = trimmed(uncommented(&line));
        let preview = LinePreview { text, is_whole, is_first: self.is_first, unread, is_at_end, settings };

        let asked =
            self.recognisers.iter().filter(|(_, columns)| self.table.is_none() || *columns == ColumnSupport::ByName);
        let step = match asked.map(|(recognise, _)| recognise(&preview)).find(|claim| !matches!(claim, Recognition::No))
        {
            Some(Recognition::Yes(format)) => Some(ReadStep::SwitchTo(format)),
            Some(_) => return ReadStep::NeedsInput,
            None if self.table.is_some() => None,
            None => self.unrecognised(&preview, len > settings.longest_token(), writer),
        };
        self.is_first &= !is_whole || text.is_empty();
        match (step, &mut self.table) {
            (Some(step @ ReadStep::SwitchTo(_)), table) => {
                self.title.finish(writer);
                table.iter_mut().for_each(|table| table.abandon(writer));
                step
            }
            (Some(step), _) => step,
            (None, Some(table)) => table.step(lines, writer),
            (None, None) => self.title.step(lines, writer),
        }
    }
}

/// Returns whether a line is blank, or is an empty row of a spreadsheet.
fn is_filler(text: &str) -> bool {
    !text.contains(|c| !matches!(c, ',' | ';' | '"' | ' ' | '\t'))
}

/// The latest title and its line number. It is held back, since the next line may show that it is a table's header.
struct LatestTitle(Option<(u64, String)>);

impl LineFormat for LatestTitle {
    fn line(&mut self, line: &str, _: &[u8], writer: &mut BatchWriter) {
        let text = trimmed(uncommented(line));
        if !is_filler(text) {
            self.finish(writer);
            self.0 = Some((writer.line, text.into()));
        }
    }

    fn finish(&mut self, writer: &mut BatchWriter) {
        if let Some((line, title)) = self.0.take() {
            writer.at(line).title(&title);
        }
    }
}
