//! The command's own output, such as `97: prime`, so that it can be fed back in. Each number is tested again, whatever
//! its line says about it.

use super::interface::{LineFormat, LinePreview, Recognition};
use super::list::{self, List};
use super::title::is_words;
use crate::input::text::characters::{after_word, trimmed, uncommented};
use crate::input::writer::BatchWriter;

const WORDS: [&str; 8] =
    ["prime", "probable-prime", "composite", "probable-composite", "not-prime", "not-safe", "unknown", "unproven"];

/// Reads lines with verdicts, and passes any other line to a list.
#[derive(Default)]
struct VerdictLines(List);

/// Recognises a line with a verdict, unless the text before the verdict is words.
pub fn recognise(preview: &LinePreview) -> Recognition {
    let is_ours = || label(preview.text).is_some_and(|label| !is_words(label, preview.settings));
    Recognition::when::<VerdictLines>(preview.is_whole && is_ours())
}

/// Returns the text before a verdict, or `None` if the line has no verdict. A reason in parentheses may follow the
/// verdict.
fn label(line: &str) -> Option<&str> {
    let (label, verdict) = line.split_once(": ")?;
    let is_reason = |rest: &str| rest.is_empty() || (rest.starts_with(" (") && rest.ends_with(')'));
    WORDS.iter().any(|word| after_word(verdict.trim_start(), word).is_some_and(is_reason)).then_some(label)
}

impl LineFormat for VerdictLines {
    fn line(&mut self, line: &str, _: &[u8], writer: &mut BatchWriter) {
        match label(trimmed(uncommented(line))) {
            Some(label) if label.contains("...") => _ = writer.reject(label, "has been shortened for a terminal"),
            Some(label) => list::read_one(label, writer),
            None => self.0.line(line, false, writer),
        }
    }

    fn finish(&mut self, writer: &mut BatchWriter) {
        self.0.finish(writer);
    }
}
