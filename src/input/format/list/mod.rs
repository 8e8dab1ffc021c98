//! Lists: numbers between separators. Whatever no other format claims is one.

mod b_file;
mod habits;
mod plain;

use std::borrow::Cow;

use b_file::BFileWatch;
use habits::Habits;

use super::layout::{Format, Opening, Step, refuse_as_too_long};
use super::title::{as_pair, is_closing};
use crate::input::settings::Settings;
use crate::input::sink::Sink;
use crate::input::text::characters::{as_text, quoted, split_while, trimmed, uncommented};
use crate::input::text::lines::{Lines, Next};
use crate::input::text::tokens::{self, Gap, Piece};

/// What a source has shown so far, and what one line leaves to the next.
#[derive(Default)]
pub struct List {
    habits: Habits,
    b_file: BFileWatch,
    in_tuple: bool,
    /// The gap in which a line was cut, which the next stretch starts after.
    cut_gap: Option<Gap>,
    /// The lines so far that ended in a backslash, and the first one's number. No text if too long.
    continued: Option<(u64, Option<String>)>,
    /// An `end.`, which is only a closing if nothing follows.
    closing: Option<(u64, String)>,
}

/// Whether a line that has not ended is a list already. It may never end.
pub fn begins_unfinished(opening: &Opening, follows_title: bool) -> bool {
    const MANY: usize = 1000;
    const SEPARATORS: [char; 4] = [' ', '\t', ',', ';'];
    // The time of an entry of a moduli file has 14 digits.
    let first = opening.text.trim_start_matches([' ', '[']).split_once(SEPARATORS);
    let is_plain = first.is_some_and(|(word, _)| word.len() != 14 && word.parse::<u64>().is_ok());
    let is_separator = |c: char| SEPARATORS.contains(&c) || Some(c) == opening.settings.delimiter;
    (is_plain && !follows_title) || opening.text.matches(is_separator).count() > MANY
}

/// The label and the spelling of the one number that a text should hold, or a whole message.
pub fn only_token<'t>(text: &'t str, settings: &Settings) -> Result<(&'t str, Cow<'t, str>), String> {
    let line = uncommented(text);
    match &Habits::default().numbers(tokens::split(line, None, settings.hex), line, false, settings)[..] {
        [Piece { span, doubt: Some(doubt), .. }] => Err(format!("{} {doubt}", quoted(&line[span.clone()]))),
        [piece] => Ok((&line[piece.span.clone()], spelling(&line[piece.span.clone()], piece))),
        _ => Err(format!("{} is not one number", quoted(text))),
    }
}

/// Takes the one number that a text should hold.
pub fn read_one(text: &str, sink: &mut Sink) {
    match only_token(text, sink.settings) {
        Ok((label, spelling)) => _ = sink.token(label, &spelling),
        Err(message) => sink.error(&message),
    }
}

fn spelling<'t>(label: &'t str, piece: &Piece) -> Cow<'t, str> {
    if piece.is_grouped { label.replace([',', ' '], "").into() } else { label.into() }
}

/// What follows the `%1 = ` that gp puts before a result.
fn after_history(line: &str) -> Option<&str> {
    let (digits, rest) = split_while(line.trim_start().strip_prefix('%')?, |c| c.is_ascii_digit());
    rest.strip_prefix(" = ").filter(|_| !digits.is_empty())
}

