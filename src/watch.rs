//! Time limits, cancellation and progress reports for long work.
//!
//! A [`Watch`] holds the caller's settings. Starting it yields a `Context`, which is passed down to every long loop. A
//! loop calls `check` or `report` on it from time to time, and passes the resulting [`TimedOut`] up with `?`.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::checkpoint::StateStore;

/// The fewest multiplications for which a loop reports its progress. A shorter loop usually has a small modulus, and is
/// then too quick to be worth watching.
pub const REPORTED_FROM_STEPS: u64 = 1024;

/// How far the work on one number has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub stage: Stage,
    /// The number of units finished. The stage says what a unit is.
    pub done: u64,
    /// The total number of units.
    pub total: u64,
}

/// A kind of long work, and the unit in which its [`Progress`] is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// One exponentiation or Lucas sequence, in bits of the exponent.
    Exponentiation,
    /// A test that repeats, in bases or congruences.
    Rounds,
    /// Trial division, in divisors.
    TrialDivision,
    /// Factoring, in curves or relations.
    Factoring,
    /// The search for a chain of ever smaller primes, in bits.
    Descent,
    /// Building the curves of a proof, in steps.
    Curves,
    /// Checking a certificate, in steps.
    Verification,
    /// A search for primes, in candidates. The total is an estimate.
    Search,
}

impl Stage {
    /// Returns the name in lower case, such as `trial-division`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exponentiation => "exponentiation",
            Self::Rounds => "rounds",
            Self::TrialDivision => "trial-division",
            Self::Factoring => "factoring",
            Self::Descent => "descent",
            Self::Curves => "curves",
            Self::Verification => "verification",
            Self::Search => "search",
        }
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

type Observer = Arc<dyn Fn(Progress) + Send + Sync>;

/// A time limit for each number, a flag that cancels the work, and an observer of its progress. The default has none.
#[derive(Clone, Default)]
pub struct Watch {
    timeout: Option<Duration>,
    cancelled: Option<Arc<AtomicBool>>,
    observer: Option<Observer>,
}

impl Watch {
    /// Gives up on a number after this long.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Gives up on all work once another thread sets this flag, just as if time had run out. Work that takes only
    /// microseconds, such as the test of a 64-bit number, is still finished.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use std::sync::atomic::{AtomicBool, Ordering};
    ///
    /// use primecheck::{BigUint, Checker, Verdict, Watch};
    ///
    /// let flag = Arc::new(AtomicBool::new(false));
    /// let checker = Checker::new().watch(Watch::default().cancel_on(flag.clone()));
    /// let numbers = [BigUint::from(2u32).pow(4423) - 1u32];
    /// assert_eq!(checker.check_all(&numbers)[0].verdict, Verdict::Prime);
    /// flag.store(true, Ordering::Relaxed);
    /// assert_eq!(checker.check_all(&numbers)[0].verdict, Verdict::Unknown);
    /// ```
    #[must_use]
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancelled = Some(flag);
        self
    }

    /// Reports long work to `observer`, often and from any thread: it should return quickly.
    #[must_use]
    pub fn observer(mut self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.observer = Some(Arc::new(observer));
        self
    }

    /// Returns this watch without its observer.
    pub(crate) fn unobserved(self) -> Self {
        Self { observer: None, ..self }
    }

    pub(crate) fn has_timeout(&self) -> bool {
        self.timeout.is_some()
    }

    /// Returns whether work that takes at most `seconds` is so far inside the time limit that it needs no deadline.
    pub(crate) fn needs_no_deadline(&self, seconds: f64) -> bool {
        /// The time is only an estimate, so it must fit in the limit this many times.
        const SAFETY_FACTOR: f64 = 4.0;
        self.timeout.is_none_or(|timeout| SAFETY_FACTOR * seconds <= timeout.as_secs_f64())
    }

    /// Returns a context for work that is far inside the time limit. The work can still be cancelled.
    #[inline(always)]
    pub(crate) fn without_deadline(&self) -> Context<'_> {
        Context { observer: self.observer.as_ref(), cancelled: self.cancelled.as_deref(), ..Context::NONE }
    }

    /// Returns a context whose time limit, for one number, starts now.
    pub(crate) fn start(&self) -> Context<'_> {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Context { deadline, ..self.without_deadline() }
    }
}

impl fmt::Debug for Watch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").field("timeout", &self.timeout).finish_non_exhaustive()
    }
}

/// The deadline passed, or the work was cancelled, before it was done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("out of time")]
pub struct TimedOut;

/// The result of work that a deadline can end.
pub(crate) type Timed<T> = Result<T, TimedOut>;

