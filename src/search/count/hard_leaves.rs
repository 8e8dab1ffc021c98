//! The hard leaves of [`sublinear`](super::sublinear), whose φ(u, b-1) is read from a sieve of the numbers up to x / y.
//!
//! Each segment is sieved one prime at a time. Just before p_b is crossed out, the survivors up to u are those that
//! φ(u, b-1) counts. Only the primes up to x^(1/4) have hard leaves.

use std::num::Wrapping;
use std::ops::Range;

use super::partial_sum::{PartialSum, Total, intervals};
use super::plan::{C, CountPlan, Dividend, Squarefree, TINY_PRIMES};
use super::tally::Tally;
use crate::arith::sieve::{Block, SurvivorCounts, WHEEL};
use crate::modular::with_cpu_features;
use crate::tuning;
use crate::watch::Timed;
use crate::workers::Workers;

/// About how many times as long this sweep takes as the one over the primes.
pub const WORK_PER_NUMBER: u64 = 6;

/// The numbers in a segment. Its bitmap and its counts fit in the first-level cache.
const SEGMENT_LEN: u64 = WHEEL << 13;

/// The sweep is cut into about this many intervals. Each returns a sum for every prime, so more would take more memory.
const INTERVALS: u64 = 128;

pub fn sum(plan: &CountPlan, tally: &Tally) -> Timed<Total> {
    let (last, mut sums) = (plan.x / plan.y, Vec::new());
    let intervals = intervals(last, SEGMENT_LEN.max(last / INTERVALS));
    let workers = Workers::when(plan.x >= tuning::THREADED_COUNT_FROM);
    for next in workers.map(&intervals, |interval| sweep(plan, interval, tally))? {
        sums.resize(sums.len().max(next.len()), PartialSum::default());
        sums.iter_mut().zip(next).for_each(|(sum, next)| *sum = sum.then(next));
    }
    Ok(sums.iter().map(|partial| partial.sum).sum())
}

/// The leaves of one prime that are still to come, in decreasing order of m and so in increasing order of u.
struct HardLeaves<'a> {
    p: u32,
    /// x / p.
    n: Dividend,
    /// A list that ends at the next m. Those with a prime factor up to p are no leaves, and get the weight 0.
    rest: &'a [Squarefree],
    partial: PartialSum,
}

/// Returns the sums of the leaves whose u is in `interval`, one for each prime from p_(c+1) that may have any.
fn sweep(plan: &CountPlan, interval: &Range<u64>, tally: &Tally) -> Timed<Vec<PartialSum>> {
    let CountPlan { x, y, .. } = *plan;
    // No u of p is above this bound, which does not grow with p.
    let reaches = |p: u32, u: u64| x / y.max(u64::from(p).pow(2)) >= u;
    let of_prime = |&prime: &u32| {
        let (p, n) = (u64::from(prime), x / u64::from(prime));
        let most = if p * p <= y { y } else { n / (p * p) }.min(n / interval.start.max(1));
        let [first, end] =
            [p.max(y / p), most].map(|bound| plan.squarefree.partition_point(|m| u64::from(m.value) <= bound));
        HardLeaves {
            p: prime,
            n: Dividend(n),
            rest: &plan.squarefree[first.min(end)..end],
            partial: PartialSum::default(),
        }
    };
    let primes = plan.primes[C..plan.pi(x.isqrt().isqrt())].iter();
    let mut all = Vec::from_iter(primes.take_while(|&&p| reaches(p, interval.start)).map(of_prime));
    let mut counts = SurvivorCounts::default();
    for start in interval.clone().step_by(SEGMENT_LEN as usize) {
        let (segment, first_byte) = (start..interval.end.min(start + SEGMENT_LEN), start / WHEEL);
        let mut block = Block::sieve(&first_byte, (segment.end - start).div_ceil(WHEEL) as usize, &TINY_PRIMES, false);
        for leaves in all.iter_mut().take_while(|leaves| reaches(leaves.p, start)) {
            let bound = leaves.n.0 / segment.end;
            let next = if leaves.rest.last().is_some_and(|m| u64::from(m.value) > bound) {
                counts.recount(&block);
                leaves.take_above(bound, start, &counts)
            } else {
                PartialSum { survivors: Wrapping(block.count()), ..PartialSum::default() }
            };
            leaves.partial = leaves.partial.then(next);
            block.sieve_further(&first_byte, &[leaves.p], false);
            tally.context.check()?;
        }
        tally.advance(WORK_PER_NUMBER * (segment.end - start))?;
    }
    Ok(all.into_iter().map(|leaves| leaves.partial).collect())
}

impl HardLeaves<'_> {
    /// Removes and adds up the leaves with m above `bound`, which lie in the segment from `start` that `counts`
    /// describes.
    fn take_above(&mut self, bound: u64, start: u64, counts: &SurvivorCounts) -> PartialSum {
        let (p, n, mut rest) = (self.p, self.n, self.rest);
        let mut partial = PartialSum { survivors: Wrapping(counts.total()), ..PartialSum::default() };
        with_cpu_features(
            #[inline(always)]
            || {
                let (mut sum, mut weights) = (Wrapping(0), Wrapping(0));
                while let [earlier @ .., m] = rest
                    && u64::from(m.value) > bound
                {
                    let weight =
                        Wrapping((-i64::from(m.sign) * i64::from(u32::from(m.least_prime) > p)).cast_unsigned());
                    sum += weight * Wrapping(counts.up_to((n.over(m.value) - start) as u32));
                    (weights, rest) = (weights + weight, earlier);
                }
                (partial.sum, partial.weight, self.rest) = (sum, weights, rest);
            },
        );
        partial
    }
}
