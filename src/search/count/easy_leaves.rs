//! The terms of [`sublinear`](super::sublinear) that need only values of π: the easy leaves, for which u < √x, and P2,
//! which needs π from √x to x / y. One sweep of the sieve over the primes serves both.
//!
//! For a prime p, let N = x / p. Its easy leaves need the sum of π(N/q) over the primes q above both p and x / p^3, and
//! up to h = min(y, N/p). That sum counts the pairs of primes with q r <= N, which are symmetric about s = √N. So if
//! h > s, the terms with q > s add up to
//!
//! π(N/h) (π(h) - π(s)) + the sum of π(N/r) - π(s) over the primes N/h < r <= s.
//!
//! Only the primes up to s are then visited, and those above N/h count twice.

use std::num::Wrapping;
use std::ops::Range;

use super::partial_sum::{PartialSum, Total, intervals};
use super::plan::{CountPlan, Dividend};
use super::tally::Tally;
use crate::arith::sieve::{SievedRange, SurvivorCounts, WHEEL_PRIMES};
use crate::modular::with_cpu_features;
use crate::tuning;
use crate::watch::{Context, Timed};
use crate::workers::Workers;

/// The values of π(N/q) that one prime p needs.
struct EasyLeaves {
    n: Dividend,
    /// Indexes into the primes. The q from the first to the second count once, and those from there to the third twice.
    bounds: [usize; 3],
}

/// Returns the sum of the easy leaves, and P2.
pub fn sum_and_p2(plan: &CountPlan, tally: &Tally) -> Timed<(Total, Total)> {
    let (leaves, constant) = leaves(plan);
    let sweep = |interval: &Range<u64>| {
        let counts = SurvivorCounts::of(SievedRange::primes(interval.start..=interval.end - 1, tally.context)?.block());
        let sums = [
            sum_of_leaves(plan, &leaves, interval, &counts, tally.context)?,
            sum_for_p2(plan, interval, &counts, tally.context)?,
        ];
        tally.advance(interval.end - interval.start).map(|()| sums)
    };
    // The bitmap lacks the primes of the wheel, and every u is above them.
    let before = PartialSum { survivors: Wrapping(WHEEL_PRIMES.len() as u64), ..PartialSum::default() };
    let (intervals, mut sums) = (intervals(plan.x / plan.y, tuning::SIEVE_WINDOW), [before; 2]);
    for next in Workers::when(plan.x >= tuning::THREADED_COUNT_FROM).map(&intervals, sweep)? {
        sums = [sums[0].then(next[0]), sums[1].then(next[1])];
    }
    // For the primes p of P2, π(p) - 1 runs from a upward.
    let (a, count) = (plan.primes.len() as u64, sums[1].weight.0);
    Ok((constant + sums[0].sum, sums[1].sum - Wrapping(a * count + count * count.saturating_sub(1) / 2)))
}

/// Returns the leaves of each prime that has any, and the sum of all their terms that are not a π(N/q).
fn leaves(plan: &CountPlan) -> (Vec<EasyLeaves>, Total) {
    let (mut leaves, mut constant) = (Vec::new(), Wrapping(0));
    for (index, &p) in plan.primes.iter().enumerate().skip(plan.pi(plan.y.isqrt())) {
        let (p, n) = (u64::from(p), plan.x / u64::from(p));
        let (high, root) = (plan.y.min(n / p), n.isqrt());
        let [first, end] = [p.max(n / (p * p)), high].map(|bound| plan.pi(bound));
        if first >= end {
            continue;
        }
        let count = |count: usize| Wrapping(count as u64);
        // p is p_b for b = index + 1.
        constant -= count(end - first) * count(index - 1);
        let mut bounds = [first, end, end];
        if high > root {
            let [twice, at_root] = [n / high, root].map(|bound| plan.pi(bound));
            constant += count(twice) * count(end - at_root) - count(at_root) * count(at_root - twice);
            bounds = [first, twice, at_root];
        }
        leaves.push(EasyLeaves { n: Dividend(n), bounds });
    }
    (leaves, constant)
}

/// Adds up the π(N/q) whose argument is in `interval`, whose primes `counts` holds.
fn sum_of_leaves(
    plan: &CountPlan,
    leaves: &[EasyLeaves],
    interval: &Range<u64>,
    counts: &SurvivorCounts,
    context: Context,
) -> Timed<PartialSum> {
    /// The primes p between two checks of the time limit.
    const PRIMES_PER_CHECK: usize = 256;
    let mut partial = PartialSum { survivors: Wrapping(counts.total()), ..PartialSum::default() };
    for leaves in leaves.chunks(PRIMES_PER_CHECK).take_while(|_| interval.start <= plan.x.isqrt()) {
        with_cpu_features(
            #[inline(always)]
            || {
                for &EasyLeaves { n, bounds } in leaves {
                    let [first, end] = [interval.end, interval.start.max(1)].map(|u| plan.pi(n.0 / u));
                    for weight in 1..=2 {
                        let primes = plan.primes.get(first.max(bounds[weight - 1])..end.min(bounds[weight]));
                        let (primes, mut sum) = (primes.unwrap_or_default(), 0);
                        for &q in primes {
                            sum += counts.up_to((n.over(q) - interval.start) as u32);
                        }
                        partial.sum += weight as u64 * sum;
                        partial.weight += (weight * primes.len()) as u64;
                    }
                }
            },
        );
        context.check()?;
    }
    Ok(partial)
}

/// Adds up the π(x/p) whose argument is in `interval`, for the primes y < p <= √x.
fn sum_for_p2(plan: &CountPlan, interval: &Range<u64>, counts: &SurvivorCounts, context: Context) -> Timed<PartialSum> {
    let mut partial = PartialSum { survivors: Wrapping(counts.total()), ..PartialSum::default() };
    let range = plan.y.max(plan.x / interval.end) + 1..=plan.x.isqrt().min(plan.x / interval.start.max(1));
    if !range.is_empty() {
        let primes = SievedRange::primes(range, context)?;
        for p in primes.pieces().flat_map(|bytes| primes.survivors(bytes)) {
            partial.sum += counts.up_to((plan.x / p - interval.start) as u32);
            partial.weight += 1;
        }
    }
    Ok(partial)
}
