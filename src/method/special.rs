//! Numbers k 2^m ± 1 with k < 2^m, for which a proof costs no more than a test.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::trials::{Finding, Trials};
use super::{Outcome, Test, Verdict};
use crate::arith::jacobi;
use crate::arith::lucas::{self, Term};
use crate::modular::{Natural, Numbers};
use crate::watch::{Clock, Timed};

/// Whether the odd n > 1 is k 2^m + 1 with k < 2^m.
pub fn is_proth(n: &[u64]) -> bool {
    2 * n.twos_of_predecessor() >= n.bit_length()
}

/// Whether n is k 2^m - 1 with k < 2^m.
pub fn is_riesel(n: &[u64]) -> bool {
    2 * n.twos_of_successor() >= n.bit_length()
}

/// Proth's theorem: if (a/n) = -1, then n is prime exactly when a^((n-1)/2) = -1. A square has no
/// such base, and gets no outcome.
pub fn proth(numbers: &Numbers, places: &[usize], clock: Clock) -> Timed<Vec<Option<Outcome>>> {
    let mut trials = Trials::new(Test::SolovayStrassen, numbers, false);
    let mut trial_of = |place: usize| {
        trials.push(place, &[jacobi::first_not_residue(numbers.limbs(place), 3, |a| a)?.unsigned_abs()]);
        Some(trials.len() - 1)
    };
    let own_trials = Vec::from_iter(places.iter().map(|&place| trial_of(place)));
    let findings = trials.findings(clock)?;
    let outcome = |trial: usize| match findings[trial] {
        Finding::Passed => Outcome::new(Verdict::Prime, Test::Proth),
        _ => Outcome::composite(Test::Proth, trials.evidence(trial)),
    };
    Ok(own_trials.into_iter().map(|trial| trial.map(outcome)).collect())
}

/// Riesel's theorem, with Rödseth's choice of P: if (P-2 / n) = 1 and (P+2 / n) = -1, then n is
/// prime exactly when V_((n+1)/4)(P, 1) = 0. That is V_k, squared less 2 for m - 2 times. With
/// k = 1 and P = 4 it is the Lucas-Lehmer test.
pub fn riesel(numbers: &Numbers, places: &[usize], clock: Clock) -> Timed<Vec<Outcome>> {
    let numbers = Vec::from_iter(places.iter().map(|&place| numbers.value(place)));
    // n is 3 modulo 4, so it is no square, and the symbols cannot all be 1.
    let suits = |p: i64, n: &BigUint| jacobi::of_small(p - 2, n) == 1 && jacobi::of_small(p + 2, n) == -1;
    let term = |n| {
        let p = (4..i64::MAX).find(|&p| suits(p, n)).unwrap_or_default();
        Term { p: p.unsigned_abs().into(), q: BigUint::one(), k: (n + 1u32) >> 2u32, n }
    };
    let outcome = |(n, v): (&BigUint, BigUint)| {
        let test = if n.trailing_ones() == n.bits() { Test::LucasLehmer } else { Test::LucasLehmerRiesel };
        Outcome::new(if v.is_zero() { Verdict::Prime } else { Verdict::Composite }, test)
    };
    let values = lucas::terms(&numbers.iter().map(term).collect::<Vec<_>>(), clock)?;
    Ok(numbers.iter().zip(values).map(outcome).collect())
}

/// For n = 2^m - 1 above 2^64 with m composite, the divisor 2^d - 1 that the least prime d in m gives.
pub fn mersenne_divisor(n: &[u64]) -> Option<BigUint> {
    let m = Some(n.bit_length()).filter(|&m| m > 64 && n.twos_of_successor() == m)?;
    (2..=m.isqrt()).find(|d| m % d == 0).map(|d| (BigUint::one() << d) - 1u32)
}
