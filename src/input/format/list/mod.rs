//! Lists: numbers between separators. The arguments are a list, and so is any file that no other format recognises.
//!
//! [`plain`] is the fast path for one plain number on each line. Any other line is split by [`tokens`], and
//! [`separator_history`] decides which of its commas and spaces group digits.

mod b_file;
mod plain;
mod separator_history;

use std::borrow::Cow;

use b_file::BFileDetector;
use separator_history::SeparatorHistory;

use super::interface::{InputFormat, LinePreview, ReadStep, reject_as_too_long};
use super::prose::tokens::has_placeholder;
use super::title::{as_pair, is_closing};
use super::{sieve, slashes};
use crate::input::settings::InputSettings;
use crate::input::text::characters::{as_text, quoted, split_while, trimmed, uncommented};
use crate::input::text::lines::{Lines, NextText};
use crate::input::text::tokens::{self, Gap, Piece};
use crate::input::writer::BatchWriter;

/// What a source has shown so far, and the state that carries over from one line to the next.
#[derive(Default)]
pub struct List {
    separator_history: SeparatorHistory,
    b_file: BFileDetector,
    /// Whether the opening parenthesis of a tuple such as `(2, 3, 5)` has been seen, and not yet its closing one.
    in_tuple: bool,
    /// If the current line was cut into stretches, the gap at the cut, which precedes the next stretch.
    cut_gap: Option<Gap>,
    /// For lines that end in a backslash, the first one's number and their text so far. The text is `None` once it has
    /// been rejected as too long.
    continued: Option<(u64, Option<String>)>,
    /// An `end.` and its line. It is held back, because it is an error if anything follows it.
    closing: Option<(u64, String)>,
    /// Whether the rest of the source is skipped, because a sieve's header has appeared.
    is_stopped: bool,
}

/// Returns whether an incomplete line is already known to be a list. The line may never end, so the detector cannot
/// wait for the rest.
pub fn begins_unfinished(preview: &LinePreview, follows_title: bool) -> bool {
    const MANY: usize = 1000;
    const SEPARATORS: [char; 4] = [' ', '\t', ',', ';'];
    let first = preview.text.trim_start_matches([' ', '[']).split_once(SEPARATORS);
    let is_plain = first.is_some_and(|(word, _)| word.parse::<u64>().is_ok());
    let is_separator = |c: char| SEPARATORS.contains(&c) || Some(c) == preview.settings.delimiter;
    (is_plain && !follows_title) || preview.text.matches(is_separator).count() > MANY
}

/// Returns the label and the spelling of the one number that a text should hold, or a complete error message.
pub fn only_token<'t>(text: &'t str, settings: &InputSettings) -> Result<(&'t str, Cow<'t, str>), String> {
    let line = uncommented(text);
    match &SeparatorHistory::default().numbers(tokens::split(line, None, settings.hex), line, false, settings)[..] {
        [Piece { span, ambiguity: Some(ambiguity), .. }] => Err(format!("{} {ambiguity}", quoted(&line[span.clone()]))),
        [piece] => Ok((&line[piece.span.clone()], spelling(&line[piece.span.clone()], piece))),
        _ => Err(format!("{} is not one number", quoted(text))),
    }
}

/// Adds the one number that a text should hold to the batch, or reports an error.
pub fn read_one(text: &str, writer: &mut BatchWriter) {
    match only_token(slashes::before_comment(text, writer.settings), writer.settings) {
        Ok((label, spelling)) => _ = writer.token(label, &spelling),
        Err(message) => writer.error(&message),
    }
}

/// Returns whether a line amid a list is a sieve's header, or a word with a formula in `$a` after it.
fn is_header(line: &str, settings: &InputSettings) -> bool {
    sieve::is_header(line, settings)
        || (line.starts_with(char::is_alphabetic) && line.contains('$') && has_placeholder(line))
}

