//! Sorts a task's items into groups that share a ring, and spreads the groups over the threads.
//!
//! `choice` says which rings suit a size, and `runner` runs each group.

use std::cmp::Reverse;
use std::sync::Mutex;

use rayon::prelude::*;

use super::choice::{ALONE, Choice, TaskTraits, can_share_ring, choices};
use super::runner::run_group;
use super::task::RingTask;
use crate::modular::Natural;
use crate::modular::backends::detection::Backend;
use crate::watch::{Context, Timed};
use crate::{memory, tuning};

/// The groups are cut into about this many chunks or more, so that threads can even out unequal costs.
const MIN_PARALLEL_CHUNKS: usize = 64;

/// When the groups are run in parallel.
#[derive(Clone, Copy, PartialEq)]
pub enum Threads {
    Never,
    /// Only if one exponentiation for each modulus would be enough work to pay for waking the threads.
    ByWork,
    Always,
}

/// Runs `task` for all of `items`, in groups of similar size.
///
/// `on_output` is called on this thread for each group, with the group's items in lane order (without those of spare
/// lanes) and the task's output. The groups need not follow the order of `items`.
pub fn run_groups<T: RingTask>(
    task: &T,
    items: &[usize],
    threads: Threads,
    context: Context,
    mut on_output: impl FnMut(&[usize], T::Output),
) -> Timed<()> {
    // Return before detecting the CPU, which takes a noticeable part of a run that needs no ring.
    if items.is_empty() {
        return Ok(());
    }
    let backend = Backend::current();
    if items.len() == 1 {
        return run_group(backend, task, ALONE, items, context).map(|output| on_output(items, output));
    }
    let modulus = |item: usize| task.modulus(item);
    let (mut work, mut sorted) = (items.len() as u64 * tuning::work(64), None);
    if items.iter().any(|&item| modulus(item).len() > 1) {
        let (items, total) = longest_first(items, &modulus);
        (work, sorted) = (total, Some(items));
    }
    let traits = TaskTraits { is_for_many_words: T::IS_FOR_MANY_WORDS, workload: task.workload() };
    let groups = grouped(sorted.as_deref().unwrap_or(items), &modulus, &|item| {
        let (numbers, index) = task.locate(item);
        choices(backend, numbers, index, traits)
    });

    let run = |&(choice, members): &RingGroup| run_group(backend, task, choice, members, context);
    let uses_threads = threads == Threads::Always || (threads == Threads::ByWork && work >= tuning::THREADS_FROM_WORK);
    if !uses_threads || groups.len() == 1 {
        return groups.iter().try_for_each(|group| run(group).map(|output| on_output(group.1, output)));
    }
    let outputs = Vec::from_iter(groups.iter().map(|_| Mutex::new(None)));
    // The first group has the longest modulus.
    in_parallel(groups.len(), effective_bits(modulus(groups[0].1[0])), &|index| {
        run(&groups[index]).map(|output| *outputs[index].lock().expect("it has one user") = Some(output))
    })?;
    for ((_, members), output) in groups.iter().zip(outputs) {
        on_output(members, output.into_inner().ok().flatten().expect("each group was run"));
    }
    Ok(())
}

// The rest is not generic, so that it is compiled once for all tasks.

/// A ring, and the items that share it.
type RingGroup<'a> = (Choice, &'a [usize]);

/// A function that returns the modulus of an item.
type ModulusAt<'a> = &'a dyn Fn(usize) -> &'a [u64];

/// Returns the size by which a modulus is grouped. All moduli below 2^64 count as 64 bits.
fn effective_bits(n: &[u64]) -> u64 {
    n.bit_length().max(64)
}

/// Returns the items sorted by decreasing size, and the total [`tuning::work`] of one exponentiation for each.
fn longest_first(items: &[usize], modulus: ModulusAt) -> (Vec<usize>, u64) {
    let mut sizes = Vec::from_iter(items.iter().map(|&item| (effective_bits(modulus(item)), item)));
    sizes.sort_by_key(|&(bits, _)| Reverse(bits));
    let work = sizes.iter().fold(0, |work: u64, &(bits, _)| work.saturating_add(tuning::work(bits)));
    (sizes.iter().map(|&(_, item)| item).collect(), work)
}

/// Splits the items, which must be sorted by decreasing size, into groups. Each group takes the fastest ring for which
/// enough of the next items are close in size to the largest one left.
fn grouped<'p>(
    mut rest: &'p [usize],
    modulus: ModulusAt,
    choices: &dyn Fn(usize) -> [Choice; 3],
) -> Vec<RingGroup<'p>> {
    let mut groups = Vec::new();
    while let Some(largest) = rest.first().map(|&item| modulus(item)) {
        let [fastest, second, alone] = choices(rest[0]);
        if effective_bits(largest) == 64 && rest.len() >= fastest.lanes {
            let full = rest.chunks_exact(fastest.lanes);
            rest = full.remainder();
            groups.extend(full.map(|members| (fastest, members)));
            continue;
        }
        let next = &rest[..rest.len().min(fastest.lanes.max(second.lanes))];
        let alike =
            next.partition_point(|&item| can_share_ring(effective_bits(modulus(item)), effective_bits(largest)));
        let choice = [fastest, second].into_iter().find(|choice| alike >= choice.min_filled_lanes).unwrap_or(alone);
        groups.extend(rest.split_off(..alike.min(choice.lanes)).map(|members| (choice, members)));
    }
    groups
}

/// Calls `run` in parallel with the index of each of `count` groups, whose moduli have at most `bits` bits. Groups that
/// need much memory run under the memory budget.
fn in_parallel(count: usize, bits: u64, run: &(dyn Fn(usize) -> Timed<()> + Sync)) -> Timed<()> {
    let bytes = tuning::most_bytes_for_number(bits);
    if bytes >= tuning::RESERVED_FROM_BYTES {
        return memory::map(&Vec::from_iter(0..count), bytes, |&index| run(index)).into_iter().collect();
    }
    (0..count).into_par_iter().with_max_len(count / MIN_PARALLEL_CHUNKS + 1).try_for_each(run)
}
