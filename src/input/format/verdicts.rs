//! Our own verdict lines, `97: prime`. The number is tested afresh, whatever the line says of it.

use super::layout::{ByLine, Claim, Opening};
use super::list::{self, List};
use super::title::is_title;
use crate::input::sink::Sink;
use crate::input::text::characters::{after_word, trimmed, uncommented};

const WORDS: [&str; 8] =
    ["prime", "probable-prime", "composite", "probable-composite", "not-prime", "not-safe", "unknown", "unproven"];

/// Any other line is one of a list.
#[derive(Default)]
struct Verdicts(List);

pub fn recognise(opening: &Opening) -> Claim {
    let is_ours = || label(opening.text).is_some_and(|label| !is_title(label, opening.settings));
    Claim::when::<Verdicts>(opening.is_whole && is_ours())
}

/// What stands before the verdict, which may have its reason after it.
fn label(line: &str) -> Option<&str> {
    let (label, verdict) = line.split_once(": ")?;
    let is_reason = |rest: &str| rest.is_empty() || (rest.starts_with(" (") && rest.ends_with(')'));
    WORDS.iter().any(|word| after_word(verdict.trim_start(), word).is_some_and(is_reason)).then_some(label)
}

impl ByLine for Verdicts {
    fn line(&mut self, line: &str, _: &[u8], sink: &mut Sink) {
        match label(trimmed(uncommented(line))) {
            Some(label) if label.contains("...") => _ = sink.refuse(label, "has been shortened for a terminal"),
            Some(label) => list::read_one(label, sink),
            None => self.0.line(line, false, sink),
        }
    }

    fn finish(&mut self, sink: &mut Sink) {
        self.0.finish(sink);
    }
}
