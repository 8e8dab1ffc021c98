//! Reads the lines above a file's first number, and chooses the format for the rest from the table in the [parent
//! module](super).

use super::interface::{ColumnSupport, InputFormat, LineFormat, LinePreview, ReadStep, Recogniser, Recognition};
use super::list::{self, List};
use super::slashes;
use super::table::TableFormat;
use super::title::{as_pair, header_above, is_title, is_unknown_header, is_words};
use crate::input::settings::InputSettings;
use crate::input::text::characters::{as_text, quoted, trimmed, uncommented};
use crate::input::text::lines::Lines;
use crate::input::writer::BatchWriter;

/// How many bytes of an incomplete line are examined.
const PREVIEW_BYTES: usize = 1 << 15;

/// The format in which every file starts, unless `--join` is given.
///
/// Of the lines that no format recognises, titles are skipped, and an unknown header stops the file. Any other line
/// starts a list. With `--column` they all go to a table instead, which takes over once it has decided its shape.
pub struct FormatDetector {
    recognisers: &'static [(Recogniser, ColumnSupport)],
    title: LatestTitle,
    table: Option<TableFormat>,
    /// Whether only comments and blank lines have been seen so far.
    is_first: bool,
    /// Whether the current line has had its error, so that the list which follows must not read it.
    is_line_answered: bool,
}

impl FormatDetector {
    pub fn new(recognisers: &'static [(Recogniser, ColumnSupport)], settings: &InputSettings) -> Self {
        Self {
            recognisers,
            title: LatestTitle::default(),
            table: settings.column.clone().map(TableFormat::new),
            is_first: true,
            is_line_answered: false,
        }
    }

    /// Decides what follows from a line that no format has recognised: a list starts, or the file stops at a header.
    /// Returns `None` if the line is a title, is blank, or cannot be judged yet.
    fn unrecognised(&mut self, preview: &LinePreview, is_too_long: bool, writer: &mut BatchWriter) -> Option<ReadStep> {
        let list = || ReadStep::SwitchTo(Box::new(List::default()));
        if !preview.is_whole {
            let begins = || is_too_long || list::begins_unfinished(preview, self.title.latest.is_some());
            return (!preview.text.is_empty() && begins()).then(list);
        }
        let (text, settings) = (trimmed(slashes::before_comment(preview.text, writer.settings)), writer.settings);
        if is_filler(text) {
            None
        } else if let Some((line, title)) = &self.title.latest
            && let Some(columns) = header_above(title, text, settings)
        {
            let fix = "choose one with --column, or put a `#` before a title";
            writer.at(*line).fail(&format!("this looks like a table with the columns {columns}: {fix}"));
            Some(ReadStep::Ended)
        } else if is_title(text, settings) {
            None
        } else if is_unknown_header(text, settings) {
            let line = writer.line;
            self.title.finish(writer);
            let fix = match as_pair(text) {
                Some((key, _)) => format!("to read its value, give --column {}", quoted(key)),
                None => "if it is only a title, put a `#` before it".into(),
            };
            let reason = format!("looks like the header of a format that is not known ({fix})");
            self.is_line_answered = !list::stop_at_header(text, &reason, &mut writer.at(line));
            Some(if self.is_line_answered { list() } else { ReadStep::Ended })
        } else {
            if is_words(text, settings) {
                let line = writer.line;
                self.title.finish(writer);
                writer.at(line).note("this line is not taken for a title: if it is one, put a `#` before it");
            }
            Some(list())
        }
    }
}

impl InputFormat for FormatDetector {
    fn step(&mut self, lines: &mut Lines, writer: &mut BatchWriter) -> ReadStep {
        if let Some(table) = self.table.take_if(|table| table.is_decided()) {
            return ReadStep::SwitchTo(Box::new(table));
        }
        let ((len, is_whole), is_at_end, settings) = (lines.first_line(), lines.is_drained, writer.settings);
        writer.line = lines.number;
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
        if self.is_line_answered {
            lines.skip_rest_of_line();
        }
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

/// Skips titles. Each is held back, since the next line may show that it is a table's header.
#[derive(Default)]
struct LatestTitle {
    /// The line number and the text.
    latest: Option<(u64, String)>,
    is_reported: bool,
}

impl LineFormat for LatestTitle {
    fn line(&mut self, line: &str, _: &[u8], writer: &mut BatchWriter) {
        let text = trimmed(slashes::before_comment(uncommented(line), writer.settings));
        if !is_filler(text) {
            self.finish(writer);
            (self.latest, self.is_reported) = (Some((writer.line, text.into())), false);
        }
        if writer.answers_each_line() {
            self.finish(writer);
            if is_filler(text) {
                list::answer_empty(text, writer);
            }
        }
    }

    fn finish(&mut self, writer: &mut BatchWriter) {
        if let Some((line, title)) = &self.latest
            && !std::mem::replace(&mut self.is_reported, true)
        {
            writer.at(*line).title(title);
        }
    }
}
