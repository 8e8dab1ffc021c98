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

use super::ci_report::{CaseResult, CiReport, ReportCase, ReportFormat};
use super::progress::ProgressDisplay;
use super::status::Status;
use crate::input::Origin;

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
    messages: Vec<ReportMessage>,
    /// The most severe status raised so far.
    pub status: Status,
}

/// A line for standard error.
struct ReportMessage {
    /// The offset in the report's text at which it belongs.
    offset: usize,
    text: String,
    is_error: bool,
    /// The file and the line that an error is about, for `--report`.
    file: Option<String>,
    line: Option<u64>,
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
        self.messages.iter_mut().for_each(|message| message.offset = 0);
        std::mem::take(&mut self.text)
    }

    /// Appends a line for standard error and raises `status`. An error gets the prefix `error: `.
    pub fn message(&mut self, status: Status, text: impl Into<String>) {
        self.raise(status);
        let (offset, is_error) = (self.text.len(), status == Status::Error);
        self.messages.push(ReportMessage { offset, text: text.into(), is_error, file: None, line: None });
    }

    /// Appends an error about the place `origin`, which its text must name too.
    pub fn error_at(&mut self, origin: Origin, text: impl Into<String>) {
        self.raise(Status::Error);
        let (offset, file, line) = (self.text.len(), origin.file.map(String::from), origin.line);
        self.messages.push(ReportMessage { offset, text: text.into(), is_error: true, file, line });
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
    ci_report: OnceLock<CiReport>,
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
            ci_report: OnceLock::new(),
        }
    }

    /// Arranges to save `checkpoint` if standard output fails, as when a terminal hangs up or a pipe is closed.
    pub fn save_on_lost_output(&self, checkpoint: &Checkpoint) {
        self.checkpoint.get_or_init(|| checkpoint.clone());
    }

    /// Makes standard output a report for a CI system, which also gets every error from now on. `command` names it.
    pub fn begin_ci_report(&self, format: ReportFormat, command: &'static str) {
        self.ci_report.get_or_init(|| CiReport::new(format, command));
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
            for message in &report.messages {
                self.write(&report.text[std::mem::replace(&mut start, message.offset)..message.offset])?;
                self.write_message(message)?;
            }
            self.write(&report.text[start..])
        });
        report.text.clear();
        report.messages.clear();
        if let Err(error) = written {
            self.ci_report.get().into_iter().for_each(CiReport::abandon);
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
        if self.is_quiet || text.is_empty() || self.ci_report.get().map_or(Ok(false), |report| report.hold(text))? {
            return Ok(());
        }
        let mut stdout = io::stdout().lock();
        stdout.write_all(text).and_then(|()| stdout.flush())
    }

    fn write_message(&self, ReportMessage { text, is_error, file, line, .. }: &ReportMessage) -> io::Result<()> {
        let ci_report = self.ci_report.get();
        if *is_error || !self.is_quiet {
            let text = ci_report.map_or(text.into(), |report| report.format.for_log(text));
            let prefix = if *is_error { "error: " } else { "" };
            // A failure to write to standard error cannot be reported. The exit status still tells.
            let _ = io::stderr().write_all(format!("primecheck: {prefix}{text}\n").as_bytes());
        }
        let Some(report) = ci_report.filter(|report| *is_error && report.is_open()) else { return Ok(()) };
        let (origin, mut case) = (Origin { file: file.as_deref(), line: *line, field: None }, Vec::new());
        report.format.write(&mut case, &ReportCase { origin, subject: "input", result: CaseResult::Error(text) });
        self.write(&case)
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

    /// Removes the progress bar, completes any report for CI, and returns the final status.
    pub fn finish(&self) -> Status {
        self.progress.finish();
        if let Some(report) = self.ci_report.get().filter(|_| !self.is_quiet)
            && let Err(error) = report.finish(&mut io::stdout().lock())
            && error.kind() != io::ErrorKind::BrokenPipe
        {
            self.error(&format!("cannot write the output: {error}"));
        }
        self.raise(Status::Yes)
    }
}

/// Prints the help, version or usage error that clap produced, and returns the status to exit with.
pub fn print_usage(error: &clap::Error) -> Status {
    let is_lost = error.print().is_err_and(|error| error.kind() != io::ErrorKind::BrokenPipe);
    if is_lost || error.use_stderr() { Status::Error } else { Status::Yes }
}
