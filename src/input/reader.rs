//! Goes through the sources in turn, runs a [format](mod@super::format) over each, and fills batches with the numbers.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::arguments::as_lines;
use super::batch::{BatchLimits, InputBatch};
use super::format::{self, InputFormat, ReadStep};
use super::settings::InputSettings;
use super::text::characters::{trimmed, uncommented};
use super::text::escapes::{decoded, uncoloured};
use super::text::lines::Lines;
use super::writer::{BatchWriter, SourceState};

type StreamOpener = Box<dyn FnOnce() -> io::Result<Box<dyn Read + Send>> + Send>;

/// A named source of bytes.
pub struct Stream {
    /// The name that messages use for the source.
    pub name: String,
    /// Opens the source. It is called only when the source's turn comes.
    pub open: StreamOpener,
}

/// Something that numbers are read from.
pub enum InputSource {
    /// Command-line arguments. Each is read as a line of a list, and none is taken for a title.
    Arguments(Vec<String>),
    /// A pipe, a terminal or anything else whose reads may wait.
    Stream(Stream),
    /// A regular file, whose reads never wait.
    File(Stream),
}

/// The source that is being read.
struct OpenSource {
    name: Option<String>,
    lines: Lines,
    format: Box<dyn InputFormat>,
    state: SourceState,
    has_numbers: bool,
}

/// Reads the numbers of a list of sources, a batch at a time.
pub struct Reader {
    settings: InputSettings,
    sources: VecDeque<InputSource>,
    open: Option<OpenSource>,
}

impl Reader {
    /// Returns a reader for the sources, none of which is opened yet.
    pub fn new(sources: Vec<InputSource>, settings: InputSettings) -> Self {
        Self { settings, sources: sources.into(), open: None }
    }

    /// Returns whether every source has been read to its end.
    pub fn is_finished(&self) -> bool {
        self.open.is_none() && self.sources.is_empty()
    }

    /// Clears the batch and refills it. This waits for input only while the batch is empty, so that whatever has been
    /// read can be answered. The batch stays empty only at the end of the last source.
    pub fn read(&mut self, batch: &mut InputBatch, limits: BatchLimits) {
        batch.clear();
        while batch.is_empty() && !self.is_finished() {
            let Some(open) = &mut self.open else {
                self.open_next(batch);
                continue;
            };
            batch.file.clone_from(&open.name);
            batch.column_name = self.settings.column_name().map(Into::into);
            let has_more = open.read(batch, limits, &self.settings);
            open.has_numbers |= !batch.labels.is_empty();
            let final_error = match has_more {
                Ok(true) => continue,
                Err(error) => Some(format!("cannot be read: {error}")),
                Ok(false) if open.has_numbers || open.state.has_errors() || !self.settings.needs_numbers => None,
                Ok(false) => Some("the input holds no numbers".into()),
            };
            open.state.errors.rest().into_iter().chain(final_error).for_each(|text| batch.report(None, true, &text));
            self.open = None;
        }
    }

    /// Opens the next source, or reports in the batch why it cannot be opened.
    fn open_next(&mut self, batch: &mut InputBatch) {
        let (longest, is_file) =
            (self.settings.longest_token(), matches!(self.sources.front(), Some(InputSource::File(_))));
        let (name, lines) = match self.sources.pop_front() {
            None => return,
            Some(InputSource::Arguments(arguments)) => {
                batch.file = None;
                for index in (0..arguments.len()).filter(|&index| trimmed(uncommented(&arguments[index])).is_empty()) {
                    batch.report(Some(index as u64 + 1), true, "it holds no number");
                }
                // An argument may hold the coloured output of another program.
                (None, Lines::of_text(uncoloured(&as_lines(&arguments)), longest))
            }
            Some(InputSource::Stream(Stream { name, open }) | InputSource::File(Stream { name, open })) => match open()
            {
                Ok(stream) if is_file => (Some(name), Lines::of_file(decoded(stream), longest)),
                Ok(stream) => (Some(name), Lines::new(decoded(stream), longest)),
                Err(error) => {
                    batch.file = Some(name);
                    return batch.report(None, true, &format!("cannot be opened: {error}"));
                }
            },
        };
        let format = format::initial_format(&self.settings, name.is_some());
        self.open = Some(OpenSource { name, lines, format, state: SourceState::default(), has_numbers: false });
    }
}

impl OpenSource {
    /// Reads until the batch is full or the input pauses. Returns `false` once the source has ended.
    fn read(&mut self, batch: &mut InputBatch, limits: BatchLimits, settings: &InputSettings) -> io::Result<bool> {
        let mut writer = BatchWriter { batch, limits, settings, state: &mut self.state, line: 0 };
        while !writer.batch.is_full(limits) {
            match self.format.step(&mut self.lines, &mut writer) {
                ReadStep::Continue => {}
                ReadStep::SwitchTo(format) => self.format = format,
                // One read holds too few numbers above 2^64 to fill the vector lanes, so take more input if it is
                // ready.
                ReadStep::NeedsInput if writer.batch.numbers.as_words().is_none() && self.lines.is_ready() => {
                    self.lines.fill()?
                }
                ReadStep::NeedsInput if !writer.batch.is_empty() => break,
                ReadStep::NeedsInput => self.lines.fill()?,
                ReadStep::Ended => return Ok(false),
            }
        }
        Ok(true)
    }
}
