//! One number over many lines, as RFCs and OpenSSL print it.

use super::batch::Sink;
use super::characters::{is_blank, is_digit, trimmed, uncommented};
use super::head::is_title;

#[derive(Default)]
pub struct Join {
    digits: String,
    first_line: u64,
    /// A second label has ended the number, as the next field of OpenSSL's listing does.
    is_closed: bool,
    /// A part was refused, so the whole is.
    is_spoiled: bool,
}

/// What follows the label of a line that has one. `p =` and `P:` are labels, but `ff:` is a byte.
fn after_label(text: &str) -> Option<&str> {
    let is_name = |(word, _): &(&str, &str)| word.trim_start().starts_with(char::is_alphabetic);
    let is_no_byte = |(word, _): &(&str, &str)| {
        word.len() == 1 || word.chars().filter(|c| c.is_alphabetic() && !c.is_ascii_hexdigit()).count() > 1
    };
    text.split_once('=').or_else(|| text.split_once(':').filter(is_no_byte)).filter(is_name).map(|(_, rest)| rest)
}

impl Join {
    pub fn line(&mut self, line: &str, sink: &mut Sink) {
        let line = trimmed(uncommented(line));
        if self.is_spoiled || self.is_closed {
            return;
        }
        if self.digits.is_empty() {
            self.first_line = sink.line;
        } else if after_label(line).is_some() {
            self.is_closed = true;
            return sink.batch.report(
                Some(sink.line),
                sink.settings.strict,
                "the number ends at this label, and the rest is not read",
            );
        }
        let text = trimmed(after_label(line).unwrap_or(line));
        let is_hex = sink.settings.hex || self.digits.starts_with("0x") || text.starts_with("0x");
        let is_part = |c: char| is_digit(c) || (is_hex && (c.is_ascii_hexdigit() || c == 'x'));
        let part: String = text.chars().filter(|&c| !is_blank(c) && c != ':' && c != '\\').collect();

        let cause = if part.chars().all(is_part) {
            self.digits += &part;
            if self.digits.len() <= sink.settings.longest_token() {
                return;
            }
            format!("ends a number that {}", sink.settings.too_large())
        } else if part.chars().all(|c| c.is_ascii_hexdigit()) {
            "is not decimal: for hexadecimal, use --hex".into()
        } else if self.digits.is_empty() && is_title(line, sink.settings) {
            return sink.title(line);
        } else {
            "is not part of a number, and --join reads the whole input as one".into()
        };
        self.is_spoiled = !sink.refuse(text, &cause);
    }

    pub fn spoil(&mut self) {
        self.is_spoiled = true;
    }

    pub fn finish(&self, sink: &mut Sink) {
        if !self.is_spoiled && !self.digits.is_empty() {
            sink.line = self.first_line;
            sink.token(&self.digits, &self.digits);
        }
    }
}
