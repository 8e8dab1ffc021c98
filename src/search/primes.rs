//! Iterates over the primes of a range, upward or downward, in memory that does not grow with the number of primes.
//!
//! The range is consumed one [`SearchWindow`] at a time. Below 2^64, windows are sieved in parallel, and their primes
//! are listed a piece at a time. Above 2^64, a window yields candidates, which are tested in batches as primes are
//! asked for.

use std::collections::VecDeque;
use std::fmt;
use std::iter::FusedIterator;
use std::ops::{Bound, Range, RangeBounds};

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::count::count_primes;
use super::window::{SearchWindow, SievingPrimes};
use super::words::WordWindow;
use crate::method::pass_bpsw;
use crate::watch::{Context, Stage, Timed, TimedOut, Watch};
use crate::workers::Workers;
use crate::{modular, tuning};

/// The least length of the first window. It is short, because the caller may want only one prime.
pub(super) const MIN_FIRST_WINDOW_LEN: u64 = 256;
/// The bytes of a bitmap whose primes one thread lists at once.
const LISTED_BYTES: usize = 1 << 13;
/// The batches to test at once for a safe prime. Safe primes are rare, so little of this work is wasted.
const SAFE_PRIME_BATCHES: usize = 4;
/// The batches to test at once for each prime found so far. A caller that has taken many is likely to take more.
const BATCHES_PER_PRIME_FOUND: usize = 4;
/// Divided by the bits of a candidate, this limits the extra batches, so that large primes still arrive promptly.
const BATCH_GROWTH_LIMIT_BITS: usize = 1 << 16;

/// An iterator over the primes of a range, in order. Below 2^64 they are proved prime, and above they have passed
/// Baillie-PSW. For 64-bit ranges, [`primes_u64`] avoids making a [`BigUint`] for each prime.
///
/// ```
/// use primecheck::{BigUint, Primes};
///
/// let next: Vec<BigUint> = Primes::after(&89u32.into()).take(2).collect();
/// assert_eq!(next, [97u32.into(), 101u32.into()]);
/// assert_eq!(Primes::between(&0u32.into(), &1000u32.into()).count(), 168);
/// ```
pub struct Primes {
    /// The start of the part of the range that has not been sieved yet.
    low: BigUint,
    /// The exclusive end of that part, or `None` if the range has no end.
    high: Option<BigUint>,
    is_descending: bool,
    /// Whether to yield only safe primes.
    safe: bool,
    /// The length of the next window. It doubles after each window, up to a limit.
    window_len: u64,
    sieving_primes: SievingPrimes,
    /// The sieved windows below 2^64, each with its bytes that have not been listed yet.
    unlisted: VecDeque<(WordWindow, Range<usize>)>,
    /// The number to which the offsets in `ready` and `untested` are added. It is 0 below 2^64.
    origin: BigUint,
    /// The offsets of the primes that have been found but not yet returned, in the order of iteration.
    ready: VecDeque<u64>,
    /// The offsets of the numbers that survived the sieve and have not been tested yet.
    untested: VecDeque<u64>,
    /// The number of primes found above 2^64, which decides how many candidates are tested at once.
    found: usize,
}

impl Primes {
    fn new(low: BigUint, high: Option<BigUint>, is_descending: bool) -> Self {
        let bits = high.as_ref().filter(|_| is_descending).unwrap_or(&low).bits();
        Self {
            low,
            high,
            is_descending,
            safe: false,
            window_len: (2 * bits).max(MIN_FIRST_WINDOW_LEN),
            sieving_primes: SievingPrimes::default(),
            unlisted: VecDeque::new(),
            origin: BigUint::ZERO,
            ready: VecDeque::new(),
            untested: VecDeque::new(),
            found: 0,
        }
    }

    /// Returns the primes above n, in ascending order and without end.
    pub fn after(n: &BigUint) -> Self {
        Self::new(n + 1u32, None, false)
    }

    /// Returns the primes below n, in descending order.
    pub fn before(n: &BigUint) -> Self {
        Self::new(BigUint::ZERO, Some(n.clone()), true)
    }

