//! Sorts moduli into groups that share a ring, and spreads the groups over the threads.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::Natural;
use super::backend::Backend;
use super::choice::{ALONE, Choice, Needs, Task, choices, is_alike, run_group};
use crate::watch::{Clock, Timed};
use crate::{memory, tuning};

#[derive(Clone, Copy, PartialEq)]
pub enum Threads {
    Never,
    /// If an exponentiation for each modulus is worth waking them.
    ByWork,
    Always,
}

/// Runs a task for the given places. `take` gets the places of each ring, by lane, and its output.
pub fn run_groups<T: Task>(
    task: &T,
    places: &[usize],
    threads: Threads,
    clock: Clock,
    mut take: impl FnMut(&[usize], T::Output),
) -> Timed<()> {
    // Even asking for the backend takes a noticeable part of a run that needs none.
    if places.is_empty() {
        return Ok(());
    }
    let backend = Backend::current();
    if places.len() == 1 {
        return run_group(backend, task, ALONE, places, clock).map(|output| take(places, output));
    }
    let size = |place: usize| task.modulus(place).bit_length().max(64);
    let mut sorted = Vec::new();
    let mut work = places.len() as u64 * tuning::work(64);
    if places.iter().any(|&place| task.modulus(place).len() > 1) {
        let mut sizes = Vec::from_iter(places.iter().map(|&place| (size(place), place)));
        sizes.sort_by_key(|&(bits, _)| Reverse(bits));
        work = sizes.iter().fold(0, |work, &(bits, _)| work.saturating_add(tuning::work(bits)));
        sorted.extend(sizes.into_iter().map(|(_, place)| place));
    }

    let needs = Needs { is_for_many_words: T::IS_FOR_MANY_WORDS, workload: task.workload() };
    let mut rest = if sorted.is_empty() { places } else { &sorted };
    let mut groups: Vec<(Choice, &[usize])> = Vec::new();
    while let Some(&largest) = rest.first() {
        let [fastest, second, alone] = choices(backend, task.modulus(largest), needs);
        if size(largest) == 64 && rest.len() >= fastest.lanes {
            let full = rest.chunks_exact(fastest.lanes);
            rest = full.remainder();
            groups.extend(full.map(|members| (fastest, members)));
            continue;
        }
        let next = &rest[..rest.len().min(fastest.lanes.max(second.lanes))];
        let alike = next.partition_point(|&place| is_alike(size(place), size(largest)));
        let choice = [fastest, second].into_iter().find(|choice| alike >= choice.worthwhile).unwrap_or(alone);
        groups.extend(rest.split_off(..alike.min(choice.lanes)).map(|members| (choice, members)));
    }

    let run = |&(choice, members): &(Choice, &[usize])| run_group(backend, task, choice, members, clock);
    let is_worth = threads == Threads::Always || (threads == Threads::ByWork && work >= tuning::THREADS_FROM_WORK);
    if is_worth && groups.len() > 1 {
        // The first group has the longest modulus.
        let (bytes, grain) = (tuning::most_bytes_for_number(size(groups[0].1[0])), groups.len() / 64 + 1);
        let outputs: Vec<_> = if bytes >= tuning::RESERVED_FROM_BYTES {
            memory::map(&groups, bytes, run).into_iter().collect::<Timed<_>>()?
        } else {
            groups.par_iter().with_max_len(grain).map(run).collect::<Timed<_>>()?
        };
        groups.iter().zip(outputs).for_each(|((_, members), output)| take(members, output));
        return Ok(());
    }
    groups.iter().try_for_each(|group| run(group).map(|output| take(group.1, output)))
}
