//! Cryptographic parameters as bare DER: one object, or several in a row. [`parameters`] finds the primes in each.

use super::interface::{InputFormat, LinePreview, ReadStep, Recognition};
use super::parameters::{self, ParameterBundle};
use crate::input::keys::KeyError;
use crate::input::keys::asn1::first_object;
use crate::input::text::decode::is_der;
use crate::input::text::lines::Lines;
use crate::input::writer::BatchWriter;

/// How messages refer to the file's content.
const SUBJECT: &str = "the DER";

#[derive(Default)]
struct Der;

pub fn recognise(preview: &LinePreview) -> Recognition {
    Recognition::when::<Der>(preview.is_first && is_der(preview.unread))
}

impl InputFormat for Der {
    /// Waits for the whole file, since such files are short, and then reads every object.
    fn step(&mut self, lines: &mut Lines, writer: &mut BatchWriter) -> ReadStep {
        let is_at_end = lines.is_drained;
        let mut rest = lines.unread();
        if rest.len() > writer.settings.longest_token() {
            let reason = writer.settings.too_large();
            writer.of_source().fail(&format!("{SUBJECT} is too long: it {reason}"));
            return ReadStep::Ended;
        } else if !is_at_end {
            return ReadStep::NeedsInput;
        }
        let mut bundle = ParameterBundle::default();
        while !rest.trim_ascii().is_empty() {
            match first_object(&mut rest) {
                Ok(object) => bundle.add(SUBJECT, 0, parameters::primes(object, None), writer),
                Err(error) => {
                    writer.of_source().fail(&format!("{SUBJECT} {}, so the rest is not read", KeyError::from(error)));
                    return ReadStep::Ended;
                }
            }
        }
        bundle.finish(writer);
        ReadStep::Ended
    }
}
