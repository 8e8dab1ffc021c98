//! `Prover::check_all`, which runs a `Checker` and then replaces each probable verdict by a certain one: prime by a
//! verified certificate, or composite with evidence. The certificates themselves are discarded.

use num_bigint::BigUint;

use super::ecpp::PartialProof;
use super::{ProveError, Prover, classical};
use crate::certificate::Format;
use crate::checkpoint::Phase;
use crate::factor::KnownFactors;
use crate::method::{Checker, Outcome, Test, Verdict};
use crate::modular::Numbers;
use crate::tuning;
use crate::watch::{Context, TimedOut};
use crate::workers::Workers;

impl Prover {
    /// Returns the outcomes of `checker`, with every probable verdict decided by a proof or a witness. The time limit
    /// of `checker` covers the test and the proof together.
    ///
    /// # Errors
    /// The only error is [`ProveError::Unverified`]. If time runs out, the verdict is [`Verdict::Unknown`].
    pub fn check_all(checker: &Checker, numbers: &[BigUint]) -> Result<Vec<Outcome>, ProveError> {
        Self::check_all_with(checker, numbers, &[])
    }

    /// Like [`Self::check_all`], with the hints for each number. A number beyond the end of `known` has none.
    ///
    /// # Errors
    /// As for [`Self::check_all`].
    pub fn check_all_with(
        checker: &Checker,
        numbers: &[BigUint],
        known: &[KnownFactors],
    ) -> Result<Vec<Outcome>, ProveError> {
        // Numbers that are too small to need a deadline are tested together, as one batch.
        let batch_outcomes = numbers.iter().all(|n| checker.is_quick(n.bits())).then(|| checker.check_all(numbers));
        let decide_one = |(index, n): (usize, &BigUint)| {
            let (context, known) = (checker.watch.start(), known.get(index).copied().unwrap_or_default());
            let tested = batch_outcomes
                .as_ref()
                .map_or_else(|| checker.check_alone(n, index, context), |all| all[index].clone());
            let prove = |context: Context| {
                let Some(half) = tested.half.clone() else {
                    return Self::decide(checker, n, known, tested.clone(), context);
                };
                Self::decide_safe_prime(checker, n, known, tested.test, *half, context)
            };
            if tested.half.is_none() && !needs_proof(&tested) {
                return Ok(tested);
            }
            let (number, position) = (&Numbers::from_iter([n]), &[checker.position_of(index)][..]);
            if let Some(mut saved) = checker.recall(Phase::Proof, number, position).swap_remove(0) {
                // The saved outcome may lack the evidence for a composite (n - 1) / 2, if none was requested at the
                // time. The test that has just run supplies it.
                if let Some(half) = tested.half.filter(|half| half.verdict == Verdict::Composite) {
                    saved.half = saved.half.and(Some(half));
                }
                return Ok(saved);
            }
            let outcome = checker.resumable(position[0], context, prove)?;
            checker.record(Phase::Proof, (number, position), [(0, &outcome)].into_iter());
            Ok(outcome)
        };
        // Small proofs run side by side. A large proof gets all the threads, so that other proofs do not use up its
        // time limit.
        let workers = Workers::when(numbers.iter().all(|n| n.bits() <= tuning::PROOFS_SIDE_BY_SIDE_UP_TO_BITS));
        workers
            .map(&Vec::from_iter(numbers.iter().enumerate()), |&numbered| Ok(decide_one(numbered)))?
            .into_iter()
            .collect()
    }

    /// Decides whether n is a safe prime. n has passed `test`, and `half` is the outcome of testing (n - 1) / 2.
    fn decide_safe_prime(
        checker: &Checker,
        n: &BigUint,
        known: KnownFactors,
        test: Test,
        half: Outcome,
        context: Context,
    ) -> Result<Outcome, ProveError> {
        let half = Self::decide(checker, &(n >> 1u32), known.for_another_number(), half, context)?;
        // Once (n - 1) / 2 is proved prime, one Pocklington step proves n.
        let is_proved = half.verdict == Verdict::Prime
            && n.bits() > 64
            && test == Test::Bpsw
            && classical::pocklington(n, &(n >> 1u32), context.with_state_store(None)).is_ok_and(|step| step.is_some());
        let own = if is_proved {
            Outcome::new(Verdict::Prime, Test::Certificate)
        } else {
            Self::decide(checker, n, known, Outcome::new(Verdict::ProbablePrime, test), context)?
        };
        Ok(if own.verdict == Verdict::Prime { own.with_half(half) } else { own })
    }

    /// Returns `tested` if it needs no proof, and otherwise the outcome of trying to prove n.
    fn decide(
        checker: &Checker,
        n: &BigUint,
        known: KnownFactors,
        tested: Outcome,
        context: Context,
    ) -> Result<Outcome, ProveError> {
        if !needs_proof(&tested) {
            return Ok(tested);
        }
        // Run the default method first, unless it has run already: it proves 64-bit numbers and some special forms
        // without a certificate.
        if !(checker.is_default() && tested.test == Test::Bpsw && n.bits() > 64) {
            let by_default = Checker::new().evidence(true).check_alone(n, 0, context);
            if by_default.verdict != Verdict::ProbablePrime {
                return Ok(by_default);
            }
        }
        let prover = Self::new().format(Format::Primecheck);
        let prove = |context: Context| {
            prover.prove_probable(n, known, &mut PartialProof::resume(n, context.state_store(), None)?, context)
        };
        let attempt = |context: Context| match prove(context) {
            Err(ProveError::TimedOut) => Err(TimedOut),
            result => Ok(result),
        };
        match context.with_last_progress(attempt) {
            Ok(Ok(_)) => Ok(Outcome::new(Verdict::Prime, Test::Certificate)),
            Ok(Err(ProveError::NotPrime(outcome))) => Ok(outcome),
            Err(progress) => Ok(Outcome::out_of_time(Test::Certificate, progress)),
            Ok(Err(error)) => Err(error),
        }
    }
}

/// Returns whether a test left the number undecided, other than by being stopped.
fn needs_proof(tested: &Outcome) -> bool {
    let lacked_bases = tested.verdict == Verdict::Unknown && !tested.was_stopped();
    lacked_bases || matches!(tested.verdict, Verdict::ProbablePrime | Verdict::ProbableComposite)
}
