//! Output that is written whole or not at all.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;

use primecheck::unstable::Destination;

pub struct OutputFile {
    destination: Destination,
    /// The text so far, in a file with no name, of which a kill leaves nothing.
    spool: io::Result<File>,
}

impl OutputFile {
    /// Fails now, before any long work, if the folder cannot be written to.
    pub fn new(path: &Path) -> io::Result<Self> {
        let destination = Destination::of(path)?;
        let spool = match &destination {
            Destination::File(path) => tempfile::tempfile_in(path.parent().unwrap_or(path))?,
            Destination::Stream(_) => tempfile::tempfile()?,
        };
        Ok(Self { destination, spool: Ok(spool) })
    }

    /// A failure is kept for [`Self::commit`].
    pub fn write(&mut self, text: &[u8]) {
        if let Err(error) = self.spool.as_mut().map_or(Ok(()), |spool| spool.write_all(text)) {
            self.spool = Err(error);
        }
    }

    pub fn commit(self) -> io::Result<()> {
        let mut spool = self.spool?;
        spool.rewind()?;
        self.destination.write(&mut spool)
    }
}
