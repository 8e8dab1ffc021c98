//! Goes through the sources in turn, picks the layout of each, and fills batches.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};

use primecheck::BigInt;

use super::batch::Sink;
use super::characters::{as_text, trimmed, uncommented};
use super::head::{Head, is_title};
use super::join::Join;
use super::lines::{Lines, Next};
use super::list::List;
use super::pem::{self, Pem};
use super::table::Table;
use super::tokens::is_operator;
use super::{Appetite, Batch, Decoded, Settings, moduli, plain};

type Opener = Box<dyn FnOnce() -> io::Result<Box<dyn Read + Send>> + Send>;

/// A file is opened only when its turn comes.
pub struct Stream {
    pub name: String,
    pub open: Opener,
}

pub enum Source {
    /// Each is a line of a list, and none is a title.
    Arguments(Vec<String>),
    Stream(Stream),
}

enum Layout {
    /// No number has been seen, so the content may still choose any of the next three.
    Head(Head),
    List(List),
    Moduli,
    Pem(Pem),
    Table(Table),
    Join(Join),
    /// The whole source has been refused.
    Refused,
}

/// The source that is being read.
struct Open {
    name: Option<String>,
    lines: Lines,
    layout: Layout,
    has_noted: bool,
    /// Whether it has given a number or an error.
    has_content: bool,
}

pub struct Reader {
    settings: Settings,
    sources: VecDeque<Source>,
    open: Option<Open>,
}

impl Reader {
    pub fn new(sources: Vec<Source>, settings: Settings) -> Self {
        Self { settings, sources: sources.into(), open: None }
    }

    pub fn is_finished(&self) -> bool {
        self.open.is_none() && self.sources.is_empty()
    }

    /// Refills the batch. It waits for input only while the batch is empty, so that whatever has
    /// been read can be answered. The batch stays empty only at the end of all the sources.
    pub fn read(&mut self, batch: &mut Batch, appetite: Appetite) {
        batch.clear();
        while batch.is_empty() && !self.is_finished() {
            match &mut self.open {
                None => self.open_next(batch),
                Some(open) => {
                    batch.origin.clone_from(&open.name);
                    let has_more = open.read(batch, appetite, &self.settings).unwrap_or_else(|error| {
                        batch.report(None, true, &format!("cannot be read: {error}"));
                        false
                    });
                    open.has_content |= batch.has_content();
                    if self.open.take_if(|_| !has_more).is_some_and(|open| !open.has_content)
                        && self.settings.needs_numbers
                    {
                        batch.report(None, true, "the input holds no numbers");
                    }
                }
            }
        }
    }

    fn open_next(&mut self, batch: &mut Batch) {
        let Settings { join, column, .. } = &self.settings;
        let longest = self.settings.longest_token();
        let (name, lines, layout) = match self.sources.pop_front() {
            None => return,
            Some(Source::Arguments(arguments)) => {
                batch.origin = None;
                for place in (0..arguments.len()).filter(|&place| trimmed(uncommented(&arguments[place])).is_empty()) {
                    batch.report(Some(place as u64 + 1), true, "it holds no number");
                }
                (None, Lines::new(Cursor::new(as_lines(&arguments)), longest), Layout::List(List::default()))
            }
            Some(Source::Stream(Stream { name, open })) => match open() {
                Ok(stream) => {
                    let layout = column
                        .clone()
                        .map_or(Layout::Head(Head::default()), |column| Layout::Table(Table::new(column)));
                    (Some(name), Lines::new(Decoded::new(stream), longest), layout)
                }
                Err(error) => {
                    batch.origin = Some(name);
                    return batch.report(None, true, &format!("cannot be opened: {error}"));
                }
            },
        };
        let layout = if *join { Layout::Join(Join::default()) } else { layout };
        self.open = Some(Open { name, lines, layout, has_noted: false, has_content: false });
    }
}

/// A line for each argument. An operator that is an argument of its own joins its neighbours, and
/// empty lines then keep the count.
fn as_lines(arguments: &[String]) -> String {
    let (mut text, mut owed) = (String::new(), 0);
    for (place, argument) in arguments.iter().enumerate() {
        text += &argument.replace("\\\n", "").replace(['\n', '\r'], "\t");
        owed += 1;
        let goes_on = arguments.get(place + 1).is_some_and(|next| is_operator(next) || is_operator(argument));
        text += &if goes_on { " ".into() } else { "\n".repeat(std::mem::take(&mut owed)) };
    }
    text
}

/// The one number that an argument holds.
pub fn single_number(argument: &str, settings: &Settings) -> Result<BigInt, String> {
    let (mut batch, mut list) = (Batch::default(), List::default());
    let mut sink = Sink { batch: &mut batch, settings, line: 1, has_noted: &mut false };
    list.line(&argument.replace("\\\n", ""), false, &mut sink);
    list.finish(&mut sink);
    match batch.messages.first() {
        Some(message) => Err(message.text.trim_start_matches("argument 1: ").into()),
        None if batch.len() == 1 => Ok(batch.value(0)),
        None => Err(format!("{} is not one number", super::quoted(argument))),
    }
}

