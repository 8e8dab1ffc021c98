//! Writes checkpoints and output files. A regular file is replaced atomically, by renaming a complete temporary file
//! over it. A device or pipe is appended to.

use std::ffi::OsString;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

/// The longest chain of symbolic links that is followed, as on Linux.
const MAX_SYMLINKS: usize = 40;

/// How much of a file's name goes into its temporary names, which must stay under the usual limit of 255 bytes even at
/// four bytes for each character.
const MAX_NAME_CHARS: usize = 50;

/// What a path names, once its symbolic links have been followed.
#[derive(Debug, PartialEq, Eq)]
pub enum Destination {
    /// A regular file, or nothing yet. The path is absolute and has no link in it.
    File(PathBuf),
    /// A device, a pipe, or a file that the process has open, such as `/dev/stdout`.
    Stream(PathBuf),
}

impl Destination {
    /// Follows the links of `path`, even where the last one points to nothing.
    ///
    /// # Errors
    /// Fails if `path` names a folder, or its parent folder does not exist.
    pub fn of(path: &Path) -> io::Result<Self> {
        if cfg!(windows) && path.exists() && !path.is_file() && !path.is_dir() {
            return Ok(Self::Stream(path.into()));
        }
        let mut path = std::path::absolute(path)?;
        for _ in 0..=MAX_SYMLINKS {
            let name = path.file_name().filter(|_| !path.to_string_lossy().ends_with(std::path::is_separator));
            let (Some(folder), Some(name)) = (path.parent(), name) else { return Err(ErrorKind::IsADirectory.into()) };
            let folder = folder.canonicalize()?;
            path = folder.join(name);
            if lists_open_files(&folder) {
                return Ok(Self::Stream(path));
            }
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path)?),
                Ok(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
                Ok(found) if !found.is_file() => return Ok(Self::Stream(path)),
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                _ => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    /// Replaces the file by `contents`, or appends them to the stream.
    ///
    /// # Errors
    /// Fails if the contents cannot be written. A regular file is never left partly written.
    pub fn write(&self, contents: &mut dyn Read) -> io::Result<()> {
        let mut stream: Box<dyn Write> = match self {
            Self::File(path) => {
                return Replacement::new(path, |file| io::copy(contents, file).map(drop))?.commit().map(drop);
            }
            // Opening these again would give a second file offset, and fails for a socket.
            Self::Stream(path) if is_own_descriptor(path, "1") => Box::new(io::stdout().lock()),
            Self::Stream(path) if is_own_descriptor(path, "2") => Box::new(io::stderr().lock()),
            Self::Stream(path) => Box::new(File::options().append(true).open(path)?),
        };
        io::copy(contents, &mut stream).and_then(|_| stream.flush())
    }
}

/// Whether a canonical path is `/dev/fd` or `/proc/PID/fd`.
fn lists_open_files(folder: &Path) -> bool {
    folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
}

/// Returns whether `path` names this process's file descriptor `number`.
fn is_own_descriptor(path: &Path, number: &str) -> bool {
    path == Path::new("/dev/fd").join(number) || path == Path::new(&format!("/proc/{}/fd/{number}", std::process::id()))
}

/// The new contents of a file, complete and synced, under a temporary name beside it.
pub(crate) struct Replacement<'a> {
    target: &'a Path,
    temporary: Temporary,
    pub file: File,
}

/// A temporary name, which is removed when this is dropped. After a rename the name is gone, and nothing happens.
struct Temporary(PathBuf);

impl Temporary {
    /// Creates an empty file beside `target`, for reading and writing. Only its owner can open a private one.
    fn create(target: &Path, is_private: bool) -> io::Result<(Self, File)> {
        let mut name = temporary_prefix(target);
        name.push(format!("{:016x}", RandomState::new().hash_one(target)));
        let (path, mut options) = (target.with_file_name(name), File::options());
        if is_private {
            #[cfg(unix)]
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let file = options.read(true).write(true).create_new(true).open(&path)?;
        Ok((Self(path), file))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}

impl<'a> Replacement<'a> {
    /// Calls `write` to fill a temporary file beside `target`, which must be the path of a [`Destination::File`]. If
    /// `target` exists, the new file gets its permissions and, where allowed, its owner.
    pub fn new(target: &'a Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Self> {
        let replaced = fs::metadata(target).ok();
        // Nobody else may open it before it has the permissions of the old file.
        let (temporary, file) = Temporary::create(target, replaced.is_some())?;
        if let Some(replaced) = replaced {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only root can change the owner. For other users, try to set just the group.
                _ = fchown(&file, Some(replaced.uid()), Some(replaced.gid()))
                    .or_else(|_| fchown(&file, None, Some(replaced.gid())));
            }
            file.set_permissions(replaced.permissions())?;
        }
        let mut buffered = BufWriter::new(file);
        write(&mut buffered)?;
        let file = buffered.into_inner()?;
        file.sync_all()?;
        Ok(Self { target, temporary, file })
    }

    /// Renames the new file over the target, and returns it still open.
    pub fn commit(self) -> io::Result<File> {
        fs::rename(&self.temporary.0, self.target)?;
        sync_folder(self.target).map(|()| self.file)
    }

    /// As [`Self::commit`], but fails with [`ErrorKind::AlreadyExists`] if the target exists.
    pub fn commit_new(self) -> io::Result<File> {
        match fs::hard_link(&self.temporary.0, self.target) {
            Ok(()) => {
                drop(self.temporary);
                sync_folder(self.target).map(|()| self.file)
            }
            // Some file systems have no hard links. There, another process could make the target just before the
            // rename.
            Err(_) if !self.target.exists() => self.commit(),
            Err(_) => Err(ErrorKind::AlreadyExists.into()),
        }
    }
}

/// Returns a new file in the folder of `target`. It has no name, so it vanishes however the process ends. The
/// system's folder for temporary files would not do, since it is often held in memory.
pub(crate) fn scratch_beside(target: &Path) -> io::Result<File> {
    Temporary::create(target, true).map(|(_name, file)| file)
}

/// Returns the prefix of the temporary names for `target`. Sixteen hexadecimal digits follow it.
fn temporary_prefix(target: &Path) -> OsString {
    let name = String::from_iter(target.file_name().unwrap_or_default().to_string_lossy().chars().take(MAX_NAME_CHARS));
    format!(".{name}.primecheck-").into()
}

/// Removes the temporary files that killed processes left beside `target`. The caller must have locked `target`,
/// so that no living process is writing one.
pub(crate) fn remove_leftovers(target: &Path) {
    let prefix = temporary_prefix(target);
    // A name that was shortened could be that of another file's replacement.
    let is_whole = target.file_name().is_some_and(|name| name.len() < MAX_NAME_CHARS);
    let entries = target.parent().filter(|_| is_whole).and_then(|folder| fs::read_dir(folder).ok());
    for entry in entries.into_iter().flatten().flatten() {
        let name = entry.file_name();
        let rest = name.as_encoded_bytes().strip_prefix(prefix.as_encoded_bytes());
        if rest.is_some_and(|rest| rest.len() == 16 && rest.iter().all(u8::is_ascii_hexdigit)) {
            _ = fs::remove_file(entry.path());
        }
    }
}

/// Syncs the folder that contains `file`, so that a rename survives a power failure.
fn sync_folder(file: &Path) -> io::Result<()> {
    // Windows cannot open a folder, and some file systems cannot sync one.
    let Some(Ok(folder)) = file.parent().map(File::open) else { return Ok(()) };
    match folder.sync_all() {
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        result => result,
    }
}
