//! Shares independent pieces of work among the threads, and among the machines of a cluster.
//!
//! Whoever has such work cuts it into pieces by [`Workers::size`], and gets the answers in order. Where a
//! piece was done makes no difference to its answer.

use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[cfg(any(feature = "mpi", test))]
mod fragments;
#[cfg(feature = "mpi")]
pub mod ranks;
mod remote_job;

pub use remote_job::RemoteJob;

use crate::watch::{Clock, Timed, TimedOut};
use crate::{memory, modular, tuning};

#[derive(Clone, Copy)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Workers {
    is_shared: bool,
    bytes_each: u64,
}

impl Workers {
    pub const ALONE: Self = Self::when(false);
    pub const ALL: Self = Self::when(true);

    pub const fn when(is_worth_sharing: bool) -> Self {
        Self { is_shared: is_worth_sharing, bytes_each: 0 }
    }

    /// For pieces that each take about so many exponentiations, modulo numbers of these sizes. They are shared if
    /// that is worth waking the threads.
    pub fn for_moduli(bits: impl Iterator<Item = u64> + Clone, exponentiations: u64) -> Self {
        let work = bits.clone().map(tuning::work).fold(0, u64::saturating_add).saturating_mul(exponentiations);
        Self::when(work >= tuning::THREADS_FROM_WORK).needing(tuning::most_bytes_for_number(bits.max().unwrap_or(0)))
    }

    /// The same, for pieces that take so much memory each. Only as many run at once as there is room for.
    pub fn needing(self, bytes_each: u64) -> Self {
        Self { bytes_each, ..self }
    }

    pub fn machines(self) -> usize {
        #[cfg(feature = "mpi")]
        if self.is_shared {
            return ranks::count();
        }
        1
    }

    /// Those of this machine, which the others are taken to be like.
    pub fn threads(self) -> usize {
        if self.is_shared { rayon::current_num_threads() } else { 1 }
    }

    /// The pieces that it works on at once.
    pub fn size(self) -> usize {
        self.machines() * self.threads()
    }

    /// Cuts items into groups that fill the lanes for the bits of their moduli, unless that would leave most workers idle.
    pub fn groups<T>(self, mut items: &[T], bits: impl Fn(&T) -> u64) -> impl Iterator<Item = &[T]> {
        let (count, share) = (items.len(), items.len().div_ceil(self.size()));
        std::iter::from_fn(move || {
            let lanes = modular::lanes(bits(items.first()?));
            items.split_off(..if 4 * share <= lanes && count > 2 * share { 1 } else { lanes.min(items.len()) })
        })
    }

    pub fn run<W: RemoteJob>(self, pieces: &[W], clock: Clock) -> Timed<Vec<W::Answer>> {
        self.run_while_in_time(pieces, clock).into_iter().map(|answer| answer.ok_or(TimedOut)).collect()
    }

    /// The answers that were found before time ran out.
    pub fn run_while_in_time<W: RemoteJob>(self, pieces: &[W], clock: Clock) -> Vec<Option<W::Answer>> {
        let answers = Vec::from_iter(pieces.iter().map(|_| OnceLock::new()));
        _ = self.run_each(pieces, clock, &|place, answer| _ = answers[place].set(answer));
        answers.into_iter().map(OnceLock::into_inner).collect()
    }

    /// Gives `take` each answer with its place, in any order. If time runs out, it has had those that were found.
    /// The first pieces go to the machines in turn, and the longest should come first.
    pub fn run_each<W: RemoteJob>(
        self,
        pieces: &[W],
        clock: Clock,
        take: &(dyn Fn(usize, W::Answer) + Sync),
    ) -> Timed<()> {
        let here = |places: &[usize]| {
            self.for_each(places.len(), &|index| {
                pieces[places[index]].run(clock).map(|answer| take(places[index], answer))
            })
        };
        #[cfg(feature = "mpi")]
        if self.is_shared
            && pieces.len() > 1
            && let Some(done) = ranks::share(pieces, clock, &here, take)
        {
            return done;
        }
        here(&Vec::from_iter(0..pieces.len()))
    }

    /// For work that borrows, and so stays on this machine.
    pub fn map<'a, T: Sync, A: Send + Sync>(
        self,
        items: &'a [T],
        work: impl Fn(&'a T) -> Timed<A> + Sync,
    ) -> Timed<Vec<A>> {
        let answers = Vec::from_iter(items.iter().map(|_| OnceLock::new()));
        self.for_each(items.len(), &|place| work(&items[place]).map(|answer| _ = answers[place].set(answer)))?;
        Ok(answers.into_iter().map(|answer| answer.into_inner().expect("each item was done")).collect())
    }

    /// The threads take the places in order, so the long pieces do not end up last or together.
    fn for_each(self, count: usize, work: &(dyn Fn(usize) -> Timed<()> + Sync)) -> Timed<()> {
        if count < 2 || self.threads() == 1 {
            return (0..count).try_for_each(work);
        }
        let has_timed_out = AtomicBool::new(false);
        memory::for_each(count, self.bytes_each, &|place| match work(place) {
            Ok(()) => ControlFlow::Continue(()),
            Err(TimedOut) => {
                has_timed_out.store(true, Relaxed);
                ControlFlow::Break(())
            }
        });
        if has_timed_out.into_inner() { Err(TimedOut) } else { Ok(()) }
    }
}
