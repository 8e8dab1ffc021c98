//! [`RingJob`], a simpler form of [`RingTask`] for items that hold their moduli as `BigUint`s.
//!
//! The functions here copy the moduli into limbs, call the dispatcher, and put the outputs in the order of the items.

use num_bigint::BigUint;

use super::runner::run_alone;
use crate::modular::backends::detection::Backend;
use crate::modular::{Numbers, Ring, RingTask, Specialisation, Threads, Workload, run_groups};
use crate::watch::{Context, Timed};

/// A computation that returns one output for each item, where each item has an odd modulus above 1.
pub trait RingJob<Item>: Sync {
    /// The result for one item.
    type Output: Send;

    /// See [`RingTask::IS_FOR_MANY_WORDS`].
    const IS_FOR_MANY_WORDS: bool = false;
    /// See [`RingTask::SPECIALISED`].
    const SPECIALISED: Specialisation = Specialisation::NEVER;
    /// See [`RingTask::workload`].
    const WORKLOAD: Workload = Workload::Plain;

    fn modulus<'a>(&'a self, item: &'a Item) -> &'a BigUint;

    /// Returns one output for each lane. Lane i of `ring` has the modulus of `items[i]`. Spare lanes repeat an item,
    /// and their outputs are discarded.
    fn run<R: Ring>(&self, ring: &R, items: &[&Item], context: Context) -> Timed<Vec<Self::Output>>;
}

/// Adapts a job and its items to [`RingTask`]. The task's items are indices into both `items` and `moduli`.
struct JobAsTask<'a, I, J> {
    job: &'a J,
    items: &'a [I],
    moduli: Numbers,
}

impl<I: Sync, J: RingJob<I>> RingTask for JobAsTask<'_, I, J> {
    type Output = Vec<J::Output>;
    const IS_FOR_MANY_WORDS: bool = J::IS_FOR_MANY_WORDS;
    const SPECIALISED: Specialisation = J::SPECIALISED;

    fn workload(&self) -> Workload {
        J::WORKLOAD
    }

    fn locate(&self, index: usize) -> (&Numbers, usize) {
        (&self.moduli, index)
    }

    fn run<R: Ring>(&self, ring: &R, indices: &[usize], context: Context) -> Timed<Self::Output> {
        self.job.run(ring, &Vec::from_iter(indices.iter().map(|&index| &self.items[index])), context)
    }
}

/// Returns the outputs of `job` in the order of `items`. Uses threads if the moduli are large or many enough.
pub fn run<I: Sync, J: RingJob<I>>(job: &J, items: &[I], context: Context) -> Timed<Vec<J::Output>> {
    run_on(job, items, Threads::ByWork, context)
}

/// Like [`run`], but always uses threads. This suits a job that is slow even for small moduli.
pub fn run_parallel<I: Sync, J: RingJob<I>>(job: &J, items: &[I], context: Context) -> Timed<Vec<J::Output>> {
    run_on(job, items, Threads::Always, context)
}

/// Returns the output of `job` for one item, computed on a ring of one lane.
pub fn run_one<I: Sync, J: RingJob<I>>(job: &J, item: &I, context: Context) -> Timed<J::Output> {
    let task = JobAsTask { job, items: std::slice::from_ref(item), moduli: [job.modulus(item)].into_iter().collect() };
    context.check()?;
    Ok(run_alone(Backend::current(), &task, 0, context)?.swap_remove(0))
}

fn run_on<I: Sync, J: RingJob<I>>(job: &J, items: &[I], threads: Threads, context: Context) -> Timed<Vec<J::Output>> {
    let task = JobAsTask { job, items, moduli: items.iter().map(|item| job.modulus(item)).collect() };
    let mut outputs = Vec::from_iter(items.iter().map(|_| None));
    run_groups(&task, &Vec::from_iter(0..items.len()), threads, context, |indices, found| {
        indices.iter().zip(found).for_each(|(&index, output)| outputs[index] = Some(output));
    })?;
    Ok(outputs.into_iter().map(|output| output.expect("each lane has an output")).collect())
}
