//! The verifier. It never assumes that any N is prime.
//!
//! Each kind of step checks its cheap conditions at once and lists the costly ones as claims,
//! which are then computed together in lanes and on all threads.

mod claim;
mod classical;
mod elliptic;

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use claim::Claim;
pub use elliptic::exceeds_quartic_bound;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::{Certificate, Condition, Flaw, Kind, Step};
use crate::method::is_prime;
use crate::watch::{Clock, Stage, Timed};

pub fn verify(certificate: &Certificate, clock: Clock) -> Timed<Result<(), Flaw>> {
    /// Steps that are checked together. A failure ends the work after its own batch.
    const BATCH: usize = 64;
    let Certificate { number, steps, defect } = certificate;
    if let Some(flaw) = defect {
        return Ok(Err(flaw.clone()));
    }
    for (batch, first) in steps.chunks(BATCH).zip((0..).step_by(BATCH)) {
        clock.report(Stage::Verification, first as u64, steps.len() as u64)?;
        let failures = failed_conditions(batch, if steps.len() > 1 { clock.silent() } else { clock })?;
        if let Some((place, condition)) = (first..).zip(failures).find_map(|(place, failed)| Some((place, failed?))) {
            return Ok(Err(Flaw::in_step(place, &steps[place], condition)));
        }
    }
    Ok(unproved_number(number, steps).map_or(Ok(()), |number| Err(Flaw::about(number, Condition::Proved))))
}

/// For each step, a condition of its own that it fails. Its children are not looked into.
pub fn failed_conditions(steps: &[Step], clock: Clock) -> Timed<Vec<Option<Condition>>> {
    let (mut failures, mut claims, mut owners) = (Vec::new(), Vec::new(), Vec::new());
    for (place, step) in steps.iter().enumerate() {
        clock.check()?;
        failures.push(claims_of(step).map(|own| claims.extend(own)).err());
        owners.resize(claims.len(), place);
    }
    for (owner, failure) in owners.into_iter().zip(claim::failures(&claims, clock)?) {
        failures[owner] = failures[owner].or(failure);
    }
    Ok(failures)
}

fn require(holds: bool, condition: Condition) -> Result<(), Condition> {
    if holds { Ok(()) } else { Err(condition) }
}

/// Checks the cheap conditions of a step, and gives the rest as claims.
fn claims_of(step: &Step) -> Result<Vec<Claim<'_>>, Condition> {
    if step.kind == Kind::Small {
        return require(is_leaf(&step.n), Condition::SmallPrime).map(|()| vec![]);
    }
    // From here on N and its children are positive, and no number can support itself.
    require(step.n > 2.into(), Condition::NumberAboveTwo)?;
    require(step.children().iter().all(|&q| BigInt::ONE < *q && *q < step.n), Condition::ChildInRange)?;
    let n = step.n.magnitude();
    match &step.kind {
        Kind::Small => Ok(vec![]),
        Kind::Lucas { factors, base } => classical::lucas(n, factors, base),
        Kind::Pocklington { q, base } => classical::pocklington(n, q.magnitude(), base),
        Kind::Bls3 { q, base } => classical::bls3(n, q.magnitude(), base),
        Kind::Bls5 { factors } => classical::bls5(n, factors),
        Kind::CubeRoot { factors } => classical::cube_root(n, factors),
        Kind::Bls15 { q, lucas } => classical::bls15(n, q.magnitude(), lucas),
        Kind::Elliptic { curve, cofactor, q } => elliptic::step(&step.n, curve, cofactor, q),
    }
}

/// Baillie-PSW is exact below 2^64.
fn is_leaf(n: &BigInt) -> bool {
    n.to_u64().is_some_and(is_prime)
}

/// A number that the root relies on and that nothing proves, given that every step holds.
fn unproved_number<'a>(root: &'a BigInt, steps: &'a [Step]) -> Option<&'a BigInt> {
    // Children are smaller than their parents, so one pass upward settles everything.
    let mut ascending: Vec<&Step> = steps.iter().collect();
    ascending.sort_by_key(|step| &step.n);
    let mut proved = BTreeSet::new();
    let is_open = |proved: &BTreeSet<&BigInt>, n: &BigInt| !proved.contains(n) && !is_leaf(n);
    for step in &ascending {
        if !step.children().iter().any(|child| is_open(&proved, child)) {
            proved.insert(&step.n);
        }
    }
    // The gap is at the bottom of any path of unproved numbers.
    let open_child = |n: &BigInt| {
        let step = ascending[ascending.binary_search_by_key(&n, |step| &step.n).ok()?];
        step.children().into_iter().find(|child| is_open(&proved, child))
    };
    std::iter::successors(is_open(&proved, root).then_some(root), |n| open_child(n)).last()
}
