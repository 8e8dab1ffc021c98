//! Cuts text into lines, and a long line of a list into stretches, in bounded memory.

use std::io::{self, Read};

/// The most that is read at once, and about the longest stretch of a line that is handed on.
const CHUNK: usize = 1 << 16;
const STRETCH: usize = 1 << 14;

pub enum Next<'a> {
    /// A line or its last stretch, without its ending.
    Line(&'a [u8]),
    /// A stretch that ends between two numbers.
    Stretch(&'a [u8]),
    /// The start of something too long to hold, whose rest will be passed over.
    TooLong(&'a [u8]),
    /// Nothing more can be said until [`Lines::fill`] has been called, which may wait.
    Starved,
    End,
}

pub struct Lines {
    source: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    /// The unread text is `buffer[start..end]`, and has no line end before `start + scanned`.
    start: usize,
    end: usize,
    scanned: usize,
    is_drained: bool,
    after_return: bool,
    /// Passing over bytes until one of these, or a line end.
    skipping_to: Option<&'static [u8]>,
    longest: usize,
    /// The line that the unread text starts on.
    pub number: u64,
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

impl Lines {
    pub fn new(source: impl Read + Send + 'static, longest: usize) -> Self {
        Self {
            source: Box::new(source),
            buffer: Vec::new(),
            start: 0,
            end: 0,
            scanned: 0,
            is_drained: false,
            after_return: false,
            skipping_to: None,
            longest,
            number: 1,
        }
    }

    pub fn fill(&mut self) -> io::Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        self.buffer.resize(self.buffer.len().max(self.end + CHUNK), 0);
        match self.source.read(&mut self.buffer[self.end..self.end + CHUNK]) {
            Ok(len) => (self.end, self.is_drained) = (self.end + len, len == 0),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// The text that has been read but not handed on.
    pub fn unread(&mut self) -> &[u8] {
        if self.after_return && self.start < self.end {
            self.start += usize::from(self.buffer[self.start] == b'\n');
            self.after_return = false;
        }
        &self.buffer[self.start..if self.skipping_to.is_some() { self.start } else { self.end }]
    }

    /// Passes over some whole lines of [`Self::unread`].
    pub fn consume(&mut self, bytes: usize, lines: u64) {
        (self.start, self.scanned) = (self.start + bytes, self.scanned.saturating_sub(bytes));
        self.number += lines;
    }

    /// The next piece of text and its line. `separators` are the bytes after which a line may be cut.
    pub fn next(&mut self, separators: &[u8]) -> (u64, Next<'_>) {
        if let Some(stops) = self.skipping_to {
            let stop =
                self.buffer[self.start..self.end].iter().position(|byte| is_line_end(byte) || stops.contains(byte));
            (self.start, self.skipping_to) = stop.map_or((self.end, Some(stops)), |stop| (self.start + stop, None));
        }
        let (number, len) = (self.number, self.unread().len());
        let text = &self.buffer[self.start..][..len];
        let line_end = text[self.scanned..].iter().position(is_line_end).map(|at| self.scanned + at);
        let line = &text[..line_end.unwrap_or(len)];
        let is_whole = line_end.is_some() || self.is_drained;
        self.scanned = line.len();

        let cut = if separators.is_empty() || (is_whole && line.len() <= STRETCH) {
            None
        } else {
            find_cut(line, separators)
        };
        let (taken, next) = match cut {
            Some(cut) => (cut, Next::Stretch(&line[..cut])),
            None if line.len() > self.longest => {
                let is_one_token = !separators.is_empty() && !line.iter().any(|byte| separators.contains(byte));
                self.skipping_to = Some(if is_one_token { b" \t;" } else { b"" });
                (line.len(), Next::TooLong(line))
            }
            None if !is_whole => (0, Next::Starved),
            None if len == 0 => (0, Next::End),
            None => {
                self.after_return = text.get(line.len()) == Some(&b'\r');
                self.number += 1;
                (len.min(line.len() + 1), Next::Line(line))
            }
        };
        (self.start, self.scanned) = (self.start + taken, self.scanned.saturating_sub(taken));
        (number, next)
    }

    /// Passes over what is left of a line that has turned into a comment.
    pub fn skip_rest_of_line(&mut self) {
        (self.skipping_to, self.scanned) = (Some(&[][..]), 0);
    }
}

/// A place after a separator that no expression, grouped number or comment reaches across.
fn find_cut(line: &[u8], separators: &[u8]) -> Option<usize> {
    let follows_separator = |&at: &usize| separators.contains(&line[at - 1]);
    let is_safe = |&at: &usize| {
        let (before, after) = line.split_at(at);
        let digits = after.iter().take(4).take_while(|byte| byte.is_ascii_digit()).count();
        let is_single = at < 2 || !(separators.contains(&line[at - 2]) || b"\"']".contains(&line[at - 2]));
        let may_group = match before[at - 1] {
            // What goes before may then be a whole grouped number, which a cut would make a list.
            b' ' | b',' if b"\"'[".contains(&after[0]) => true,
            b' ' => digits == 3,
            b',' => digits == 3 || digits == 2 || after[0] == b'0',
            _ => false,
        };
        let starts_number = match after {
            [b'-' | b'+', next, ..] => next.is_ascii_digit(),
            _ => after[0].is_ascii_alphanumeric() || b"\"'[(".contains(&after[0]),
        };
        let ends_number =
            || before.trim_ascii_end().last().is_none_or(|last| last.is_ascii() && !b"+-*/%^<(".contains(last));
        starts_number && (digits == 4 || digits < after.len()) && !(is_single && may_group) && ends_number()
    };
    let near = 1..line.len().min(STRETCH);
    let mut cuts = near.clone().rev().filter(follows_separator);
    let last = cuts.clone().next();
    // Thousands of groups, none led by a zero, are a list: no number of that length lacks one.
    let is_list = || {
        let starts = || near.clone().filter(follows_separator).map(|at| line[at]);
        starts().count() >= STRETCH / 8 && starts().all(|first| first != b'0' && !b"+-*/%^<".contains(&first))
    };
    cuts.find(is_safe)
        .or_else(|| last.filter(|_| is_list()))
        .or_else(|| (near.end.max(1)..line.len()).filter(follows_separator).find(is_safe))
}
