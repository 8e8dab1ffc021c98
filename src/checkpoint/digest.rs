//! The hash that a checkpoint uses for its checksum, to name saved states, and to identify numbers and settings.

use std::fmt;
use std::io::{self, Write};

/// A 64-bit FNV-1a hash. It detects accidental differences, but not deliberate ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest(pub u64);

impl Digest {
    pub fn of(text: &str) -> Self {
        Self(0xcbf2_9ce4_8422_2325).bytes(text.bytes())
    }

    pub(super) fn bytes(self, bytes: impl Iterator<Item = u8>) -> Self {
        Self(bytes.fold(self.0, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)))
    }

    /// Extends the hash with the length of `words` and then each element, all as eight little-endian bytes.
    pub fn and(self, words: &[u64]) -> Self {
        self.bytes([words.len() as u64].iter().chain(words).flat_map(|word| word.to_le_bytes()))
    }

    /// Parses the hexadecimal text that `Display` writes.
    pub(super) fn parse(hexadecimal: &str) -> Option<Self> {
        u64::from_str_radix(hexadecimal, 16).ok().map(Self)
    }
}

/// Passes bytes on to another writer, and keeps their digest.
pub(super) struct DigestWriter<W> {
    inner: W,
    pub digest: Digest,
}

impl<W> DigestWriter<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, digest: Digest::of("") }
    }
}

impl<W: Write> Write for DigestWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.inner.write(bytes)?;
        self.digest = self.digest.bytes(bytes[..written].iter().copied());
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}
