//! Limits how much work on large numbers runs at once, so that it fits in the memory that the process may use.
//!
//! Code that starts work on a large number first takes a [`Reservation`], which may block. Within that work,
//! [`for_each`] uses extra threads only if it can reserve their memory without blocking. Nothing waits for memory while
//! it holds some, so there can be no deadlock.

mod limits;

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use crate::tuning;

/// The bytes that are reserved now.
static RESERVED: Mutex<u64> = Mutex::new(0);
/// Notified whenever a reservation is dropped.
static RELEASED: Condvar = Condvar::new();

/// Returns the bytes available for work on large numbers: the process's smallest memory limit, less its fixed overhead.
pub fn budget() -> u64 {
    static BUDGET: LazyLock<u64> =
        LazyLock::new(|| limits::smallest_limit().saturating_sub(tuning::fixed_bytes(rayon::current_num_threads())));
    *BUDGET
}

/// Returns how many bytes of unused buffers each thread may cache. The pool's threads and an equal number outside the
/// pool then use an eighth of the budget in total.
pub(crate) fn buffer_cache_bytes_per_thread() -> u64 {
    budget() / 16 / rayon::current_num_threads() as u64
}

/// Returns the bytes that concurrent reservations may total. The rest of the budget is for cached buffers and for
/// reading the next number.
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
    /// Reserves memory for work on a number of `bits` bits. Blocks until there is room or nothing else is reserved.
    /// Small numbers reserve nothing and never block.
    pub fn for_number(bits: u64) -> Self {
        let bytes = tuning::most_bytes_for_number(bits);
        if bytes < tuning::RESERVED_FROM_BYTES {
            return Self(0);
        }
        let room = shared_budget().saturating_sub(bytes);
        *RELEASED.wait_while(reserved(), |reserved| *reserved > room).unwrap_or_else(PoisonError::into_inner) += bytes;
        Self(bytes)
    }

    /// Returns whether the reservation is so large that no more input should be read while it is held.
    pub fn is_exclusive(&self) -> bool {
        self.0 > 0 && self.0 > shared_budget()
    }

    /// Reserves memory for up to `wanted` concurrent tasks without blocking, and returns how many may run, which is at
    /// least 1. If anything is already reserved, that is assumed to cover the first task.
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

/// Calls `work` for each index below `count`, starting them in increasing order, on as many threads as can each reserve
/// `bytes_each`. After a `Break`, no further index is started.
pub(crate) fn for_each(count: usize, bytes_each: u64, work: &(dyn Fn(usize) -> ControlFlow<()> + Sync)) {
    let next = AtomicUsize::new(0);
    let take_turns = || {
        let mut indexes = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < count);
        if indexes.try_for_each(work).is_break() {
            next.store(count, Relaxed);
        }
    };
    // Return early, because asking rayon for its thread count would start the pool.
    if count < 2 {
        return take_turns();
    }
    let (_reservation, threads) = Reservation::for_several(bytes_each, count.min(rayon::current_num_threads()));
    (0..threads).into_par_iter().with_max_len(1).for_each(|_| take_turns());
}

/// Applies `work` to each item in parallel, limited as in [`for_each`], and returns the results in order.
pub(crate) fn map<T: Sync, R: Send>(items: &[T], bytes_each: u64, work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let results = Vec::from_iter(items.iter().map(|_| Mutex::new(None)));
    for_each(items.len(), bytes_each, &|index| {
        let result = work(&items[index]);
        *results[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
        ControlFlow::Continue(())
    });
    results.into_iter().map(|result| result.into_inner().ok().flatten().expect("each item was done")).collect()
}