    /// Returns the primes from `first` to `last` inclusive, in ascending order.
    pub fn between(first: &BigUint, last: &BigUint) -> Self {
        let primes = Self::new(first.clone(), Some(last + 1u32), false);
        if last.bits() <= 64 { Self { window_len: tuning::SIEVE_WINDOW, ..primes } } else { primes }
    }

    /// Restricts the search to safe primes. The range must lie above 2^64.
    pub(super) fn safe(self) -> Self {
        Self { safe: true, window_len: self.low.bits().pow(2).min(tuning::SIEVE_WINDOW), ..self }
    }

    /// Returns the next prime as [`Iterator::next`] does, but with a time limit and progress reports.
    ///
    /// # Errors
    /// Returns [`TimedOut`] if the time limit is reached. No prime is skipped: a later call resumes the search.
    pub fn next_watched(&mut self, watch: &Watch) -> Result<Option<BigUint>, TimedOut> {
        if self.ready.is_empty() { self.next_timed(watch.start()) } else { Ok(self.next()) }
    }

    /// Returns whether the next prime has already been found, so that asking for it will not block.
    pub fn is_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    /// Removes and returns up to `most` of the next primes, as far as they have been found and are below 2^64. This is
    /// for the command, and is not part of the stable interface.
    #[doc(hidden)]
    pub fn take_ready_words(&mut self, most: usize) -> Vec<u64> {
        match self.origin == BigUint::ZERO {
            true if most >= self.ready.len() => std::mem::take(&mut self.ready).into(),
            true => self.ready.drain(..most).collect(),
            false => Vec::new(),
        }
    }

    /// Counts the remaining primes as [`Iterator::count`] does, but with progress reports and one time limit for
    /// the whole count.
    ///
    /// # Errors
    /// Returns [`TimedOut`] if the time limit is reached.
    pub fn count_watched(self, watch: &Watch) -> Result<u64, TimedOut> {
        self.count_timed(watch.start())
    }

    /// Counts the remaining primes under a context. Those below 2^64 are not listed, unless they have been sieved
    /// already.
    fn count_timed(mut self, context: Context) -> Timed<u64> {
        let mut count = 0;
        if let Some(first) = self.low.to_u64() {
            let end = self.high.as_ref().and_then(BigUint::to_u64);
            if end.is_none_or(|end| end > first) {
                count = count_primes(first..=end.map_or(u64::MAX, |end| end - 1), context)?;
            }
            self.low = BigUint::ONE << 64u32;
        }
        let remaining = |primes: &Self| {
            let high = primes.high.as_ref().filter(|&high| *high >= primes.low);
            high.map_or(0, |high| (high - &primes.low).to_u64().unwrap_or(u64::MAX))
        };
        let total = remaining(&self);
        loop {
            count += self.ready.drain(..).count() as u64;
            if total > 0 {
                context.report(Stage::Search, total - remaining(&self), total)?;
            }
            if !self.untested.is_empty() {
                self.test_next_batch(context.without_reports())?;
            } else if !self.sieve_more(context)? {
                return Ok(count);
            }
        }
    }

    /// Returns the next prime under a context, or `None` at the end of the range.
    pub(super) fn next_timed(&mut self, context: Context) -> Timed<Option<BigUint>> {
        // `expected` is a rough number of candidates for each prime. It is used only to report progress.
        let (mut tested, mut expected) = (0, self.low.bits().max(self.origin.bits()) / 24 + 1);
        expected *= if self.safe { expected / 2 + 1 } else { 1 };
        while self.ready.is_empty() {
            context.report(Stage::Search, tested, expected.max(tested + tested / 4))?;
            if !self.untested.is_empty() {
                tested += self.test_next_batch(context.without_reports())?;
            } else if !self.sieve_more(context)? {
                return Ok(None);
            }
        }
        Ok(self.ready.pop_front().map(|offset| &self.origin + offset))
    }