/// Reports a header under which the rows may not be the numbers meant, and returns whether the source stops there. It
/// goes on only for a coprocess, which needs an answer to each later line.
pub fn stop_at_header(header: &str, reason: &str, writer: &mut BatchWriter) -> bool {
    match writer.answers_each_line() {
        true => writer.failure(Some(header), &format!("{} {reason}", quoted(header))),
        false => writer.reject_with_rest(header, reason, "the lines under it"),
    }
    !writer.answers_each_line()
}

/// Gives a coprocess a record for a line that has only separators.
pub fn answer_empty(line: &str, writer: &mut BatchWriter) {
    if writer.answers_each_line() && !line.is_empty() {
        writer.record(Some(line), &format!("{} holds no number", quoted(line)));
    }
}

/// Returns the text to evaluate for a piece: its label, without any commas and spaces that group digits.
fn spelling<'t>(label: &'t str, piece: &Piece) -> Cow<'t, str> {
    if piece.is_grouped { label.replace([',', ' '], "").into() } else { label.into() }
}

/// Returns what follows the `%1 = ` that gp prints before a result, or `None` if the line has no such prefix.
fn after_history(line: &str) -> Option<&str> {
    let (digits, rest) = split_while(line.trim_start().strip_prefix('%')?, |c| c.is_ascii_digit());
    rest.strip_prefix(" = ").filter(|_| !digits.is_empty())
}

impl InputFormat for List {
    fn step(&mut self, lines: &mut Lines, writer: &mut BatchWriter) -> ReadStep {
        let settings = writer.settings;
        if self.is_stopped {
            return ReadStep::Ended;
        }
        let is_at_rest = self.continued.is_none() && self.closing.is_none() && self.cut_gap.is_none();
        if is_at_rest {
            writer.line = lines.number;
            let (bytes, count) = plain::take_lines(lines.unread(), writer);
            lines.consume(bytes, count);
            if count > 0 {
                return ReadStep::Continue;
            }
        }
        let delimiter = settings.delimiter.filter(char::is_ascii).map_or(b' ', |delimiter| delimiter as u8);
        let next;
        (writer.line, next) = lines.next(&[b' ', b'\t', b',', b';', delimiter]);
        let (text, is_cut, is_too_long) = match next {
            NextText::Line(bytes) => (as_text(bytes), false, false),
            NextText::Stretch(bytes) => (as_text(bytes), true, false),
            NextText::TooLong(bytes) => (as_text(bytes), false, true),
            NextText::NeedsInput => return ReadStep::NeedsInput,
            NextText::End => {
                self.finish(writer);
                return ReadStep::Ended;
            }
        };
        let has_comment = uncommented(&text).len() < text.len();
        if is_too_long && !has_comment {
            reject_as_too_long(&text, writer);
        } else {
            self.line(&text, is_cut, writer);
        }
        if has_comment && (is_cut || is_too_long) {
            lines.skip_rest_of_line();
        }
        ReadStep::Continue
    }
}

impl List {
    /// Reads a line, or if `is_cut` a stretch with more of its line to come. A line that ends in a backslash is joined
    /// to the next.
    pub fn line(&mut self, line: &str, is_cut: bool, writer: &mut BatchWriter) {
        let mut text = uncommented(line);
        if writer.batch.file.is_some() {
            if self.is_stopped {
                return;
            } else if self.cut_gap.is_none() && is_header(trimmed(text), writer.settings) {
                self.is_stopped = stop_at_header(trimmed(text), "is a sieve's header amid a list", writer);
                return;
            }
            text = slashes::before_comment(text, writer.settings);
        }
        let body = text
            .trim_end()
            .strip_suffix('\\')
            .filter(|_| !is_cut && text.len() == line.len() && writer.batch.file.is_some());
        if body.is_none() && self.continued.is_none() {
            return self.numbers(text, is_cut, writer);
        }
        let (first_line, mut joined) = self.continued.take().unwrap_or((writer.line, Some(String::new())));
        let mut writer = writer.at(first_line);
        if let Some(long) = joined.take_if(|joined| joined.len() > writer.settings.longest_token()) {
            writer.reject(&long, &writer.settings.too_large());
        }
        match (joined, body) {
            (joined, Some(body)) => {
                self.continued = Some((first_line, joined.map(|joined| joined + body.trim_start())))
            }
            (Some(joined), None) if trimmed(text).is_empty() => {
                _ = writer.reject(&joined, "is cut short: nothing follows its `\\`")
            }
            (Some(joined), None) => self.numbers(&(joined + text.trim_start()), is_cut, &mut writer),
            (None, None) => {}
        }
    }

