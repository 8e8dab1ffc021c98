//! OpenSSH's files with an item on each line: public keys, `authorized_keys`, `known_hosts` and `moduli`.
//!
//! A file is such a list if its first line is an item, or at least half of its lines are, leaving out comments and
//! blank lines. Any other line is a *stray*, and in a list that is an error, unless it contains a valid RSA or DSA key.
//! In any other text, an item is read if it can be, but may be only an example, so damage to it is no error.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::found::{Content, FoundItem, KeyError};
use super::moduli_entry::ModuliEntry;
use super::openssh;
use crate::input::text::characters::{split_while, trimmed, uncommented};

/// The base64 of every key starts like this, with the length of the name of its algorithm.
const KEY_START: &str = "AAAA";

/// Only this many stray lines become errors of their own, which is more than are shown. The rest are counted.
const MAX_KEPT_STRAYS: usize = 1000;

#[derive(Default)]
pub struct ListReader {
    items: Vec<FoundItem>,
    /// Keys in the middle of a line that is not an item, as in a string of a configuration file.
    quoted: Vec<FoundItem>,
    /// The line numbers of the first strays that contain no key.
    strays: Vec<u64>,
    /// The line number of the next such stray, and how many there are from it on.
    further_strays: Option<(u64, u64)>,
    /// How many strays there are, with a key or without.
    stray_count: usize,
    starts_with_item: bool,
}

impl ListReader {
    /// Reads a stretch of the file, which starts on `first_line`.
    pub fn read(&mut self, text: &str, first_line: u64) {
        let lines = text.split('\n').map(trimmed).zip(first_line..);
        for (text, line) in lines.filter(|(text, _)| !text.is_empty() && !text.starts_with('#')) {
            let entry = || ModuliEntry::parse(uncommented(text)).filter(|entry| entry.is_recognisable(true));
            if let Some((content, after)) = key_of_line(text).or_else(|| entry().map(|entry| (entry.content(), ""))) {
                self.starts_with_item |= self.stray_count == 0;
                // If files were concatenated and one lacked its last line feed, a second key follows on this line.
                let later = quoted_keys(after);
                self.quoted.extend(later.map(|content| FoundItem { line, content: Ok(content) }));
                self.items.push(FoundItem { line, content });
                continue;
            }
            let before = self.quoted.len();
            self.quoted.extend(quoted_keys(text).map(|content| FoundItem { line, content: Ok(content) }));
            self.stray_count += 1;
            if self.quoted.len() > before {
                continue;
            } else if self.strays.len() < MAX_KEPT_STRAYS {
                self.strays.push(line);
            } else {
                self.further_strays.get_or_insert((line, 0)).1 += 1;
            }
        }
    }

    /// Reads a stretch whose other lines say nothing about whether the file is a list.
    pub fn read_without_strays(&mut self, text: &str, first_line: u64) {
        let (kept, further, count) = (self.strays.len(), self.further_strays, self.stray_count);
        self.read(text, first_line);
        self.strays.truncate(kept);
        (self.further_strays, self.stray_count) = (further, count);
    }

    pub fn finish(mut self) -> Vec<FoundItem> {
        if self.starts_with_item || self.items.len() >= self.stray_count {
            let item = |line, error| FoundItem { line, content: Err(error) };
            let error = KeyError::Damaged("it is not a key or a moduli entry, as other lines of this file are");
            self.items.extend(self.strays.into_iter().map(|line| item(line, error)));
            self.items.extend(self.further_strays.map(|(line, count)| item(line, KeyError::FurtherStrays(count))));
        } else {
            let damaged = self.items.iter_mut().filter(|item| matches!(item.content, Err(KeyError::Damaged(_))));
            damaged.for_each(|item| item.content = Err(KeyError::OtherKind));
        }
        self.items.into_iter().chain(self.quoted).collect()
    }
}

fn is_base64(c: char) -> bool {
    c.is_ascii_alphanumeric() || "+/=".contains(c)
}

/// Reads the key of a line, or returns `None` if it has none. Its algorithm may follow options, or a marker and hosts.
/// Also returns the text after the name of that algorithm.
fn key_of_line(line: &str) -> Option<(Result<Content, KeyError>, &str)> {
    /// A word of this many digits of base64 is taken for a key, even if it starts wrongly.
    const LONG_WORD: usize = 40;
    let is_algorithm = |word: &str| ["ssh-", "sk-", "ecdsa-sha2-"].iter().any(|start| word.starts_with(start));
    let is_key = |word: &str| word.starts_with(KEY_START) || (word.len() >= LONG_WORD && word.chars().all(is_base64));
    let fields = Vec::from_iter(fields(line).take(4));
    match fields[..] {
        // In YAML, the key is a value among other text.
        [first, ..] if first == "-" || (first.ends_with(':') && !first.ends_with("::")) => None,
        ["ssh-rsa" | "ssh-dss"] | ["ssh-rsa" | "ssh-dss", "A" | "AA" | "AAA"] => Some((Err(KeyError::CUT_SHORT), "")),
        _ => fields.windows(2).find(|pair| is_algorithm(pair[0]) && is_key(pair[1])).map(|pair| {
            // The field is a slice of `line`, so the difference of their addresses is its offset.
            let offset = pair[1].as_ptr().addr() - line.as_ptr().addr();
            (key(pair[0], pair[1]), &line[offset..])
        }),
    }
}

/// Splits a line at white space, except within the double quotes of an option.
fn fields(line: &str) -> impl Iterator<Item = &str> {
    let (mut is_quoted, mut previous) = (false, ' ');
    let is_separator = move |c: char| {
        is_quoted ^= std::mem::replace(&mut previous, c) != '\\' && c == '"';
        !is_quoted && c.is_whitespace()
    };
    line.split(is_separator).filter(|field| !field.is_empty())
}

/// Returns the valid keys of RSA and DSA that stand anywhere in a line.
fn quoted_keys(line: &str) -> impl Iterator<Item = Content> {
    line.match_indices("ssh-").filter_map(move |(at, _)| {
        let algorithm = ["ssh-rsa ", "ssh-dss "].into_iter().find(|name| line[at..].starts_with(name))?;
        key(algorithm.trim_end(), split_while(&line[at + algorithm.len()..], is_base64).0).ok()
    })
}

fn key(algorithm: &str, digits: &str) -> Result<Content, KeyError> {
    let bytes = STANDARD.decode(digits).map_err(|_| KeyError::NOT_BASE64)?;
    if openssh::algorithm(&bytes)? != algorithm.as_bytes() {
        return Err(KeyError::Damaged("its key is not of the type that its line names"));
    }
    openssh::public_key(&bytes)
}
