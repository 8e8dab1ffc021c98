//! Sums of values of a counting function, which threads can compute over separate intervals.

use std::num::Wrapping;
use std::ops::Range;

use crate::arith::sieve::WHEEL;

/// Terms may be negative and may overflow. The result is below 2^64, so arithmetic modulo 2^64 finds it.
pub type Total = Wrapping<u64>;

/// A sum of terms w f(u), for the u of one interval, where f counts the numbers up to u that survive some sieve. The
/// survivors before the interval are not known yet, and are left out.
#[derive(Clone, Copy, Default)]
pub struct PartialSum {
    pub sum: Total,
    /// The sum of the w.
    pub weight: Total,
    /// The survivors in the interval.
    pub survivors: Total,
}

impl PartialSum {
    /// Returns the sum over this interval and the one that follows it.
    pub fn then(self, next: Self) -> Self {
        Self {
            sum: self.sum + next.sum + self.survivors * next.weight,
            weight: self.weight + next.weight,
            survivors: self.survivors + next.survivors,
        }
    }
}

/// Cuts `0..=last` into intervals that start at multiples of 30, and have at most about `longest` numbers. Most terms
/// have a small u, so the first intervals are short.
pub fn intervals(last: u64, longest: u64) -> Vec<Range<u64>> {
    const SHORTEST: u64 = 1 << 16;
    let from = |start: u64| {
        let len = (start / 2).min(longest).max(SHORTEST).next_multiple_of(WHEEL);
        (start <= last).then(|| start..(start + len).min(last + 1))
    };
    std::iter::successors(from(0), |interval| from(interval.end)).collect()
}
