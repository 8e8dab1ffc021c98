//! Tests the members of a batch of candidates. A member is tested only if those before it have not failed, and extra
//! rounds and proofs go only to complete tuples.

use num_bigint::BigInt;
use rayon::prelude::*;

use super::error::SearchError;
use super::plan::{CandidateIndexes, SearchPlan};
use super::walk::SearchBlock;
use crate::factor::KnownFactors;
use crate::method::{Bases, Checker};
use crate::modular::Numbers;
use crate::outcome::{Outcome, Verdict};
use crate::prove::Prover;
use crate::tuning;

/// A candidate on its way to be tested.
#[derive(Clone)]
pub struct QueuedCandidate {
    pub indexes: CandidateIndexes,
    /// The position of its first test, from which the others' follow. Seeded bases and checkpoints depend on it.
    pub position: u64,
}

/// An offset in a block is below 2 to this power.
const OFFSET_BITS: u32 = tuning::LARGEST_SEARCH_BLOCK.ilog2();
/// Each member has two tests: the default one, and the rounds or the proof.
const TEST_BITS: u32 = super::formula::MAX_MEMBERS.ilog2() + 1;

impl QueuedCandidate {
    /// Returns the candidate at an offset in the block with this serial number. Its position stays below 2^63.
    pub fn new(block: &SearchBlock, serial: u64, offset: usize) -> Self {
        Self {
            indexes: block.indexes(offset),
            position: (serial << (OFFSET_BITS + TEST_BITS + 1)) >> 1 | offset as u64,
        }
    }
}

/// The outcome of each member so far, or `None` if the candidate has been ruled out.
pub type CandidateResult = Result<Option<Vec<Outcome>>, SearchError>;

/// Returns how many candidates of about `bits` bits to test at once.
pub fn batch_len(plan: &SearchPlan, bits: u64) -> usize {
    if plan.is_sieve_only {
        return tuning::MOST_TESTS_PER_THREAD;
    } else if plan.checker.watch.has_timeout() && bits >= tuning::TIMED_ALONE_FROM_BITS {
        return 1;
    }
    tuning::tests_per_thread(bits) * rayon::current_num_threads()
}

/// Returns the result of each candidate. They must come from one block, in order, and have about `bits` bits.
pub fn test(plan: &SearchPlan, batch: &[QueuedCandidate], bits: u64) -> Vec<CandidateResult> {
    // Short numbers cost as much to evaluate as to test, so that work is shared too.
    let parts = if bits <= tuning::SHARED_EVALUATION_UP_TO_BITS { 2 * rayon::current_num_threads() } else { 1 };
    let least_len = (tuning::SEARCH_THREADS_FROM_NANOSECONDS / 2.0 / tuning::test_nanoseconds(bits)) as usize;
    let part_len = batch.len().div_ceil(parts).max(least_len).max(64);
    if part_len >= batch.len() {
        return test_together(plan, batch);
    }
    batch.par_chunks(part_len).flat_map_iter(|part| test_together(plan, part)).collect()
}

fn test_together(plan: &SearchPlan, batch: &[QueuedCandidate]) -> Vec<CandidateResult> {
    let values = Vec::from_iter(batch.iter().map(|candidate| plan.values(&candidate.indexes)));
    let mut results = Vec::from_iter(batch.iter().map(|_| Ok(Some(Vec::new()))));
    let members = plan.formula.members.len();
    let confirms = !plan.is_sieve_only && (plan.proves || plan.error_bits.is_some());
    // A lone member need not wait for others before it is confirmed.
    let first_test = if confirms && members == 1 { 1 } else { 0 };
    for test in first_test..if confirms { 2 * members } else { members } {
        let (member, is_confirming) = (test % members, test >= members);
        let (due, numbers) = evaluate(plan, member, is_confirming, &values, &mut results);
        if plan.is_sieve_only || due.is_empty() {
            continue;
        }
        let positions = Vec::from_iter(due.iter().map(|&at| batch[at].position + ((test as u64) << OFFSET_BITS)));
        let checker = plan.checker.clone().positions(positions);
        let known = |&at: &usize| KnownFactors::new().expression(&plan.formula.members[member].expression, &values[at]);
        let outcomes = match is_confirming {
            true => confirm(plan, checker, &numbers, due.iter().map(known)),
            false => Ok(checker.check_list(&numbers)),
        };
        match outcomes {
            Ok(outcomes) => {
                due.into_iter().zip(outcomes).for_each(|(at, outcome)| record(&mut results[at], member, outcome))
            }
            Err(error) => {
                // None of them has been confirmed, and the search ends at the first that still matters.
                due.iter()
                    .for_each(|&at| results[at] = Err(SearchError::Invalid("a proof failed its own verification")));
                results[due[0]] = Err(error);
            }
        }
    }
    results
}

/// Returns the candidates whose member is due for a test, and its values.
fn evaluate(
    plan: &SearchPlan,
    member: usize,
    is_confirming: bool,
    values: &[Vec<BigInt>],
    results: &mut [CandidateResult],
) -> (Vec<usize>, Numbers) {
    let (member, mut due, mut numbers) = (&plan.formula.members[member], Vec::new(), Numbers::default());
    for (at, result) in results.iter_mut().enumerate() {
        let is_complete = |outcomes: &[Outcome]| outcomes.iter().all(|outcome| outcome.verdict.counts_as_prime());
        if !matches!(result, Ok(Some(outcomes)) if !is_confirming || is_complete(outcomes)) {
            continue;
        }
        match member.expression.evaluate(&values[at], plan.max_bits) {
            Ok(value) if value > BigInt::ONE => {
                due.push(at);
                numbers.push(value.magnitude());
                member.expression.suggestions(&values[at], &value).into_iter().for_each(|found| numbers.suggest(found));
            }
            Err(error) if error.is_over_limit() => *result = Err(member.error_at(&values[at], error)),
            _ => *result = Ok(None),
        }
    }
    (due, numbers)
}

/// Gives the numbers their extra rounds or their proofs. `known` is read only for proofs.
fn confirm<'a>(
    plan: &SearchPlan,
    checker: Checker,
    numbers: &Numbers,
    known: impl Iterator<Item = KnownFactors<'a>>,
) -> Result<Vec<Outcome>, SearchError> {
    let checker = plan.error_bits.map(Bases::ErrorBits).into_iter().fold(checker, Checker::bases);
    if !plan.proves {
        return Ok(checker.check_list(numbers));
    }
    let numbers = Vec::from_iter((0..numbers.len()).map(|index| numbers.value(index)));
    Prover::check_all_with(&checker, &numbers, &Vec::from_iter(known)).map_err(|error| SearchError::Proof(error.into()))
}

fn record(result: &mut CandidateResult, member: usize, outcome: Outcome) {
    match result {
        Ok(Some(outcomes)) if outcome.verdict.counts_as_prime() || outcome.verdict == Verdict::Unknown => {
            if member < outcomes.len() { outcomes[member] = outcome } else { outcomes.push(outcome) }
        }
        _ => *result = Ok(None),
    }
}
