//! Finds one link of the chain: among the orders of groups modulo N, one that is a smooth number times a probable
//! prime.
//!
//! The search runs in rounds. Each round takes the cheapest unused discriminants, computes the square roots that they
//! need, solves for their curve orders, removes the small primes from those, and tests the best of the remaining
//! factors.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::candidates::{CandidateGroup, CandidatePool};
use super::link::{ComplexMultiplication, CurveState, Link, LinkGroup};
use super::selection::Selection;
use super::{powers, smooth, traces};
use crate::arith::roots::SquareRoots;
use crate::tuning;
use crate::watch::{Context, Timed};
use crate::workers::Workers;

/// The constraints that the format and the chain so far put on the next link.
#[derive(Clone, Copy)]
pub struct LinkConstraints<'a> {
    /// Whether the groups of order N - 1 and N + 1 may be used, as well as curves.
    pub allows_n_plus_minus_one: bool,
    /// Whether the search may give up on N when its orders become expensive. That is false for the first N.
    pub may_backtrack: bool,
    /// The values of Q from which the search has backtracked, and which must not be chosen again.
    pub rejected: &'a [BigUint],
}

/// Returns a link for n, without its curve. Returns `None` if n turns out to be composite, or has so few cheap orders
/// that it is better to backtrack.
///
/// SIMD lanes, threads and other machines only compute ahead of the sequential search, so the link depends on nothing
/// but the arguments.
pub fn next_link(n: &BigUint, constraints: LinkConstraints, context: Context) -> Timed<Option<Link>> {
    if n.bits() < tuning::DESCENT_THREADS_FROM_BITS {
        return search(n, constraints, Workers::ALONE, context);
    }
    // The search runs on one of the pool's threads, so that its many short parallel stages need not wake the pool.
    rayon::scope(|_| search(n, constraints, Workers::ALL, context))
}

/// Runs the rounds of [`next_link`] on the given workers.
fn search(n: &BigUint, mut constraints: LinkConstraints, workers: Workers, context: Context) -> Timed<Option<Link>> {
    let max_ceiling = if constraints.may_backtrack { tuning::backtrack_ceiling(n.bits()) } else { f64::INFINITY };
    let (mut square_roots, mut roots) = (SquareRoots::new(n), BTreeMap::new());
    let (mut selection, mut candidates) =
        (Selection::new(n, square_roots.needs_generator()), CandidatePool::new(n, constraints.rejected));
    while let Some((primes, priced)) = selection.take(max_ceiling, workers, context)? {
        let Some(found) = powers::square_roots(&primes, n, &mut square_roots, workers, context)? else { break };
        roots.extend(primes.into_iter().zip(found));

        let (mut orders, mut groups) = (Vec::new(), Vec::new());
        // N - 1 and N + 1 take part in the first round only.
        if std::mem::take(&mut constraints.allows_n_plus_minus_one) {
            (orders, groups) = (vec![n - 1u32, n + 1u32], vec![CandidateGroup::NMinusOne, CandidateGroup::NPlusOne]);
        }
        let discriminants = Vec::from_iter(priced.iter().map(|choice| &choice.discriminant));
        for (choice, traces) in priced.iter().zip(traces::of_all(&discriminants, n, &roots, workers, context)?) {
            orders.extend(traces.iter().flat_map(|t| [n + 1u32 - t, n + 1u32 + t]));
            groups.resize_with(orders.len(), || CandidateGroup::Curve(choice.clone()));
        }
        let cofactors = smooth::smooth_parts(&orders, tuning::smooth_bound_bits(n.bits()), workers, context)?;
        for ((order, cofactor), group) in orders.into_iter().zip(cofactors).zip(groups) {
            candidates.add(order / &cofactor, cofactor, group);
        }

        let mut best = candidates.take_best(selection.ceiling);
        while let Some(index) =
            powers::first_probable_prime(&Vec::from_iter(best.iter().map(|c| &c.q)), workers, context)?
        {
            let chosen = best.drain(..=index).next_back().expect("the range includes the index");
            let group = match chosen.group {
                CandidateGroup::NMinusOne => LinkGroup::NMinusOne,
                CandidateGroup::NPlusOne => LinkGroup::NPlusOne,
                CandidateGroup::Curve(choice) => {
                    let roots = choice.discriminant.primes.iter().map(|prime| roots[prime].clone()).collect();
                    LinkGroup::Curve(ComplexMultiplication { discriminant: choice.discriminant, roots })
                }
            };
            let link =
                Link { n: n.clone(), cofactor: chosen.cofactor, q: chosen.q, group, curve_state: CurveState::Missing };
            // Only a wrong answer from another machine can make the link inconsistent, and such a link must never reach
            // a checkpoint.
            if workers.machines() == 1 || link.is_consistent() {
                return Ok(Some(link));
            }
        }
    }
    Ok(None)
}
