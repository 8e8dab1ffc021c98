//! Takes the probable verdicts of a test on to a proof or a witness.

use num_bigint::BigUint;

use super::ecpp::PartialProof;
use super::{ProveError, Prover, classical};
use crate::certificate::Format;
use crate::checkpoint::Phase;
use crate::method::{Checker, Outcome, Test, Verdict};
use crate::modular::Numbers;
use crate::tuning;
use crate::watch::{Clock, TimedOut};
use crate::workers::Workers;

impl Prover {
    /// The outcomes of `checker`, where every probable verdict has gone on to a proof or a witness.
    /// The time limit of `checker` is for the test and the proof together.
    ///
    /// # Errors
    /// Only [`ProveError::Unverified`]. Time that runs out gives [`Verdict::Unknown`].
    pub fn check_all(checker: &Checker, numbers: &[BigUint]) -> Result<Vec<Outcome>, ProveError> {
        let in_lanes = numbers.iter().all(|n| checker.is_quick(n.bits())).then(|| checker.check_all(numbers));
        let decide = |(place, n): (usize, &BigUint)| {
            let clock = checker.watch.start();
            let tested =
                in_lanes.as_ref().map_or_else(|| checker.check_alone(n, place, clock), |all| all[place].clone());
            let prove = |clock: Clock| {
                let Some(half) = tested.half.clone() else { return Self::settle(checker, n, tested.clone(), clock) };
                Self::settle_safe(checker, n, tested.test, *half, clock)
            };
            if tested.half.is_none() && !needs_proof(&tested) {
                return Ok(tested);
            }
            let (number, position) = (&Numbers::from_iter([n]), &[checker.position_of(place)][..]);
            if let Some(mut saved) = checker.recall(Phase::Proof, number, position).swap_remove(0) {
                // The test has the evidence for a composite half, which may not have been wanted when this was saved.
                if let Some(half) = tested.half.filter(|half| half.verdict == Verdict::Composite) {
                    saved.half = saved.half.and(Some(half));
                }
                return Ok(saved);
            }
            let outcome = checker.resumable(position[0], clock, prove)?;
            checker.record(Phase::Proof, (number, position), [(0, &outcome)].into_iter());
            Ok(outcome)
        };
        // A long proof has all the threads to itself, and its time limit means what it says.
        let workers = Workers::when(numbers.iter().all(|n| n.bits() <= tuning::PROOFS_SIDE_BY_SIDE_UP_TO_BITS));
        workers
            .map(&Vec::from_iter(numbers.iter().enumerate()), |&numbered| Ok(decide(numbered)))?
            .into_iter()
            .collect()
    }

    /// For an n that has passed the `test`, and the outcome for (n - 1) / 2.
    fn settle_safe(
        checker: &Checker,
        n: &BigUint,
        test: Test,
        half: Outcome,
        clock: Clock,
    ) -> Result<Outcome, ProveError> {
        let half = Self::settle(checker, &(n >> 1u32), half, clock)?;
        // A prime half leaves one step to take.
        let is_proved = half.verdict == Verdict::Prime
            && n.bits() > 64
            && test == Test::Bpsw
            && classical::pocklington(n, &(n >> 1u32), clock.keeping(None)).is_ok_and(|step| step.is_some());
        let own = if is_proved {
            Outcome::new(Verdict::Prime, Test::Certificate)
        } else {
            Self::settle(checker, n, Outcome::new(Verdict::ProbablePrime, test), clock)?
        };
        Ok(if own.verdict == Verdict::Prime { own.with_half(half) } else { own })
    }

    fn settle(checker: &Checker, n: &BigUint, tested: Outcome, clock: Clock) -> Result<Outcome, ProveError> {
        if !needs_proof(&tested) {
            return Ok(tested);
        }
        // The default method proves words and special forms with no certificate.
        if !(checker.is_default() && tested.test == Test::Bpsw && n.bits() > 64) {
            let by_default = Checker::new().evidence(true).check_alone(n, 0, clock);
            if by_default.verdict != Verdict::ProbablePrime {
                return Ok(by_default);
            }
        }
        let prover = Self::new().format(Format::Primecheck);
        let prove = |clock: Clock| prover.prove_probable(n, &mut PartialProof::resume(n, clock.keeper(), None)?, clock);
        let attempt = |clock: Clock| match prove(clock) {
            Err(ProveError::TimedOut) => Err(TimedOut),
            result => Ok(result),
        };
        match clock.tracking(attempt) {
            Ok(Ok(_)) => Ok(Outcome::new(Verdict::Prime, Test::Certificate)),
            Ok(Err(ProveError::NotPrime(outcome))) => Ok(outcome),
            Err(progress) => Ok(Outcome::out_of_time(Test::Certificate, progress)),
            Ok(Err(error)) => Err(error),
        }
    }
}

fn needs_proof(tested: &Outcome) -> bool {
    let lacked_bases = tested.verdict == Verdict::Unknown && !tested.was_stopped();
    lacked_bases || matches!(tested.verdict, Verdict::ProbablePrime | Verdict::ProbableComposite)
}
