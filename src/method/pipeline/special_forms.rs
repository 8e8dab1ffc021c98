//! Numbers k 2^m ± 1 with k < 2^m, for which a proof costs no more than a test.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::base_tests::{BaseResult, BaseTests};
use super::batch::{Batch, EvidenceLevel};
use crate::arith::lucas::Term;
use crate::arith::{jacobi, lucas};
use crate::method::{Outcome, Test, Verdict};
use crate::modular::{Natural, Numbers, long};
use crate::tuning;
use crate::watch::{Context, Timed};

/// Whether the odd n > 1 is k 2^m + 1 with k < 2^m.
pub fn is_proth(n: &[u64]) -> bool {
    2 * n.twos_of_predecessor() >= n.bit_length()
}

/// Whether n is k 2^m - 1 with k < 2^m.
pub fn is_riesel(n: &[u64]) -> bool {
    2 * n.twos_of_successor() >= n.bit_length()
}

/// Settles the open numbers of these forms above 2^64, but for squares. None may be a multiple of 3.
pub fn decide(batch: &mut Batch, context: Context) -> Timed<()> {
    let (numbers, evidence_level) = (batch.numbers, batch.evidence_level);
    batch.decide_where(|n| n.len() > 1 && is_proth(n), |places| proth(numbers, places, context))?;
    // Riesel's test has no check, so it needs a longer transform. Few numbers get that far.
    let is_long_riesel = |n: &[u64]| n.bit_length() >= tuning::DEEP_DIVISOR_SEARCH_FROM_BITS && is_riesel(n);
    batch.decide_where(is_long_riesel, |places| fermat(numbers, places, evidence_level, context))?;
    batch.decide_where(|n| n.len() > 1 && is_riesel(n), |places| riesel(numbers, places, context))
}

/// The outcomes of those that fail Fermat's test to base 3. Every 2^p - 1 passes the base 2.
fn fermat(
    numbers: &Numbers,
    places: &[usize],
    evidence_level: EvidenceLevel,
    context: Context,
) -> Timed<Vec<Option<Outcome>>> {
    let mut trials = BaseTests::new(Test::Fermat, numbers, evidence_level);
    places.iter().for_each(|&place| trials.push(place, &[3]));
    let outcome = |(trial, finding)| match finding {
        BaseResult::Failed(res64) => {
            Some(Outcome { res64, ..Outcome::composite(Test::Fermat, trials.evidence(trial)) })
        }
        _ => None,
    };
    Ok(trials.findings(context)?.into_iter().enumerate().map(outcome).collect())
}

/// Proth's theorem: if (a/n) = -1, then n is prime exactly when a^((n-1)/2) = -1. A square has no
/// such base, and gets no outcome.
fn proth(numbers: &Numbers, places: &[usize], context: Context) -> Timed<Vec<Option<Outcome>>> {
    let mut trials = BaseTests::new(Test::SolovayStrassen, numbers, EvidenceLevel::AtHand);
    let mut trial_of = |place: usize| {
        let base = jacobi::first_not_residue(numbers.limbs(place), 3, |a| a, context)?;
        base.iter().for_each(|base| trials.push(place, &[base.unsigned_abs()]));
        Ok(base.map(|_| trials.len() - 1))
    };
    let own_trials = places.iter().map(|&place| trial_of(place)).collect::<Timed<Vec<_>>>()?;
    let findings = trials.findings(context)?;
    let outcome = |trial: usize| match findings[trial] {
        BaseResult::Passed => Outcome::new(Verdict::Prime, Test::Proth),
        _ => Outcome::composite(Test::Proth, trials.evidence(trial)),
    };
    Ok(own_trials.into_iter().map(|trial| trial.map(outcome)).collect())
}

/// Riesel's theorem, with Rödseth's choice of P: if (P-2 / n) = 1 and (P+2 / n) = -1, then n is
/// prime exactly when V_((n+1)/4)(P, 1) = 0. That is V_k, squared less 2 for m - 2 times. With
/// k = 1 and P = 4 it is the Lucas-Lehmer test.
fn riesel(numbers: &Numbers, places: &[usize], context: Context) -> Timed<Vec<Outcome>> {
    let numbers = Vec::from_iter(places.iter().map(|&place| numbers.value(place)));
    // n is 3 modulo 4, so it is no square, and the symbols cannot all be 1.
    let suits = |p: i64, n: &BigUint| jacobi::of_small(p - 2, n) == 1 && jacobi::of_small(p + 2, n) == -1;
    let term = |n| {
        let mut p = 4;
        while !suits(p, n) {
            long::check_context_if_large(n.bits(), context)?;
            p += 1;
        }
        Ok(Term { p: p.unsigned_abs().into(), q: BigUint::one(), k: (n + 1u32) >> 2u32, n })
    };
    let outcome = |(n, v): (&BigUint, BigUint)| {
        let test = if n.trailing_ones() == n.bits() { Test::LucasLehmer } else { Test::LucasLehmerRiesel };
        Outcome::new(if v.is_zero() { Verdict::Prime } else { Verdict::Composite }, test)
    };
    let values = lucas::terms(&numbers.iter().map(term).collect::<Timed<Vec<_>>>()?, context)?;
    Ok(numbers.iter().zip(values).map(outcome).collect())
}

/// For n = 2^m - 1 above 2^64 with m composite, the divisor 2^d - 1 that the least prime d in m gives.
pub fn mersenne_divisor(n: &[u64]) -> Option<BigUint> {
    let m = Some(n.bit_length()).filter(|&m| m > 64 && n.twos_of_successor() == m)?;
    (2..=m.isqrt()).find(|d| m % d == 0).map(|d| (BigUint::one() << d) - 1u32)
}
