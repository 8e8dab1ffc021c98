//! Sorts moduli into groups that share a ring, and spreads the groups over the threads.

use std::cmp::Reverse;
use std::sync::Mutex;

use rayon::prelude::*;

use super::choice::{ALONE, Choice, RingTask, TaskTraits, choices, is_alike, run_group};
use crate::modular::Natural;
use crate::modular::backends::detection::Backend;
use crate::watch::{Context, Timed};
use crate::{memory, tuning};

#[derive(Clone, Copy, PartialEq)]
pub enum Threads {
    Never,
    /// If an exponentiation for each modulus is worth waking them.
    ByWork,
    Always,
}

/// Runs a task for the given places. `take` gets the places of each ring, by lane, and its output.
pub fn run_groups<T: RingTask>(
    task: &T,
    places: &[usize],
    threads: Threads,
    context: Context,
    mut take: impl FnMut(&[usize], T::Output),
) -> Timed<()> {
    // Even asking for the backend takes a noticeable part of a run that needs none.
    if places.is_empty() {
        return Ok(());
    }
    let backend = Backend::current();
    if places.len() == 1 {
        return run_group(backend, task, ALONE, places, context).map(|output| take(places, output));
    }
    let modulus = |place: usize| task.modulus(place);
    let (mut work, mut sorted) = (places.len() as u64 * tuning::work(64), None);
    if places.iter().any(|&place| modulus(place).len() > 1) {
        let (places, total) = longest_first(places, &modulus);
        (work, sorted) = (total, Some(places));
    }
    let needs = TaskTraits { is_for_many_words: T::IS_FOR_MANY_WORDS, workload: task.workload() };
    let groups = grouped(sorted.as_deref().unwrap_or(places), &modulus, &|place| {
        let (numbers, index) = task.locate(place);
        choices(backend, numbers, index, needs)
    });

    let run = |&(choice, members): &RingGroup| run_group(backend, task, choice, members, context);
    let is_worth = threads == Threads::Always || (threads == Threads::ByWork && work >= tuning::THREADS_FROM_WORK);
    if !is_worth || groups.len() == 1 {
        return groups.iter().try_for_each(|group| run(group).map(|output| take(group.1, output)));
    }
    let outputs = Vec::from_iter(groups.iter().map(|_| Mutex::new(None)));
    // The first group has the longest modulus.
    in_parallel(groups.len(), size(modulus(groups[0].1[0])), &|index| {
        run(&groups[index]).map(|output| *outputs[index].lock().expect("it has one user") = Some(output))
    })?;
    for ((_, members), output) in groups.iter().zip(outputs) {
        take(members, output.into_inner().ok().flatten().expect("each group was run"));
    }
    Ok(())
}

// The rest is not generic, so that it is compiled once for all tasks.

/// A ring, and the places that share it.
type RingGroup<'a> = (Choice, &'a [usize]);

/// The modulus at each place.
type ModulusAt<'a> = &'a dyn Fn(usize) -> &'a [u64];

/// All words count as one size.
fn size(n: &[u64]) -> u64 {
    n.bit_length().max(64)
}

/// Also gives the [`tuning::work`] of an exponentiation for each place.
fn longest_first(places: &[usize], modulus: ModulusAt) -> (Vec<usize>, u64) {
    let mut sizes = Vec::from_iter(places.iter().map(|&place| (size(modulus(place)), place)));
    sizes.sort_by_key(|&(bits, _)| Reverse(bits));
    let work = sizes.iter().fold(0, |work: u64, &(bits, _)| work.saturating_add(tuning::work(bits)));
    (sizes.iter().map(|&(_, place)| place).collect(), work)
}

/// The places must be in order of falling size.
fn grouped<'p>(
    mut rest: &'p [usize],
    modulus: ModulusAt,
    choices: &dyn Fn(usize) -> [Choice; 3],
) -> Vec<RingGroup<'p>> {
    let mut groups = Vec::new();
    while let Some(largest) = rest.first().map(|&place| modulus(place)) {
        let [fastest, second, alone] = choices(rest[0]);
        if size(largest) == 64 && rest.len() >= fastest.lanes {
            let full = rest.chunks_exact(fastest.lanes);
            rest = full.remainder();
            groups.extend(full.map(|members| (fastest, members)));
            continue;
        }
        let next = &rest[..rest.len().min(fastest.lanes.max(second.lanes))];
        let alike = next.partition_point(|&place| is_alike(size(modulus(place)), size(largest)));
        let choice = [fastest, second].into_iter().find(|choice| alike >= choice.worthwhile).unwrap_or(alone);
        groups.extend(rest.split_off(..alike.min(choice.lanes)).map(|members| (choice, members)));
    }
    groups
}

/// Runs each of `count` groups, whose moduli have at most so many bits.
fn in_parallel(count: usize, bits: u64, run: &(dyn Fn(usize) -> Timed<()> + Sync)) -> Timed<()> {
    let bytes = tuning::most_bytes_for_number(bits);
    if bytes >= tuning::RESERVED_FROM_BYTES {
        return memory::map(&Vec::from_iter(0..count), bytes, |&index| run(index)).into_iter().collect();
    }
    (0..count).into_par_iter().with_max_len(count / 64 + 1).try_for_each(run)
}
