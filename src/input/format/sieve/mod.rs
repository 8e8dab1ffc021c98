//! Files of candidates, as sieves write them for PFGW and LLR: a header, and rows under it. Headers
//! of any kind may recur.

mod abc;
mod abc2;
mod abcd;
mod newpgen;
mod template;

use template::Rows;

use super::layout::{ByLine, Claim, Opening};
use crate::input::sink::Sink;
use crate::input::text::characters::{after_word, is_digit, trimmed, uncommented};

/// Reads a header from after its first word. The error is the rest of a sentence about it.
type Header = fn(&str) -> Result<Box<dyn Rows>, String>;

const ABC_HEADERS: [(&str, Header); 3] = [("ABCD", abcd::header), ("ABC2", abc2::header), ("ABC", abc::header)];

#[derive(Default)]
struct Sieve {
    /// `None` under a header that was refused.
    rows: Option<Box<dyn Rows>>,
}

pub fn recognise(opening: &Opening) -> Claim {
    Claim::when::<Sieve>(opening.is_whole && header_of(opening.text).is_some())
}

/// A line that only resembles a header counts as one, so that its rows are never taken for numbers.
fn header_of(line: &str) -> Option<(Header, &str)> {
    if line.starts_with(is_digit) {
        return newpgen::is_header(line).then_some((newpgen::header, line));
    }
    ABC_HEADERS.iter().find_map(|&(word, header)| {
        let rest = after_word(line, word).filter(|rest| !rest.starts_with(char::is_alphanumeric))?;
        let formula = rest.split("//").next().unwrap_or_default();
        let has_arithmetic = formula.contains(['^', '*', '+', '!', '#', '(']) && formula.contains(is_digit);
        (formula.contains('$') || has_arithmetic || formula.trim().is_empty()).then_some((header, rest))
    })
}

impl ByLine for Sieve {
    fn line(&mut self, line: &str, _: &[u8], sink: &mut Sink) {
        if let Some((header, rest)) = header_of(trimmed(line)) {
            self.finish(sink);
            match header(rest) {
                Ok(rows) => self.rows.insert(rows).begin(sink),
                Err(cause) => _ = sink.refuse(trimmed(line), &format!("{cause}, so the rows under it are not read")),
            }
            return;
        }
        let row = trimmed(uncommented(line).split("//").next().unwrap_or_default());
        if let Some(rows) = self.rows.as_mut().filter(|_| !row.is_empty())
            && let Err(cause) = rows.row(row, sink)
        {
            sink.refuse(row, &cause);
        }
    }

    fn lose_line(&mut self) {
        // It may have been a header, or a difference that the rest depends on.
        self.rows = None;
    }

    fn produce(&mut self, sink: &mut Sink) -> bool {
        self.rows.as_mut().is_some_and(|rows| rows.produce(sink))
    }

    fn finish(&mut self, sink: &mut Sink) {
        if let Some(rows) = self.rows.take() {
            rows.finish(sink);
        }
    }
}