/// What long work carries with it: the deadline, cancellation flag and observer of a running [`Watch`], and where to
/// save its state for a checkpoint.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    deadline: Option<Instant>,
    observer: Option<&'a Observer>,
    /// The caller's flag, from [`Watch::cancel_on`].
    cancelled: Option<&'a AtomicBool>,
    /// An internal flag, by which one part of the work stops another that is no longer needed.
    stop: Option<&'a AtomicBool>,
    /// Where the most recent progress is stored for [`Self::with_last_progress`].
    latest: Option<&'a Mutex<Option<Progress>>>,
    /// Where long loops save their states, if there is a checkpoint.
    state_store: Option<&'a StateStore<'a>>,
}

impl<'a> Context<'a> {
    /// A context that never stops the work, reports nothing and saves nothing.
    pub const NONE: Self =
        Self { deadline: None, observer: None, cancelled: None, stop: None, latest: None, state_store: None };

    /// Runs `work` with no deadline, so that it cannot fail.
    #[inline(always)]
    pub fn untimed<T>(work: impl FnOnce(Context<'static>) -> Timed<T>) -> T {
        work(Context::NONE).expect("there is no deadline to miss")
    }

    /// Returns this context without progress reports, for a subtask whose caller reports progress in its own units.
    pub fn without_reports(self) -> Self {
        Self { observer: None, latest: None, ..self }
    }

    /// Runs `work`. If it is stopped, the error is the last progress that it reported, if any.
    pub fn with_last_progress<T>(self, work: impl FnOnce(Context) -> Timed<T>) -> Result<T, Option<Progress>> {
        let latest = Mutex::new(None);
        let result =
            work(Context { latest: (self.deadline.is_some() || self.cancelled.is_some()).then_some(&latest), ..self });
        result.map_err(|TimedOut| latest.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Returns this context, changed so that it also times out once `stop` is set.
    pub fn until(self, stop: &'a AtomicBool) -> Self {
        Self { stop: Some(stop), ..self }
    }

    /// Returns this context, changed so that long loops save their states in `state_store`, or nowhere if that is
    /// `None`.
    pub fn with_state_store(self, state_store: Option<&'a StateStore<'a>>) -> Self {
        Self { state_store, ..self }
    }

    /// Returns the time until the deadline, or `None` if there is no deadline.
    #[cfg(feature = "mpi")]
    pub fn time_left(self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn state_store(self) -> Option<&'a StateStore<'a>> {
        self.state_store
    }

    /// Fails if the deadline has passed, or the work has been cancelled or stopped.
    #[inline]
    pub fn check(self) -> Timed<()> {
        match self.deadline {
            _ if [self.cancelled, self.stop].iter().any(|flag| flag.is_some_and(|flag| flag.load(Relaxed))) => {
                Err(TimedOut)
            }
            Some(deadline) if Instant::now() >= deadline => Err(TimedOut),
            _ => Ok(()),
        }
    }

    /// Reports progress to the observer, and then does what [`Self::check`] does.
    pub fn report(self, stage: Stage, done: u64, total: u64) -> Timed<()> {
        let progress = Progress { stage, done, total };
        if let Some(observer) = self.observer {
            observer(progress);
        }
        if let Some(latest) = self.latest {
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(progress);
        }
        self.check()
    }

    /// Calls [`Self::report`] if the work is long enough to show, and otherwise only [`Self::check`].
    pub fn report_if(self, is_long: bool, stage: Stage, done: u64, total: u64) -> Timed<()> {
        if is_long { self.report(stage, done, total) } else { self.check() }
    }

    /// Notes that a loop of `total` multiplications has advanced from step `before` to step `done`, and calls
    /// [`Self::report`] if a report is due. A loop shorter than [`REPORTED_FROM_STEPS`] is neither reported nor
    /// checked.
    #[inline(always)]
    pub fn report_steps(self, before: u64, done: u64, total: u64) -> Timed<()> {
        /// Reading the clock after every step would slow down a loop with a small modulus.
        const STEPS_PER_REPORT: u64 = 8;
        /// A loop this long has a modulus so large that every step is worth a report.
        const EVERY_STEP_REPORTED_FROM_STEPS: u64 = 1 << 19;
        if total >= REPORTED_FROM_STEPS
            && (before / STEPS_PER_REPORT != done / STEPS_PER_REPORT || total >= EVERY_STEP_REPORTED_FROM_STEPS)
        {
            self.report(Stage::Exponentiation, done.min(total), total)
        } else {
            Ok(())
        }
    }

    /// Calls [`Self::report_steps`] for a loop that has reached `bit` of an exponent of `bits` bits, going from the top
    /// down.
    #[inline(always)]
    pub fn report_bit(self, bit: u64, bits: u64) -> Timed<()> {
        self.report_steps(bits - bit - 1, bits - bit, bits)
    }
}
