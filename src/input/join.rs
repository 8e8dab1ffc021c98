//! One number over many lines, as RFCs and OpenSSL print it.

use super::batch::Sink;
use super::characters::{is_blank, is_digit, trimmed, uncommented};
use super::head::is_title;

#[derive(Default)]
pub struct Join {
    digits: String,
    first_line: u64,
    /// A part was refused, so the whole is.
    is_spoiled: bool,
}

impl Join {
    pub fn line(&mut self, line: &str, sink: &mut Sink) {
        let mut text = trimmed(uncommented(line));
        let is_hex = sink.settings.hex || self.digits.starts_with("0x") || text.contains("0x");
        let is_part = |c: char| is_digit(c) || (is_hex && (c.is_ascii_hexdigit() || c == 'x'));
        if self.digits.is_empty() {
            self.first_line = sink.line;
            // `p =` and `P:` are labels, but `ff:` is a byte.
            let is_label = |word: &str| {
                word.contains(char::is_alphabetic)
                    && (word.len() == 1 || !word.chars().all(|c| c.is_ascii_hexdigit() || c == ' '))
            };
            text = text
                .split_once('=')
                .or_else(|| text.split_once(':').filter(|(word, _)| is_label(word)))
                .map_or(text, |(_, rest)| rest);
        }
        let part: String = text.chars().filter(|&c| !is_blank(c) && c != ':' && c != '\\').collect();
        if self.is_spoiled {
        } else if part.chars().all(is_part) && self.digits.len() <= sink.settings.longest_token() {
            self.digits += &part;
        } else if self.digits.is_empty()
            && is_title(line, sink.settings)
            && !part.chars().all(|c| c.is_ascii_hexdigit())
        {
            sink.title(trimmed(line));
        } else {
            self.is_spoiled = true;
            if part.chars().all(is_part) {
                sink.refuse(&self.digits, &sink.settings.too_large());
            } else if part.chars().all(|c| c.is_ascii_hexdigit()) {
                sink.refuse(trimmed(text), "is not decimal: for hexadecimal, use --hex");
            } else {
                sink.refuse(trimmed(text), "is not part of a number, and --join reads the whole input as one");
            }
        }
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
