//! The verifier. It never assumes that any N is prime.
//!
//! Each kind of step checks its cheap conditions at once and lists the costly ones as claims,
//! which are then computed together in lanes and on all threads.

mod claim;
mod classical;
mod elliptic;
mod order_of_point;
mod stop;

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use claim::{Claim, Claims};
pub use elliptic::exceeds_quartic_bound;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
#[cfg(feature = "mpi")]
pub use order_of_point::Orders;
use stop::{failure_of, require};

use super::{Certificate, Condition, Flaw, Kind, Step};
use crate::method::is_prime;
use crate::watch::{Clock, Stage, Timed, TimedOut, Watch};
use crate::workers::Workers;

impl Certificate {
    /// Checks every step, and that together they prove [`Self::number`] prime.
    ///
    /// # Errors
    /// A [`Flaw`] shows that the certificate is bad, not that the number is composite.
    pub fn verify(&self) -> Result<(), Flaw> {
        Watch::default().unlimited(|clock| verify(self, clock))
    }

    /// As [`Self::verify`], with a time limit and progress reports.
    ///
    /// # Errors
    /// The outer error if time ran out, and the inner one if the certificate is bad.
    pub fn verify_watched(&self, watch: &Watch) -> Result<Result<(), Flaw>, TimedOut> {
        self.verify_by(watch.start())
    }

    pub(crate) fn verify_by(&self, clock: Clock) -> Result<Result<(), Flaw>, TimedOut> {
        // The verifier takes nothing from a checkpoint.
        verify(self, clock.keeping(None))
    }
}

/// Everything cheap is checked before anything costly, so that most bad certificates fail at once.
fn verify(certificate: &Certificate, clock: Clock) -> Timed<Result<(), Flaw>> {
    /// The claims that each worker has in a batch. It bounds the work after a failure.
    const SHARE: usize = 48;
    let Certificate { number, steps, defect } = certificate;
    let flaw = |place: usize, condition| Ok(Err(Flaw::in_step(place, &steps[place], condition)));
    if let Some(defect) = defect {
        return Ok(Err(defect.clone()));
    }
    let (failures, claims, owners) = cheap_conditions(steps, clock)?;
    if let Some((place, condition)) = (0..).zip(failures).find_map(|(place, failure)| Some((place, failure?))) {
        return flaw(place, condition);
    }
    if let Some(number) = unproved_number(number, steps) {
        return Ok(Err(Flaw::about(number, Condition::Proved)));
    }
    let batch = if claims.len() > SHARE { SHARE * Workers::ALL.size() } else { SHARE };
    for (claims, owners) in claims.chunks(batch).zip(owners.chunks(batch)) {
        clock.report(Stage::Verification, owners[0] as u64, steps.len() as u64)?;
        let failures = claim::failures(claims, if steps.len() > 1 { clock.silent() } else { clock })?;
        if let Some((&place, condition)) =
            owners.iter().zip(failures).find_map(|(place, failure)| Some((place, failure?)))
        {
            return flaw(place, condition);
        }
    }
    Ok(Ok(()))
}

/// For each step, a condition of its own that it fails. Its children are not looked into.
pub fn failed_conditions(steps: &[Step], clock: Clock) -> Timed<Vec<Option<Condition>>> {
    let (mut failures, claims, owners) = cheap_conditions(steps, clock)?;
    for (owner, failure) in owners.into_iter().zip(claim::failures(&claims, clock)?) {
        failures[owner] = failures[owner].or(failure);
    }
    Ok(failures)
}

/// The cheap condition that each step fails, the claims of those that fail none, and the place of
/// the step that each claim is from.
type Listed<'a> = (Vec<Option<Condition>>, Vec<Claim<'a>>, Vec<usize>);

fn cheap_conditions<'a>(steps: &'a [Step], clock: Clock) -> Timed<Listed<'a>> {
    let (mut failures, mut claims, mut owners) = (Vec::new(), Vec::new(), Vec::new());
    let workers = Workers::for_moduli(steps.iter().map(|step| step.n.bits()), 1);
    for (place, own) in
        workers.map(steps, |step| clock.check().map(|()| claims_of(step, clock)))?.into_iter().enumerate()
    {
        failures.push(failure_of(own.map(|own| claims.extend(own)))?);
        owners.resize(claims.len(), place);
    }
    Ok((failures, claims, owners))
}

/// A cheap condition that a step fails.
pub fn cheap_failure(step: &Step, clock: Clock) -> Timed<Option<Condition>> {
    failure_of(claims_of(step, clock).map(drop))
}

/// Checks the cheap conditions of a step, and gives the rest as claims.
fn claims_of<'a>(step: &'a Step, clock: Clock) -> Claims<'a> {
    if step.kind == Kind::Small {
        return require(is_leaf(&step.n), Condition::SmallPrime).map(|()| vec![]);
    }
    // From here on N and its children are positive, and no number can support itself.
    require(step.n > 2.into(), Condition::NumberAboveTwo)?;
    require(step.children().iter().all(|&q| BigInt::ONE < *q && *q < step.n), Condition::ChildInRange)?;
    let n = step.n.magnitude();
    match &step.kind {
        Kind::Small => Ok(vec![]),
        Kind::Lucas { factors, base } => classical::lucas(n, factors, base, clock),
        Kind::Pocklington { q, base } => classical::pocklington(n, q.magnitude(), base, clock),
        Kind::Bls3 { q, base } => classical::bls3(n, q.magnitude(), base, clock),
        Kind::Bls5 { factors } => classical::bls5(n, factors, clock),
        Kind::CubeRoot { factors } => classical::cube_root(n, factors, clock),
        Kind::Neighbour { side, base, primes } => classical::neighbour(n, *side, base, primes, clock),
        Kind::Bls15 { q, lucas } => classical::bls15(n, q.magnitude(), lucas, clock),
        Kind::Elliptic { curve, cofactor, q } => elliptic::step(&step.n, curve, cofactor, q, clock),
    }
}

/// Baillie-PSW is exact below 2^64.
fn is_leaf(n: &BigInt) -> bool {
    n.to_u64().is_some_and(is_prime)
}

/// A number that the root relies on and that nothing proves, given that every step holds. Each
/// child must be below its N.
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
