//! The traits that an input format implements, and the types through which it recognises a file. The formats themselves
//! are listed in the [parent module](super).

use crate::input::settings::InputSettings;
use crate::input::text::characters::{as_text, uncommented};
use crate::input::text::lines::{Lines, NextText};
use crate::input::writer::BatchWriter;

/// A way of getting numbers out of a source. The reader calls it repeatedly, until the batch is full.
pub trait InputFormat: Send {
    /// Consumes a little of the input, typically one line, and gives any numbers and messages to `writer`.
    fn step(&mut self, lines: &mut Lines, writer: &mut BatchWriter) -> ReadStep;
}

/// What the reader should do after a call of [`InputFormat::step`].
pub enum ReadStep {
    /// Call the format again.
    Continue,
    /// Read more of the source before calling the format again.
    NeedsInput,
    /// Hand the rest of the source to another format.
    SwitchTo(Box<dyn InputFormat>),
    /// Stop, because the source has ended or the rest of it has been rejected.
    Ended,
}

/// A format that takes a whole line at a time. Each of these is also an [`InputFormat`].
pub trait LineFormat: Send {
    /// Reads one line. `text` is the decoded line, and `bytes` is the line as it stood in the source.
    fn line(&mut self, text: &str, bytes: &[u8], writer: &mut BatchWriter);

    /// Reads as many whole lines from the start of `text` as a fast path can, the first being the writer's current
    /// line. Returns how many bytes and how many lines were read.
    fn take_lines(&mut self, _text: &[u8], _: &mut BatchWriter) -> (usize, u64) {
        (0, 0)
    }

    /// Is called when a line was too long to hold. The error has already been reported.
    fn on_lost_line(&mut self, _: &mut BatchWriter) {}

    /// Adds the next of the numbers that earlier lines stand for, as in a range. Returns `false` if none is left, and
    /// only then is another line read.
    fn produce(&mut self, _: &mut BatchWriter) -> bool {
        false
    }

    /// Is called when the input has paused, so that any number that is being held back can be answered.
    fn pause(&mut self, _: &mut BatchWriter) {}

    /// Is called at the end of the source.
    fn finish(&mut self, _: &mut BatchWriter) {}
}

impl<T: LineFormat> InputFormat for T {
    fn step(&mut self, lines: &mut Lines, writer: &mut BatchWriter) -> ReadStep {
        if self.produce(writer) {
            return ReadStep::Continue;
        }
        writer.line = lines.number;
        if let (bytes, count @ 1..) = self.take_lines(lines.unread(), writer) {
            lines.consume(bytes, count);
            return ReadStep::Continue;
        }
        let next;
        (writer.line, next) = lines.next(&[]);
        match next {
            NextText::Line(bytes) | NextText::Stretch(bytes) => self.line(&as_text(bytes), bytes, writer),
            NextText::TooLong(bytes) => {
                let start = as_text(bytes);
                let text = uncommented(&start);
                if text.len() < start.len() {
                    self.line(text, text.as_bytes(), writer);
                } else {
                    reject_as_too_long(text, writer);
                    self.on_lost_line(writer);
                }
            }
            NextText::NeedsInput => {
                self.pause(writer);
                return ReadStep::NeedsInput;
            }
            NextText::End => {
                self.finish(writer);
                return ReadStep::Ended;
            }
        }
        ReadStep::Continue
    }
}

/// Reports a token or a line that is too long to hold, quoting its start.
pub fn reject_as_too_long(start: &str, writer: &mut BatchWriter) {
    writer.reject(start, &format!("is too long: it {}", writer.settings.too_large()));
}

/// A line that may be the first of some format. It has not been consumed, so the format that is chosen will read it.
pub struct LinePreview<'a> {
    /// The line, trimmed and without its comment. If the line is incomplete, this is only its start.
    pub text: &'a str,
    /// Whether the line is complete.
    pub is_whole: bool,
    /// Whether only comments and blank lines came before the line.
    pub is_first: bool,
    /// All the buffered input from the start of the line on.
    pub unread: &'a [u8],
    /// Whether the source ends where `unread` does.
    pub is_at_end: bool,
    pub settings: &'a InputSettings,
}

/// Decides whether a line is the first of some format. It must not consume any input.
pub type Recogniser = fn(&LinePreview) -> Recognition;

/// Whether `--column` can select something from a format.
#[derive(PartialEq)]
pub enum ColumnSupport {
    /// The format has named fields.
    ByName,
    /// The format is not considered when `--column` is given.
    Unsupported,
}

/// A format's answer to a [`LinePreview`].
pub enum Recognition {
    No,
    /// The format cannot tell until more has been read.
    NotYet,
    /// The line starts a file of this format.
    Yes(Box<dyn InputFormat>),
}

impl Recognition {
    /// Returns `Yes` with a new `F` if `is_recognised`, and otherwise `No`.
    pub fn when<F: InputFormat + Default + 'static>(is_recognised: bool) -> Self {
        if is_recognised { Self::Yes(Box::new(F::default())) } else { Self::No }
    }
}
