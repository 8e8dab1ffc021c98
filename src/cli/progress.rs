//! The progress bar. It appears only if standard error is a terminal, and only after a second of work.
//!
//! Workers update a shared [`ProgressState`], and a background thread redraws the bar from it.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, HumanDuration, ProgressBar, ProgressStyle};
use primecheck::{Progress, Stage};

use super::input_progress::InputProgress;
use super::time_estimate::TimeEstimator;
use crate::input::{InputBatch, quoted};

/// How long work must last before the bar appears.
const DELAY: Duration = Duration::from_secs(1);
/// The time between redraws.
const TICK: Duration = Duration::from_millis(100);

/// An input of unknown size is taken to be a long list once this much has been read.
const BULK_INPUT_BYTES: u64 = 1 << 17;
/// The bar for a whole input has this many steps.
const STEPS_OF_INPUT: u64 = 1 << 20;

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
    input: InputProgress,
    /// How much of the whole run is done, and the total, for commands that know them.
    count: Option<(u64, u64)>,
    /// The message and the share that is done, for a command that describes its whole run itself.
    run: Option<(String, Option<f64>)>,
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
                input: InputProgress::new(),
                count: None,
                run: None,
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

    /// Returns a callback for the library's progress reports, or `None` if the bar is disabled. `ticket` is that of the
    /// batch which the reports are about, if there is one.
    pub fn observer(&self, ticket: Option<u64>) -> Option<impl Fn(Progress) + use<>> {
        let meter = self.meter()?;
        Some(move |progress| {
            let mut state = meter.state();
            (state.report, state.reported_at) = (Some(progress), Instant::now());
            ticket.into_iter().for_each(|ticket| state.input.report(ticket, progress));
        })
    }

    /// Records that work on a batch begins. Each must be passed as soon as it is read, in the order of the input.
    pub fn begin_batch(&self, ticket: u64, batch: &InputBatch) {
        if let Some(meter) = &self.0 {
            meter.state().input.begin_batch(ticket, name_of(batch), batch.len(), batch.share_of_bytes_read);
        }
    }

    pub fn end_batch(&self, ticket: u64) {
        self.0.iter().for_each(|meter| meter.state().input.end_batch(ticket));
    }

    /// Records that `done` out of `total` units of the whole run are finished.
    pub fn count(&self, done: u64, total: u64) {
        if let Some(meter) = &self.0 {
            meter.state().count = Some((done, total));
        }
    }

    /// Records what a run is doing, and the share of it that is done if that is known.
    pub fn describe_run(&self, text: impl FnOnce() -> String, share_done: Option<f64>) {
        if let Some(meter) = &self.0 {
            meter.state().run = Some((text(), share_done));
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
        let input = &mut self.state().input;
        input.bytes_expected = input.bytes_expected.zip(bytes).map(|(expected, bytes)| expected + bytes);
    }

    /// Counts the arguments as a source that has already been read.
    pub fn count_arguments(&self, bytes: u64) {
        self.expect_bytes(Some(bytes));
        self.state().input.bytes_read += bytes;
    }

    /// Records that the next source is being opened.
    pub fn begin_source(&self) {
        self.state().input.begin_source();
    }

    /// Calls `read`, counts the bytes that it returns, and marks the time in it as waiting for input.
    pub fn reading(&self, read: impl FnOnce() -> io::Result<usize>) -> io::Result<usize> {
        self.state().waiting_since = Some(Instant::now());
        let len = read();
        let mut state = self.state();
        state.waiting_since = None;
        state.input.bytes_read += *len.as_ref().unwrap_or(&0) as u64;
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
        let BarContent { mut text, fraction, stage } = self.content();
        if let Some(left) = fraction.and_then(|fraction| self.estimator.time_left(stage, fraction, Instant::now())) {
            text = format!("{} left; {text}", HumanDuration(left));
        }
        let template = if fraction.is_some() {
            "{elapsed:>4} [{bar:12}] {percent:>3}% {wide_msg}"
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

    /// Returns what to show. The bar covers the whole input if its size is known, and the message then names the number
    /// in hand. Otherwise it covers the whole run while results keep coming, and else the work on the current number.
    fn content(&mut self) -> BarContent {
        let (whole, read) = (self.input.share_done(), HumanBytes(self.input.bytes_read));
        let named = self.input.oldest().and_then(|batch| Some((batch.name.as_ref()?, batch.report)));
        let in_hand =
            named.map(|(name, report)| report.map_or(name.clone(), |report| format!("{name}: {}", describe(report))));
        let of_run = |text, fraction| BarContent { text, fraction, stage: None };
        if let Some((text, share)) = &self.run {
            let text = self.report.map_or(text.clone(), |report| format!("{text}: {}", describe(report)));
            return of_run(text, share.map(|share| ((share * STEPS_OF_INPUT as f64) as u64, STEPS_OF_INPUT)));
        }
        if let Some((done, total)) = whole.filter(|_| self.input.oldest().is_some()) {
            let text = in_hand.unwrap_or_else(|| format!("{} of {}", HumanBytes(done as u64), HumanBytes(total)));
            return of_run(text, Some(((done / total as f64 * STEPS_OF_INPUT as f64) as u64, STEPS_OF_INPUT)));
        }
        let is_bulk_job = self.input.bytes_read > BULK_INPUT_BYTES || self.count.is_some_and(|(_, total)| total > 1);
        let report = named.map_or(self.report, |(_, report)| report);
        match (report.filter(|_| !is_bulk_job || self.finished_at.elapsed() > 3 * DELAY), self.count) {
            (Some(report), _) => BarContent {
                text: in_hand.unwrap_or_else(|| describe(report)),
                fraction: Some((report.done, report.total)),
                stage: Some(report.stage),
            },
            (_, Some((done, total))) => of_run(format!("{} of {}", HumanCount(done), HumanCount(total)), self.count),
            _ => of_run(
                in_hand.unwrap_or_else(|| if is_bulk_job { format!("{read} read") } else { "working".into() }),
                None,
            ),
        }
    }
}

/// What the bar shows at one moment.
struct BarContent {
    text: String,
    /// How much is done, and the total, if they are known.
    fraction: Option<(u64, u64)>,
    /// The stage that the fraction is of, or `None` if it is of the whole run.
    stage: Option<Stage>,
}

/// Returns what to call the numbers of a batch, or `None` if they are many and quick.
fn name_of(batch: &InputBatch) -> Option<String> {
    /// A batch of more numbers than this is over too soon for a name to be read.
    const MAX_NAMED: usize = 256;
    /// This is more than a message shows of a label.
    const LABEL_BYTES: usize = 256;
    let label = batch.label((1..=MAX_NAMED).contains(&batch.len()).then_some(0)?);
    let first = quoted(&String::from_utf8_lossy(&label[..label.len().min(LABEL_BYTES)]));
    Some(if batch.len() == 1 { first } else { format!("{first} and {} more", batch.len() - 1) })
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
