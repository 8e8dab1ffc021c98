//! Atkin and Morain's elliptic curve primality proof (ECPP), in the variant known as fastECPP.
//!
//! A proof is a *chain* of probable primes N > Q > Q' > ... that ends below 2^64. Each *link* of the chain (`link`) has
//! a group modulo N whose order is a smooth cofactor times Q, and shows that N is prime if Q is. This file drives the
//! two phases of the search, and `partial_proof` saves the chain to a checkpoint.
//!
//! 1. The *descent* (`descent`) finds the chain from the orders of curves alone. For each link, `selection` picks from
//!    the list in `discriminants`, `powers` takes square roots, `traces` finds the orders, `smooth` removes their small
//!    primes, `candidates` ranks what remains, and `powers` tests it.
//! 2. `curves` then builds the curve of each link, independently of the others. Its j-invariant comes from `tower`,
//!    which uses `class_group`, `invariant`, `complex` and `polynomial`.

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

pub use curves::CurveJob;
use descent::LinkConstraints;
use link::{CurveState, Link, LinkGroup};
use num_bigint::BigUint;
pub use partial_proof::PartialProof;
#[cfg(feature = "mpi")]
pub use {
    powers::{BaseTwoJob, PowersJob},
    smooth::SmoothPartsJob,
    traces::TracesJob,
};

use super::{ProveError, classical};
use crate::certificate::{Format, Step};
use crate::method::pass_bpsw;
use crate::watch::{Context, Stage};
use crate::workers::Workers;
use crate::{modular, tuning};

/// Twists are resolved in batches, between which the chain can be saved. Each lane of each worker gets two links, plus
/// as many as fit in this number of bits, so that batches of small numbers are not too short.
const TWIST_BATCH_BITS: usize = 8192;

/// The result of building the steps for a complete chain.
enum BuildOutcome {
    /// The step of each link, in order.
    Steps(Vec<Step>),
    /// The index of the first link for which no step could be built.
    FailedLink(usize),
}

/// Returns the certificate steps for a probable prime n above 2^64, or `None` if n turns out to be composite. The
/// search continues from `partial`, which is saved at the end and when time runs out.
pub fn steps(
    n: &BigUint,
    format: Format,
    partial: &mut PartialProof,
    context: Context,
) -> Result<Option<Vec<Step>>, ProveError> {
    let steps = search(n, format, partial, context);
    if matches!(steps, Ok(_) | Err(ProveError::TimedOut)) {
        partial.save()?;
    }
    steps
}

/// Extends the chain until it ends below 2^64 and every link has a step, backtracking where necessary.
fn search(
    n: &BigUint,
    format: Format,
    partial: &mut PartialProof,
    context: Context,
) -> Result<Option<Vec<Step>>, ProveError> {
    // PARI's format has no step from one large factor of N ± 1, so a resumed chain is cut at its first such link.
    let allows_n_plus_minus_one = format != Format::Pari;
    let usable =
        partial.chain.iter().take_while(|link| allows_n_plus_minus_one || matches!(link.group, LinkGroup::Curve(_)));
    partial.chain.truncate(usable.count());

    // The descent uses only the base-2 test, so a number in the chain may turn out to be composite. A number may also
    // have too few cheap orders. In both cases the search backtracks, and records the number here to avoid it.
    let mut rejected = Vec::new();
    loop {
        let chain = &mut partial.chain;
        let tip = chain.last().map_or(n, |link| &link.q).clone();
        let stuck_at = if tip.bits() > 64 {
            context.report(Stage::Descent, n.bits() - tip.bits(), n.bits() - 64)?;
            let constraints =
                LinkConstraints { allows_n_plus_minus_one, may_backtrack: !chain.is_empty(), rejected: &rejected };
            let link = descent::next_link(&tip, constraints, context.without_reports())?;
            link.map(|link| chain.push(link)).is_none().then_some(chain.len())
        } else {
            match build_steps(partial, context)? {
                BuildOutcome::Steps(steps) => return Ok(Some(steps)),
                // A link can fail even if its N is prime, when two class invariants are equal modulo N. Then only that
                // link is replaced. If N is composite, the link that led to N is replaced too.
                BuildOutcome::FailedLink(index) => {
                    Some(index + usize::from(pass_bpsw(&[&partial.chain[index].n], context)?[0]))
                }
            }
        };
        // Remove the link that led to the unusable number. If there is none, that number is n itself.
        if let Some(index) = stuck_at {
            partial.chain.truncate(index);
            let Some(link) = partial.chain.pop() else { return Ok(None) };
            rejected.push(link.q);
        }
        partial.save_if_due()?;
    }
}

