//! Standard output, standard error and the exit status.
//!
//! Commands collect results and messages in a [`Report`] and pass it to the [`Console`], which writes them in order,
//! keeps them clear of the progress bar, and remembers the most severe [`Status`].

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use anstream::AutoStream;
use clap::ColorChoice;
use primecheck::Checkpoint;

use super::progress::ProgressDisplay;
use super::status::Status;

/// How long running tests get to reach a state that can be saved, when the process has to exit early.
pub const WAIT_FOR_LOOPS: Duration = Duration::from_millis(2500);

/// Replaces the call to `exit` when standard output fails, so that MPI can shut down properly. The callback receives
/// the final status and must make the process end.
pub static ON_LOST_OUTPUT: OnceLock<Box<dyn Fn(Status) + Send + Sync>> = OnceLock::new();

/// Buffered results and messages, in the order in which they will be written.
#[derive(Default)]
pub struct Report {
    /// Whole lines for standard output.
    pub text: Vec<u8>,
    /// Lines for standard error, each with the offset in `text` at which it belongs.
    messages: Vec<(usize, String)>,
    /// The most severe status raised so far.
    pub status: Status,
}

impl Report {
    /// Sets the report's status to `status`, unless it is already more severe.
    pub fn raise(&mut self, status: Status) {
        self.status = self.status.max(status);
    }

    /// Appends a line for standard output.
    pub fn line(&mut self, line: impl AsRef<[u8]>) {
        self.text.extend(line.as_ref());
        self.text.push(b'\n');
    }

    /// Removes and returns the text for standard output. The messages stay in the report.
    pub fn take_text(&mut self) -> Vec<u8> {
        self.messages.iter_mut().for_each(|(offset, _)| *offset = 0);
        std::mem::take(&mut self.text)
    }

    /// Appends a line for standard error and raises `status`. An error gets the prefix `error: `.
    pub fn message(&mut self, status: Status, text: impl Into<String>) {
        self.raise(status);
        let text = text.into();
        self.messages.push((self.text.len(), if status == Status::Error { format!("error: {text}") } else { text }));
    }
}

/// The process's output streams and exit status, shared by all threads.
pub struct Console {
    /// Whether standard output is a terminal.
    pub is_terminal: bool,
    pub is_coloured: bool,
    /// Whether `--quiet` suppresses everything except errors.
    pub is_quiet: bool,
    pub progress: ProgressDisplay,
    status: Mutex<Status>,
    /// The checkpoint to save before exiting, if standard output fails.
    checkpoint: OnceLock<Checkpoint>,
}

impl Console {
    /// Creates the console. With `is_under_mpi`, standard output is never treated as a terminal: an MPI launcher makes
    /// it look like one even when it goes to a file.
    pub fn new(color: ColorChoice, is_quiet: bool, is_under_mpi: bool) -> Self {
        let is_coloured = match color {
            ColorChoice::Auto => !is_under_mpi && AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never,
            choice => choice == ColorChoice::Always,
        };
        if cfg!(windows) && is_coloured {
            // As a side effect, this turns on ANSI escape codes in the Windows console.
            AutoStream::always_ansi(io::stdout());
        }
        Self {
            is_terminal: !is_under_mpi && io::stdout().is_terminal(),
            is_coloured,
            is_quiet,
            progress: ProgressDisplay::new(!is_quiet && io::stderr().is_terminal()),
            status: Mutex::default(),
            checkpoint: OnceLock::new(),
        }
    }

    /// Arranges to save `checkpoint` if standard output fails, as when a terminal hangs up or a pipe is closed.
    pub fn save_on_lost_output(&self, checkpoint: &Checkpoint) {
        self.checkpoint.get_or_init(|| checkpoint.clone());
    }

    /// Records `status`, and returns the most severe status so far.
    pub fn raise(&self, status: Status) -> Status {
        let mut worst = self.status.lock().unwrap_or_else(PoisonError::into_inner);
        *worst = status.max(*worst);
        *worst
    }

    /// Writes `report` and empties it. If standard output fails, the process exits without returning, because other
    /// threads may be blocked on input that never comes.
    pub fn deliver(&self, report: &mut Report) {
        self.raise(std::mem::take(&mut report.status));
        let written = self.progress.suspend(|| {
            let mut start = 0;
            for (end, message) in &report.messages {
                self.write(&report.text[std::mem::replace(&mut start, *end)..*end])?;
                if !self.is_quiet || message.starts_with("error: ") {
                    // A failure to write to standard error cannot be reported. The exit status still tells.
                    let _ = io::stderr().write_all(format!("primecheck: {message}\n").as_bytes());
                }
            }
            self.write(&report.text[start..])
        });
        report.text.clear();
        report.messages.clear();
        if let Err(error) = written {
            if error.kind() != io::ErrorKind::BrokenPipe {
                self.error(&format!("cannot write the output: {error}"));
            }
            if let Some(Err(error)) = self.checkpoint.get().map(|checkpoint| checkpoint.save_within(WAIT_FOR_LOOPS)) {
                self.error(&error.to_string());
            }
            let status = self.finish();
            let Some(end) = ON_LOST_OUTPUT.get() else { std::process::exit(status.code().into()) };
            end(status);
            loop {
                std::thread::park();
            }
        }
    }

    fn write(&self, text: &[u8]) -> io::Result<()> {
        if self.is_quiet || text.is_empty() {
            return Ok(());
        }
        let mut stdout = io::stdout().lock();
        stdout.write_all(text).and_then(|()| stdout.flush())
    }

    /// Writes `text` to standard output at once.
    pub fn print(&self, text: impl Into<Vec<u8>>) {
        self.deliver(&mut Report { text: text.into(), ..Report::default() });
    }

    /// Writes a line to standard error at once, and raises `status`.
    pub fn message(&self, status: Status, text: &str) {
        let mut report = Report::default();
        report.message(status, text);
        self.deliver(&mut report);
    }

    pub fn error(&self, text: &str) {
        self.message(Status::Error, text);
    }

    /// Writes a line to standard error without affecting the exit status.
    pub fn note(&self, text: &str) {
        self.message(Status::Yes, text);
    }

    /// Removes the progress bar and returns the final status.
    pub fn finish(&self) -> Status {
        self.progress.finish();
        self.raise(Status::Yes)
    }
}

/// Prints the help, version or usage error that clap produced, and returns the status to exit with.
pub fn print_usage(error: &clap::Error) -> Status {
    let is_lost = error.print().is_err_and(|error| error.kind() != io::ErrorKind::BrokenPipe);
    if is_lost || error.use_stderr() { Status::Error } else { Status::Yes }
}
