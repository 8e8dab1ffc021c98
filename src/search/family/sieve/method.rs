//! What a method of sieving provides, and what it is given.

use rayon::prelude::*;

use super::axis::SieveAxis;
use super::line::SieveLine;
use super::program::MemberProgram;

/// A way to find where primes divide a member.
#[derive(Clone, Copy)]
pub struct SieveMethod {
    /// Whether it solves for the places, which must then hold a progression.
    pub needs_progression: bool,
    /// Whether a member has the shape that it needs.
    pub suits: fn(&MemberProgram) -> bool,
    /// An estimate of the nanoseconds for one prime and one member, on all the lines.
    pub cost: fn(&MemberProgram, &SieveLoad) -> f64,
    /// Strikes every exposed place at which one of the primes divides one of the members, and no other. It may leave a
    /// prime in a line's `deferred`.
    pub run: fn(&SieveStage, &mut [SieveLine]),
}

/// The sizes on which the cost of a method depends.
pub struct SieveLoad {
    pub lines: f64,
    /// The places on a line.
    pub len: f64,
    /// The live candidates on all the lines.
    pub live: f64,
    /// The size of the largest member.
    pub bits: f64,
    pub prime: f64,
}

/// The work of one method in one stage.
pub struct SieveStage<'a> {
    pub axis: &'a SieveAxis,
    pub programs: &'a [MemberProgram<'a>],
    /// The indexes of the members to sieve.
    pub members: &'a [usize],
    pub primes: &'a [u64],
    pub max_bits: u64,
}

/// Calls `work` on each line, on all the threads.
pub fn for_each_line(lines: &mut [SieveLine], work: &(dyn Fn(&mut SieveLine) + Sync)) {
    match lines {
        [only] => work(only),
        _ => lines.par_iter_mut().for_each(work),
    }
}

/// Returns the result of `work` on each of a few parts of `items`, on all the threads. Each part but the last has a
/// multiple of `unit` items.
pub fn map_parts<T: Sync, R: Send>(items: &[T], unit: usize, work: impl Fn(&[T]) -> R + Sync) -> Vec<R> {
    let threads = rayon::current_num_threads();
    let part_len = items.len().div_ceil(if threads == 1 { 1 } else { 4 * threads }).next_multiple_of(unit).max(unit);
    crate::memory::map(&Vec::from_iter(items.chunks(part_len)), 0, |part| work(part))
}