/// Builds the curves that the chain lacks, possibly only up to a twist, and saves them as they are finished.
fn build_curves(partial: &mut PartialProof, workers: Workers, context: Context) -> Result<(), ProveError> {
    let lacks_curve =
        |link: &Link| matches!((&link.group, &link.curve_state), (LinkGroup::Curve(_), CurveState::Missing));
    let total = partial.chain.len();
    let without_curve = Vec::from_iter((0..total).filter(|&index| lacks_curve(&partial.chain[index])));
    // Other machines reply only at the end of a batch, so on a cluster the batches are limited in size.
    let batch = if workers.machines() > 1 { tuning::CURVES_PER_WORKER * workers.size() } else { total.max(1) };
    for indices in without_curve.chunks(batch) {
        let jobs = Vec::from_iter(indices.iter().map(|&index| CurveJob(partial.chain[index].clone())));
        let (shared, failure, has_failed) = (Mutex::new(&mut *partial), OnceLock::new(), AtomicBool::new(false));
        let result = workers.run_each(&jobs, context.without_reports().until(&has_failed), &|job, curve_state| {
            let mut partial = shared.lock().expect("no thread has panicked");
            partial.chain[indices[job]].curve_state = curve_state;
            if let Err(error) = partial.save_if_due() {
                failure.get_or_init(|| error);
                has_failed.store(true, Relaxed);
            }
            _ = context.report(Stage::Curves, indices[job] as u64, total as u64);
        });
        failure.into_inner().map_or(Ok(()), Err)?;
        result?;
    }
    Ok(())
}

/// Builds the certificate step for each link of a complete chain.
fn build_steps(partial: &mut PartialProof, context: Context) -> Result<BuildOutcome, ProveError> {
    let (total, bits) = (partial.chain.len(), partial.chain.first().map_or(0, |link| link.n.bits()));
    let workers = Workers::when(bits >= tuning::CURVE_THREADS_FROM_BITS);
    build_curves(partial, workers, context)?;

    let classical = workers.map(&partial.chain, |link| match link.group {
        LinkGroup::NMinusOne => classical::pocklington(&link.n, &link.q, context.without_reports()),
        LinkGroup::NPlusOne => classical::bls15(&link.n, &link.q, context.without_reports()),
        LinkGroup::Curve(_) => Ok(None),
    })?;
    if let Some(index) =
        (0..total).find(|&index| classical[index].is_none() && partial.chain[index].curve_state == CurveState::Missing)
    {
        return Ok(BuildOutcome::FailedLink(index));
    }

    loop {
        let mut unresolved =
            partial.chain.iter_mut().filter(|link| matches!(link.curve_state, CurveState::UpToTwist(_))).peekable();
        let Some(first) = unresolved.peek() else { break };
        let batch = workers.size() * modular::lanes(first.n.bits()) * (2 + TWIST_BATCH_BITS / first.n.bits() as usize);
        curves::resolve_twists(&mut unresolved.take(batch).collect::<Vec<_>>(), context.without_reports())?;
        partial.save_if_due()?;
    }
    Ok(BuildOutcome::Steps(
        partial.chain.iter().zip(classical).filter_map(|(link, classical)| link.step().or(classical)).collect(),
    ))
}