    /// Returns the next window without removing it from the range, or `None` at the end of the range.
    fn peek_window(&self) -> Option<SearchWindow> {
        let remaining = match &self.high {
            Some(high) => (*high > self.low).then(|| (high - &self.low).to_u64().unwrap_or(u64::MAX))?,
            None => u64::MAX,
        };
        // No window may cross 2^64, because the numbers on either side are tested differently.
        let before_boundary = match self.high.as_ref().filter(|_| self.is_descending) {
            Some(high) => (high.bits() == 65).then(|| (high - (BigUint::ONE << 64u32)).to_u64()).flatten(),
            None => self.low.to_u64().map(u64::wrapping_neg),
        };
        let len = self.window_len.min(remaining).min(before_boundary.filter(|&len| len > 0).unwrap_or(u64::MAX));
        let start =
            self.high.as_ref().filter(|_| self.is_descending).map_or_else(|| self.low.clone(), |high| high - len);
        Some(SearchWindow { start, len })
    }

    /// Removes from the range the window that [`Self::peek_window`] returned, and lengthens the next one.
    fn advance_past(&mut self, window: &SearchWindow) {
        if self.is_descending {
            self.high = Some(window.start.clone());
        } else {
            self.low += window.len;
        }
        let bytes = || tuning::LISTING_SIEVE_BYTES / rayon::current_num_threads() as u64;
        self.window_len = match window.as_words() {
            Some(words) if self.window_len >= tuning::SIEVE_WINDOW && *words.end() < u64::MAX => {
                (2 * self.window_len).min(tuning::sieve_chunk(words.end().isqrt(), bytes()))
            }
            _ => (2 * self.window_len).min(tuning::SIEVE_WINDOW),
        };
    }

    /// Puts more numbers into `ready` or `untested`, which must both be empty. Returns `false` at the end of the range.
    fn sieve_more(&mut self, context: Context) -> Timed<bool> {
        if self.unlisted.is_empty() {
            let Some(window) = self.peek_window() else { return Ok(false) };
            if window.as_words().is_none() {
                let offsets = window.candidates(&mut self.sieving_primes, self.safe, context)?;
                self.untested = self.in_order(offsets).into();
                self.advance_past(&window);
                self.origin = window.start;
                return Ok(true);
            }
            self.sieve_words(
                if window.len < tuning::SIEVE_WINDOW { 1 } else { rayon::current_num_threads() },
                context,
            )?;
        }
        self.list_words();
        Ok(true)
    }

    fn in_order(&self, mut numbers: Vec<u64>) -> Vec<u64> {
        if self.is_descending {
            numbers.reverse();
        }
        numbers
    }

    /// Moves up to `count` windows below 2^64 from the range to `unlisted`. If time runs out, the range is unchanged.
    fn sieve_words(&mut self, count: usize, context: Context) -> Timed<()> {
        let before = (self.low.clone(), self.high.clone());
        let next = |_| {
            let window = self.peek_window()?;
            window.as_words().inspect(|_| self.advance_past(&window))
        };
        let ranges = Vec::from_iter((0..count).map_while(next));
        let windows = Workers::ALL.map(&ranges, |range| WordWindow::new(range.clone(), context));
        for window in windows.inspect_err(|_| (self.low, self.high) = before)? {
            let bytes = window.bytes();
            self.unlisted.push_back((window, bytes));
        }
        Ok(())
    }

    /// Moves the next primes of the first window of `unlisted` to `ready`. Survivors that need tests are shared among
    /// threads.
    fn list_words(&mut self) {
        let Some((window, mut bytes)) = self.unlisted.pop_front() else { return };
        let workers = Workers::when(!window.is_complete && bytes.len() > LISTED_BYTES);
        let next = |_| {
            let len = Some(bytes.len().min(LISTED_BYTES)).filter(|&len| len > 0)?;
            let start = if self.is_descending { bytes.end - len } else { bytes.start };
            bytes = if self.is_descending { bytes.start..start } else { start + len..bytes.end };
            Some(start..start + len)
        };
        let pieces = Vec::from_iter((0..workers.threads()).map_while(next));
        let primes =
            Context::untimed(|_| workers.map(&pieces, |bytes| Ok(self.in_order(window.primes(bytes.clone())))));
        self.ready = primes.into_iter().reduce(|all, more| [all, more].concat()).unwrap_or_default().into();
        self.origin = BigUint::ZERO;
        if !bytes.is_empty() {
            self.unlisted.push_front((window, bytes));
        }
    }

