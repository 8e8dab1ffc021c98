//! Buffers a source and hands it to a format line by line, in bounded memory. A very long or unfinished line of a list
//! is handed over in stretches, which end where [`cuts`](super::cuts) allows.

use std::io::{self, Read};

use super::cuts::{STRETCH, find_cut};
use super::read_ahead::{CHUNK, ReadAhead};
use super::secrets;

/// The result of [`Lines::next`].
pub enum NextText<'a> {
    /// A whole line, or the last stretch of one, without its line ending.
    Line(&'a [u8]),
    /// A part of a line that ends between two numbers.
    Stretch(&'a [u8]),
    /// The start of a token or a line that is too long to hold. Its rest will be skipped.
    TooLong(&'a [u8]),
    /// Nothing can be returned until [`Lines::fill`] has been called, which may wait.
    NeedsInput,
    End,
}

/// A buffered source that counts its lines. A line may end in LF, CRLF or CR.
pub struct Lines {
    source: ReadAhead,
    buffer: Vec<u8>,
    /// The unread text is `buffer[start..end]`, and has no line end before `start + scanned`.
    start: usize,
    end: usize,
    scanned: usize,
    /// The length of the current line when it was last searched for a cut in vain, or 0.
    uncut_len: usize,
    /// How many bytes have been put into the buffer in all.
    filled: u64,
    /// Whether the source has ended. The buffer may still hold unread text.
    pub is_drained: bool,
    /// Whether the text that has been read, consumed or not, shows the start of a private key.
    pub has_private_key: bool,
    /// Whether the last byte consumed was a CR, so that an LF after it belongs to the same line ending.
    after_return: bool,
    /// If set, bytes are being skipped up to one of these or a line ending.
    skipping_to: Option<&'static [u8]>,
    /// The most bytes that a line or a stretch may have.
    longest: usize,
    /// The number of the line on which the unread text starts.
    pub number: u64,
}

pub fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Returns the length of the LF or CRLF that `rest` starts with, or `None` if it starts with neither.
#[inline(always)]
pub fn line_end(rest: &[u8]) -> Option<usize> {
    match rest {
        [b'\n', ..] => Some(1),
        [b'\r', b'\n', ..] => Some(2),
        _ => None,
    }
}

impl Lines {
    /// Returns the lines of a source whose reads may wait, such as a pipe.
    pub fn new(source: impl Read + Send + 'static, longest: usize) -> Self {
        Self {
            source: ReadAhead::Direct(Box::new(source)),
            buffer: Vec::new(),
            start: 0,
            end: 0,
            scanned: 0,
            uncut_len: 0,
            filled: 0,
            is_drained: false,
            has_private_key: false,
            after_return: false,
            skipping_to: None,
            longest,
            number: 1,
        }
    }

    /// Returns the lines of a regular file, whose reads never wait.
    pub fn of_file(source: impl Read + Send + 'static, longest: usize) -> Self {
        Self { source: ReadAhead::File(Box::new(source)), ..Self::new(io::empty(), longest) }
    }

    /// Returns the lines of a text that is already in memory. No read buffer is allocated, since zeroing one takes a
    /// tenth of the time of a short run.
    pub fn of_text(text: Vec<u8>, longest: usize) -> Self {
        Self {
            end: text.len(),
            filled: text.len() as u64,
            buffer: text,
            is_drained: true,
            ..Self::new(io::empty(), longest)
        }
    }

    /// Reads once from the source into the buffer, which may wait.
    pub fn fill(&mut self) -> io::Result<()> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
        }
        (self.start, self.end) = (0, self.end - self.start);
        self.buffer.resize(self.buffer.len().max(self.end + CHUNK), 0);
        let earlier = self.end;
        match self.source.read(&mut self.buffer[self.end..self.end + CHUNK]) {
            Ok(len) => (self.end, self.filled, self.is_drained) = (self.end + len, self.filled + len as u64, len == 0),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        self.has_private_key |=
            secrets::has_private_key(&self.buffer[earlier.saturating_sub(secrets::LONGEST_MARK)..self.end]);
        Ok(())
    }

    /// Returns the share of the text read so far that has been consumed.
    pub fn share_consumed(&self) -> f64 {
        1.0 - (self.end - self.start) as f64 / self.filled.max(1) as f64
    }

    /// Returns whether [`Self::fill`] is known not to wait. A source that delivers little at a time is not asked:
    /// a buffer that holds under a thirty-second of a chunk suggests a terminal or a slow pipe.
    pub fn is_ready(&mut self) -> bool {
        self.end >= CHUNK / 32 && self.source.is_ready()
    }

    /// Returns the text that is in the buffer and has not been consumed. It first discards what is left of a line
    /// or token that was too long, which is why it needs `&mut self`.
    pub fn unread(&mut self) -> &[u8] {
        if let Some(stops) = self.skipping_to {
            let stop =
                self.buffer[self.start..self.end].iter().position(|byte| is_line_end(byte) || stops.contains(byte));
            (self.start, self.skipping_to) = stop.map_or((self.end, Some(stops)), |stop| (self.start + stop, None));
        }
        if self.after_return && self.start < self.end {
            self.start += usize::from(self.buffer[self.start] == b'\n');
            self.after_return = false;
        }
        &self.buffer[self.start..self.end]
    }

    /// Returns how many bytes of [`Self::unread`] belong to its first line, and whether that line is complete.
    pub fn first_line(&mut self) -> (usize, bool) {
        let (scanned, len) = (self.scanned, self.unread().len());
        let line_end = self.buffer[self.start + scanned..self.end].iter().position(is_line_end);
        self.scanned = line_end.map_or(len, |at| scanned + at);
        (self.scanned, line_end.is_some() || self.is_drained)
    }

    /// Consumes some bytes of [`Self::unread`], which may end anywhere in a line, and counts the line endings among
    /// them.
    pub fn pass(&mut self, bytes: usize) {
        let mut lines = 0;
        for &byte in &self.buffer[self.start..][..bytes] {
            lines += u64::from(byte == b'\r' || (byte == b'\n' && !self.after_return));
            self.after_return = byte == b'\r';
        }
        self.consume(bytes, lines);
    }

    /// Consumes some bytes of [`Self::unread`], in which the caller has counted `lines` line endings.
    pub fn consume(&mut self, bytes: usize, lines: u64) {
        (self.start, self.scanned) = (self.start + bytes, self.scanned.saturating_sub(bytes));
        self.number += lines;
    }

    /// Consumes the next line or stretch, and returns it with its line number. `separators` are the bytes after which a
    /// line may be cut. If there are none, only whole lines are returned.
    pub fn next(&mut self, separators: &[u8]) -> (u64, NextText<'_>) {
        let ((line_len, is_whole), number) = (self.first_line(), self.number);
        let text = &self.buffer[self.start..self.end];
        let (line, len) = (&text[..line_len], text.len());

        // A long line that has no cut is searched again only once it has doubled, which keeps the time linear.
        let is_due = is_whole || line.len() <= STRETCH || line.len() >= (2 * self.uncut_len).min(self.longest);
        let is_searched = !separators.is_empty() && is_due && !(is_whole && line.len() <= STRETCH);
        let cut = if is_searched { find_cut(line, separators) } else { None };
        let (taken, next) = match cut {
            Some(cut) => (cut, NextText::Stretch(&line[..cut])),
            None if line.len() > self.longest => {
                let is_one_token = !separators.is_empty() && !line.iter().any(|byte| separators.contains(byte));
                // The rest of a long token is skipped up to a sure separator. A comma is not one, since it may group
                // digits.
                self.skipping_to = Some(if is_one_token { b" \t;" } else { b"" });
                (line.len(), NextText::TooLong(line))
            }
            None if !is_whole => (0, NextText::NeedsInput),
            None if len == 0 => (0, NextText::End),
            None => {
                self.after_return = text.get(line.len()) == Some(&b'\r');
                self.number += 1;
                (len.min(line.len() + 1), NextText::Line(line))
            }
        };
        if is_searched || taken > 0 {
            self.uncut_len = if taken > 0 { 0 } else { line_len };
        }
        (self.start, self.scanned) = (self.start + taken, self.scanned.saturating_sub(taken));
        (number, next)
    }

    /// Skips what is left of the current line, including any of it that has not arrived yet.
    pub fn skip_rest_of_line(&mut self) {
        (self.skipping_to, self.scanned) = (Some(&[][..]), 0);
    }
}
