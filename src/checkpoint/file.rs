//! The checkpoint file on disk: locking, the version line, the checksum and atomic replacement. [`super::format`]
//! handles the lines in between.

use std::fs::{File, TryLockError};
use std::io::{BufRead, BufReader, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use super::digest::{Digest, DigestWriter};
use super::error::Cause;
use crate::files::{self, Destination, Replacement};

const MAGIC: &str = "primecheck checkpoint ";

/// The version that is written. Every earlier one is read too.
pub const VERSION: u32 = 3;

/// A process that was just killed can hold its lock for a moment, so locking is retried this many times.
const LOCK_TRIES: u32 = 20;
const LOCK_PAUSE: Duration = Duration::from_millis(25);

/// The checkpoint files that this process has open. The lock is meant to exclude only other processes, so handles for
/// the same path share one [`LockedFile`].
static OPEN: Mutex<Vec<Weak<LockedFile>>> = Mutex::new(Vec::new());

/// A checkpoint path, with an exclusive lock on the file that it names.
#[derive(Debug)]
pub struct LockedFile {
    path: PathBuf,
    /// The file that the path now names, which holds the lock. `None` until there is one.
    current: Mutex<Option<File>>,
}

impl LockedFile {
    /// Locks the file if it exists. Otherwise the first [`Self::write`] makes and locks it.
    pub fn open(path: &Path) -> Result<Arc<Self>, Cause> {
        let Destination::File(path) = Destination::of(path)? else { return Err(Cause::NotRegular) };
        let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
        open.retain(|file| file.strong_count() > 0);
        let known = open.iter().filter_map(Weak::upgrade).find(|file| file.path == path);
        let file = known.unwrap_or_else(|| {
            let file = Arc::new(Self { path, current: Mutex::new(None) });
            open.push(Arc::downgrade(&file));
            file
        });
        file.lock(&mut file.current())?;
        Ok(file)
    }

    /// Returns the absolute path, with its links followed.
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn current(&self) -> MutexGuard<'_, Option<File>> {
        self.current.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes `current` the locked file that the path names, or `None` if it names nothing.
    fn lock(&self, current: &mut Option<File>) -> Result<(), Cause> {
        for _ in 0..LOCK_TRIES {
            // Another process may have replaced the file between our opening and our locking it.
            if current.as_ref().is_some_and(|file| is_at_path(file, &self.path)) {
                return Ok(());
            }
            *current = None;
            let file = match File::open(&self.path) {
                Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
                opened => opened?,
            };
            // A file system that has no locks gives another error, and is used without them.
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => std::thread::sleep(LOCK_PAUSE),
                _ => *current = Some(file),
            }
        }
        Err(Cause::InUse)
    }

    /// Verifies the checksum, then calls `parse` with the version and the lines between the version and the checksum.
    /// Returns `None` if the file does not exist.
    pub fn read<T>(
        &self,
        parse: impl FnOnce(u32, &mut dyn Iterator<Item = std::io::Result<String>>) -> Result<T, Cause>,
    ) -> Result<Option<T>, Cause> {
        let current = self.current();
        let Some(mut file) = current.as_ref() else { return Ok(None) };
        file.rewind()?;
        let (version, bytes) = verify(&mut BufReader::new(file))?;
        file.rewind()?;
        files::remove_leftovers(&self.path);
        parse(version, &mut BufReader::new(file.take(bytes)).lines().skip(1)).map(Some)
    }

    /// Replaces the file by the version, the lines that `write_body` writes, and the checksum. The replacement is
    /// atomic, so a kill or a full disk leaves either the old file or the new one.
    pub fn write(&self, write_body: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<(), Cause> {
        let mut current = self.current();
        let write_all = |file: &mut dyn Write| {
            let mut writer = DigestWriter::new(&mut *file);
            writeln!(writer, "{MAGIC}{VERSION}")?;
            write_body(&mut writer)?;
            let checksum = writer.digest.0;
            writeln!(file, "checksum {checksum}")
        };
        let replacement = Replacement::new(&self.path, write_all).map_err(Cause::Unwritable)?;
        // It is locked before it gets its name, so the path never names an unlocked file.
        _ = replacement.file.try_lock();
        let is_ours = current.as_ref().is_some_and(|file| is_at_path(file, &self.path));
        *current = match if is_ours { replacement.commit() } else { replacement.commit_new() } {
            Ok(file) => Some(file),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => return Err(Cause::InUse),
            Err(error) => return Err(Cause::Unwritable(error)),
        };
        Ok(())
    }
}

/// Whether the path still names this open file.
#[cfg(unix)]
fn is_at_path(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |metadata: std::fs::Metadata| (metadata.dev(), metadata.ino());
    path.metadata().map(identity).is_ok_and(|named| file.metadata().is_ok_and(|open| identity(open) == named))
}

#[cfg(not(unix))]
fn is_at_path(_: &File, path: &Path) -> bool {
    path.exists()
}

/// Checks the version line and the checksum. Returns the version and the number of bytes before the checksum line.
fn verify(reader: &mut impl BufRead) -> Result<(u32, u64), Cause> {
    // Limit the first read, so that a huge file that is not a checkpoint is rejected at once.
    let mut line = Vec::new();
    reader.take(MAGIC.len() as u64 + 16).read_until(b'\n', &mut line)?;
    let version = line.strip_prefix(MAGIC.as_bytes()).ok_or(Cause::NotACheckpoint)?;
    let version = String::from_utf8_lossy(version).trim_end().parse().ok();
    if let Some(version) = version.filter(|version| !(1..=VERSION).contains(version)) {
        return Err(Cause::UnknownVersion(version));
    }
    let (mut digest, mut bytes) = (Digest::of(""), 0);
    while !line.starts_with(b"checksum ") {
        (digest, bytes) = (digest.bytes(line.iter().copied()), bytes + line.len() as u64);
        line.clear();
        if reader.read_until(b'\n', &mut line)? == 0 {
            return Err(Cause::Damaged("it is cut short".into()));
        }
    }
    reader.take(4096).read_to_end(&mut line)?;
    match version {
        Some(version) if line.trim_ascii_end() == format!("checksum {}", digest.0).as_bytes() => Ok((version, bytes)),
        _ => Err(Cause::Damaged("its checksum is wrong".into())),
    }
}
