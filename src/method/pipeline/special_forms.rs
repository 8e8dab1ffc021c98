//! The stage for Proth numbers k 2^m + 1 and Riesel numbers k 2^m - 1, with k < 2^m. For these, a proof costs no more
//! than a probable-prime test.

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

/// Returns whether the odd n > 1 is k 2^m + 1 with k < 2^m.
pub fn is_proth(n: &[u64]) -> bool {
    2 * n.twos_of_predecessor() >= n.bit_length()
}

/// Returns whether n is k 2^m - 1 with k < 2^m.
pub fn is_riesel(n: &[u64]) -> bool {
    2 * n.twos_of_successor() >= n.bit_length()
}

/// Decides the undecided Proth and Riesel numbers above 2^64, except for perfect squares. No number may be a multiple
/// of 3.
pub fn decide(batch: &mut Batch, context: Context) -> Timed<()> {
    let (numbers, evidence_level) = (batch.numbers, batch.evidence_level);
    batch.decide_where(|n| n.len() > 1 && is_proth(n), |indexes| proth(numbers, indexes, evidence_level, context))?;
    // Riesel's test has no Gerbicz-Li check, so it needs a longer FFT than Fermat's test does. A large number therefore
    // gets Fermat's test first, which few pass.
    let is_large_riesel = |n: &[u64]| n.bit_length() >= tuning::DEEP_DIVISOR_SEARCH_FROM_BITS && is_riesel(n);
    batch.decide_where(is_large_riesel, |indexes| fermat(numbers, indexes, evidence_level, context))?;
    batch.decide_where(|n| n.len() > 1 && is_riesel(n), |indexes| riesel(numbers, indexes, context))
}

/// Returns a composite outcome for each number that fails Fermat's test to base 3, and `None` for the others. Base 2
/// would not do, since 2^p - 1 passes it for every prime p.
fn fermat(
    numbers: &Numbers,
    indexes: &[usize],
    evidence_level: EvidenceLevel,
    context: Context,
) -> Timed<Vec<Option<Outcome>>> {
    let mut tests = BaseTests::new(Test::Fermat, numbers, evidence_level);
    indexes.iter().for_each(|&index| tests.push(index, &[3]));
    let outcome = |(pair, result)| match result {
        BaseResult::Failed(res64) => Some(Outcome { res64, ..Outcome::composite(Test::Fermat, tests.evidence(pair)) }),
        _ => None,
    };
    Ok(tests.results(context)?.into_iter().enumerate().map(outcome).collect())
}

/// Applies Proth's theorem: if (a/n) = -1, then n is prime exactly when a^((n-1)/2) = -1. That is the Solovay-Strassen
/// test to base a. A square has no such base, and may get `None`.
fn proth(
    numbers: &Numbers,
    indexes: &[usize],
    evidence_level: EvidenceLevel,
    context: Context,
) -> Timed<Vec<Option<Outcome>>> {
    let mut tests = BaseTests::new(Test::Proth, numbers, evidence_level);
    let mut pair_of = |index: usize| {
        let base = jacobi::first_not_residue(numbers.limbs(index), 3, |a| a, context)?;
        base.iter().for_each(|base| tests.push(index, &[base.unsigned_abs()]));
        Ok(base.map(|_| tests.len() - 1))
    };
    let pairs = indexes.iter().map(|&index| pair_of(index)).collect::<Timed<Vec<_>>>()?;
    let results = tests.results(context)?;
    let outcome = |pair: usize| match results[pair] {
        BaseResult::Failed(res64) => Outcome { res64, ..Outcome::composite(Test::Proth, tests.evidence(pair)) },
        _ => Outcome::new(Verdict::Prime, Test::Proth),
    };
    Ok(pairs.into_iter().map(|pair| pair.map(outcome)).collect())
}

/// Applies Riesel's theorem, with Rödseth's choice of P: if (P-2 / n) = 1 and (P+2 / n) = -1, then n is prime exactly
/// when V_((n+1)/4)(P, 1) = 0. That term is V_k after m - 2 steps of x -> x^2 - 2. With k = 1 and P = 4, this is the
/// Lucas-Lehmer test.
fn riesel(numbers: &Numbers, indexes: &[usize], context: Context) -> Timed<Vec<Outcome>> {
    let numbers = Vec::from_iter(indexes.iter().map(|&index| numbers.value(index)));
    // n is 3 modulo 4, so it is no square, and the symbols cannot all be 1.
    let is_suitable = |p: i64, n: &BigUint| jacobi::of_small(p - 2, n) == 1 && jacobi::of_small(p + 2, n) == -1;
    let term = |n| {
        let mut p = 4;
        while !is_suitable(p, n) {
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

/// If n = 2^m - 1 is above 2^64 and m is composite, returns the divisor 2^d - 1, where d is the least prime factor of
/// m.
pub fn mersenne_divisor(n: &[u64]) -> Option<BigUint> {
    let m = Some(n.bit_length()).filter(|&m| m > 64 && n.twos_of_successor() == m)?;
    (2..=m.isqrt()).find(|d| m % d == 0).map(|d| (BigUint::one() << d) - 1u32)
}
