//! Runs independent jobs on the threads of this machine and, with the feature `mpi`, on the machines of a cluster.
//!
//! A caller divides its work into jobs, guided by [`Workers::size`], and receives the answers in order. A [`RemoteJob`]
//! may be sent to another machine (see `ranks`), while the closure of [`Workers::map`] always runs on this one. An
//! answer does not depend on where it was computed.

use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[cfg(any(feature = "mpi", test))]
mod fragments;
#[cfg(feature = "mpi")]
pub mod ranks;
mod remote_job;

pub use remote_job::RemoteJob;

use crate::watch::{Context, Timed, TimedOut};
use crate::{memory, modular, tuning};

/// A policy for running jobs: on the calling thread alone, or on every thread and machine. It owns no threads, and uses
/// the current rayon pool.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub struct Workers {
    /// Whether jobs may leave the calling thread.
    is_shared: bool,
    /// The memory that one job needs, which limits how many run at once.
    bytes_each: u64,
}

impl Workers {
    /// Runs every job on the calling thread.
    pub const ALONE: Self = Self::when(false);
    /// Uses every thread and machine.
    pub const ALL: Self = Self::when(true);

    /// Returns [`Self::ALL`] if the work is worth sharing, and otherwise [`Self::ALONE`].
    pub const fn when(is_worth_sharing: bool) -> Self {
        Self { is_shared: is_worth_sharing, bytes_each: 0 }
    }

    /// Returns the workers for about `exponentiations` exponentiations modulo each of some numbers, whose sizes are
    /// `bits`. The work is shared only if there is enough of it to be worth waking the threads.
    pub fn for_moduli(bits: impl Iterator<Item = u64> + Clone, exponentiations: u64) -> Self {
        let work = bits.clone().map(tuning::work).fold(0, u64::saturating_add).saturating_mul(exponentiations);
        Self::when(work >= tuning::THREADS_FROM_WORK)
            .with_bytes_per_job(tuning::most_bytes_for_number(bits.max().unwrap_or(0)))
    }

    /// Returns these workers for jobs that need `bytes_each` bytes of memory each. Only as many jobs run at once as
    /// fit.
    pub fn with_bytes_per_job(self, bytes_each: u64) -> Self {
        Self { bytes_each, ..self }
    }

    /// Returns the number of machines (MPI ranks) in use, including this one.
    pub fn machines(self) -> usize {
        #[cfg(feature = "mpi")]
        if self.is_shared {
            return ranks::count();
        }
        1
    }

    /// Returns the number of threads in use on this machine. The other machines are assumed to have as many.
    pub fn threads(self) -> usize {
        if self.is_shared { rayon::current_num_threads() } else { 1 }
    }

    /// Returns the number of jobs that can run at once, over all machines.
    pub fn size(self) -> usize {
        self.machines() * self.threads()
    }

    /// Splits `items` into groups that fill the SIMD lanes, where `bits` returns the size of an item's modulus. If full
    /// groups would leave most workers idle, each item becomes its own group.
    pub fn groups<T>(self, mut items: &[T], bits: impl Fn(&T) -> u64) -> impl Iterator<Item = &[T]> {
        let (count, share) = (items.len(), items.len().div_ceil(self.size()));
        std::iter::from_fn(move || {
            let lanes = modular::lanes(bits(items.first()?));
            items.split_off(..if 4 * share <= lanes && count > 2 * share { 1 } else { lanes.min(items.len()) })
        })
    }

    /// Runs all the jobs and returns their answers in order, unless time runs out first.
    pub fn run<J: RemoteJob>(self, jobs: &[J], context: Context) -> Timed<Vec<J::Answer>> {
        self.run_while_in_time(jobs, context).into_iter().map(|answer| answer.ok_or(TimedOut)).collect()
    }

    /// Runs the jobs and returns their answers in order, with `None` for each job that did not finish in time.
    pub fn run_while_in_time<J: RemoteJob>(self, jobs: &[J], context: Context) -> Vec<Option<J::Answer>> {
        let answers = Vec::from_iter(jobs.iter().map(|_| OnceLock::new()));
        _ = self.run_each(jobs, context, &|index, answer| _ = answers[index].set(answer));
        answers.into_iter().map(OnceLock::into_inner).collect()
    }

    /// Runs the jobs, and calls `on_answer` with the index and answer of each, in any order. If time runs out, the
    /// answers found until then have been delivered.
    ///
    /// The jobs are dealt to the machines in turn, so the longest should come first.
    pub fn run_each<J: RemoteJob>(
        self,
        jobs: &[J],
        context: Context,
        on_answer: &(dyn Fn(usize, J::Answer) + Sync),
    ) -> Timed<()> {
        let run_locally = |indices: &[usize]| {
            self.for_each(indices.len(), &|i| jobs[indices[i]].run(context).map(|answer| on_answer(indices[i], answer)))
        };
        #[cfg(feature = "mpi")]
        if self.is_shared
            && jobs.len() > 1
            && let Some(done) = ranks::share(jobs, context, &run_locally, on_answer)
        {
            return done;
        }
        run_locally(&Vec::from_iter(0..jobs.len()))
    }

    /// Applies `work` to each item on the threads of this machine, and returns the results in order. Unlike a
    /// [`RemoteJob`], the closure may borrow.
    pub fn map<'a, T: Sync, A: Send + Sync>(
        self,
        items: &'a [T],
        work: impl Fn(&'a T) -> Timed<A> + Sync,
    ) -> Timed<Vec<A>> {
        let answers = Vec::from_iter(items.iter().map(|_| OnceLock::new()));
        self.for_each(items.len(), &|index| work(&items[index]).map(|answer| _ = answers[index].set(answer)))?;
        Ok(answers.into_iter().map(|answer| answer.into_inner().expect("each item was done")).collect())
    }

    /// Calls `work` for each index below `count`, and stops when time runs out. The threads take the indices in order,
    /// so long jobs at the front neither run last nor all fall to one thread.
    fn for_each(self, count: usize, work: &(dyn Fn(usize) -> Timed<()> + Sync)) -> Timed<()> {
        if count < 2 || self.threads() == 1 {
            return (0..count).try_for_each(work);
        }
        let has_timed_out = AtomicBool::new(false);
        memory::for_each(count, self.bytes_each, &|index| match work(index) {
            Ok(()) => ControlFlow::Continue(()),
            Err(TimedOut) => {
                has_timed_out.store(true, Relaxed);
                ControlFlow::Break(())
            }
        });
        if has_timed_out.into_inner() { Err(TimedOut) } else { Ok(()) }
    }
}
