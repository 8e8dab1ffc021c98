//! Answers a stream of numbers on several threads, in order and in flat memory.
//!
//! Each thread in turn reads a batch, works on it while the next one reads, and waits for the
//! batches before its own to be written.

use std::sync::{Condvar, Mutex};

use super::console::{Console, Report};
use super::options::{Global, Input};
use super::sources;
use super::status::Status;
use crate::input::{Appetite, Batch, Message, Reader, Settings};

/// More threads than this gain nothing on words, where reading is the limit. Long numbers go on to
/// the library's threads in any case.
const MAX_WORKERS: usize = 8;

/// A batch, and the report that a command fills in for it.
pub struct Work<'a> {
    pub batch: &'a Batch,
    /// The place of the batch's first number in the whole input.
    pub position: u64,
    report: &'a mut Report,
    messages: &'a [Message],
}

impl Work<'_> {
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

/// What to make of a file that holds nothing. It must not pass for one that holds only primes.
#[derive(PartialEq)]
pub enum IfEmpty {
    Fail,
    Pass,
}

pub struct Pipeline<'a> {
    reader: Reader,
    appetite: Appetite,
    global: &'a Global,
    console: &'a Console,
}

/// The reader, with the batches and the numbers that it has given.
struct Intake {
    reader: Reader,
    batches: u64,
    numbers: u64,
}

impl<'a> Pipeline<'a> {
    pub fn new(
        input: &Input,
        if_empty: IfEmpty,
        appetite: Appetite,
        global: &'a Global,
        console: &'a Console,
    ) -> anyhow::Result<Self> {
        let settings = Settings { needs_numbers: if_empty == IfEmpty::Fail, ..input.settings(global) };
        Ok(Self { reader: sources::numbers(input, settings, console)?, appetite, global, console })
    }

    pub fn run(self, answer: impl Fn(&mut Work) -> anyhow::Result<()> + Sync) {
        let console = self.console;
        self.run_to(answer, |report| console.deliver(report));
    }

    /// As [`Self::run`], with the reports going to `deliver`, which must empty them.
    pub fn run_to(self, answer: impl Fn(&mut Work) -> anyhow::Result<()> + Sync, deliver: impl Fn(&mut Report) + Sync) {
        let intake = Mutex::new(Intake { reader: self.reader, batches: 0, numbers: 0 });
        let (written, turn) = (Mutex::new(0), Condvar::new());
        let poisoned = "another thread has panicked";
        // `on_more` is called once, if more input follows a batch.
        let work = |mut on_more: Option<&dyn Fn()>| {
            let (mut batch, mut report) = (Batch::default(), Report::default());
            loop {
                let mut intake = intake.lock().expect(poisoned);
                intake.reader.read(&mut batch, self.appetite);
                if batch.is_empty() {
                    return;
                }
                let (ticket, position, has_more) = (intake.batches, intake.numbers, !intake.reader.is_finished());
                (intake.batches, intake.numbers) = (ticket + 1, position + batch.len() as u64);
                drop(intake);
                on_more.take_if(|_| has_more).into_iter().for_each(|on_more| on_more());

                let mut work = Work { batch: &batch, position, report: &mut report, messages: &batch.messages };
                let result = answer(&mut work);
                work.at(usize::MAX);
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
                (1..self.global.threads().min(MAX_WORKERS))
                    .for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, || work(None)))
            };
            work(Some(&start_others));
        });
    }
}
