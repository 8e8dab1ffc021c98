//! Counts the primes of a range of 64-bit numbers without listing them.
//!
//! A short range is sieved. A long one is the difference of two values of π(x), which [`sublinear`] computes in about
//! x^(2/3) steps.

mod easy_leaves;
mod hard_leaves;
mod nth;
mod partial_sum;
mod plan;
mod sublinear;
mod tally;

#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

pub use nth::nth_prime;
use tally::Tally;

use super::words::WordWindow;
use crate::arith::sieve::SievedRange;
use crate::tuning;
use crate::watch::{Context, Timed};
use crate::workers::Workers;

/// The chunks of a sieve that are handed out at once for each thread, so that threads seldom wait for each other.
const CHUNKS_PER_THREAD: usize = 64;

/// Returns the number of primes in a range that is not empty.
pub fn count_primes(range: RangeInclusive<u64>, context: Context) -> Timed<u64> {
    let (before, last) = (range.start().saturating_sub(1), *range.end());
    if !tuning::counts_from_zero(before, last) {
        return by_sieve(range, context);
    }
    let tally = Tally::new(sublinear::work(before) + sublinear::work(last), context);
    let pi = |x: u64| match x {
        ..sublinear::LEAST => SievedRange::primes(0..=x, context).map(|primes| primes.count()),
        _ => sublinear::prime_count(x, tuning::leaf_bound(x), &tally),
    };
    Ok(pi(last)? - pi(before)?)
}

/// Sieves the range in chunks, on all threads.
fn by_sieve(range: RangeInclusive<u64>, context: Context) -> Timed<u64> {
    let (last, distance) = (*range.end(), range.end() - range.start());
    let workers = Workers::when(distance >= tuning::SIEVE_WINDOW / 4);
    let threads = workers.threads() as u64;
    let longest = tuning::sieve_chunk(last.isqrt(), tuning::COUNTING_SIEVE_BYTES / threads);
    // The chunks are equally long, and each thread gets as many.
    let len = distance / (distance / longest + 1).next_multiple_of(threads) + 1;
    let (tally, mut starts, mut count) = (Tally::new(distance, context), range.step_by(len as usize), 0);
    let count_chunk = |&first: &u64| {
        let end = last.min(first.saturating_add(len - 1));
        let count = WordWindow::new(first..=end, context)?.count(context)?;
        tally.advance(end - first).map(|()| count)
    };
    loop {
        let wave = Vec::from_iter(starts.by_ref().take(CHUNKS_PER_THREAD * workers.threads()));
        if wave.is_empty() {
            return Ok(count);
        }
        count += workers.map(&wave, count_chunk)?.into_iter().sum::<u64>();
    }
}
