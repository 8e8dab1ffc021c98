//! Finds the files that `audit` reads, in folders too, and collects their items.

use std::fs::{self, File, FileType};
use std::io::{self, ErrorKind, IsTerminal, Read};
use std::path::{Path, PathBuf};

use super::console::{Console, Report};
use crate::input::keys::{self, Content, FILE_START_BYTES, FoundItem, KeyError, MAX_FILE_BYTES};
use crate::input::{ErrorCount, Origin};

/// An item that could be read, and where it stands.
pub struct LocatedItem {
    /// An index into [`KeyFiles::names`].
    pub file: usize,
    pub line: u64,
    /// Its number from 1 among the items of its line, if the line has several.
    pub number_in_line: Option<u64>,
    pub content: Content,
}

/// The items of the files that have been read. Errors are reported at once, and only counted here.
pub struct KeyFiles<'c> {
    pub names: Vec<String>,
    pub items: Vec<LocatedItem>,
    pub errors: u64,
    /// How many files in folders were of no known kind, or were not regular files.
    pub passed_over: u64,
    max_bits: u64,
    console: &'c Console,
}

impl<'c> KeyFiles<'c> {
    pub fn new(max_bits: u64, console: &'c Console) -> Self {
        Self { names: Vec::new(), items: Vec::new(), errors: 0, passed_over: 0, max_bits, console }
    }

    /// Reads a path that the user named. It may be a link, or a special file such as a pipe.
    pub fn read_named(&mut self, path: &Path) {
        let mut name = path.to_string_lossy().into_owned();
        let (items, result) = if path == Path::new("-") {
            if io::stdin().is_terminal() {
                self.console.note("waiting for keys or parameters on standard input: see --help");
            }
            name = "<stdin>".into();
            keys::read_keys(io::stdin(), self.max_bits)
        } else if path.is_dir() {
            return self.walk(path);
        } else {
            match File::open(path) {
                Ok(file) if is_oversized(&file) => (Vec::new(), Err(keys::oversized())),
                Ok(file) => keys::read_keys(file, self.max_bits),
                Err(error) => return self.error(&name, None, &format!("cannot be opened: {error}")),
            }
        };
        if items.is_empty() && result.is_ok() {
            self.error(&name, None, "holds no key, certificate or parameters of a known kind");
        }
        self.add(name, items, result);
    }

    /// Reads the regular files under a folder, in sorted order, without following links or entering `.git`.
    fn walk(&mut self, root: &Path) {
        let mut pending = self.entries(root);
        while let Some((path, kind)) = pending.pop() {
            if kind.is_dir() {
                pending.extend(self.entries(&path));
            } else if kind.is_file() {
                self.read_found(&path);
            } else {
                self.passed_over += 1;
            }
        }
    }

    /// Returns the entries of a folder, from the last to the first.
    fn entries(&mut self, folder: &Path) -> Vec<(PathBuf, FileType)> {
        let described =
            |entry: io::Result<fs::DirEntry>| entry.and_then(|entry| Ok((entry.path(), entry.file_type()?)));
        let mut entries =
            fs::read_dir(folder).and_then(|entries| entries.map(described).collect()).unwrap_or_else(|error| {
                self.error(&folder.to_string_lossy(), None, &format!("cannot be listed: {error}"));
                Vec::new()
            });
        entries.retain(|(path, _)| !path.ends_with(".git"));
        entries.sort_unstable_by(|(a, _), (b, _)| b.file_name().cmp(&a.file_name()));
        entries
    }

    /// Reads a file that a walk found. Its size or its encoding is an error only if it starts with items.
    fn read_found(&mut self, path: &Path) {
        let name = path.to_string_lossy().into_owned();
        let (items, result) = match open_regular(path) {
            Ok(file) if is_oversized(&file) => {
                (keys::read_keys(file.take(FILE_START_BYTES), self.max_bits).0, Err(keys::oversized()))
            }
            Ok(file) => keys::read_keys(file, self.max_bits),
            Err(error) => return self.error(&name, None, &format!("cannot be opened: {error}")),
        };
        if items.is_empty() && result.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::InvalidData) {
            self.passed_over += 1;
        } else {
            self.add(name, items, result);
        }
    }

    fn add(&mut self, name: String, items: Vec<FoundItem>, result: io::Result<()>) {
        if let Err(error) = result {
            return self.error(&name, None, &format!("cannot be read: {error}"));
        }
        let numbers = items.chunk_by(|a, b| a.line == b.line).flat_map(|items| {
            let len = items.len() as u64;
            (1..=len).map(move |number| (len > 1).then_some(number))
        });
        let (numbers, file, mut errors) = (Vec::from_iter(numbers), self.names.len(), ErrorCount::default());
        for (FoundItem { line, content }, number_in_line) in items.into_iter().zip(numbers) {
            match (content, number_in_line) {
                (Ok(content), _) => self.items.push(LocatedItem { file, line, number_in_line, content }),
                (Err(KeyError::FurtherStrays(count)), _) => {
                    errors.add_hidden(count);
                    self.errors += count;
                }
                _ if !errors.admits() => self.errors += 1,
                (Err(error), Some(number)) => self.error(&name, Some(line), &format!("item {number} {error}")),
                (Err(error), None) => self.error(&name, Some(line), &format!("this item {error}")),
            }
        }
        errors.rest().into_iter().for_each(|rest| self.report(&name, None, &rest));
        self.names.push(name);
    }

    /// Reports an error, and counts it for the summary.
    fn error(&mut self, name: &str, line: Option<u64>, text: &str) {
        self.report(name, line, text);
        self.errors += 1;
    }

    fn report(&self, name: &str, line: Option<u64>, text: &str) {
        let (origin, mut report) = (Origin { file: Some(name), line, field: None }, Report::default());
        report.error_at(origin, format!("{origin}: {text}"));
        self.console.deliver(&mut report);
    }
}

fn is_oversized(file: &File) -> bool {
    file.metadata().is_ok_and(|metadata| metadata.len() > MAX_FILE_BYTES)
}

/// Opens a file that was regular when its folder was listed. If a link or a pipe has taken its place since, this does
/// not follow the one or wait for the other.
fn open_regular(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NOFOLLOW | libc::O_NONBLOCK);
    options.read(true).open(path)
}