    /// Tests the next candidates of `untested`, and moves the primes to `ready`. Returns the number tested.
    fn test_next_batch(&mut self, context: Context) -> Timed<u64> {
        let batches = if self.safe {
            SAFE_PRIME_BATCHES
        } else {
            (self.found * BATCHES_PER_PRIME_FOUND).clamp(1, 1 + BATCH_GROWTH_LIMIT_BITS / self.origin.bits() as usize)
        };
        let count = self.untested.len().min(batches * modular::batch_size(&[&self.origin].into_iter().collect(), 0));
        let mut offsets: Vec<u64> = self.untested.iter().take(count).copied().collect();
        // For a safe prime, a second pass tests (n - 1) / 2 for each n that passed the first.
        for halvings in 0..=u32::from(self.safe) {
            let numbers: Vec<BigUint> = offsets.iter().map(|&offset| (&self.origin + offset) >> halvings).collect();
            let mut passed = pass_bpsw(&Vec::from_iter(&numbers), context)?.into_iter();
            offsets.retain(|_| passed.next() == Some(true));
        }
        self.untested.drain(..count);
        self.found += offsets.len();
        self.ready.extend(offsets);
        Ok(count as u64)
    }
}

impl Iterator for Primes {
    type Item = BigUint;

    fn next(&mut self) -> Option<BigUint> {
        match self.ready.pop_front() {
            Some(offset) if self.origin == BigUint::ZERO => Some(offset.into()),
            Some(offset) => Some(&self.origin + offset),
            None => Context::untimed(|context| self.next_timed(context)),
        }
    }

    /// Counts the remaining primes. Those below 2^64 are counted without being listed, in about x^(2/3) steps up to x.
    fn count(self) -> usize {
        Context::untimed(|context| self.count_timed(context)) as usize
    }
}

impl fmt::Debug for Primes {
    /// Shows the part of the range that is still to be sieved, and omits the buffers, which may be very long.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Primes")
            .field("low", &self.low)
            .field("high", &self.high)
            .field("is_descending", &self.is_descending)
            .finish_non_exhaustive()
    }
}

/// Returns the primes in `range` as `u64`s, in ascending order. Every one is proved prime.
///
/// A range with no end stops at `u64::MAX`, and an empty or reversed range has no primes. The range is sieved lazily,
/// so taking a few primes from a huge range is cheap.
///
/// ```
/// use primecheck::primes_u64;
///
/// assert!(primes_u64(10..=29).eq([11, 13, 17, 19, 23, 29]));
/// // π(10^6) (OEIS A006880), and the 10,000th prime (A006988).
/// assert_eq!(primes_u64(..1_000_000).count(), 78_498);
/// assert_eq!(primes_u64(..).nth(9_999), Some(104_729));
/// // The largest 64-bit prime is 2^64 - 59 (A013603).
/// assert_eq!(primes_u64(u64::MAX - 100..).last(), Some(18_446_744_073_709_551_557));
/// ```
pub fn primes_u64(range: impl RangeBounds<u64>) -> PrimesU64 {
    let low = match range.start_bound() {
        Bound::Included(&first) => u128::from(first),
        Bound::Excluded(&before) => u128::from(before) + 1,
        Bound::Unbounded => 0,
    };
    let high = match range.end_bound() {
        Bound::Included(&last) => u128::from(last) + 1,
        Bound::Excluded(&end) => u128::from(end),
        Bound::Unbounded => 1 << 64,
    };
    PrimesU64(Primes::new(low.into(), Some(high.into()), false))
}

/// The iterator that [`primes_u64`] returns.
#[derive(Debug)]
#[must_use = "iterators are lazy and do nothing unless consumed"]
pub struct PrimesU64(Primes);

impl Iterator for PrimesU64 {
    type Item = u64;

    #[inline]
    fn next(&mut self) -> Option<u64> {
        // Every window lies below 2^64, so `untested` stays empty and `ready` holds the primes themselves.
        while self.0.ready.is_empty() && Context::untimed(|context| self.0.sieve_more(context)) {}
        self.0.ready.pop_front()
    }

    /// Counts the remaining primes. Those below 2^64 are counted without being listed, in about x^(2/3) steps up to x.
    fn count(self) -> usize {
        self.0.count()
    }
}

impl FusedIterator for PrimesU64 {}
