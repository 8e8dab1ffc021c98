//! The format of `--join`: one number spread over many lines, as RFCs, OpenSSL and C programs print it.

use super::byte_array::{self, ByteArray};
use super::interface::LineFormat;
use super::title::is_title;
use crate::input::text::characters::{after_word, is_blank, is_digit, trimmed, uncommented};
use crate::input::writer::BatchWriter;

/// Collects the digits of the number, which is evaluated at the end of the source.
#[derive(Default)]
pub struct Join {
    digits: String,
    first_line: u64,
    array: Option<ByteArray>,
    /// Whether the last line above the number ended in a bracket, which may open an array.
    follows_bracket: bool,
    /// Whether the number has ended and other text has followed it, such as the next field of OpenSSL's listing.
    is_closed: bool,
    /// Whether a part of the number was rejected, so that the whole is.
    is_rejected: bool,
}

/// Returns what follows a line's label, or `None` if it has none. `p =` and `P:` are labels, but `ff:` is a byte.
fn after_label(text: &str) -> Option<&str> {
    let is_name = |(word, _): &(&str, &str)| word.trim_start().starts_with(char::is_alphabetic);
    let is_no_byte = |(word, _): &(&str, &str)| {
        word.len() == 1 || word.chars().filter(|c| c.is_alphabetic() && !c.is_ascii_hexdigit()).count() > 1
    };
    text.split_once('=').or_else(|| text.split_once(':').filter(is_no_byte)).filter(is_name).map(|(_, rest)| rest)
}

impl LineFormat for Join {
    fn line(&mut self, line: &str, _: &[u8], writer: &mut BatchWriter) {
        let mut line = trimmed(uncommented(line));
        if self.is_rejected || self.is_closed || line.is_empty() {
            return;
        }
        if self.digits.is_empty() {
            self.first_line = writer.line;
            let follows_bracket = std::mem::replace(&mut self.follows_bracket, line.ends_with(['{', '[']));
            if ["/*", "*", "//"].iter().any(|mark| line.starts_with(mark)) {
                self.follows_bracket = follows_bracket;
                if !line.split_once("*/").is_some_and(|(_, code)| code.contains(is_digit)) {
                    return;
                }
            } else if self.follows_bracket && !line.starts_with(is_digit) {
                return;
            } else if let Some((bytes, is_bracketed)) = byte_array::start_of(line, follows_bracket) {
                self.array = Some(ByteArray::new(is_bracketed));
                self.digits = if writer.settings.hex { "" } else { "0x" }.into();
                line = bytes;
            }
        } else if self.array.as_ref().is_some_and(|array| array.is_closed) {
            return self.close("the number ends with its array, and the rest is not read", writer);
        } else if after_label(line).is_some() && !self.is_in_brackets() {
            return self.close("the number ends at this label, and the rest is not read", writer);
        }
        match &mut self.array {
            Some(array) => {
                if let Err(rest) = array.line(line, &mut self.digits) {
                    self.is_rejected =
                        !writer.reject(rest, "is not a byte such as 0xFF, and --join reads an array of them");
                }
            }
            None => self.add_digits(line, writer),
        }
        if self.digits.len() > writer.settings.longest_token() {
            self.is_rejected = !writer.reject(line, &format!("ends a number that {}", writer.settings.too_large()));
        }
    }

    fn on_lost_line(&mut self, _: &mut BatchWriter) {
        self.is_rejected = true;
    }

    fn finish(&mut self, writer: &mut BatchWriter) {
        writer.line = self.first_line;
        if self.is_rejected || self.digits.is_empty() {
            return;
        }
        if self.is_in_brackets() {
            writer.error("this array is cut short: its bracket is never closed");
        } else {
            writer.token(&self.digits, &self.digits);
        }
    }
}

impl Join {
    fn is_in_brackets(&self) -> bool {
        self.array.as_ref().is_some_and(|array| array.is_bracketed && !array.is_closed)
    }

    /// Ends the number before the end of the source, with a note, or under `--strict` with an error.
    fn close(&mut self, remark: &str, writer: &mut BatchWriter) {
        self.is_closed = true;
        writer.caution(remark);
    }

    /// Appends the digits of a line, ignoring its label, white space, colons and backslashes.
    fn add_digits(&mut self, line: &str, writer: &mut BatchWriter) {
        let text = trimmed(after_label(line).unwrap_or(line));
        let is_hex =
            writer.settings.hex || after_word(&self.digits, "0x").is_some() || after_word(text, "0x").is_some();
        let is_part = |c: char| is_digit(c) || (is_hex && (c.is_ascii_hexdigit() || matches!(c, 'x' | 'X')));
        let part: String = text.chars().filter(|&c| !is_blank(c) && c != ':' && c != '\\').collect();
        let reason = if part.chars().all(is_part) {
            return self.digits += &part;
        } else if part.chars().all(|c| c.is_ascii_hexdigit()) {
            "is not decimal: for hexadecimal, use --hex"
        } else if self.digits.is_empty() && is_title(line, writer.settings) {
            return writer.title(line);
        } else {
            "is not part of a number, and --join reads the whole input as one"
        };
        self.is_rejected = !writer.reject(text, reason);
    }
}
