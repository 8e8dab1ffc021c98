//! Work on items that hold their numbers as `BigUint`s, with an output for each.

use num_bigint::BigUint;

use super::choice::run_alone;
use crate::modular::backends::detection::Backend;
use crate::modular::{Numbers, Ring, RingTask, Specialisation, Threads, Workload, run_groups};
use crate::watch::{Context, Timed};

/// Work to be done modulo an odd number above 1, for each of some items.
pub trait RingJob<Item>: Sync {
    type Output: Send;

    /// These are as for a [`RingTask`].
    const IS_FOR_MANY_WORDS: bool = false;
    const SPECIALISED: Specialisation = Specialisation::NEVER;
    const WORKLOAD: Workload = Workload::Plain;

    fn modulus<'a>(&'a self, item: &'a Item) -> &'a BigUint;

    /// Takes one item and gives one output for each lane. Spare lanes repeat an item.
    fn run<R: Ring>(&self, ring: &R, items: &[&Item], context: Context) -> Timed<Vec<Self::Output>>;
}

struct Items<'a, I, J> {
    job: &'a J,
    items: &'a [I],
    moduli: Numbers,
}

impl<I: Sync, J: RingJob<I>> RingTask for Items<'_, I, J> {
    type Output = Vec<J::Output>;
    const IS_FOR_MANY_WORDS: bool = J::IS_FOR_MANY_WORDS;
    const SPECIALISED: Specialisation = J::SPECIALISED;

    fn workload(&self) -> Workload {
        J::WORKLOAD
    }

    fn locate(&self, place: usize) -> (&Numbers, usize) {
        (&self.moduli, place)
    }

    fn run<R: Ring>(&self, ring: &R, places: &[usize], context: Context) -> Timed<Self::Output> {
        self.job.run(ring, &Vec::from_iter(places.iter().map(|&place| &self.items[place])), context)
    }
}

/// The outputs of `job`, in the order of the items.
pub fn run<I: Sync, J: RingJob<I>>(job: &J, items: &[I], context: Context) -> Timed<Vec<J::Output>> {
    run_on(job, items, Threads::ByWork, context)
}

/// As [`run`], for a job that takes long enough to be worth the threads whatever its moduli are.
pub fn run_spread<I: Sync, J: RingJob<I>>(job: &J, items: &[I], context: Context) -> Timed<Vec<J::Output>> {
    run_on(job, items, Threads::Always, context)
}

/// The output of `job` for one item, on a ring of one lane.
pub fn run_one<I: Sync, J: RingJob<I>>(job: &J, item: &I, context: Context) -> Timed<J::Output> {
    let task = Items { job, items: std::slice::from_ref(item), moduli: [job.modulus(item)].into_iter().collect() };
    context.check()?;
    Ok(run_alone(Backend::current(), &task, 0, context)?.swap_remove(0))
}

fn run_on<I: Sync, J: RingJob<I>>(job: &J, items: &[I], threads: Threads, context: Context) -> Timed<Vec<J::Output>> {
    let task = Items { job, items, moduli: items.iter().map(|item| job.modulus(item)).collect() };
    let mut outputs = Vec::from_iter(items.iter().map(|_| None));
    run_groups(&task, &Vec::from_iter(0..items.len()), threads, context, |places, found| {
        places.iter().zip(found).for_each(|(&place, output)| outputs[place] = Some(output));
    })?;
    Ok(outputs.into_iter().map(|output| output.expect("each lane has an output")).collect())
}
