//! Atkin and Morain's elliptic curve proof, in its fast form.
//!
//! The descent finds a chain of probable primes N > Q > Q' > ... down to 64 bits from the orders of
//! curves alone. Then the curves of the chosen links are built, each on its own.

mod candidates;
mod class_group;
mod complex;
mod curves;
mod descent;
mod discriminants;
mod invariant;
mod link;
mod partial_proof;
mod polynomial;
mod powers;
mod selection;
mod smooth;
mod tower;
mod traces;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

pub use curves::Draft;
use descent::Terms;
use link::{Built, Link, Source};
use num_bigint::BigUint;
pub use partial_proof::PartialProof;
#[cfg(feature = "mpi")]
pub use {
    powers::{Powers, Tests},
    smooth::SmoothParts,
    traces::Traces,
};

use super::{ProveError, classical};
use crate::certificate::{Format, Step};
use crate::method::pass_bpsw;
use crate::modular;
use crate::tuning;
use crate::watch::{Clock, Stage};
use crate::workers::Workers;

/// The steps for a probable prime above 2^64, or `None` if it turns out to be composite.
pub fn steps(
    n: &BigUint,
    format: Format,
    partial: &mut PartialProof,
    clock: Clock,
) -> Result<Option<Vec<Step>>, ProveError> {
    let steps = search(n, format, partial, clock);
    if matches!(steps, Ok(_) | Err(ProveError::TimedOut)) {
        partial.save()?;
    }
    steps
}

fn search(
    n: &BigUint,
    format: Format,
    partial: &mut PartialProof,
    clock: Clock,
) -> Result<Option<Vec<Step>>, ProveError> {
    let with_neighbours = format != Format::Pari;
    let held = partial.chain.iter().take_while(|link| with_neighbours || matches!(link.source, Source::Curve(_)));
    partial.chain.truncate(held.count());

    // The descent tests to base 2 alone, so a number of the chain may prove composite. Or it may be
    // too poor in orders. The search then steps back, and passes over that number.
    let mut rejected = Vec::new();
    loop {
        let chain = &mut partial.chain;
        let tip = chain.last().map_or(n, |link| &link.q).clone();
        let stuck_at = if tip.bits() > 64 {
            clock.report(Stage::Descent, n.bits() - tip.bits(), n.bits() - 64)?;
            let terms = Terms { with_neighbours, may_step_back: !chain.is_empty(), rejected: &rejected };
            let link = descent::next_link(&tip, terms, clock.silent())?;
            link.map(|link| chain.push(link)).is_none().then_some(chain.len())
        } else {
            match build(partial, clock)? {
                Ok(steps) => return Ok(Some(steps)),
                // A link can fail for a prime too, if two class invariants collide modulo it.
                Err(place) => Some(place + usize::from(pass_bpsw(&[&partial.chain[place].n], clock)?[0])),
            }
        };
        if let Some(place) = stuck_at {
            partial.chain.truncate(place);
            let Some(link) = partial.chain.pop() else { return Ok(None) };
            rejected.push(link.q);
        }
        partial.save_if_due()?;
    }
}

/// Builds the curves that the chain lacks, up to their twists, and saves them as they come.
fn draft_curves(partial: &mut PartialProof, workers: Workers, clock: Clock) -> Result<(), ProveError> {
    let is_bare = |link: &Link| matches!((&link.source, &link.built), (Source::Curve(_), Built::No));
    let total = partial.chain.len();
    let bare = Vec::from_iter((0..total).filter(|&place| is_bare(&partial.chain[place])));
    // Other machines answer only at the end of a batch.
    let batch = if workers.machines() > 1 { tuning::CURVES_IN_A_SHARE * workers.size() } else { total.max(1) };
    for places in bare.chunks(batch) {
        let drafts = Vec::from_iter(places.iter().map(|&place| Draft(partial.chain[place].clone())));
        let (shared, failure, has_failed) = (Mutex::new(&mut *partial), OnceLock::new(), AtomicBool::new(false));
        let drafted = workers.run_each(&drafts, clock.silent().until(&has_failed), &|index, built| {
            let mut partial = shared.lock().expect("no thread has panicked");
            partial.chain[places[index]].built = built;
            if let Err(error) = partial.save_if_due() {
                failure.get_or_init(|| error);
                has_failed.store(true, Relaxed);
            }
            _ = clock.report(Stage::Curves, places[index] as u64, total as u64);
        });
        failure.into_inner().map_or(Ok(()), Err)?;
        drafted?;
    }
    Ok(())
}

/// The step of each link, or the place of the first link that has none.
fn build(partial: &mut PartialProof, clock: Clock) -> Result<Result<Vec<Step>, usize>, ProveError> {
    let (total, bits) = (partial.chain.len(), partial.chain.first().map_or(0, |link| link.n.bits()));
    let workers = Workers::when(bits >= tuning::CURVE_THREADS_FROM_BITS);
    draft_curves(partial, workers, clock)?;

    let classical = workers.map(&partial.chain, |link| match link.source {
        Source::Predecessor => classical::pocklington(&link.n, &link.q, clock.silent()),
        Source::Successor => classical::bls15(&link.n, &link.q, clock.silent()),
        Source::Curve(_) => Ok(None),
    })?;
    if let Some(place) = (0..total).find(|&place| classical[place].is_none() && partial.chain[place].built == Built::No)
    {
        return Ok(Err(place));
    }

    loop {
        let mut unsettled =
            partial.chain.iter_mut().filter(|link| matches!(link.built, Built::UpToTwist(_))).peekable();
        let Some(first) = unsettled.peek() else { break };
        let batch = workers.size() * modular::lanes(first.n.bits()) * (2 + 8192 / first.n.bits() as usize);
        curves::settle_twists(&mut unsettled.take(batch).collect::<Vec<_>>(), clock.silent())?;
        partial.save_if_due()?;
    }
    Ok(Ok(partial.chain.iter().zip(classical).filter_map(|(link, classical)| link.step().or(classical)).collect()))
}