impl Open {
    /// `false` once the source has ended.
    fn read(&mut self, batch: &mut Batch, appetite: Appetite, settings: &Settings) -> io::Result<bool> {
        let mut separators = b" \t,;".to_vec();
        separators.extend(settings.delimiter.filter(char::is_ascii).map(|delimiter| delimiter as u8));
        while !batch.satisfies(appetite) {
            match &mut self.layout {
                Layout::List(list) if list.is_at_rest() && !settings.hex && settings.max_bits >= 64 => {
                    let (bytes, lines) = plain::take_lines(self.lines.unread(), batch, appetite.numbers - batch.len());
                    self.lines.consume(bytes, lines);
                    if lines > 0 {
                        continue;
                    }
                }
                Layout::Head(head) => {
                    if let Some(layout) = by_look(self.lines.unread(), head, settings) {
                        head.release(&mut Sink { batch, settings, line: 0, has_noted: &mut self.has_noted });
                        self.layout = layout;
                    }
                }
                Layout::Refused => return Ok(false),
                _ => {}
            }
            let may_cut = matches!(self.layout, Layout::List(_));
            let (line, next) = self.lines.next(if may_cut { &separators } else { &[] });
            let mut sink = Sink { batch, settings, line, has_noted: &mut self.has_noted };
            match next {
                Next::Line(bytes) => self.layout.line(bytes, &mut sink),
                Next::Stretch(bytes) => {
                    let text = as_text(bytes);
                    let has_comment = uncommented(&text).len() < text.len();
                    if let Layout::List(list) = &mut self.layout {
                        list.line(&text, true, &mut sink);
                    }
                    if has_comment {
                        self.lines.skip_rest_of_line();
                    }
                }
                Next::TooLong(bytes) => {
                    if self.layout.too_long(&as_text(bytes), &mut sink) {
                        self.lines.skip_rest_of_line();
                    }
                }
                Next::Starved => {
                    if let Layout::Table(table) = &mut self.layout {
                        table.settle(false, &mut sink);
                    }
                    // The arguments are all there, so reading on cannot keep anyone waiting.
                    if !batch.is_empty() && self.name.is_some() {
                        break;
                    }
                    self.lines.fill()?;
                }
                Next::End => {
                    self.layout.finish(&mut sink);
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// The layout, if the unread text shows it before its next line is whole: a PEM file may start with
/// a listing, and a list may be one endless line.
fn by_look(unread: &[u8], head: &Head, settings: &Settings) -> Option<Layout> {
    const LONG_LINE: usize = 1 << 15;
    let mut lines = unread.split(|byte| matches!(byte, b'\n' | b'\r'));
    let first = lines.next()?;
    let start = as_text(&first[..first.len().min(256)]);
    if head.title.is_none() && is_title(&start, settings) && lines.any(|line| line.starts_with(pem::BEGIN.as_bytes())) {
        return Some(Layout::Pem(Pem::default()));
    }
    let is_plain = head.title.is_none()
        && first.len() == unread.len()
        && start
            .trim_start_matches([' ', '['])
            .split_once([' ', '\t', ',', ';'])
            .is_some_and(|(word, _)| word.len() != 14 && word.parse::<u64>().is_ok());
    let is_endless = first.len() > LONG_LINE && !uncommented(&start).is_empty() && !moduli::is_entry(&start);
    (is_plain || is_endless).then(|| Layout::List(List::default()))
}

impl Layout {
    fn line(&mut self, bytes: &[u8], sink: &mut Sink) {
        let line = as_text(bytes);
        match self {
            Self::List(list) => list.line(&line, false, sink),
            Self::Moduli => moduli::line(&line, sink),
            Self::Pem(pem) => pem.line(&line, sink),
            Self::Table(table) => table.line(bytes, sink),
            Self::Join(join) => join.line(&line, sink),
            Self::Refused => {}
            Self::Head(head) => {
                let text = trimmed(uncommented(&line));
                if !text.contains(|c| !matches!(c, ',' | ';' | '"' | ' ' | '\t')) {
                    return;
                } else if head.refuses_as_table(text, sink) {
                    return *self = Self::Refused;
                }
                head.release(sink);
                *self = if text.starts_with(pem::BEGIN) {
                    Self::Pem(Pem::default())
                } else if moduli::is_entry(text) {
                    Self::Moduli
                } else if is_title(text, sink.settings) {
                    return head.title = Some((sink.line, text.into()));
                } else {
                    Self::List(List::default())
                };
                self.line(bytes, sink);
            }
        }
    }

    /// Takes the start of a line that cannot be held. Says whether a comment takes up its rest.
    fn too_long(&mut self, start: &str, sink: &mut Sink) -> bool {
        let text = uncommented(start);
        if text.len() < start.len() {
            self.line(text.as_bytes(), sink);
            return true;
        }
        sink.refuse(text, &format!("is too long: it {}", sink.settings.too_large()));
        if let Self::Join(join) = self {
            join.spoil();
        }
        false
    }

    fn finish(&mut self, sink: &mut Sink) {
        match self {
            Self::Head(head) => head.release(sink),
            Self::List(list) => list.finish(sink),
            Self::Pem(pem) => pem.finish(sink),
            Self::Table(table) => table.finish(sink),
            Self::Join(join) => join.finish(sink),
            Self::Moduli | Self::Refused => {}
        }
    }
}
