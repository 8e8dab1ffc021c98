//! One link of the descent: among the orders of groups modulo N, one that is a smooth number times
//! a probable prime.

use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::candidates::{Candidates, Group};
use super::link::{Built, Link, Multiplication, Source};
use super::selection::Selection;
use super::{powers, smooth, traces};
use crate::arith::roots::SquareRoots;
use crate::tuning;
use crate::watch::{Clock, Timed};
use crate::workers::Workers;

/// What the chain so far asks of its next link.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    pub with_neighbours: bool,
    pub may_step_back: bool,
    /// The Q that have been given up.
    pub rejected: &'a [BigUint],
}

/// `None` if n turns out to be composite, or has so few cheap orders that it is better to step back.
///
/// Lanes, threads and machines only work ahead, so the link depends on nothing but the arguments.
pub fn next_link(n: &BigUint, terms: Terms, clock: Clock) -> Timed<Option<Link>> {
    if n.bits() < tuning::DESCENT_THREADS_FROM_BITS {
        return search(n, terms, Workers::ALONE, clock);
    }
    // The search runs on one of the pool's threads, so that its many short steps need not wake it.
    rayon::scope(|_| search(n, terms, Workers::ALL, clock))
}

fn search(n: &BigUint, mut terms: Terms, workers: Workers, clock: Clock) -> Timed<Option<Link>> {
    let most = if terms.may_step_back { tuning::step_back_ceiling(n.bits()) } else { f64::INFINITY };
    let (mut square_roots, mut roots) = (SquareRoots::new(n), BTreeMap::new());
    let (mut selection, mut candidates) =
        (Selection::new(n, square_roots.needs_generator()), Candidates::new(n, terms.rejected));
    while let Some((primes, offers)) = selection.take(most, workers, clock)? {
        let Some(found) = powers::square_roots(&primes, n, &mut square_roots, workers, clock)? else { break };
        roots.extend(primes.into_iter().zip(found));

        let (mut orders, mut groups) = (Vec::new(), Vec::new());
        if std::mem::take(&mut terms.with_neighbours) {
            (orders, groups) = (vec![n - 1u32, n + 1u32], vec![Group::Predecessor, Group::Successor]);
        }
        let discriminants = Vec::from_iter(offers.iter().map(|offer| &offer.discriminant));
        for (offer, traces) in offers.iter().zip(traces::of_all(&discriminants, n, &roots, workers, clock)?) {
            orders.extend(traces.iter().flat_map(|t| [n + 1u32 - t, n + 1u32 + t]));
            groups.resize_with(orders.len(), || Group::Curve(offer.clone()));
        }
        let cofactors = smooth::smooth_parts(&orders, tuning::smooth_bound_bits(n.bits()), workers, clock)?;
        for ((order, cofactor), group) in orders.into_iter().zip(cofactors).zip(groups) {
            candidates.add(order / &cofactor, cofactor, group);
        }

        let mut best = candidates.take_best(selection.ceiling);
        while let Some(place) =
            powers::first_probable_prime(&Vec::from_iter(best.iter().map(|c| &c.q)), workers, clock)?
        {
            let chosen = best.drain(..=place).next_back().expect("it is there");
            let source = match chosen.group {
                Group::Predecessor => Source::Predecessor,
                Group::Successor => Source::Successor,
                Group::Curve(offer) => {
                    let roots = offer.discriminant.primes.iter().map(|prime| roots[prime].clone()).collect();
                    Source::Curve(Multiplication { discriminant: offer.discriminant, roots })
                }
            };
            let link = Link { n: n.clone(), cofactor: chosen.cofactor, q: chosen.q, source, built: Built::No };
            // Only another machine's fault could fail this, and a checkpoint must never hold the result.
            if workers.machines() == 1 || link.is_consistent() {
                return Ok(Some(link));
            }
        }
    }
    Ok(None)
}
