//! The progress bar. It appears only if standard error is a terminal, and only after a second of work.
//!
//! Workers update a shared [`ProgressState`], and a background thread redraws the bar from it.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, HumanDuration, ProgressBar, ProgressStyle};
use primecheck::{Progress, Stage};

use super::time_estimate::TimeEstimator;

/// How long work must last before the bar appears.
const DELAY: Duration = Duration::from_secs(1);
/// The time between redraws.
const TICK: Duration = Duration::from_millis(100);

/// An input larger than this is taken to be a list, for which overall progress says more than that of one number.
const BULK_INPUT_BYTES: u64 = 1 << 17;

/// The console's handle to the progress bar. It holds `None` if the bar is disabled, and updates then cost nothing.
pub struct ProgressDisplay(Option<Arc<ProgressMeter>>);

/// The state of the bar, shared by the workers, the input streams and the drawing thread.
pub struct ProgressMeter(Mutex<ProgressState>);

struct ProgressState {
    /// The bar, while it is on the screen.
    bar: Option<ProgressBar>,
    is_over: bool,
    /// When the current stretch of work began. Time spent waiting for input is not work.
    busy_since: Instant,
    /// When the current read of input began, if one is in progress.
    waiting_since: Option<Instant>,
    /// When output was last written.
    finished_at: Instant,
    /// The library's latest progress report since `finished_at`.
    report: Option<Progress>,
    reported_at: Instant,
    bytes_read: u64,
    /// The total size of the input, or `None` if the size of some source is unknown.
    bytes_expected: Option<u64>,
    /// How much of the whole run is done, and the total, for commands that know them.
    count: Option<(u64, u64)>,
    estimator: TimeEstimator,
}

impl ProgressDisplay {
    /// Starts the drawing thread if `is_shown`.
    pub fn new(is_shown: bool) -> Self {
        Self(is_shown.then(|| {
            let now = Instant::now();
            let meter = Arc::new(ProgressMeter(Mutex::new(ProgressState {
                bar: None,
                is_over: false,
                busy_since: now,
                waiting_since: None,
                finished_at: now,
                report: None,
                reported_at: now,
                bytes_read: 0,
                bytes_expected: Some(0),
                count: None,
                estimator: TimeEstimator::default(),
            })));
            let drawn = meter.clone();
            // If the thread cannot start there is no bar, which is no reason to stop the work.
            let _ = std::thread::Builder::new().spawn(move || {
                loop {
                    std::thread::sleep(TICK);
                    drawn.state().draw();
                }
            });
            meter
        }))
    }

    pub fn meter(&self) -> Option<Arc<ProgressMeter>> {
        self.0.clone()
    }

    /// Returns a callback for the library's progress reports, or `None` if the bar is disabled.
    pub fn observer(&self) -> Option<impl Fn(Progress) + use<>> {
        let meter = self.meter()?;
        Some(move |progress| {
            let mut state = meter.state();
            (state.report, state.reported_at) = (Some(progress), Instant::now());
        })
    }

    /// Records that `done` out of `total` units of the whole run are finished.
    pub fn count(&self, done: u64, total: u64) {
        if let Some(meter) = &self.0 {
            meter.state().count = Some((done, total));
        }
    }

    /// Hides the bar while `write` prints output.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        let Some(meter) = &self.0 else { return write() };
        let mut state = meter.state();
        (state.finished_at, state.report) = (Instant::now(), None);
        match &state.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    /// Removes the bar for good.
    pub fn finish(&self) {
        if let Some(meter) = &self.0 {
            let mut state = meter.state();
            state.is_over = true;
            state.draw();
        }
    }
}

impl ProgressMeter {
    fn state(&self) -> MutexGuard<'_, ProgressState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a source's size, which is `None` if unknown, to the expected total.
    pub fn expect_bytes(&self, bytes: Option<u64>) {
        let mut state = self.state();
        state.bytes_expected = state.bytes_expected.zip(bytes).map(|(expected, bytes)| expected + bytes);
    }

    /// Calls `read`, counts the bytes that it returns, and marks the time in it as waiting for input.
    pub fn reading(&self, read: impl FnOnce() -> io::Result<usize>) -> io::Result<usize> {
        self.state().waiting_since = Some(Instant::now());
        let len = read();
        let mut state = self.state();
        state.waiting_since = None;
        state.bytes_read += *len.as_ref().unwrap_or(&0) as u64;
        len
    }
}

impl ProgressState {
    /// Shows, updates or removes the bar.
    fn draw(&mut self) {
        if self.waiting_since.is_some_and(|since| since.elapsed() > 2 * TICK) && self.reported_at.elapsed() > DELAY / 2
        {
            self.busy_since = Instant::now();
        }
        if self.is_over || self.busy_since.elapsed() < DELAY {
            return self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
        }
        let (mut text, fraction) = self.current_status();
        let stage =
            self.report.filter(|report| fraction == Some((report.done, report.total))).map(|report| report.stage);
        if let Some(left) = fraction.and_then(|fraction| self.estimator.time_left(stage, fraction, Instant::now())) {
            text += &format!(", {} left", HumanDuration(left));
        }
        let template = if fraction.is_some() {
            "{elapsed:>4} [{bar:24}] {percent:>3}% {wide_msg}"
        } else {
            "{elapsed:>4} {spinner} {wide_msg}"
        };
        let bar = self.bar.get_or_insert_with(|| ProgressBar::no_length().with_elapsed(self.busy_since.elapsed()));
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style.progress_chars("=> "));
        }
        let (done, total) = fraction.unwrap_or_default();
        bar.update(|state| {
            state.set_len(total);
            state.set_pos(done);
        });
        bar.set_message(text);
    }

    /// Returns the bar's message, and `(done, total)` if known. The whole run is shown while results keep coming, and
    /// the work on the current number otherwise.
    fn current_status(&self) -> (String, Option<(u64, u64)>) {
        let is_bulk_job = self.bytes_read > BULK_INPUT_BYTES || self.count.is_some_and(|(_, total)| total > 1);
        let report = self.report.filter(|_| !is_bulk_job || self.finished_at.elapsed() > 3 * DELAY);
        match (report, self.count, self.bytes_expected) {
            (Some(report), ..) => (describe(report), Some((report.done, report.total))),
            (_, Some((done, total)), _) => {
                (format!("{} of {}", HumanCount(done), HumanCount(total)), Some((done, total)))
            }
            (.., Some(expected)) if is_bulk_job => (
                format!("{} of {}", HumanBytes(self.bytes_read), HumanBytes(expected)),
                Some((self.bytes_read, expected)),
            ),
            _ if is_bulk_job => (format!("{} read", HumanBytes(self.bytes_read)), None),
            _ => ("working".into(), None),
        }
    }
}

/// Returns the bar's message for a progress report from the library.
fn describe(Progress { stage, done, total, .. }: Progress) -> String {
    match stage {
        Stage::Exponentiation => format!("testing: bit {done} of {total}"),
        Stage::Rounds => format!("testing: round {done} of {total}"),
        Stage::TrialDivision => format!("dividing by {}", HumanCount(done)),
        Stage::Factoring => format!("factoring: {done} of {total} at this effort"),
        Stage::Descent => format!("proving: {} bits remain", total.saturating_sub(done)),
        Stage::Curves => format!("proving: curve {done} of {total}"),
        Stage::Verification => format!("verifying: step {done} of {total}"),
        Stage::Search => "searching".into(),
        _ => "working".into(),
    }
}
