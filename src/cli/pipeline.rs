//! Processes a stream of numbers on several threads, with output in input order and bounded memory.
//!
//! Each worker locks the reader, reads one batch and takes a ticket. It processes the batch while the next worker
//! reads, then waits for its ticket's turn to write the results.

use std::convert::Infallible;
use std::sync::{Condvar, Mutex};

use primecheck::unstable::{Reservation, TIMED_ALONE_FROM_BITS};
use primecheck::{Checker, Watch};

use super::console::{Console, Report};
use super::labels::LabelOptions;
use super::options::{GlobalOptions, InputOptions};
use super::status::Status;
use super::{json, render, sources};
use crate::input::{
    BatchLimits, ErrorRecord, HeaderChoice, InputBatch, InputMessage, InputSettings, MessageKind, Reader, STACK_BYTES,
};

/// More workers than this gain nothing on 64-bit numbers, where reading is the bottleneck. Larger numbers are processed
/// on the library's thread pool in any case.
const MAX_WORKERS: usize = 8;

/// A batch, and the report that a command fills in for it.
pub struct BatchWork<'a> {
    pub batch: &'a InputBatch,
    /// The position of the batch's first number in the whole input.
    pub position: u64,
    /// The time limit, and the observer that shows the progress on this batch.
    pub watch: Watch,
    report: &'a mut Report,
    labels: LabelOptions,
    /// Whether errors are also written as JSON records, as `--error-records` asks.
    has_error_records: bool,
    /// The reader's messages that have not been copied to the report yet.
    messages: &'a [InputMessage],
}

impl BatchWork<'_> {
    /// Returns the sorted indexes of the numbers to process. Some sieve files make a row conditional on whether earlier
    /// rows were prime, so this runs the default test to evaluate such conditions. It is for commands that do not use a
    /// `Tester`.
    pub fn selected_indexes(&self) -> Vec<usize> {
        let batch = self.batch;
        if batch.conditions.is_empty() {
            return (0..batch.len()).collect();
        }
        let (mut selected_indexes, checker) = (Vec::new(), Checker::new().watch(self.watch.clone()));
        let Ok(()) = batch.conditions.run(batch.len(), |indexes| {
            selected_indexes.extend(indexes);
            let passes = |&index: &usize| checker.check(&batch.numbers.value(index)).verdict.counts_as_prime();
            Ok::<_, Infallible>(indexes.iter().map(passes).collect())
        });
        selected_indexes.sort_unstable();
        selected_indexes
    }

    /// Returns the report, after adding the reader's messages that precede the number at `index`. This keeps messages
    /// and results in input order.
    #[inline]
    pub fn report_at(&mut self, index: usize) -> &mut Report {
        while let Some((message, rest)) = self.messages.split_first().filter(|(message, _)| message.after <= index) {
            self.add_message(&message.kind, message.line);
            self.messages = rest;
        }
        self.report
    }

    #[cold]
    fn add_message(&mut self, message: &MessageKind, line: Option<u64>) {
        match message {
            MessageKind::Error(text) => self.report.error_at(self.batch.origin_of_line(line), text),
            MessageKind::Note(text) => self.report.message(Status::Yes, format!("note: {text}")),
            MessageKind::Record(record) => json::error_line(&mut self.report.text, self.batch, record),
            MessageKind::Header { line, text } => {
                self.labels.write_origin(&mut self.report.text, self.batch.origin_of_line(Some(*line)));
                self.report.line(text);
            }
        }
    }

    /// Reports that the number at `index` needs more memory than the process may use.
    pub fn report_out_of_memory(&mut self, index: usize) {
        let (batch, reason) = (self.batch, render::out_of_memory_message());
        self.report_at(index).error_at(batch.origin(index), batch.complaint(index, &reason));
        if self.has_error_records {
            let (label, line) = (String::from_utf8_lossy(batch.label(index)), batch.origin(index).line.unwrap_or(0));
            json::error_line(
                &mut self.report.text,
                batch,
                &ErrorRecord::new(Some(&label), &format!("it {reason}"), line),
            );
        }
    }
}

/// A command's requirements on its input.
#[derive(Default)]
pub struct InputNeeds {
    /// Whether empty input is an error. An empty file must not look like a file of primes.
    pub some_numbers: bool,
    /// The error message for a negative number, or `None` if negative numbers are allowed.
    pub why_no_negatives: Option<&'static str>,
    /// Whether a space separates numbers even where it seems to group digits, as it does for coreutils.
    pub spaces_separate: bool,
    /// How much of a table's header is printed, and how its line begins.
    pub header: HeaderChoice,
    pub labels: LabelOptions,
}

impl InputNeeds {
    pub fn some_numbers() -> Self {
        Self { some_numbers: true, ..Self::default() }
    }
}

