//! Goes through the sources in turn, and fills batches.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::arguments::as_lines;
use super::batch::{Appetite, Batch};
use super::format::{self, Format, Step};
use super::settings::Settings;
use super::sink::{Sink, Tally};
use super::text::characters::{trimmed, uncommented};
use super::text::escapes::{decoded, uncoloured};
use super::text::lines::Lines;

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
    /// A regular file.
    File(Stream),
}

/// The source that is being read.
struct Open {
    name: Option<String>,
    lines: Lines,
    format: Box<dyn Format>,
    tally: Tally,
    has_numbers: bool,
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
            let Some(open) = &mut self.open else {
                self.open_next(batch);
                continue;
            };
            batch.origin.clone_from(&open.name);
            let has_more = open.read(batch, appetite, &self.settings);
            open.has_numbers |= !batch.labels.is_empty();
            let last_word = match has_more {
                Ok(true) => continue,
                Err(error) => Some(format!("cannot be read: {error}")),
                Ok(false) if open.has_numbers || open.tally.has_errors() || !self.settings.needs_numbers => None,
                Ok(false) => Some("the input holds no numbers".into()),
            };
            open.tally.errors.rest().into_iter().chain(last_word).for_each(|text| batch.report(None, true, &text));
            self.open = None;
        }
    }

    fn open_next(&mut self, batch: &mut Batch) {
        let (longest, is_file) = (self.settings.longest_token(), matches!(self.sources.front(), Some(Source::File(_))));
        let (name, lines) = match self.sources.pop_front() {
            None => return,
            Some(Source::Arguments(arguments)) => {
                batch.origin = None;
                for place in (0..arguments.len()).filter(|&place| trimmed(uncommented(&arguments[place])).is_empty()) {
                    batch.report(Some(place as u64 + 1), true, "it holds no number");
                }
                // An argument may hold the coloured output of another program.
                (None, Lines::of_text(uncoloured(&as_lines(&arguments)), longest))
            }
            Some(Source::Stream(Stream { name, open }) | Source::File(Stream { name, open })) => match open() {
                Ok(stream) if is_file => (Some(name), Lines::of_file(decoded(stream), longest)),
                Ok(stream) => (Some(name), Lines::new(decoded(stream), longest)),
                Err(error) => {
                    batch.origin = Some(name);
                    return batch.report(None, true, &format!("cannot be opened: {error}"));
                }
            },
        };
        let format = format::first(&self.settings, name.is_some());
        self.open = Some(Open { name, lines, format, tally: Tally::default(), has_numbers: false });
    }
}

impl Open {
    /// `false` once the source has ended.
    fn read(&mut self, batch: &mut Batch, appetite: Appetite, settings: &Settings) -> io::Result<bool> {
        let mut sink = Sink { batch, appetite, settings, tally: &mut self.tally, line: 0 };
        while !sink.batch.satisfies(appetite) {
            match self.format.step(&mut self.lines, &mut sink) {
                Step::Busy => {}
                Step::Becomes(format) => self.format = format,
                // One read holds too few long numbers to fill the lanes.
                Step::Starved if sink.batch.numbers.as_words().is_none() && self.lines.is_ready() => {
                    self.lines.fill()?
                }
                Step::Starved if !sink.batch.is_empty() => break,
                Step::Starved => self.lines.fill()?,
                Step::Ended => return Ok(false),
            }
        }
        Ok(true)
    }
}
