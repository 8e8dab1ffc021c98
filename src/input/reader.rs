//! Goes through the sources in turn, and fills batches.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};

use super::arguments::as_lines;
use super::batch::Sink;
use super::characters::{as_text, trimmed, uncommented};
use super::head::Head;
use super::join::Join;
use super::layout::{Layout, by_look};
use super::lines::{Lines, Next};
use super::list::List;
use super::table::Table;
use super::{Appetite, Batch, Decoded, Settings, plain};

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
