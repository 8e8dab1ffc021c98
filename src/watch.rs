//! Deadlines and progress reports for long work.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::checkpoint::StateStore;

/// Fewer multiplications mean a short modulus, and then the whole loop is too quick to be worth watching.
pub const REPORTED_FROM_STEPS: u64 = 1024;

/// How far the work on one number has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub stage: Stage,
    /// Units finished, of the kind that the stage names.
    pub done: u64,
    /// Units in all.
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
    /// Its name in lower case, such as `trial-division`.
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

    pub(crate) fn has_timeout(&self) -> bool {
        self.timeout.is_some()
    }

    /// Whether work that takes this long at worst needs no deadline.
    pub(crate) fn needs_no_deadline(&self, seconds: f64) -> bool {
        self.timeout.is_none_or(|timeout| 4.0 * seconds <= timeout.as_secs_f64())
    }

    /// For work that is far inside the time limit. It can still be cancelled.
    #[inline(always)]
    pub(crate) fn without_deadline(&self) -> Context<'_> {
        Context { observer: self.observer.as_ref(), cancelled: self.cancelled.as_deref(), ..Context::NONE }
    }

    /// Starts the time for one number.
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

/// A running [`Watch`].
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    deadline: Option<Instant>,
    observer: Option<&'a Observer>,
    /// The user's flag, and one by which a part of the work stops another that has become needless.
    cancelled: Option<&'a AtomicBool>,
    stop: Option<&'a AtomicBool>,
    latest: Option<&'a Mutex<Option<Progress>>>,
    state_store: Option<&'a StateStore<'a>>,
}

impl<'a> Context<'a> {
    /// With no deadline and no observer.
    pub const NONE: Self =
        Self { deadline: None, observer: None, cancelled: None, stop: None, latest: None, state_store: None };

    /// Runs `work` with no deadline, so that it cannot fail.
    #[inline(always)]
    pub fn untimed<T>(work: impl FnOnce(Context<'static>) -> Timed<T>) -> T {
        work(Context::NONE).expect("there is no deadline to miss")
    }

    /// The same deadline, for a part of a task that reports progress in its own terms.
    pub fn silent(self) -> Self {
        Self { observer: None, latest: None, ..self }
    }

    /// Runs `work`. If time runs out, gives how far it had come, where it had said so.
    pub fn tracking<T>(self, work: impl FnOnce(Context) -> Timed<T>) -> Result<T, Option<Progress>> {
        let latest = Mutex::new(None);
        let result =
            work(Context { latest: (self.deadline.is_some() || self.cancelled.is_some()).then_some(&latest), ..self });
        result.map_err(|TimedOut| latest.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// The same, with time also running out once the flag is set.
    pub fn until(self, stop: &'a AtomicBool) -> Self {
        Self { stop: Some(stop), ..self }
    }

    /// The same, with long loops keeping their states there, or nowhere.
    pub fn with_state_store(self, state_store: Option<&'a StateStore<'a>>) -> Self {
        Self { state_store, ..self }
    }

    #[cfg(feature = "mpi")]
    pub fn time_left(self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn state_store(self) -> Option<&'a StateStore<'a>> {
        self.state_store
    }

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

    /// Tells the observer, and checks the deadline.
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

    /// Reports only if the work is long enough to show.
    pub fn report_if(self, is_long: bool, stage: Stage, done: u64, total: u64) -> Timed<()> {
        if is_long { self.report(stage, done, total) } else { self.check() }
    }

    /// For a loop of `total` multiplications, which has gone from one count of them to another.
    #[inline(always)]
    pub fn between(self, before: u64, done: u64, total: u64) -> Timed<()> {
        const EACH_WATCHED_FROM_STEPS: u64 = 1 << 19;
        if total >= REPORTED_FROM_STEPS && (before / 8 != done / 8 || total >= EACH_WATCHED_FROM_STEPS) {
            self.report(Stage::Exponentiation, done.min(total), total)
        } else {
            Ok(())
        }
    }

    /// The same, for a loop over the bits of an exponent from the top down.
    #[inline(always)]
    pub fn at_bit(self, bit: u64, bits: u64) -> Timed<()> {
        self.between(bits - bit - 1, bits - bit, bits)
    }
}
