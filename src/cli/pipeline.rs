//! Answers a stream of numbers on several threads, in order and in flat memory.
//!
//! Each thread in turn reads a batch, works on it while the next one reads, and waits for the
//! batches before its own to be written.

use std::convert::Infallible;
use std::sync::{Condvar, Mutex};

use primecheck::unstable::Reservation;
use primecheck::{Checker, Watch};

use super::console::{Console, Report};
use super::options::{Global, Input};
use super::sources;
use super::status::Status;
use crate::input::{BatchLimits, InputBatch, InputMessage, InputSettings, Reader, STACK_BYTES};

/// More threads than this gain nothing on words, where reading is the limit. Long numbers go on to
/// the library's threads in any case.
const MAX_WORKERS: usize = 8;

/// From here the threads share each product of a number. One that waits for the others could take up the whole
/// test of another number, at the cost of the first one's time limit.
const TIMED_ALONE_FROM_BITS: u64 = 300_000;

/// A batch, and the report that a command fills in for it.
pub struct BatchWork<'a> {
    pub batch: &'a InputBatch,
    /// The place of the batch's first number in the whole input.
    pub position: u64,
    report: &'a mut Report,
    messages: &'a [InputMessage],
}

impl BatchWork<'_> {
    /// The indexes of the numbers that their file wants answered, for a command that runs no test
    /// of its own to tell which have passed.
    pub fn admitted(&self, watch: &Watch) -> Vec<usize> {
        let batch = self.batch;
        if batch.conditions.is_empty() {
            return (0..batch.len()).collect();
        }
        let (mut admitted, checker) = (Vec::new(), Checker::new().watch(watch.clone()));
        let Ok(()) = batch.conditions.run(batch.len(), |indexes| {
            admitted.extend(indexes);
            let passes = |&index: &usize| checker.check(&batch.numbers.value(index)).verdict.counts_as_prime();
            Ok::<_, Infallible>(indexes.iter().map(passes).collect())
        });
        admitted.sort_unstable();
        admitted
    }

    /// The report, with the reader's messages from before this number in it.
    #[inline]
    pub fn at(&mut self, index: usize) -> &mut Report {
        while let Some((message, rest)) = self.messages.split_first().filter(|(message, _)| message.after <= index) {
            match message.is_error {
                true => self.report.message(Status::Error, &message.text),
                false => self.report.message(Status::Yes, format!("note: {}", message.text)),
            }
            self.messages = rest;
        }
        self.report
    }
}

/// What a command asks of its input.
#[derive(Default)]
pub struct InputNeeds {
    /// A file that holds nothing must not pass for one that holds only primes.
    pub some_numbers: bool,
    /// What is wrong with a negative number, if anything.
    pub why_no_negatives: Option<&'static str>,
}

impl InputNeeds {
    pub const SOME_NUMBERS: Self = Self { some_numbers: true, why_no_negatives: None };
}

pub struct Pipeline<'a> {
    reader: Reader,
    limits: BatchLimits,
    admits: &'a (dyn Fn(&InputBatch) -> bool + Sync),
    global: &'a Global,
    console: &'a Console,
}

/// The reader, with the batches and the numbers that it has given.
struct Intake {
    reader: Reader,
    batches: u64,
    numbers: u64,
    is_closed: bool,
}

impl<'a> Pipeline<'a> {
    pub fn new(
        input: &Input,
        needs: InputNeeds,
        limits: BatchLimits,
        global: &'a Global,
        console: &'a Console,
    ) -> anyhow::Result<Self> {
        let InputNeeds { some_numbers: needs_numbers, why_no_negatives } = needs;
        let settings = InputSettings { needs_numbers, why_no_negatives, ..input.settings(global) };
        Ok(Self { reader: sources::numbers(input, settings, console)?, limits, admits: &|_| true, global, console })
    }

    /// Shows each batch to `admits`, in order and before it is worked on. The first that it refuses ends the input.
    pub fn admitting(self, admits: &'a (dyn Fn(&InputBatch) -> bool + Sync)) -> Self {
        Self { admits, ..self }
    }

    pub fn run(self, answer: impl Fn(&mut BatchWork) -> anyhow::Result<()> + Sync) {
        let console = self.console;
        self.run_to(answer, |report| console.deliver(report));
    }

    /// As [`Self::run`], with the reports going to `deliver`, which must empty them.
    pub fn run_to(
        self,
        answer: impl Fn(&mut BatchWork) -> anyhow::Result<()> + Sync,
        deliver: impl Fn(&mut Report) + Sync,
    ) {
        let intake = Mutex::new(Intake { reader: self.reader, batches: 0, numbers: 0, is_closed: false });
        let (written, turn) = (Mutex::new(0), Condvar::new());
        let poisoned = "another thread has panicked";
        // `on_more` is called once, if more input follows a batch.
        let work = |mut on_more: Option<&dyn Fn()>| {
            let (mut batch, mut report) = (InputBatch::default(), Report::default());
            loop {
                let mut intake = intake.lock().expect(poisoned);
                if intake.is_closed {
                    return;
                }
                intake.reader.read(&mut batch, self.limits);
                intake.is_closed = batch.is_empty() || !(self.admits)(&batch);
                if intake.is_closed {
                    return;
                }
                let (ticket, position, has_more) = (intake.batches, intake.numbers, !intake.reader.is_finished());
                (intake.batches, intake.numbers) = (ticket + 1, position + batch.positions_taken());
                // Batches wait for memory in their order, since the reader is held meanwhile.
                let reservation = Reservation::for_number(batch.most_bits());
                let is_timed_alone = self.global.timeout.is_some() && batch.most_bits() >= TIMED_ALONE_FROM_BITS;
                let is_alone = is_timed_alone || reservation.is_exclusive() || batch.conditions.binds_later_batches();
                let _exclusive = Some(intake).filter(|_| is_alone);
                on_more.take_if(|_| has_more).into_iter().for_each(|on_more| on_more());

                let mut work = BatchWork { batch: &batch, position, report: &mut report, messages: &batch.messages };
                let result = answer(&mut work);
                work.at(usize::MAX);
                drop(reservation);
                if let Err(error) = result {
                    report.message(Status::Error, format!("{error:#}"));
                }
                let mut written =
                    turn.wait_while(written.lock().expect(poisoned), |written| *written != ticket).expect(poisoned);
                deliver(&mut report);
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
