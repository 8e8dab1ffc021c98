//! What a format is, and what it is recognised by.

use crate::input::settings::Settings;
use crate::input::sink::Sink;
use crate::input::text::characters::{as_text, uncommented};
use crate::input::text::lines::{Lines, Next};

/// A way of getting numbers out of a source.
pub trait Format: Send {
    /// Does a little of the work: a line or so.
    fn step(&mut self, lines: &mut Lines, sink: &mut Sink) -> Step;
}

pub enum Step {
    Busy,
    /// Nothing can be done until more has been read.
    Starved,
    /// Another format takes over from here.
    Becomes(Box<dyn Format>),
    /// The source has ended, or the rest of it is refused.
    Ended,
}

/// A format that takes a whole line at a time.
pub trait ByLine: Send {
    /// `bytes` is the line as it stood in the source.
    fn line(&mut self, text: &str, bytes: &[u8], sink: &mut Sink);

    /// A line was too long to hold, which has been reported.
    fn lose_line(&mut self) {}

    /// Gives the next of the numbers that the lines so far stand for. `false` if none is left.
    fn produce(&mut self, _: &mut Sink) -> bool {
        false
    }

    /// The input has paused, so whatever can be answered should be.
    fn pause(&mut self, _: &mut Sink) {}

    fn finish(&mut self, _: &mut Sink) {}
}

impl<T: ByLine> Format for T {
    fn step(&mut self, lines: &mut Lines, sink: &mut Sink) -> Step {
        if self.produce(sink) {
            return Step::Busy;
        }
        let next;
        (sink.line, next) = lines.next(&[]);
        match next {
            Next::Line(bytes) | Next::Stretch(bytes) => self.line(&as_text(bytes), bytes, sink),
            Next::TooLong(bytes) => {
                let start = as_text(bytes);
                let text = uncommented(&start);
                if text.len() < start.len() {
                    self.line(text, text.as_bytes(), sink);
                } else {
                    refuse_as_too_long(text, sink);
                    self.lose_line();
                }
            }
            Next::Starved => {
                self.pause(sink);
                return Step::Starved;
            }
            Next::End => {
                self.finish(sink);
                return Step::Ended;
            }
        }
        Step::Busy
    }
}

pub fn refuse_as_too_long(start: &str, sink: &mut Sink) {
    sink.refuse(start, &format!("is too long: it {}", sink.settings.too_large()));
}

/// A line that may be the first of some format, and has not been taken from the source.
pub struct Opening<'a> {
    /// The line, trimmed and with no comment. If it is not whole, only its start.
    pub text: &'a str,
    pub is_whole: bool,
    /// Whether nothing but comments and blank lines came before it.
    pub is_first: bool,
    /// All that has been read from the start of the line on, and whether the source ends there.
    pub ahead: &'a [u8],
    pub is_all: bool,
    pub settings: &'a Settings,
}

/// What a format says of an opening.
pub enum Claim {
    No,
    /// It cannot tell until more has been read.
    NotYet,
    Yes(Box<dyn Format>),
}

impl Claim {
    pub fn when<F: Format + Default + 'static>(is_recognised: bool) -> Self {
        if is_recognised { Self::Yes(Box::new(F::default())) } else { Self::No }
    }
}
