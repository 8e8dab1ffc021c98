//! Turns arguments, `--file` paths and standard input into sources for the input reader, and counts the bytes read for
//! the progress bar.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{bail, ensure};

use super::console::Console;
use super::options::InputOptions;
use super::progress::ProgressMeter;
use crate::input::{InputSettings, InputSource, Reader, Stream, quoted, single_number};

/// Returns a reader of the command's numbers: the arguments and then the files, or standard input if there are neither.
/// An argument that names a file and is not a number is an error.
pub fn numbers(input: &InputOptions, settings: InputSettings, console: &Console) -> anyhow::Result<Reader> {
    let (numbers, files) = match input.operands_are_files {
        true => {
            (Vec::new(), Vec::from_iter(input.operands.iter().map(PathBuf::from).chain(input.files.iter().cloned())))
        }
        false => {
            (Vec::from_iter(input.operands.iter().map(|word| word.to_string_lossy().into_owned())), input.files.clone())
        }
    };
    let is_file = |word: &&String| {
        Path::new(word).is_file()
            && single_number(word, &settings).is_err()
            && !word.chars().all(|c| c.is_ascii_digit())
    };
    if let Some(name) = numbers.iter().filter(|word| word.parse::<u64>().is_err()).find(is_file) {
        bail!("{} is a file, not a number: to read it, put -f before it, or give --files", quoted(name));
    }
    let mut sources = Vec::new();
    if !numbers.is_empty() && numbers != ["-"] {
        ensure!(
            settings.column.is_none() || !files.is_empty(),
            "--column applies to files and standard input, not to arguments"
        );
        let bytes = || numbers.iter().map(|word| word.len() as u64 + 1).sum();
        console.progress.meter().into_iter().for_each(|meter| meter.count_arguments(bytes()));
        sources.push(InputSource::Arguments(numbers));
    }
    if sources.is_empty() || !files.is_empty() {
        let paths = files.iter().map(PathBuf::as_path).chain([Path::new("-")]);
        let source = |(stream, path)| {
            if file_size(path).is_some() { InputSource::File(stream) } else { InputSource::Stream(stream) }
        };
        sources.extend(streams(&files, "numbers", console).into_iter().zip(paths).map(source));
    }
    Ok(Reader::new(sources, settings))
}

/// Returns an unopened stream for each file, or for standard input if there are none. `awaited` names the expected
/// contents, for the hint that is printed when standard input is a terminal.
pub fn streams(files: &[PathBuf], awaited: &str, console: &Console) -> Vec<Stream> {
    let stdin = [PathBuf::from("-")];
    let stream = |path: &PathBuf| {
        let (is_stdin, path, meter) = (path == Path::new("-"), path.clone(), console.progress.meter());
        if is_stdin && io::stdin().is_terminal() {
            let end = if cfg!(windows) { "Ctrl-Z and Enter" } else { "Ctrl-D" };
            console.note(&format!("waiting for {awaited}: type or paste them and end with {end}, or see --help"));
        }
        if let Some(meter) = &meter {
            meter.expect_bytes(file_size(&path));
        }
        let name = if is_stdin { "<stdin>".into() } else { path.to_string_lossy().into_owned() };
        let open = move || -> io::Result<Box<dyn Read + Send>> {
            meter.iter().for_each(|meter| meter.begin_source());
            let source: Box<dyn Read + Send> =
                if is_stdin { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
            Ok(Box::new(MeteredReader { source, meter }))
        };
        Stream { name, open: Box::new(open) }
    };
    if files.is_empty() { &stdin } else { files }.iter().map(stream).collect()
}

/// Returns the size of the file, or `None` if it is not a regular file. The path `-` means standard input.
fn file_size(path: &Path) -> Option<u64> {
    let metadata = fs::metadata(if path == Path::new("-") { Path::new("/dev/stdin") } else { path }).ok()?;
    metadata.is_file().then_some(metadata.len())
}

/// A source that reports its reads to the progress bar.
struct MeteredReader {
    source: Box<dyn Read + Send>,
    meter: Option<Arc<ProgressMeter>>,
}

impl Read for MeteredReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &self.meter {
            Some(meter) => meter.reading(|| self.source.read(buffer)),
            None => self.source.read(buffer),
        }
    }
}
