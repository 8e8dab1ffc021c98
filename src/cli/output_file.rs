//! The file of `prove --output`, which is written completely or not at all.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;

use primecheck::unstable::Destination;

/// Collects output in a temporary file, and copies it to the destination on [`Self::commit`].
pub struct OutputFile {
    destination: Destination,
    /// The text so far, or the first write error. The file has no name, so a killed process leaves nothing behind.
    spool: io::Result<File>,
}

impl OutputFile {
    /// Creates the temporary file. An unwritable folder is thus reported before any slow work starts.
    pub fn new(path: &Path) -> io::Result<Self> {
        let destination = Destination::of(path)?;
        let spool = match &destination {
            Destination::File(path) => tempfile::tempfile_in(path.parent().unwrap_or(path))?,
            Destination::Stream(_) => tempfile::tempfile()?,
        };
        Ok(Self { destination, spool: Ok(spool) })
    }

    /// Appends `text`. An error is deferred until [`Self::commit`].
    pub fn write(&mut self, text: &[u8]) {
        if let Err(error) = self.spool.as_mut().map_or(Ok(()), |spool| spool.write_all(text)) {
            self.spool = Err(error);
        }
    }

    /// Writes all the text to the destination. A regular file is replaced atomically.
    pub fn commit(self) -> io::Result<()> {
        let mut spool = self.spool?;
        spool.rewind()?;
        self.destination.write(&mut spool)
    }
}
