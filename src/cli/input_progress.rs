//! How far a command has come through its input, and which numbers it has in hand, for the [progress
//! bar](super::progress).
//!
//! Reading runs far ahead of slow tests, so a position is that of the oldest batch still being worked on. It is counted
//! in the bytes of the sources, which is the one total that is known in advance.

use std::collections::VecDeque;

use primecheck::{Progress, Stage};

/// The sources of a run, and its unfinished batches.
pub struct InputProgress {
    pub bytes_read: u64,
    /// The total size of the input, or `None` if the size of some source is unknown.
    pub bytes_expected: Option<u64>,
    /// The value of `bytes_read` when the latest source was opened.
    source_start: u64,
    /// The position after the latest batch that was read, and the furthest position that has been shown.
    read_up_to: f64,
    shown: f64,
    /// How many numbers have been read.
    numbers: u64,
    /// The oldest comes first.
    in_hand: VecDeque<BatchInHand>,
}

/// A batch that has been read and not yet written.
pub struct BatchInHand {
    ticket: u64,
    /// What its numbers are called, or `None` if they are too quick to be worth naming.
    pub name: Option<String>,
    is_one_number: bool,
    /// The positions before and after it.
    span: [f64; 2],
    /// The library's latest report on it.
    pub report: Option<Progress>,
}

impl InputProgress {
    pub fn new() -> Self {
        let in_hand = VecDeque::new();
        Self {
            bytes_read: 0,
            bytes_expected: Some(0),
            source_start: 0,
            read_up_to: 0.0,
            shown: 0.0,
            numbers: 0,
            in_hand,
        }
    }

    pub fn begin_source(&mut self) {
        self.source_start = self.bytes_read;
    }

    /// Records a batch of `len` numbers, which ends at `share` of what has been read from its source.
    pub fn begin_batch(&mut self, ticket: u64, name: Option<String>, len: usize, share: f64) {
        let end = self.source_start as f64 + share * (self.bytes_read - self.source_start) as f64;
        let span = [self.read_up_to, end.max(self.read_up_to)];
        (self.read_up_to, self.numbers) = (span[1], self.numbers + len as u64);
        self.in_hand.push_back(BatchInHand { ticket, name, is_one_number: len == 1, span, report: None });
    }

    pub fn report(&mut self, ticket: u64, progress: Progress) {
        self.in_hand.iter_mut().filter(|batch| batch.ticket == ticket).for_each(|batch| batch.report = Some(progress));
    }

    pub fn end_batch(&mut self, ticket: u64) {
        self.in_hand.retain(|batch| batch.ticket != ticket);
    }

    /// Returns the batch that the output is waiting for.
    pub fn oldest(&self) -> Option<&BatchInHand> {
        self.in_hand.front()
    }

    /// Returns the bytes that are done and their total, or `None` if that is unknown or the input is a single number.
    /// The first never falls, though a number may go through several stages.
    pub fn share_done(&mut self) -> Option<(f64, u64)> {
        let total = self.bytes_expected.filter(|&total| total > 0)?;
        let position = self.oldest().map_or(
            self.read_up_to,
            |BatchInHand { span: [start, end], report, is_one_number, .. }| {
                let report = report.filter(|report| *is_one_number && report.stage == Stage::Exponentiation);
                start + (end - start) * report.map_or(0.0, |report| report.done as f64 / report.total.max(1) as f64)
            },
        );
        self.shown = self.shown.max(position);
        // The end of a line may be left after the last number.
        let is_list = self.numbers > 1 || self.read_up_to + 2.0 < total as f64;
        is_list.then_some((self.shown, total))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_position_is_that_of_the_oldest_batch_and_spans_all_the_sources() {
        let mut input = InputProgress { bytes_read: 100, bytes_expected: Some(400), ..InputProgress::new() };
        input.begin_batch(0, Some("first".into()), 1, 0.5);
        input.begin_batch(1, Some("second".into()), 1, 1.0);
        input.begin_source();
        input.bytes_read = 400;
        input.begin_batch(2, None, 9, 0.5);
        let seen = [0, 1, 2].map(|ticket| {
            let seen = (input.oldest().unwrap().name.clone(), input.share_done().unwrap());
            input.end_batch(ticket);
            seen
        });
        assert_eq!(
            seen,
            [(Some("first".into()), (0.0, 400)), (Some("second".into()), (50.0, 400)), (None, (100.0, 400))]
        );
        assert_eq!(input.share_done(), Some((250.0, 400)));
    }
}
