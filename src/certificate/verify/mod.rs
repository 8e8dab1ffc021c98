//! The verifier: checks every step of a certificate, and that the steps together prove its number prime.
//!
//! This is the trusted part of a proof, so it never assumes that any N is prime. It works in three phases:
//!
//! - Each step's cheap conditions (sizes, divisibility, gcds) are checked, in `classical.rs` for N - 1 and N + 1
//!   steps and in `elliptic.rs` for elliptic steps. The expensive conditions (modular powers, Lucas terms,
//!   multiples of points) are only listed, as [`Claim`]s.
//! - The steps are checked to form a complete proof, from the certificate's number down to primes below 2^64.
//! - The claims are computed in batches by `claim.rs`, across SIMD lanes and threads.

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
pub use order_of_point::OrderClaimsJob;
use stop::{failure_of, require};

use super::{Certificate, Condition, Flaw, Step, StepKind};
use crate::method::is_prime;
use crate::watch::{Context, Stage, Timed, TimedOut, Watch};
use crate::workers::Workers;

impl Certificate {
    /// Checks every step, and that together they prove [`Self::number`] prime.
    ///
    /// # Errors
    /// A [`Flaw`] shows that the certificate is invalid, not that the number is composite.
    pub fn verify(&self) -> Result<(), Flaw> {
        Context::untimed(|context| verify(self, context))
    }

    /// Verifies like [`Self::verify`], with a time limit and progress reports.
    ///
    /// # Errors
    /// Returns the outer error if time ran out, and the inner error if the certificate is invalid.
    pub fn verify_watched(&self, watch: &Watch) -> Result<Result<(), Flaw>, TimedOut> {
        self.verify_timed(watch.start())
    }

    /// Verifies under an existing context, such as that of the proof that made this certificate.
    pub(crate) fn verify_timed(&self, context: Context) -> Result<Result<(), Flaw>, TimedOut> {
        // The verifier must compute everything itself, so it neither loads from nor saves to a checkpoint.
        verify(self, context.with_state_store(None))
    }
}

/// Runs the three phases. Everything cheap is checked before anything expensive, so that most invalid certificates
/// fail at once.
fn verify(certificate: &Certificate, context: Context) -> Timed<Result<(), Flaw>> {
    /// The number of claims per worker in one batch. It bounds the work that is wasted after a claim has failed.
    const CLAIMS_PER_WORKER: usize = 48;
    let Certificate { number, steps, defect } = certificate;
    let flaw = |index: usize, condition| Ok(Err(Flaw::in_step(index, &steps[index], condition)));
    if let Some(defect) = defect {
        return Ok(Err(defect.clone()));
    }
    let (failures, claims, step_indices) = cheap_conditions(steps, context)?;
    if let Some((index, condition)) = (0..).zip(failures).find_map(|(index, failure)| Some((index, failure?))) {
        return flaw(index, condition);
    }
    if let Some(number) = unproved_number(number, steps) {
        return Ok(Err(Flaw::without_step(number, Condition::Proved)));
    }
    let batch_len =
        if claims.len() > CLAIMS_PER_WORKER { CLAIMS_PER_WORKER * Workers::ALL.size() } else { CLAIMS_PER_WORKER };
    for (claims, step_indices) in claims.chunks(batch_len).zip(step_indices.chunks(batch_len)) {
        context.report(Stage::Verification, step_indices[0] as u64, steps.len() as u64)?;
        let failures = claim::failures(claims, if steps.len() > 1 { context.without_reports() } else { context })?;
        if let Some((&index, condition)) =
            step_indices.iter().zip(failures).find_map(|(index, failure)| Some((index, failure?)))
        {
            return flaw(index, condition);
        }
    }
    Ok(Ok(()))
}

/// Returns, for each step, a condition that it fails, or `None` if it holds. Whether its children are prime is not
/// checked. The prover uses this to test candidate steps.
pub fn failed_conditions(steps: &[Step], context: Context) -> Timed<Vec<Option<Condition>>> {
    let (mut failures, claims, step_indices) = cheap_conditions(steps, context)?;
    for (step_index, failure) in step_indices.into_iter().zip(claim::failures(&claims, context)?) {
        failures[step_index] = failures[step_index].or(failure);
    }
    Ok(failures)
}

