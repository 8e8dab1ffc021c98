//! The progress of a count that several threads share.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::watch::{Context, Stage, Timed};

/// How many numbers have been sieved, out of an estimated total.
pub struct Tally<'a> {
    done: AtomicU64,
    total: u64,
    pub context: Context<'a>,
}

impl<'a> Tally<'a> {
    pub fn new(total: u64, context: Context<'a>) -> Self {
        Self { done: AtomicU64::new(0), total, context }
    }

    /// Reports that `work` more is done, and fails if time has run out.
    pub fn advance(&self, work: u64) -> Timed<()> {
        let done = self.done.fetch_add(work, Relaxed) + work;
        self.context.report(Stage::Search, done.min(self.total), self.total)
    }
}
