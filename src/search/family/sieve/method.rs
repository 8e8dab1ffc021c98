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
    /// Whether there is enough work to be worth waking the threads.
    pub is_shared: bool,
}

impl SieveStage<'_> {
    /// Calls `work` on each line, on all the threads if the stage is worth them.
    pub fn for_each_line(&self, lines: &mut [SieveLine], work: &(dyn Fn(&mut SieveLine) + Sync)) {
        if self.is_shared && lines.len() > 1 {
            lines.par_iter_mut().for_each(work)
        } else {
            lines.iter_mut().for_each(work)
        }
    }

    /// Returns the result of `work` on each of a few parts of `items`, in the same way. Each part but the last has a
    /// multiple of `unit` items.
    pub fn map_parts<T: Sync, R: Send>(&self, items: &[T], unit: usize, work: impl Fn(&[T]) -> R + Sync) -> Vec<R> {
        let threads = if self.is_shared { rayon::current_num_threads() } else { 1 };
        let part_len =
            items.len().div_ceil(if threads == 1 { 1 } else { 8 * threads }).next_multiple_of(unit).max(unit);
        crate::memory::map(&Vec::from_iter(items.chunks(part_len)), 0, |part| work(part))
    }
}