/// The results of the first phase, in this order:
///
/// - for each step, the cheap condition that it fails, if any;
/// - the claims of all the steps that fail no cheap condition;
/// - for each claim, the index of the step that it comes from.
type CheapChecks<'a> = (Vec<Option<Condition>>, Vec<Claim<'a>>, Vec<usize>);

/// Checks the cheap conditions of all the steps, in parallel if they are large enough, and collects their claims.
fn cheap_conditions<'a>(steps: &'a [Step], context: Context) -> Timed<CheapChecks<'a>> {
    let (mut failures, mut claims, mut step_indices) = (Vec::new(), Vec::new(), Vec::new());
    let workers = Workers::for_moduli(steps.iter().map(|step| step.n.bits()), 1);
    for (index, step_claims) in
        workers.map(steps, |step| context.check().map(|()| claims_of(step, context)))?.into_iter().enumerate()
    {
        failures.push(failure_of(step_claims.map(|step_claims| claims.extend(step_claims)))?);
        step_indices.resize(claims.len(), index);
    }
    Ok((failures, claims, step_indices))
}

/// Returns a cheap condition that `step` fails, or `None` if it fails none. Its claims are not computed.
pub fn cheap_failure(step: &Step, context: Context) -> Timed<Option<Condition>> {
    failure_of(claims_of(step, context).map(drop))
}

/// Checks the cheap conditions of a step, and returns its expensive conditions as claims.
fn claims_of<'a>(step: &'a Step, context: Context) -> Claims<'a> {
    if step.kind == StepKind::Small {
        return require(is_prime_below_2_64(&step.n), Condition::SmallPrime).map(|()| vec![]);
    }
    // These two checks make N and its children positive, so taking magnitudes below loses nothing. They also rule
    // out circular proofs, because every child is smaller than its N.
    require(step.n > 2.into(), Condition::NumberAboveTwo)?;
    require(step.children().iter().all(|&q| BigInt::ONE < *q && *q < step.n), Condition::ChildInRange)?;
    let n = step.n.magnitude();
    match &step.kind {
        StepKind::Small => Ok(vec![]),
        StepKind::Lucas { factors, base } => classical::lucas(n, factors, base, context),
        StepKind::Pocklington { q, base } => classical::pocklington(n, q.magnitude(), base, context),
        StepKind::Bls3 { q, base } => classical::bls3(n, q.magnitude(), base, context),
        StepKind::Bls5 { factors } => classical::bls5(n, factors, context),
        StepKind::CubeRoot { factors } => classical::cube_root(n, factors, context),
        StepKind::NPlusOrMinusOne { side, base, primes } => classical::neighbour(n, *side, base, primes, context),
        StepKind::Bls15 { q, lucas } => classical::bls15(n, q.magnitude(), lucas, context),
        StepKind::Elliptic { curve, cofactor, q } => elliptic::step(&step.n, curve, cofactor, q, context),
    }
}

/// Returns whether `n` is a prime below 2^64. Such a number needs no step, because Baillie-PSW is exact there.
fn is_prime_below_2_64(n: &BigInt) -> bool {
    n.to_u64().is_some_and(is_prime)
}

/// Returns a number that `root` relies on (or `root` itself) and that nothing proves, or `None` if the proof is
/// complete. It assumes that every step holds, and requires every child to be below its step's N.
fn unproved_number<'a>(root: &'a BigInt, steps: &'a [Step]) -> Option<&'a BigInt> {
    // Children are smaller than their parents, so one pass in ascending order finds every proved number.
    let mut ascending: Vec<&Step> = steps.iter().collect();
    ascending.sort_by_key(|step| &step.n);
    let mut proved = BTreeSet::new();
    let is_unproved = |proved: &BTreeSet<&BigInt>, n: &BigInt| !proved.contains(n) && !is_prime_below_2_64(n);
    for step in &ascending {
        if !step.children().iter().any(|child| is_unproved(&proved, child)) {
            proved.insert(&step.n);
        }
    }
    // Follow unproved children down from the root. The last number on that path is the one whose step is missing.
    let unproved_child = |n: &BigInt| {
        let step = ascending[ascending.binary_search_by_key(&n, |step| &step.n).ok()?];
        step.children().into_iter().find(|child| is_unproved(&proved, child))
    };
    std::iter::successors(is_unproved(&proved, root).then_some(root), |n| unproved_child(n)).last()
}
