//! Standard output, standard error and the exit status: the only place that writes or ends the run.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::Duration;

use anstream::AutoStream;
use clap::ColorChoice;
use primecheck::Checkpoint;

use super::progress::Display;
use super::status::Status;

/// When the run must end, how long the running tests get to reach a state that their checkpoint can save.
pub const WAIT_FOR_LOOPS: Duration = Duration::from_millis(2500);

/// If set, this is given the status in place of an exit when standard output fails, and must see that the process ends.
pub static ON_LOST_OUTPUT: OnceLock<Box<dyn Fn(Status) + Send + Sync>> = OnceLock::new();

/// Results and messages that wait their turn, in order.
#[derive(Default)]
pub struct Report {
    /// Whole lines for standard output.
    pub text: Vec<u8>,
    /// Each with the length that the text had when it arose.
    messages: Vec<(usize, String)>,
    pub status: Status,
}

impl Report {
    pub fn raise(&mut self, status: Status) {
        self.status = self.status.max(status);
    }

    pub fn line(&mut self, line: impl AsRef<[u8]>) {
        self.text.extend(line.as_ref());
        self.text.push(b'\n');
    }

    /// Takes out the results, and leaves the messages.
    pub fn take_text(&mut self) -> Vec<u8> {
        self.messages.iter_mut().for_each(|(place, _)| *place = 0);
        std::mem::take(&mut self.text)
    }

    /// Adds a line for standard error, with the status that it calls for.
    pub fn message(&mut self, status: Status, text: impl Into<String>) {
        self.raise(status);
        let text = text.into();
        self.messages.push((self.text.len(), if status == Status::Error { format!("error: {text}") } else { text }));
    }
}

pub struct Console {
    pub is_terminal: bool,
    pub is_coloured: bool,
    pub is_quiet: bool,
    pub progress: Display,
    status: Mutex<Status>,
    /// What must be saved before a failure of standard output ends the run.
    checkpoint: OnceLock<Checkpoint>,
}

impl Console {
    /// Output `is_relayed` if a launcher of MPI takes it. That looks like a terminal, even if it goes on to a file.
    pub fn new(color: ColorChoice, is_quiet: bool, is_relayed: bool) -> Self {
        let is_coloured = match color {
            ColorChoice::Auto => !is_relayed && AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never,
            choice => choice == ColorChoice::Always,
        };
        if cfg!(windows) && is_coloured {
            // This has the console obey escape codes from now on.
            AutoStream::always_ansi(io::stdout());
        }
        Self {
            is_terminal: !is_relayed && io::stdout().is_terminal(),
            is_coloured,
            is_quiet,
            progress: Display::new(!is_quiet && io::stderr().is_terminal()),
            status: Mutex::default(),
            checkpoint: OnceLock::new(),
        }
    }

    /// Has the checkpoint saved if standard output fails, as it does when a terminal hangs up or a pipe is closed.
    pub fn save_on_lost_output(&self, checkpoint: &Checkpoint) {
        self.checkpoint.get_or_init(|| checkpoint.clone());
    }

    /// Gives the status so far.
    pub fn raise(&self, status: Status) -> Status {
        let mut worst = self.status.lock().unwrap_or_else(PoisonError::into_inner);
        *worst = status.max(*worst);
        *worst
    }

    /// Writes a report and empties it. If standard output fails, the run ends here: other threads
    /// may be waiting for input that never comes.
    pub fn deliver(&self, report: &mut Report) {
        self.raise(std::mem::take(&mut report.status));
        let written = self.progress.around(|| {
            let mut start = 0;
            for (end, message) in &report.messages {
                self.write(&report.text[std::mem::replace(&mut start, *end)..*end])?;
                if !self.is_quiet || message.starts_with("error: ") {
                    // With standard error gone too there is nobody to tell, and the status remains.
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

    pub fn print(&self, text: impl Into<Vec<u8>>) {
        self.deliver(&mut Report { text: text.into(), ..Report::default() });
    }

    pub fn message(&self, status: Status, text: &str) {
        let mut report = Report::default();
        report.message(status, text);
        self.deliver(&mut report);
    }

    pub fn error(&self, text: &str) {
        self.message(Status::Error, text);
    }

    pub fn note(&self, text: &str) {
        self.message(Status::Yes, text);
    }

    pub fn finish(&self) -> Status {
        self.progress.finish();
        self.raise(Status::Yes)
    }
}

/// Prints the help, the version or a usage error.
pub fn explain_usage(error: &clap::Error) -> Status {
    let is_lost = error.print().is_err_and(|error| error.kind() != io::ErrorKind::BrokenPipe);
    if is_lost || error.use_stderr() { Status::Error } else { Status::Yes }
}
