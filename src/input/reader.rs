//! Goes through the sources in turn, runs a [format](mod@super::format) over each, and fills batches with the numbers.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::arguments::as_lines;
use super::batch::{BatchLimits, InputBatch};
use super::format::{self, InputFormat, ReadStep};
use super::message::MessageKind;
use super::settings::InputSettings;
use super::text::characters::{trimmed, uncommented};
use super::text::escapes::{decoded, uncoloured};
use super::text::lines::Lines;
use super::writer::{BatchWriter, RunState, SourceState};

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
    run: RunState,
}

impl Reader {
    /// Returns a reader for the sources, none of which is opened yet.
    pub fn new(sources: Vec<InputSource>, settings: InputSettings) -> Self {
        Self { settings, sources: sources.into(), open: None, run: RunState::default() }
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
            self.read_source(batch, limits);
        }
        if self.is_finished() {
            self.run.take_note().into_iter().for_each(|note| batch.push_message(MessageKind::Note(note)));
        }
    }

    /// Reads from the open source, or else opens the next one.
    fn read_source(&mut self, batch: &mut InputBatch, limits: BatchLimits) {
        let Some(open) = &mut self.open else { return self.open_next(batch, limits) };
        batch.file.clone_from(&open.name);
        batch.column_name = self.settings.column_name().map(Into::into);
        let (settings, state, run) = (&self.settings, &mut open.state, &mut self.run);
        let mut writer = BatchWriter { batch, limits, settings, state, run, line: 0 };
        let has_more = fill(&mut open.format, &mut open.lines, &mut writer);
        writer.batch.share_of_bytes_read = open.lines.share_consumed() * writer.state.share_of_range.unwrap_or(1.0);
        open.has_numbers |= !writer.batch.labels.is_empty();
        let final_error = match has_more {
            Ok(true) => return,
            Err(error) => Some(format!("cannot be read: {error}")),
            Ok(false) if open.has_numbers || writer.state.has_errors() || !settings.needs_numbers => None,
            Ok(false) => Some("the input holds no numbers".into()),
        };
        final_error.iter().for_each(|text| writer.at(open.lines.number).record(None, text));
        // These two are shown however many errors came before.
        for text in open.state.errors.rest().into_iter().chain(final_error) {
            batch.report(0, MessageKind::Error, &text);
        }
        self.open = None;
    }

    /// Opens the next source, or reports in the batch why it cannot be opened.
    fn open_next(&mut self, batch: &mut InputBatch, limits: BatchLimits) {
        let Some(source) = self.sources.pop_front() else { return };
        batch.hides_input = false;
        let (settings, mut state, longest) = (&self.settings, SourceState::default(), self.settings.longest_token());
        state.is_pipe = matches!(source, InputSource::Stream(_));
        let mut writer = BatchWriter { batch, limits, settings, state: &mut state, run: &mut self.run, line: 0 };
        let lines = match source {
            InputSource::Arguments(arguments) => {
                writer.batch.file = None;
                for index in (0..arguments.len()).filter(|&index| trimmed(uncommented(&arguments[index])).is_empty()) {
                    writer.at(index as u64 + 1).error("it holds no number");
                }
                // An argument may hold the coloured output of another program.
                Lines::of_text(uncoloured(&as_lines(&arguments)), longest)
            }
            InputSource::Stream(Stream { name, open }) | InputSource::File(Stream { name, open }) => {
                writer.batch.file = Some(name);
                match open() {
                    Ok(stream) if writer.state.is_pipe => Lines::new(decoded(stream), longest),
                    Ok(stream) => Lines::of_file(decoded(stream), longest),
                    Err(error) => return writer.fail(&format!("cannot be opened: {error}")),
                }
            }
        };
        let (name, format) = (batch.file.clone(), format::initial_format(settings, batch.file.is_some()));
        self.open = Some(OpenSource { name, lines, format, state, has_numbers: false });
    }
}

/// Runs a format until the batch is full or the input pauses. Returns `false` once the source has ended.
fn fill(format: &mut Box<dyn InputFormat>, lines: &mut Lines, writer: &mut BatchWriter) -> io::Result<bool> {
    while !writer.batch.is_full(writer.limits) {
        writer.batch.hides_input = lines.has_private_key;
        match format.step(lines, writer) {
            ReadStep::Continue => {}
            ReadStep::SwitchTo(next) => *format = next,
            // One read holds too few numbers above 2^64 to fill the vector lanes, so take more input if it is ready.
            ReadStep::NeedsInput if writer.batch.numbers.as_words().is_none() && lines.is_ready() => lines.fill()?,
            ReadStep::NeedsInput if !writer.batch.is_empty() => break,
            ReadStep::NeedsInput => lines.fill()?,
            ReadStep::Ended => return Ok(false),
        }
    }
    Ok(true)
}
