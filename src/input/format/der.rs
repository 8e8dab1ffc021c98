//! Cryptographic parameters as bare DER: one object, or several in a row. [`parameters`] finds the primes in each.

use der::asn1::AnyRef;
use der::{Decode, Reader, SliceReader};

use super::interface::{InputFormat, LinePreview, ReadStep, Recognition};
use super::parameters::{self, ParameterBundle};
use crate::input::text::characters::quoted;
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
                    let reason = quoted(&error.to_string());
                    writer.of_source().fail(&format!("{SUBJECT} is damaged, so the rest is not read: {reason}"));
                    return ReadStep::Ended;
                }
            }
        }
        bundle.finish(writer);
        ReadStep::Ended
    }
}

/// Removes the first object from `rest` and returns it. If there is no valid object, `rest` is left empty.
fn first_object<'b>(rest: &mut &'b [u8]) -> der::Result<AnyRef<'b>> {
    let bytes = std::mem::take(rest);
    let mut reader = SliceReader::new(bytes)?;
    let object = AnyRef::decode(&mut reader)?;
    *rest = &bytes[usize::try_from(reader.position())?..];
    Ok(object)
}