    /// Reports whatever is still held back at the end of the source.
    pub fn finish(&mut self, writer: &mut BatchWriter) {
        self.line("", false, writer);
        self.b_file.finish(writer);
        if let Some((line, text)) = self.closing.take() {
            writer.at(line).title(&text);
        }
    }

    /// Reads the numbers of a line or a stretch that has no comment and no continuation.
    fn numbers(&mut self, line: &str, is_cut: bool, writer: &mut BatchWriter) {
        let (settings, starts_line) = (writer.settings, self.cut_gap.is_none());
        let line = after_history(line).filter(|_| starts_line).unwrap_or(line);
        let mut pieces = tokens::split(line, settings.delimiter, settings.hex);
        if let Some((first, gap)) = pieces.first_mut().zip(self.cut_gap)
            && (first.span.start == 0 || gap == Gap::Listed)
        {
            first.gap_before = gap;
        }
        if pieces.is_empty() && starts_line && !is_cut {
            answer_empty(trimmed(line), writer);
        }
        let is_indent = starts_line && line.trim_ascii().is_empty();
        self.cut_gap = (is_cut && !is_indent).then(|| match pieces.last() {
            Some(last) => tokens::gap(&line[last.span.end..]),
            None if self.cut_gap == Some(Gap::Listed) || tokens::gap(line) == Gap::Listed => Gap::Listed,
            None => Gap::Other,
        });
        if !pieces.is_empty()
            && let Some((line, text)) = self.closing.take()
        {
            writer.at(line).reject(&text, "is not a number, and more follows it");
        }
        if is_closing(line) && writer.batch.file.is_some() && !writer.answers_each_line() {
            return self.closing = Some((writer.line, trimmed(line).into()));
        }
        if let Some((key, value)) = as_pair(line).filter(|_| starts_line && !is_cut)
            && !value.contains([' ', ',', '['])
        {
            writer.reject(trimmed(line), &format!("is a key with a value: to read it, give --column {}", quoted(key)));
            return;
        }
        for piece in self.separator_history.numbers(pieces, line, is_cut, settings) {
            let label = self.without_tuple_marks(&line[piece.span.clone()], &line[piece.span.end..]);
            self.b_file.see(label, piece.gap_before);
            piece.note.into_iter().for_each(|note| writer.note(&format!("{} {note}", quoted(label))));
            match piece.ambiguity {
                Some(ambiguity) => writer.reject(label, ambiguity),
                None => label.is_empty() || writer.token(label, &spelling(label, &piece)),
            };
        }
        if !is_cut {
            self.b_file.end_line(writer);
        }
    }

    /// Removes the unmatched parenthesis from the first or the last item of a tuple such as `(2, 3, 5)`.
    fn without_tuple_marks<'t>(&mut self, token: &'t str, after: &str) -> &'t str {
        let surplus = || token.matches('(').count() as i64 - token.matches(')').count() as i64;
        if let Some(inner) = token.strip_prefix('(').filter(|_| after.starts_with(',') && surplus() == 1) {
            self.in_tuple = true;
            inner.trim_start()
        } else if let Some(inner) = token.strip_suffix(')').filter(|_| self.in_tuple && surplus() == -1) {
            self.in_tuple = false;
            inner.trim_end()
        } else {
            token
        }
    }
}