impl Format for List {
    fn step(&mut self, lines: &mut Lines, sink: &mut Sink) -> Step {
        let settings = sink.settings;
        let is_at_rest = self.continued.is_none() && self.closing.is_none() && self.cut_gap.is_none();
        if is_at_rest {
            sink.line = lines.number;
            let (bytes, count) = plain::take_lines(lines.unread(), sink);
            lines.consume(bytes, count);
            if count > 0 {
                return Step::Busy;
            }
        }
        let delimiter = settings.delimiter.filter(char::is_ascii).map_or(b' ', |delimiter| delimiter as u8);
        let next;
        (sink.line, next) = lines.next(&[b' ', b'\t', b',', b';', delimiter]);
        let (text, is_cut, is_too_long) = match next {
            Next::Line(bytes) => (as_text(bytes), false, false),
            Next::Stretch(bytes) => (as_text(bytes), true, false),
            Next::TooLong(bytes) => (as_text(bytes), false, true),
            Next::Starved => return Step::Starved,
            Next::End => {
                self.finish(sink);
                return Step::Ended;
            }
        };
        let has_comment = uncommented(&text).len() < text.len();
        if is_too_long && !has_comment {
            refuse_as_too_long(&text, sink);
        } else {
            self.line(&text, is_cut, sink);
        }
        if has_comment && (is_cut || is_too_long) {
            lines.skip_rest_of_line();
        }
        Step::Busy
    }
}

impl List {
    /// Takes a line, or a stretch of one that `is_cut` short.
    pub fn line(&mut self, line: &str, is_cut: bool, sink: &mut Sink) {
        let text = uncommented(line);
        let body = text
            .trim_end()
            .strip_suffix('\\')
            .filter(|_| !is_cut && text.len() == line.len() && sink.batch.origin.is_some());
        if body.is_none() && self.continued.is_none() {
            return self.numbers(text, is_cut, sink);
        }
        let (first_line, mut joined) = self.continued.take().unwrap_or((sink.line, Some(String::new())));
        let mut sink = sink.at(first_line);
        if let Some(long) = joined.take_if(|joined| joined.len() > sink.settings.longest_token()) {
            sink.refuse(&long, &sink.settings.too_large());
        }
        match (joined, body) {
            (joined, Some(body)) => {
                self.continued = Some((first_line, joined.map(|joined| joined + body.trim_start())))
            }
            (Some(joined), None) if trimmed(text).is_empty() => {
                _ = sink.refuse(&joined, "is cut short: nothing follows its `\\`")
            }
            (Some(joined), None) => self.numbers(&(joined + text.trim_start()), is_cut, &mut sink),
            (None, None) => {}
        }
    }

    pub fn finish(&mut self, sink: &mut Sink) {
        self.line("", false, sink);
        self.b_file.finish(sink);
        if let Some((line, text)) = self.closing.take() {
            sink.at(line).title(&text);
        }
    }

    fn numbers(&mut self, line: &str, is_cut: bool, sink: &mut Sink) {
        let (settings, starts_line) = (sink.settings, self.cut_gap.is_none());
        let line = after_history(line).filter(|_| starts_line).unwrap_or(line);
        let mut pieces = tokens::split(line, settings.delimiter, settings.hex);
        if let Some((first, gap)) = pieces.first_mut().zip(self.cut_gap)
            && (first.span.start == 0 || gap == Gap::Listed)
        {
            first.gap_before = gap;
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
            sink.at(line).refuse(&text, "is not a number, and more follows it");
        }
        if is_closing(line) && sink.batch.origin.is_some() {
            return self.closing = Some((sink.line, trimmed(line).into()));
        }
        if let Some((key, value)) = as_pair(line).filter(|_| starts_line && !is_cut)
            && !value.contains([' ', ',', '['])
        {
            sink.refuse(trimmed(line), &format!("is a key with a value: to read it, give --column {}", quoted(key)));
            return;
        }
        for piece in self.habits.numbers(pieces, line, is_cut, settings) {
            let label = self.without_tuple_marks(&line[piece.span.clone()], &line[piece.span.end..]);
            self.b_file.see(label, piece.gap_before);
            match piece.doubt {
                Some(doubt) => sink.refuse(label, doubt),
                None => label.is_empty() || sink.token(label, &spelling(label, &piece)),
            };
        }
        if !is_cut {
            self.b_file.end_line(sink);
        }
    }

    /// `(2, 3, 5)` has a parenthesis too many at each end.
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
