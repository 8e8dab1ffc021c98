//! The primes in order, upward or downward, in flat memory.

use std::collections::VecDeque;

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use rayon::prelude::*;

use super::window::{SievingPrimes, Window};
use crate::method::pass_bpsw;
use crate::watch::{Clock, Stage, Timed, TimedOut, Watch};
use crate::workers::Workers;
use crate::{modular, tuning};

/// The primes of a range, in order. Below 2^64 they are proved; above, they pass Baillie-PSW.
///
/// ```
/// use primecheck::{BigUint, Primes};
///
/// let next: Vec<BigUint> = Primes::after(&89u32.into()).take(2).collect();
/// assert_eq!(next, [97u32.into(), 101u32.into()]);
/// assert_eq!(Primes::between(&0u32.into(), &1000u32.into()).count(), 168);
/// ```
pub struct Primes {
    /// What is still to be sieved: from `low` up to but not including `high`.
    low: BigUint,
    high: Option<BigUint>,
    is_descending: bool,
    safe: bool,
    /// The length of the next window. It starts short, since one prime may be all that is wanted.
    stride: u64,
    sieving_primes: SievingPrimes,
    /// The distances from `origin` of the primes that are ready, and of untested candidates.
    origin: BigUint,
    ready: VecDeque<u64>,
    untested: VecDeque<u64>,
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
            stride: (2 * bits).max(256),
            sieving_primes: SievingPrimes::default(),
            origin: BigUint::ZERO,
            ready: VecDeque::new(),
            untested: VecDeque::new(),
            found: 0,
        }
    }

    /// The primes above n, upward and without end.
    pub fn after(n: &BigUint) -> Self {
        Self::new(n + 1u32, None, false)
    }

    /// The primes below n, downward.
    pub fn before(n: &BigUint) -> Self {
        Self::new(BigUint::ZERO, Some(n.clone()), true)
    }

    /// The primes from `first` to `last` inclusive, upward.
    pub fn between(first: &BigUint, last: &BigUint) -> Self {
        let primes = Self::new(first.clone(), Some(last + 1u32), false);
        if last.bits() <= 64 { Self { stride: tuning::SIEVE_WINDOW, ..primes } } else { primes }
    }

    /// Only the safe primes. The range must lie above 2^64.
    pub(super) fn safe(self) -> Self {
        Self { safe: true, stride: self.low.bits().pow(2).min(tuning::SIEVE_WINDOW), ..self }
    }

    /// As [`Iterator::next`], with a time limit and progress reports.
    ///
    /// # Errors
    /// If time ran out. Nothing is lost, and a later call goes on from there.
    pub fn next_watched(&mut self, watch: &Watch) -> Result<Option<BigUint>, TimedOut> {
        if self.ready.is_empty() { self.next_by(watch.start()) } else { Ok(self.next()) }
    }

    /// Whether the next prime has been found already, and will come with no wait.
    pub fn is_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    /// As [`Iterator::count`], with a time limit for the whole count and progress reports.
    ///
    /// # Errors
    /// If time ran out.
    pub fn count_watched(self, watch: &Watch) -> Result<u64, TimedOut> {
        self.count_by(watch.start())
    }

    fn count_by(mut self, clock: Clock) -> Timed<u64> {
        let left = |primes: &Self| {
            let high = primes.high.as_ref().filter(|&high| *high >= primes.low);
            high.map_or(0, |high| (high - &primes.low).to_u64().unwrap_or(u64::MAX))
        };
        let (mut count, total) = (0, left(&self));
        loop {
            count += self.ready.drain(..).count() as u64;
            clock.report(Stage::Search, total - left(&self), total)?;
            if !self.untested.is_empty() {
                self.test_some(clock.silent())?;
                continue;
            }
            let windows = self.word_windows(16 * rayon::current_num_threads());
            count += windows.par_iter().map(|window| window.count_word_primes(&self.sieving_primes)).sum::<u64>();
            if windows.is_empty() && !self.sieve_more(clock)? {
                return Ok(count);
            }
        }
    }

    pub(super) fn next_by(&mut self, clock: Clock) -> Timed<Option<BigUint>> {
        // A rough count of the candidates to each prime, for the progress report.
        let (mut tested, mut expected) = (0, self.low.bits().max(self.origin.bits()) / 24 + 1);
        expected *= if self.safe { expected / 2 + 1 } else { 1 };
        while self.ready.is_empty() {
            clock.report(Stage::Search, tested, expected.max(tested + tested / 4))?;
            if !self.untested.is_empty() {
                tested += self.test_some(clock.silent())?;
            } else if !self.sieve_more(clock)? {
                return Ok(None);
            }
        }
        Ok(self.ready.pop_front().map(|offset| &self.origin + offset))
    }

    /// The next window, not yet taken from the range. `None` at the range's end.
    fn peek_window(&self) -> Option<Window> {
        let left = match &self.high {
            Some(high) => (*high > self.low).then(|| (high - &self.low).to_u64().unwrap_or(u64::MAX))?,
            None => u64::MAX,
        };
        // No window crosses 2^64, where the way of testing changes.
        let before_boundary = match self.high.as_ref().filter(|_| self.is_descending) {
            Some(high) => (high.bits() == 65).then(|| (high - (BigUint::ONE << 64u32)).to_u64()).flatten(),
            None => self.low.to_u64().map(u64::wrapping_neg),
        };
        let len = self.stride.min(left).min(before_boundary.filter(|&len| len > 0).unwrap_or(u64::MAX));
        let start =
            self.high.as_ref().filter(|_| self.is_descending).map_or_else(|| self.low.clone(), |high| high - len);
        Some(Window { start, len })
    }

    fn take(&mut self, window: &Window) {
        if self.is_descending {
            self.high = Some(window.start.clone());
        } else {
            self.low += window.len;
        }
        self.stride = (2 * self.stride).min(tuning::SIEVE_WINDOW);
    }

    /// Takes up to `count` windows, for as long as they are of words.
    fn word_windows(&mut self, count: usize) -> Vec<Window> {
        let next = |_| {
            let window = self.peek_window().filter(|window| window.last_word().is_some())?;
            self.sieving_primes.reach(window.depth(false));
            self.take(&window);
            Some(window)
        };
        (0..count).map_while(next).collect()
    }

    /// Sieves on, once nothing is ready or untested. `false` at the range's end.
    fn sieve_more(&mut self, clock: Clock) -> Timed<bool> {
        let Some(window) = self.peek_window() else { return Ok(false) };
        let in_order = |mut offsets: Vec<u64>, is_descending: bool| {
            if is_descending {
                offsets.reverse();
            }
            offsets
        };
        if window.last_word().is_none() {
            self.sieving_primes.reach(window.depth(self.safe));
            self.untested =
                in_order(window.candidates(&self.sieving_primes, self.safe, clock)?, self.is_descending).into();
            self.take(&window);
            self.origin = window.start;
            return Ok(true);
        }
        let windows =
            self.word_windows(if window.len < tuning::SIEVE_WINDOW { 1 } else { rayon::current_num_threads() });
        let primes_of = |window: &Window| {
            let (mut primes, start) = (window.word_primes(&self.sieving_primes), window.start.to_u64().unwrap_or(0));
            primes.iter_mut().for_each(|offset| *offset += start);
            in_order(primes, self.is_descending)
        };
        let primes = Workers::ALL.map(&windows, |window| Ok(primes_of(window)))?;
        self.ready.extend(primes.into_iter().flatten());
        self.origin = BigUint::ZERO;
        Ok(true)
    }

    /// Tests the next candidates, and says how many. Batches grow as more primes are asked for.
    fn test_some(&mut self, clock: Clock) -> Timed<u64> {
        let batches =
            if self.safe { 4 } else { (self.found * 4).clamp(1, 1 + (1 << 16) / self.origin.bits() as usize) };
        let count = self.untested.len().min(batches * modular::batch_size(&self.origin.to_u64_digits()));
        let mut offsets: Vec<u64> = self.untested.iter().take(count).copied().collect();
        for halvings in 0..=u32::from(self.safe) {
            let numbers: Vec<BigUint> = offsets.iter().map(|&offset| (&self.origin + offset) >> halvings).collect();
            let mut passed = pass_bpsw(&Vec::from_iter(&numbers), clock)?.into_iter();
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
            None => Clock::untimed(|clock| self.next_by(clock)),
        }
    }

    /// Counts small primes without listing them.
    fn count(self) -> usize {
        Clock::untimed(|clock| self.count_by(clock)) as usize
    }
}
