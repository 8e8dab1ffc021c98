//! A checkpoint on disk: a version, some lines, and a checksum.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::digest::Digest;

const MAGIC: &str = "primecheck checkpoint ";

/// A checkpoint that cannot be used or saved. The file is left as it was.
#[derive(Debug, thiserror::Error)]
#[error("checkpoint {}: {cause}", path.display())]
pub struct CheckpointError {
    path: PathBuf,
    cause: String,
}

/// By the version that holds it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Proof = 1,
    Tests = 2,
}

/// The cause to give for a file that is a checkpoint, but not as it was written.
pub fn damaged(how: &str) -> String {
    format!("it is damaged: {how}; remove it to start again")
}

#[derive(Clone, Debug)]
pub struct CheckpointFile {
    path: PathBuf,
    kind: Kind,
}

impl CheckpointFile {
    pub fn new(path: &Path, kind: Kind) -> Self {
        Self { path: path.into(), kind }
    }

    pub fn error(&self, cause: impl Into<String>) -> CheckpointError {
        CheckpointError { path: self.path.clone(), cause: cause.into() }
    }

    /// The lines between the version and the checksum. `None` if there is no such file.
    pub fn read(&self) -> Result<Option<String>, CheckpointError> {
        let mut bytes = Vec::new();
        // Anything but a checkpoint is given up on after its first bytes, however long it is.
        let read = File::open(&self.path).and_then(|mut file| {
            (&mut file).take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
            if bytes == MAGIC.as_bytes() { file.read_to_end(&mut bytes) } else { Ok(0) }
        });
        match read {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(self.error(error.to_string())),
            Ok(_) => self.body(&String::from_utf8_lossy(&bytes)).map(Some).map_err(|cause| self.error(cause)),
        }
    }

    fn body(&self, text: &str) -> Result<String, String> {
        let rest =
            text.strip_prefix(MAGIC).ok_or("it is not a primecheck checkpoint, or is damaged; name a new file")?;
        let version = rest.lines().next().and_then(|line| line.parse::<u32>().ok());
        if let Some(version @ (0 | 3..)) = version {
            return Err(format!("it has version {version}, and this primecheck reads versions 1 and 2"));
        }
        let (checked, stated) = text.rsplit_once("checksum ").ok_or_else(|| damaged("it is cut short"))?;
        if stated.trim_end().parse() != Ok(Digest::of(checked).0) {
            return Err(damaged("its checksum is wrong"));
        }
        if version != Some(self.kind as u32) {
            let other =
                if self.kind == Kind::Proof { "tests, and not for a proof" } else { "a proof, and not for tests" };
            return Err(format!("it is for {other}; name a new file"));
        }
        Ok(checked.split_once('\n').map_or("", |(_, body)| body).into())
    }

    /// Replaces the file in one step, so that a kill or a full disk leaves either the old one or the new.
    pub fn write(&self, body: &str) -> Result<(), CheckpointError> {
        let (text, partial) =
            (format!("{MAGIC}{}\n{body}", self.kind as u32), self.path.with_added_extension("partial"));
        let saved = File::create(&partial).and_then(|mut file| {
            file.write_all(text.as_bytes())?;
            file.write_all(format!("checksum {}\n", Digest::of(&text).0).as_bytes())?;
            file.sync_all()?;
            fs::rename(&partial, &self.path)
        });
        saved.map_err(|error| {
            // There may be nothing to remove, and the first error is the one to tell.
            let _ = fs::remove_file(&partial);
            self.error(format!("it cannot be saved: {error}"))
        })
    }
}