/// An input that is ready to be processed in batches.
pub struct Pipeline<'a> {
    reader: Reader,
    limits: BatchLimits,
    labels: LabelOptions,
    /// Whether errors are also written as JSON records, as `--error-records` asks.
    has_error_records: bool,
    /// See [`Self::stop_unless`].
    accepts: &'a (dyn Fn(&InputBatch) -> bool + Sync),
    global: &'a GlobalOptions,
    console: &'a Console,
}

/// The reader, with counts of the batches and input positions that it has produced. Workers share it under a mutex.
struct SharedReader {
    reader: Reader,
    batches: u64,
    numbers: u64,
    is_closed: bool,
}

impl<'a> Pipeline<'a> {
    pub fn new(
        input: &InputOptions,
        needs: InputNeeds,
        limits: BatchLimits,
        global: &'a GlobalOptions,
        console: &'a Console,
    ) -> anyhow::Result<Self> {
        let InputNeeds { some_numbers: needs_numbers, why_no_negatives, spaces_separate, header, labels } = needs;
        let settings = InputSettings {
            needs_numbers,
            why_no_negatives,
            spaces_group: !spaces_separate,
            header,
            ..input.settings(global)?
        };
        let (has_error_records, reader) = (settings.has_error_records, sources::numbers(input, settings, console)?);
        Ok(Self { reader, limits, labels, has_error_records, accepts: &|_| true, global, console })
    }

    /// Calls `accepts` on each batch, in input order, before the batch is processed. The first batch that it rejects is
    /// dropped and ends the input.
    pub fn stop_unless(self, accepts: &'a (dyn Fn(&InputBatch) -> bool + Sync)) -> Self {
        Self { accepts, ..self }
    }

    /// Calls `answer` on every batch and writes the reports to the console in input order. An error from `answer` is
    /// reported, and later batches still run.
    pub fn run(self, answer: impl Fn(&mut BatchWork) -> anyhow::Result<()> + Sync) {
        let console = self.console;
        self.run_to(answer, |report| console.deliver(report));
    }

    /// Like [`Self::run`], but passes each report to `deliver`, which must empty it.
    pub fn run_to(
        self,
        answer: impl Fn(&mut BatchWork) -> anyhow::Result<()> + Sync,
        deliver: impl Fn(&mut Report) + Sync,
    ) {
        let shared = Mutex::new(SharedReader { reader: self.reader, batches: 0, numbers: 0, is_closed: false });
        let (written, turn) = (Mutex::new(0), Condvar::new());
        let poisoned = "another thread has panicked";
        // The loop of one worker. It calls `on_more` once, when more input follows a batch, so that an input of one
        // batch starts no threads.
        let work = |mut on_more: Option<&dyn Fn()>| {
            let (mut batch, mut report) = (InputBatch::default(), Report::default());
            loop {
                let mut shared = shared.lock().expect(poisoned);
                if shared.is_closed {
                    return;
                }
                shared.reader.read(&mut batch, self.limits);
                shared.is_closed = batch.is_empty() || !(self.accepts)(&batch);
                if shared.is_closed {
                    return;
                }
                let (ticket, position, has_more) = (shared.batches, shared.numbers, !shared.reader.is_finished());
                (shared.batches, shared.numbers) = (ticket + 1, position + batch.positions_taken());
                self.console.progress.begin_batch(ticket, &batch);
                // The reader is still locked here, so batches get their memory in input order.
                let reservation = Reservation::for_number(batch.most_bits());
                let is_timed_alone = self.global.timeout.is_some() && batch.most_bits() >= TIMED_ALONE_FROM_BITS;
                let is_alone = is_timed_alone || reservation.is_exclusive() || batch.conditions.binds_later_batches();
                // Holding on to the reader's lock stops other workers from starting a batch.
                let _exclusive = Some(shared).filter(|_| is_alone);
                on_more.take_if(|_| has_more).into_iter().for_each(|on_more| on_more());

                let mut work = BatchWork {
                    batch: &batch,
                    position,
                    watch: self.global.watch_of_batch(self.console, Some(ticket)),
                    report: &mut report,
                    labels: self.labels,
                    has_error_records: self.has_error_records,
                    messages: &batch.messages,
                };
                let result = answer(&mut work);
                work.report_at(usize::MAX);
                drop(reservation);
                if let Err(error) = result {
                    report.message(Status::Error, format!("{error:#}"));
                }
                let mut written =
                    turn.wait_while(written.lock().expect(poisoned), |written| *written != ticket).expect(poisoned);
                deliver(&mut report);
                self.console.progress.end_batch(ticket);
                *written += 1;
                turn.notify_all();
            }
        };
        std::thread::scope(|scope| {
            // A thread that cannot be started only makes the run slower.
            let start_others = || {
                (1..self.global.threads().min(MAX_WORKERS)).for_each(|_| {
                    _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || work(None))
                })
            };
            work(Some(&start_others));
        });
    }
}
