//! A file that is written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

pub struct OutputFile {
    /// With links followed, so that they are kept.
    path: PathBuf,
    /// The text so far, in a file with no name, of which a kill leaves nothing.
    spool: io::Result<File>,
}

impl OutputFile {
    /// Fails now, before any long work, if the folder cannot be written to.
    pub fn new(path: &Path) -> io::Result<Self> {
        if path.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let path = if path.is_file() { fs::canonicalize(path)? } else { std::path::absolute(path)? };
        let spool = if is_device(&path) { tempfile::tempfile() } else { tempfile::tempfile_in(folder(&path)) };
        Ok(Self { spool: Ok(spool?), path })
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
        if is_device(&self.path) {
            return io::copy(&mut spool, &mut File::options().append(true).open(&self.path)?).map(drop);
        }
        let mut complete = tempfile::Builder::new().make_in(folder(&self.path), |path| File::create_new(path))?;
        io::copy(&mut spool, &mut complete)?;
        if let Ok(replaced) = fs::metadata(&self.path) {
            complete.as_file().set_permissions(replaced.permissions())?;
        }
        complete.as_file().sync_all()?;
        complete.persist(&self.path).map(drop).map_err(|error| error.error)
    }
}

/// A device or a pipe, which must be written to and not replaced.
fn is_device(path: &Path) -> bool {
    path.exists() && !path.is_file()
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}
