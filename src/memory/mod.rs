//! Admits long work against the memory that the process may use.
//!
//! Whoever starts work on a long number holds a [`Reservation`] for it, and may wait for one. Inside that work,
//! [`for_each`] uses further threads only as far as it can reserve more without waiting. So nothing waits while it
//! holds memory, and there can be no deadlock.

mod limits;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use crate::tuning;

/// The bytes that are reserved now.
static RESERVED: Mutex<u64> = Mutex::new(0);
static RELEASED: Condvar = Condvar::new();

/// The bytes that long work may take in all: the least of the limits on the process, less what it needs anyway.
pub fn budget() -> u64 {
    static BUDGET: LazyLock<u64> =
        LazyLock::new(|| limits::least().saturating_sub(tuning::fixed_bytes(rayon::current_num_threads())));
    *BUDGET
}

/// What each thread may keep in unused buffers. All the threads of the pool, and as many outside it, come to an
/// eighth of the budget.
pub(crate) fn idle_bytes_for_a_thread() -> u64 {
    budget() / 16 / rayon::current_num_threads() as u64
}

/// What several numbers may take together. The rest is for unused buffers, and to read the next number meanwhile.
fn shared_budget() -> u64 {
    budget() - budget() / 8 - tuning::READING_BYTES.min(budget() / 2)
}

fn reserved() -> MutexGuard<'static, u64> {
    RESERVED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Memory that is set aside until this is dropped.
#[derive(Debug)]
pub struct Reservation(u64);

impl Reservation {
    /// Waits until there is room to work on a number of so many bits, or until no other work is left to wait for.
    pub fn for_number(bits: u64) -> Self {
        let bytes = tuning::most_bytes_for_number(bits);
        if bytes < tuning::RESERVED_FROM_BYTES {
            return Self(0);
        }
        let room = shared_budget().saturating_sub(bytes);
        *RELEASED.wait_while(reserved(), |reserved| *reserved > room).unwrap_or_else(PoisonError::into_inner) += bytes;
        Self(bytes)
    }

    /// Whether it takes so much that nothing else should even be read while it lasts.
    pub fn is_exclusive(&self) -> bool {
        self.0 > 0 && self.0 > shared_budget()
    }

    /// Reserves for up to `wanted` pieces of work at once, and gives their count, which is at least 1. The first
    /// piece is taken to be covered already, if anything is reserved.
    fn for_several(bytes_each: u64, wanted: usize) -> (Self, usize) {
        if wanted <= 1 || bytes_each < tuning::RESERVED_FROM_BYTES {
            return (Self(0), wanted.max(1));
        }
        let (budget, mut reserved) = (shared_budget(), reserved());
        let first = if *reserved == 0 { bytes_each } else { 0 };
        let more = (budget.saturating_sub(*reserved + first) / bytes_each).min(wanted as u64 - 1);
        *reserved += first + more * bytes_each;
        (Self(first + more * bytes_each), 1 + more as usize)
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        if self.0 > 0 {
            *reserved() -= self.0;
            RELEASED.notify_all();
        }
    }
}

/// Calls `work` for each index below `count`, from the lowest, on as many threads as have room for `bytes_each`.
/// After a `Break`, no further index is begun.
pub(crate) fn for_each(count: usize, bytes_each: u64, work: &(dyn Fn(usize) -> ControlFlow<()> + Sync)) {
    let next = AtomicUsize::new(0);
    let take_turns = || {
        let mut indexes = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < count);
        if indexes.try_for_each(work).is_break() {
            next.store(count, Relaxed);
        }
    };
    // Asking for the count of threads would start them.
    if count < 2 {
        return take_turns();
    }
    let (_reservation, threads) = Reservation::for_several(bytes_each, count.min(rayon::current_num_threads()));
    (0..threads).into_par_iter().with_max_len(1).for_each(|_| take_turns());
}

/// As [`for_each`], with the results in order.
pub(crate) fn map<T: Sync, R: Send>(items: &[T], bytes_each: u64, work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let results = Vec::from_iter(items.iter().map(|_| Mutex::new(None)));
    for_each(items.len(), bytes_each, &|index| {
        let result = work(&items[index]);
        *results[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
        ControlFlow::Continue(())
    });
    results.into_iter().map(|result| result.into_inner().ok().flatten().expect("each item was done")).collect()
}
