//! The progress bar: on a terminal only, and only for work that has lasted a second.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, HumanDuration, ProgressBar, ProgressStyle};
use primecheck::{Progress, Stage};

use super::pace::Pace;

const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

/// What there is to show. Without a terminal there is none, and reports cost nothing.
pub struct Display(Option<Arc<Meter>>);

pub struct Meter(Mutex<ProgressState>);

struct ProgressState {
    bar: Option<ProgressBar>,
    is_over: bool,
    /// Since when there has been work, and not just a wait for input.
    busy_since: Instant,
    waiting_since: Option<Instant>,
    /// When a result was last finished, and the latest report on the work since then.
    finished_at: Instant,
    report: Option<Progress>,
    reported_at: Instant,
    bytes_read: u64,
    /// `None` if some source is of unknown size.
    bytes_expected: Option<u64>,
    /// Results so far, of how many.
    count: Option<(u64, u64)>,
    pace: Pace,
}

impl Display {
    pub fn new(is_shown: bool) -> Self {
        Self(is_shown.then(|| {
            let now = Instant::now();
            let meter = Arc::new(Meter(Mutex::new(ProgressState {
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
                pace: Pace::default(),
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

    pub fn meter(&self) -> Option<Arc<Meter>> {
        self.0.clone()
    }

    pub fn observer(&self) -> Option<impl Fn(Progress) + use<>> {
        let meter = self.meter()?;
        Some(move |progress| {
            let mut state = meter.state();
            (state.report, state.reported_at) = (Some(progress), Instant::now());
        })
    }

    /// Says that `done` of `total` results are there.
    pub fn count(&self, done: u64, total: u64) {
        if let Some(meter) = &self.0 {
            meter.state().count = Some((done, total));
        }
    }

    /// Takes the bar off the screen for `write`, which gives out a result. The next tick restores it.
    pub fn around<T>(&self, write: impl FnOnce() -> T) -> T {
        let Some(meter) = &self.0 else { return write() };
        let mut state = meter.state();
        (state.finished_at, state.report) = (Instant::now(), None);
        match &state.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub fn finish(&self) {
        if let Some(meter) = &self.0 {
            let mut state = meter.state();
            state.is_over = true;
            state.draw();
        }
    }
}

impl Meter {
    fn state(&self) -> MutexGuard<'_, ProgressState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn expect_bytes(&self, bytes: Option<u64>) {
        let mut state = self.state();
        state.bytes_expected = state.bytes_expected.zip(bytes).map(|(expected, bytes)| expected + bytes);
    }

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
    fn draw(&mut self) {
        if self.waiting_since.is_some_and(|since| since.elapsed() > 2 * TICK) && self.reported_at.elapsed() > DELAY / 2
        {
            self.busy_since = Instant::now();
        }
        if self.is_over || self.busy_since.elapsed() < DELAY {
            return self.bar.take().iter().for_each(ProgressBar::finish_and_clear);
        }
        let (mut text, share) = self.picture();
        let stage = self.report.filter(|report| share == Some((report.done, report.total))).map(|report| report.stage);
        if let Some(left) = share.and_then(|share| self.pace.time_left(stage, share, Instant::now())) {
            text += &format!(", {} left", HumanDuration(left));
        }
        let template = if share.is_some() {
            "{elapsed:>4} [{bar:24}] {percent:>3}% {wide_msg}"
        } else {
            "{elapsed:>4} {spinner} {wide_msg}"
        };
        let bar = self.bar.get_or_insert_with(|| ProgressBar::no_length().with_elapsed(self.busy_since.elapsed()));
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style.progress_chars("=> "));
        }
        let (done, total) = share.unwrap_or_default();
        bar.update(|state| {
            state.set_len(total);
            state.set_pos(done);
        });
        bar.set_message(text);
    }

    /// What is going on, and how much of it is done if that is known. The whole task is shown while
    /// results keep coming, and the work on one number when they do not.
    fn picture(&self) -> (String, Option<(u64, u64)>) {
        let is_long = self.bytes_read > 1 << 17 || self.count.is_some_and(|(_, total)| total > 1);
        let report = self.report.filter(|_| !is_long || self.finished_at.elapsed() > 3 * DELAY);
        match (report, self.count, self.bytes_expected) {
            (Some(report), ..) => (describe(report), Some((report.done, report.total))),
            (_, Some((done, total)), _) => {
                (format!("{} of {}", HumanCount(done), HumanCount(total)), Some((done, total)))
            }
            (.., Some(expected)) if is_long => (
                format!("{} of {}", HumanBytes(self.bytes_read), HumanBytes(expected)),
                Some((self.bytes_read, expected)),
            ),
            _ if is_long => (format!("{} read", HumanBytes(self.bytes_read)), None),
            _ => ("working".into(), None),
        }
    }
}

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
