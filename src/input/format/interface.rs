//! What a format is, and what it is recognised by.

use crate::input::settings::InputSettings;
use crate::input::text::characters::{as_text, uncommented};
use crate::input::text::lines::{Lines, NextText};
use crate::input::writer::BatchWriter;

/// A way of getting numbers out of a source.
pub trait InputFormat: Send {
    /// Does a little of the work: a line or so.
    fn step(&mut self, lines: &mut Lines, writer: &mut BatchWriter) -> ReadStep;
}

pub enum ReadStep {
    Continue,
    /// Nothing can be done until more has been read.
    NeedsInput,
    /// Another format takes over from here.
    SwitchTo(Box<dyn InputFormat>),
    /// The source has ended, or the rest of it is refused.
    Ended,
}

/// A format that takes a whole line at a time.
pub trait LineFormat: Send {
    /// `bytes` is the line as it stood in the source.
    fn line(&mut self, text: &str, bytes: &[u8], writer: &mut BatchWriter);

    /// A line was too long to hold, which has been reported.
    fn on_lost_line(&mut self) {}

    /// Gives the next of the numbers that the lines so far stand for. `false` if none is left.
    fn produce(&mut self, _: &mut BatchWriter) -> bool {
        false
    }

    /// The input has paused, so whatever can be answered should be.
    fn pause(&mut self, _: &mut BatchWriter) {}

    fn finish(&mut self, _: &mut BatchWriter) {}
}

impl<T: LineFormat> InputFormat for T {
    fn step(&mut self, lines: &mut Lines, writer: &mut BatchWriter) -> ReadStep {
        if self.produce(writer) {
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
                    self.on_lost_line();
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

pub fn reject_as_too_long(start: &str, writer: &mut BatchWriter) {
    writer.reject(start, &format!("is too long: it {}", writer.settings.too_large()));
}

/// A line that may be the first of some format, and has not been taken from the source.
pub struct LinePreview<'a> {
    /// The line, trimmed and with no comment. If it is not whole, only its start.
    pub text: &'a str,
    pub is_whole: bool,
    /// Whether nothing but comments and blank lines came before it.
    pub is_first: bool,
    /// All that has been read from the start of the line on, and whether the source ends there.
    pub unread: &'a [u8],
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

/// What a format says of an opening.
pub enum Recognition {
    No,
    /// It cannot tell until more has been read.
    NotYet,
    Yes(Box<dyn InputFormat>),
}

impl Recognition {
    pub fn when<F: InputFormat + Default + 'static>(is_recognised: bool) -> Self {
        if is_recognised { Self::Yes(Box::new(F::default())) } else { Self::No }
    }
}
