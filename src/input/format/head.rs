//! The lines above the first number, and the choice of a format.

use super::layout::{ByLine, Claim, Format, Opening, Step};
use super::list::{self, List};
use super::table::Table;
use super::title::{header_above, is_title};
use super::{der, json, key_value, moduli, pem, sieve, verdicts};
use crate::input::settings::Settings;
use crate::input::sink::Sink;
use crate::input::text::characters::{as_text, trimmed, uncommented};
use crate::input::text::lines::Lines;

/// Whether `--column` can pick something from a format. With that flag, the rest are not asked.
#[derive(PartialEq)]
enum Keys {
    Has,
    Lacks,
}

/// The formats that are known by their content. Each is asked about each line, until one claims it.
const RECOGNISERS: [(Recogniser, Keys); 7] = [
    (der::recognise, Keys::Lacks),
    (json::recognise, Keys::Has),
    (key_value::recognise, Keys::Has),
    (sieve::recognise, Keys::Lacks),
    (moduli::recognise, Keys::Lacks),
    (verdicts::recognise, Keys::Lacks),
    (pem::recognise, Keys::Lacks),
];

type Recogniser = fn(&Opening) -> Claim;

/// How much of an unfinished line is looked at.
const GLANCE: usize = 1 << 15;

/// Lines that no format claims are titles, until one starts a list. With `--column` they go to a
/// table, until that is sure of its shape.
pub struct Head {
    title: LatestTitle,
    table: Option<Table>,
    is_first: bool,
}

impl Head {
    pub fn new(settings: &Settings) -> Self {
        Self { title: LatestTitle(None), table: settings.column.clone().map(Table::new), is_first: true }
    }

    /// What follows from a line that no format has claimed, unless it is a title or unfinished.
    fn without_format(&self, opening: &Opening, is_too_long: bool, sink: &mut Sink) -> Option<Step> {
        let is_list = if !opening.is_whole {
            !opening.text.is_empty() && (is_too_long || list::begins_unfinished(opening, self.title.0.is_some()))
        } else if is_idle(opening.text) {
            false
        } else if let Some((line, title)) = &self.title.0
            && let Some(columns) = header_above(title, opening.text, sink.settings)
        {
            let mend = "choose one with --column, or put a `#` before a title";
            sink.at(*line).error(&format!("this looks like a table with the columns {columns}: {mend}"));
            return Some(Step::Ended);
        } else {
            !is_title(opening.text, sink.settings)
        };
        is_list.then(|| Step::Becomes(Box::new(List::default())))
    }
}

impl Format for Head {
    fn step(&mut self, lines: &mut Lines, sink: &mut Sink) -> Step {
        if let Some(table) = self.table.take_if(|table| table.is_settled()) {
            return Step::Becomes(Box::new(table));
        }
        let ((len, is_whole), is_all, settings) = (lines.first_line(), lines.is_drained, sink.settings);
        let ahead = lines.unread();
        let line = as_text(&ahead[..if is_whole { len } else { len.min(GLANCE) }]);
        let text = trimmed(uncommented(&line));
        let opening = Opening { text, is_whole, is_first: self.is_first, ahead, is_all, settings };

        let asked = RECOGNISERS.iter().filter(|(_, keys)| self.table.is_none() || *keys == Keys::Has);
        let step = match asked.map(|(recognise, _)| recognise(&opening)).find(|claim| !matches!(claim, Claim::No)) {
            Some(Claim::Yes(format)) => Some(Step::Becomes(format)),
            Some(_) => return Step::Starved,
            None if self.table.is_some() => None,
            None => self.without_format(&opening, len > settings.longest_token(), sink),
        };
        self.is_first &= !is_whole || text.is_empty();
        match (step, &mut self.table) {
            (Some(step @ Step::Becomes(_)), table) => {
                self.title.finish(sink);
                table.iter_mut().for_each(|table| table.give_way(sink));
                step
            }
            (Some(step), _) => step,
            (None, Some(table)) => table.step(lines, sink),
            (None, None) => self.title.step(lines, sink),
        }
    }
}

/// A blank line, or an empty row of a spreadsheet.
fn is_idle(text: &str) -> bool {
    !text.contains(|c| !matches!(c, ',' | ';' | '"' | ' ' | '\t'))
}

/// A title is held back, since the next line may show it to be a header.
struct LatestTitle(Option<(u64, String)>);

impl ByLine for LatestTitle {
    fn line(&mut self, line: &str, _: &[u8], sink: &mut Sink) {
        let text = trimmed(uncommented(line));
        if !is_idle(text) {
            self.finish(sink);
            self.0 = Some((sink.line, text.into()));
        }
    }

    fn finish(&mut self, sink: &mut Sink) {
        if let Some((line, title)) = self.0.take() {
            sink.at(line).title(&title);
        }
    }
}
