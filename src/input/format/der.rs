//! Parameters as bare DER: one object, or several in a row.

use der::asn1::AnyRef;
use der::{Decode, Reader, SliceReader};

use super::layout::{Claim, Format, Opening, Step};
use super::parameters::{self, Bundle, Failure};
use crate::input::sink::Sink;
use crate::input::text::decode::is_der;
use crate::input::text::lines::Lines;

const SUBJECT: &str = "the DER";

#[derive(Default)]
struct Der;

pub fn recognise(opening: &Opening) -> Claim {
    Claim::when::<Der>(opening.is_first && is_der(opening.ahead))
}

impl Format for Der {
    /// Such files are short, so the whole is held.
    fn step(&mut self, lines: &mut Lines, sink: &mut Sink) -> Step {
        let is_all = lines.is_drained;
        let mut rest = lines.unread();
        if rest.len() > sink.settings.longest_token() {
            sink.report(None, true, &format!("{SUBJECT} is too long: it {}", sink.settings.too_large()));
            return Step::Ended;
        } else if !is_all {
            return Step::Starved;
        }
        let mut bundle = Bundle::default();
        while !rest.trim_ascii().is_empty() {
            let found = first_object(&mut rest).and_then(|object| parameters::primes(object, None));
            bundle.add(SUBJECT, None, found, sink);
        }
        bundle.finish(sink);
        Step::Ended
    }
}

/// Takes one object off the bytes, or all of them if they hold none.
fn first_object<'b>(rest: &mut &'b [u8]) -> Result<AnyRef<'b>, Failure> {
    let bytes = std::mem::take(rest);
    let mut reader = SliceReader::new(bytes)?;
    let object = AnyRef::decode(&mut reader)?;
    *rest = &bytes[usize::try_from(reader.position())?..];
    Ok(object)
}
